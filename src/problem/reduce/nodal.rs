//! Solves a network of switched linear equations for all positions of its switches at once.
//!
//! The equations are taken one part at a time. After each, an unknown that no later part mentions is eliminated,
//! and the positions that leave the same equations on the remaining unknowns are merged. A chain of n contacts
//! thus costs n steps, not 2ⁿ, and what comes out is a decision diagram over the switches.

use super::Linear;
use crate::control::Control;
use crate::value::Number;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use std::collections::BTreeSet;

/// More distinct electrical states than this at one step, and the network is left to the solver.
const WIDTH: usize = 20_000;

/// An equation `form = 0` over numbered unknowns.
pub(super) type Row = Linear<usize>;

/// Equations that hold always, or that one switch chooses between.
#[derive(Clone, Default)]
pub(super) struct Part {
    pub switch: Option<usize>,
    /// With the switch off, and on. Without a switch, the first.
    pub rows: [Vec<Row>; 2],
}

impl Part {
    fn unknowns(&self) -> BTreeSet<usize> {
        self.rows
            .iter()
            .flatten()
            .flat_map(|row| row.factors.iter().map(|(unknown, _)| *unknown))
            .collect()
    }
}

#[derive(Clone)]
pub(super) struct Network {
    parts: Vec<Part>,
    /// For each unknown, the last part that mentions it.
    last_use: Vec<usize>,
}

type Exits = [Option<usize>; 2];

/// The value of one form, for every position of the switches.
pub(super) struct Diagram {
    /// For each part, its switch, and where each state goes with it off and on. `None` is "no solution".
    pub layers: Vec<(Option<usize>, Vec<Exits>)>,
    pub values: Vec<Number>,
}

impl Network {
    /// Orders the parts so that few unknowns are open at any time.
    pub fn new(parts: Vec<Part>, unknowns: usize) -> Network {
        let mentions: Vec<BTreeSet<usize>> = parts.iter().map(Part::unknowns).collect();
        let mut users = vec![BTreeSet::new(); unknowns];
        mentions
            .iter()
            .enumerate()
            .for_each(|(at, all)| all.iter().for_each(|unknown| users[*unknown].extend([at])));
        let mut left = BTreeSet::from_iter(0..parts.len());
        let mut near = IndexSet::<usize, FxBuildHasher>::default();
        let mut open = vec![false; unknowns];
        let mut last_use = vec![0; unknowns];
        let mut order = Vec::new();
        loop {
            let growth = |at: &&usize| -> i32 {
                mentions[**at]
                    .iter()
                    .map(|u| i32::from(!open[*u]) - i32::from(users[*u].len() == 1))
                    .sum()
            };
            // Of equals the newest, so that a branch is followed to its end.
            let Some(&best) = near.iter().rev().min_by_key(growth).or(left.first()) else {
                break;
            };
            left.remove(&best);
            near.shift_remove(&best);
            for &unknown in &mentions[best] {
                users[unknown].remove(&best);
                near.extend(&users[unknown]);
                (open[unknown], last_use[unknown]) = (true, order.len());
            }
            order.push(parts[best].clone());
        }
        Network {
            parts: order,
            last_use,
        }
    }

    /// `None` if the switches do not always determine `form`, or the diagram is too wide.
    pub fn diagram(&self, form: &Row, control: &Control) -> Option<Diagram> {
        // Unknowns are renamed by when they go, so the first of a row is always the first to go.
        let rank = |unknown: usize| {
            (
                if form.factors.iter().any(|(u, _)| *u == unknown) {
                    usize::MAX
                } else {
                    self.last_use[unknown]
                },
                unknown,
            )
        };
        let mut states =
            IndexSet::<Vec<Linear<(usize, usize)>>, FxBuildHasher>::from_iter([Vec::new()]);
        let mut layers = Vec::new();
        for (step, part) in self.parts.iter().enumerate() {
            control.poll();
            let rows = part
                .rows
                .each_ref()
                .map(|rows| rows.iter().map(|row| row.renamed(rank)).collect::<Vec<_>>());
            let mut next = IndexSet::default();
            let mut follow = |state: &Vec<_>, on: usize| {
                let mut state = state.clone();
                rows[on].iter().all(|row| insert(&mut state, row)).then(|| {
                    // In reduced form an unknown that goes is only in its own row, which then says nothing of the rest.
                    state.retain(|row| row.factors[0].0.0 > step);
                    next.insert_full(state).0
                })
            };
            let edges = states.iter().map(|state| {
                if part.switch.is_some() {
                    [follow(state, 0), follow(state, 1)]
                } else {
                    [follow(state, 0); 2]
                }
            });
            layers.push((part.switch, edges.collect()));
            states = Some(next).filter(|next| next.len() <= WIDTH)?;
        }
        let value = |state: &Vec<_>| {
            Some(reduce(state, &form.renamed(rank)))
                .filter(|rest| rest.factors.is_empty())
                .map(|rest| rest.constant)
        };
        Some(Diagram {
            layers,
            values: states.iter().map(value).collect::<Option<_>>()?,
        })
    }

    /// One solution for these positions of the switches, if there is any.
    pub fn solve(&self, switches: &[bool]) -> Option<Vec<Number>> {
        let rank = |unknown: usize| (self.last_use[unknown], unknown);
        let mut open = Vec::new();
        let mut closed = Vec::new();
        for (step, part) in self.parts.iter().enumerate() {
            let rows = &part.rows[usize::from(part.switch.is_some_and(|switch| switches[switch]))];
            rows.iter()
                .all(|row| insert(&mut open, &row.renamed(rank)))
                .then_some(())?;
            closed.extend(open.extract_if(.., |row| row.factors[0].0.0 <= step));
        }
        let mut values = vec![Number::ZERO; self.last_use.len()];
        for row in closed.iter().rev() {
            let rest = row.factors[1..]
                .iter()
                .fold(row.constant.clone(), |sum, ((_, unknown), factor)| {
                    sum + factor * &values[*unknown]
                });
            values[row.factors[0].0.1] = -rest;
        }
        Some(values)
    }
}

/// `row` without the leading unknowns of `rows`.
fn reduce<U: Copy + Ord>(rows: &[Linear<U>], row: &Linear<U>) -> Linear<U> {
    rows.iter().fold(row.clone(), |row, known| {
        eliminate(&row, known).unwrap_or(row)
    })
}

fn eliminate<U: Copy + Ord>(row: &Linear<U>, by: &Linear<U>) -> Option<Linear<U>> {
    let (_, factor) = row
        .factors
        .iter()
        .find(|(unknown, _)| *unknown == by.factors[0].0)?;
    Some(row.plus(&-factor.clone(), by))
}

/// Adds an equation and keeps `rows` in reduced echelon form, which is canonical. False if it contradicts them.
fn insert<U: Copy + Ord>(rows: &mut Vec<Linear<U>>, row: &Linear<U>) -> bool {
    let row = reduce(rows, row);
    let Some((first, factor)) = row.factors.first().cloned() else {
        return row.constant.is_zero();
    };
    let row = if factor.is_one() {
        row
    } else {
        row.times(&(Number::ONE / factor))
    };
    for known in rows.iter_mut() {
        if let Some(reduced) = eliminate(known, &row) {
            *known = reduced;
        }
    }
    rows.insert(
        rows.partition_point(|known| known.factors[0].0 < first),
        row,
    );
    true
}
