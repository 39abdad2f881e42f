//! The problem as BDDs: its sets of states and its steps.

mod parts;

use super::active_clocks::{self, Timing};
use super::clock::{self, code};
use super::drift::{self, Drift};
use super::encode::Encoder;
use super::fit::{Misfit, fit};
use super::layout::Layout;
use crate::automaton::Signature;
use crate::bdd::{Bdd, Manager, Relation, Sides};
use crate::control::Control;
use crate::model::{Flags, Op, Valuation, VarId};
use crate::problem::{Problem, Query};
use parts::{Conditions, Discrete, Literal, Sections, Tagging, Time};

/// Which discrete steps.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Steps {
    Any,
    Silent,
    /// Those that have a stimulus. It is recorded in the tags.
    Stimulus,
}

/// Whether a step keeps account of which clocks are fresh, and in which direction.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tracking {
    None,
    Forward,
    Backward,
}

/// A *cell* is a value for each finite variable and a phase for each clock. Sets here are sets of cells, in which a
/// clock's phase is the dead one exactly where it is dead.
pub(crate) struct Space {
    pub problem: Problem,
    pub layout: Layout,
    pub manager: Manager,
    pub control: Control,
    pub sides: Sides,
    pub conditions: Conditions,
    pub tagging: Tagging,
    pub time: Time,
    pub literal: Literal,
    discrete: Discrete,
    /// Some value for every variable.
    blank: Valuation,
}

impl Space {
    pub fn new(
        mut problem: Problem,
        signature: &Signature,
        budget: Option<u64>,
        control: &Control,
    ) -> Result<Space, Misfit> {
        let cuts = fit(&mut problem)?;
        let ticks = parts::tick_equations(&mut problem);
        refuse_next_clocks(&problem)?;
        let manager = Manager::new(control);
        manager.limit_work(budget);
        let layout = Layout::new(manager.clone(), &mut problem, signature, cuts);
        manager.allow_reordering(true);

        let mut encoder = Encoder::new(&problem, &layout);
        let sections = Sections::new(&mut encoder, &problem, &layout)?;
        let tagging = Tagging::new(&mut encoder, &layout)?;
        let tick = parts::encode(&mut encoder, ticks)?;
        let starts = manager.all(parts::encode(&mut encoder, problem.starts.iter().copied())?);
        let conditions = Conditions::new(&mut encoder, &problem, &manager)?;
        drop(encoder);
        if signature.unguarded().count() >= drift::FEW {
            // What is built so far says which relays and inputs belong together, and is still quick to reorder.
            manager.prepare_for_small_steps();
        }

        let Sections {
            init,
            invar,
            trans,
            valid_state,
            valid_choices,
        } = sections;
        let readers = [invar.clone(), conditions.clock_readers()].concat();
        let Timing {
            live,
            literal,
            parts,
        } = active_clocks::analyse(&problem, &layout, trans, &readers)?;
        let sides = parts::sides(&layout, &[]);
        let invariant = [&valid_state[..], &invar].concat();
        let after = invariant.iter().map(|part| part.rename(sides.prime));
        Ok(Space {
            discrete: Discrete::new(
                parts
                    .into_iter()
                    .chain(valid_choices)
                    .chain(after)
                    .collect(),
                &layout,
                &sides,
            ),
            literal: Literal::new(&layout, starts, &init, invariant, literal),
            time: Time::new(&problem, &layout, &invar, tick, live),
            blank: blank(&problem),
            control: control.clone(),
            problem,
            layout,
            manager,
            sides,
            conditions,
            tagging,
        })
    }

    pub fn query(&self, query: Query) -> &Bdd {
        match query {
            Query::Error(section) => &self.conditions.errors[section],
            Query::Given(at) => &self.conditions.queries[at],
        }
    }

    /// The finite states in which the value of the clock at this place can matter.
    pub fn live(&self, clock: usize) -> &Bdd {
        &self.time.live[clock]
    }

    /// The conditions that together are the relation of all discrete steps.
    pub fn parts(&self) -> &[Bdd] {
        &self.discrete.parts
    }

    /// Every state in which a run may start under `--reach none`, with true phases.
    pub fn literal_anywhere(&self) -> Bdd {
        constrain(self.literal.starts.clone(), &self.literal.invariant)
    }

    /// The discrete steps between true phases.
    pub fn literal_relation(&self) -> &Relation {
        self.literal
            .relation
            .get_or_init(|| Relation::new(&self.manager, self.literal.steps.clone(), &self.sides))
    }

    /// From true phases to cells.
    pub fn cells(&self, literal: &Bdd) -> Bdd {
        self.layout.clocks.iter().zip(&self.time.live).fold(
            literal.clone(),
            |set, (clock, live)| {
                let forgotten = set.exists(&self.manager.bits(clock.phase.iter().copied()))
                    & clock.is_dead(&self.manager);
                live.ite(&set, &forgotten)
            },
        )
    }

    pub fn relation(&self, steps: Steps, tracking: Tracking) -> &Relation {
        let steps = if steps == Steps::Silent && self.conditions.silent.is_true() {
            Steps::Any
        } else {
            steps
        };
        let tracking = if self.layout.clocks.is_empty() {
            Tracking::None
        } else {
            tracking
        };
        let manager = &self.manager;
        let account = |clock: &clock::Clock| {
            let (phase, own, other) = match tracking {
                Tracking::Backward => (&clock.phase, clock.fresh, clock.fresh_next),
                _ => (&clock.next, clock.fresh_next, clock.fresh),
            };
            manager.bit(own).iff(
                &(code(manager, phase, clock.dead())
                    | manager.bit(other)
                    | !manager.bit(clock.keep)),
            )
        };
        self.discrete
            .slot(steps, tracking)
            .get_or_init(|| match (steps, tracking) {
                (Steps::Any, Tracking::None) => self.discrete.any.clone(),
                (Steps::Silent, Tracking::None) => self.silent_relation(),
                (Steps::Stimulus, Tracking::None) if self.conditions.silent.is_true() => {
                    Relation::new(manager, vec![manager.constant(false)], &self.sides)
                }
                (Steps::Stimulus, Tracking::None) => {
                    self.discrete.any.and(
                        [manager.all(self.tagging.stimulus.iter().cloned())
                            - &self.conditions.silent],
                        &self.sides,
                    )
                }
                _ => self.relation(steps, Tracking::None).and(
                    [manager.all(self.layout.clocks.iter().map(account))],
                    &self.discrete.tracking_sides,
                ),
            })
    }

    /// Those of the steps that satisfy `condition`.
    pub fn relation_where(&self, steps: Steps, tracking: Tracking, condition: &Bdd) -> Relation {
        let is_tracked = tracking != Tracking::None && !self.layout.clocks.is_empty();
        self.relation(steps, tracking).and(
            [condition.clone()],
            if is_tracked {
                &self.discrete.tracking_sides
            } else {
                &self.sides
            },
        )
    }

    /// With the next inputs replaced by the present ones, the operator's rules fall away.
    fn silent_parts(&self) -> Vec<Bdd> {
        let pairs = self.layout.pairs(self.problem.inputs.iter().copied());
        let unmoved = self
            .manager
            .renaming(pairs.into_iter().map(|(now, next)| (next, now)));
        self.discrete
            .parts
            .iter()
            .chain([&self.conditions.silent])
            .map(|part| part.rename(unmoved))
            .collect()
    }

    fn silent_relation(&self) -> Relation {
        Relation::new(
            &self.manager,
            [self.silent_parts(), vec![self.conditions.silent.clone()]].concat(),
            &self.sides,
        )
    }

    /// The silent steps, for images only. The inputs are its parameters, so an image need not copy them.
    pub fn cascading(&self) -> &Relation {
        self.discrete.cascading.get_or_init(|| {
            let inputs = self.layout.bits(self.problem.inputs.iter().copied());
            Relation::new(
                &self.manager,
                self.silent_parts(),
                &self.sides.fixing(&inputs),
            )
        })
    }

    /// The cells that can have a step with a stimulus, and perhaps more. In the others the silent relation does all.
    pub fn stimulable(&self) -> Bdd {
        if self.drift().is_none() {
            return self.manager.constant(true);
        }
        let next = self
            .layout
            .pairs(self.layout.state.iter().copied())
            .into_iter()
            .map(|(_, next)| next);
        let ahead = next
            .chain(self.layout.clock_bits(|clock| &clock.next))
            .chain(self.layout.choice_bits());
        let ahead = self.manager.bits(ahead);
        let stimulus = !&self.conditions.silent;
        self.manager.all(
            self.discrete
                .parts
                .iter()
                .map(|part| part.and_exists(&stimulus, &ahead)),
        )
    }

    /// `None` where the inputs are too few for it to pay.
    pub fn drift(&self) -> Option<&Drift> {
        self.discrete
            .drift
            .get_or_init(|| {
                Drift::new(
                    &self.problem,
                    &self.layout,
                    &self.discrete.parts,
                    &self.sides,
                )
            })
            .as_ref()
    }

    /// Where the tags of a stimulus say that there is none.
    pub fn quiet(&self) -> Bdd {
        let layout = &self.layout;
        let events = layout.tags.events.iter().zip(&self.problem.events);
        let unchanged = self.manager.cube(
            layout
                .tag_bits(&layout.tags.changed)
                .into_iter()
                .map(|bit| (bit, false)),
        );
        self.manager
            .all(events.map(|((tag, _), (_, rest))| self.having(*tag, rest, false)))
            & unchanged
    }

    /// Where a variable has `value`, now or in the `next` state.
    pub fn having(&self, id: VarId, value: &crate::value::Value, next: bool) -> Bdd {
        let code = self.problem.terms[id]
            .declared
            .domain()
            .and_then(|domain| domain.encode(value));
        let bits = if next {
            self.layout.next(id)
        } else {
            self.layout.now(id)
        };
        code.map_or_else(
            || self.manager.constant(false),
            |code| self.manager.spell(bits, &code),
        )
    }

    /// A value for every variable: for `variables` the one that `code` spells, and for the others any.
    pub fn valuation(&self, variables: &[VarId], code: &[bool]) -> Valuation {
        let mut state = self.blank.clone();
        variables
            .iter()
            .zip(self.decode(variables.iter().copied(), code))
            .for_each(|(id, value)| state[id.index()] = value);
        state
    }

    /// The values that `code` spells for `variables`.
    pub fn decode(
        &self,
        variables: impl IntoIterator<Item = VarId>,
        code: &[bool],
    ) -> Vec<crate::value::Value> {
        let mut code = code.iter().copied();
        variables
            .into_iter()
            .filter_map(|id| self.problem.terms[id].declared.domain())
            .map(|domain| domain.decode(code.by_ref().take(domain.bits())))
            .collect()
    }
}

/// `set` and all of `parts`. Starting from the set keeps every step small, where the parts alone may not be.
pub(crate) fn constrain(set: Bdd, parts: &[Bdd]) -> Bdd {
    let manager = set.manager().clone();
    // Many small parts are joined first, so that a large set is not walked once for each.
    parts
        .chunks(parts.len().div_ceil(64).max(8))
        .fold(set, |set, chunk| {
            let joined = chunk.iter().try_fold(manager.constant(true), |all, part| {
                all.and_within(part, 2000)
            });
            joined.map_or_else(
                || chunk.iter().fold(set.clone(), |set, part| set & part),
                |joined| &set & joined,
            )
        })
}

/// A phase says nothing of a clock's exact value after a step.
fn refuse_next_clocks(problem: &Problem) -> Result<(), Misfit> {
    let terms = &problem.terms;
    let asked = problem
        .errors
        .all()
        .into_iter()
        .chain(problem.queries.iter().copied());
    let reading = terms.walk(asked, |part| terms.has(part, Flags::CLOCK));
    match reading
        .into_iter()
        .find(|part| matches!(terms[*part].op, Op::Next(_)))
    {
        Some(term) => Err(Misfit::at(
            problem,
            term,
            "an INVARSPEC, or a `case` that may fail, reads the next value of a clock",
        )),
        None => Ok(()),
    }
}

fn blank(problem: &Problem) -> Valuation {
    let terms = &problem.terms;
    let first = |id: VarId| {
        let declared = &terms[id].declared;
        declared
            .domain()
            .map_or_else(|| terms.any_value(declared.sort()), |domain| domain.first())
    };
    terms.variables().map(first).collect()
}
