//! The parts of a [`Space`](super::Space), each for one job, and how each is encoded.

use super::{Steps, Tracking, constrain};
use crate::bdd::{Bdd, Bit, Bits, Manager, Relation, Sides};
use crate::model::{BySection, Section, Term, VarId};
use crate::problem::Problem;
use crate::symbolic::clock;
use crate::symbolic::drift::Drift;
use crate::symbolic::encode::Encoder;
use crate::symbolic::fit::Misfit;
use crate::symbolic::layout::Layout;
use std::cell::OnceCell;

/// The problem's conditions of the same names.
pub(crate) struct Conditions {
    /// Time is not stopped by URGENT, and the model is timed.
    pub may_wait: Bdd,
    pub non_urgent: Bdd,
    pub stable: Bdd,
    pub after_stable: Bdd,
    pub silent: Bdd,
    pub errors: BySection<Bdd>,
    pub queries: Vec<Bdd>,
}

/// What each kind of tag records, as conjuncts.
pub(crate) struct Tagging {
    pub source: Vec<Bdd>,
    pub target: Vec<Bdd>,
    pub effects: Vec<Bdd>,
    pub(super) stimulus: Vec<Bdd>,
}

/// What time steps need.
pub(crate) struct Time {
    pub clock_invariant: Bdd,
    /// What a time step does to the finite state, and to the phases on its way.
    pub tick: Relation,
    pub successor: Relation,
    pub phases: Bits,
    /// The bits that a set has besides those of cells and tags.
    pub bookkeeping: Bits,
    pub(super) live: Vec<Bdd>,
}

/// The model with the true phase of every clock, dead or not. A witness needs it to give each clock a value.
pub(crate) struct Literal {
    pub initial: Bdd,
    /// What holds where a run starts, initial state or not.
    pub(super) starts: Bdd,
    pub(super) invariant: Vec<Bdd>,
    pub(super) steps: Vec<Bdd>,
    pub(super) relation: OnceCell<Relation>,
}

/// The relations of discrete steps. All but the first are made when they are first needed.
pub(super) struct Discrete {
    pub any: Relation,
    /// The parts of that relation, before they were joined.
    pub parts: Vec<Bdd>,
    pub tracking_sides: Sides,
    pub drift: OnceCell<Option<Drift>>,
    pub cascading: OnceCell<Relation>,
    relations: [[OnceCell<Relation>; 3]; 3],
}

/// The conjuncts of each section, and that the bits of each variable spell a value.
pub(super) struct Sections {
    pub init: Vec<Bdd>,
    pub invar: Vec<Bdd>,
    pub trans: Vec<Bdd>,
    pub valid_state: Vec<Bdd>,
    pub valid_choices: Vec<Bdd>,
}

/// The conjuncts of all `terms`.
pub(super) fn encode(
    encoder: &mut Encoder,
    terms: impl IntoIterator<Item = Term>,
) -> Result<Vec<Bdd>, Misfit> {
    let mut parts = Vec::new();
    for term in terms {
        parts.extend(encoder.parts(term)?);
    }
    Ok(parts)
}

fn valid(encoder: &Encoder, variables: impl IntoIterator<Item = VarId>) -> Vec<Bdd> {
    variables
        .into_iter()
        .map(|id| encoder.valid(id))
        .filter(|valid| !valid.is_true())
        .collect()
}

/// The values that a time step gives to the added variables, as equations.
pub(super) fn tick_equations(problem: &mut Problem) -> Vec<Term> {
    let terms = &mut problem.terms;
    problem
        .ticks
        .iter()
        .map(|&(id, after)| {
            let next = terms.next(id);
            terms.eq(next, after)
        })
        .collect()
}

fn phase_pairs(layout: &Layout) -> Vec<(Bit, Bit)> {
    layout
        .clock_bits(|clock| &clock.phase)
        .into_iter()
        .zip(layout.clock_bits(|clock| &clock.next))
        .collect()
}

/// The sides of a discrete step that changes cells, and `more` bits too.
pub(super) fn sides(layout: &Layout, more: &[(Bit, Bit)]) -> Sides {
    let pairs = [
        &layout.pairs(layout.state.iter().copied())[..],
        &phase_pairs(layout),
        more,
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
    Sides::new(&layout.manager, &pairs, &step)
}

impl Sections {
    pub fn new(
        encoder: &mut Encoder,
        problem: &Problem,
        layout: &Layout,
    ) -> Result<Sections, Misfit> {
        Ok(Sections {
            valid_state: valid(encoder, layout.state.iter().copied()),
            valid_choices: valid(encoder, layout.choices.iter().copied()),
            init: encode(encoder, problem.section(Section::Init))?,
            invar: encode(encoder, problem.section(Section::Invar))?,
            trans: encode(encoder, problem.section(Section::Trans))?,
        })
    }
}

impl Tagging {
    pub(super) fn new(encoder: &mut Encoder, layout: &Layout) -> Result<Tagging, Misfit> {
        // A tag that spells no value must not pass for one that does.
        let mut recording = |tags: &[(VarId, Term)]| -> Result<Vec<Bdd>, Misfit> {
            let valid = valid(encoder, tags.iter().map(|(tag, _)| *tag));
            Ok([
                valid,
                encode(encoder, tags.iter().map(|(_, meaning)| *meaning))?,
            ]
            .concat())
        };
        let tags = &layout.tags;
        Ok(Tagging {
            source: recording(&tags.source)?,
            target: recording(&tags.target)?,
            effects: recording(&tags.effects)?,
            stimulus: recording(&[&tags.changed[..], &tags.events].concat())?,
        })
    }
}

impl Conditions {
    pub(super) fn new(
        encoder: &mut Encoder,
        problem: &Problem,
        manager: &Manager,
    ) -> Result<Conditions, Misfit> {
        Ok(Conditions {
            may_wait: !encoder.condition(problem.urgent)? & manager.constant(problem.timed),
            non_urgent: encoder.condition(problem.non_urgent)?,
            stable: encoder.condition(problem.stable)?,
            after_stable: encoder.condition(problem.after_stable)?,
            silent: encoder.condition(problem.silent)?,
            errors: BySection {
                init: encoder.condition(problem.errors.init)?,
                invar: encoder.condition(problem.errors.invar)?,
                trans: encoder.condition(problem.errors.trans)?,
            },
            queries: problem
                .queries
                .iter()
                .map(|term| encoder.condition(*term))
                .collect::<Result<_, _>>()?,
        })
    }

    /// Those that keep a clock live wherever they read it.
    pub(super) fn clock_readers(&self) -> Vec<Bdd> {
        let errors = [&self.errors.invar, &self.errors.trans];
        errors
            .into_iter()
            .chain(&self.queries)
            .chain([&self.stable, &self.after_stable])
            .cloned()
            .collect()
    }
}

impl Time {
    pub(super) fn new(
        problem: &Problem,
        layout: &Layout,
        invar: &[Bdd],
        tick: Vec<Bdd>,
        live: Vec<Bdd>,
    ) -> Time {
        let manager = &layout.manager;
        let phases = layout.clock_bits(|clock| &clock.phase);
        let on_clocks = invar
            .iter()
            .filter(|part| part.support().iter().any(|bit| phases.contains(bit)));
        let ticking = layout.pairs(problem.ticks.iter().map(|(id, _)| *id));
        let origins = layout
            .clocks
            .iter()
            .flat_map(|clock| clock.origin.iter().copied().chain([clock.fresh]));
        Time {
            clock_invariant: manager.all(on_clocks.cloned()),
            tick: Relation::new(manager, tick, &Sides::new(manager, &ticking, &[])),
            successor: Relation::new(
                manager,
                vec![clock::successor(manager, &layout.clocks)],
                &Sides::new(manager, &phase_pairs(layout), &[]),
            ),
            bookkeeping: manager.bits(origins.chain([layout.judged, layout.verdict])),
            phases: manager.bits(phases),
            live,
        }
    }
}

impl Literal {
    pub(super) fn new(
        layout: &Layout,
        starts: Bdd,
        init: &[Bdd],
        invariant: Vec<Bdd>,
        steps: Vec<Bdd>,
    ) -> Literal {
        let manager = &layout.manager;
        let true_phases = layout
            .clocks
            .iter()
            .map(|clock| clock.phases(manager, &clock.phase, |_| true));
        let starts = manager.all(true_phases) & starts;
        Literal {
            initial: constrain(constrain(starts.clone(), init), &invariant),
            starts,
            invariant,
            steps,
            relation: OnceCell::new(),
        }
    }
}

impl Discrete {
    pub fn new(parts: Vec<Bdd>, layout: &Layout, plain: &Sides) -> Discrete {
        let fresh = Vec::from_iter(
            layout
                .clocks
                .iter()
                .map(|clock| (clock.fresh, clock.fresh_next)),
        );
        Discrete {
            any: Relation::new(&layout.manager, parts.clone(), plain),
            parts,
            tracking_sides: sides(layout, &fresh),
            drift: OnceCell::new(),
            cascading: OnceCell::new(),
            relations: Default::default(),
        }
    }

    /// Where the relation of these `steps` is kept.
    pub fn slot(&self, steps: Steps, tracking: Tracking) -> &OnceCell<Relation> {
        let [any, silent, stimulus] = &self.relations;
        let [untracked, forward, backward] = match steps {
            Steps::Any => any,
            Steps::Silent => silent,
            Steps::Stimulus => stimulus,
        };
        match tracking {
            Tracking::None => untracked,
            Tracking::Forward => forward,
            Tracking::Backward => backward,
        }
    }
}
