//! Integers as vectors of BDDs: two's complement, least significant bit first, the last bit repeated for ever.

use crate::bdd::{Bdd, Manager};
use crate::value::Word;
use dashu_int::IBig;
use dashu_int::ops::{BitTest, UnsignedAbs};

#[derive(Clone)]
pub(crate) struct Vector(Vec<Bdd>);

impl Vector {
    fn new(mut bits: Vec<Bdd>) -> Vector {
        while matches!(&bits[..], [.., a, b] if a == b) {
            bits.pop();
        }
        Vector(bits)
    }

    pub fn constant(manager: &Manager, number: &IBig) -> Vector {
        Vector::new(
            (0..=number.unsigned_abs().bit_len())
                .map(|place| manager.constant(number.bit(place)))
                .collect(),
        )
    }

    pub fn unsigned(manager: &Manager, bits: impl IntoIterator<Item = Bdd>) -> Vector {
        Vector::new(bits.into_iter().chain([manager.constant(false)]).collect())
    }

    pub fn bit(&self, place: usize) -> &Bdd {
        &self.0[place.min(self.0.len() - 1)]
    }

    fn sign(&self) -> &Bdd {
        self.bit(usize::MAX)
    }

    fn manager(&self) -> &Manager {
        self.sign().manager()
    }

    fn zero(&self) -> Vector {
        Vector::unsigned(self.manager(), [])
    }

    pub fn zip(&self, other: &Vector, combine: impl Fn(&Bdd, &Bdd) -> Bdd) -> Vector {
        Vector::new(
            (0..self.0.len().max(other.0.len()))
                .map(|place| combine(self.bit(place), other.bit(place)))
                .collect(),
        )
    }

    pub fn choose(condition: &Bdd, then: &Vector, otherwise: &Vector) -> Vector {
        then.zip(otherwise, |a, b| condition.ite(a, b))
    }

    /// The conditions whose conjunction is equality.
    pub fn agreements(&self, other: &Vector) -> Vec<Bdd> {
        self.zip(other, Bdd::iff).0
    }

    pub fn less(&self, other: &Vector) -> Bdd {
        let top = self.0.len().max(other.0.len()) - 1;
        (0..=top).fold(self.manager().constant(false), |below, place| {
            let a = self.bit(place);
            let b = other.bit(place);
            (a ^ b).ite(if place == top { a } else { b }, &below)
        })
    }

    pub fn wrap(&self, word: Word) -> Vector {
        let low = (0..word.width as usize).map(|place| self.bit(place).clone());
        if word.signed {
            Vector::new(low.collect())
        } else {
            Vector::unsigned(self.manager(), low)
        }
    }

    /// The sum or the difference. Only its lowest `width` bits are computed.
    pub fn add(&self, other: &Vector, subtract: bool, width: usize) -> Vector {
        let mut carry = self.manager().constant(subtract);
        let sum = |place| {
            let a = self.bit(place);
            let b = if subtract {
                !other.bit(place)
            } else {
                other.bit(place).clone()
            };
            let differ = a ^ b;
            let next = differ.ite(&carry, a);
            differ ^ std::mem::replace(&mut carry, next)
        };
        Vector::new(
            (0..width.min(self.0.len().max(other.0.len()) + 1))
                .map(sum)
                .collect(),
        )
    }

    pub fn multiply(&self, other: &Vector, width: usize) -> Vector {
        let constant = |vector: &Vector| vector.0.iter().all(|bit| bit.is_true() || bit.is_false());
        let (long, short) = if constant(self) {
            (other, self)
        } else {
            (self, other)
        };
        short
            .0
            .iter()
            .enumerate()
            .take(width)
            .filter(|(_, bit)| !bit.is_false())
            .fold(self.zero(), |product, (place, bit)| {
                // The sign bit weighs minus its place.
                product.add(
                    &Vector::choose(bit, &long.shifted_left(place), &self.zero()),
                    place + 1 == short.0.len(),
                    width,
                )
            })
    }

    /// The quotient, truncated toward zero, and the remainder. Both are zero for a zero divisor.
    pub fn divide(&self, divisor: &Vector) -> (Vector, Vector) {
        let negated_if = |negative: &Bdd, vector: &Vector| {
            Vector::choose(
                negative,
                &vector.zero().add(vector, true, usize::MAX),
                vector,
            )
        };
        let dividend = negated_if(self.sign(), self);
        let by = negated_if(divisor.sign(), divisor);
        let mut quotient = Vec::new();
        let mut rest = self.zero();
        for bit in dividend.0.iter().rev() {
            rest = Vector::new([bit.clone()].into_iter().chain(rest.0).collect());
            let reduced = rest.add(&by, true, usize::MAX);
            quotient.push(!reduced.sign());
            rest = Vector::choose(reduced.sign(), &rest, &reduced);
        }
        let quotient = Vector::unsigned(self.manager(), quotient.into_iter().rev());
        let defined = self.manager().any(divisor.0.iter().cloned());
        let results = [
            negated_if(&(self.sign() ^ divisor.sign()), &quotient),
            negated_if(self.sign(), &rest),
        ];
        results
            .map(|result| Vector::choose(&defined, &result, &self.zero()))
            .into()
    }

    pub fn shifted_left(&self, distance: usize) -> Vector {
        Vector::new(
            std::iter::repeat_n(self.manager().constant(false), distance)
                .chain(self.0.iter().cloned())
                .collect(),
        )
    }

    /// A word shifted by a distance that is not negative.
    pub fn shift(&self, distance: &Vector, left: bool, word: Word) -> Vector {
        distance
            .0
            .iter()
            .enumerate()
            .filter(|(_, bit)| !bit.is_false())
            .fold(self.clone(), |value, (place, bit)| {
                let by = (1usize << place.min(30)).min(word.width as usize);
                let moved = if left {
                    value.shifted_left(by).wrap(word)
                } else {
                    Vector::new(value.0[by.min(value.0.len() - 1)..].into())
                };
                Vector::choose(bit, &moved, &value)
            })
    }
}
