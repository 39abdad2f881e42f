//! Finds out what brings each silent transition about, and what decides between the outcomes of one stimulus.

use super::{Analysis, Failure, Goal, Origin, Witness};
use crate::automaton::{Automaton, DelayKind, Draft, Extent, Notes, Values};
use crate::bdd::Bdd;
use crate::control::Stop;
use crate::model::{VarId, VariableKind};
use crate::problem::{Annotation, Timing, left_to_environment, timings};
use crate::value::Value;

/// Without the exact engine, the causes of at most this many transitions are read off their witnesses.
const WITNESSES: usize = 100;
/// A hidden variable with more values than this is not tried as the one that decides.
const VALUES: usize = 8;
/// Pairs are made of at most this many variables that each say something of the outcome.
const TELLING: usize = 8;

impl Analysis<'_> {
    /// Adds to the `automaton` that has just been extracted what the options ask to know of its transitions.
    pub fn annotate(&mut self, automaton: &mut Automaton) -> Result<(), Failure> {
        let control = self.control;
        if self.options.annotation >= Annotation::Delays {
            control.phase("naming the delays", || self.note_delays(automaton))?;
        }
        if self.options.annotation >= Annotation::Deciders && self.planner.notes.is_none() {
            control.phase("looking for hidden causes", || {
                self.note_deciders(automaton)
            })?;
        }
        Ok(())
    }

    /// Adds the model's delays to its `automaton`, and to each silent transition those that can end in it.
    fn note_delays(&mut self, automaton: &mut Automaton) -> Result<(), Failure> {
        let timings = timings(&self.model.system);
        automaton.delays = self
            .model
            .system
            .timed
            .then(|| timings.iter().map(|timing| timing.delay.clone()).collect());
        if let Some(notes) = &self.planner.notes {
            let places = automaton.places();
            // One delay that is enough alone says more than several that end together.
            for (key, notes) in notes {
                let known = automaton.notes_mut(places[key]);
                if *known == Notes::default() || (known.together && !notes.together) {
                    *known = notes.clone();
                } else if known.together == notes.together {
                    let more = Vec::from_iter(
                        notes
                            .after
                            .iter()
                            .filter(|delay| !known.after.contains(delay))
                            .cloned(),
                    );
                    let is_more = |name: &&String| more.iter().any(|delay| delay.name == **name);
                    known
                        .begun_earlier
                        .extend(notes.begun_earlier.iter().filter(is_more).cloned());
                    known.after.extend(more);
                }
                known
                    .after
                    .sort_by_key(|delay| timings.iter().position(|timing| timing.delay == *delay));
            }
            return Ok(());
        } else if automaton
            .transitions()
            .all(|(_, transition, _)| !transition.stimulus.is_silent())
        {
            return Ok(());
        } else if self.planner.prover_at_hand().is_none() {
            return self.note_from_witnesses(automaton, &timings);
        }
        let known = automaton.places();
        let places_of = |analysis: &mut Self,
                         automaton: &Automaton,
                         origin: Origin|
         -> Result<Vec<usize>, Failure> {
            let part = analysis.transitions_by(automaton, &origin)?;
            Ok(part
                .transitions()
                .filter_map(|(from, transition, to)| {
                    known.get(&part.key(from, transition, to)).copied()
                })
                .collect())
        };
        let mut causes = Vec::new();
        let has_free_steps = !places_of(self, automaton, Origin::Free)?.is_empty();
        for timing in &timings {
            let mut places = places_of(
                self,
                automaton,
                Origin::Expiry {
                    timing,
                    is_alone: true,
                },
            )?;
            if timing.relay.is_none() && has_free_steps {
                // A guard lets the step come at any time from its constant on, and at none before.
                let sooner = places_of(self, automaton, Origin::Before(timing))?;
                places.extend(
                    places_of(self, automaton, Origin::Since(timing))?
                        .into_iter()
                        .filter(|place| !sooner.contains(place)),
                );
            }
            places.sort_unstable();
            places.dedup();
            causes.extend(places.into_iter().map(|place| (place, timing)));
        }
        // A delay that merely ends in the same instant is no cause. But some transitions need two to do so.
        let explained = rustc_hash::FxHashSet::from_iter(causes.iter().map(|(place, _)| *place));
        let needs_two = automaton
            .transitions()
            .enumerate()
            .any(|(place, (_, transition, _))| {
                transition.stimulus.is_silent() && !explained.contains(&place)
            });
        for timing in timings.iter().filter(|_| needs_two) {
            let places = places_of(
                self,
                automaton,
                Origin::Expiry {
                    timing,
                    is_alone: false,
                },
            )?;
            for place in places
                .into_iter()
                .filter(|place| !explained.contains(place))
            {
                automaton.notes_mut(place).together = true;
                causes.push((place, timing));
            }
        }
        let hidden = self.hidden_inputs();
        let elsewhere = if hidden.is_empty() || !has_free_steps {
            Vec::new()
        } else {
            places_of(self, automaton, Origin::Moving(&hidden))?
        };
        let sources = Vec::from_iter(
            automaton
                .transitions()
                .map(|(from, ..)| automaton.state(from).values.clone()),
        );
        let prover = self
            .planner
            .prover_at_hand()
            .expect("the exact engine has named the causes");
        for (place, timing) in causes {
            let notes = automaton.notes_mut(place);
            notes.after.push(timing.delay.clone());
            if !prover.starts_in(timing, &sources[place]) {
                notes.begun_earlier.push(timing.delay.name.clone());
            }
        }
        elsewhere
            .into_iter()
            .for_each(|place| automaton.notes_mut(place).elsewhere = true);
        Ok(())
    }

    /// What the environment moves, and the user has not named as an input or an event.
    fn hidden_inputs(&self) -> Vec<VarId> {
        let terms = &self.model.system.terms;
        let stimuli = Vec::from_iter(self.roles.stimuli());
        let is_hidden = |id: &VarId| {
            let variable = &terms[*id];
            variable.span.is_some()
                && variable.kind != VariableKind::Frozen
                && variable.declared.domain().is_some()
                && !stimuli.contains(id)
        };
        left_to_environment(&self.model.system)
            .into_iter()
            .filter(is_hidden)
            .collect()
    }

    fn transitions_by(
        &mut self,
        automaton: &Automaton,
        origin: &Origin,
    ) -> Result<Automaton, Failure> {
        let mut draft = Draft::beside(automaton);
        if let Some(prover) = self.planner.prover_at_hand() {
            prover.transitions_by(origin, &mut draft)?;
        }
        Ok(draft.finish(Extent::Complete))
    }

    /// One run for each transition shows one of its causes.
    fn note_from_witnesses(
        &mut self,
        automaton: &mut Automaton,
        timings: &[Timing],
    ) -> Result<(), Failure> {
        let hidden = self.hidden_inputs();
        if timings.is_empty() && hidden.is_empty() {
            return Ok(());
        }
        let mut places = Vec::new();
        let mut goals = Vec::new();
        let silent = automaton
            .transitions()
            .enumerate()
            .filter(|(_, (_, transition, _))| transition.stimulus.is_silent());
        for (at, (from, transition, to)) in silent.take(WITNESSES) {
            places.push(at);
            goals.push(Goal::transition(
                automaton,
                from,
                &transition.stimulus,
                to,
                &transition.cases,
            )?);
        }
        for (place, witness) in places.into_iter().zip(self.sketches(&goals)?) {
            let Some(Witness { trace, stable, .. }) = witness else {
                continue;
            };
            let source = stable[..stable.len() - 1]
                .iter()
                .rposition(|stable| *stable)
                .expect("a transition begins in a stable state");
            let steps = || trace.states[source..].windows(2);
            let has_ended = |timing: &&Timing| {
                let is_at_end = |state: &[Value]| {
                    state[timing.clock.index()].number() == Some(&timing.delay.time.0)
                };
                let moves = |step: &[Vec<Value>], relay: VarId| {
                    step[0][relay.index()] != step[1][relay.index()]
                        && step[1][relay.index()].is_true()
                            == (timing.delay.kind == DelayKind::Pick)
                };
                steps().any(|step| {
                    timing
                        .relay
                        .map_or_else(|| is_at_end(&step[0]), |relay| moves(step, relay))
                })
            };
            let notes = automaton.notes_mut(place);
            notes.after = timings
                .iter()
                .filter(has_ended)
                .map(|timing| timing.delay.clone())
                .collect();
            notes.elsewhere = steps().take(1).any(|step| {
                hidden
                    .iter()
                    .any(|id| step[0][id.index()] != step[1][id.index()])
            });
        }
        Ok(())
    }

    /// Where a stimulus has several outcomes, looks for one or two hidden variables whose values decide between them.
    fn note_deciders(&mut self, automaton: &mut Automaton) -> Result<(), Failure> {
        // Inputs that guards leave out would be the answer nearly everywhere.
        let mut open = if automaton.signature.guard.is_some() {
            Vec::new()
        } else {
            automaton.rivals()
        };
        let terms = &self.model.system.terms;
        let observed = Vec::from_iter(
            self.roles
                .observed
                .iter()
                .filter_map(|term| terms.variable(*term)),
        );
        let is_hidden = |id: &VarId| {
            terms[*id].span.is_some()
                && terms[*id].kind != VariableKind::Input
                && !self.roles.inputs.contains(id)
                && !observed.contains(id)
        };
        let known = automaton.places();
        let settings = |variable: VarId| {
            let values = terms[variable].declared.domain()?.values(VALUES)?;
            Some(Vec::from_iter(
                values.into_iter().map(|value| vec![(variable, value)]),
            ))
        };
        // Each candidate lists all the values of its variables.
        let mut candidates =
            Vec::from_iter(terms.variables().filter(is_hidden).filter_map(settings));
        let mut telling = Vec::<Vec<Vec<(VarId, Value)>>>::new();
        for at in 0.. {
            if open.is_empty() || at == candidates.len() || self.planner.prover_at_hand().is_none()
            {
                break;
            }
            let values = candidates[at].clone();
            let all = Vec::from_iter(automaton.transitions());
            let mut sources = Vec::from_iter(
                open.iter()
                    .map(|rivals| automaton.state(all[rivals[0]].0).values.clone()),
            );
            sources.dedup();
            // For each value, the guard of each transition from the states that have it.
            let mut guards =
                vec![vec![automaton.cases.manager().constant(false); known.len()]; values.len()];
            for (value, guards) in values.iter().zip(&mut guards) {
                let part = match Failure::catch(|| {
                    self.transitions_by(
                        automaton,
                        &Origin::Holding {
                            sources: &sources,
                            values: value,
                        },
                    )
                }) {
                    Err(Failure::Stopped(Stop::Budget)) => return Ok(()),
                    other => other?,
                };
                for (from, transition, to) in part.transitions() {
                    if let Some(place) = known.get(&part.key(from, transition, to)) {
                        guards[*place] = part.cases.guard(&transition.cases);
                    }
                }
            }
            let whole = Vec::from_iter(
                all.iter()
                    .map(|(_, transition, _)| automaton.cases.guard(&transition.cases)),
            );
            let is_possible = |guards: &&Vec<Bdd>| {
                open.iter()
                    .flatten()
                    .any(|place| !guards[*place].is_false())
            };
            let rules_one_out = guards.iter().filter(is_possible).any(|guards| {
                open.iter()
                    .flatten()
                    .any(|place| guards[*place] != whole[*place])
            });
            if values[0].len() == 1 && rules_one_out && telling.len() < TELLING {
                let pairs = |other: &Vec<Vec<_>>| {
                    other
                        .iter()
                        .flat_map(|first| {
                            values
                                .iter()
                                .map(move |second| [&first[..], second].concat())
                        })
                        .collect()
                };
                candidates.extend(telling.iter().map(pairs));
                telling.push(values.clone());
            }
            open.retain(|rivals| {
                let Some(deciding) = deciding_values(automaton, rivals, &whole, &guards) else {
                    return true;
                };
                for (place, own) in rivals.iter().zip(deciding) {
                    let named = |at: usize| {
                        Values::from_iter(values[at].iter().map(|(variable, value)| {
                            (terms[*variable].name.as_str().into(), value.clone())
                        }))
                    };
                    automaton.notes_mut(*place).decided_by = own.into_iter().map(named).collect();
                }
                false
            });
        }
        Ok(())
    }
}

/// For each of `rivals`, the places of the values under which it wins; if no value is on two sides of one contest.
fn deciding_values(
    automaton: &Automaton,
    rivals: &[usize],
    whole: &[Bdd],
    by_value: &[Vec<Bdd>],
) -> Option<Vec<Vec<usize>>> {
    let of_rivals =
        |guards: &[Bdd]| Vec::from_iter(rivals.iter().map(|place| guards[*place].clone()));
    let contested = automaton.cases.in_several(&of_rivals(whole));
    let wins = |place: &usize| {
        Vec::from_iter(
            (0..by_value.len()).filter(|value| by_value[*value][*place].meets(&contested)),
        )
    };
    let winning = Vec::from_iter(rivals.iter().map(wins));
    let is_decided = (0..by_value.len()).all(|value| {
        let claims = rivals
            .iter()
            .zip(&winning)
            .filter(|(_, values)| values.contains(&value));
        automaton
            .cases
            .in_several(&Vec::from_iter(
                claims.map(|(place, _)| whole[*place].clone()),
            ))
            .is_false()
    });
    (is_decided && winning.iter().all(|values| !values.is_empty())).then_some(winning)
}
