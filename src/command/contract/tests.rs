//! The paper's heaters, the two products, and what is said of wrong files.

use super::{Agreement, Contract, Listing, Notation, Verdict, compose, read};
use crate::control::Control;
use crate::source::Source;
use std::collections::BTreeSet;

fn contract(text: &str) -> Contract {
    read(&[Source::new("c.data", text)]).unwrap().remove(0)
}

fn product(operands: &[&Contract], associative: bool) -> Contract {
    compose(operands, associative, &Control::default()).unwrap()
}

fn heaters(count: usize) -> Contract {
    let [heater, coordinator] = [
        include_str!("../../../models/heaters/heater.data"),
        include_str!("../../../models/heaters/coordinator.data"),
    ]
    .map(contract);
    product(&[vec![&heater; count], vec![&coordinator]].concat(), false)
}

fn written(contract: &Contract, notation: Notation) -> String {
    Listing {
        contract,
        notation,
        control: &Control::default(),
    }
    .to_string()
}

fn lines(contract: &Contract) -> BTreeSet<String> {
    written(contract, Notation::Data)
        .lines()
        .map(String::from)
        .collect()
}

#[test]
fn two_heaters_have_the_liable_transitions_of_figure_4() {
    let network = heaters(2);
    let verdict = Verdict::new(&network, Agreement::Strong, &Control::default());
    let matches = verdict
        .liable
        .iter()
        .map(|at| network.transitions[*at])
        .filter(|step| step.label.is_match());
    let found = BTreeSet::from_iter(matches.map(|step| {
        format!(
            "{} {} {}",
            network.tuple(step.from),
            network.short(step.label),
            network.tuple(step.to)
        )
    }));
    let wanted = [
        "[off, on, idle] 2!rem 3?rem [off, off, freed]",
        "[off, ready, idle] 1!ins 3?ins [ready, ready, idle]",
        "[on, off, idle] 1!rem 3?rem [off, off, freed]",
        "[on, on, idle] 1!rem 3?rem [off, on, freed]",
        "[on, on, idle] 2!rem 3?rem [on, off, freed]",
        "[ready, off, idle] 2!ins 3?ins [ready, ready, idle]",
    ];
    assert_eq!(Vec::from_iter(found), wanted);
    assert_eq!(
        (network.size(), verdict.controller().size()),
        (
            "34 states, 130 transitions".into(),
            "17 states, 30 transitions".into()
        )
    );
    assert_eq!(
        (
            verdict.liable.len(),
            verdict.deadlocks.len(),
            verdict.is_safe()
        ),
        (13, 4, false)
    );
    let ordinary = Verdict::new(&network, Agreement::Ordinary, &Control::default());
    assert_eq!(
        (ordinary.controller().size(), ordinary.liable.len()),
        ("24 states, 62 transitions".into(), 3)
    );
}

#[test]
fn a_controller_is_safe_and_survives_its_file() {
    let controller = Verdict::new(&heaters(3), Agreement::Strong, &Control::default()).controller();
    let again = contract(&written(&controller, Notation::Data));
    assert_eq!(lines(&again), lines(&controller));
    assert!(Verdict::new(&again, Agreement::Strong, &Control::default()).is_safe());
}

#[test]
fn only_the_associative_product_undoes_a_match() {
    let one = |action: i32| {
        contract(&format!(
            "Rank: 1\r\nNumber of states: [2]\nInitial state: [0]\nFinal states: [1]\nTransitions: \n\n([0],[{action}],[1]))"
        ))
    };
    let offer = one(1);
    let request = one(-1);
    let pair = product(&[&offer, &request], false);
    let flat = product(&[&offer, &request, &request], false);
    assert_eq!(lines(&product(&[&pair, &request], true)), lines(&flat));
    let rematch = "([0, 0, 0],[!1, -, ?1],[1, 0, 1])";
    assert!(
        lines(&flat).contains(rematch)
            && !lines(&product(&[&pair, &request], false)).contains(rematch)
    );
}

#[test]
fn the_smv_export_has_the_same_states() {
    let automaton = crate::Extractor::from_text("n.smv", &written(&heaters(2), Notation::Smv))
        .sigma("all")
        .unwrap()
        .extract()
        .unwrap();
    assert_eq!(automaton.state_count(), 34);
}

#[test]
fn wrong_files_are_named_with_their_line() {
    for (line, wanted) in [
        (
            "!U([a, a],[!x, -],[b, a])",
            "urgent, and modal contract automata are not supported",
        ),
        ("([a, a],[1, 0],[b, a])", "mixed dialects"),
        ("([a],[!x, -],[b, a])", "expected 2 items"),
        ("([a, a],[!x, ?y],[b, b])", "a label is one offer"),
        ("([a, a],[!x, -],[b, b])", "principal 2 is idle"),
        ("([a, a],[!x, -],[b,", "expected a transition"),
    ] {
        let text = format!(
            "Rank: 2\nInitial state: [a, a]\nFinal states: [[b][a, b]]\nTransitions:\n([a, a],[-, ?x],[a, b])\n{line}"
        );
        let message = read(&[Source::new("c.data", &text)])
            .err()
            .expect(line)
            .to_string();
        assert!(
            message.contains(wanted) && message.contains("c.data:6:"),
            "{message}"
        );
    }
    assert!(
        read(&[Source::new("c.data", "Rank: 1\nCommitted states: [[a]]")])
            .err()
            .unwrap()
            .to_string()
            .contains("committed states are not supported")
    );
}
