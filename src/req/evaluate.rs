//! What a formula means on a lasso of object models, straight from its text. It shares nothing with the reduction, so
//! a witness that passes here does not rest on that.

use super::Instance;
use super::document::spelling;
use super::objects::Slot;
use crate::model::{Lasso, Temporal, Type};
use crate::read::smv::ast::{Binary, ExprId, ExprKind, Name, Range};
use crate::temporal::{Regex, Timeline};
use crate::value::{Number, Value};
use rustc_hash::FxHashMap;
use std::rc::Rc;

/// A value, with what its type adds.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Datum {
    /// For a collection, what an index outside it reads.
    value: Value,
    class: Option<usize>,
    /// It is a real, so dividing it does not round.
    real: bool,
    elements: Option<Rc<[Value]>>,
}

impl From<Value> for Datum {
    fn from(value: Value) -> Datum {
        Datum {
            value,
            class: None,
            real: false,
            elements: None,
        }
    }
}

impl Datum {
    fn number(&self) -> Number {
        let number = self.value.number().cloned();
        number.expect("the type check lets only numbers into arithmetic")
    }

    /// Its place in a list that counts from 1.
    fn place(&self) -> Option<usize> {
        usize::try_from(self.value.small()?).ok()?.checked_sub(1)
    }

    fn element(&self, value: &Value) -> Datum {
        Datum {
            value: value.clone(),
            elements: None,
            ..*self
        }
    }
}

type Bound = Vec<(Name, Datum)>;

struct Judge<'a> {
    instance: &'a Instance<'a>,
    timeline: Timeline<'a>,
    bound: Bound,
    temporal: FxHashMap<(ExprId, Bound), Rc<[bool]>>,
    defines: FxHashMap<(ExprId, usize), Datum>,
}

impl Instance<'_> {
    /// Whether the entry numbered `entry` holds at the start of `lasso`.
    pub fn holds(&self, entry: usize, lasso: &Lasso) -> bool {
        let past = self
            .document
            .ast
            .expressions()
            .filter(
                |kind| matches!(kind, ExprKind::Temporal { operator, .. } if operator.is_past()),
            )
            .count();
        let (bound, temporal, defines) = Default::default();
        Judge {
            instance: self,
            timeline: Timeline::new(lasso, past),
            bound,
            temporal,
            defines,
        }
        .truth(self.document.entries[entry].formula, 0)
    }
}

impl Judge<'_> {
    fn truth(&mut self, id: ExprId, at: usize) -> bool {
        self.datum(id, at).value.is_true()
    }

    fn truths(&mut self, id: ExprId) -> Rc<[bool]> {
        self.timeline
            .positions()
            .map(|at| self.truth(id, at))
            .collect()
    }

    fn read(&self, slot: &Slot, object: usize, at: usize) -> Datum {
        let step = self.timeline.step(at);
        let terms = &self.instance.system.terms;
        let declared = match &terms[slot.value].declared {
            Type::Table(table) => &terms[*table].1,
            other => other,
        };
        let (value, elements) = self.instance.contents(slot, object, step);
        Datum {
            value,
            class: slot.class,
            real: *declared == Type::Real,
            elements: elements.map(Rc::from),
        }
    }

    fn named(&mut self, id: ExprId, at: usize) -> Option<Datum> {
        let document = self.instance.document;
        let name = spelling(&self.instance.document.ast, id)?;
        if let Some((variable, datum)) = self
            .bound
            .iter()
            .rfind(|(variable, _)| name.split(['.', '[']).next() == Some(&document.ast[*variable]))
        {
            return (*document.ast[*variable] == *name).then(|| datum.clone());
        } else if let Some(slot) = self.instance.objects.variables.get(&name) {
            return Some(self.read(slot, 0, at));
        }
        let body = document.defines.get(&name)?.1;
        if !self.defines.contains_key(&(body, at)) {
            let outer = std::mem::take(&mut self.bound);
            let datum = self.datum(body, at);
            self.bound = outer;
            self.defines.insert((body, at), datum);
        }
        self.defines.get(&(body, at)).cloned()
    }

    fn datum(&mut self, id: ExprId, at: usize) -> Datum {
        crate::limits::deeper(|| self.named(id, at).or_else(|| self.computed(id, at)))
            .expect("the type check has accepted this expression")
    }

    /// `None` only for what the type check has refused.
    fn computed(&mut self, id: ExprId, at: usize) -> Option<Datum> {
        let ast = &self.instance.document.ast;
        Some(match &ast[id].kind {
            ExprKind::Bool(truth) => Value::Bool(*truth).into(),
            ExprKind::Integer(number) => Value::Number(number.clone()).into(),
            ExprKind::Real(number) => Datum {
                real: true,
                ..Value::Number(number.clone()).into()
            },
            ExprKind::Name(name) => Value::Symbol(ast[*name].clone()).into(),
            ExprKind::Field(base, name) => match self.datum(*base, at) {
                Datum {
                    elements: Some(elements),
                    ..
                } => Value::int(elements.len()).into(),
                object => self.read(
                    self.instance.objects.classes[object.class?]
                        .objects
                        .get(object.place()?)?
                        .get(&*ast[*name])?,
                    object.place()? + 1,
                    at,
                ),
            },
            ExprKind::Index(base, index) => {
                let all = self.datum(*base, at);
                let place = self.datum(*index, at).place();
                all.element(
                    place
                        .and_then(|place| all.elements.as_ref()?.get(place))
                        .unwrap_or(&all.value),
                )
            }
            ExprKind::Not(inner) => Value::Bool(!self.truth(*inner, at)).into(),
            ExprKind::Negate(inner) => {
                let inner = self.datum(*inner, at);
                inner.element(&Value::Number(-inner.number()))
            }
            ExprKind::Binary(operator, left, right) => self.binary(*operator, *left, *right, at),
            ExprKind::Case(arms, otherwise) => {
                let values = Vec::from_iter(
                    arms.iter()
                        .map(|(_, value)| *value)
                        .chain(*otherwise)
                        .map(|value| self.datum(value, at)),
                );
                let chosen = arms
                    .iter()
                    .position(|(condition, _)| self.truth(*condition, at))
                    .unwrap_or(arms.len());
                Datum {
                    real: values.iter().any(|value| value.real),
                    ..values.get(chosen)?.clone()
                }
            }
            ExprKind::Call(function, args) => {
                let function = spelling(ast, *function)?;
                let at = if function == "next" {
                    self.timeline.after(at)
                } else {
                    at
                };
                let args = Vec::from_iter(args.iter().map(|arg| self.datum(*arg, at)));
                let number = match &*function {
                    "next" => return args.into_iter().next(),
                    "count" => args.iter().filter(|arg| arg.value.is_true()).count().into(),
                    "abs" => args[0].number().max(-args[0].number()),
                    "min" => args.iter().map(Datum::number).min()?,
                    _ => args.iter().map(Datum::number).max()?,
                };
                Datum {
                    real: args.iter().any(|arg| arg.real),
                    ..Value::Number(number).into()
                }
            }
            ExprKind::Quantified {
                universal,
                variable,
                range,
                body,
            } => {
                let deciding = self.members(*range, at)?.into_iter().any(|member| {
                    self.bound.push((*variable, member));
                    let truth = self.truth(*body, at);
                    self.bound.pop();
                    truth != *universal
                });
                Value::Bool(deciding != *universal).into()
            }
            ExprKind::Temporal {
                operator, operands, ..
            } => {
                let key = (id, self.bound.clone());
                if !self.temporal.contains_key(&key) {
                    let truths = if *operator == Temporal::Triggers {
                        let regex = self.regex(operands[0]);
                        let then = self.truths(operands[1]);
                        self.timeline.triggers(&regex, &then)
                    } else {
                        let operands =
                            Vec::from_iter(operands.iter().map(|operand| self.truths(*operand)));
                        self.timeline.temporal(*operator, &operands)
                    };
                    self.temporal.insert(key.clone(), truths);
                }
                Value::Bool(self.temporal[&key][at]).into()
            }
            _ => return None,
        })
    }

    fn regex(&mut self, id: ExprId) -> Rc<Regex> {
        Rc::new(match &self.instance.document.ast[id].kind {
            ExprKind::Temporal {
                operator: Temporal::Repeat,
                operands,
                ..
            } => Regex::Repeat(self.regex(operands[0])),
            ExprKind::Temporal {
                operator, operands, ..
            } if operator.is_regular() => {
                Regex::Binary(*operator, self.regex(operands[0]), self.regex(operands[1]))
            }
            _ => Regex::Step(self.truths(id)),
        })
    }

    fn members(&mut self, range: Range, at: usize) -> Option<Vec<Datum>> {
        let ast = &self.instance.document.ast;
        Some(match range {
            Range::Class(name, _) => {
                let (class, _, objects) = self.instance.objects.classes.get_full(&ast[name])?;
                (1..=self.timeline.step(at)[0][objects.count.index()].small()?)
                    .map(|object| Datum {
                        class: Some(class),
                        ..Value::int(object).into()
                    })
                    .collect()
            }
            Range::Members(id) => match &ast[id].kind {
                ExprKind::Set(items) => items.iter().map(|item| self.datum(*item, at)).collect(),
                ExprKind::Binary(Binary::Range, low, high) => (self.datum(*low, at).value.small()?
                    ..=self.datum(*high, at).value.small()?)
                    .map(|number| Value::int(number).into())
                    .collect(),
                _ => {
                    let all = self.datum(id, at);
                    all.elements
                        .as_ref()?
                        .iter()
                        .map(|value| all.element(value))
                        .collect()
                }
            },
        })
    }

    fn binary(&mut self, operator: Binary, left: ExprId, right: ExprId, at: usize) -> Datum {
        use Binary as B;
        let a = self.datum(left, at);
        if operator == B::In {
            return Datum::from(Value::Bool(match self.instance.document.ast[right].kind {
                ExprKind::Binary(B::Range, low, high) => {
                    (self.datum(low, at).value..=self.datum(high, at).value).contains(&a.value)
                }
                _ => self
                    .members(Range::Members(right), at)
                    .into_iter()
                    .flatten()
                    .any(|member| member.value == a.value),
            }));
        }
        let b = self.datum(right, at);
        let real = a.real || b.real;
        let quotient = || {
            let [x, y] = [&a, &b].map(Datum::number);
            if y.is_zero() {
                Number::ZERO
            } else if real {
                &x / &y
            } else {
                (&x / &y).trunc().into()
            }
        };
        let value = match operator {
            B::Implies => Value::Bool(!a.value.is_true() || b.value.is_true()),
            B::Or => Value::Bool(a.value.is_true() || b.value.is_true()),
            B::And => Value::Bool(a.value.is_true() && b.value.is_true()),
            B::Iff | B::Xnor | B::Equal => Value::Bool(a.value == b.value),
            B::Xor | B::NotEqual => Value::Bool(a.value != b.value),
            B::Less => Value::Bool(a.number() < b.number()),
            B::LessEqual => Value::Bool(a.number() <= b.number()),
            B::Greater => Value::Bool(a.number() > b.number()),
            B::GreaterEqual => Value::Bool(a.number() >= b.number()),
            B::Add => Value::Number(a.number() + b.number()),
            B::Subtract => Value::Number(a.number() - b.number()),
            B::Multiply => Value::Number(a.number() * b.number()),
            B::Divide => Value::Number(quotient()),
            _ => Value::Number(a.number() - quotient() * b.number()),
        };
        Datum {
            real: real && value.number().is_some(),
            ..value.into()
        }
    }
}
