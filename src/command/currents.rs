//! Says in numbers why a coil or a lamp is not fed, or does not stay up.

use crate::amperes::{shortfall, show_voltage};
use crate::control::Control;
use crate::engine::{Analysis, Answer, Failure, Goal, Hazard, Purpose, Witness};
use crate::model::{Evaluator, Load, Model, System, Valuation};
use crate::problem::{Options, Query, Roles};
use crate::value::{Number, bare, magnitude};

/// The search for the largest current of a load is repeated at most this often.
const ROUNDS: usize = 12;

pub(crate) struct Meter<'a> {
    pub model: &'a Model,
    pub roles: &'a Roles,
    pub options: &'a Options,
    pub control: &'a Control,
}

impl Meter<'_> {
    /// What to say of a `load` that is proved never to be fed.
    pub fn why_unfed(&self, load: &Load) -> Result<String, Failure> {
        let name = bare(&load.name);
        let amount = match self.largest_current(load)? {
            Some(largest) if largest >= load.needs.to_start => {
                "its current flows the wrong way, or is opposed".into()
            }
            Some(largest) => format!("at best it {}", shortfall(&largest, &load.needs.to_start)),
            None => "check its contacts, values and polarity".into(),
        };
        Ok(format!(
            "`{name}` never gets enough current, whatever the operator does; {amount}"
        ))
    }

    /// Over all reachable states, if that can be proved.
    fn largest_current(&self, load: &Load) -> Result<Option<Number>, Failure> {
        let mut largest = Number::ZERO;
        let Some(current) = load.current else {
            return Ok(Some(largest));
        };
        let mut model = self.model.clone();
        for _ in 0..ROUNDS {
            let terms = &mut model.system.terms;
            let [low, high] = [-largest.clone(), largest.clone()].map(|bound| terms.real(bound));
            let within = terms.between(low, terms.var(current), high);
            let queries = [terms.not(within)];
            let mut analysis = Analysis::new(
                &model,
                self.roles,
                self.options,
                Purpose::Queries(&queries),
                self.control,
            )?;
            match analysis
                .witnesses(&[Goal::Holds(Query::Given(0))])?
                .remove(0)
            {
                Answer::RuledOut => return Ok(Some(largest)),
                Answer::Open(_) => break,
                Answer::Found(witness) => {
                    largest = witness
                        .trace
                        .states
                        .iter()
                        .map(|state| drawn(load, state))
                        .fold(largest, Number::max)
                }
            }
        }
        Ok(None)
    }

    /// A line for each of `loads` that is proved never to be fed, as far as that is quick to do.
    pub fn unfed(&self, loads: Vec<&Load>) -> Result<Vec<String>, Failure> {
        if loads.is_empty() {
            return Ok(Vec::new());
        }
        let queries = Vec::from_iter(loads.iter().map(|load| load.fed));
        let goals = Vec::from_iter((0..loads.len()).map(|at| Goal::Holds(Query::Given(at))));
        let mut analysis = Analysis::new(
            self.model,
            self.roles,
            self.options,
            Purpose::Queries(&queries),
            self.control,
        )?;
        let answers = loads.into_iter().zip(analysis.meets(&goals)?);
        let unfed =
            answers.filter_map(|(load, answer)| matches!(answer, Answer::RuledOut).then_some(load));
        let line = |load: &Load| {
            Ok(format!(
                "{}: {}",
                self.model.sources.place(load.span),
                self.why_unfed(load)?
            ))
        };
        unfed.map(line).collect()
    }

    /// The cause of an oscillation, if the circuit has one that comes from too little current.
    pub fn oscillation(&self) -> Result<Option<String>, Failure> {
        if self
            .model
            .system
            .loads
            .iter()
            .all(|load| load.current.is_none())
        {
            return Ok(None);
        }
        let mut analysis = Analysis::new(
            self.model,
            self.roles,
            self.options,
            Purpose::Queries(&[]),
            self.control,
        )?;

        let evidence = analysis.hazard(Hazard::Oscillation)?.found();
        Ok(evidence.and_then(|runs| starving(&self.model.system, runs.first()?)))
    }
}

fn drawn(load: &Load, state: &Valuation) -> Number {
    let current = load
        .current
        .and_then(|current| state[current.index()].number());
    current.map_or(Number::ZERO, magnitude)
}

/// If a relay drops in the cycle of `oscillation` although current flows in it, says what it gets and why.
pub(crate) fn starving(system: &System, oscillation: &Witness) -> Option<String> {
    let cycle = &oscillation.trace.states[*oscillation.marks.first()?..];
    system
        .loads
        .iter()
        .filter(|load| load.is_coil)
        .find_map(|load| {
            let fed = Evaluator::new(&system.terms, [load.fed]);
            let is_fed = |state: &Valuation| fed.values(state)[0].is_true();
            let step = cycle
                .windows(2)
                .find(|step| is_fed(&step[0]) && !is_fed(&step[1]))?;
            let gets = Some(drawn(load, &step[1]))
                .filter(|gets| !gets.is_zero() && *gets < load.needs.to_hold)?;
            let sagging = load.supply.as_ref().and_then(|supply| {
                let volts = step[1][supply.terminal.index()].number()?;
                // Currents scale with the voltage, so this is whether the full voltage would hold it.
                let is_cause =
                    &gets * magnitude(&supply.volts) >= &load.needs.to_hold * magnitude(volts);
                is_cause.then(|| {
                    format!(
                        "the supply sags from {} to {}, so ",
                        show_voltage(&supply.volts),
                        show_voltage(volts)
                    )
                })
            });
            let advice = match sagging {
                Some(_) => "give the supply's true resistance, or `0ohm` for an ideal one",
                None => "if it holds on less than it picks on, give its `release` current",
            };
            Some(format!(
                "{}`{}` {} to hold; {advice}",
                sagging.unwrap_or_default(),
                bare(&load.name),
                shortfall(&gets, &load.needs.to_hold)
            ))
        })
}
