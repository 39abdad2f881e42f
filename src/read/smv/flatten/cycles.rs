//! Finds assignments that depend on each other within one state.

use super::Flattener;
use super::assignments::{Assignment, Assignments, left_side};
use crate::model::{Flags, Op, Term, Terms, VarId};
use crate::read::smv::ast::When;
use crate::source::Diagnostic;
use crate::value::join;
use rustc_hash::FxHashMap;

/// A term, and whether the state in question is the one that its `next()`s speak of.
type Point = (Term, bool);

impl Flattener<'_> {
    pub(super) fn check_cycles(&mut self, all: &Assignments) {
        let looks_ahead =
            |a: &&Assignment| a.when == When::Next && self.system.terms.has(a.value, Flags::NEXT);
        // Processes take turns, so a circle must lie within one.
        let processes: std::collections::BTreeSet<_> = all
            .values()
            .flatten()
            .filter(looks_ahead)
            .map(|a| a.process)
            .collect();
        for process in std::iter::once(None).chain(processes.into_iter().map(Some)) {
            let applies = |a: &&Assignment| match a.when {
                When::Always => true,
                When::Init => process.is_none(),
                When::Next => process == Some(a.process),
            };
            let assignment = |id: VarId| all.get(&id)?.iter().find(applies).copied();
            if let Some(circle) = circle(&self.system.terms, all.keys().copied(), assignment) {
                let name = |(id, assignment): &(VarId, Assignment)| {
                    left_side(assignment.when, &self.system.terms[*id].name)
                };
                let message = format!(
                    "assignments depend on each other: {}",
                    join(circle.iter().chain(&circle[..1]).map(name), " -> ")
                );
                let error = Diagnostic::new(circle[0].1.span, message)
                    .help("let one of them use an earlier value");
                self.report(circle[1..].iter().fold(error, |error, (_, other)| {
                    error.related(other.span, "part of the circle")
                }));
                return;
            }
        }
    }
}

/// A depth-first search through the terms, which goes on from a variable into the value assigned to it.
fn circle(
    terms: &Terms,
    variables: impl Iterator<Item = VarId>,
    assignment: impl Fn(VarId) -> Option<Assignment>,
) -> Option<Vec<(VarId, Assignment)>> {
    let value = |assignment: Assignment| (assignment.value, assignment.when == When::Next);
    let assigned = |(term, ahead): Point| match (terms[term].op, ahead) {
        (Op::Var(id), false) | (Op::Next(id), true) => Some((id, assignment(id)?)),
        _ => None,
    };
    let successor = |point: Point, index: usize| match assigned(point) {
        Some((_, assignment)) => (index == 0).then(|| value(assignment)),
        None => terms[point.0].args.get(index).map(|arg| (*arg, point.1)),
    };
    let mut on_path: FxHashMap<Point, bool> = FxHashMap::default();
    for start in variables.filter_map(&assignment).map(value) {
        let mut path = Vec::<(Point, usize)>::new();
        let mut next = Some(start);
        loop {
            match next.map(|point| (point, on_path.get(&point).copied())) {
                Some((point, Some(true))) => {
                    let entered = path.iter().position(|(other, _)| *other == point)?;
                    return Some(
                        path[entered..]
                            .iter()
                            .filter_map(|(point, _)| assigned(*point))
                            .collect(),
                    );
                }
                Some((point, None)) => {
                    on_path.insert(point, true);
                    path.push((point, 0));
                }
                Some(_) => {}
                None => on_path.extend(path.pop().map(|(point, _)| (point, false))),
            }
            let Some((point, index)) = path.last_mut() else {
                break;
            };
            next = successor(*point, *index);
            *index += 1;
        }
    }
    None
}
