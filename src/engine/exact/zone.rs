//! Zones: convex sets of clock values, as difference-bound matrices.
//!
//! Entry (i, j) bounds `x_i - x_j`, where `x_0` is zero and the others are the zone's clocks. A clock that a zone does
//! not list may have any value. Every zone is non-empty and closed (no entry can be tightened by adding two others),
//! so equal sets over the same clocks are equal values, and dropping a row and its column projects a clock away.

use crate::symbolic::{Bound, Interval};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Zone {
    /// Sorted.
    clocks: Vec<usize>,
    bounds: Vec<Bound>,
}

/// `x_i - x_j` lies within `bound`.
struct Difference {
    i: usize,
    j: usize,
    bound: Bound,
}

impl Zone {
    /// All values of all clocks.
    pub fn all() -> Zone {
        Zone {
            clocks: Vec::new(),
            bounds: vec![Bound::ZERO],
        }
    }

    pub fn clocks(&self) -> &[usize] {
        &self.clocks
    }

    fn size(&self) -> usize {
        self.clocks.len() + 1
    }

    fn at(&self, i: usize, j: usize) -> Bound {
        self.bounds[i * self.size() + j]
    }

    fn row(&self, clock: Option<usize>) -> Option<usize> {
        clock.map_or(Some(0), |clock| {
            self.clocks.binary_search(&clock).ok().map(|at| at + 1)
        })
    }

    /// The bound on `left - right`, where `None` is zero.
    pub fn bound(&self, left: Option<usize>, right: Option<usize>) -> Bound {
        match (self.row(left), self.row(right)) {
            _ if left == right => Bound::ZERO,
            // An unlisted clock is only known not to be negative.
            (Some(i), j) => self.at(i, j.unwrap_or(0)),
            (None, _) => Bound::NONE,
        }
    }

    /// The zone over exactly `clocks`, which are sorted: others are projected away, and new ones are free.
    pub fn over(&self, clocks: Vec<usize>) -> Zone {
        debug_assert!(
            clocks.is_sorted_by(|one, next| one < next),
            "each clock is listed once, in order"
        );
        let names = || std::iter::once(None).chain(clocks.iter().copied().map(Some));
        let bounds = names()
            .flat_map(|left| names().map(move |right| self.bound(left, right)))
            .collect();
        Zone { clocks, bounds }
    }

    pub fn keeping(&self, keep: impl Fn(usize) -> bool) -> Zone {
        self.over(
            self.clocks
                .iter()
                .copied()
                .filter(|clock| keep(*clock))
                .collect(),
        )
    }

    fn including(&self, more: &[usize]) -> Zone {
        if more.iter().all(|clock| self.clocks.contains(clock)) {
            return self.clone();
        }
        self.over(Vec::from_iter(
            self.clocks
                .iter()
                .chain(more)
                .copied()
                .collect::<std::collections::BTreeSet<_>>(),
        ))
    }

    /// Adds `x_i - x_j` within `bound`. `None` if nothing is left.
    fn tighten(mut self, i: usize, j: usize, bound: Bound) -> Option<Zone> {
        debug_assert!(
            self.at(i, j).plus(self.at(j, i)) >= Bound::ZERO,
            "a zone is not empty"
        );
        if bound.plus(self.at(j, i)) < Bound::ZERO {
            return None;
        }
        if bound < self.at(i, j) {
            let size = self.size();
            for (a, b) in (0..size).flat_map(|a| (0..size).map(move |b| (a, b))) {
                self.bounds[a * size + b] = self
                    .at(a, b)
                    .min(self.at(a, i).plus(bound).plus(self.at(j, b)));
            }
        }
        Some(self)
    }

    pub fn within(&self, clock: usize, interval: Interval) -> Option<Zone> {
        self.including(&[clock]).narrowed(clock, interval)
    }

    /// The same, in place.
    pub fn narrowed(self, clock: usize, interval: Interval) -> Option<Zone> {
        let zone = if self.clocks.contains(&clock) {
            self
        } else {
            self.including(&[clock])
        };
        let row = zone.row(Some(clock))?;
        zone.tighten(0, row, interval.below)?
            .tighten(row, 0, interval.above)
    }

    /// The constraints of `other`, over the rows of this zone, which lists all its clocks.
    fn constraints_of(&self, other: &Zone) -> Vec<Difference> {
        let rows: Vec<usize> = std::iter::once(0)
            .chain(
                other
                    .clocks
                    .iter()
                    .filter_map(|clock| self.row(Some(*clock))),
            )
            .collect();
        let pairs = (0..rows.len()).flat_map(|i| (0..rows.len()).map(move |j| (i, j)));
        pairs
            .map(|(i, j)| Difference {
                i: rows[i],
                j: rows[j],
                bound: other.at(i, j),
            })
            .filter(|difference| difference.bound < self.at(difference.i, difference.j))
            .collect()
    }

    pub fn and(&self, other: &Zone) -> Option<Zone> {
        let zone = self.including(&other.clocks);
        zone.constraints_of(other)
            .into_iter()
            .try_fold(zone, |zone, Difference { i, j, bound }| {
                zone.tighten(i, j, bound)
            })
    }

    /// Disjoint zones that hold what this one has and `other` has not.
    pub fn minus(&self, other: &Zone) -> Vec<Zone> {
        let zone = self.including(&other.clocks);
        let mut parts = Vec::new();
        let constraints = zone.constraints_of(other);
        let mut rest = Some(zone);
        for Difference { i, j, bound } in constraints {
            parts.extend(
                rest.clone()
                    .and_then(|rest| rest.tighten(j, i, bound.negated())),
            );
            rest = rest.and_then(|rest| rest.tighten(i, j, bound));
        }
        parts
    }

    /// Whether `other`, over the same clocks, holds all of this zone.
    pub fn is_inside(&self, other: &Zone) -> bool {
        self.clocks == other.clocks
            && self
                .bounds
                .iter()
                .zip(&other.bounds)
                .all(|(own, theirs)| own <= theirs)
    }

    /// The values after a delay above zero.
    pub fn later(&self) -> Zone {
        self.edited(|i, j, bound| {
            if i == 0 {
                bound.strict()
            } else if j == 0 {
                Bound::NONE
            } else {
                bound
            }
        })
    }

    /// The values before a delay above zero. `None` if a clock is zero throughout.
    pub fn earlier(&self) -> Option<Zone> {
        let possible = (1..self.size()).all(|i| self.at(i, 0) > Bound::ZERO);
        possible.then(|| {
            self.edited(|i, j, bound| {
                if i == 0 {
                    Bound::ZERO
                } else if j == 0 {
                    bound.strict()
                } else {
                    bound
                }
            })
        })
    }

    /// Forgets what lies beyond each clock's largest constant (Extra+ of Behrmann et al.). Every value that this adds is
    /// in a region that the zone meets already, so nothing new can happen from it; and only finitely many results exist.
    pub fn extrapolated(&self, largest: impl Fn(usize) -> i64) -> Zone {
        let limit = |i: usize| largest(self.clocks[i - 1]);
        let beyond = |i: usize| i > 0 && self.at(0, i) < Bound::new(-limit(i), false);
        self.edited(|i, j, bound| match i {
            0 if beyond(j) => Bound::new(-limit(j), true),
            0 => bound,
            _ if bound > Bound::new(limit(i), false) || beyond(i) || beyond(j) => Bound::NONE,
            _ => bound,
        })
    }

    /// The values after any delay, even none. The result is closed as it stands.
    pub fn or_later(mut self) -> Zone {
        let size = self.size();
        (1..size).for_each(|i| self.bounds[i * size] = Bound::NONE);
        self
    }

    /// Forgets what no guard can tell (Extra+LU of Behrmann et al.). For the clock in each place, `lower` gives the
    /// largest constant that it must exceed for something, and `upper` the largest that it must stay below.
    pub fn simulated(
        &self,
        lower: impl Fn(usize) -> Option<i64>,
        upper: impl Fn(usize) -> Option<i64>,
    ) -> Zone {
        let is_past = |i: usize, limit: Option<i64>| {
            limit.is_none_or(|limit| self.at(0, i) < Bound::new(-limit, false))
        };
        self.edited(|i, j, bound| match i {
            0 if is_past(j, upper(j - 1)) => {
                upper(j - 1).map_or(Bound::ZERO, |limit| Bound::new(-limit, true))
            }
            0 => bound,
            _ if lower(i - 1).is_none_or(|limit| bound > Bound::new(limit, false)) => Bound::NONE,
            _ if is_past(i, lower(i - 1)) || (j > 0 && is_past(j, upper(j - 1))) => Bound::NONE,
            _ => bound,
        })
    }

    /// The same zone in ticks that are `factor` times finer.
    pub fn scaled(&self, factor: i64) -> Zone {
        Zone {
            clocks: self.clocks.clone(),
            bounds: self
                .bounds
                .iter()
                .map(|bound| bound.scaled(factor))
                .collect(),
        }
    }

    /// Changes the entries off the diagonal and closes the result, which must not be empty.
    fn edited(&self, change: impl Fn(usize, usize, Bound) -> Bound) -> Zone {
        let size = self.size();
        let entry = |(at, bound): (usize, &Bound)| {
            if at / size == at % size {
                *bound
            } else {
                change(at / size, at % size, *bound)
            }
        };
        let mut bounds: Vec<Bound> = self.bounds.iter().enumerate().map(entry).collect();
        for via in 0..size {
            for i in 0..size {
                let first = bounds[i * size + via];
                for j in (0..size).filter(|_| first != Bound::NONE) {
                    bounds[i * size + j] =
                        bounds[i * size + j].min(first.plus(bounds[via * size + j]));
                }
            }
        }
        debug_assert!((0..size).all(|i| bounds[i * size + i] == Bound::ZERO));
        Zone {
            clocks: self.clocks.clone(),
            bounds,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Constants are multiples of 4, so whole points fall on, between and beside all boundaries.
    fn random_zone(random: &mut fastrand::Rng) -> Zone {
        (0..3).fold(Zone::all().over(vec![0, 1]), |zone, _| {
            let i = random.usize(..3);
            let j = random.usize(..3);
            let bound = Bound::new(4 * random.i64(-2..=3), random.bool());
            zone.clone().tighten(i, j, bound).unwrap_or(zone)
        })
    }

    fn holds(zone: &Zone, point: [i64; 2]) -> bool {
        let x = [0, point[0], point[1]];
        (0..9).all(|at| Bound::new(x[at / 3] - x[at % 3], false) <= zone.at(at / 3, at % 3))
    }

    #[test]
    fn operations_agree_with_their_points() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..500 {
            let a = random_zone(&mut random);
            let b = random_zone(&mut random);
            for point in (0..12).flat_map(|x| (0..12).map(move |y| [2 * x, 2 * y])) {
                let moved = |delay: i64| holds(&a, point.map(|x| x + delay));
                assert_eq!(
                    a.and(&b).is_some_and(|both| holds(&both, point)),
                    moved(0) && holds(&b, point)
                );
                assert_eq!(
                    a.minus(&b).iter().filter(|part| holds(part, point)).count(),
                    usize::from(moved(0) && !holds(&b, point))
                );
                assert_eq!(holds(&a.later(), point), (-30..0).any(moved));
                assert_eq!(
                    a.earlier().is_some_and(|zone| holds(&zone, point)),
                    (1..40).any(moved)
                );
            }
        }
    }
}
