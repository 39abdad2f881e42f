//! Reading a diagram: its size, its bits and its solutions.

use super::store::{BOTTOM, Edge, FALSE, Step, Store};
use super::{Bdd, Bit, Manager};
use crate::control::lock;
use rustc_hash::{FxHashMap, FxHashSet};

impl Bdd {
    pub fn size(&self) -> usize {
        nodes(&lock(&self.manager.0), self.edge).len()
    }

    /// The bits that the function depends on, in the order of their creation.
    pub fn support(&self) -> Vec<Bit> {
        let store = lock(&self.manager.0);
        let mut bits: Vec<Bit> = nodes(&store, self.edge)
            .into_iter()
            .map(|node| store.bits[store.level(node) as usize])
            .collect();
        bits.sort_unstable();
        bits.dedup();
        bits
    }

    /// Values for `bits` in some solution, false wherever that is possible from the top down.
    pub fn pick(&self, bits: &[Bit]) -> Vec<bool> {
        let store = lock(&self.manager.0);
        let mut set = vec![false; store.bits.len()];
        let mut edge = self.edge;
        while store.level(edge) != BOTTOM {
            let level = store.level(edge);
            let (low, high) = store.split(edge, level);
            set[level as usize] = low == FALSE;
            edge = if low == FALSE { high } else { low };
        }
        bits.iter()
            .map(|bit| set[store.level_of(*bit) as usize])
            .collect()
    }

    /// Whether it meets `cube`. Where that fixes every bit on the way, this follows one path and needs no cache.
    pub fn holds_in(&self, cube: &Bdd) -> bool {
        let store = lock(&self.manager.0);
        let mut edge = self.edge;
        let mut rest = cube.edge;
        while store.level(edge) != BOTTOM && store.level(rest) <= store.level(edge) {
            let level = store.level(rest);
            let (low, high) = store.split(edge, level);
            (edge, rest) = match store.split(rest, level) {
                (FALSE, rest) => (high, rest),
                (rest, _) => (low, rest),
            };
        }
        let is_decided = store.level(edge) == BOTTOM;
        drop(store);
        if is_decided {
            edge != FALSE
        } else {
            self.meets(cube)
        }
    }

    /// One solution, as a cube over `bits`.
    pub fn one(&self, bits: &[Bit]) -> Bdd {
        self.manager.spell(bits, &self.pick(bits))
    }

    /// Every value that `bits` have in a solution, sorted. `None` if there are more than `limit`.
    pub fn values(&self, bits: &[Bit], limit: usize) -> Option<Vec<Vec<bool>>> {
        let wanted: FxHashSet<&Bit> = bits.iter().collect();
        self.exists(
            &self.manager.bits(
                self.support()
                    .into_iter()
                    .filter(|bit| !wanted.contains(bit)),
            ),
        )
        .solutions(bits, limit)
    }

    /// The same, for a function of no other bits.
    pub fn solutions(&self, bits: &[Bit], limit: usize) -> Option<Vec<Vec<bool>>> {
        let store = lock(&self.manager.0);
        let mut order: Vec<usize> = (0..bits.len()).collect();
        order.sort_by_key(|position| store.level_of(bits[*position]));
        let mut found = Vec::new();
        let mut row = vec![false; bits.len()];
        let mut stack = vec![(self.edge, 0usize, false)];
        while let Some((edge, depth, value)) = stack.pop().filter(|_| found.len() <= limit) {
            if edge == FALSE {
                continue;
            }
            if let Some(above) = depth.checked_sub(1) {
                row[order[above]] = value;
            }
            debug_assert!(depth < order.len() || store.level(edge) == BOTTOM);
            if let Some(position) = order.get(depth) {
                let (low, high) = store.split(edge, store.level_of(bits[*position]));
                stack.extend([(high, depth + 1, true), (low, depth + 1, false)]);
            } else {
                found.push(row.clone());
            }
        }
        drop(store);
        found.sort_unstable();
        (found.len() <= limit).then_some(found)
    }

    /// The same function in another manager, where `bits` gives each bit's counterpart.
    pub fn transfer(&self, target: &Manager, bits: &FxHashMap<Bit, Bit>) -> Bdd {
        fn copy(
            from: &Store,
            edge: Edge,
            to: &mut Store,
            bits: &FxHashMap<Bit, Bit>,
            done: &mut FxHashMap<Edge, Edge>,
        ) -> Step {
            let level = from.level(edge);
            if let Some(known) = if level == BOTTOM {
                Some(edge)
            } else {
                done.get(&edge).copied()
            } {
                return Ok(known);
            }
            let (low, high) = from.split(edge, level);
            let low = copy(from, low, to, bits, done)?;
            let high = copy(from, high, to, bits, done)?;
            let copied = to.branch(to.level_of(bits[&from.bits[level as usize]]), low, high)?;
            done.insert(edge, copied);
            Ok(copied)
        }
        let from = lock(&self.manager.0);
        target.run(|to| copy(&from, self.edge, to, bits, &mut FxHashMap::default()))
    }
}

/// The inner nodes under `root`, as plain edges.
fn nodes(store: &Store, root: Edge) -> FxHashSet<Edge> {
    let mut seen = FxHashSet::default();
    let mut stack = vec![root];
    while let Some(edge) = stack.pop() {
        if store.level(edge) != BOTTOM && seen.insert(edge & !1) {
            stack.extend(<[Edge; 2]>::from(store.split(edge, store.level(edge))));
        }
    }
    seen
}
