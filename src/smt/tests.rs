//! The two solvers, through the wrappers that the rest of the crate uses.

use super::{Frame, Sat, Satisfiable, with_solver};
use crate::control::Control;
use crate::engine::tests::load;
use crate::model::Section;
use crate::value::Value;

#[test]
fn frames_chain_steps_and_arithmetic_is_exact() {
    let system = load("MODULE main VAR x : real; INIT x = 1 TRANS 3 * next(x) = x").system;
    let terms = &system.terms;
    let first = |section| system.section(section).next().unwrap().term;
    let x = terms.var(terms.variables().next().unwrap());
    let last = with_solver(&Control::default(), |solver| {
        solver.assert(terms, first(Section::Init), Frame::at(0));
        (0..2).for_each(|step| solver.assert(terms, first(Section::Trans), Frame::at(step)));
        let solution = solver.check(&[]).unwrap().unwrap();
        solver.value(&solution, terms, x, Frame::at(2)).unwrap()
    });
    assert_eq!(last, Value::parse("1/9"));
}

#[test]
fn a_conflict_names_only_the_parts_that_take_part() {
    let system =
        load("MODULE main VAR x : 0..9; y : boolean; INVAR x > 5 INVAR y INVAR x < 3").system;
    let conflict = with_solver(&Control::default(), |solver| {
        let parts = Vec::from_iter(
            system
                .section(Section::Invar)
                .map(|part| solver.formula(&system.terms, part.term, Frame::at(0))),
        );
        assert_eq!(solver.conflict(&parts[..2]), Ok(None));
        solver.conflict(&parts).unwrap()
    });
    assert_eq!(conflict, Some(vec![0, 2]));
}

#[test]
fn the_gates_of_the_sat_solver_have_their_truth_tables() {
    let mut sat = Sat::new(&Control::default());
    let inputs = [(); 3].map(|()| sat.fresh());
    let [a, b, c] = inputs;
    let gates = [
        sat.all(inputs),
        sat.any(inputs),
        sat.differ(a, b),
        sat.choice(a, b, c),
    ];
    for row in 0..8 {
        let truths = [1, 2, 4].map(|bit| row & bit != 0);
        let [a, b, c] = truths;
        let assumed = Vec::from_iter(
            inputs
                .iter()
                .zip(truths)
                .map(|(input, truth)| if truth { *input } else { !*input }),
        );
        assert!(matches!(sat.solve(&assumed), Ok(Satisfiable::Yes)));
        assert_eq!(
            gates.map(|gate| sat.holds(gate)),
            [a && b && c, a || b || c, a != b, if a { b } else { c }]
        );
    }
    sat.require_at_most_one(inputs);
    assert_eq!(
        [gates[0], gates[1]].map(|gate| sat.rules_out(gate)),
        [Ok(true), Ok(false)]
    );
}
