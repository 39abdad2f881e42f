//! Reads exact values from Z3's models.

use super::{Formula, Frame, Solver};
use crate::control::Stop;
use crate::model::{Flags, Op, Sort, Term, Terms, Valuation};
use crate::value::{Table, Value, parse_number};
use std::collections::BTreeSet;
use z3::ast::{Dynamic, Int};

pub(crate) struct Solution(pub(super) z3::Model);

impl Solution {
    pub fn holds(&self, formula: &Formula) -> bool {
        self.0
            .eval(&formula.0, true)
            .and_then(|truth| truth.as_bool())
            == Some(true)
    }
}

/// The values at which tables are read or written, with their sorts.
type Indices = Vec<(Sort, BTreeSet<Value>)>;

impl Solver<'_> {
    /// The value of a term that is no table.
    pub fn value(
        &mut self,
        solution: &Solution,
        terms: &Terms,
        term: Term,
        frame: Frame,
    ) -> Result<Value, Stop> {
        let lowered = self.lowering.lower(terms, term, frame);
        self.lowering
            .typing
            .drain(..)
            .for_each(|fact| self.z3.assert(&fact));
        self.read(solution, terms, &lowered, terms.sort(term), &Vec::new())
    }

    /// The values of all variables in each of `copies`. Tables are right wherever `uses` looks into them.
    pub fn valuations(
        &mut self,
        solution: &Solution,
        terms: &Terms,
        copies: &[usize],
        uses: &[Term],
    ) -> Result<Vec<Valuation>, Stop> {
        let mut indices = Indices::new();
        for access in terms.walk(uses.iter().copied(), |term| {
            terms.has(term, Flags::INFINITE)
        }) {
            if let (Op::Read | Op::Write, Some(&index)) =
                (terms[access].op, terms[access].args.get(1))
            {
                let values = copies
                    .iter()
                    .map(|copy| self.value(solution, terms, index, Frame::at(*copy)));
                indices.push((terms.sort(index), values.collect::<Result<_, _>>()?));
            }
        }
        let mut read = |copy: usize, id| {
            let variable = self.lowering.variable(terms, id, copy);
            let declared = &terms[id].declared;
            let value = self.read(solution, terms, &variable, declared.sort(), &indices);
            // A variable that the solver has not met is free, so its first value will do.
            match declared.domain() {
                Some(domain) => Ok(value
                    .ok()
                    .filter(|value| domain.contains(value))
                    .unwrap_or_else(|| domain.first())),
                None => value,
            }
        };
        copies
            .iter()
            .map(|copy| terms.variables().map(|id| read(*copy, id)).collect())
            .collect()
    }

    fn read(
        &mut self,
        solution: &Solution,
        terms: &Terms,
        lowered: &Dynamic,
        sort: Sort,
        indices: &Indices,
    ) -> Result<Value, Stop> {
        let inexact = || Stop::Unknown("a value is not rational".into());
        if let (Sort::Table(id), Some(array)) = (sort, lowered.as_array()) {
            let index = terms[id].0;
            let element = terms[id].1.sort();
            let used: BTreeSet<&Value> = indices
                .iter()
                .filter(|(sort, _)| *sort == index)
                .flat_map(|(_, values)| values)
                .collect();
            let unused = (0..)
                .map(Value::int)
                .find(|value| !used.contains(value))
                .filter(|_| index != Sort::Bool && index != Sort::Symbol);
            let mut at = |value: &Value| {
                let selected = array.select(&self.lowering.constant(terms, value, index));
                self.read(solution, terms, &selected, element, indices)
            };
            let mut table = Table {
                default: at(&unused.unwrap_or_else(|| terms.any_value(index)))?,
                entries: Default::default(),
            };
            used.into_iter()
                .try_for_each(|value| at(value).map(|found| table.set(value.clone(), found)))?;
            return Ok(Value::Table(table.into()));
        }
        let numeric = lowered
            .as_bv()
            .map_or(lowered.clone(), |bits| Int::from_bv(&bits, false).into());
        let found = solution.0.eval(&numeric, true).ok_or_else(inexact)?;
        if let Some(truth) = found.as_bool() {
            return truth.as_bool().map(Value::Bool).ok_or_else(inexact);
        }
        let number = numeral(&found.to_string()).ok_or_else(inexact)?;
        let half = || (&number / crate::value::Number::from(2)).floor();
        Ok(match sort {
            Sort::Word(word) => Value::int(word.wrap(number.floor())),
            Sort::Mixed if (&number / crate::value::Number::from(2)).is_int() => Value::int(half()),
            Sort::Symbol | Sort::Mixed => {
                let symbol = usize::try_from(half())
                    .ok()
                    .and_then(|index| self.lowering.symbols.get_index(index));
                symbol.map_or_else(
                    || terms.any_value(Sort::Symbol),
                    |symbol| Value::Symbol(symbol.clone()),
                )
            }
            _ => Value::Number(number),
        })
    }
}

/// Reads a number as Z3 prints it: `3`, `(- 3)`, `2.0`, `(- (/ 1.0 3.0))`.
fn numeral(text: &str) -> Option<crate::value::Number> {
    let words = text
        .split(|letter: char| letter.is_whitespace() || "()/-".contains(letter))
        .filter(|word| !word.is_empty());
    let size = match &words.map(parse_number).collect::<Option<Vec<_>>>()?[..] {
        [whole] => whole.clone(),
        [above, below] if !below.is_zero() => above / below,
        _ => return None,
    };
    Some(if text.contains('-') { -size } else { size })
}
