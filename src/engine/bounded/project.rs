//! Projection with blocking: asks for a state or transition that is not known yet, until there is none.

use super::Unrolling;
use crate::automaton::{Draft, Signal, Stimulus};
use crate::control::{Control, Stop, lock};
use crate::engine::{Failure, Unfinished};
use crate::model::{Term, Type, VariableKind};
use crate::smt::{Formula, Frame, Solution, Solver, with_solver};
use crate::value::{Domain, Value};
use rayon::prelude::*;
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};

/// A row of values is observed, inputs, effects, source, changed, events. Each kind of finding takes a prefix of it.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Kind {
    Initial,
    State,
    Transition,
}

const KINDS: [Kind; 3] = [Kind::Initial, Kind::State, Kind::Transition];

impl Kind {
    /// This kind's one of three things that are in the order of [`KINDS`].
    fn among<T>(self, [initial, state, transition]: &[T; 3]) -> &T {
        match self {
            Kind::Initial => initial,
            Kind::State => state,
            Kind::Transition => transition,
        }
    }
}

struct Projection<'a> {
    unrolling: &'a Unrolling,
    /// Frozen copies of the row. A known row is blocked once, on these, and so at every depth.
    row: Vec<Term>,
    row_is_here: Term,
    lengths: [usize; 3],
    found: Mutex<(Rows, &'a mut Draft)>,
    /// The least depth with a run that is not stable after U steps.
    overdue: AtomicUsize,
    next_depth: AtomicUsize,
    failed: AtomicBool,
    control: &'a Control,
}

/// Adds to `draft` all that has a witness within the bounds. The problem must have no evaluation errors left.
pub(crate) fn extract(
    unrolling: &mut Unrolling,
    draft: &mut Draft,
    warnings: &mut Vec<Unfinished>,
    control: &Control,
) -> Result<(), Failure> {
    let signature = &draft.signature;
    let domains =
        |signals: &[Signal]| Vec::from_iter(signals.iter().map(|signal| signal.domain.clone()));
    let observed = domains(&signature.observed);
    let types = [
        &observed[..],
        &domains(&signature.inputs),
        &domains(&signature.effects),
        &observed,
        &vec![Domain::Boolean; signature.inputs.len()],
    ]
    .concat();
    let types = types.into_iter().chain(
        signature
            .events
            .iter()
            .map(|(signal, _)| signal.domain.clone()),
    );
    // An input that guards do not speak of is recorded only where it is the stimulus, so rows that differ in nothing
    // else are found once.
    let mut columns = unrolling.columns();
    for at in signature.unguarded() {
        let terms = &mut unrolling.problem.terms;
        let any = terms.constant(signature.inputs[at].domain.first(), terms.sort(columns[at]));
        columns[at] = terms.ite(unrolling.changed[at], columns[at], any);
    }
    let places = [
        unrolling.problem.observed.clone(),
        columns,
        unrolling.source.clone(),
        unrolling.changed.clone(),
        unrolling.events.clone(),
    ]
    .concat();
    let mut row = Vec::new();
    let mut equal = vec![unrolling.problem.stable];
    for (place, domain) in places.into_iter().zip(types) {
        let copy = unrolling
            .problem
            .declare("row", Type::Finite(domain), VariableKind::Frozen);
        row.push(unrolling.problem.terms.var(copy));
        equal.push(unrolling.problem.terms.eq(row[row.len() - 1], place));
    }
    let projection = Projection {
        row_is_here: unrolling.problem.terms.and(equal),
        unrolling,
        lengths: [
            observed.len(),
            observed.len() + draft.cases.width(),
            row.len(),
        ],
        row,
        found: Mutex::new((Default::default(), draft)),
        overdue: AtomicUsize::new(usize::MAX),
        next_depth: AtomicUsize::new(0),
        failed: AtomicBool::new(false),
        control,
    };
    (0..rayon::current_num_threads())
        .into_par_iter()
        .try_for_each(|_| {
            with_solver(control, |solver| projection.work(solver))
                .inspect_err(|_| projection.failed.store(true, Relaxed))
        })?;
    let depth = projection.overdue.load(Relaxed);
    if depth != usize::MAX {
        warnings.extend(with_solver(control, |solver| {
            projection.overdue_run(solver, depth)
        })?);
    }
    Ok(())
}

impl Projection<'_> {
    /// Takes the next depth that nobody has, as long as there is one. The union is the same whoever takes which.
    fn work(&self, solver: &mut Solver) -> Result<(), Failure> {
        let mut terms = self.unrolling.problem.terms.clone();
        let mut unrolled = 0;
        let mut blocked = 0;
        let new = KINDS.map(|_| solver.switch());
        solver.require(&Formula::any(new.clone()));
        loop {
            let depth = self.next_depth.fetch_add(1, Relaxed);
            if depth > self.unrolling.max_run {
                return Ok(());
            }
            (unrolled..=depth).for_each(|depth| self.unrolling.extend(solver, depth));
            unrolled = depth + 1;
            let here = solver.switch();
            let frame = Frame::at(depth);
            let applies = [
                self.unrolling.first(depth),
                Term::TRUE,
                self.unrolling.in_transition,
            ]
            .map(|term| solver.formula(&terms, term, frame));
            let each = new
                .iter()
                .zip(&applies)
                .map(|(new, applies)| Formula::any([new.not(), applies.clone()]));
            let wanted =
                Formula::all(each.chain([solver.formula(&terms, self.row_is_here, frame)]));
            solver.require(&Formula::any([here.not(), wanted]));
            loop {
                let known: Vec<_> = lock(&self.found).0.iter().skip(blocked).cloned().collect();
                blocked += known.len();
                for (kind, values) in known {
                    let same: Vec<Term> = self
                        .row
                        .iter()
                        .zip(&values)
                        .map(|(place, value)| terms.is(*place, value))
                        .collect();
                    let same = same
                        .into_iter()
                        .map(|same| solver.formula(&terms, same, frame).not())
                        .collect::<Vec<_>>();
                    solver.require(&Formula::any(
                        same.into_iter().chain([Kind::among(kind, &new).not()]),
                    ));
                }
                self.report(depth);
                if self.failed.load(Relaxed) {
                    return Ok(());
                }
                let Some(solution) = solver.check(std::slice::from_ref(&here))? else {
                    break;
                };
                self.record(
                    self.read(solver, &solution)?,
                    applies.each_ref().map(|applies| solution.holds(applies)),
                )?;
            }
            solver.require(&here.not());
            let overdue = solver.formula(&terms, self.unrolling.overdue, frame);
            if depth < self.overdue.load(Relaxed) && solver.check_with(&overdue)?.is_some() {
                self.overdue.fetch_min(depth, Relaxed);
            }
        }
    }

    /// Asks a solver of its own, so that the answer does not depend on which worker took which depth.
    fn overdue_run(&self, solver: &mut Solver, depth: usize) -> Result<Option<Unfinished>, Stop> {
        let unrolling = self.unrolling;
        let terms = &self.unrolling.problem.terms;
        let frame = Frame::at(depth);
        (0..=depth).for_each(|depth| unrolling.extend(solver, depth));
        solver.assert(terms, unrolling.overdue, frame);
        let Some(solution) = solver.check(&[])? else {
            return Ok(None);
        };
        let mut values = |places: &[Term]| {
            places
                .iter()
                .map(|place| solver.value(&solution, terms, *place, frame))
                .collect::<Result<Vec<_>, _>>()
        };
        let from = values(&unrolling.source)?;
        let changed = values(&unrolling.changed)?;
        let events = values(&unrolling.events)?;
        let stimulus = Stimulus::new(
            &lock(&self.found).1.signature,
            changed.iter().map(Value::is_true),
            events,
        );
        Ok(Some(Unfinished::Overdue { from, stimulus }))
    }

    fn read(&self, solver: &mut Solver, solution: &Solution) -> Result<Vec<Value>, Stop> {
        self.row
            .iter()
            .map(|place| {
                solver.value(
                    solution,
                    &self.unrolling.problem.terms,
                    *place,
                    Frame::at(0),
                )
            })
            .collect()
    }

    fn record(&self, row: Vec<Value>, applies: [bool; 3]) -> Result<(), Failure> {
        let (rows, draft) = &mut *lock(&self.found);
        let [observed, state, _] = self.lengths;
        let here = &row[..observed];
        let cases = draft.cases.row(&row[observed..state]);
        let (source, cause) = row[state..].split_at(observed);
        let (changed, events) = cause.split_at(draft.cases.inputs);
        for kind in KINDS.into_iter().filter(|kind| *kind.among(&applies)) {
            rows.insert((kind, row[..*kind.among(&self.lengths)].to_vec()));
            match kind {
                Kind::Initial => draft.add_initial(here),
                Kind::State => draft.add_state(here, &cases),
                Kind::Transition => {
                    let stimulus = Stimulus::new(
                        &draft.signature,
                        changed.iter().map(Value::is_true),
                        events.iter().cloned(),
                    );
                    draft.add_transition(source, stimulus, here, &cases);
                }
            }
        }
        if draft.room() == 0 {
            Err(Failure::TooLarge)
        } else {
            Ok(())
        }
    }

    fn report(&self, depth: usize) {
        let (states, transitions) = lock(&self.found).1.counts();
        self.control.report(format!(
            "depth {depth} of {}: {states} states, {transitions} transitions",
            self.unrolling.max_run
        ));
    }
}

type Rows = indexmap::IndexSet<(Kind, Vec<Value>)>;
