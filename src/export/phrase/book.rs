//! Finds short formulas for sets of cases, with the help of named conditions.

use super::formula::Formula;
use crate::automaton::CaseSpace;
use crate::bdd::Bdd;
use crate::source::Error;
use crate::value::{Domain, Value};
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// Equalities are tried only among this many columns or fewer.
const FEW_COLUMNS: usize = 8;

pub(super) struct Phrasebook<'a> {
    pub space: &'a CaseSpace,
    /// The sets that formulas may name.
    pub named: Vec<Bdd>,
    known: FxHashMap<(Bdd, Bdd), Formula>,
}

/// A guard and an effect.
#[derive(Clone, PartialEq)]
pub(super) struct Phrase {
    pub guard: Formula,
    pub effect: Formula,
}

/// A set, and the formula that stands for it.
struct Atom {
    set: Bdd,
    formula: Formula,
}

/// An atom that is joined to a formula for the rest, which must lie between `lower` and `upper`.
struct Split {
    atom: Formula,
    join: fn([Formula; 2]) -> Formula,
    lower: Bdd,
    upper: Bdd,
}

impl<'a> Phrasebook<'a> {
    pub fn new(space: &'a CaseSpace) -> Phrasebook<'a> {
        Phrasebook {
            space,
            named: Vec::new(),
            known: FxHashMap::default(),
        }
    }

    /// Words for `cases`. The guard need only be right for the `inputs`, and the effect for the rows of `context`.
    pub fn phrase(&mut self, cases: &Bdd, inputs: &Bdd, context: &Bdd) -> Result<Phrase, Error> {
        let guard = self.space.guard(cases);
        Ok(Phrase {
            guard: self.between(&guard, &(&guard | !inputs))?,
            effect: self.effect(cases, &guard & context)?,
        })
    }

    /// Each effect that the inputs decide gets an equation, the last first. One formula then says the rest.
    fn effect(&mut self, cases: &Bdd, mut context: Bdd) -> Result<Formula, Error> {
        let space = self.space;
        let mut parts = Vec::new();
        for column in (space.inputs..space.width())
            .rev()
            .filter(|column| space.signal(*column).domain == Domain::Boolean)
        {
            if context.implies(cases) {
                break;
            }
            let on = space.among(column, &[Value::Bool(true)]);
            let [when_on, when_off] = [cases & &on, cases - &on].map(|rows| space.guard(&rows));
            if when_on.meets(&when_off) || context.implies(&on.iff(&when_on)) {
                continue;
            }
            context &= on.iff(&when_on);
            parts.push(match when_on.is_false() || when_off.is_false() {
                true => Formula::Among((column, [Value::Bool(when_off.is_false())].into())),
                false => Formula::Follows {
                    column,
                    inputs: self.between(&when_on, &!when_off)?.into(),
                },
            });
        }
        parts.push(self.between(cases, &(cases | !context))?);
        Ok(Formula::all(parts))
    }

    /// A formula that holds in all of `lower`, and nowhere outside `upper`.
    pub fn between(&mut self, lower: &Bdd, upper: &Bdd) -> Result<Formula, Error> {
        let upper = upper | !self.space.everything();
        let key = (lower.clone(), upper.clone());
        if upper.is_true() {
            return Ok(Formula::TRUE);
        } else if let Some(known) = self.known.get(&key) {
            return Ok(known.clone());
        }
        let mut best = self.plain(lower, &upper)?;
        let mut shortest = best.size();
        let mut chosen = None;
        for split in self.splits(&best, lower, &upper) {
            let size = split.atom.size() + self.plain(&split.lower, &split.upper)?.size();
            // A name says more than the one input that happens to do its work here.
            if size < shortest || (size == shortest && chosen.is_none() && split.atom.size() == 1) {
                shortest = size;
                chosen = Some(split);
            }
        }
        if let Some(Split {
            atom,
            join,
            lower,
            upper,
        }) = chosen
        {
            best = join([atom, self.between(&lower, &upper)?]);
        }
        self.known.insert(key, best.clone());
        Ok(best)
    }

    fn plain(&self, lower: &Bdd, upper: &Bdd) -> Result<Formula, Error> {
        Ok(Formula::factored(self.space.cubes_between(lower, upper)?))
    }

    /// Each leaves strictly less for the rest to say, so a search through them ends.
    fn splits(&self, plain: &Formula, lower: &Bdd, upper: &Bdd) -> Vec<Split> {
        let mut splits = Vec::new();
        for Atom { set, formula } in self.atoms(plain) {
            if lower.implies(&set) && !(!&set).implies(upper) {
                splits.push(Split {
                    atom: formula,
                    join: Formula::all,
                    lower: lower.clone(),
                    upper: upper | !set,
                });
            } else if set.implies(upper) && set.meets(lower) {
                splits.push(Split {
                    atom: formula,
                    join: Formula::any,
                    lower: lower - set,
                    upper: upper.clone(),
                });
            }
        }
        splits
    }

    fn atoms(&self, plain: &Formula) -> Vec<Atom> {
        let mut atoms = Vec::new();
        let mut add = |set: &Bdd, formula: &dyn Fn(bool) -> Formula| {
            atoms.push(Atom {
                set: set.clone(),
                formula: formula(true),
            });
            atoms.push(Atom {
                set: !set,
                formula: formula(false),
            });
        };
        for (place, set) in self.named.iter().enumerate().filter(|_| plain.size() > 0) {
            add(set, &|holds| Formula::Named { place, holds });
        }
        let mut columns = IndexSet::new();
        let mut repeated = IndexSet::new();
        let mut pending = vec![plain];
        while let Some(part) = pending.pop() {
            pending.extend(part.parts());
            if let Formula::Among((column, _)) = part
                && self.space.signal(*column).domain == Domain::Boolean
                && !columns.insert(*column)
            {
                repeated.insert(*column);
            }
        }
        // An equality is written out with each of its two columns twice.
        repeated.sort_unstable();
        let on = |column: usize| self.space.among(column, &[Value::Bool(true)]);
        for (at, &one) in repeated
            .iter()
            .enumerate()
            .filter(|_| repeated.len() <= FEW_COLUMNS)
        {
            for &other in repeated.iter().skip(at + 1) {
                add(&on(one).iff(&on(other)), &|holds| Formula::Alike {
                    columns: [one, other],
                    holds,
                });
            }
        }
        atoms
    }

    /// Where `formula` holds.
    pub fn set(&self, formula: &Formula) -> Bdd {
        let manager = self.space.manager();
        let on = |column: usize| self.space.among(column, &[Value::Bool(true)]);
        match formula {
            Formula::Among((column, values)) => self.space.among(*column, values),
            Formula::Named { place, holds } => self.named[*place].iff(&manager.constant(*holds)),
            Formula::Alike { columns, holds } => on(columns[0])
                .iff(&on(columns[1]))
                .iff(&manager.constant(*holds)),
            Formula::Follows { column, inputs } => on(*column).iff(&self.set(inputs)),
            Formula::All(parts) => manager.all(parts.iter().map(|part| self.set(part))),
            Formula::Any(parts) => manager.any(parts.iter().map(|part| self.set(part))),
        }
    }
}
