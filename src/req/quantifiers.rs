//! Replaces a quantifier by its cases.

use super::formulas::{Checked, Instantiator, Meaning};
use crate::limits;
use crate::model::{Flags, Sort, Term};
use crate::read::smv::ast::{Binary, ExprId, ExprKind, Name, Range};
use crate::source::Diagnostic;
use crate::value::{Domain, Value};

impl Instantiator<'_> {
    pub fn quantified(
        &mut self,
        universal: bool,
        variable: Name,
        range: Range,
        body: ExprId,
    ) -> Checked<Term> {
        let mut cases = self.range(range)?;
        let instance = |this: &mut Self, value: Meaning| {
            this.bound.push((variable, value));
            let term = this.condition(body);
            this.bound.pop();
            term
        };
        // A bound name keeps its value as time passes. So where the body looks ahead or back, it must be a constant.
        if let (Range::Members(members), Some((_, first))) = (
            range,
            cases
                .iter()
                .find(|(_, value)| self.terms.has(value.term, Flags::VARIABLE))
                .cloned(),
        ) {
            let probe = instance(self, first.clone())?;
            if self.terms.has(probe, Flags::TEMPORAL | Flags::NEXT) {
                cases = self
                    .by_value(members, &cases)?
                    .into_iter()
                    .map(|(guard, term)| {
                        (
                            guard,
                            Meaning {
                                term,
                                ..first.clone()
                            },
                        )
                    })
                    .collect();
            }
        }
        let mut parts = Vec::new();
        for (guard, value) in cases {
            let holds = instance(self, value)?;
            parts.push(if universal {
                self.terms.implies(guard, holds)
            } else {
                self.terms.and([guard, holds])
            });
        }
        Ok(if universal {
            self.terms.and(parts)
        } else {
            self.terms.or(parts)
        })
    }

    /// Each value that a member can have, with the condition that one has it.
    fn by_value(
        &mut self,
        members: ExprId,
        cases: &[(Term, Meaning)],
    ) -> Checked<Vec<(Term, Term)>> {
        let domains: Option<Vec<_>> = cases
            .iter()
            .map(|(_, member)| self.values(member.term))
            .collect();
        let Some(domains) = domains else {
            return self.wrong(
                members,
                "these members have too many values to be followed through time",
                "quantify over the index, as in `forall i in 1..c.size (...)`",
            );
        };
        let values = indexmap::IndexSet::<Value>::from_iter(domains.into_iter().flatten());
        self.spend(values.len() * cases.len())?;
        let case = |value: Value| {
            let sort = if let Value::Symbol(_) = value {
                Sort::Symbol
            } else if value.number().is_some() {
                Sort::Int
            } else {
                Sort::Bool
            };
            let constant = self.terms.constant(value, sort);
            (self.among(constant, cases), constant)
        };
        Ok(values.into_iter().map(case).collect())
    }

    pub fn among(&mut self, term: Term, members: &[(Term, Meaning)]) -> Term {
        let is = |(guard, member): &(Term, Meaning)| {
            let same = self.terms.eq(term, member.term);
            self.terms.and([*guard, same])
        };
        let cases = Vec::from_iter(members.iter().map(is));
        self.terms.or(cases)
    }

    /// All that can be in a range, each with the condition that it is.
    pub fn range(&mut self, range: Range) -> Checked<Vec<(Term, Meaning)>> {
        let ast = &self.document.ast;
        let (size, items, class) = match range {
            Range::Class(name, span) => {
                let unknown = || {
                    Diagnostic::new(span, format!("there is no class `{}`", ast[name]))
                        .help("declare it with CLASS")
                        .suggest(&ast[name], self.objects.classes.keys())
                };
                let (at, _, class) = self
                    .objects
                    .classes
                    .get_full(&ast[name])
                    .ok_or_else(unknown)?;
                (
                    self.terms.var(class.count),
                    (1..=class.objects.len())
                        .map(|object| self.terms.int(object))
                        .collect(),
                    Some(at),
                )
            }
            Range::Members(id) => match &ast[id].kind {
                ExprKind::Set(items) => {
                    let members = items
                        .iter()
                        .map(|item| Ok((Term::TRUE, self.meaning(*item)?)))
                        .collect::<Checked<Vec<_>>>()?;
                    members
                        .iter()
                        .try_for_each(|(_, member)| self.alike(id, &members[0].1, member))?;
                    return Ok(members);
                }
                ExprKind::Binary(Binary::Range, low, high) => {
                    return self.integers(id, [*low, *high]);
                }
                _ => match self.meaning(id)? {
                    Meaning {
                        collection: Some((size, items)),
                        class,
                        ..
                    } => (size, items, class),
                    other => {
                        return self.wrong(
                            id,
                            format!(
                                "expected a collection, a set or a range, found {}",
                                self.describe(&other)
                            ),
                            "write `x : Class` for all objects of a class",
                        );
                    }
                },
            },
        };
        let case = |(at, term): (usize, Term)| {
            let before = self.terms.int(at);
            (
                self.terms.less(before, size),
                Meaning {
                    term,
                    class,
                    collection: None,
                },
            )
        };
        Ok(items.into_iter().enumerate().map(case).collect())
    }

    fn integers(&mut self, id: ExprId, ends: [ExprId; 2]) -> Checked<Vec<(Term, Meaning)>> {
        let [low, high] = ends.map(|end| self.typed(end, "an integer", |sort| sort == Sort::Int));
        let low = low?;
        let high = high?;
        let extremes = |term| {
            self.values(term)?
                .iter()
                .map(Value::small)
                .collect::<Option<Vec<_>>>()
        };
        let all = extremes(low).zip(extremes(high)).and_then(|(lows, highs)| {
            let least = lows.into_iter().min()?;
            Domain::Range(least, highs.into_iter().max()?.max(least)).values(limits::COLLECTION)
        });
        let Some(all) = all else {
            return self.wrong(
                id,
                format!(
                    "a quantifier ranges over at most {} integers",
                    limits::COLLECTION
                ),
                "give the ends finite types",
            );
        };
        let case = |value: Value| {
            let number = self.terms.constant(value, Sort::Int);
            (self.terms.between(low, number, high), number.into())
        };
        Ok(all.into_iter().map(case).collect())
    }
}
