//! The nodes: their unique table, the cache of operations, and garbage collection.

use super::Bit;
use super::sift::Sifting;
use crate::control::{Control, Stop};

/// A node's index times two, plus one if the function is complemented.
pub(super) type Edge = u32;
pub(super) const TRUE: Edge = 0;
pub(super) const FALSE: Edge = 1;

pub(super) fn not(edge: Edge) -> Edge {
    edge ^ 1
}

/// An operation was broken off, to be tried again once there is room.
pub(super) struct Broken;
pub(super) type Step = Result<Edge, Broken>;

/// The level of the one terminal node.
pub(super) const BOTTOM: u32 = u32::MAX;
/// The level of a node that is not in use.
pub(super) const FREE: u32 = u32::MAX - 1;

/// The `high` edge is never complemented, which makes the form canonical.
#[derive(Clone, Copy)]
pub(super) struct Node {
    pub level: u32,
    pub low: Edge,
    pub high: Edge,
    /// The next node in its bucket, or in the free list. 0 ends both.
    pub next: u32,
}

pub(super) type Key = [u32; 3];

pub(super) struct Store {
    pub nodes: Vec<Node>,
    /// How many `Bdd`s hold each node.
    pub holders: Vec<u32>,
    buckets: Vec<u32>,
    free: u32,
    /// Nodes in use, garbage included.
    pub used: usize,
    /// At this many, an operation is broken off.
    ceiling: usize,
    cache: Vec<(Key, Edge)>,
    /// Steps that the cache could not answer: our measure of time, the same in every run.
    pub work: u64,
    /// The most work, sifting included.
    pub limit: u64,
    pub levels: Vec<u32>,
    pub bits: Vec<Bit>,
    pub renamings: Vec<Vec<Bit>>,
    pub sifting: Sifting,
    pub control: Control,
    stop: Option<Stop>,
}

const FIRST_SIZE: usize = 1 << 10;
/// Below this many nodes, growing is cheaper than collecting.
const FIRST_CEILING: usize = 1 << 17;
const EMPTY: (Key, Edge) = ([u32::MAX; 3], 0);

impl Store {
    pub fn new(control: Control) -> Store {
        Store {
            nodes: vec![Node {
                level: BOTTOM,
                low: TRUE,
                high: TRUE,
                next: 0,
            }],
            holders: vec![1],
            buckets: vec![0; FIRST_SIZE],
            free: 0,
            used: 1,
            ceiling: FIRST_CEILING,
            cache: vec![EMPTY; FIRST_SIZE],
            work: 0,
            limit: u64::MAX,
            levels: Vec::new(),
            bits: Vec::new(),
            renamings: Vec::new(),
            sifting: Sifting::default(),
            control,
            stop: None,
        }
    }

    pub fn add_block(&mut self, size: usize) -> Vec<Bit> {
        let new: Vec<Bit> = (self.bits.len()..self.bits.len() + size)
            .map(|index| Bit(index as u32))
            .collect();
        self.levels.extend(new.iter().map(|bit| bit.0));
        self.bits.extend(&new);
        self.sifting.blocks.extend((size > 0).then_some(size));
        new
    }

    pub fn hold(&mut self, edge: Edge) {
        self.holders[edge as usize >> 1] += 1;
    }

    pub fn release(&mut self, edge: Edge) {
        debug_assert!(
            self.level(edge) != FREE,
            "a node that is held is never collected"
        );
        self.holders[edge as usize >> 1] -= 1;
    }

    pub fn level_of(&self, bit: Bit) -> u32 {
        self.levels[bit.0 as usize]
    }

    #[inline]
    pub fn level(&self, edge: Edge) -> u32 {
        self.nodes[edge as usize >> 1].level
    }

    /// The cofactors of `edge` at `level`, which is not below its top.
    #[inline]
    pub fn split(&self, edge: Edge, level: u32) -> (Edge, Edge) {
        let node = &self.nodes[edge as usize >> 1];
        if node.level == level {
            (node.low ^ (edge & 1), node.high ^ (edge & 1))
        } else {
            (edge, edge)
        }
    }

    /// Runs an operation to its end, making room as often as it needs, and holds the result.
    pub fn run(&mut self, operation: &mut dyn FnMut(&mut Store) -> Step) -> Result<Edge, Stop> {
        let mut again = false;
        loop {
            match self.with_stack(|store| operation(store)) {
                Ok(edge) => {
                    self.hold(edge);
                    return Ok(edge);
                }
                Err(Broken) => self
                    .stop
                    .take()
                    .map_or_else(|| self.make_room(again), Err)?,
            }
            again = true;
        }
    }

    /// A recursion over diagrams goes one frame down for each level.
    pub fn with_stack<T>(&mut self, recursion: impl FnOnce(&mut Store) -> T) -> T {
        let needed = (64 << 10) + 1024 * self.levels.len();
        stacker::maybe_grow(needed, 2 * needed, || recursion(self))
    }

    /// Runs `operation`, but gives `None` once it has made `limit` nodes.
    pub fn rationed(
        &mut self,
        limit: usize,
        operation: impl FnOnce(&mut Store) -> Step,
    ) -> Result<Option<Edge>, Broken> {
        let ceiling = self.ceiling;
        self.ceiling = ceiling.min(self.used + limit);
        let result = operation(self);
        let rationed = self.ceiling < ceiling;
        self.ceiling = ceiling;
        match result {
            Err(Broken) if rationed && self.stop.is_none() => Ok(None),
            other => other.map(Some),
        }
    }

    fn make_room(&mut self, again: bool) -> Result<(), Stop> {
        // An operation that has filled all the room by itself leaves no garbage but its own partial results. They stay
        // for the sifting, since they are what a better order must shrink.
        if !again {
            self.collect();
        }
        if self.sift_if_due() || again {
            self.collect();
        }
        // One operation that fills all the room by itself gets twice as much, so its retries cost a constant factor.
        self.ceiling = (self.ceiling << usize::from(again)).max(self.used * 3);
        let more = self.ceiling.saturating_sub(self.nodes.len());
        let fits = self.ceiling < 1 << 30 && self.control.has_room(more * 40);
        if !fits
            || self.nodes.try_reserve_exact(more).is_err()
            || self.holders.try_reserve_exact(more).is_err()
        {
            return Err(Stop::Memory);
        }
        self.control.check()
    }

    #[inline]
    pub fn node(&mut self, level: u32, low: Edge, high: Edge) -> Step {
        debug_assert!(
            level < self.level(low).min(self.level(high)),
            "a node lies above its children"
        );
        if low == high {
            return Ok(low);
        }
        let sign = high & 1;
        let low = low ^ sign;
        let high = high ^ sign;
        let bucket = hash([level, low, high], self.buckets.len());
        let mut at = self.buckets[bucket];
        while at != 0 {
            let node = &self.nodes[at as usize];
            if node.low == low && node.high == high && node.level == level {
                return Ok(at << 1 | sign);
            }
            at = node.next;
        }
        if self.used >= self.ceiling {
            return Err(Broken);
        }
        let at = self.allocate(Node {
            level,
            low,
            high,
            next: self.buckets[bucket],
        });
        self.buckets[bucket] = at;
        if self.used > self.buckets.len() {
            self.grow()?;
        }
        Ok(at << 1 | sign)
    }

    #[inline]
    pub fn allocate(&mut self, node: Node) -> u32 {
        self.used += 1;
        if self.free == 0 {
            self.nodes.push(node);
            self.holders.push(0);
            return self.nodes.len() as u32 - 1;
        }
        let at = self.free;
        self.free = std::mem::replace(&mut self.nodes[at as usize], node).next;
        at
    }

    pub fn discard(&mut self, at: u32) {
        self.nodes[at as usize] = Node {
            level: FREE,
            low: TRUE,
            high: TRUE,
            next: self.free,
        };
        self.free = at;
        self.used -= 1;
    }

    #[cold]
    fn grow(&mut self) -> Result<(), Broken> {
        let size = self.buckets.len()
            * if self.buckets.len() < FIRST_CEILING / 2 {
                4
            } else {
                2
            };
        let mut cache = Vec::new();
        if self
            .buckets
            .try_reserve_exact(size - self.buckets.len())
            .is_err()
            || cache.try_reserve_exact(size / 2).is_err()
        {
            self.stop = Some(Stop::Memory);
            return Err(Broken);
        }
        self.buckets.resize(size, 0);
        self.relink();
        cache.resize(size / 2, EMPTY);
        for (key, result) in std::mem::replace(&mut self.cache, cache) {
            self.remember(key, result);
        }
        Ok(())
    }

    fn relink(&mut self) {
        self.buckets.fill(0);
        let size = self.buckets.len();
        for (at, node) in self
            .nodes
            .iter_mut()
            .enumerate()
            .filter(|(_, node)| node.level < FREE)
        {
            node.next = std::mem::replace(
                &mut self.buckets[hash([node.level, node.low, node.high], size)],
                at as u32,
            );
        }
    }

    /// Frees every node that no `Bdd` reaches.
    pub fn collect(&mut self) {
        let mut live = vec![false; self.nodes.len()];
        let mut stack: Vec<u32> = (0..self.nodes.len() as u32)
            .filter(|at| self.holders[*at as usize] > 0)
            .collect();
        while let Some(at) = stack.pop() {
            if !std::mem::replace(&mut live[at as usize], true) {
                let node = &self.nodes[at as usize];
                stack.extend(
                    [node.low >> 1, node.high >> 1]
                        .into_iter()
                        .filter(|child| !live[*child as usize]),
                );
            }
        }
        (self.free, self.used) = (0, self.nodes.len());
        (1..self.nodes.len() as u32)
            .rev()
            .filter(|at| !live[*at as usize])
            .for_each(|at| self.discard(at));
        self.relink();
        self.cache.fill(EMPTY);
    }

    /// What the cache knows. A miss counts as work, and now and then looks whether to stop.
    #[inline]
    pub fn recall(&mut self, key: Key) -> Result<Option<Edge>, Broken> {
        let (known, result) = self.cache[hash(key, self.cache.len())];
        if known == key {
            return Ok(Some(result));
        }
        self.work += 1;
        if self.work.is_multiple_of(1 << 13) {
            self.poll()?;
        }
        Ok(None)
    }

    /// The limit comes nearer, and the count of work, which steers the reordering, stays as it is.
    pub fn charge(&mut self, work: u64) -> Result<(), Stop> {
        self.limit = self.limit.saturating_sub(work);
        match self.work + self.sifting.spent > self.limit {
            true => Err(Stop::Budget),
            false => Ok(()),
        }
    }

    #[cold]
    fn poll(&mut self) -> Result<(), Broken> {
        let spent = self.work + self.sifting.spent > self.limit;
        self.stop = self.control.check().err().or(spent.then_some(Stop::Budget));
        if self.stop.is_some() {
            Err(Broken)
        } else {
            Ok(())
        }
    }

    #[inline]
    pub fn remember(&mut self, key: Key, result: Edge) -> Edge {
        let slot = hash(key, self.cache.len());
        self.cache[slot] = (key, result);
        result
    }
}

/// `size` is a power of two.
#[inline]
fn hash([a, b, c]: Key, size: usize) -> usize {
    let mixed = (u64::from(a) << 32 | u64::from(b)).wrapping_mul(0x9e37_79b9_7f4a_7c15)
        ^ u64::from(c).wrapping_mul(0xc2b2_ae3d_27d4_eb4f);
    ((mixed ^ mixed >> 29).wrapping_mul(0xbf58_476d_1ce4_e5b9) >> 32) as usize & (size - 1)
}
