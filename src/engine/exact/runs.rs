//! Carries every stable state through its runs to completion, and reads the automaton off the ends.
//!
//! All sources go at once: tags that no step changes record what each one observed, and its stimulus.

use super::bundle::Bundle;
use super::explore::{Explorer, Region, Rules};
use super::settled::leading_to;
use super::space::Space;
use super::stability::Stability;
use super::standstill::{dead_ends, oscillating, plainly_comes_to_rest, without_silent_step};
use crate::automaton::{Draft, Stimulus};
use crate::bdd::{Bdd, Bit, Bits, Relation, Sides};
use crate::engine::{Failure, Unfinished};
use crate::model::{Term, VarId};
use crate::symbolic::{Steps, constrain};
use crate::value::Value;
use rustc_hash::FxHashMap;

pub(super) struct Runs<'a> {
    space: &'a Space,
    stability: &'a Stability,
    /// Takes a set of cells to the tags of what they observe and of their effects. Inputs stay.
    view: Relation,
    /// No run to completion has a time step, so the cells that a set meets are as good as the set.
    timeless: bool,
}

impl<'a> Runs<'a> {
    pub fn new(space: &'a Space, stability: &'a Stability) -> Runs<'a> {
        let sides = Sides::new(&space.manager, &[], &hidden_bits(space));
        let view = Relation::new(
            &space.manager,
            [&space.tagging.target[..], &space.tagging.effects].concat(),
            &sides,
        );
        Runs {
            space,
            stability,
            view,
            timeless: space.problem.sigma.completes_at_once(),
        }
    }

    /// An explorer of runs to completion.
    pub fn explorer(&self) -> Explorer<'a> {
        let space = self.space;
        let unstable = &self.stability.unstable;
        let wait = if self.timeless {
            space.manager.constant(false)
        } else {
            unstable.clone()
        };
        // A time step that ends unstable, and where `after_stable` holds, has passed a stable instant, which ended the run.
        Explorer::new(
            space,
            self.stability,
            Rules {
                wait,
                wait_until: !(&space.conditions.after_stable & unstable),
                ..Rules::silent(unstable.clone())
            },
        )
    }

    /// The bundles of `region`, with none of their states pending.
    fn bundles(&self, region: &Region) -> Vec<Bundle> {
        let space = self.space;
        let stability = self.stability;
        if self.timeless {
            return vec![Bundle::whole(
                region.cells(space, &space.manager.constant(true)),
            )];
        }
        let unjudged = |bundle: &Bundle| match &bundle.zone {
            Some(_) => bundle
                .with(&bundle.set & (!&stability.mixed | !space.manager.bit(space.layout.judged))),
            None => bundle.clone(),
        };
        let each = |bundle: Bundle| {
            let bundle = unjudged(&bundle);
            stability
                .judge(space, &bundle)
                .into_iter()
                .chain([bundle.with(&bundle.set - &stability.mixed)])
                .collect::<Vec<_>>()
        };
        region.bundles().flat_map(each).collect()
    }

    fn bundles_within(&self, region: &Region, cells: &Bdd) -> Vec<Bundle> {
        self.bundles(region)
            .into_iter()
            .map(|bundle| bundle.with(&bundle.set & cells))
            .collect()
    }

    pub fn stable(&self, region: &Region) -> Vec<Bundle> {
        self.bundles_within(region, &self.stability.stable)
    }

    pub fn unstable(&self, region: &Region) -> Vec<Bundle> {
        self.bundles_within(region, &self.stability.unstable)
    }

    pub fn states(&self, reached: &Region, draft: &mut Draft) -> Result<Vec<Bundle>, Failure> {
        let space = self.space;
        let stable = self.stable(reached);
        let rows = self.view.image(
            &space
                .manager
                .any(stable.iter().map(|bundle| space.flatten(&bundle.set))),
        );
        let rows = rows.exists(&self.unspoken(draft, &[]));
        let bits = self.case_bits(draft);
        for (values, cases) in self.groups(&rows, &space.layout.tags.target, draft)? {
            draft.add_state(&values, &cases.transfer(draft.cases.manager(), &bits));
        }
        Ok(stable)
    }

    /// Returns the states that the first runs pass through.
    pub fn initial(&self, draft: &mut Draft) -> Result<Region, Failure> {
        let space = self.space;
        let mut explorer = self.explorer();
        explorer.add(Bundle::whole(space.cells(&space.literal.initial)));
        explorer.run();
        explorer.pool_passed();
        let rows = self
            .view
            .image(&explorer.reached.cells(space, &self.stability.stable));
        let bits = self.case_bits(draft);
        for (values, cases) in self.groups(&rows, &space.layout.tags.target, draft)? {
            draft.add_state(&values, &cases.transfer(draft.cases.manager(), &bits));
            draft.add_initial(&values);
        }
        Ok(explorer.reached)
    }

    /// Takes the first step from each `stable` state. `expired` are the ends of time steps that began in a stable state
    /// and end in an unstable one; any other time step from a stable state stays put.
    pub fn start(&self, stable: &[Bundle], expired: &Region, explorer: &mut Explorer) {
        for bundle in stable.iter().filter(|bundle| !bundle.set.is_false()) {
            let [stimulated, silent] = [Steps::Stimulus, Steps::Silent].map(|steps| {
                self.first_steps(bundle, steps, self.space.relation(steps, bundle.tracking()))
            });
            explorer.complete(bundle.with(stimulated | silent));
        }
        self.expired(expired)
            .into_iter()
            .for_each(|bundle| explorer.complete(bundle));
    }

    /// Takes one step of `relation`, which has such `steps`, from the `stable` states.
    pub fn leave(
        &self,
        stable: &Bundle,
        steps: Steps,
        relation: &Relation,
        explorer: &mut Explorer,
    ) {
        explorer.complete(stable.with(self.first_steps(stable, steps, relation)));
    }

    fn first_steps(&self, stable: &Bundle, steps: Steps, relation: &Relation) -> Bdd {
        let tagged = constrain(stable.set.clone(), &self.space.tagging.source);
        let ends = relation.image(&if steps == Steps::Silent {
            self.silently(tagged)
        } else {
            tagged
        });
        if stable.zone.is_some() {
            self.stability.unjudged(ends)
        } else {
            ends
        }
    }

    /// A silent run is told from standing still by the effects that it began with.
    fn silently(&self, tagged: Bdd) -> Bdd {
        constrain(tagged, &self.space.tagging.effects) & self.space.quiet()
    }

    /// The `expired` states, with the tags of the runs that they begin.
    pub fn expired(&self, expired: &Region) -> Vec<Bundle> {
        let tagged = |bundle: Bundle| {
            bundle.with(self.silently(constrain(bundle.set.clone(), &self.space.tagging.source)))
        };
        self.bundles(expired).into_iter().map(tagged).collect()
    }

    pub fn transitions(&self, runs: &Explorer, draft: &mut Draft) -> Result<(), Failure> {
        let space = self.space;
        let tags = &self.space.layout.tags;
        let view = self.view_of_stimuli(draft);
        let effects_before = space.manager.bits(space.layout.tag_bits(&tags.effects));
        let shown = |ends: Bdd| {
            let idle = constrain(
                constrain(&ends & space.quiet(), &space.tagging.source),
                &space.tagging.effects,
            );
            view.image(&(ends - idle).exists(&effects_before))
        };
        let ends = runs
            .ends
            .iter()
            .cloned()
            .chain([runs.reached.cells(space, &self.stability.stable)]);
        let rows = space.manager.any(ends.map(shown));
        let bits = self.case_bits(draft);
        let causes = [&tags.changed[..], &tags.events].concat();
        for (from, rows) in self.groups(&rows, &tags.source, draft)? {
            space.control.poll();
            space.control.report(format!(
                "listing: {} states, {} transitions",
                draft.counts().0,
                draft.counts().1
            ));
            for (to, rows) in self.groups(&rows, &tags.target, draft)? {
                for (cause, cases) in self.groups(&rows, &causes, draft)? {
                    let (changed, events) = cause.split_at(tags.changed.len());
                    let stimulus = Stimulus::new(
                        &draft.signature,
                        changed.iter().map(Value::is_true),
                        events.iter().cloned(),
                    );
                    let cases = cases.exists(&self.unspoken(draft, &stimulus.changed));
                    draft.add_transition(
                        &from,
                        stimulus,
                        &to,
                        &cases.transfer(draft.cases.manager(), &bits),
                    );
                }
            }
        }
        Ok(())
    }

    /// A run that never stabilises, from the start or from a stable state, and a reachable dead end.
    pub fn unfinished(
        &self,
        cells: &Bdd,
        first: &Region,
        runs: &Explorer,
        draft: &Draft,
    ) -> Vec<Unfinished> {
        let space = self.space;
        let tags = &self.space.layout.tags;
        let dead = dead_ends(space, cells);
        let unstable = cells - space.flatten(&self.stability.stable);
        let plain = || {
            space.problem.sigma.has_a_clock()
                && space.problem.timed
                && dead.is_false()
                && plainly_comes_to_rest(space, cells)
        };
        let stuck = if self.timeless {
            without_silent_step(space, unstable.clone())
        } else if plain() {
            space.manager.constant(false)
        } else {
            &unstable - leading_to(space, cells - &unstable, cells).cells(space, &unstable)
        };
        let endless = oscillating(space, &unstable) | stuck;
        let mut found = Vec::from_iter(
            first
                .cells(space, &endless)
                .inhabited()
                .map(|_| Unfinished::Start),
        );
        if let Some(rows) = runs.meeting(&endless).inhabited() {
            let rows = (&rows - space.quiet()).inhabited().unwrap_or(rows);
            let values = |tags: &[(VarId, Term)]| {
                space.decode(
                    tags.iter().map(|(id, _)| *id),
                    &rows.pick(&space.layout.tag_bits(tags)),
                )
            };
            let stimulus = Stimulus::new(
                &draft.signature,
                values(&tags.changed).iter().map(Value::is_true),
                values(&tags.events),
            );
            found.push(Unfinished::Run {
                from: values(&tags.source),
                stimulus,
            });
        }
        found
            .into_iter()
            .chain(dead.inhabited().map(|_| Unfinished::DeadEnd))
            .collect()
    }

    /// Each value that `tags` have in `rows`, with the rest of those rows.
    fn groups<'b>(
        &'b self,
        rows: &Bdd,
        tags: &'b [(VarId, Term)],
        draft: &Draft,
    ) -> Result<impl Iterator<Item = (Vec<Value>, Bdd)> + use<'a, 'b>, Failure> {
        let space = self.space;
        let rows = rows.clone();
        let bits = self.space.layout.tag_bits(tags);
        let codes = rows.values(&bits, draft.room()).ok_or(Failure::TooLarge)?;
        Ok(codes.into_iter().map(move |code| {
            (
                space.decode(tags.iter().map(|(id, _)| *id), &code),
                rows.given(&space.manager.spell(&bits, &code)),
            )
        }))
    }

    /// The view, in which an input that guards do not speak of keeps its value only where it is the stimulus.
    fn view_of_stimuli(&self, draft: &Draft) -> Relation {
        let space = self.space;
        if draft.signature.guard.is_none() {
            return self.view.clone();
        }
        let mut pairs = Vec::new();
        let mut parts = [&space.tagging.target[..], &space.tagging.effects].concat();
        for at in draft.signature.unguarded() {
            let changed = space
                .manager
                .bit(space.layout.now(space.layout.tags.changed[at].0)[0]);
            for (now, next) in space.layout.pairs([space.problem.inputs[at]]) {
                parts.push(
                    space
                        .manager
                        .bit(next)
                        .iff(&(space.manager.bit(now) & &changed)),
                );
                pairs.push((now, next));
            }
        }
        Relation::new(
            &space.manager,
            parts,
            &Sides::new(&space.manager, &pairs, &hidden_bits(space)),
        )
    }

    /// The bits of the inputs that guards do not speak of, but for those that have `changed`. The draft would project
    /// them away too, but in its order of the bits the set could be far larger.
    fn unspoken(&self, draft: &Draft, changed: &[usize]) -> Bits {
        let hidden = draft
            .signature
            .unguarded()
            .filter(|at| !changed.contains(at));
        self.space.manager.bits(
            self.space
                .layout
                .bits(hidden.map(|at| self.space.problem.inputs[at])),
        )
    }

    /// The bit of the automaton's cases for each bit of an input or an effect's tag.
    fn case_bits(&self, draft: &Draft) -> FxHashMap<Bit, Bit> {
        let layout = &self.space.layout;
        let own = [
            layout.bits(self.space.problem.inputs.iter().copied()),
            layout.tag_bits(&layout.tags.effects),
        ]
        .concat();
        own.into_iter().zip(draft.cases.bits()).collect()
    }
}

/// The bits of a cell that are no input's.
fn hidden_bits(space: &Space) -> Vec<Bit> {
    let layout = &space.layout;
    let hidden = layout
        .state
        .iter()
        .copied()
        .filter(|id| !space.problem.inputs.contains(id));
    [layout.bits(hidden), layout.clock_bits(|clock| &clock.phase)].concat()
}
