//! What circuits do, held against direct nodal analysis; and what is said of those that are wrong.

use crate::automaton::Automaton;
use crate::engine::tests::seeds;
use crate::problem::{EngineChoice, Options};
use crate::read::Setup;
use crate::source::{Error, Source};
use crate::value::{Number, Value};

fn extract(text: &str, faults: &str) -> Result<Automaton, Error> {
    let setup = Setup {
        faults: Vec::from_iter((!faults.is_empty()).then(|| faults.into())),
        ..Setup::default()
    };
    let model = crate::read::load(Source::new("c.relay", text), &setup)?;
    Ok(crate::command::extract::extract(
        &model,
        &Options {
            engine: EngineChoice::Exact,
            ..Options::default()
        },
        false,
        &Default::default(),
    )?
    .automaton)
}

/// Each transition to another state, as the text shows it.
fn moves(text: &str, faults: &str) -> Vec<String> {
    let text = extract(
        &format!("operator moves one at a time\noperator waits\n{text}"),
        faults,
    )
    .unwrap()
    .render(crate::Format::Text)
    .unwrap();
    let line = |line: &str| {
        Some(line.trim().split(" (s").next()?.to_owned())
            .filter(|line| line.contains('→') && !line.contains("stays"))
    };
    let each = |line: String| {
        let (stimuli, target) = line.split_once(" → ").unwrap();
        Vec::from_iter(
            stimuli
                .split(" | ")
                .map(|stimulus| format!("{stimulus} → {target}")),
        )
    };
    text.lines().filter_map(line).flat_map(each).collect()
}

#[test]
fn no_value_of_a_supply_is_taken_for_its_name() {
    let values = |supply: &str| {
        let source = Source::new(
            "c.relay",
            &format!("supply {supply}\nlever k\nrelay x 1mA\nk - [x]"),
        );
        let design = crate::read::Design::read(source, &Setup::default()).ok()?;
        let supply = design.circuit.supplies().next()?;
        Some(
            [supply.volts, supply.ohms]
                .map(crate::value::show_number)
                .join(" "),
        )
    };
    for supply in [
        "12V", "12v", "12 V", "12VDC", "12 volts", "12V 12V", "b 12V", "12V 2ohm", "1 12V",
    ] {
        assert_eq!(values(supply).as_deref(), Some("12 2"), "{supply}");
    }
    for supply in ["", "b", "B12", "1A"] {
        assert_eq!(values(supply).as_deref(), Some("24 2"), "{supply}");
    }
    for (supply, wanted) in [
        ("-12V", "-12 2"),
        ("12.5V", "12.5 2"),
        ("500mV", "0.5 2"),
        ("5ohm", "24 5"),
        ("0.5 kohm", "24 500"),
    ] {
        assert_eq!(values(supply).as_deref(), Some(wanted), "{supply}");
    }
    for unclear in ["12", "12V 24V", "b, 12V", "12VAC"] {
        assert_eq!(values(unclear), None, "{unclear}");
    }
}

#[test]
fn a_field_must_be_that_of_its_part() {
    let loads = |line: &str| {
        extract(
            &format!("lever k\nlamp l\nrelay x\nk - [l]\nk - [x]\n{line}"),
            "",
        )
        .is_ok()
    };
    assert!(loads("forbid l.lit & !x.up") && loads("observe *.lit"));
    assert!(!loads("forbid l.blown") && !loads("observe x.lit") && !loads("observe *.blown"));
}

#[test]
fn each_kind_of_part_does_its_job() {
    let changer =
        "lever k {off, ahead, astern}\nk=ahead - @l\nk=astern - @r\n@l - k=astern\n@r - k=ahead\n";
    for (text, wanted) in [
        (format!("{changer}relay x polarised\n@l - [x] - @r"), &["k:=ahead → x", "k↕ → !x"][..]),
        (format!("{changer}relay x latching\n@l - [x] - @r"), &["k:=ahead → x", "k:=astern → !x"]),
        (format!("{changer}lamp x\ndiode d\n@l - [<d] - [x] - @r"), &["k:=astern → x", "k↕ → !x"]),
        (
            "button on, off\nrelay x latching\non - [x.set]\noff - [x.reset]\noperator releases buttons".into(),
            &["on↑ → x", "off↑ → !x"],
        ),
        ("lever k\nrelay x pick 1500ms\nk - [x]".into(), &["τ → x", "k↓ → !x"]),
        ("lever k\nfuse x 2 A\nlamp y\n[x] - ([y] | k)\nobserve x".into(), &["k↑ → x"]),
        ("lever k\nlamp A, 12N\nk ? [A] : [12N]".into(), &["k↑ → A", "k↓ → 12N"]),
        (
            "lever j, k\nlamp x\n!(!j | k) - [x]\noperator moves k only if x.lit".into(),
            &["j↑ → x", "j↓ → !x", "k↑ → !x"],
        ),
        ("lever k\nrelay x, y, z\nk - [x]\nk - [y]\n(x - !y | z) - [z]\nobserve z\nrelays race".into(), &["k↕ → z"]),
        (
            "lever j, k\nlamp x\n(j | k) - [x]\noperator never sets j & k\noperator moves k only if j".into(),
            &["j↑ → x", "j↓ → !x"],
        ),
    ] {
        assert_eq!(moves(&text, ""), wanted, "{text}");
    }
}

#[test]
fn a_fault_is_an_event_that_lasts() {
    let text = "lever k\nlamp x\nk - [x]";
    assert!(moves(text, "x").contains(&"x#burns → !x".into()));
    assert!(moves(text, "k:open").contains(&"k#1#opens → !x".into()));
    let lit_while_off = |faults| {
        let automaton = extract(text, faults).unwrap();
        automaton.states().any(|(_, state)| {
            state.values[0].is_true()
                && state
                    .cases
                    .meets(&automaton.cases.among(0, &[Value::Bool(false)]))
        })
    };
    assert_eq!(
        ["", "k:open", "k#1:welded"].map(lit_while_off),
        [false, false, true]
    );
    assert!(
        extract(text, "x:welded")
            .err()
            .unwrap()
            .to_string()
            .contains("`x` cannot be `welded`")
    );
}

#[test]
fn mistakes_are_named_with_their_line() {
    for (line, wanted) in [
        ("k - hodl - [hold]", "did you mean `hold`?"),
        (
            "k - [hold] - @loose",
            "`@loose` is connected at one end only",
        ),
        ("k - !k - [hold]", "`hold` can never be fed"),
        ("hold - [hold]", "`hold` can never be fed"),
        (
            "k - ([hold] | j)",
            "short circuit of this supply can be reached, through k#1, j#1",
        ),
        ("k - [hold] - [hold]", "wired in twice"),
        ("relay slow pick soon", "expected a value such as"),
        ("lamp x 24V", "takes no further `voltage`"),
        ("relai x", "did you mean `relay`?"),
        ("use r = route(k)", "there is no circuit `route`"),
        ("circuit c(x)", "never ends"),
    ] {
        let message = extract(&format!("lever j, k\nrelay hold\n{line}"), "")
            .err()
            .expect(line)
            .to_string();
        assert!(
            message.contains(wanted) && message.contains("\n3 | "),
            "{message}"
        );
    }
}

#[test]
fn two_supplies_may_meet_only_through_diodes_or_at_one_voltage() {
    let joined = |volts: &str, link: &str| {
        extract(
            &format!("supply p\nsupply q {volts}\nlever k\nlamp x\n{link}\n@m - [x]"),
            "",
        )
        .map(drop)
        .map_err(|error| error.to_string())
    };
    for volts in ["12V", "-24V"] {
        assert!(
            joined(volts, "@p - @m\n@m - k - @q")
                .unwrap_err()
                .contains("short circuit")
        );
    }
    assert_eq!(joined("24V", "@p - @m\n@m - k - @q"), Ok(()));
    assert_eq!(
        joined("23.9V", "diode d, e\n@p - k - [d] - @m\n@q - [e] - @m"),
        Ok(())
    );
}

#[derive(Clone, Copy)]
enum Part {
    Contact { lever: usize, back: bool },
    Lamp(u32),
    Diode,
}

/// Node 0 is the minus, and node 1 the plus.
type Branch = ([usize; 2], Part);

const NODES: usize = 5;

/// Solves for the voltages of the nodes and the currents of the `wires`. What is left open is zero.
fn solve(branches: &[Branch], wires: &[[usize; 2]]) -> Vec<Number> {
    let size = NODES + wires.len();
    let mut rows = vec![vec![Number::ZERO; size + 1]; size];
    let lamps = branches.iter().filter_map(|(ends, part)| {
        if let Part::Lamp(ohms) = part {
            Some((*ends, *ohms))
        } else {
            None
        }
    });
    for ([a, b], ohms) in lamps.chain([([1, 0], 2)]) {
        for (row, column, sign) in [(a, a, 1), (a, b, -1), (b, b, 1), (b, a, -1)] {
            rows[row][column] += Number::from(sign) / Number::from(ohms);
        }
    }
    rows[1][size] = Number::from(12);
    for (at, &[a, b]) in (NODES..).zip(wires) {
        for (row, column, sign) in [(a, at, 1), (b, at, -1), (at, a, 1), (at, b, -1)] {
            rows[row][column] += Number::from(sign);
        }
    }
    rows[0] = (0..=size)
        .map(|column| Number::from(u8::from(column == 0)))
        .collect();
    let mut pivots = Vec::new();
    for column in 0..size {
        let Some(found) = (pivots.len()..size).find(|row| !rows[*row][column].is_zero()) else {
            continue;
        };
        rows.swap(found, pivots.len());
        let pivot = Vec::from_iter(
            rows[pivots.len()]
                .iter()
                .map(|entry| entry / &rows[pivots.len()][column]),
        );
        for row in &mut rows {
            *row = row
                .iter()
                .zip(&pivot)
                .map(|(entry, pivot)| entry - pivot * &row[column])
                .collect();
        }
        rows[pivots.len()] = pivot;
        pivots.push(column);
    }
    (0..size)
        .map(|column| {
            pivots
                .iter()
                .position(|pivot| *pivot == column)
                .map_or(Number::ZERO, |row| rows[row][size].clone())
        })
        .collect()
}

/// Which lamps are lit, or `None` in a short circuit.
fn lit(branches: &[Branch], levers: usize) -> Option<Vec<Value>> {
    let closed = |(_, part): &&Branch| matches!(part, Part::Contact { lever, back } if (levers >> lever & 1 == 1) != *back);
    let diodes = Vec::from_iter(
        branches
            .iter()
            .filter(|(_, part)| matches!(part, Part::Diode))
            .map(|(ends, _)| *ends),
    );
    let consistent = |conducting: usize| {
        let on = Vec::from_iter(
            (0..diodes.len())
                .filter(|at| conducting >> at & 1 == 1)
                .map(|at| diodes[at]),
        );
        let values = solve(
            branches,
            &Vec::from_iter(
                on.iter()
                    .copied()
                    .chain(branches.iter().filter(closed).map(|(ends, _)| *ends)),
            ),
        );
        (values[NODES..][..on.len()]
            .iter()
            .all(|current| *current >= Number::ZERO)
            && diodes.iter().all(|[a, b]| values[*a] <= values[*b]))
        .then_some(values)
    };
    let volts = (0..1 << diodes.len()).find_map(consistent).unwrap();
    let lamp = |([a, b], part): &Branch| {
        if let Part::Lamp(ohms) = part {
            Some(Value::Bool(
                (&volts[*a] - &volts[*b]).sqr() * Number::from(100) >= Number::from(ohms * ohms),
            ))
        } else {
            None
        }
    };
    (!volts[1].is_zero()).then(|| branches.iter().filter_map(lamp).collect())
}

#[test]
fn compiled_circuits_agree_with_nodal_analysis() {
    let mut compared = 0;
    for mut random in seeds(250) {
        let mut branch = |at: usize| {
            let a = random.usize(..NODES);
            let contact = Part::Contact {
                lever: random.usize(..3),
                back: random.bool(),
            };
            (
                [a, (a + random.usize(1..NODES)) % NODES],
                if at < 4 {
                    Part::Lamp(random.u32(20..150))
                } else if random.usize(..6) == 0 {
                    Part::Diode
                } else {
                    contact
                },
            )
        };
        let branches = Vec::from_iter((0..9).map(&mut branch));
        let rung = |(at, (ends, part)): (usize, &Branch)| {
            let [a, b] = ends.map(|end| ["minus", "plus", "p", "q", "r"][end]);
            match part {
                Part::Contact { lever, back } => {
                    format!("@{a} - {}k{lever} - @{b}\n", if *back { "!" } else { "" })
                }
                Part::Lamp(ohms) => format!("lamp x{at} {ohms}ohm\n@{a} - [x{at}] - @{b}\n"),
                Part::Diode => format!("diode x{at}\n@{b} - [<x{at}] - @{a}\n"),
            }
        };
        let text = format!(
            "supply mains\nlever k0, k1, k2\n{}",
            String::from_iter(branches.iter().enumerate().map(rung))
        );
        let wanted = Vec::from_iter((0..8).map(|levers| lit(&branches, levers)));
        match extract(&text, "").map_err(|error| error.to_string()) {
            Ok(automaton) => {
                compared += 1;
                for (levers, wanted) in wanted.into_iter().enumerate() {
                    let row = automaton
                        .cases
                        .row(&[0, 1, 2].map(|lever| Value::Bool(levers >> lever & 1 == 1)));
                    let found = automaton
                        .states()
                        .filter(|(_, state)| state.cases.meets(&row))
                        .map(|(_, state)| Some(state.values.clone()));
                    assert_eq!(Vec::from_iter(found), [wanted], "{text}{levers}");
                }
            }
            Err(message) if message.contains("short circuit") => {
                assert!(wanted.contains(&None), "{text}{message}")
            }
            Err(message) => {
                match (0..4).find(|at| message.contains(&format!("`x{at}` can never be fed"))) {
                    Some(lamp) => assert!(
                        wanted.iter().flatten().all(|lit| !lit[lamp].is_true()),
                        "{text}{message}"
                    ),
                    None => assert!(message.contains("one end only"), "{text}{message}"),
                }
            }
        }
    }
    assert!(
        compared >= 25,
        "only {compared} circuits were free of mistakes"
    );
}

/// Plain contact logic is a short cut, so it must give what the currents give.
#[test]
fn contact_logic_agrees_with_the_currents() {
    let mut shortened = 0;
    let sneak = "lever j, k\nlamp p, q, r\nj - @l - [p] - @m\n!j - k - @n - [q] - @m - !k\n@n - [r]\nobserve p, q, r";
    let bridge = "lever j, k, m\nlamp p\nj - @l - k - @t - [p]\n!m - @r - !j - @t\n@l - m - @r";
    let random = seeds(25).map(|mut random| {
        let electrical = random.bool();
        crate::simulator::tests::circuit(&mut random, 3, electrical)
    });
    for text in random.chain([sneak.into(), bridge.into()]) {
        let [plain, electrical] = [false, true].map(|with_currents| {
            let model = crate::read::load(
                Source::new("c.relay", &text),
                &Setup {
                    detail: crate::circuit::Detail {
                        with_currents,
                        with_schematic: false,
                    },
                    ..Setup::default()
                },
            )
            .ok()?;
            let automaton = crate::command::extract::extract(
                &model,
                &Options::default(),
                false,
                &Default::default(),
            )
            .ok()?
            .automaton;
            Some((
                model.system.terms.variables().len(),
                automaton.to_json().unwrap(),
            ))
        });
        shortened += usize::from(
            plain.as_ref().map(|(size, _)| size) < electrical.as_ref().map(|(size, _)| size),
        );
        assert!(
            plain.map(|(_, json)| json) == electrical.map(|(_, json)| json),
            "{text}"
        );
    }
    assert!(
        shortened >= 8,
        "only {shortened} circuits had plain contact logic"
    );
}
