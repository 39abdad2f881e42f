//! Which way a change goes: for each name that is shown, whether it can be on in the new version alone, and in the old.

use super::product::Product;
use super::{Behaviour, Distinction, Inquiry};
use crate::engine::{Analysis, Answer, Failure, Goal, Purpose};
use crate::model::{Flags, Term, VarId};
use crate::problem::{Options, Query, Sigma};
use crate::value::{Domain, bare};
use rustc_hash::FxHashMap;

/// The stimuli that walks give. Of a station, some names stay undecided however long they go on.
const STIMULI: u64 = 200_000;
/// Of two circuits, this many names get a run in each direction. A station's runs are large.
const WITH_RUNS: usize = 3;

pub(in crate::command::diff) struct Direction {
    pub name: String,
    /// Whether it can be on in the old version alone, and in the new.
    pub alone: [Answer<Option<Box<Distinction>>>; 2],
}

impl Inquiry<'_> {
    /// Each is about the moves that both sides allow. Unless `is_thorough`, only circuits that run as one are asked.
    /// The names that are wired nearest to a change come first.
    pub(in crate::command::diff) fn directions(
        &mut self,
        is_thorough: bool,
    ) -> Result<Vec<Direction>, Failure> {
        self.narrow_to_rests();
        let Some(product) = self.twin().or_else(|| self.pair().filter(|_| is_thorough)) else {
            return Ok(Vec::new());
        };
        let mut product = self.with_own_dwelling(product);
        let mut shown = product.shown_by_both();
        shown.retain(|(signal, _)| signal.domain == Domain::Boolean);
        let distances = self.distances(&product);
        let terms = &mut product.model.system.terms;
        shown.sort_by_cached_key(|(_, [_, new])| {
            let read = terms.support([*new], Flags::CURRENT);
            read.iter()
                .filter_map(|id| distances.get(id).copied())
                .min()
                .unwrap_or(usize::MAX)
        });
        // Where each side keeps its own time, this says that one of them is stable.
        let counts = if product.sigma == self.options.sigma {
            Term::TRUE
        } else {
            product.differ
        };
        let mut queries = Vec::new();
        for (_, sides) in &shown {
            for side in 0..2 {
                let other_is_off = terms.not(sides[1 - side]);
                queries.push(terms.and([sides[side], other_is_off, counts]));
            }
        }
        let mut answers = self.ask(&product, &queries)?.into_iter();
        let direction = |(signal, _): &(crate::automaton::Signal, _)| Direction {
            name: signal.name.to_string(),
            alone: [(); 2].map(|()| answers.next().expect("each name has two queries")),
        };
        Ok(shown.iter().map(direction).collect())
    }

    fn ask(
        &self,
        product: &Product,
        queries: &[Term],
    ) -> Result<Vec<Answer<Option<Box<Distinction>>>>, Failure> {
        let goal = |at: usize| Goal::Stable(Query::Given(at));
        let options = Options {
            sigma: product.sigma.clone(),
            reach: product.reach,
            is_brief: true,
            effort: self.options.effort.or(Some(STIMULI)),
            ..self.options.clone()
        };
        let mut roles = product.roles.clone();
        if product.is_twin && options.sigma == Sigma::NonUrgent {
            // As in the search for any difference, walks come back to where relays stand apart.
            roles.observe_instead(&product.apart[1..]);
            // Without guards, the runs that walks find are not searched for again to get the shortest.
            roles.signature.guard = Some(Vec::new());
        }
        let mut both = Analysis::new(
            &product.model,
            &roles,
            &options,
            Purpose::Queries(queries),
            self.control,
        )?;
        let is_in_doubt = self
            .models()
            .iter()
            .any(|model| model.system.guess.is_some())
            || (both.may_fail() && !matches!(both.reaches_error()?, Answer::RuledOut));
        let without_run = |answer: Answer<()>| match answer {
            Answer::RuledOut if is_in_doubt => {
                Answer::given_up("the meaning of a side is in doubt")
            }
            other => other.map(|()| None),
        };
        let answers = both.meets(&Vec::from_iter((0..queries.len()).map(goal)))?;
        let mut answers = Vec::from_iter(answers.into_iter().map(without_run));
        // Two circuits in lock-step have no choice. Of any other two, a run counts only once it is confirmed.
        let most = if product.is_twin {
            WITH_RUNS
        } else {
            usize::MAX
        };
        let found = |side: usize| {
            (side..queries.len())
                .step_by(2)
                .filter(|at| matches!(answers[*at], Answer::Found(_)))
                .take(most)
        };
        let wanted = Vec::from_iter(found(0).chain(found(1)));
        let witnesses = both.witnesses_if_any(&Vec::from_iter(wanted.iter().copied().map(goal)))?;
        for (at, witness) in wanted.into_iter().zip(witnesses) {
            match witness
                .found()
                .map(|witness| self.confirm(product, &witness))
                .transpose()?
            {
                Some(Behaviour::Differs(distinction)) => {
                    answers[at] = Answer::Found(Some(distinction))
                }
                None if product.is_twin => {}
                _ => answers[at] = Answer::given_up("no run was confirmed"),
            }
        }
        Ok(answers)
    }

    /// For each relay of the new side that a changed rung bears on, through how many rungs.
    fn distances(&self, product: &Product) -> FxHashMap<VarId, usize> {
        let system = &self.models()[1].system;
        let relays = system
            .circuit
            .iter()
            .filter(|_| product.is_twin)
            .flat_map(|circuit| &circuit.relays);
        let is_changed = |name: &str| {
            self.wiring
                .iter()
                .flat_map(|wiring| &wiring.differences)
                .any(|difference| bare(&difference.name) == bare(name))
        };
        let mut readers = FxHashMap::<VarId, Vec<VarId>>::default();
        let mut distances = indexmap::IndexMap::new();
        for relay in relays {
            for read in system.terms.support([relay.coil], Flags::CURRENT) {
                readers.entry(read).or_default().push(relay.state);
            }
            distances
                .extend(is_changed(&system.terms[relay.state].name).then_some((relay.state, 0)));
        }
        let mut next = 0;
        while let Some((&relay, &distance)) = distances.get_index(next) {
            for reader in readers.get(&relay).into_iter().flatten() {
                distances.entry(*reader).or_insert(distance + 1);
            }
            next += 1;
        }
        distances.into_iter().collect()
    }
}
