//! The problem as BDDs: its sets of states and its steps.

use super::clock::{self, code};
use super::drift::{self, Drift};
use super::encode::Encoder;
use super::fit::{Misfit, fit};
use super::layout::Layout;
use super::liveness::{self, Timing};
use crate::automaton::Signature;
use crate::bdd::{Bdd, Bit, Bits, Manager, Relation, Sides};
use crate::control::Control;
use crate::model::{Flags, Section, Term, Valuation, VarId};
use crate::problem::{Problem, Query};
use std::cell::OnceCell;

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
    /// With the true phase of every clock, dead or not.
    pub literal_initial: Bdd,
    literal_steps: Vec<Bdd>,
    literal_relation: OnceCell<Relation>,
    live: Vec<Bdd>,
    invariant: Vec<Bdd>,
    pub clock_invariant: Bdd,
    starts: Bdd,
    /// Time is not stopped by URGENT, and the model is timed.
    pub may_wait: Bdd,
    pub lasting: Bdd,
    pub stable: Bdd,
    pub ripe: Bdd,
    pub silent: Bdd,
    /// The problem's faults, and then its queries.
    pub faults: [Bdd; 3],
    pub queries: Vec<Bdd>,
    /// What each kind of tag records.
    pub source: Vec<Bdd>,
    pub target: Vec<Bdd>,
    pub effects: Vec<Bdd>,
    stimulus: Vec<Bdd>,
    /// What a time step does to the finite state, and to the phases on its way.
    pub tick: Relation,
    pub successor: Relation,
    pub sides: Sides,
    tracking_sides: Sides,
    any: Relation,
    /// The parts of that relation, before they were joined.
    parts: Vec<Bdd>,
    drift: OnceCell<Option<Drift>>,
    cascading: OnceCell<Relation>,
    blank: Valuation,
    relations: [[OnceCell<Relation>; 3]; 3],
    /// The bits that a set has besides those of cells and tags.
    pub bookkeeping: Bits,
    pub phases: Bits,
}

impl Space {
    pub fn new(
        mut problem: Problem,
        signature: &Signature,
        budget: Option<u64>,
        control: &Control,
    ) -> Result<Space, Misfit> {
        let cuts = fit(&mut problem)?;
        let ticks: Vec<(VarId, Term)> = problem
            .ticks
            .clone()
            .into_iter()
            .map(|(id, after)| {
                let next = problem.terms.next(id);
                (id, problem.terms.eq(next, after))
            })
            .collect();
        let manager = Manager::new(control);
        let asked = [&problem.faults.all()[..], &problem.queries].concat();
        let ahead = |term: Term| {
            problem
                .terms
                .walk([term], |part| problem.terms.has(part, Flags::CLOCK))
                .into_iter()
                .find(|part| matches!(problem.terms[*part].op, crate::model::Op::Next(_)))
        };
        if let Some(term) = asked.iter().find_map(|term| ahead(*term)) {
            return Err(Misfit::at(
                &problem,
                term,
                "an INVARSPEC, or a `case` that may fail, reads the next value of a clock",
            ));
        }
        manager.limit_work(budget);
        let layout = Layout::new(manager.clone(), &mut problem, signature, cuts);
        manager.allow_reordering(true);

        let mut encoder = Encoder::new(&problem, &layout);
        let valid = |variables: &[VarId]| {
            Vec::from_iter(
                variables
                    .iter()
                    .map(|id| encoder.valid(*id))
                    .filter(|valid| !valid.is_true()),
            )
        };
        let valid_state = valid(&layout.state);
        let valid_choices = valid(&layout.choices);
        // A tag that spells no value must not pass for one that does.
        let valid_tags = [
            &layout.tags.source,
            &layout.tags.target,
            &layout.tags.effects,
            &layout.tags.events,
        ]
        .map(|tags| valid(&Vec::from_iter(tags.iter().map(|(id, _)| *id))));
        let mut parts = |terms: &mut dyn Iterator<Item = Term>| -> Result<Vec<Bdd>, Misfit> {
            Ok(terms
                .map(|term| encoder.parts(term))
                .collect::<Result<Vec<_>, _>>()?
                .concat())
        };
        let init = parts(&mut problem.section(Section::Init))?;
        let invar = parts(&mut problem.section(Section::Invar))?;
        let trans = parts(&mut problem.section(Section::Trans))?;
        let mut meanings =
            |tags: &[(VarId, Term)]| parts(&mut tags.iter().map(|(_, meaning)| *meaning));
        let tags = &layout.tags;
        let [source, target, effects, events] = valid_tags;
        let source = [source, meanings(&tags.source)?].concat();
        let target = [target, meanings(&tags.target)?].concat();
        let effects = [effects, meanings(&tags.effects)?].concat();
        let stimulus = [events, meanings(&tags.changed)?, meanings(&tags.events)?].concat();
        let tick = meanings(&ticks)?;
        let starts = manager.all(parts(&mut problem.starts.iter().copied())?);
        let mut condition = |term| encoder.condition(term);
        let may_wait = !condition(problem.urgent)? & manager.constant(problem.timed);
        let lasting = condition(problem.lasting)?;
        let stable = condition(problem.stable)?;
        let ripe = condition(problem.ripe)?;
        let silent = condition(problem.silent)?;
        let faults = [
            condition(asked[0])?,
            condition(asked[1])?,
            condition(asked[2])?,
        ];
        let queries = problem
            .queries
            .iter()
            .map(|term| condition(*term))
            .collect::<Result<Vec<_>, _>>()?;
        drop(encoder);
        if signature.unguarded().count() >= drift::FEW {
            // What is built so far says which relays and inputs belong together, and is still quick to reorder.
            manager.prepare_for_small_steps();
        }

        let readers = [
            &invar[..],
            &faults[1..],
            &queries,
            &[stable.clone(), ripe.clone()],
        ]
        .concat();
        let Timing {
            live,
            literal,
            parts,
        } = liveness::analyse(&problem, &layout, trans, &readers)?;
        let phase_pairs: Vec<(Bit, Bit)> = layout
            .clock_bits(|c| &c.phase)
            .into_iter()
            .zip(layout.clock_bits(|c| &c.next))
            .collect();
        let mut pairs = [
            layout.pairs(layout.state.iter().copied()),
            phase_pairs.clone(),
        ]
        .concat();
        let mut step = layout.bits(layout.choices.iter().copied());
        step.extend(
            layout
                .clocks
                .iter()
                .map(|clock| clock.keep)
                .chain([layout.judged, layout.verdict]),
        );
        let sides = Sides::new(&manager, &pairs, &step);
        pairs.extend(
            layout
                .clocks
                .iter()
                .map(|clock| (clock.fresh, clock.fresh_next)),
        );

        let phases = layout.clock_bits(|c| &c.phase);
        let clock_invariant = manager.all(
            invar
                .iter()
                .filter(|part| part.support().iter().any(|bit| phases.contains(bit)))
                .cloned(),
        );
        let invariant = [valid_state, invar].concat();
        let after = invariant.iter().map(|part| part.rename(sides.prime));
        let parts: Vec<Bdd> = parts
            .into_iter()
            .chain(valid_choices)
            .chain(after)
            .collect();
        let any = Relation::new(&manager, parts.clone(), &sides);
        let true_phases = layout
            .clocks
            .iter()
            .map(|clock| clock.phases(&manager, &clock.phase, |_| true));
        let starts = manager.all(true_phases) & starts;
        let literal_initial = constrain(constrain(starts.clone(), &init), &invariant);
        let bookkeeping = layout
            .clocks
            .iter()
            .flat_map(|clock| clock.origin.iter().copied().chain([clock.fresh]))
            .chain([layout.judged, layout.verdict]);
        let first = |id: VarId| &problem.terms[id].declared;
        let blank = problem
            .terms
            .variables()
            .map(first)
            .map(|declared| {
                declared.domain().map_or_else(
                    || problem.terms.any_value(declared.sort()),
                    |domain| domain.first(),
                )
            })
            .collect();
        Ok(Space {
            blank,
            tick: Relation::new(
                &manager,
                tick,
                &Sides::new(
                    &manager,
                    &layout.pairs(ticks.iter().map(|(id, _)| *id)),
                    &[],
                ),
            ),
            successor: Relation::new(
                &manager,
                vec![clock::successor(&manager, &layout.clocks)],
                &Sides::new(&manager, &phase_pairs, &[]),
            ),
            tracking_sides: Sides::new(&manager, &pairs, &step),
            bookkeeping: manager.bits(bookkeeping),
            phases: manager.bits(phases),
            relations: Default::default(),
            control: control.clone(),
            literal_steps: literal,
            literal_relation: OnceCell::new(),
            problem,
            layout,
            manager,
            literal_initial,
            live,
            invariant,
            clock_invariant,
            starts,
            may_wait,
            lasting,
            stable,
            ripe,
            silent,
            faults,
            queries,
            source,
            target,
            effects,
            stimulus,
            sides,
            any,
            parts,
            drift: OnceCell::new(),
            cascading: OnceCell::new(),
        })
    }

    pub fn query(&self, query: Query) -> &Bdd {
        match query {
            Query::Fault(section) => &self.faults[section as usize],
            Query::Given(at) => &self.queries[at],
        }
    }

    /// The finite states in which the value of the clock at this place can matter.
    pub fn live(&self, clock: usize) -> &Bdd {
        &self.live[clock]
    }

    /// The conditions that together are the relation of all discrete steps.
    pub fn parts(&self) -> &[Bdd] {
        &self.parts
    }

    /// Every state in which a run may start under `--reach none`, with true phases.
    pub fn literal_anywhere(&self) -> Bdd {
        constrain(self.starts.clone(), &self.invariant)
    }

    /// The discrete steps between true phases.
    pub fn literal_relation(&self) -> &Relation {
        self.literal_relation
            .get_or_init(|| Relation::new(&self.manager, self.literal_steps.clone(), &self.sides))
    }

    /// From true phases to cells.
    pub fn cells(&self, literal: &Bdd) -> Bdd {
        self.layout
            .clocks
            .iter()
            .zip(&self.live)
            .fold(literal.clone(), |set, (clock, live)| {
                let forgotten = set.exists(&self.manager.bits(clock.phase.iter().copied()))
                    & clock.is_dead(&self.manager);
                live.ite(&set, &forgotten)
            })
    }

    pub fn relation(&self, steps: Steps, tracking: Tracking) -> &Relation {
        let steps = if steps == Steps::Silent && self.silent.is_true() {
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
        self.relations[steps as usize][tracking as usize].get_or_init(|| match (steps, tracking) {
            (Steps::Any, Tracking::None) => self.any.clone(),
            (Steps::Silent, Tracking::None) => self.silent_relation(),
            (Steps::Stimulus, Tracking::None) if self.silent.is_true() => {
                Relation::new(manager, vec![manager.constant(false)], &self.sides)
            }
            (Steps::Stimulus, Tracking::None) => self.any.and(
                [manager.all(self.stimulus.iter().cloned()) - &self.silent],
                &self.sides,
            ),
            _ => self.relation(steps, Tracking::None).and(
                [manager.all(self.layout.clocks.iter().map(account))],
                &self.tracking_sides,
            ),
        })
    }

    /// Those of the steps that satisfy `condition`.
    pub fn relation_where(&self, steps: Steps, tracking: Tracking, condition: &Bdd) -> Relation {
        let is_tracked = tracking != Tracking::None && !self.layout.clocks.is_empty();
        self.relation(steps, tracking).and(
            [condition.clone()],
            if is_tracked {
                &self.tracking_sides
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
        self.parts
            .iter()
            .chain([&self.silent])
            .map(|part| part.rename(unmoved))
            .collect()
    }

    fn silent_relation(&self) -> Relation {
        Relation::new(
            &self.manager,
            [self.silent_parts(), vec![self.silent.clone()]].concat(),
            &self.sides,
        )
    }

    /// The silent steps, for images only. The inputs are its parameters, so an image need not copy them.
    pub fn cascading(&self) -> &Relation {
        self.cascading.get_or_init(|| {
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
        let stimulus = !&self.silent;
        self.manager.all(
            self.parts
                .iter()
                .map(|part| part.and_exists(&stimulus, &ahead)),
        )
    }

    /// `None` where the inputs are too few for it to pay.
    pub fn drift(&self) -> Option<&Drift> {
        self.drift
            .get_or_init(|| Drift::new(&self.problem, &self.layout, &self.parts, &self.sides))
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
