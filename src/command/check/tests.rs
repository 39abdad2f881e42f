//! CTL against fixpoints over listed states, LTL against the solver, and what a report says of itself.

use super::{Kind, Report, Request, check, text};
use crate::control::Control;
use crate::engine::tests::{load, options, seeds};
use crate::export::markup::Paint;
use crate::problem::EngineChoice;
use crate::value::join;
use fastrand::Rng;

const STATES: usize = 6;
/// A set of states, one bit for each.
type Set = u8;
const ALL: Set = (1 << STATES) - 1;

/// State 0 is the initial one. Some states may have no successor.
struct Structure {
    successors: [Set; STATES],
    justice: Vec<Set>,
}

fn condition(set: Set) -> String {
    let states = (0..STATES)
        .filter(|state| set >> state & 1 == 1)
        .map(|state| format!("s = {state}"));
    format!("({})", join(states.chain(["FALSE".into()]), " | "))
}

impl Structure {
    fn random(random: &mut Rng) -> Structure {
        Structure {
            successors: std::array::from_fn(|_| {
                random.u8(..) & random.u8(..) & ALL
                    | u8::from(random.usize(..6) > 0) << random.usize(..STATES)
            }),
            justice: (0..random.usize(..3)).map(|_| random.u8(1..=ALL)).collect(),
        }
    }

    fn text(&self) -> String {
        let steps = self
            .successors
            .iter()
            .enumerate()
            .map(|(state, next)| format!("TRANS s = {state} -> next{}\n", condition(*next)));
        let justice = self
            .justice
            .iter()
            .map(|goal| format!("JUSTICE {}\n", condition(*goal)));
        format!(
            "MODULE main VAR s : 0..{}; INIT s = 0\n{}",
            STATES - 1,
            String::from_iter(steps.chain(justice))
        )
    }

    fn before(&self, set: Set) -> Set {
        (0..STATES)
            .filter(|state| self.successors[*state] & set != 0)
            .map(|state| 1 << state)
            .sum()
    }

    fn until(&self, hold: Set, goal: Set) -> Set {
        (0..STATES).fold(goal, |set, _| set | hold & self.before(set))
    }

    fn always(&self, hold: Set) -> Set {
        (0..STATES).fold(hold, |set, _| {
            let goals = self.justice.iter().chain([&ALL]);
            goals.fold(set, |kept, goal| {
                kept & self.before(self.until(hold, set & goal))
            })
        })
    }

    /// A random formula, and the states in which it holds.
    fn ctl(&self, random: &mut Rng, depth: usize) -> (String, Set) {
        if depth == 0 {
            let set = random.u8(..=ALL);
            return (condition(set), set);
        }
        let (one, first) = self.ctl(random, depth - 1);
        let shallower = random.usize(..depth);
        let (other, second) = self.ctl(random, shallower);
        let fair = self.always(ALL);
        let next = |set: Set| self.before(set & fair);
        let (text, set) = match random.usize(..13) {
            0 => (format!("!{one}"), !first),
            1 => (format!("{one} & {other}"), first & second),
            2 => (format!("{one} <-> {other}"), !(first ^ second)),
            3 => (format!("EX {one}"), next(first)),
            4 => (format!("AX {one}"), !next(!first)),
            5 => (format!("EF {one}"), self.until(ALL, first & fair)),
            6 => (format!("AG {one}"), !self.until(ALL, !first & fair)),
            7 => (format!("EG {one}"), self.always(first)),
            8 => (format!("AF {one}"), !self.always(!first & ALL)),
            9 => (
                format!("E [{one} U {other}]"),
                self.until(first, second & fair),
            ),
            10 => (
                format!("A [{one} U {other}]"),
                !(self.until(!second, !first & !second & fair) | self.always(!second & ALL)),
            ),
            11 => (format!("EBF 1..2 {one}"), next(first | next(first))),
            _ => (format!("ABG 0..1 {one}"), first & !next(!first)),
        };
        (format!("({text})"), set & ALL)
    }
}

fn ltl(random: &mut Rng, depth: usize) -> String {
    if depth == 0 {
        return condition(random.u8(..=ALL));
    }
    let operator = ["!", "X", "F", "G", "G", "Y", "O", "&", "|", "U", "V", "S"][random.usize(..12)];
    let shallower = random.usize(..depth);
    let left = if "&|UVS".contains(operator) {
        ltl(random, shallower)
    } else {
        String::new()
    };
    format!("({left} {operator} {})", ltl(random, depth - 1))
}

fn report(model: &str, engine: EngineChoice) -> Report {
    let request = Request {
        options: &options("non-urgent", engine),
        kinds: &[Kind::Ctl, Kind::Ltl],
        syntax_only: false,
        publish: &|_| {},
    };
    check(&load(model), &request, &Control::default())
        .unwrap_or_else(|error| panic!("{error}\n{model}"))
}

fn holds(model: &str, engine: EngineChoice) -> bool {
    let report = report(model, engine);
    assert!(
        report.undecided.is_empty() && report.unchecked.is_empty(),
        "{model}"
    );
    report.findings.is_empty()
}

#[test]
fn ctl_agrees_with_fixpoints_over_listed_states() {
    let mut broken = 0;
    for mut random in seeds(400) {
        let structure = Structure::random(&mut random);
        let (formula, set) = structure.ctl(&mut random, 3);
        let model = format!("{}CTLSPEC {formula}", structure.text());
        // A start that has no fair run is not asked.
        let is_true = (set | !structure.always(ALL)) & 1 == 1;
        assert_eq!(holds(&model, EngineChoice::Exact), is_true, "{model}");
        broken += usize::from(!is_true);
    }
    assert!(broken > 50);
}

#[test]
fn ltl_on_sets_agrees_with_the_solver() {
    let mut broken = 0;
    for mut random in seeds(80) {
        let compassion = format!(
            "COMPASSION ({}, {})\n",
            condition(random.u8(1..ALL)),
            condition(random.u8(1..ALL))
        );
        let compassion = if random.usize(..4) == 0 {
            &compassion
        } else {
            ""
        };
        let model = format!(
            "{}{compassion}LTLSPEC {}",
            Structure::random(&mut random).text(),
            ltl(&mut random, 3)
        );
        let is_true = holds(&model, EngineChoice::Bounded);
        assert_eq!(holds(&model, EngineChoice::Exact), is_true, "{model}");
        broken += usize::from(!is_true);
    }
    assert!(broken > 10);
}

#[test]
fn a_vacuous_verdict_says_why() {
    let why = |body: &str| {
        let report = report(
            &format!("MODULE main VAR s : 0..2; INIT s = 0 {body}"),
            EngineChoice::Auto,
        );
        assert!(report.findings.is_empty());
        report.vacuous.values().next().copied().unwrap_or("")
    };
    assert_eq!(why("TRANS next(s) = 1 CTLSPEC AG s < 2"), "");
    assert!(
        why("TRANS next(s) = 1 JUSTICE s = 0 CTLSPEC AG FALSE").contains("no infinite fair run")
    );
    assert!(why("TRANS s < 2 & next(s) > 0 CTLSPEC AG s < 2").contains("dead end"));
    assert!(why("TRANS s < 2 & next(s) > 0 LTLSPEC G s < 2").contains("dead end"));
}

#[test]
fn a_run_that_skips_every_specification_says_so_first() {
    let first_line = |specifications: &str| {
        let report = report(
            &format!("MODULE main VAR s : boolean; {specifications}"),
            EngineChoice::Bounded,
        );
        text(&[report], Paint::default())
            .lines()
            .next()
            .unwrap()
            .to_owned()
    };
    assert!(first_line("CTLSPEC AG s").contains("NONE of its specifications was checked"));
    assert!(!first_line("CTLSPEC AG s LTLSPEC G (s | !s)").contains("NONE"));
}

#[test]
fn a_specification_without_a_value_has_no_other_verdict() {
    let model = "MODULE main VAR slot : array 0..1 of boolean; i : 0..2; ASSIGN init(i) := 0; next(i) := i < 2 ? i + 1 : i; slot[0] := TRUE; slot[1] := TRUE; INVARSPEC slot[i mod 2]";
    let request = Request {
        options: &options("all", EngineChoice::Exact),
        kinds: &[Kind::Invariant, Kind::Ltl],
        syntax_only: false,
        publish: &|_| {},
    };
    for valueless in [
        "INVARSPEC slot[i]",
        "LTLSPEC G slot[i]",
        "LTLSPEC G !slot[i]",
    ] {
        let report = check(
            &load(&format!("{model} {valueless}")),
            &request,
            &Control::default(),
        )
        .unwrap();
        assert_eq!(
            Vec::from_iter(report.findings.iter().map(|finding| finding.kind)),
            [Kind::Model],
            "{valueless}"
        );
        assert_eq!(
            report.passed,
            ["syntax", "model", "`INVARSPEC slot[i mod 2]`"],
            "{valueless}"
        );
        assert!(report.undecided.is_empty(), "{valueless}");
    }

    // An invariant may be false before it comes to have no value.
    let report = check(
        &load(&format!("{model} INVARSPEC slot[i] & i != 1")),
        &request,
        &Control::default(),
    )
    .unwrap();
    assert!(
        report
            .findings
            .iter()
            .any(|finding| finding.kind == Kind::Invariant)
    );
}

#[test]
fn a_report_passes_only_the_syntax_while_an_error_is_not_ruled_out() {
    let model = "MODULE main VAR n : 0..9; INIT n = 0 TRANS next(n) = n & 9 / (9 - n) > 0";
    let so_far = std::cell::RefCell::new(Vec::new());
    let request = Request {
        options: &Default::default(),
        kinds: &[],
        syntax_only: false,
        publish: &|report| so_far.borrow_mut().push(report),
    };
    check(&load(model), &request, &Control::default()).unwrap();
    assert_eq!(so_far.borrow()[0].passed, ["syntax"]);

    let unread = Report::unread("m.smv".into());
    assert!(unread.file == "m.smv" && !unread.undecided.is_empty());
}

#[test]
fn a_stop_says_more_of_a_missing_verdict_than_a_bound() {
    use crate::automaton::Extent;
    let stopped = Extent::Stopped(crate::control::Stop::Timeout);
    let extents = [
        Extent::Bounded {
            max_run: 1,
            max_unstable: 1,
        },
        stopped.clone(),
    ];
    let undecided = extents.map(|extent| super::report::Undecided {
        question: String::new(),
        extent: Some(extent),
    });
    assert_eq!(
        Report {
            undecided: undecided.into(),
            ..Report::default()
        }
        .extent(),
        stopped
    );
}

#[test]
fn a_report_says_what_it_is_about() {
    let of = |name: &str, text: &str, syntax_only: bool| {
        let model =
            crate::read::load(crate::source::Source::new(name, text), &Default::default()).unwrap();
        let request = Request {
            options: &Default::default(),
            kinds: &[],
            syntax_only,
            publish: &|_| {},
        };
        check(&model, &request, &Control::default()).unwrap()
    };
    let circuit = of("c.relay", "supply 2R\nlever k\nlamp l\nk - [l]", false);
    assert!(circuit.file == "c.relay" && circuit.bare_names && circuit.warnings.len() == 1);
    assert!(
        !of("m.smv", "MODULE main VAR x : boolean;", false)
            .notices
            .is_empty()
    );
    assert!(of("m.smv", "MODULE main VAR x : boolean;", true).syntax_only);
}
