//! Random functions of six bits, held against their truth tables.

use super::*;

const BITS: usize = 6;

fn table_of(function: &Bdd, bits: &[Bit]) -> u64 {
    let row = |values: Vec<bool>| {
        values
            .iter()
            .rev()
            .fold(0, |row, value| row << 1 | u64::from(*value))
    };
    function
        .values(bits, 64)
        .unwrap()
        .into_iter()
        .map(|values| 1 << row(values))
        .sum()
}

fn from_table(manager: &Manager, bits: &[Bit], table: u64) -> Bdd {
    let cube = |row: usize| {
        manager.cube(
            bits.iter()
                .enumerate()
                .map(|(at, bit)| (*bit, row >> at & 1 == 1)),
        )
    };
    manager.any((0..64).filter(|row| table >> row & 1 == 1).map(cube))
}

fn rows(holds: impl Fn(usize) -> bool) -> u64 {
    (0..64).filter(|row| holds(*row)).map(|row| 1 << row).sum()
}

#[test]
fn operations_agree_with_truth_tables_through_collection_and_sifting() {
    let mut random = fastrand::Rng::with_seed(1);
    let manager = Manager::new(&Control::default());
    let bits: Vec<Bit> = [1, 2, 1, 2]
        .into_iter()
        .flat_map(|size| manager.add_block(size))
        .collect();
    let swap = manager.renaming([(bits[0], bits[5]), (bits[5], bits[0])]);
    for round in 0..300 {
        let [a, b, c] =
            [(); 3].map(|()| random.u64(..) & if round % 2 == 0 { random.u64(..) } else { !0 });
        let [f, g, h] = [a, b, c].map(|table| from_table(&manager, &bits, table));
        if round % 3 == 0 {
            let mut store = lock(&manager.0);
            store.collect();
            store.sift(u64::MAX);
            store.collect();
        }
        let bit = random.usize(..BITS);
        let at = |table: u64, row: usize| table >> row & 1 == 1;
        let expected = [
            (&f & &g, a & b),
            (&f | &g, a | b),
            (&f ^ &g, a ^ b),
            (f.ite(&g, &h), a & b | !a & c),
            (
                f.and_exists(&g, &manager.bits([bits[bit]])),
                rows(|row| at(a & b, row) || at(a & b, row ^ 1 << bit)),
            ),
            (
                f.given(&manager.bit(bits[bit])),
                rows(|row| at(a, row | 1 << bit)),
            ),
            (
                f.rename(swap),
                rows(|row| at(a, row & 0b011110 | row >> 5 | (row & 1) << 5)),
            ),
            (
                manager.any(
                    f.cover(&f, 64)
                        .unwrap()
                        .into_iter()
                        .map(|cube| manager.cube(cube)),
                ),
                a,
            ),
        ];
        for (function, table) in expected {
            assert_eq!(table_of(&function, &bits), table);
            assert!(
                function == from_table(&manager, &bits, table),
                "equal functions must be one node"
            );
        }
        assert_eq!(f.meets(&(&g - &h)), a & b & !c != 0);
        assert_eq!(table_of(&f.simplified(&g), &bits) & b, a & b);
        let cube = manager.cube(bits.iter().skip(round % 2).map(|bit| (*bit, random.bool())));
        assert_eq!(f.holds_in(&cube), f.meets(&cube));
    }
}

#[test]
fn sifting_rescues_a_bad_order() {
    let manager = Manager::new(&Control::default());
    let bits: Vec<Bit> = (0..60).flat_map(|_| manager.add_block(1)).collect();
    manager.allow_reordering(true);
    // In the order of creation this has 2³⁰ nodes.
    let equal = (0..30).fold(manager.constant(true), |all, at| {
        all & manager.equal(&bits[at..=at], &bits[at + 30..=at + 30])
    });
    assert!(equal.size() < 1 << 20);
}

#[test]
fn an_operation_stops_when_interrupted() {
    let control = Control::default();
    let manager = Manager::new(&control);
    let bits = manager.add_block(80);
    control.interrupt();
    let outcome = crate::control::Stop::catch(|| manager.equal(&bits[..40], &bits[40..]));
    assert_eq!(outcome.err(), Some(crate::control::Stop::Interrupted));
}
