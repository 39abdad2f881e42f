//! A cover by prime cubes of which none is redundant, after Minato and Morreale.

use super::store::{Broken, Edge, FALSE, Store, TRUE, not};
use super::{Bdd, Bit};
use rustc_hash::FxHashMap;

/// A shared piece of a cover: the cubes with the bit clear, with it set, and without it.
struct Piece {
    bit: Bit,
    parts: [usize; 3],
}

const NO_CUBE: usize = usize::MAX;
const EMPTY_CUBE: usize = usize::MAX - 1;

#[derive(Default)]
struct Search {
    pieces: Vec<Piece>,
    known: FxHashMap<(Edge, Edge), (Edge, usize)>,
}

impl Bdd {
    /// Cubes whose union holds `self` and lies within `upper`. `None` if it takes more than `limit`.
    pub fn cover(&self, upper: &Bdd, limit: usize) -> Option<Vec<Vec<(Bit, bool)>>> {
        let mut search = Search::default();
        let mut top = NO_CUBE;
        self.manager.run(|store| {
            search = Search::default();
            top = search.cover(store, self.edge, upper.edge)?.1;
            Ok(TRUE)
        });
        let mut cubes = Vec::new();
        let mut cube = Vec::new();
        let mut stack = vec![(top, 0, None)];
        while let Some((piece, length, literal)) = stack.pop().filter(|_| cubes.len() <= limit) {
            cube.truncate(length);
            cube.extend(literal);
            match search.pieces.get(piece) {
                Some(&Piece {
                    bit,
                    parts: [clear, set, free],
                }) => {
                    stack.extend(
                        [
                            (free, None),
                            (set, Some((bit, true))),
                            (clear, Some((bit, false))),
                        ]
                        .map(|(p, l)| (p, cube.len(), l)),
                    );
                }
                None if piece == EMPTY_CUBE => cubes.push(cube.clone()),
                None => {}
            }
        }
        (cubes.len() <= limit).then_some(cubes)
    }
}

impl Search {
    fn cover(
        &mut self,
        store: &mut Store,
        lower: Edge,
        upper: Edge,
    ) -> Result<(Edge, usize), Broken> {
        if lower == FALSE {
            return Ok((FALSE, NO_CUBE));
        }
        if upper == TRUE {
            return Ok((TRUE, EMPTY_CUBE));
        }
        if let Some(known) = self.known.get(&(lower, upper)) {
            return Ok(*known);
        }
        let level = store.level(lower).min(store.level(upper));
        let (l0, l1) = store.split(lower, level);
        let (u0, u1) = store.split(upper, level);
        let only_clear = store.and(l0, not(u1))?;
        let only_set = store.and(l1, not(u0))?;
        let clear = self.cover(store, only_clear, u0)?;
        let set = self.cover(store, only_set, u1)?;
        let left0 = store.and(l0, not(clear.0))?;
        let left1 = store.and(l1, not(set.0))?;
        let left = store.or(left0, left1)?;
        let both = store.and(u0, u1)?;
        let free = self.cover(store, left, both)?;
        let low = store.or(clear.0, free.0)?;
        let high = store.or(set.0, free.0)?;
        let result = (store.node(level, low, high)?, self.pieces.len());
        self.pieces.push(Piece {
            bit: store.bits[level as usize],
            parts: [clear.1, set.1, free.1],
        });
        self.known.insert((lower, upper), result);
        Ok(result)
    }
}
