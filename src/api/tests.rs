//! The library as a program uses it.

use crate::{Automaton, Extractor, FaultVerdict, Format, Reach, Value, Verdict};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::time::Instant;

fn model(name: &str) -> Extractor {
    Extractor::from_file(format!("models/{name}")).unwrap()
}

#[test]
fn an_extractor_can_go_to_another_thread_and_through_a_panic() {
    fn shared<
        T: Send + Sync + Unpin + std::panic::UnwindSafe + std::panic::RefUnwindSafe + 'static,
    >(
        value: T,
    ) -> T {
        value
    }
    let tank = shared(model("tank.smv"));
    assert_eq!(
        std::thread::spawn(move || tank.extract().unwrap().state_count())
            .join()
            .unwrap(),
        4
    );
}

#[test]
fn states_and_guards_can_be_walked_and_saved() {
    let automaton = Extractor::from_text(
        "and.relay",
        "lever a, b\nrelay x\nlamp l\na - b - [l]\na - [x]",
    )
    .effects("x")
    .one_at_a_time()
    .extract()
    .unwrap();
    let graph = automaton.to_petgraph().unwrap();
    let is_lit =
        |index: usize| graph.raw_nodes()[index].weight.observed["l.lit"] == Value::Bool(true);
    let lighting = graph
        .edge_weights()
        .find(|transition| is_lit(transition.to) && transition.changed == ["a"])
        .unwrap();
    assert!(lighting.allows("b", &Value::Bool(true)) && !lighting.allows("b", &Value::Bool(false)));
    assert_eq!(lighting.cases[0].effects["x.up"], [Value::Bool(true)]);
    assert!(
        graph
            .node_weights()
            .all(|state| state.is_initial != is_lit(state.index))
    );

    let file = tempfile::NamedTempFile::new().unwrap();
    automaton.save(file.path()).unwrap();
    for read in [
        Automaton::load(file.path()),
        Automaton::from_json_text(&automaton.render(Format::Json).unwrap()),
    ] {
        assert_eq!(
            read.unwrap().list_transitions().unwrap(),
            automaton.list_transitions().unwrap()
        );
    }
}

#[test]
fn roles_reach_and_assumptions_take_effect() {
    let counter = Extractor::from_text("c.smv", "MODULE main IVAR up : boolean; VAR n : 0..3; INIT n = 0 TRANS next(n) = (up & n < 2 ? n + 1 : n)").observe("n").events("up");
    let states = |extractor: Extractor| extractor.extract().unwrap().state_count();
    assert_eq!(states(counter.clone()), 3);
    assert_eq!(states(counter.clone().reach(Reach::None)), 4);
    assert_eq!(states(counter.clone().assume("TRANS n = 1 -> !up")), 2);
    assert!(counter.clone().inputs("missing").extract().is_err());
    assert_eq!(
        counter.simulate("event up\nevent up").unwrap()[2].observed["n"],
        Value::Integer(2)
    );
}

#[test]
fn a_deadline_or_a_flag_leaves_no_proof() {
    let points = model("points-b.relay");
    assert!(
        points
            .clone()
            .cancel_flag(Arc::default())
            .check()
            .unwrap()
            .is_proved()
    );
    for stopped in [
        points.clone().deadline(Instant::now()),
        points.clone().cancel_flag(Arc::new(AtomicBool::new(true))),
    ] {
        assert!(!stopped.extract().unwrap().is_complete());
        assert!(!stopped.check().unwrap().is_proved());
        assert_eq!(stopped.diff(&points).unwrap().verdict, Verdict::Undecided);
    }
}

#[test]
fn a_model_is_checked_simulated_and_compared() {
    let buzzer = Extractor::from_text("buzzer.relay", "lever k\nrelay x\nk - !x - [x]");
    let finding = &buzzer.check().unwrap().findings[0];
    assert_eq!(
        (finding.kind.as_str(), finding.line),
        ("oscillation", Some(2))
    );
    assert!(
        buzzer
            .simulate("set k on")
            .unwrap_err()
            .to_string()
            .contains("for ever")
    );

    let crossing = model("crossing.relay");
    assert_eq!(
        crossing
            .diff_behaviour(&model("crossing.xml"))
            .unwrap()
            .verdict,
        Verdict::Same
    );
    assert_eq!(
        model("crossing-misordered.xml")
            .diff(&crossing)
            .unwrap()
            .verdict,
        Verdict::Different
    );
    assert_eq!(
        crossing
            .diff(&crossing.clone().fault("red:burnt"))
            .unwrap()
            .verdict,
        Verdict::Different
    );
}

#[test]
fn a_state_is_explained_and_a_table_proved() {
    let stick = model("stick.relay");
    let explanation = stick.explain(None, "light").unwrap();
    let end = explanation.ways[0].last().unwrap();
    assert_eq!(end.observed["light.lit"], Value::Bool(true));

    let table = stick
        .table(&["light", "light & !hold"], &["hold, start"])
        .unwrap();
    assert!(table.is_complete);
    assert_eq!(Vec::from_iter(table.rows[0].always.keys()), ["hold.up"]);
    assert_eq!(table.rows[1].is_possible, Some(false));
}

#[test]
fn a_never_reaches_the_check_and_the_faults() {
    let lamp = Extractor::from_text("c.relay", "lever k\nlamp l\nk - k - [l]");
    assert_eq!(lamp.clone().never("l").check().unwrap().findings.len(), 1);
    let guarded = lamp.never("l & !k");
    assert!(guarded.check().unwrap().is_proved());
    let singles = guarded.faults().unwrap();
    let weld = singles.rows.iter().find(|row| row.faults == ["k#1:welded"]);
    assert_eq!(weld.unwrap().verdict, FaultVerdict::Latent);
    assert_eq!(singles.worst, Some(FaultVerdict::Latent));
    assert_eq!(
        guarded.fault_pairs().unwrap().worst,
        Some(FaultVerdict::Dangerous)
    );
}

#[test]
fn a_changed_delay_fails_the_suite_and_counts_with_timing() {
    let timer = |delay: &str| {
        Extractor::from_text(
            "c.relay",
            &format!("lever k\nrelay t pick {delay}\nk - [t]"),
        )
    };
    let suite = timer("5s").cover("automaton").unwrap().testgen().unwrap();
    assert!(suite.is_complete);
    assert_eq!(
        timer("5s").test(&suite.json).unwrap().passed,
        suite.scenarios
    );
    assert!(timer("2s").test(&suite.json).unwrap().failed > 0);
    assert!(timer("5s").cover("everything").is_err());

    assert_eq!(
        timer("5s").diff(&timer("2s")).unwrap().verdict,
        Verdict::Same
    );
    assert_eq!(
        timer("5s").timing().diff(&timer("2s")).unwrap().verdict,
        Verdict::Different
    );
}

#[test]
fn a_plan_and_further_principles_are_checked() {
    let halt = Extractor::from_text("halt.relay", include_str!("../../models/halt.relay"));
    let report = halt.clone().plan().check().unwrap();
    assert!(report.is_proved() && report.text.contains("track-clear"));
    let flanked = halt.principles(include_str!("../../models/flank.txt"));
    assert!(flanked.check().unwrap().text.contains("flank/1/7"));
}
