//! Binary decision diagrams with complement edges.
//!
//! The package is our own because a search must be able to stop, or to reorder its variables, in the middle of one
//! operation, and must start in microseconds and grow on demand. An operation that is stopped throws its
//! [`Stop`](crate::control::Stop).

mod apply;
mod cover;
mod inspect;
mod relation;
mod sift;
mod store;

#[cfg(test)]
mod tests;

pub(crate) use relation::{Relation, Sides};

use crate::control::{Control, lock};
use std::ops::{BitAnd, BitAndAssign, BitOr, BitOrAssign, BitXor, Not, Sub, SubAssign};
use std::sync::{Arc, Mutex};
use store::{Edge, FALSE, Step, Store, TRUE};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bit(u32);

/// Owns the nodes. Clones share them.
#[derive(Clone)]
pub(crate) struct Manager(Arc<Mutex<Store>>);

/// A Boolean function. Equal functions of one manager are equal values.
pub(crate) struct Bdd {
    manager: Manager,
    edge: Edge,
}

/// Bits to quantify.
#[derive(Clone)]
pub(crate) struct Bits(Bdd);

/// A simultaneous replacement of bits by bits.
#[derive(Clone, Copy)]
pub(crate) struct Renaming(u32);

impl Manager {
    pub fn new(control: &Control) -> Manager {
        Manager(Arc::new(Mutex::new(Store::new(control.clone()))))
    }

    /// Adds bits below all others. They stay side by side when the order changes.
    pub fn add_block(&self, size: usize) -> Vec<Bit> {
        lock(&self.0).add_block(size)
    }

    /// Whether the order of the blocks may change when the diagrams grow.
    pub fn allow_reordering(&self, allowed: bool) {
        lock(&self.0).sifting.enabled = allowed;
    }

    /// For a search of many steps on small sets: finds a good order now, and reorders sparingly from then on.
    pub fn prepare_for_small_steps(&self) {
        lock(&self.0).sift_ahead();
    }

    fn has_small_steps(&self) -> bool {
        lock(&self.0).sifting.sparing
    }

    /// Once the work so far is past `limit`, operations throw [`Stop::Budget`](crate::control::Stop::Budget).
    pub fn limit_work(&self, limit: Option<u64>) {
        lock(&self.0).limit = limit.unwrap_or(u64::MAX);
    }

    /// Counts work that was done beside the BDDs against the limit of [`Manager::limit_work`].
    pub fn charge(&self, work: u64) {
        let outcome = lock(&self.0).charge(work);
        outcome.unwrap_or_else(|stop| stop.throw());
    }

    fn run(&self, mut operation: impl FnMut(&mut Store) -> Step) -> Bdd {
        let edge = lock(&self.0).run(&mut operation);
        Bdd {
            manager: self.clone(),
            edge: edge.unwrap_or_else(|stop| stop.throw()),
        }
    }

    /// How much has been computed so far. It is the same in every run.
    pub fn work(&self) -> u64 {
        lock(&self.0).work
    }

    /// The same, with what reordering has cost.
    pub fn all_work(&self) -> u64 {
        let store = lock(&self.0);
        store.work + store.sifting.spent
    }

    pub fn constant(&self, truth: bool) -> Bdd {
        self.run(|_| Ok(if truth { TRUE } else { FALSE }))
    }

    pub fn bit(&self, bit: Bit) -> Bdd {
        self.run(|store| store.node(store.level_of(bit), FALSE, TRUE))
    }

    /// The conjunction of the literals, which must not contradict each other.
    pub fn cube(&self, literals: impl IntoIterator<Item = (Bit, bool)>) -> Bdd {
        let mut literals = Vec::from_iter(literals);
        self.run(|store| {
            literals.sort_unstable_by_key(|(bit, _)| std::cmp::Reverse(store.level_of(*bit)));
            literals.dedup();
            literals.iter().try_fold(TRUE, |rest, &(bit, truth)| {
                let (low, high) = if truth { (FALSE, rest) } else { (rest, FALSE) };
                store.node(store.level_of(bit), low, high)
            })
        })
    }

    /// Where `bits` spell `code`.
    pub fn spell(&self, bits: &[Bit], code: &[bool]) -> Bdd {
        self.cube(bits.iter().copied().zip(code.iter().copied()))
    }

    /// Where `bits`, most significant first, spell `code` or a smaller number.
    pub fn at_most(&self, bits: &[Bit], code: &[bool]) -> Bdd {
        let step = |rest: Bdd, (bit, one): (&Bit, &bool)| {
            if *one {
                !self.bit(*bit) | rest
            } else {
                !self.bit(*bit) & rest
            }
        };
        bits.iter().zip(code).rev().fold(self.constant(true), step)
    }

    pub fn bits(&self, bits: impl IntoIterator<Item = Bit>) -> Bits {
        Bits(self.cube(bits.into_iter().map(|bit| (bit, true))))
    }

    pub fn renaming(&self, pairs: impl IntoIterator<Item = (Bit, Bit)>) -> Renaming {
        let mut store = lock(&self.0);
        let mut targets: Vec<Bit> = (0..store.levels.len() as u32).map(Bit).collect();
        pairs
            .into_iter()
            .for_each(|(from, to)| targets[from.0 as usize] = to);
        store.renamings.push(targets);
        Renaming(store.renamings.len() as u32 - 1)
    }

    pub fn all(&self, parts: impl IntoIterator<Item = Bdd>) -> Bdd {
        balanced(parts, |a, b| a & b).unwrap_or_else(|| self.constant(true))
    }

    pub fn any(&self, parts: impl IntoIterator<Item = Bdd>) -> Bdd {
        balanced(parts, |a, b| a | b).unwrap_or_else(|| self.constant(false))
    }

    /// Where the two lists of bits have equal values.
    pub fn equal(&self, left: &[Bit], right: &[Bit]) -> Bdd {
        self.all(
            left.iter()
                .zip(right)
                .map(|(a, b)| self.bit(*a).iff(&self.bit(*b))),
        )
    }
}

/// Joins neighbours pairwise, which takes n log n steps where a fold takes n².
fn balanced(parts: impl IntoIterator<Item = Bdd>, join: fn(&Bdd, &Bdd) -> Bdd) -> Option<Bdd> {
    let mut parts = Vec::from_iter(parts);
    while parts.len() > 1 {
        parts = parts
            .chunks(2)
            .map(|pair| join(&pair[0], &pair[pair.len() - 1]))
            .collect();
    }
    parts.pop()
}

impl Bdd {
    pub fn manager(&self) -> &Manager {
        &self.manager
    }

    pub fn is_false(&self) -> bool {
        self.edge == FALSE
    }

    pub fn is_true(&self) -> bool {
        self.edge == TRUE
    }

    /// `None` for the empty set.
    pub fn inhabited(self) -> Option<Bdd> {
        (!self.is_false()).then_some(self)
    }

    pub fn meets(&self, other: &Bdd) -> bool {
        self.manager
            .run(|store| store.meets(self.edge, other.edge))
            .is_true()
    }

    pub fn implies(&self, other: &Bdd) -> bool {
        !self.meets(&!other)
    }

    pub fn iff(&self, other: &Bdd) -> Bdd {
        !(self ^ other)
    }

    pub fn ite(&self, then: &Bdd, otherwise: &Bdd) -> Bdd {
        self.manager
            .run(|store| store.ite(self.edge, then.edge, otherwise.edge))
    }

    pub fn exists(&self, bits: &Bits) -> Bdd {
        self.manager
            .run(|store| store.and_exists(self.edge, TRUE, bits.0.edge))
    }

    /// `(self & other).exists(bits)`, without making the conjunction.
    pub fn and_exists(&self, other: &Bdd, bits: &Bits) -> Bdd {
        self.manager
            .run(|store| store.and_exists(self.edge, other.edge, bits.0.edge))
    }

    /// The function that is left when the bits of `cube` have its values.
    pub fn given(&self, cube: &Bdd) -> Bdd {
        self.manager
            .run(|store| store.restrict(self.edge, cube.edge))
    }

    /// A function that is this one within `care`, and is no larger.
    pub fn simplified(&self, care: &Bdd) -> Bdd {
        let other = self
            .manager
            .run(|store| store.simplify(self.edge, care.edge));
        if other.size() < self.size() {
            other
        } else {
            self.clone()
        }
    }

    /// The conjunction, unless it takes more than about `limit` new nodes.
    pub fn and_within(&self, other: &Bdd, limit: usize) -> Option<Bdd> {
        let mut within = true;
        let both = self.manager.run(|store| {
            let both = store.rationed(limit, |store| store.and(self.edge, other.edge))?;
            within = both.is_some();
            Ok(both.unwrap_or(FALSE))
        });
        within.then_some(both)
    }

    pub fn rename(&self, renaming: Renaming) -> Bdd {
        self.manager
            .run(|store| store.rename(self.edge, renaming.0))
    }
}

impl Clone for Bdd {
    fn clone(&self) -> Bdd {
        lock(&self.manager.0).hold(self.edge);
        Bdd {
            manager: self.manager.clone(),
            edge: self.edge,
        }
    }
}

impl Drop for Bdd {
    fn drop(&mut self) {
        lock(&self.manager.0).release(self.edge);
    }
}

impl PartialEq for Bdd {
    fn eq(&self, other: &Bdd) -> bool {
        self.edge == other.edge
    }
}

impl Eq for Bdd {}

impl std::hash::Hash for Bdd {
    fn hash<H: std::hash::Hasher>(&self, state: &mut H) {
        self.edge.hash(state);
    }
}

impl Not for Bdd {
    type Output = Bdd;
    fn not(mut self) -> Bdd {
        self.edge = store::not(self.edge);
        self
    }
}

impl Not for &Bdd {
    type Output = Bdd;
    fn not(self) -> Bdd {
        !self.clone()
    }
}

/// Gives an operator to values and references alike. `a - b` is the set difference.
macro_rules! operator {
    ($name:ident $method:ident $(, $assign:ident $assign_method:ident)?: $apply:expr) => {
        impl<T: std::borrow::Borrow<Bdd>> $name<T> for &Bdd {
            type Output = Bdd;
            fn $method(self, other: T) -> Bdd {
                let apply: fn(&mut Store, Edge, Edge) -> Step = $apply;
                self.manager.run(|store| apply(store, self.edge, other.borrow().edge))
            }
        }
        impl<T: std::borrow::Borrow<Bdd>> $name<T> for Bdd {
            type Output = Bdd;
            fn $method(self, other: T) -> Bdd {
                (&self).$method(other)
            }
        }
        $(impl<T: std::borrow::Borrow<Bdd>> $assign<T> for Bdd {
            fn $assign_method(&mut self, other: T) {
                *self = (&*self).$method(other);
            }
        })?
    };
}

operator!(BitAnd bitand, BitAndAssign bitand_assign: Store::and);
operator!(BitOr bitor, BitOrAssign bitor_assign: Store::or);
operator!(Sub sub, SubAssign sub_assign: |store, a, b| store.and(a, store::not(b)));
operator!(BitXor bitxor: |store, a, b| store.ite(a, store::not(b), b));
