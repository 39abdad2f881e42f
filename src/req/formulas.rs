//! Formulas as terms: resolves names and checks types.

use super::Document;
use super::document::spelling;
use super::objects::{Objects, Slot};
use crate::limits::{self, deeper};
use crate::model::{Flags, Memo, Op, Sort, Temporal, Term, Terms, Type, VarId};
use crate::read::smv::ast::{ExprId, ExprKind, Name};
use crate::source::{Diagnostic, Span};
use crate::value::{Domain, Value};
use rustc_hash::FxHashMap;

pub(super) type Checked<T> = Result<T, Box<Diagnostic>>;

#[derive(Clone)]
pub(super) struct Meaning {
    /// For a collection, what an index outside it reads.
    pub term: Term,
    /// The class that it refers to.
    pub class: Option<usize>,
    /// The size and the elements of a collection.
    pub collection: Option<(Term, Vec<Term>)>,
}

impl From<Term> for Meaning {
    fn from(term: Term) -> Meaning {
        Meaning {
            term,
            class: None,
            collection: None,
        }
    }
}

pub(super) struct Instantiator<'a> {
    pub document: &'a Document,
    pub objects: &'a Objects,
    pub terms: &'a mut Terms,
    pub bound: Vec<(Name, Meaning)>,
    /// `None` while one is being resolved.
    defines: FxHashMap<String, Option<Meaning>>,
    primed: Memo,
    /// The types of the attributes that are read from functions.
    domains: FxHashMap<Term, Domain>,
    steps: usize,
}

pub(super) fn instantiate(
    document: &Document,
    objects: &Objects,
    terms: &mut Terms,
) -> Result<Vec<Term>, Vec<Diagnostic>> {
    let (bound, defines, primed, domains) = Default::default();
    let mut instantiator = Instantiator {
        document,
        objects,
        terms,
        bound,
        defines,
        primed,
        domains,
        steps: 0,
    };
    let mut errors = Vec::from_iter(
        document
            .defines
            .iter()
            .filter_map(|(name, (span, _))| instantiator.define(name, *span).err()),
    );
    let mut formula = |id| {
        instantiator.bound.clear();
        instantiator
            .condition(id)
            .map_err(|error| errors.push(error))
            .ok()
    };
    let formulas = document
        .entries
        .iter()
        .filter_map(|entry| formula(entry.formula))
        .collect();
    if errors.is_empty() {
        Ok(formulas)
    } else {
        Err(errors.into_iter().map(|error| *error).collect())
    }
}

impl Instantiator<'_> {
    pub fn wrong<T>(&self, id: ExprId, message: impl Into<String>, help: &str) -> Checked<T> {
        Err(Diagnostic::new(self.document.ast[id].span, message)
            .help(help)
            .into())
    }

    pub fn describe(&self, meaning: &Meaning) -> String {
        match meaning
            .class
            .and_then(|class| self.objects.classes.get_index(class))
        {
            _ if meaning.collection.is_some() => "a collection".into(),
            Some((name, _)) => format!("an object of `{name}`"),
            None => crate::read::smv::describe(self.terms.sort(meaning.term)),
        }
    }

    pub fn typed(&mut self, id: ExprId, wanted: &str, fits: fn(Sort) -> bool) -> Checked<Term> {
        let meaning = self.meaning(id)?;
        if meaning.class.is_some()
            || meaning.collection.is_some()
            || !fits(self.terms.sort(meaning.term))
        {
            return self.wrong(
                id,
                format!("expected {wanted}, found {}", self.describe(&meaning)),
                "compare it with a value, or take one of its parts",
            );
        }
        Ok(meaning.term)
    }

    pub fn condition(&mut self, id: ExprId) -> Checked<Term> {
        self.typed(id, "a boolean", |sort| sort == Sort::Bool)
    }

    /// Counts work, so that nested quantifiers cannot use up the memory.
    pub fn spend(&mut self, steps: usize) -> Checked<()> {
        self.steps += steps;
        let error = || {
            Diagnostic::new(
                None,
                format!(
                    "without its quantifiers, this file has more than the limit of {} operators",
                    limits::EXPANSION
                ),
            )
        };
        if self.steps > limits::EXPANSION {
            Err(error().help("lower --objects or --collections").into())
        } else {
            Ok(())
        }
    }

    pub fn meaning(&mut self, id: ExprId) -> Checked<Meaning> {
        self.spend(1)?;
        let meaning = deeper(|| self.new_meaning(id))?;
        if self.terms.has(meaning.term, Flags::TEMPORAL)
            && self.terms.sort(meaning.term) != Sort::Bool
        {
            return self.wrong(
                id,
                "a value cannot depend on a temporal formula",
                "move the temporal operator outside",
            );
        }
        Ok(meaning)
    }

    fn new_meaning(&mut self, id: ExprId) -> Checked<Meaning> {
        let ast = &self.document.ast;
        if let Some(meaning) = self.named(id)? {
            return Ok(meaning);
        }
        match &ast[id].kind {
            ExprKind::Name(_) => Err(self.unknown(id)),
            ExprKind::Field(base, name) => {
                let owner = self.meaning(*base).map_err(|error| {
                    if error.message.starts_with("unknown name") && spelling(ast, id).is_some() {
                        self.unknown(id)
                    } else {
                        error
                    }
                })?;
                self.field(id, owner, &ast[*name])
            }
            ExprKind::Index(base, index) => {
                let owner = self.meaning(*base)?;
                let index = self.typed(*index, "an integer", |sort| sort == Sort::Int)?;
                let Some((size, items)) = owner.collection else {
                    return self.wrong(
                        *base,
                        format!("{} has no elements", self.describe(&owner)),
                        "give it a multiplicity",
                    );
                };
                let chosen = self.select(index, items)?;
                let one = self.terms.int(1);
                let inside = self.terms.between(one, index, size);
                Ok(Meaning {
                    term: self.terms.ite(inside, chosen, owner.term),
                    class: owner.class,
                    collection: None,
                })
            }
            ExprKind::Quantified {
                universal,
                variable,
                range,
                body,
            } => self
                .quantified(*universal, *variable, *range, *body)
                .map(Meaning::from),
            ExprKind::Temporal { bounds, .. } if !bounds.is_empty() => self.wrong(
                id,
                "temporal operators with bounds are not supported",
                "write `X` several times, or use a regular expression",
            ),
            ExprKind::Temporal {
                operator: Temporal::Branching(..) | Temporal::Foreign | Temporal::ValueAt,
                ..
            } => self.wrong(
                id,
                "this is no operator of LTL",
                "use X, F, G, U, V, or Y, Z, O, H, S, T for the past",
            ),
            ExprKind::Temporal {
                operator, operands, ..
            } => {
                let args = operands
                    .iter()
                    .map(|operand| self.condition(*operand))
                    .collect::<Checked<Vec<_>>>()?;
                let steps = if operator.is_regular() {
                    operands.len()
                } else {
                    usize::from(*operator == Temporal::Triggers)
                };
                let is_regular = |id: ExprId| matches!(ast[id].kind, ExprKind::Temporal { operator, .. } if operator.is_regular());
                if let Some((step, _)) =
                    operands.iter().zip(&args).take(steps).find(|(id, arg)| {
                        !is_regular(**id) && self.terms.has(**arg, Flags::TEMPORAL)
                    })
                {
                    return self.wrong(
                        *step,
                        "a step of a regular expression cannot have a temporal operator",
                        "use `next()`, or put it after `|->`",
                    );
                }
                Ok(self
                    .terms
                    .make(Op::Temporal(*operator), Sort::Bool, &args)
                    .into())
            }
            ExprKind::Call(function, args)
                if args.len() == 1 && spelling(ast, *function).as_deref() == Some("next") =>
            {
                let now = self.meaning(args[0])?;
                if self
                    .terms
                    .has(now.term, Flags::NEXT | Flags::INPUT | Flags::TEMPORAL)
                {
                    return self.wrong(
                        id,
                        "`next()` takes a value of one state",
                        "use `X` for a formula",
                    );
                }
                let mut prime = |term| self.terms.prime(term, &mut self.primed);
                Ok(Meaning {
                    term: prime(now.term),
                    class: now.class,
                    collection: now
                        .collection
                        .map(|(size, items)| (prime(size), items.into_iter().map(prime).collect())),
                })
            }
            _ => self.operation(id),
        }
    }

    fn unknown(&self, id: ExprId) -> Box<Diagnostic> {
        let ast = &self.document.ast;
        let name = spelling(ast, id).expect("only what spells a name is called unknown");
        let declared = self
            .objects
            .variables
            .keys()
            .chain(self.document.defines.keys())
            .map(String::as_str);
        let known = declared
            .chain(self.bound.iter().map(|(name, _)| &*ast[*name]))
            .chain(self.objects.symbols.iter().map(|symbol| &**symbol));
        let error = Diagnostic::new(ast[id].span, format!("unknown name `{name}`"))
            .help("declare it with VAR, or bind it with `forall` or `exists`");
        Box::new(if name.contains('-') {
            error.help("a `-` continues a name; put spaces around a minus")
        } else {
            error.suggest(&name, known)
        })
    }

    /// What `id` means, if it is a bound name, a variable, a DEFINE or a symbol.
    fn named(&mut self, id: ExprId) -> Checked<Option<Meaning>> {
        let ast = &self.document.ast;
        let Some(name) = spelling(ast, id) else {
            return Ok(None);
        };
        let head = name.split(['.', '[']).next();
        if let Some((variable, meaning)) = self
            .bound
            .iter()
            .rfind(|(variable, _)| head == Some(&ast[*variable]))
        {
            Ok((*ast[*variable] == *name).then(|| meaning.clone()))
        } else if let Some(slot) = self.objects.variables.get(&name) {
            Ok(Some(self.slot(slot)))
        } else if self.document.defines.contains_key(&name) {
            self.define(&name, ast[id].span).map(Some)
        } else {
            Ok(self.objects.symbols.get(name.as_str()).map(|symbol| {
                self.terms
                    .constant(Value::Symbol(symbol.clone()), Sort::Symbol)
                    .into()
            }))
        }
    }

    fn define(&mut self, name: &str, span: Span) -> Checked<Meaning> {
        if let Some(known) = self.defines.get(name) {
            return known.clone().ok_or_else(|| {
                Diagnostic::new(span, format!("`{name}` is defined in terms of itself"))
                    .help("break the circle")
                    .into()
            });
        }
        self.defines.insert(name.into(), None);
        let outer = std::mem::take(&mut self.bound);
        let meaning = self.meaning(self.document.defines[name].1);
        self.bound = outer;
        self.defines.remove(name);
        self.defines.extend(
            meaning
                .iter()
                .map(|meaning| (name.into(), Some(meaning.clone()))),
        );
        meaning
    }

    fn slot(&mut self, slot: &Slot) -> Meaning {
        let term = self.terms.var(slot.value);
        let term = if let Sort::Word(_) = self.terms.sort(term) {
            self.terms.cast(term, Sort::Int)
        } else {
            term
        };
        let collection = slot.collection.as_ref().map(|(size, items)| {
            (
                self.terms.var(*size),
                items.iter().map(|id| self.terms.var(*id)).collect(),
            )
        });
        Meaning {
            term,
            class: slot.class,
            collection,
        }
    }

    /// The option that `number` names, counting from 1, or else the last.
    fn select(&mut self, number: Term, options: Vec<Term>) -> Checked<Term> {
        self.spend(options.len())?;
        let chosen = options
            .into_iter()
            .enumerate()
            .rev()
            .reduce(|(_, rest), (at, option)| {
                let here = self.terms.is(number, &Value::int(at + 1));
                (at, self.terms.ite(here, option, rest))
            });
        Ok(chosen.map_or(number, |(_, term)| term))
    }

    /// What an attribute's function gives for `object`. It refers to an object of `class`, if there is one.
    fn apply(&mut self, function: VarId, object: Term, class: Option<usize>) -> Term {
        let terms = &mut *self.terms;
        let Type::Table(table) = terms[function].declared else {
            return object;
        };
        let element = terms[table].1.clone();
        let read = terms.make(Op::Read, element.sort(), &[terms.var(function), object]);
        let (valid, domain) = match element {
            Type::Finite(Domain::Range(low, high)) => {
                let least = terms.int(low);
                let greatest = match class {
                    Some(class) => terms.var(self.objects.classes[class].count),
                    None => terms.int(high),
                };
                (
                    terms.between(least, read, greatest),
                    Domain::Range(low, high),
                )
            }
            Type::Finite(Domain::Enum(values)) => {
                let cases = Vec::from_iter(values.iter().map(|value| terms.is(read, value)));
                (terms.or(cases), Domain::Enum(values))
            }
            _ => return read,
        };
        let first = terms.constant(domain.first(), terms.sort(read));
        let term = terms.ite(valid, read, first);
        self.domains.insert(term, domain);
        term
    }

    /// Every value that `term` can have, if they are few.
    pub fn values(&self, term: Term) -> Option<Vec<Value>> {
        self.domains
            .get(&term)
            .cloned()
            .or_else(|| self.terms.domain_of(term))?
            .values(limits::COLLECTION + 1)
    }

    fn field(&mut self, id: ExprId, owner: Meaning, name: &str) -> Checked<Meaning> {
        let objects = match (&owner.collection, owner.class) {
            (Some((size, _)), _) if name == "size" => return Ok((*size).into()),
            (None, Some(class)) if self.objects.classes[class].objects[0].contains_key(name) => {
                &self.objects.classes[class].objects
            }
            (collection, class) => {
                let error = Diagnostic::new(
                    self.document.ast[id].span,
                    format!("{} has no attribute `{name}`", self.describe(&owner)),
                );
                let known = class
                    .into_iter()
                    .filter(|_| collection.is_none())
                    .flat_map(|class| self.objects.classes[class].objects[0].keys());
                return Err(error
                    .help("an object has the attributes of its CLASS, and a collection has `.size` and `[i]`")
                    .suggest(name, known)
                    .into());
            }
        };
        if let Sort::Table(_) = self.terms[objects[0][name].value].declared.sort() {
            let Slot {
                class,
                value,
                collection,
            } = &objects[0][name];
            let collection = collection.as_ref().map(|(size, items)| {
                (
                    self.apply(*size, owner.term, None),
                    items
                        .iter()
                        .map(|item| self.apply(*item, owner.term, *class))
                        .collect(),
                )
            });
            return Ok(Meaning {
                term: self.apply(*value, owner.term, *class),
                class: *class,
                collection,
            });
        }
        let all = Vec::from_iter(objects.iter().map(|object| self.slot(&object[name])));
        let mut part = |part: &dyn Fn(&Meaning) -> Option<Term>| {
            self.select(owner.term, all.iter().filter_map(part).collect())
        };
        let collection = match &all[0].collection {
            Some((_, items)) => {
                let items = (0..items.len())
                    .map(|at| part(&|one| Some(one.collection.as_ref()?.1[at])))
                    .collect::<Checked<_>>()?;
                Some((part(&|one| Some(one.collection.as_ref()?.0))?, items))
            }
            None => None,
        };
        Ok(Meaning {
            term: part(&|one| Some(one.term))?,
            class: all[0].class,
            collection,
        })
    }
}
