//! Changes the order of the bits by Rudell's sifting: each block is tried at every place and left at the best.

use super::store::{Edge, FREE, Node, Store};
use rustc_hash::FxHashMap;

/// Smaller diagrams are quick in any order.
const SMALLEST: usize = 20_000;
/// The effort for each node that is risked on finding out whether sifting helps.
const TRIAL: u64 = 40;

/// The same for a sifting that is asked for.
const AHEAD: u64 = 2000;
/// What sparing siftings may cost before any other work is done.
const ALLOWANCE: u64 = 8_000_000;

#[derive(Default)]
pub(super) struct Sifting {
    pub enabled: bool,
    /// Sifting may cost only an allowance, and a share of the other work.
    pub sparing: bool,
    /// The sizes of the blocks, from the top down.
    pub blocks: Vec<usize>,
    /// The number of nodes after the last sifting, and the work done until then.
    size: usize,
    work: u64,
    /// How many siftings in a row have gained little.
    idle: u32,
    /// What all siftings have cost, in about the unit of the store's work.
    pub spent: u64,
}

impl Store {
    /// Sifts if the diagrams have grown, the more so the less it helped before. The unique table is stale afterwards.
    pub fn sift_if_due(&mut self) -> bool {
        let budget = ((self.work - self.sifting.work) * 16) >> self.sifting.idle;
        let paid_for = budget > (4 * self.used * self.sifting.blocks.len()) as u64;
        let growth = if paid_for { 2 } else { 2 << self.sifting.idle };
        let due = self.sifting.enabled && self.used > SMALLEST.max(growth * self.sifting.size);
        let allowance = (ALLOWANCE + self.work / 2).saturating_sub(self.sifting.spent);
        let due = due && !(self.sifting.sparing && allowance == 0);
        let budget = if self.sifting.sparing {
            budget.min(2 * allowance)
        } else {
            budget
        };
        if due {
            let before = self.used;
            self.sift(budget.max(TRIAL * before as u64));
            let idle = if self.used * 4 > before * 3 {
                self.sifting.idle + 1
            } else {
                0
            };
            (self.sifting.size, self.sifting.work, self.sifting.idle) =
                (self.used, self.work, idle.min(8));
        }
        due
    }

    /// Sifts for as long as that gains a twentieth.
    pub fn sift_ahead(&mut self) {
        self.collect();
        loop {
            let before = self.used;
            self.sift(AHEAD * before as u64);
            self.collect();
            if self.used * 20 > before * 19 {
                break;
            }
        }
        self.sifting.size = self.used;
        self.sifting.sparing = true;
    }

    /// Goes on until `patience` has been spent without a gain of a tenth.
    pub(super) fn sift(&mut self, patience: u64) {
        let mut sifter = Sifter::new(self);
        let mut blocks: Vec<_> = (0..sifter.store.sifting.blocks.len())
            .map(|at| sifter.describe(at))
            .collect();
        blocks.sort_by_key(|(_, nodes)| std::cmp::Reverse(*nodes));
        let mut size = sifter.store.used;
        for (first, _) in blocks.into_iter().filter(|(_, nodes)| *nodes > 0) {
            if sifter.store.used * 10 < size * 9 {
                (size, sifter.effort) = (sifter.store.used, 0);
            }
            if sifter.effort > patience || sifter.store.control.check().is_err() {
                break;
            }
            let before = sifter.effort;
            sifter.sift_block(first);
            sifter.store.sifting.spent += (sifter.effort - before) / 8;
            if sifter.store.work + sifter.store.sifting.spent > sifter.store.limit {
                break;
            }
        }
        for node in self.nodes.iter_mut().filter(|node| node.level < FREE) {
            node.level = self.levels[node.level as usize];
        }
    }
}

/// While it works, a node's `level` holds its bit instead.
struct Sifter<'a> {
    store: &'a mut Store,
    /// The nodes of each bit.
    tables: Vec<FxHashMap<(Edge, Edge), u32>>,
    parents: Vec<u32>,
    effort: u64,
}

impl<'a> Sifter<'a> {
    fn new(store: &'a mut Store) -> Sifter<'a> {
        let mut tables = vec![FxHashMap::default(); store.bits.len()];
        let mut parents = store.holders.clone();
        for (at, node) in store
            .nodes
            .iter_mut()
            .enumerate()
            .filter(|(_, node)| node.level < FREE)
        {
            node.level = store.bits[node.level as usize].0;
            tables[node.level as usize].insert((node.low, node.high), at as u32);
            [node.low, node.high]
                .iter()
                .for_each(|child| parents[*child as usize >> 1] += 1);
        }
        Sifter {
            store,
            tables,
            parents,
            effort: 0,
        }
    }

    /// The first bit of the block at place `at`, and the number of its nodes.
    fn describe(&self, at: usize) -> (super::Bit, usize) {
        let top: usize = self.store.sifting.blocks[..at].iter().sum();
        let bits = &self.store.bits[top..top + self.store.sifting.blocks[at]];
        (
            bits[0],
            bits.iter()
                .map(|bit| self.tables[bit.0 as usize].len())
                .sum(),
        )
    }

    fn sift_block(&mut self, first: super::Bit) {
        let mut at = 0;
        let mut top = 0;
        while top < self.store.level_of(first) as usize {
            (at, top) = (at + 1, top + self.store.sifting.blocks[at]);
        }
        let last = self.store.sifting.blocks.len() - 1;
        let mut place = (at, top);
        let mut best = (self.store.used, at);
        for end in if at > last / 2 { [last, 0] } else { [0, last] } {
            while place.0 != end {
                place = self.shift(place, end > place.0);
                best = if self.store.used < best.0 {
                    (self.store.used, place.0)
                } else {
                    best
                };
                let explored = if end == 0 {
                    place.0 >= at
                } else {
                    place.0 <= at
                };
                if !explored
                    && (self.store.used > best.0 + best.0 / 8
                        || self.store.control.check().is_err())
                {
                    break;
                }
            }
        }
        while place.0 != best.1 {
            place = self.shift(place, best.1 > place.0);
        }
    }

    /// Moves the block at place `at`, whose first level is `top`, past its neighbour.
    fn shift(&mut self, (at, top): (usize, usize), down: bool) -> (usize, usize) {
        let blocks = &mut self.store.sifting.blocks;
        let (upper, start) = if down {
            (at, top)
        } else {
            (at - 1, top - blocks[at - 1])
        };
        let above = blocks[upper];
        let below = blocks[upper + 1];
        blocks.swap(upper, upper + 1);
        for level in (start..start + above).rev() {
            (level..level + below).for_each(|level| self.swap(level));
        }
        if down {
            (at + 1, top + below)
        } else {
            (upper, start)
        }
    }

    /// Exchanges a level with the one below it. Every node keeps its index and its function.
    fn swap(&mut self, level: usize) {
        let upper = self.store.bits[level].0;
        let lower = self.store.bits[level + 1].0;
        self.store.bits.swap(level, level + 1);
        self.store.levels.swap(upper as usize, lower as usize);
        self.effort += 4;
        if self.tables[lower as usize].is_empty() {
            return;
        }
        let store = &*self.store;
        let table = &mut self.tables[upper as usize];
        let mut crossing = Vec::new();
        table.retain(|(low, high), at| {
            let crosses = store.level(*low) == lower || store.level(*high) == lower;
            crossing.extend(crosses.then_some(*at));
            !crosses
        });
        self.effort += (table.len() + 10 * crossing.len()) as u64;
        for at in crossing {
            let Node { low, high, .. } = self.store.nodes[at as usize];
            let (f00, f01) = self.store.split(low, lower);
            let (f10, f11) = self.store.split(high, lower);
            let new_low = self.node(upper, f00, f10);
            let new_high = self.node(upper, f01, f11);
            self.store.nodes[at as usize] = Node {
                level: lower,
                low: new_low,
                high: new_high,
                next: 0,
            };
            self.tables[lower as usize].insert((new_low, new_high), at);
            self.release(low);
            self.release(high);
        }
        for table in [upper, lower] {
            let table = &mut self.tables[table as usize];
            table.shrink_to(table.len() * 2);
        }
    }

    /// Finds or makes a node, and counts one more parent for it.
    fn node(&mut self, bit: u32, low: Edge, high: Edge) -> Edge {
        let sign = high & 1;
        let edge = if low == high {
            low
        } else {
            let low = low ^ sign;
            let high = high ^ sign;
            let at = *self.tables[bit as usize]
                .entry((low, high))
                .or_insert_with(|| {
                    let at = self.store.allocate(Node {
                        level: bit,
                        low,
                        high,
                        next: 0,
                    });
                    self.parents.resize(self.store.nodes.len(), 0);
                    [low, high]
                        .iter()
                        .for_each(|child| self.parents[*child as usize >> 1] += 1);
                    at
                });
            at << 1 | sign
        };
        self.parents[edge as usize >> 1] += 1;
        edge
    }

    /// Counts one parent less. The children of a node that goes have been given new parents already.
    fn release(&mut self, edge: Edge) {
        let at = edge as usize >> 1;
        self.parents[at] -= 1;
        if self.parents[at] == 0 {
            let Node {
                level, low, high, ..
            } = self.store.nodes[at];
            self.tables[level as usize].remove(&(low, high));
            self.store.discard(at as u32);
            [low, high]
                .iter()
                .for_each(|child| self.parents[*child as usize >> 1] -= 1);
        }
    }
}
