//! Bounds on the value of a clock, or on the difference of two.

/// `< c` or `<= c`, ordered by how much they allow.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Bound(i64);

impl Bound {
    pub const NONE: Bound = Bound(i64::MAX);
    pub const ZERO: Bound = Bound(1);

    pub fn new(constant: i64, strict: bool) -> Bound {
        Bound(2 * constant + i64::from(!strict))
    }

    /// The constant, and whether the bound is strict.
    pub fn parts(self) -> Option<(i64, bool)> {
        (self != Bound::NONE).then_some((self.0 >> 1, self.0 & 1 == 0))
    }

    pub fn plus(self, other: Bound) -> Bound {
        if self.max(other) == Bound::NONE {
            Bound::NONE
        } else {
            Bound(self.0 + other.0 - ((self.0 | other.0) & 1))
        }
    }

    /// The bound on the opposite difference that holds exactly where this one does not.
    pub fn negated(self) -> Bound {
        Bound(1 - self.0)
    }

    pub fn scaled(self, factor: i64) -> Bound {
        self.parts().map_or(self, |(constant, strict)| {
            Bound::new(constant * factor, strict)
        })
    }

    pub fn strict(self) -> Bound {
        if self == Bound::NONE {
            self
        } else {
            Bound(self.0 & !1)
        }
    }
}

/// Bounds on `-x` and on `x`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Interval {
    pub below: Bound,
    pub above: Bound,
}
