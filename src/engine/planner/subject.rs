//! What the planner is given.

use super::thresholds::{ATTEMPT, LARGEST, LARGEST_LOOP, SMALL, budget};
use crate::control::Control;
use crate::engine::Persistence;
use crate::model::{Circuit, Dependencies, Model, Term};
use crate::problem::{EngineChoice, Options, Reach, Roles, Sigma};

/// One model under one set of options.
#[derive(Clone, Copy)]
pub(crate) struct Subject<'a> {
    pub model: &'a Model,
    pub roles: &'a Roles,
    pub options: &'a Options,
    pub control: &'a Control,
}

/// What will be asked, and so what may be left out.
#[derive(Clone, Copy)]
pub(crate) enum Purpose<'a> {
    /// Only the automaton: variables that cannot affect it go.
    Automaton,
    /// The automaton, and witnesses for its parts.
    Witnesses,
    /// Whether these conditions, or an evaluation error, can be reached.
    Queries(&'a [Term]),
    /// The same for two circuits that run as one, by walks and induction alone. Unless this `is_last`, a comparison of
    /// all states follows.
    Difference { queries: &'a [Term], is_last: bool },
    /// What can come of some scripts.
    Scripts,
}

impl<'a> Purpose<'a> {
    pub(in crate::engine) fn queries(self) -> &'a [Term] {
        match self {
            Purpose::Queries(queries) | Purpose::Difference { queries, .. } => queries,
            Purpose::Automaton | Purpose::Witnesses | Purpose::Scripts => &[],
        }
    }
}

impl<'a> Subject<'a> {
    /// The circuit, if the planner is free to choose how it is searched.
    pub(super) fn planned_circuit(self) -> Option<&'a Circuit> {
        let circuit = self.model.system.circuit.as_ref();
        circuit.filter(|_| self.options.engine == EngineChoice::Auto)
    }

    pub(super) fn relays(self) -> usize {
        let circuit = self.model.system.circuit.as_ref();
        circuit.map_or(0, |circuit| circuit.relays.len())
    }

    pub fn is_small(self) -> bool {
        self.relays() <= SMALL
    }

    /// The options for one of many searches that only try for a proof, where tests stand in if it fails.
    pub fn for_an_attempt(self) -> Options {
        let mut options = self.options.clone();
        if options.engine == EngineChoice::Auto {
            options.is_brief = true;
            if !self.is_small() {
                options.engine = EngineChoice::Walk;
                options.effort.get_or_insert(ATTEMPT);
            }
        }
        options
    }

    /// How hard such a search tries. On the routes of six stations, induction took 10 s or more, and proved no more rules.
    pub fn persistence_of_an_attempt(self) -> Persistence {
        match self.options.engine == EngineChoice::Auto && !self.is_small() {
            true => Persistence::Quick,
            false => Persistence::Thorough,
        }
    }

    /// The work that the exact engine gets before other methods have their turn, if it gets any.
    pub(super) fn budget(self) -> Option<u64> {
        (self.relays() <= LARGEST).then(|| budget(self.relays(), self.roles.inputs.len()))
    }

    /// Whether the circuit is so large and so tangled that the exact engine would not finish.
    pub fn is_past_exact(self) -> bool {
        self.relays() > LARGEST
            && Dependencies::new(&self.model.system)
                .is_none_or(|graph| graph.largest_loop() > LARGEST_LOOP)
    }

    /// Whether walks have the last word. Guards that leave inputs out say that walks will do. Anything else that the
    /// exact engine can prove, it must.
    pub(super) fn settles_for_walks(self) -> bool {
        match self.options.engine {
            EngineChoice::Auto => {
                self.roles.signature.guard.is_some() && self.relays() > 0 || self.is_past_exact()
            }
            EngineChoice::Walk => true,
            EngineChoice::Exact | EngineChoice::Bounded => false,
        }
    }

    /// Whether walks have the last word, and the exact engine is not likely to get in a word before them.
    pub fn is_left_to_walks(self) -> bool {
        self.options.engine == EngineChoice::Walk || (self.settles_for_walks() && !self.is_small())
    }

    /// Whether the exact engine is not even tried on the whole circuit's automaton.
    pub(in crate::engine) fn walks_at_once(self) -> bool {
        let may_give_up = self.planned_circuit().is_some() && self.roles.signature.guard.is_some();
        self.options.engine == EngineChoice::Walk || (may_give_up && self.budget().is_none())
    }

    /// Whether a stable state is one in which no relay is due, and runs begin at power-on. Cones are cut only then.
    pub(super) fn can_be_cut(self) -> bool {
        self.planned_circuit().is_some()
            && self.options.reach != Reach::None
            && matches!(self.options.sigma, Sigma::NonUrgent | Sigma::Dwell(_))
    }

    /// Whether every stimulus comes when all relays are at rest.
    pub(super) fn is_orderly(self) -> bool {
        let system = &self.model.system;
        let waits = system
            .circuit
            .as_ref()
            .is_some_and(|circuit| circuit.habits.waits);
        self.options.reach == Reach::Stable || (waits && system.faults.is_empty())
    }
}
