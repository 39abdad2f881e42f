//! `--why`: the wiring behind a proved cell, and witnesses for a free one.

use super::{Cell, Queries, Table};
use crate::control::Control;
use crate::engine::{Analysis, Failure, Goal, Reason, reasons};
use crate::problem::{Query, Sigma};
use crate::scenario::Scenario;
use crate::source::Place;
use crate::value::Value;

pub(super) struct Explanation {
    pub column: usize,
    pub grounds: Grounds,
}

pub(super) enum Grounds {
    /// With another value, these relays could not all equal their coils.
    Wiring(Vec<Rung>),
    /// No state with another value is reached, although the wiring alone does not rule one out.
    Reachability,
    /// A run to each of two values.
    Witnesses(Vec<(Value, Scenario)>),
}

pub(super) struct Rung {
    pub relay: String,
    pub contacts: Vec<String>,
    pub place: Place,
}

impl Table {
    pub(super) fn explain(
        &mut self,
        analysis: &mut Analysis,
        queries: &Queries,
        columns: &[usize],
        sigma: &Sigma,
        control: &Control,
    ) -> Result<(), Failure> {
        let cells =
            (0..self.rows.len()).flat_map(|row| columns.iter().map(move |column| (row, *column)));
        let cells = Vec::from_iter(cells.filter(|(row, column)| {
            self.rows[*row].possible != Some(false) && self.rows[*row].own != Some(*column)
        }));
        let mut system = analysis.model.system.clone();
        let mut breaches = Vec::new();
        let mut goals = Vec::new();
        for &(row, column) in &cells {
            let own = queries.of_cell(row, column).zip(&queries.values[column]);
            match &self.rows[row].cells[column] {
                Cell::Always(value) => breaches.push(
                    system.terms.or(own
                        .filter(|(_, other)| *other != value)
                        .map(|(at, _)| queries.terms[at])),
                ),
                Cell::Free => goals.extend(own.map(|(at, _)| Goal::Stable(Query::Given(at)))),
                Cell::Undecided => {}
            }
        }
        // Under the other criteria, a stable state need not be at rest.
        let is_at_rest = sigma.reads_urgency();
        let mut wirings = match is_at_rest && !breaches.is_empty() {
            true => reasons(&system, &analysis.roles, &breaches, control)?.into_iter(),
            false => Vec::new().into_iter(),
        };
        let mut witnesses = if goals.is_empty() {
            Vec::new()
        } else {
            analysis.witnesses(&goals)?
        }
        .into_iter();
        let narrator = analysis.narrator();
        let rung = |Reason {
                        relay,
                        contacts,
                        span,
                    }| Rung {
            relay,
            contacts,
            place: analysis.model.sources.place(span),
        };
        for (row, column) in cells {
            let grounds = match self.rows[row].cells[column] {
                Cell::Always(_) => wirings
                    .next()
                    .flatten()
                    .map_or(Grounds::Reachability, |reasons| {
                        Grounds::Wiring(reasons.into_iter().map(rung).collect())
                    }),
                Cell::Free => {
                    let told = queries.values[column]
                        .iter()
                        .zip(witnesses.by_ref())
                        .filter_map(|(value, answer)| {
                            Some((value.clone(), narrator.scenario(&answer.found()?, false)))
                        });
                    let mut told = Vec::from_iter(told);
                    told.truncate(2);
                    Grounds::Witnesses(told)
                }
                Cell::Undecided => continue,
            };
            self.rows[row]
                .explanations
                .push(Explanation { column, grounds });
        }
        Ok(())
    }
}
