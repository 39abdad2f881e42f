//! `simulate`: runs a model on a script, one line at a time.

mod script;

use crate::amperes::show_current;
use crate::automaton::{Signature, Values};
use crate::control::Control;
use crate::engine::{self, Failure, Order, Reply, Response, Stepper};
use crate::export::label::{change, state};
use crate::export::steps;
use crate::model::{Model, VarId};
use crate::problem::Roles;
use crate::scenario::{End, Move, Scenario, Seen, Start, Step, Time};
use crate::source::{Diagnostic, Error, Source, Sources, Span};
use crate::value::{Number, bare_if, join};
use indexmap::IndexMap;
use serde::Serialize;
use serde_json::json;

/// The column in which a step's outcome starts.
const OUTCOME: usize = 22;

pub(crate) struct Simulation<'a> {
    stepper: Box<dyn Stepper + 'a>,
    signature: &'a Signature,
    detail: Detail,
    /// The variable of each part's current, by the part's name. It is empty unless currents are to be shown.
    meters: Vec<(String, VarId)>,
    /// For each step, those that flow at its end.
    currents: Vec<IndexMap<String, Number>>,
    scenario: Scenario,
    choices: Vec<Remark>,
    /// Why the last line did not end at rest.
    trouble: Option<Remark>,
}

/// How much to tell of each step. Each adds to the one before.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Detail {
    Rests,
    Moves,
    Currents,
}

/// The parts that are no contacts. How contacts in parallel share a current is left open by the model.
fn meters(model: &Model) -> Vec<(String, VarId)> {
    let terms = &model.system.terms;
    let meter = |id: VarId| {
        let name = &terms[id].name;
        let part = name.strip_suffix(".i").filter(|part| !part.contains('#'));
        Some((part.or(name.strip_suffix("#i"))?.replace('"', ""), id))
    };
    terms.variables().filter_map(meter).collect()
}

/// Step 0 is the start.
#[derive(Serialize)]
struct Remark {
    step: usize,
    message: String,
}

impl<'a> Simulation<'a> {
    /// Powers the model on. Also gives the text that tells of it.
    pub fn start(
        model: &'a Model,
        roles: &'a Roles,
        detail: Detail,
        control: &'a Control,
    ) -> Result<(Simulation<'a>, String), Failure> {
        let mut stepper = engine::stepper(model, roles, control)?;
        let response = stepper.start()?;
        let initial = Start {
            inputs: stepper.inputs(),
            end: End::default(),
        };
        let scenario = Scenario {
            initial,
            bare_names: roles.signature.bare_names,
            ..Scenario::default()
        };
        let mut simulation = Simulation {
            stepper,
            signature: &roles.signature,
            detail,
            meters: if detail == Detail::Currents {
                meters(model)
            } else {
                Vec::new()
            },
            currents: Vec::new(),
            scenario,
            choices: Vec::new(),
            trouble: None,
        };
        let text = simulation.tell(&steps::start(&simulation.scenario), None, &response);
        simulation.scenario.initial.end = simulation.end(response);
        Ok((simulation, text))
    }

    /// Follows the `line` that lies at `span`, and gives the text that tells of it. A line that is wrong, or that the
    /// model does not allow, changes nothing.
    pub fn follow(
        &mut self,
        line: &str,
        span: Span,
    ) -> Result<Result<String, Diagnostic>, Failure> {
        let order = match script::parse(line, span, self.signature) {
            Ok(Some(order)) => order,
            Ok(None) => return Ok(Ok(String::new())),
            Err(error) => return Ok(Err(*error)),
        };
        let response = match self.stepper.follow(&order)? {
            Reply::Followed(response) => response,
            Reply::Refused(reason) => return Ok(Err(Diagnostic::new(span, reason))),
        };
        // The line before this one came to no rest, and has been undone.
        if self.trouble.take().is_some() {
            self.scenario.steps.pop();
            self.currents.pop();
        }
        let one = |name: &std::sync::Arc<str>, value| Values::from_iter([(name.clone(), value)]);
        let step = match order {
            Order::Set { input, value } => Step {
                set: one(&self.signature.inputs[input].name, value),
                ..Step::default()
            },
            Order::Event { event, value } => Step {
                events: one(&self.signature.events[event].0.name, value),
                ..Step::default()
            },
            Order::Wait(time) => Step {
                wait: Time(time),
                ..Step::default()
            },
        };
        let before = self.scenario.last().seen.clone();
        let action = steps::action(&step);
        self.scenario.steps.push(step);
        let text = self.tell(&action, Some(&before), &response);
        let end = self.end(response);
        if let Some(step) = self.scenario.steps.last_mut() {
            step.end = end;
        }
        Ok(Ok(text))
    }

    /// Follows the lines up to the first that comes to no rest, and gives the text that tells of them.
    pub fn follow_script(&mut self, script: Source) -> Result<String, Error> {
        let mut sources = Sources::default();
        let file = sources.add(script);
        let mut text = String::new();
        let mut offset = 0;
        for line in sources.text(file).split('\n') {
            if !self.is_at_rest() {
                break;
            }
            let told = self
                .follow(line, file.part(offset, line.len()))
                .map_err(Failure::into_error)?;
            text += &told.map_err(|error| Error::located(&sources, [error]))?;
            offset += line.len() + 1;
        }
        Ok(text)
    }

    /// All that has happened, provided that it has ended at rest.
    pub fn into_scenario(self) -> Result<Scenario, Error> {
        match self.trouble {
            Some(Remark { step, message }) => Err(Error::new(format!(
                "step {step} comes to no rest: {message}"
            ))),
            None => Ok(self.scenario),
        }
    }

    pub fn is_at_rest(&self) -> bool {
        self.trouble.is_none()
    }

    pub fn json(&self) -> String {
        let mut document = json!({"format": "ams-simulation", "version": 1, "scenario": self.scenario, "choices": self.choices});
        if self.detail == Detail::Currents {
            let in_amperes = |currents: &IndexMap<String, Number>| {
                serde_json::Map::from_iter(
                    currents
                        .iter()
                        .map(|(part, current)| (part.clone(), json!(current.to_f64().value()))),
                )
            };
            document["currents"] = self.currents.iter().map(in_amperes).collect();
        }
        if let Some(trouble) = &self.trouble {
            document["trouble"] = json!(trouble);
        }
        crate::json::write(&document, 3)
    }

    /// The currents that flow at the end of `response`, if it has come to rest.
    fn currents(&self, response: &Response) -> IndexMap<String, Number> {
        let is_wanted = !self.meters.is_empty() && response.trouble.is_none();
        let Some(values) = is_wanted.then(|| self.stepper.values()).flatten() else {
            return IndexMap::new();
        };
        let current = |(part, id): &(String, VarId)| {
            Some((part.clone(), values[id.index()].number()?.clone()))
        };
        self.meters
            .iter()
            .filter_map(current)
            .filter(|(_, current)| !current.is_zero())
            .collect()
    }

    /// Keeps the remarks on the last step, and gives its end.
    fn end(&mut self, response: Response) -> End {
        let step = self.scenario.steps.len();
        self.currents.push(self.currents(&response));
        self.choices.extend(
            response
                .choices
                .into_iter()
                .map(|message| Remark { step, message }),
        );
        self.trouble = response.trouble.map(|message| Remark { step, message });
        let moves = if self.detail >= Detail::Moves {
            response.moves
        } else {
            Vec::new()
        };
        End {
            seen: response.seen,
            transient: self.trouble.is_some(),
            moves,
            ..End::default()
        }
    }

    /// A line for the last step, and below it the rests on its way that show something new, and the moves.
    fn tell(&self, action: &str, before: Option<&Seen>, response: &Response) -> String {
        let bare = |text: &str| bare_if(self.signature.bare_names, text);
        let head = format!("{:>3}. {}", self.scenario.steps.len(), bare(action));
        let unstable = if response.trouble.is_some() {
            "  (not stable)"
        } else {
            ""
        };
        let mut lines = vec![format!(
            "{head:OUTCOME$} → {}{unstable}",
            steps::outcome(before, &response.seen)
        )];
        let moved = |moves: &[Move]| {
            let line = |step: &Move| {
                format!(
                    "at {}: {}",
                    step.at,
                    join(
                        step.changes
                            .iter()
                            .map(|(name, value)| change(name, Some(value))),
                        ", "
                    )
                )
            };
            Vec::from_iter(
                moves
                    .iter()
                    .filter(|_| self.detail >= Detail::Moves)
                    .map(line),
            )
        };
        let mut details = Vec::new();
        let mut told = 0;
        let mut shown = before;
        for rest in &response.rests {
            details.extend(moved(&response.moves[told..rest.after_moves]));
            told = rest.after_moves;
            if shown.replace(&rest.seen) != Some(&rest.seen) {
                details.push(format!(
                    "at {}: rests in {}",
                    rest.at,
                    state(&rest.seen.observed)
                ));
            }
        }
        details.extend(moved(&response.moves[told..]));
        let currents = Vec::from_iter(
            self.currents(response)
                .iter()
                .map(|(part, current)| format!("{part} {}", show_current(current))),
        );
        details.extend(
            currents
                .chunks(5)
                .map(|currents| format!("currents: {}", currents.join(", "))),
        );
        details.extend(
            response
                .choices
                .iter()
                .map(|choice| format!("choice: {choice}")),
        );
        details.extend(
            response
                .trouble
                .iter()
                .map(|trouble| format!("no rest: {trouble}")),
        );
        lines.extend(
            details
                .into_iter()
                .map(|detail| format!("{:OUTCOME$}     {detail}", "")),
        );
        bare(&(lines.join("\n") + "\n"))
    }
}
