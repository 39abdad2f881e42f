//! The recursive operations.

use super::store::{BOTTOM, Edge, FALSE, Step, Store, TRUE, not};

// Edges stay below 2³¹, so these mark the cache keys of each operation.
const AND: u32 = u32::MAX - 1;
const MEETS: u32 = u32::MAX - 2;
const RENAME: u32 = u32::MAX - 3;
const RESTRICT: u32 = u32::MAX - 4;
const SIMPLIFY: u32 = u32::MAX - 5;
const ITE: u32 = 1 << 31;

impl Store {
    pub fn and(&mut self, one: Edge, other: Edge) -> Step {
        let f = one.min(other);
        let g = one.max(other);
        if f == TRUE || f == g {
            return Ok(g);
        }
        if f == FALSE || f == not(g) {
            return Ok(FALSE);
        }
        if let Some(known) = self.recall([f, g, AND])? {
            return Ok(known);
        }
        let level = self.level(f).min(self.level(g));
        let (f0, f1) = self.split(f, level);
        let (g0, g1) = self.split(g, level);
        let low = self.and(f0, g0)?;
        let high = self.and(f1, g1)?;
        let result = self.node(level, low, high)?;
        Ok(self.remember([f, g, AND], result))
    }

    pub fn or(&mut self, f: Edge, g: Edge) -> Step {
        self.and(not(f), not(g)).map(not)
    }

    /// TRUE if the conjunction is satisfiable. Makes no node.
    pub fn meets(&mut self, one: Edge, other: Edge) -> Step {
        let f = one.min(other);
        let g = one.max(other);
        if f == FALSE || f == not(g) {
            return Ok(FALSE);
        }
        if f == TRUE || f == g {
            return Ok(TRUE);
        }
        if let Some(known) = self.recall([f, g, MEETS])? {
            return Ok(known);
        }
        let level = self.level(f).min(self.level(g));
        let (f0, f1) = self.split(f, level);
        let (g0, g1) = self.split(g, level);
        let result = if self.meets(f0, g0)? == TRUE {
            TRUE
        } else {
            self.meets(f1, g1)?
        };
        Ok(self.remember([f, g, MEETS], result))
    }

    pub fn ite(&mut self, f: Edge, g: Edge, h: Edge) -> Step {
        let (f, g, h) = if f & 1 == 1 {
            (not(f), h, g)
        } else {
            (f, g, h)
        };
        match (g, h) {
            _ if f == TRUE || g == h => return Ok(g),
            _ if g == TRUE || g == f => return self.or(f, h),
            _ if g == FALSE || g == not(f) => return self.and(not(f), h),
            _ if h == FALSE || h == f => return self.and(f, g),
            _ if h == TRUE || h == not(f) => return self.or(not(f), g),
            _ => {}
        }
        let sign = g & 1;
        let g = g ^ sign;
        let h = h ^ sign;
        if let Some(known) = self.recall([f | ITE, g, h])? {
            return Ok(known ^ sign);
        }
        let level = self.level(f).min(self.level(g)).min(self.level(h));
        let (f0, f1) = self.split(f, level);
        let (g0, g1) = self.split(g, level);
        let (h0, h1) = self.split(h, level);
        let low = self.ite(f0, g0, h0)?;
        let high = self.ite(f1, g1, h1)?;
        let result = self.node(level, low, high)?;
        Ok(self.remember([f | ITE, g, h], result) ^ sign)
    }

    pub fn and_exists(&mut self, f: Edge, g: Edge, mut bits: Edge) -> Step {
        let (f, g) = if f == g {
            (TRUE, g)
        } else {
            (f.min(g), f.max(g))
        };
        if f == FALSE || f == not(g) {
            return Ok(FALSE);
        }
        let level = self.level(f).min(self.level(g));
        if level == BOTTOM {
            return Ok(TRUE);
        }
        while self.level(bits) < level {
            bits = self.nodes[bits as usize >> 1].high;
        }
        if bits == TRUE {
            return self.and(f, g);
        }
        if let Some(known) = self.recall([f, g, bits])? {
            return Ok(known);
        }
        let (f0, f1) = self.split(f, level);
        let (g0, g1) = self.split(g, level);
        let quantified = self.level(bits) == level;
        let low = self.and_exists(f0, g0, bits)?;
        let result = if quantified && low == TRUE {
            TRUE
        } else {
            let high = self.and_exists(f1, g1, bits)?;
            if quantified {
                self.or(low, high)?
            } else {
                self.node(level, low, high)?
            }
        };
        Ok(self.remember([f, g, bits], result))
    }

    /// The cofactor of `f` by a conjunction of literals.
    pub fn restrict(&mut self, f: Edge, mut cube: Edge) -> Step {
        let level = self.level(f);
        if level == BOTTOM {
            return Ok(f);
        }
        while self.level(cube) < level {
            let (low, high) = self.split(cube, self.level(cube));
            cube = if low == FALSE { high } else { low };
        }
        if self.level(cube) == BOTTOM {
            return Ok(f);
        }
        if let Some(known) = self.recall([f, cube, RESTRICT])? {
            return Ok(known);
        }
        let (f0, f1) = self.split(f, level);
        let (c0, c1) = self.split(cube, level);
        let result = match (c0, c1) {
            (FALSE, _) => self.restrict(f1, c1)?,
            (_, FALSE) => self.restrict(f0, c0)?,
            _ => {
                let low = self.restrict(f0, cube)?;
                let high = self.restrict(f1, cube)?;
                self.node(level, low, high)?
            }
        };
        Ok(self.remember([f, cube, RESTRICT], result))
    }

    /// A function that is `f` within `care`, reads no other bits, and is usually smaller (Coudert and Madre, 1990).
    pub fn simplify(&mut self, f: Edge, care: Edge) -> Step {
        let level = self.level(f);
        if level == BOTTOM || self.level(care) == BOTTOM {
            return Ok(f);
        }
        if f == care || f == not(care) {
            return Ok(if f == care { TRUE } else { FALSE });
        }
        if let Some(known) = self.recall([f, care, SIMPLIFY])? {
            return Ok(known);
        }
        let top = level.min(self.level(care));
        let (f0, f1) = self.split(f, top);
        let result = match self.split(care, top) {
            (FALSE, care) => self.simplify(f1, care)?,
            (care, FALSE) => self.simplify(f0, care)?,
            (low, high) if top < level => {
                let either = self.or(low, high)?;
                self.simplify(f, either)?
            }
            (low, high) => {
                let low = self.simplify(f0, low)?;
                let high = self.simplify(f1, high)?;
                self.node(level, low, high)?
            }
        };
        Ok(self.remember([f, care, SIMPLIFY], result))
    }

    pub fn rename(&mut self, f: Edge, renaming: u32) -> Step {
        let sign = f & 1;
        let f = f & !1;
        let level = self.level(f);
        if level == BOTTOM {
            return Ok(f ^ sign);
        }
        if let Some(known) = self.recall([f, renaming, RENAME])? {
            return Ok(known ^ sign);
        }
        let (f0, f1) = self.split(f, level);
        let low = self.rename(f0, renaming)?;
        let high = self.rename(f1, renaming)?;
        let bit = self.bits[level as usize];
        let target = self.level_of(
            *self.renamings[renaming as usize]
                .get(bit.0 as usize)
                .unwrap_or(&bit),
        );
        let result = self.branch(target, low, high)?;
        Ok(self.remember([f, renaming, RENAME], result) ^ sign)
    }

    /// `high` where the bit at `level` is set, else `low`, wherever that level lies.
    pub fn branch(&mut self, level: u32, low: Edge, high: Edge) -> Step {
        if level < self.level(low) && level < self.level(high) {
            return self.node(level, low, high);
        }
        let bit = self.node(level, FALSE, TRUE)?;
        self.ite(bit, high, low)
    }
}
