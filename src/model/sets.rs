//! Turns sets into conditions on their members.

use super::{Flags, Memo, Op, Sort, Term, Terms, Type};
use crate::limits::deeper;
use crate::value::{Domain, Number};

/// A piece of a set that has no structure left.
#[derive(Clone, Copy)]
enum Member {
    One(Term),
    Range(Term, Term),
}

impl Terms {
    /// Whether every member of `left` is in `right`. Each is a set or a single value.
    pub(crate) fn subset(&mut self, left: Term, right: Term) -> Option<Term> {
        let mut listable = true;
        let inside = |terms: &mut Terms, value| {
            terms.distribute(
                right,
                Op::Or,
                false,
                &mut Memo::default(),
                &mut |terms, member| terms.matches(value, member),
            )
        };
        let all = self.distribute(
            left,
            Op::And,
            false,
            &mut Memo::default(),
            &mut |terms, member| match member {
                Member::One(value) => inside(terms, value),
                Member::Range(low, high) => {
                    let values = terms.listed(low, high);
                    listable &= values.is_some();
                    let each: Vec<_> = values
                        .into_iter()
                        .flatten()
                        .map(|value| inside(terms, value))
                        .collect();
                    terms.and(each)
                }
            },
        );
        listable.then_some(all)
    }

    /// The constraint of an assignment: `target` is `value`, or one of its members. It is `failure` where
    /// one of them lies outside `declared`, since the model could choose that one.
    pub(crate) fn assignment(
        &mut self,
        target: Term,
        declared: &Type,
        value: Term,
        failure: Term,
    ) -> Term {
        // Going down to the arms of a `case` decides most range checks at once, and keeps clock resets plain.
        let arms = !matches!(declared.sort(), Sort::Bool | Sort::Word(_));
        let fits = self.distribute(
            value,
            Op::And,
            arms,
            &mut Memo::default(),
            &mut |terms, member| match member {
                Member::One(value) => terms.within(value, declared),
                Member::Range(low, high) => {
                    let listed = declared
                        .domain()
                        .filter(|domain| matches!(domain, Domain::Enum(_)));
                    let values = listed
                        .and_then(|_| terms.listed(low, high))
                        .unwrap_or(vec![low, high]);
                    let each: Vec<_> = values
                        .into_iter()
                        .map(|value| terms.within(value, declared))
                        .collect();
                    terms.and(each)
                }
            },
        );
        let takes = self.distribute(
            value,
            Op::Or,
            arms,
            &mut Memo::default(),
            &mut |terms, member| terms.matches(target, member),
        );
        self.ite(fits, takes, failure)
    }

    /// Whether `value` belongs to `declared`.
    pub(crate) fn within(&mut self, value: Term, declared: &Type) -> Term {
        let known = self.variable(value).map(|id| &self[id].declared);
        if known == Some(declared) {
            return Term::TRUE;
        }
        if let Some(value) = self.value(value) {
            return if declared.contains(value) {
                Term::TRUE
            } else {
                Term::FALSE
            };
        }
        match declared {
            Type::Clock => {
                let zero = self.real(Number::ZERO);
                self.at_most(zero, value)
            }
            Type::Finite(Domain::Range(low, high)) if self.sort(value) == Sort::Int => {
                let low = self.int(*low);
                let high = self.int(*high);
                self.between(low, value, high)
            }
            Type::Finite(domain @ (Domain::Enum(_) | Domain::Range(..))) => {
                // Of a type too large to list, only the values count that the term can have. If those are too many as
                // well, none is taken to fit, which is reported as an error of the model.
                let own = || self.domain_of(value)?.values(1 << 16);
                let mut values = domain.values(1 << 16).or_else(own).unwrap_or_default();
                values.retain(|member| domain.contains(member));
                let sort = self.sort(value);
                let comparable = values
                    .iter()
                    .filter(|v| sort == Sort::Mixed || v.number().is_some() == sort.is_number());
                let each: Vec<_> = comparable.map(|member| self.is(value, member)).collect();
                self.or(each)
            }
            _ => Term::TRUE,
        }
    }

    fn listed(&mut self, low: Term, high: Term) -> Option<Vec<Term>> {
        let low = self.value(low)?.small()?;
        let high = self.value(high)?.small()?;
        (high.abs_diff(low) < 1 << 16)
            .then(|| (low..=high).map(|number| self.int(number)).collect())
    }

    fn matches(&mut self, value: Term, member: Member) -> Term {
        match member {
            Member::One(other)
                if self.sort(value) == Sort::Bool || self.sort(other) == self.sort(value) =>
            {
                self.eq(value, other)
            }
            Member::One(other) => {
                let sort = self
                    .sort(value)
                    .join(self.sort(other))
                    .filter(|sort| *sort == Sort::Mixed);
                let [value, other] =
                    [value, other].map(|term| sort.map_or(term, |sort| self.cast(term, sort)));
                self.eq(value, other)
            }
            Member::Range(low, high) if self.sort(value).is_number() => {
                self.between(low, value, high)
            }
            Member::Range(low, high) => {
                let each: Vec<_> = self.listed(low, high).into_iter().flatten().collect();
                let each: Vec<_> = each
                    .into_iter()
                    .map(|number| self.matches(value, Member::One(number)))
                    .collect();
                self.or(each)
            }
        }
    }

    /// Joins `test` of each member with `junction`, through the `case`s that choose between sets, and
    /// with `arms` through those that choose between single values too.
    fn distribute(
        &mut self,
        set: Term,
        junction: Op,
        arms: bool,
        memo: &mut Memo,
        test: &mut dyn FnMut(&mut Terms, Member) -> Term,
    ) -> Term {
        if let Some(known) = memo.get(&set) {
            return *known;
        }
        let node = self[set].clone();
        let mut each = |terms: &mut Terms, parts: &[Term]| -> Vec<Term> {
            parts
                .iter()
                .map(|part| deeper(|| terms.distribute(*part, junction, arms, memo, test)))
                .collect()
        };
        let result = match node.op {
            Op::Union => {
                let parts = each(self, &node.args);
                self.make(junction, Sort::Bool, &parts)
            }
            Op::Ite if arms || self.has(set, Flags::SET) => {
                let parts = each(self, &node.args[1..]);
                self.ite(node.args[0], parts[0], parts[1])
            }
            Op::Fail(_) => self.intern(node.op, Sort::Bool, &[]),
            Op::Range => test(self, Member::Range(node.args[0], node.args[1])),
            _ => test(self, Member::One(set)),
        };
        memo.insert(set, result);
        result
    }
}
