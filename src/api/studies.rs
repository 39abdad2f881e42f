//! What a control table, a table of faults, an explanation and a test give.

use super::automaton::Value;
use super::reports::Rest;
use crate::command::{explain, faults, table, testgen, testrun};
use crate::export::markup::Paint;
use std::collections::BTreeMap;

pub use crate::command::faults::Verdict as FaultVerdict;

/// The ways to see a state or a transition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Explanation {
    /// What the model shows at the start and after each step, for each way. The shortest comes first.
    pub ways: Vec<Vec<Rest>>,
    /// Whether the automaton is proved whole. Only then does the want of a way prove that there is none.
    pub is_complete: bool,
    /// What `ams explain` prints, with the stimuli.
    pub text: String,
    /// The same in the format `ams-explain`.
    pub json: String,
}

/// What always holds in the stable states that meet each condition.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct ControlTable {
    /// One for each condition.
    pub rows: Vec<ControlRow>,
    /// Whether every cell is decided.
    pub is_complete: bool,
    /// What `ams table` prints.
    pub text: String,
    /// The same in the format `ams-table`.
    pub json: String,
}

/// A row of a control table.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ControlRow {
    /// Its condition.
    pub when: String,
    /// Whether some stable state meets that, unless it is undecided.
    pub is_possible: Option<bool>,
    /// The names that are proved to have one value there.
    pub always: BTreeMap<String, Value>,
    /// The names that are neither proved to have one value nor seen with two.
    pub undecided: Vec<String>,
}

/// What each failure of a part does.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FaultTable {
    /// Each fault, and each pair that is dangerous or has two latent faults.
    pub rows: Vec<FaultRow>,
    /// The worst verdict. It is also dangerous if the sound circuit breaks a rule, and undecided if a pair is.
    pub worst: Option<FaultVerdict>,
    /// Whether every fault and every pair is decided.
    pub is_complete: bool,
    /// What `ams faults` prints, with the witnesses.
    pub text: String,
    /// The same in the format `ams-faults`.
    pub json: String,
}

/// A row of a table of faults.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct FaultRow {
    /// One fault or two, each written as for `--fault`.
    pub faults: Vec<String>,
    /// What they do.
    pub verdict: FaultVerdict,
}

/// Scenarios for testing a replacement.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestSuite {
    /// How many there are.
    pub scenarios: usize,
    /// Whether every target is covered or proved unreachable.
    pub is_complete: bool,
    /// What `ams testgen` prints.
    pub text: String,
    /// The suite in the format `ams-tests`, which is what a test takes.
    pub json: String,
}

/// How a model has fared in a test.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TestReport {
    /// How many scenarios it has passed.
    pub passed: usize,
    /// How many it has failed.
    pub failed: usize,
    /// How many were not run to their end.
    pub undecided: usize,
    /// How many took another way that the suite allows, or differed as the map expects.
    pub skipped: usize,
    /// What `ams test` prints.
    pub text: String,
    /// The same in the format `ams-test-report`.
    pub json: String,
}

impl Explanation {
    pub(super) fn of(explanation: &explain::Explanation) -> Explanation {
        let rests = |way: &explain::Way| way.scenario.ends().map(Rest::of).collect();
        Explanation {
            ways: explanation.ways.iter().map(rests).collect(),
            is_complete: explanation.is_complete(),
            text: explanation.text(),
            json: explanation.json(),
        }
    }
}

impl ControlTable {
    pub(super) fn of(table: &table::Table) -> ControlTable {
        let row = |row: table::Summary| ControlRow {
            when: row.when,
            is_possible: row.possible,
            always: super::automaton::by_name(&row.always),
            undecided: row.undecided,
        };
        ControlTable {
            rows: table.summaries().map(row).collect(),
            is_complete: table.is_complete(),
            text: table.text(Paint::default()),
            json: table.json(),
        }
    }
}

impl FaultTable {
    pub(super) fn of(table: &faults::Table) -> FaultTable {
        let row = |(faults, verdict)| FaultRow { faults, verdict };
        FaultTable {
            rows: table.verdicts().map(row).collect(),
            worst: table.worst(),
            is_complete: table.is_complete(),
            text: table.text(false, Paint::default()),
            json: table.json(),
        }
    }
}

impl TestSuite {
    pub(super) fn of(suite: &testgen::Suite) -> TestSuite {
        TestSuite {
            scenarios: suite.scenarios.len(),
            is_complete: suite.complete,
            text: suite.text(),
            json: suite.json(),
        }
    }
}

impl TestReport {
    pub(super) fn of(report: &testrun::Report) -> TestReport {
        use testrun::Verdict;
        TestReport {
            passed: report.total(Verdict::Passed),
            failed: report.total(Verdict::Failed),
            undecided: report.total(Verdict::Undecided),
            skipped: report.total(Verdict::Inconclusive)
                + report.total(Verdict::ExpectedDifference),
            text: report.text(Paint::default()),
            json: report.json(),
        }
    }
}
