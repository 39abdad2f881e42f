//! `explain`: what to do to a model to see one of its states or transitions.

use super::extract::Extraction;
use crate::automaton::{Automaton, Extent, StateId};
use crate::engine::{Failure, Goal};
use crate::export::{label, steps};
use crate::model::Premises;
use crate::scenario::Scenario;
use crate::source::Error;
use crate::value::{bare_if, join};
use serde_json::json;

/// Each state is given by its id or by its values. Without a source, any way to the target will do.
pub(crate) struct Request<'a> {
    pub from: Option<&'a str>,
    pub to: &'a str,
    /// Each step also lists the relays that move.
    pub with_moves: bool,
}

pub(crate) struct Explanation {
    /// The shortest comes first.
    pub ways: Vec<Way>,
    /// How far the search for the automaton went.
    pub extent: Extent,
    wanted: String,
    premises: Premises,
}

#[derive(serde::Serialize)]
pub(crate) struct Way {
    pub title: String,
    pub scenario: Scenario,
}

/// `None` if the extraction, which must be one with witnesses, was stopped.
pub(crate) fn explain(
    extraction: Extraction,
    request: &Request,
) -> Result<Option<Explanation>, Error> {
    let automaton = &extraction.automaton;
    let is_stopped = matches!(automaton.extent, Extent::Stopped(_));
    let Some(mut analysis) = extraction.analysis.filter(|_| !is_stopped) else {
        return Ok(None);
    };
    let (titles, goals): (Vec<String>, Vec<Goal>) = goals(automaton, request)?.into_iter().unzip();
    let scenarios = analysis
        .scenarios(&goals, request.with_moves)
        .map_err(Failure::into_error)?;
    let way = |(title, scenario)| Way { title, scenario };
    let mut ways = Vec::from_iter(titles.into_iter().zip(scenarios).map(way));
    ways.sort_by_key(|way| way.scenario.steps.len());
    let to = request.to;
    Ok(Some(Explanation {
        ways,
        premises: automaton.premises.clone(),
        extent: automaton.extent.clone(),
        wanted: match request.from {
            Some(from) => format!("transition from `{from}` to `{to}`"),
            None => format!("stable state `{to}`"),
        },
    }))
}

/// Each goal after its title.
fn goals(automaton: &Automaton, request: &Request) -> Result<Vec<(String, Goal)>, Error> {
    let source = request.from.map(|text| automaton.find(text)).transpose()?;
    let Some(to) = automaton.find(request.to)? else {
        return Ok(Vec::new());
    };
    let name = |id: StateId| format!("{} ({id})", label::state(&automaton.observed(id)));
    let Some(source) = source else {
        let goal = Goal::State {
            state: automaton.state(to).values.clone(),
            cases: vec![Vec::new()],
        };
        return Ok(vec![(name(to), goal)]);
    };
    let mut goals = Vec::new();
    if let Some(from) = source {
        for (transition, _) in automaton.leaving(from).filter(|(_, end)| *end == to) {
            let stimulus = &transition.stimulus;
            let cases = &transition.cases;
            let (words, _) =
                label::stimulus(&automaton.signature, &automaton.cases, stimulus, cases);
            goals.push((
                format!("{}: {words} → {}", name(from), name(to)),
                Goal::transition(automaton, from, stimulus, to, cases)?,
            ));
        }
    }
    Ok(goals)
}

impl Explanation {
    pub fn is_complete(&self) -> bool {
        self.extent == Extent::Complete
    }

    pub fn text(&self) -> String {
        if self.ways.is_empty() {
            return format!(
                "no {}; {}\n{}",
                self.wanted,
                self.extent,
                self.premises.line()
            );
        }
        let told = |Way { title, scenario }: &Way| {
            let title = bare_if(scenario.bare_names, title);
            format!("{title}\n{}", steps::scenario(scenario, "  "))
        };
        join(self.ways.iter().map(told), "\n")
    }

    pub fn json(&self) -> String {
        let document = json!({
            "format": "ams-explain", "version": 1, "complete": self.is_complete(), "witnesses": self.ways,
            "premises": self.premises.sentences(),
        });
        crate::json::write(&document, 2)
    }
}
