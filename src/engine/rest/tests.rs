//! Holds the prover against the exact engine, on random circuits.

use super::{Claim, Induction, Invariants, Manner, Samples, prove, reasons};
use crate::control::Control;
use crate::engine::{Analysis, Answer, Goal, Purpose};
use crate::model::Term;
use crate::problem::{EngineChoice, Options, Query, Reach, Roles};
use crate::simulator::Machine;
use crate::simulator::tests::models;

/// For each condition at rest, and then for each in any state, whether induction over `size` wires at a time rules it out.
fn proved_in_parts(machine: &Machine, size: usize) -> Vec<bool> {
    let habits = machine.circuit.habits;
    let has_faults = machine
        .levers
        .iter()
        .any(|lever| matches!(lever.role, crate::simulator::Role::Event(_)));
    let manner = Manner {
        anchored: true,
        orderly: habits.waits && !has_faults,
        one_at_a_time: habits.one_at_a_time,
    };
    let control = &Control::default();
    let induction = Induction {
        machine,
        manner,
        part: Some(size),
        control,
    };
    let gates = Vec::from_iter(machine.queries.clone());
    let mut start = Samples::new(machine);
    let _ = crate::simulator::Simulator::new(machine, Default::default()).start(&mut start);
    let invariants = induction.over_steps(&gates, &start).unwrap();
    let claims = [true, false].map(|at_rest| {
        Vec::from_iter(gates.iter().map(|gate| Claim {
            gate: *gate,
            at_rest,
        }))
    });
    prove(machine, manner, &invariants, &claims.concat(), control).unwrap()
}

#[test]
fn nothing_is_proved_that_the_exact_engine_can_reach() {
    let mut by_rest = 0;
    let mut by_induction = 0;
    let mut by_parts = 0;
    let electrical = models(10, 3, true);
    for (mut random, text, mut model) in models(40, 4, false).chain(electrical) {
        let system = &mut model.system;
        let circuit = system.circuit.clone().unwrap();
        let variables = circuit
            .relays
            .iter()
            .map(|relay| relay.state)
            .chain(circuit.controls.iter().take(3).map(|control| control.state));
        let variables = Vec::from_iter(variables);
        let mut queries: Vec<Term> = Vec::new();
        for _ in 0..60 {
            let mut literal = || {
                let term = system.terms.var(variables[random.usize(..variables.len())]);
                if random.bool() {
                    term
                } else {
                    system.terms.not(term)
                }
            };
            let literals = [literal(), literal(), literal()];
            queries.push(
                system
                    .terms
                    .and(literals.into_iter().take(random.usize(2..4))),
            );
        }
        let kinds = [Goal::Stable as fn(Query) -> Goal, Goal::Holds];
        let goals = Vec::from_iter(
            kinds
                .into_iter()
                .flat_map(|kind| (0..queries.len()).map(move |at| kind(Query::Given(at)))),
        );
        // With so few stimuli, most guesses are wrong and it is the solver that must refute them.
        let options = Options {
            sigma: ["non-urgent", "dwell=1"][random.usize(..2)]
                .parse()
                .unwrap(),
            reach: [Reach::Concrete, Reach::Stable, Reach::None][random.usize(..3)],
            one_at_a_time: random.u8(..4) == 0,
            effort: Some(random.u64(1..30)),
            ..Options::default()
        };
        let roles = Roles::new(&model.system, &options).unwrap();
        let control = Control::default();
        let answers = |engine| {
            let options = Options {
                engine,
                ..options.clone()
            };
            let mut analysis = Analysis::new(
                &model,
                &roles,
                &options,
                Purpose::Queries(&queries),
                &control,
            )
            .ok()?;
            analysis
                .reaches_error()
                .unwrap()
                .found()
                .is_none()
                .then(|| analysis.meets(&goals).unwrap())
        };
        let (Some(exact), Some(walked)) =
            (answers(EngineChoice::Exact), answers(EngineChoice::Walk))
        else {
            continue;
        };
        let plain = reasons(&model.system, &roles, &queries, &control).unwrap();
        let in_parts = match options.reach {
            Reach::None => vec![false; goals.len()],
            _ => proved_in_parts(
                &Machine::new(&model.system, &roles, &queries, &control)
                    .unwrap()
                    .ok()
                    .unwrap(),
                random.usize(2..7),
            ),
        };
        for (at, (exact, walked)) in exact.iter().zip(&walked).enumerate() {
            let is_reached = matches!(exact, Answer::Found(()));
            let is_plain = at < queries.len() && plain[at].is_some();
            let is_right = match walked {
                Answer::Found(()) => is_reached,
                Answer::RuledOut => !is_reached,
                Answer::Open(_) => true,
            };
            assert!(
                is_right && !((is_plain || in_parts[at]) && is_reached),
                "goal {at}, {options:?}\n{text}"
            );
            by_rest += usize::from(is_plain);
            by_parts += usize::from(at < queries.len() && !is_plain && in_parts[at]);
            by_induction +=
                usize::from(at < queries.len() && !is_plain && matches!(walked, Answer::RuledOut));
        }
    }
    assert!(
        by_rest > 100 && by_induction > 100 && by_parts > 20,
        "{by_rest} {by_induction} {by_parts}"
    );
}

/// Each of `a` and `b` could stick beside the other. But `b` picks only through `gate`, which first drops `a`.
#[test]
fn induction_goes_from_rest_to_rest() {
    let text = "lever j, k\nrelay a, gate, b\n(a | j - !b - !k) - !gate - [a]\nk - [gate]\n(b | gate) - [b]\n\
                operator waits\nobserve a";
    let mut model = crate::read::load(
        crate::source::Source::new("c.relay", text),
        &Default::default(),
    )
    .unwrap();
    let system = &mut model.system;
    let states = Vec::from_iter(
        system
            .circuit
            .iter()
            .flat_map(|circuit| &circuit.relays)
            .map(|relay| system.terms.var(relay.state)),
    );
    let both = system.terms.and([states[0], *states.last().unwrap()]);
    let control = &Control::default();
    let roles = Roles::new(system, &Options::default()).unwrap();
    let machine = &Machine::new(system, &roles, &[both], control)
        .unwrap()
        .ok()
        .unwrap();
    let manner = Manner {
        anchored: true,
        orderly: true,
        one_at_a_time: true,
    };
    let claims = [Claim {
        gate: machine.queries.start,
        at_rest: true,
    }];
    let is_proved =
        |invariants: &Invariants| prove(machine, manner, invariants, &claims, control).unwrap()[0];
    let mut invariants = Invariants::default();
    assert!(!is_proved(&invariants));
    let induction = Induction {
        machine,
        manner,
        part: None,
        control,
    };
    induction
        .over_rests(&claims, &Samples::new(machine), &mut invariants)
        .unwrap();
    assert!(is_proved(&invariants));
}
