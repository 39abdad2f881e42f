//! Cuts parts out of a circuit, and says when a part behaves alone as it does in the whole.

use super::search::Search;
use super::subject::{Purpose, Subject};
use super::thresholds::LARGEST;
use crate::automaton::Signature;
use crate::engine::{Answer, Failure, Hazard};
use crate::model::{Cone, ControlKind, Cutting, Dependencies, Model, Term, VarId};
use crate::problem::{Options, Reach, Roles, Sigma};
use crate::simulator::Machine;
use rayon::prelude::*;
use rustc_hash::FxHashMap;

pub(crate) struct Cutter<'a> {
    pub subject: Subject<'a>,
    pub dependencies: Dependencies<'a>,
    /// The place of each input, and of each event.
    stimuli: FxHashMap<VarId, usize>,
}

/// A slice with its roles.
pub(crate) struct Part {
    pub model: Model,
    pub roles: Roles,
    /// The conditions that were to be carried over.
    pub queries: Vec<Term>,
    /// What each variable of the whole has become.
    pub(super) variables: FxHashMap<VarId, VarId>,
    /// The places that its signals have in the whole.
    pub(super) shown: Shown,
    pub(super) inputs: Vec<usize>,
    pub(super) events: Vec<usize>,
}

/// The places of some observed names and effects.
#[derive(Clone, Default)]
pub(crate) struct Shown {
    pub observed: Vec<usize>,
    pub effects: Vec<usize>,
}

impl Shown {
    pub(super) fn all(roles: &Roles) -> Shown {
        Shown {
            observed: (0..roles.observed.len()).collect(),
            effects: (0..roles.effects.len()).collect(),
        }
    }

    pub fn terms(&self, roles: &Roles) -> Vec<Term> {
        let observed = self.observed.iter().map(|at| roles.observed[*at]);
        observed
            .chain(self.effects.iter().map(|at| roles.effects[*at]))
            .collect()
    }
}

impl Part {
    pub(super) fn subject<'a>(&'a self, options: &'a Options, whole: Subject<'a>) -> Subject<'a> {
        Subject {
            model: &self.model,
            roles: &self.roles,
            options,
            control: whole.control,
        }
    }
}

impl<'a> Cutter<'a> {
    pub fn new(subject: Subject<'a>) -> Option<Cutter<'a>> {
        subject.can_be_cut().then_some(())?;
        let roles = subject.roles;
        let events = roles.events.iter().map(|(id, _)| id);
        let places = roles.inputs.iter().enumerate().chain(events.enumerate());
        Some(Cutter {
            subject,
            dependencies: Dependencies::new(&subject.model.system)?,
            stimuli: places.map(|(at, id)| (*id, at)).collect(),
        })
    }

    /// `cone` must have the variables of `shown` and `queries`.
    pub fn part(&self, cone: &Cone, cutting: Cutting, shown: Shown, queries: &[Term]) -> Part {
        let whole = self.subject.roles;
        let carried = [&shown.terms(whole), queries].concat();
        let mut slice = self.dependencies.slice(cone, cutting, &carried);
        let queries = slice.carried.split_off(carried.len() - queries.len());
        let effects = slice.carried.split_off(shown.observed.len());
        let mut inputs = Vec::new();
        let mut events = Vec::new();
        for control in cone
            .controls
            .iter()
            .map(|at| &self.dependencies.circuit.controls[*at])
        {
            match control.kind {
                _ if !slice.variables.contains_key(&control.state) => {}
                // Where a failure is taken for a lever, it has no event.
                ControlKind::Failure { event, .. } if !slice.variables.contains_key(&event) => {}
                ControlKind::Failure { event, .. } => events.extend(self.stimuli.get(&event)),
                ControlKind::Lever | ControlKind::Button => {
                    inputs.extend(self.stimuli.get(&control.state))
                }
            }
        }
        inputs.sort_unstable();
        events.sort_unstable();
        fn pick<T: Clone>(all: &[T], places: &[usize]) -> Vec<T> {
            places.iter().map(|at| all[*at].clone()).collect()
        }
        let own = &whole.signature;
        let roles = Roles {
            signature: Signature {
                sigma: own.sigma.clone(),
                reach: own.reach.clone(),
                observed: pick(&own.observed, &shown.observed),
                inputs: pick(&own.inputs, &inputs),
                events: pick(&own.events, &events),
                effects: pick(&own.effects, &shown.effects),
                guard: None,
                ..*own
            },
            observed: slice.carried,
            inputs: pick(&whole.inputs, &inputs)
                .iter()
                .map(|id| slice.variables[id])
                .collect(),
            events: pick(&whole.events, &events)
                .into_iter()
                .map(|(id, rest)| (slice.variables[&id], rest))
                .collect(),
            effects,
            notices: Vec::new(),
        };
        let model = Model {
            sources: self.subject.model.sources.clone(),
            warnings: Vec::new(),
            system: slice.system,
        };
        Part {
            model,
            roles,
            queries,
            variables: slice.variables,
            shown,
            inputs,
            events,
        }
    }

    /// Whether the outside of a cone can do nothing but take steps in which the cone stands still or goes on alone.
    /// Each run of a part is then one of the whole, provided that the outside always comes to rest.
    ///
    /// An assumption can forbid the steps in which the outside settles, and a lever that is no input can keep it
    /// from settling. Where relays race, a stimulus can come while only an outside relay wins.
    pub fn is_faithful(&self) -> bool {
        let circuit = self.dependencies.circuit;
        let roles = self.subject.roles;
        let is_stimulus = |control: &crate::model::Control| match control.kind {
            ControlKind::Failure { event, .. } => self.stimuli.contains_key(&event),
            ControlKind::Lever | ControlKind::Button => self.stimuli.contains_key(&control.state),
        };
        !circuit.has_assumptions
            && (!circuit.racing || self.subject.is_orderly())
            && circuit.controls.iter().all(is_stimulus)
            && circuit.controls.len() == roles.inputs.len() + roles.events.len()
            && roles.events.iter().all(|(_, rest)| !rest.is_true())
    }

    /// A relay outside `cone` that is not proved to come to rest whenever the levers stand still. `machine` is that
    /// of the whole.
    ///
    /// If relays go on moving for ever in no time, those of some feedback loop do while all that the loop reads stands
    /// still. So it is enough that no loop can: first with all that it reads taken for levers, and else in its cone.
    pub fn restless_relay(&self, machine: &Machine, cone: &Cone) -> Result<Option<usize>, Failure> {
        let outside = (0..machine.relays()).filter(|at| cone.relays.binary_search(at).is_err());
        let loops = machine.feedback_loops(&Vec::from_iter(outside));
        if let Some(large) = loops.iter().find(|relays| relays.len() > LARGEST) {
            return Ok(Some(large[0]));
        }
        let restless = |relays: &Vec<usize>| {
            let dependencies = &self.dependencies;
            let alone = dependencies.cone_of_only(relays);
            if self.never_oscillates(&alone, Cutting::Only(relays), Reach::Concrete)? {
                return Ok(None);
            }
            let states = relays
                .iter()
                .map(|at| dependencies.circuit.relays[*at].state);
            let rests = match dependencies.cone(states, LARGEST) {
                Some(cone) if cone.relays.len() < machine.relays() => {
                    self.never_oscillates(&cone, Cutting::AsItIs, self.subject.options.reach)?
                }
                _ => false,
            };
            Ok((!rests).then_some(relays[0]))
        };
        let found = loops
            .par_iter()
            .map(restless)
            .find_first(|found| !matches!(found, Ok(None)));
        found.unwrap_or(Ok(None))
    }

    fn never_oscillates(
        &self,
        cone: &Cone,
        cutting: Cutting,
        reach: Reach,
    ) -> Result<bool, Failure> {
        let mut part = self.part(cone, cutting, Shown::default(), &[]);
        if let Cutting::Only(_) = cutting {
            let circuit = part.model.system.circuit.iter();
            part.roles = Roles::of_levers(
                &part.model.system,
                circuit.flat_map(|circuit| circuit.levers()),
            );
        }
        let options = Options {
            sigma: Sigma::NonUrgent,
            reach,
            ..Options::default()
        };
        let subject = part.subject(&options, self.subject);
        let search = Search::within(subject, Purpose::Queries(&[]), super::thresholds::FIRST_TRY)?;
        let answer = search.map(|mut search| search.engine.hazard(Hazard::Oscillation));
        Ok(matches!(answer.transpose()?, Some(Answer::RuledOut)))
    }
}
