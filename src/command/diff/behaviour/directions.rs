//! Which way a change goes: for each name that is shown, whether it can be on in the new version alone, and in the old.

use super::{Behaviour, Distinction, Inquiry};
use crate::engine::{Analysis, Answer, Failure, Goal, Purpose};
use crate::model::Term;
use crate::problem::{EngineChoice, Options, Query, Sigma};
use crate::value::Domain;

/// The stimuli that walks give on two stations. Most names of those stay undecided however long they go on.
const STIMULI: u64 = 1_500_000;

pub(in crate::command::diff) struct Direction {
    pub name: String,
    /// A run that ends with it on in the old version alone, and one for the new.
    pub alone: [Answer<Box<Distinction>>; 2],
}

impl Inquiry<'_> {
    /// Each is about the moves that both sides allow. Unless `is_thorough`, only circuits that run as one are asked.
    pub(in crate::command::diff) fn directions(
        &mut self,
        is_thorough: bool,
    ) -> Result<Vec<Direction>, Failure> {
        self.narrow_to_rests();
        let Some(product) = self.twin().or_else(|| self.pair().filter(|_| is_thorough)) else {
            return Ok(Vec::new());
        };
        let mut product = self.with_own_dwelling(product);
        // Where each side keeps its own time, this says that one of them is stable.
        let counts = if product.sigma == self.options.sigma {
            Term::TRUE
        } else {
            product.differ
        };
        let mut names = Vec::new();
        let mut queries = Vec::new();
        for (signal, sides) in product.shown_by_both() {
            if signal.domain == Domain::Boolean {
                let terms = &mut product.model.system.terms;
                for side in 0..2 {
                    let other_is_off = terms.not(sides[1 - side]);
                    queries.push(terms.and([sides[side], other_is_off, counts]));
                }
                names.push(signal.name.to_string());
            }
        }
        let goals = Vec::from_iter((0..queries.len()).map(|at| Goal::Stable(Query::Given(at))));
        let mut options = Options {
            sigma: product.sigma.clone(),
            reach: product.reach,
            is_brief: true,
            ..self.options.clone()
        };
        let mut roles = product.roles.clone();
        let mut purpose = Purpose::Queries(&queries);
        let is_walked = self.is_past_exact()
            || options.engine == EngineChoice::Walk
            || self.models()[1].system.is_whole_station();
        if is_walked && product.is_twin && options.sigma == Sigma::NonUrgent {
            // As in the search for any difference, walks come back to where relays stand apart.
            roles.observe_instead(&product.apart[1..]);
            options.effort.get_or_insert(STIMULI);
            purpose = Purpose::Difference {
                queries: &queries,
                is_last: true,
            };
        }
        let mut both = Analysis::new(&product.model, &roles, &options, purpose, self.control)?;
        let is_guess = self
            .models()
            .iter()
            .any(|model| model.system.guess.is_some());
        let answers = both.witnesses_if_any(&goals)?;
        let may_fail = both.may_fail();
        let mut confirmed = answers.into_iter().map(|answer| {
            Ok::<_, Failure>(match answer {
                Answer::Found(witness) => match self.confirm(&product, &witness)? {
                    Behaviour::Differs(distinction) => Answer::Found(distinction),
                    _ => Answer::given_up("the models are not deterministic"),
                },
                Answer::RuledOut if is_guess || may_fail => {
                    Answer::given_up("the meaning of a side is in doubt")
                }
                Answer::RuledOut => Answer::RuledOut,
                Answer::Open(extent) => Answer::Open(extent),
            })
        });
        let mut directions = Vec::new();
        for name in names {
            let [old, new] = [(); 2].map(|()| confirmed.next().expect("each name has two queries"));
            directions.push(Direction {
                name,
                alone: [old?, new?],
            });
        }
        Ok(directions)
    }
}
