//! Whether some sequence of stimuli and waits makes two models show different things.
//!
//! The cheap arguments come first. Two circuits are compared coil by coil, and then walked together. Only then are
//! the two explored side by side. `docs/semantics.md` lists the premises of each proof.

mod confirm;
mod directions;
mod premises;
mod product;
#[cfg(test)]
mod tests;

pub(super) use directions::Direction;

use super::Renames;
use crate::automaton::Extent;
use crate::control::{Control, Stop};
use crate::engine::{
    Analysis, Answer, Difference, Failure, Goal, Persistence, Purpose, Subject, Version, Wiring,
};
use crate::model::{Model, Premise, Premises, Term};
use crate::problem::{EngineChoice, Options, Query, Reach, Roles, Sigma};
use crate::scenario::{Scenario, Seen};
use crate::source::{Error, Place};
use crate::value::bare;
use product::Product;
use std::borrow::Cow;

pub(super) enum Behaviour {
    Same,
    Differs(Box<Distinction>),
    Undecided(String),
}

/// Actions that tell the two sides apart.
pub(super) struct Distinction {
    /// What they bring about on the old side and on the new, in the new side's names, as far as a side can take them.
    pub runs: [Option<Scenario>; 2],
    /// Unless the two runs differ just in their last ends: what sets them apart, and the side whose run shows it.
    pub reason: Option<(String, usize)>,
}

/// A rung that differs.
pub(super) struct Rung {
    pub name: String,
    pub what: &'static str,
    pub places: [Option<Place>; 2],
    pub paths: Option<crate::engine::Paths>,
}

/// The comparison of two models, in its two stages.
pub(crate) struct Inquiry<'a> {
    /// One operator works both sides, and so waits for both if for one.
    models: [Cow<'a, Model>; 2],
    roles: [Roles; 2],
    renames: Renames,
    options: Options,
    control: &'a Control,
    wiring: Option<Wiring>,
    pub(super) behaviour: Option<Behaviour>,
    /// What the verdict "the same" assumes, besides what the two models do.
    pub(super) premises: Premises,
}

/// A run that one of two models has, and the other does not.
pub(crate) struct Telling {
    /// On the new side, unless only the old side can take it.
    pub run: Scenario,
    pub is_of_new_side: bool,
    /// What the old side shows at its end.
    pub old_end: Option<Seen>,
    /// What sets the two apart, if that is not what they show.
    pub reason: Option<String>,
}

/// Compares the behaviour of two models that have the same names.
pub(crate) fn tell_apart(
    models: [&Model; 2],
    roles: [&Roles; 2],
    options: &Options,
    control: &Control,
) -> Result<Answer<Telling>, Error> {
    let mut inquiry = Inquiry::with_roles(
        models,
        roles.map(Roles::clone),
        &Renames::default(),
        options,
        control,
    );
    inquiry.begin()?;
    inquiry.finish(false)?;
    let open = |why: String| {
        Answer::Open(Extent::Stopped(
            control.stopped().unwrap_or(Stop::Beyond(why)),
        ))
    };
    Ok(match inquiry.behaviour {
        Some(Behaviour::Same) => Answer::RuledOut,
        Some(Behaviour::Differs(distinction)) => {
            let Distinction {
                runs: [old, new],
                reason,
            } = *distinction;
            let old_end = old.as_ref().map(|run| run.last().seen.clone());
            Answer::Found(Telling {
                is_of_new_side: new.is_some(),
                run: new.or(old).expect("a difference has a run"),
                old_end,
                reason: reason.map(|(reason, _)| reason),
            })
        }
        Some(Behaviour::Undecided(why)) => open(why),
        None => open("the two were not compared".into()),
    })
}

fn undecided(why: impl Into<String>) -> Result<Behaviour, Failure> {
    Ok(Behaviour::Undecided(why.into()))
}

impl<'a> Inquiry<'a> {
    pub fn new(
        models: [&'a Model; 2],
        renames: &Renames,
        options: &Options,
        control: &'a Control,
    ) -> Result<Inquiry<'a>, Error> {
        let roles = |model: &Model| Roles::of(model, options);
        let roles = [roles(models[0])?, roles(models[1])?];
        Ok(Inquiry::with_roles(
            models, roles, renames, options, control,
        ))
    }

    fn with_roles(
        models: [&'a Model; 2],
        roles: [Roles; 2],
        renames: &Renames,
        options: &Options,
        control: &'a Control,
    ) -> Inquiry<'a> {
        let reach = match options.reach {
            Reach::Stable => Reach::Stable,
            Reach::Concrete | Reach::None => Reach::Concrete,
        };
        let mut models = models.map(Cow::Borrowed);
        let mut premises = Premises::default();
        let waiting = models
            .each_ref()
            .map(|model| model.system.has_waiting_operator());
        if waiting[0] != waiting[1] && reach == Reach::Concrete {
            models[usize::from(waiting[0])]
                .to_mut()
                .system
                .make_operator_wait();
            premises.add(Premise::StimuliAtRest);
        }
        Inquiry {
            premises,
            renames: renames.resolved(&roles[0].signature, &roles[1].signature),
            options: Options {
                reach,
                annotation: crate::problem::Annotation::Nothing,
                is_brief: options.is_brief
                    || roles.iter().any(|roles| roles.signature.guard.is_some()),
                ..options.clone()
            },
            models,
            roles,
            control,
            wiring: None,
            behaviour: None,
        }
    }

    fn models(&self) -> [&Model; 2] {
        self.models.each_ref().map(|model| &**model)
    }

    fn both_wait(&self) -> bool {
        let waits = |model: &Model| model.system.has_waiting_operator();
        self.models().into_iter().all(waits)
    }

    /// Narrows the question to what two sides that do not move in lock-step can be asked.
    ///
    /// Either may be ahead of the other in a cascade, so no stimulus finds them at the same point of it.
    fn narrow_to_rests(&mut self) {
        let runs_as_one = self
            .wiring
            .as_ref()
            .is_some_and(|wiring| wiring.runs_as_one);
        if self.options.reach == Reach::Stable || runs_as_one {
            return;
        }
        if !self.both_wait() {
            self.premises.add(Premise::StimuliAtRest);
        }
        match self.options.sigma {
            Sigma::Dwell(_) if !self.accepts_alike() => {
                self.premises.add(Premise::MovesAlikeWhileDwelling)
            }
            Sigma::Dwell(_) => {}
            _ if self.both_wait() => {}
            _ => self.options.reach = Reach::Stable,
        }
    }

    /// Takes `behaviour` as the verdict. A run that interrupts no cascade is easier to follow, so one of those is shown if there is one.
    fn settle(&mut self, behaviour: Option<Behaviour>) -> Result<(), Error> {
        let guess = self
            .models
            .iter()
            .find_map(|model| model.system.guess.clone());
        self.behaviour = match (behaviour, guess) {
            (Some(Behaviour::Same), Some(guess)) => Some(Behaviour::Undecided(guess)),
            (behaviour, _) => behaviour,
        };
        let Some(Behaviour::Differs(distinction)) = &self.behaviour else {
            return Ok(());
        };
        if self.options.reach == Reach::Concrete
            && distinction.runs.iter().flatten().any(Scenario::is_hurried)
        {
            let options = Options {
                reach: Reach::Stable,
                ..self.options.clone()
            };
            let mut orderly = Inquiry::with_roles(
                self.models(),
                self.roles.clone(),
                &self.renames,
                &options,
                self.control,
            );
            orderly.begin()?;
            orderly.finish(true)?;
            if let Some(plainer @ Behaviour::Differs(_)) = orderly.behaviour {
                self.behaviour = Some(plainer);
            }
        }
        Ok(())
    }

    fn is_settled(&self) -> bool {
        self.behaviour.is_some()
    }

    /// Whether the verdict comes from the wiring, and so needs no automata.
    pub(super) fn is_settled_by_wiring(&self) -> bool {
        self.wiring.is_some() && self.is_settled()
    }

    /// Whether the automata would add nothing to the verdict, and might take long.
    pub fn needs_no_automata(&self) -> bool {
        self.is_settled()
            && self
                .models()
                .iter()
                .all(|model| model.system.circuit.is_some())
    }

    /// Tries the arguments that take no exploration of all states.
    pub fn begin(&mut self) -> Result<(), Error> {
        let behaviour = match Failure::catch(|| self.quickly()) {
            Ok(behaviour) => behaviour,
            Err(failure) => Some(Behaviour::Undecided(failure.into_stop()?.to_string())),
        };
        self.settle(behaviour)
    }

    /// Explores the two side by side, unless there is a verdict already. `likely` says that their automata differ.
    pub(super) fn finish(&mut self, likely: bool) -> Result<(), Error> {
        if !self.is_settled() {
            let outcome = Failure::catch(|| self.explore(likely));
            let stopped = |failure: Failure| {
                failure
                    .into_stop()
                    .map(|stop| Behaviour::Undecided(stop.to_string()))
            };
            self.settle(Some(outcome.or_else(stopped)?))?;
        }
        Ok(())
    }

    pub(super) fn rungs(&self) -> Vec<Rung> {
        let rung = |difference: &Difference| Rung {
            name: difference.name.clone(),
            what: difference.what,
            paths: difference.paths.clone(),
            places: [0, 1].map(|side| {
                difference.spans[side].map(|span| self.models()[side].sources.place(span))
            }),
        };
        // A program's rungs are not versions of a circuit's.
        let [old, new] = self.models().map(|model| {
            model
                .system
                .circuit
                .as_ref()
                .is_some_and(|circuit| circuit.is_program)
        });
        self.wiring
            .iter()
            .filter(|_| old == new)
            .flat_map(|wiring| &wiring.differences)
            .map(rung)
            .collect()
    }

    /// Compares two circuits coil by coil.
    pub(super) fn compare_wiring(&mut self) -> Result<(), Stop> {
        let versions = [0, 1].map(|side| Version {
            system: &self.models()[side].system,
            roles: &self.roles[side],
        });
        let renamed = |name: &str| {
            let full = self.renames.name(name);
            bare(&if *full == *name {
                self.renames.name(&bare(name))
            } else {
                full
            })
        };
        // The comparison of coils takes the positions of levers by their names.
        let keeps_values = self.roles[0]
            .signature
            .signals()
            .all(|signal| self.renames.signal(signal).domain == signal.domain);
        if keeps_values && self.options.engine != EngineChoice::Bounded {
            self.wiring = self.control.phase("comparing the coils", || {
                Wiring::compare(versions, &renamed, self.control)
            })?;
        }
        Ok(())
    }

    /// Whether a side is too large for a search of all its states, and none has been asked for.
    pub fn is_past_exact(&self) -> bool {
        let subject = |side: usize| Subject {
            model: self.models()[side],
            roles: &self.roles[side],
            options: &self.options,
            control: self.control,
        };
        self.options.engine != EngineChoice::Exact
            && [0, 1].into_iter().any(|side| subject(side).is_past_exact())
    }

    fn quickly(&mut self) -> Result<Option<Behaviour>, Failure> {
        self.compare_wiring()?;
        if self.is_wired_alike() {
            return Ok(Some(Behaviour::Same));
        }
        self.narrow_to_rests();
        let is_large = self.is_past_exact();
        let can_walk =
            self.options.sigma.reads_urgency() && self.options.engine != EngineChoice::Exact;
        match self.twin().filter(|_| can_walk) {
            Some(twin) => self.walk(&twin, is_large || self.options.engine == EngineChoice::Walk),
            None if is_large => {
                undecided("the circuits are too large to explore, and cannot be walked as one")
                    .map(Some)
            }
            None => Ok(None),
        }
    }

    /// Whether the wiring or the text alone shows that the two behave the same.
    pub(super) fn is_wired_alike(&self) -> bool {
        self.wiring.as_ref().is_some_and(|wiring| wiring.is_same) || self.is_one_model()
    }

    /// Whether the two are the same constraints in the same roles.
    fn is_one_model(&self) -> bool {
        let shown = self
            .roles
            .each_ref()
            .map(|roles| [&roles.observed[..], &roles.effects].concat());
        let [old, new] = &self.roles;
        self.renames.0.is_empty()
            && old.signature.signals().eq(new.signature.signals())
            && old.observed.len() == new.observed.len()
            && old.inputs == new.inputs
            && old.events == new.events
            && self.models()[0]
                .system
                .carried_into(&mut self.models()[1].system.clone(), &shown[0])
                .is_some_and(|carried| carried == shown[1])
    }

    /// Walks the two circuits as one, and tries to prove that they never differ. `is_last` says that nothing follows.
    fn walk(&self, twin: &Product, is_last: bool) -> Result<Option<Behaviour>, Failure> {
        let options = self.options.clone();
        let mut roles = twin.roles.clone();
        if options.sigma == Sigma::NonUrgent {
            // Walks come back to states that observe something new, and what counts here is which relays stand apart.
            roles.observe_instead(&twin.apart[1..]);
        }
        let queries = [&[twin.differ][..], &twin.apart].concat();
        let mut both = match Analysis::new(
            &twin.model,
            &roles,
            &options,
            Purpose::Difference {
                queries: &queries,
                is_last,
            },
            self.control,
        ) {
            Err(Failure::Input(_)) if !is_last => return Ok(None),
            other => other?,
        };
        let open = match both.witnesses(&[Goal::Stable(Query::Given(0))])?.remove(0) {
            Answer::Found(witness) => return self.confirm(twin, &witness).map(Some),
            Answer::RuledOut if self.rests_alike(twin, &mut both)? => return Ok(Some(Behaviour::Same)),
            Answer::RuledOut => "the two show the same whenever both are stable, but they are not proved to accept the same moves and to come to rest alike".into(),
            Answer::Open(extent) => format!("no difference was found, and none is ruled out: {extent}"),
        };
        Ok(is_last.then_some(Behaviour::Undecided(open)))
    }

    /// The premises for two circuits that are proved to show the same at every rest of both.
    fn rests_alike(&self, twin: &Product, both: &mut Analysis) -> Result<bool, Failure> {
        let Some(wiring) = self
            .wiring
            .as_ref()
            .filter(|wiring| wiring.accepts_alike && twin.is_whole && !both.may_fail())
        else {
            return Ok(false);
        };
        let mut never_holds = |query: usize| {
            Ok::<_, Failure>(matches!(
                both.meets(&[Goal::Holds(Query::Given(query))])?[0],
                Answer::RuledOut
            ))
        };
        // If all relays always stand alike, the two rest together.
        let rest_together = wiring.settles_alike || never_holds(1)?;
        // Under `dwell`, even a flicker between two rests decides when a side is stable.
        Ok(rest_together && (self.options.sigma == Sigma::NonUrgent || never_holds(0)?))
    }

    fn explore(&self, likely: bool) -> Result<Behaviour, Failure> {
        let Some(product) = self.twin().or_else(|| self.pair()) else {
            return undecided("an input or an event has different types on the two sides");
        };
        let product = self.with_own_dwelling(product);
        let options = Options {
            sigma: product.sigma.clone(),
            reach: product.reach,
            ..self.options.clone()
        };
        let queries: [Term; 1] = [product.differ];
        let mut both = match Analysis::new(
            &product.model,
            &product.roles,
            &options,
            Purpose::Queries(&queries),
            self.control,
        ) {
            Err(Failure::Input(error)) => {
                let messages = String::from_iter(error.messages().map(|(_, message)| message));
                return undecided(format!("with the two side by side, {messages}"));
            }
            other => other?,
        };
        // A difference is found sooner by a search, and its absence by the fixpoint.
        let goals = [Goal::Stable(Query::Given(0))];
        let mut answers = match likely {
            true => both.witnesses_with(&goals, Persistence::Thorough)?,
            false => both.witnesses_if_any(&goals)?,
        };
        answers[0].stop().map_or(Ok(()), Err)?;
        match answers.remove(0) {
            Answer::Found(witness) => self.confirm(&product, &witness),
            Answer::Open(Extent::Bounded { .. }) => {
                undecided("the bounded engine found no difference within its bounds")
            }
            Answer::Open(extent) => undecided(format!(
                "no difference was found, and none is ruled out: {extent}"
            )),
            Answer::RuledOut if !product.is_whole => {
                undecided("the two do not have the same names")
            }
            Answer::RuledOut => self.check_premises(),
        }
    }
}
