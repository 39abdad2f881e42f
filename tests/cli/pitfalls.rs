//! Inputs on which a plausible answer is wrong.

use crate::Scratch;

fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.exits(0, "mv fixtures/pitfalls/* .");
    scratch
}

#[test]
fn files_and_flags_are_read_as_they_are_meant() {
    insta::assert_snapshot!(scratch().transcript(&[
        "ams extract supply-12v.relay",
        "ams check fault-prefix.relay --fault red:burnt",
        "ams check capital-clock.smv",
        "ams check spec-comment.smv",
        "ams explain lamp-g.relay --to G.lit",
        "ams explain numbered.relay --input '\"2PB\"' --from s1 --to s0",
        "printf 'lever k\\nlamp s1\\nk - [s1]' | ams explain - --to s1",
        "ams extract event-named-tau.smv --one-at-a-time --format aut",
        "ams extract five-lamps.relay --format mermaid > /dev/null",
        "git init -q . && mkdir sub && cp dwell-10s.relay c.relay && cp dwell-11s.relay sub/c.relay && git add c.relay sub \
         && git -c user.name=a -c user.email=a@example.com commit -qm c && cd sub && ams diff HEAD:c.relay c.relay",
    ]));
}

#[test]
fn faults_and_races_are_those_of_relays() {
    insta::assert_snapshot!(scratch().transcript(&[
        "ams check race-slow-release.relay",
        "ams check welded-changeover.relay --fault 'HR#1:welded'",
        "ams check short-by-fault.relay --fault 'k#2:welded'",
        "ams diff masked-fault.relay masked-fault.relay --fault 'k#1:welded'",
        "ams diff masked-fault.relay masked-fault.relay --fault 'k#1:welded' --behaviour",
        "ams diff masked-fault.relay masked-fault.relay --fault 'k#1:welded' --behaviour --sigma dwell=1",
        "ams diff masked-fault.relay masked-fault.relay --fault 'k#1:open' --behaviour",
    ]));
}

#[test]
fn a_fault_that_changes_only_an_effect_is_a_change() {
    let scratch = Scratch::new();
    scratch.write(
        "held.relay",
        "lever k, j\nrelay x\nlamp l\nj - j - [l]\n(k | x) - [x]\neffect x\noperator waits",
    );
    scratch.exits(1, "ams diff held.relay held.relay --fault 'x#1:open'");
    scratch.exits(0, "ams diff held.relay held.relay --fault 'j#1:welded'");
}

#[test]
fn no_proof_rests_on_an_unchecked_premise() {
    insta::assert_snapshot!(scratch().transcript(&[
        "ams diff flash-old.relay flash-new.relay --behaviour --sigma dwell=2",
        "ams diff timelock-old.smv timelock-new.smv --behaviour",
        "ams check timelock-old.smv timelock-new.smv",
        "ams diff dwell-10s.relay dwell-11s.relay --behaviour --sigma dwell=2",
        "ams diff accepts-old.relay accepts-new.relay --behaviour",
        "ams validate zeno.req --against zeno.relay",
        "ams check index-in-ltlspec.smv index-in-invarspec.smv",
        "ams check index-in-invarspec.smv --engine bounded -L 5",
        "sed 's/LTLSPEC G/CTLSPEC AG/' index-in-ltlspec.smv | ams check -",
        "sed 's/INVARSPEC/-- @observe full :=/' index-in-invarspec.smv | ams extract -",
        "ams check case-falls-through.smv",
    ]));
}

#[test]
fn each_question_has_its_own_verdict() {
    insta::assert_snapshot!(scratch().transcript(&[
        "ams check bounded-passed.smv -L 5",
        "ams check bounded-passed.smv -L 5 --format json",
        "ams check bounded-passed.smv -L 5 --format junit",
        "ams check three-instances.smv --format junit | grep '<testcase'",
    ]));
}

#[test]
fn a_shallow_violation_is_found_whatever_the_solver_makes_of_the_rest() {
    for model in ["unknown-first.smv", "shallow-invariant.smv"] {
        let report = scratch().json(1, &format!("ams check {model} --timeout 3"));
        let findings = report["findings"].as_array().unwrap();
        assert!(
            findings
                .iter()
                .any(|finding| finding["kind"] == "invariant"),
            "{report}"
        );
    }
}

#[test]
fn nothing_that_matters_goes_unsaid() {
    insta::assert_snapshot!(scratch().transcript(&[
        "ams diff timer-120s.relay timer-12s.relay",
        "ams extract two-hand.relay",
        "ams testgen models/stick.relay -o suite.json && ams test suite.json --model stick-no-hold.relay | tail -1",
        "ams check ctl-false.smv",
        "ams check ltl-two-rings.smv",
    ]));
}
