//! Sets of values of the inputs and effects, and their form as cubes.

use super::{Signal, Signature};
use crate::bdd::{Bdd, Bit, Bits, Manager};
use crate::control::Control;
use crate::limits::CASE_VALUES;
use crate::source::Error;
use crate::value::Value;
use rustc_hash::FxHashMap;
use std::sync::Arc;

/// The columns are the inputs and then the effects. Their bits are in that order and never move, so the cubes of
/// a set depend on nothing but the set.
#[derive(Clone)]
pub(crate) struct CaseSpace {
    manager: Manager,
    columns: Vec<Column>,
    owners: FxHashMap<Bit, usize>,
    /// The number of inputs.
    pub inputs: usize,
    valid: Bdd,
}

#[derive(Clone)]
struct Column {
    signal: Signal,
    bits: Vec<Bit>,
    valid: Bdd,
    /// For a column of one bit, each value as a list, shared among all cubes.
    alone: [Arc<[Value]>; 2],
}

/// Some columns, in order, each with its allowed values. The others may have any.
pub(crate) type Cube = Vec<(usize, Arc<[Value]>)>;

impl CaseSpace {
    pub fn new(signature: &Signature) -> CaseSpace {
        // A result is written out even after the search for it has been stopped.
        let manager = Manager::new(&Control::default());
        let column = |signal: &Signal| {
            let domain = &signal.domain;
            let bits = manager.add_block(signal.domain.bits());
            let valid = manager.at_most(&bits, &domain.last_code());
            Column {
                signal: signal.clone(),
                bits,
                valid,
                alone: [false, true].map(|bit| [domain.decode([bit])].into()),
            }
        };
        let columns: Vec<Column> = signature
            .inputs
            .iter()
            .chain(&signature.effects)
            .map(column)
            .collect();
        let owners = columns
            .iter()
            .enumerate()
            .flat_map(|(at, column)| column.bits.iter().map(move |bit| (*bit, at)))
            .collect();
        let valid = manager.all(columns.iter().map(|column| column.valid.clone()));
        CaseSpace {
            manager,
            columns,
            owners,
            inputs: signature.inputs.len(),
            valid,
        }
    }

    /// Gives the columns and their values other names. The sets stay as they are.
    pub(super) fn rename(&mut self, renamed: impl Fn(&Signal) -> Signal) {
        for column in &mut self.columns {
            column.signal = renamed(&column.signal);
            column.alone = [false, true].map(|bit| [column.signal.domain.decode([bit])].into());
        }
    }

    pub fn manager(&self) -> &Manager {
        &self.manager
    }

    pub fn signal(&self, column: usize) -> &Signal {
        &self.columns[column].signal
    }

    pub fn width(&self) -> usize {
        self.columns.len()
    }

    /// The bits of all columns, in order.
    pub fn bits(&self) -> impl Iterator<Item = Bit> + '_ {
        self.columns
            .iter()
            .flat_map(|column| column.bits.iter().copied())
    }

    pub fn bits_of(&self, column: usize) -> &[Bit] {
        &self.columns[column].bits
    }

    pub fn everything(&self) -> Bdd {
        self.valid.clone()
    }

    /// Where `column` has one of `values`. A value outside its type is passed over.
    pub fn among(&self, column: usize, values: &[Value]) -> Bdd {
        let Column { signal, bits, .. } = &self.columns[column];
        self.manager.any(
            values
                .iter()
                .filter_map(|value| Some(self.manager.spell(bits, &signal.domain.encode(value)?))),
        )
    }

    /// The set of one row of values.
    pub fn row(&self, values: &[Value]) -> Bdd {
        self.spelling(values.iter().enumerate())
    }

    /// Where each of these columns has its value.
    pub fn having(&self, values: &[(usize, Value)]) -> Bdd {
        self.spelling(values.iter().map(|(column, value)| (*column, value))) & &self.valid
    }

    /// No case has a value that is outside the type of its column.
    fn spelling<'a>(&self, values: impl Iterator<Item = (usize, &'a Value)>) -> Bdd {
        let mut literals = Vec::new();
        for (column, value) in values {
            let Column { signal, bits, .. } = &self.columns[column];
            let Some(code) = signal.domain.encode(value) else {
                return self.manager.constant(false);
            };
            literals.extend(bits.iter().copied().zip(code));
        }
        self.manager.cube(literals)
    }

    /// `set`, with any values in `columns`.
    pub fn forgetting(&self, set: &Bdd, columns: impl IntoIterator<Item = usize>) -> Bdd {
        set.exists(&self.quantified(columns)) & &self.valid
    }

    pub fn union(&self, cubes: &[Cube]) -> Bdd {
        let cube = |cube: &Cube| {
            self.manager.all(
                cube.iter()
                    .map(|(column, values)| self.among(*column, values)),
            )
        };
        self.manager.any(cubes.iter().map(cube)) & &self.valid
    }

    fn quantified(&self, columns: impl IntoIterator<Item = usize>) -> Bits {
        self.manager.bits(
            columns
                .into_iter()
                .flat_map(|column| self.columns[column].bits.iter().copied()),
        )
    }

    /// The inputs that occur in `set`, with any effects.
    pub fn guard(&self, set: &Bdd) -> Bdd {
        set.exists(&self.quantified(self.inputs..self.width())) & &self.valid
    }

    /// What lies in more than one of `sets`.
    pub fn in_several(&self, sets: &[Bdd]) -> Bdd {
        let mut some = self.manager.constant(false);
        let mut several = some.clone();
        for set in sets {
            several |= &some & set;
            some |= set;
        }
        several
    }

    /// The values that `column` has in `set`, unless there are more than `limit`.
    pub fn values(&self, set: &Bdd, column: usize, limit: usize) -> Option<Vec<Value>> {
        let Column {
            signal,
            bits,
            valid,
            ..
        } = &self.columns[column];
        Some(
            (set & valid)
                .values(bits, limit)?
                .into_iter()
                .map(|code| signal.domain.decode(code))
                .collect(),
        )
    }

    /// The values that `columns` have together in `set`, unless there are more than `limit`.
    pub fn rows_of(&self, set: &Bdd, columns: &[usize], limit: usize) -> Option<Vec<Vec<Value>>> {
        let inputs = Vec::from_iter(columns.iter().map(|column| &self.columns[*column]));
        let decode = |code: Vec<bool>| {
            let mut code = code.into_iter();
            inputs
                .iter()
                .map(|column| {
                    column
                        .signal
                        .domain
                        .decode(code.by_ref().take(column.bits.len()))
                })
                .collect()
        };
        Some(
            set.values(
                &Vec::from_iter(inputs.iter().flat_map(|column| column.bits.iter().copied())),
                limit,
            )?
            .into_iter()
            .map(decode)
            .collect(),
        )
    }

    /// What `set` can become when the input `column` changes.
    pub fn changing(&self, set: &Bdd, column: usize) -> Bdd {
        let Column { bits, valid, .. } = &self.columns[column];
        let any = set.exists(&self.quantified([column])) & valid;
        // Where only one value was there, that one is now out. Two values differ in some bit.
        let both_ways = |bit: &Bit| {
            let [clear, set] = [false, true].map(|truth| {
                set.and_exists(
                    &self.manager.cube([(*bit, truth)]),
                    &self.quantified([column]),
                )
            });
            clear & set
        };
        (any.clone() - set) | (any & self.manager.any(bits.iter().map(both_ways)))
    }

    /// Few, wide cubes whose union is `set`.
    pub fn cubes(&self, set: &Bdd) -> Result<Vec<Cube>, Error> {
        self.cubes_between(set, set)
    }

    /// Few, wide cubes whose union holds `lower` and lies within `upper`.
    pub fn cubes_between(&self, lower: &Bdd, upper: &Bdd) -> Result<Vec<Cube>, Error> {
        let too_many = || {
            Error::new(format!(
                "a guard or an effect needs more than the limit of {CASE_VALUES} values or cases"
            ))
            .help("name narrower inputs and effects, or pass --no-inputs")
        };
        let lower = lower & &self.valid;
        let upper = upper | !&self.valid;
        let cover = lower.cover(&upper, CASE_VALUES).ok_or_else(too_many)?;
        let narrow = |(bit, _): &(Bit, bool)| self.columns[self.owners[bit]].bits.len() == 1;
        if cover.iter().flatten().all(narrow) {
            let literal = |(bit, truth): (Bit, bool)| {
                (
                    self.owners[&bit],
                    self.columns[self.owners[&bit]].alone[usize::from(truth)].clone(),
                )
            };
            return Ok(cover
                .into_iter()
                .map(|cube| cube.into_iter().map(literal).collect())
                .collect());
        }
        let listed = |(column, allowed): (usize, Bdd)| {
            Some((column, self.values(&allowed, column, CASE_VALUES)?.into()))
        };
        let cubes = self
            .widen(cover, &lower, &upper)
            .into_iter()
            .map(|cube| cube.into_iter().map(listed).collect());
        cubes.collect::<Option<_>>().ok_or_else(too_many)
    }

    /// Gives each column of each cube all the values that `upper` allows, and drops the cubes that this makes needless.
    fn widen(
        &self,
        cover: Vec<Vec<(Bit, bool)>>,
        lower: &Bdd,
        upper: &Bdd,
    ) -> Vec<Vec<(usize, Bdd)>> {
        let manager = &self.manager;
        let all = |cube: &[(usize, Bdd)]| {
            self.manager
                .all(cube.iter().map(|(_, allowed)| allowed.clone()))
        };
        let mut wide = Vec::new();
        let mut left = lower.clone();
        for literals in cover.into_iter() {
            let by_column = literals.chunk_by(|a, b| self.owners[&a.0] == self.owners[&b.0]);
            let mut cube: Vec<(usize, Bdd)> = by_column
                .map(|bits| (self.owners[&bits[0].0], manager.cube(bits.iter().copied())))
                .collect();
            if !all(&cube).meets(&left) {
                continue;
            }
            for at in 0..cube.len() {
                let column = cube[at].0;
                cube[at].1 = manager.constant(true);
                cube[at].1 = !all(&cube).and_exists(
                    &!upper,
                    &self.quantified((0..self.width()).filter(|other| *other != column)),
                );
            }
            cube.retain(|(column, allowed)| !self.columns[*column].valid.implies(allowed));
            left -= all(&cube);
            // What the cubes so far leave uncovered is kept with each, for the pass below.
            wide.push((cube, left.clone()));
        }
        let mut needed = Vec::new();
        let mut later = manager.constant(false);
        while let Some((cube, _)) = wide.pop() {
            if !wide.last().map_or(lower, |(_, left)| left).implies(&later) {
                later |= all(&cube);
                needed.push(cube);
            }
        }
        needed.reverse();
        needed
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::value::Domain;

    #[test]
    fn cubes_cover_exactly_the_set_and_none_is_needless() {
        let signal = |text: &str| Signal {
            name: text.into(),
            domain: Domain::parse(text).unwrap(),
        };
        let inputs = vec![signal("boolean"), signal("0..4"), signal("{a, b, c}")];
        let space = CaseSpace::new(&Signature {
            inputs,
            effects: vec![signal("boolean")],
            ..Signature::default()
        });
        let mut random = fastrand::Rng::with_seed(7);
        for _ in 0..200 {
            let row = |_| {
                space.row(
                    &(0..4)
                        .map(|at| space.signal(at).domain.at(random.usize(..5).into()))
                        .collect::<Vec<_>>(),
                )
            };
            let set = space.manager.any((0..40).map(row).collect::<Vec<_>>());
            let cubes = space.cubes(&set).unwrap();
            assert!(space.union(&cubes) == set);
            for skipped in 0..cubes.len() {
                assert!(space.union(&[&cubes[..skipped], &cubes[skipped + 1..]].concat()) != set);
            }
        }
        let one_cube =
            space.among(1, &[Value::int(0), Value::int(3), Value::int(4)]) & space.everything();
        assert_eq!(space.cubes(&one_cube).unwrap().len(), 1);
    }
}
