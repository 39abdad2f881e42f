//! Finite instantiation: a variable for each attribute of each object that there may be.

use super::Document;
use super::document::{Declaration, twice};
use crate::limits;
use crate::model::{Constraint, Section, Sort, System, Term, Type, VarId, Variable, VariableKind};
use crate::read::smv::ast::{ExprId, ExprKind, Range, TypeKind};
use crate::source::{Diagnostic, Span};
use crate::value::{Domain, Value};
use indexmap::{IndexMap, IndexSet};
use std::sync::Arc;

/// A class with more objects than this, and references to them, has a function for each attribute. The solver then sees
/// at once that equal references give equal values, where with a variable for each object it must try them all.
const FEW: usize = 4;
/// A class that nothing quantifies over gets at most this many objects, unless the user asks for more.
const REFERRED: usize = 64;

#[derive(Clone)]
pub(crate) struct Bounds {
    /// The most objects of a class that is quantified over.
    pub objects: usize,
    /// The most for single classes.
    pub classes: Vec<(String, usize)>,
    /// The most elements of a collection whose multiplicity ends in `*`.
    pub collections: usize,
    /// Lowers the bound of every class and of every collection to this, as far as multiplicities allow.
    pub cap: usize,
}

/// The objects of a class are numbered from 1, and a reference is such a number.
pub(super) struct Objects {
    pub classes: IndexMap<Arc<str>, Class>,
    pub variables: Slots,
    pub symbols: IndexSet<Arc<str>>,
}

pub(super) type Slots = IndexMap<String, Slot>;

pub(super) struct Class {
    /// How many of the objects exist. It never changes.
    pub count: VarId,
    pub objects: Vec<Slots>,
}

/// The variables of one attribute of one object, or of a VAR.
#[derive(Clone)]
pub(super) struct Slot {
    /// The class that its values refer to.
    pub class: Option<usize>,
    /// Its value. For a collection, what an index outside it reads. Each of these variables may be a function of the
    /// object, and a value of that outside the type stands for the first one.
    pub value: VarId,
    /// The size and the elements of a collection.
    pub collection: Option<(VarId, Vec<VarId>)>,
}

type Laid<T> = Result<T, Box<Diagnostic>>;

struct Builder<'a> {
    document: &'a Document,
    bounds: &'a Bounds,
    system: &'a mut System,
    counts: Vec<(VarId, usize)>,
    functions: bool,
    symbols: IndexSet<Arc<str>>,
    errors: Vec<Diagnostic>,
}

impl Objects {
    pub fn new(
        document: &Document,
        bounds: &Bounds,
        system: &mut System,
        given: &IndexMap<String, VarId>,
    ) -> Result<Objects, Vec<Diagnostic>> {
        let mut builder = Builder {
            document,
            bounds,
            system,
            counts: Vec::new(),
            functions: false,
            symbols: IndexSet::new(),
            errors: Vec::new(),
        };
        let names = Vec::from_iter(
            document
                .classes
                .keys()
                .map(|name| document.ast[*name].clone()),
        );
        for (name, _) in bounds
            .classes
            .iter()
            .filter(|(name, _)| !names.iter().any(|known| **known == **name))
        {
            builder.errors.push(
                Diagnostic::new(None, format!("--objects: there is no class `{name}`"))
                    .help("write --objects Class=N")
                    .suggest(name, &names),
            );
        }
        let mut known = vec![None; names.len()];
        for (class, (span, _)) in document.classes.values().enumerate() {
            let most = builder.population(class, &mut known).min(bounds.cap);
            let count = builder.variable(
                format!("objects of {}", names[class]),
                Type::Finite(Domain::Range(1, most as i64)),
                true,
                *span,
            );
            builder.counts.push((count, most));
        }
        let mut classes = IndexMap::new();
        for (class, ((name, (_, attributes)), (count, most))) in names
            .into_iter()
            .zip(document.classes.values())
            .zip(builder.counts.clone())
            .enumerate()
        {
            let mut declarations = document
                .classes
                .values()
                .flat_map(|(_, attributes)| attributes)
                .chain(&document.variables);
            builder.functions = most > FEW
                && declarations.any(|declaration| builder.class_of(declaration) == Some(class));
            let objects = if builder.functions {
                vec![builder.slots(&format!("{name}."), attributes); most]
            } else {
                (1..=most)
                    .map(|object| builder.slots(&format!("{name}#{object}."), attributes))
                    .collect()
            };
            classes.insert(name, Class { count, objects });
        }
        builder.functions = false;
        let mut variables = builder.slots("", &document.variables);
        for (name, id) in given {
            let terms = &builder.system.terms;
            let declaration = document
                .variables
                .iter()
                .find(|declaration| declaration.name == *name);
            builder.symbols.extend(symbols(&terms[*id].declared));
            let own = variables.insert(
                name.clone(),
                Slot {
                    class: None,
                    value: *id,
                    collection: None,
                },
            );
            let fits = |own: &Slot| {
                own.class.is_none()
                    && own.collection.is_none()
                    && terms[own.value]
                        .declared
                        .sort()
                        .join(terms[*id].declared.sort())
                        .is_some()
            };
            if let Some((declaration, domain)) = declaration
                .zip(terms[*id].declared.domain())
                .filter(|_| !own.iter().all(fits))
            {
                builder.errors.push(
                    Diagnostic::new(
                        declaration.span,
                        format!("in the circuit, `{name}` is {domain}"),
                    )
                    .help("give it that type here, or leave its declaration out"),
                );
            }
        }
        for (name, span) in document
            .variables
            .iter()
            .map(|variable| (&variable.name, variable.span))
            .chain(
                document
                    .defines
                    .iter()
                    .map(|(name, (span, _))| (name, *span)),
            )
        {
            if builder.symbols.contains(name.as_str())
                || (variables.contains_key(name) && document.defines.contains_key(name))
            {
                builder.errors.push(
                    Diagnostic::new(span, format!("`{name}` names two things"))
                        .help("a variable, a DEFINE and a value of an enumeration each need their own name"),
                );
            }
        }
        if builder.errors.is_empty() {
            Ok(Objects {
                classes,
                variables,
                symbols: builder.symbols,
            })
        } else {
            Err(builder.errors)
        }
    }
}

fn symbols(declared: &Type) -> impl Iterator<Item = Arc<str>> {
    let values = if let Type::Finite(Domain::Enum(values)) = declared {
        &values[..]
    } else {
        &[]
    };
    values.iter().filter_map(|value| {
        if let Value::Symbol(symbol) = value {
            Some(symbol.clone())
        } else {
            None
        }
    })
}

impl Builder<'_> {
    fn class_of(&self, declaration: &Declaration) -> Option<usize> {
        if let TypeKind::Instance { module, .. } = &declaration.declared.kind {
            self.document.classes.get_index_of(module)
        } else {
            None
        }
    }

    fn capacity(&self, declaration: &Declaration) -> usize {
        declaration.multiplicity.map_or(1, |(low, high)| {
            high.unwrap_or(self.bounds.collections)
                .min(self.bounds.cap)
                .max(low)
        })
    }

    /// A class that nothing quantifies over gets an object for each place that can refer to one, as in the paper.
    fn population(&self, class: usize, known: &mut [Option<usize>]) -> usize {
        let document = self.document;
        let usual = self.bounds.objects;
        let Some((&name, _)) = document
            .classes
            .get_index(class)
            .filter(|_| known[class].is_none())
        else {
            return known[class].unwrap_or(usual);
        };
        // This also answers a class that refers to itself.
        known[class] = Some(usual);
        if let Some((_, most)) = self.bounds.classes.iter().rfind(|(wanted, _)| **wanted == *document.ast[name]) {
            known[class] = Some(*most);
        } else if !document
            .ast
            .expressions()
            .any(|kind| matches!(kind, ExprKind::Quantified { range: Range::Class(over, _), .. } if *over == name))
        {
            let places = |all: &[Declaration]| {
                all.iter()
                    .filter(|declaration| self.class_of(declaration) == Some(class))
                    .map(|declaration| self.capacity(declaration))
                    .sum::<usize>()
            };
            let owners = document
                .classes
                .values()
                .enumerate()
                .map(|(owner, (_, attributes))| (owner, places(attributes)))
                .filter(|(_, places)| *places > 0);
            let referring: usize =
                owners.map(|(owner, places)| places * crate::limits::deeper(|| self.population(owner, known))).sum();
            known[class] = Some((referring + places(&document.variables)).min(REFERRED).max(usual));
        }
        known[class].unwrap_or(usual)
    }

    fn variable(&mut self, name: String, declared: Type, frozen: bool, span: Span) -> VarId {
        let declared = if self.functions {
            Type::Table(self.system.terms.table(Sort::Int, declared))
        } else {
            declared
        };
        let kind = if frozen {
            VariableKind::Frozen
        } else {
            VariableKind::State
        };
        self.system.terms.declare(Variable {
            name,
            declared,
            kind,
            noncontinuous: false,
            span: Some(span),
        })
    }

    fn slots(&mut self, prefix: &str, declarations: &[Declaration]) -> Slots {
        let mut slots = Slots::new();
        for declaration in declarations {
            let first = || {
                declarations
                    .iter()
                    .find(|other| other.name == declaration.name)
                    .map_or(declaration.span, |first| first.span)
            };
            let outcome = self.slot(prefix, declaration).and_then(|slot| {
                slots
                    .insert(declaration.name.clone(), slot)
                    .map_or(Ok(()), |_| Err(twice(declaration.span, first())))
            });
            self.errors.extend(
                outcome
                    .err()
                    .filter(|_| self.errors.len() < limits::ERRORS)
                    .map(|error| *error),
            );
        }
        slots
    }

    fn slot(&mut self, prefix: &str, declaration: &Declaration) -> Laid<Slot> {
        let &Declaration { frozen, span, .. } = declaration;
        let name = format!("{prefix}{}", declaration.name);
        let class = self.class_of(declaration);
        if self.system.terms.variables().len() > limits::SLOTS {
            return Err(Diagnostic::new(
                None,
                format!(
                    "the objects need more than the limit of {} variables",
                    limits::SLOTS
                ),
            )
            .help("lower --objects or --collections")
            .into());
        }
        let declared = class.map_or_else(
            || self.primitive(declaration),
            |class| Ok(Type::Finite(Domain::Range(1, self.counts[class].1 as i64))),
        )?;
        self.symbols.extend(symbols(&declared));
        let capacity = self.capacity(declaration);
        let value = self.variable(name.clone(), declared.clone(), frozen, span);
        let collection = declaration.multiplicity.map(|(low, _)| {
            let size = self.variable(
                format!("{name}.size"),
                Type::Finite(Domain::Range(low as i64, capacity as i64)),
                frozen,
                span,
            );
            (
                size,
                Vec::from_iter((1..=capacity).map(|at| {
                    self.variable(format!("{name}[{at}]"), declared.clone(), frozen, span)
                })),
            )
        });
        if let Some(class) = class.filter(|_| !self.functions) {
            let terms = &mut self.system.terms;
            let references = collection
                .iter()
                .flat_map(|(_, items)| items)
                .chain([&value]);
            let exists = |id: &VarId| -> Term {
                terms.at_most(terms.var(*id), terms.var(self.counts[class].0))
            };
            self.system.constraints.extend(
                references
                    .map(exists)
                    .map(|term| Constraint::internal(Section::Invar, term)),
            );
        }
        Ok(Slot {
            class,
            value,
            collection,
        })
    }

    fn primitive(&self, Declaration { declared, .. }: &Declaration) -> Laid<Type> {
        let ast = &self.document.ast;
        let wrong = |message: &str, help: &str| Diagnostic::new(declared.span, message).help(help);
        Ok(match &declared.kind {
            TypeKind::Boolean => Type::BOOLEAN,
            TypeKind::Integer => Type::Integer,
            TypeKind::Real => Type::Real,
            TypeKind::Range(low, high) => match [low, high]
                .map(|end| self.constant(*end).and_then(|value| value.small()))
            {
                [Some(low), Some(high)] if low <= high => Type::Finite(Domain::Range(low, high)),
                _ => {
                    return Err(wrong(
                        "this is no range of integers",
                        "write two numbers, the smaller first",
                    )
                    .into());
                }
            },
            TypeKind::Enum(items) => {
                let values: Option<IndexSet<Value>> =
                    items.iter().map(|item| self.constant(*item)).collect();
                Type::Finite(Domain::Enum(
                    values
                        .ok_or_else(|| {
                            wrong(
                                "an enumeration lists names and integers",
                                "write it as in `{red, green}`",
                            )
                        })?
                        .into_iter()
                        .collect(),
                ))
            }
            TypeKind::Instance { module, .. } => {
                let known = self
                    .document
                    .classes
                    .keys()
                    .map(|name| &*ast[*name])
                    .chain(["boolean", "integer", "real"]);
                return Err(wrong(
                    &format!("there is no class or type `{}`", ast[*module]),
                    "declare it with CLASS",
                )
                .suggest(&ast[*module], known)
                .into());
            }
            _ => {
                return Err(wrong(
                    "words and arrays are not supported in requirements",
                    "use a range, or a multiplicity as in `boolean [1..8]`",
                )
                .into());
            }
        })
    }

    fn constant(&self, id: ExprId) -> Option<Value> {
        let ast = &self.document.ast;
        match &ast[id].kind {
            ExprKind::Integer(number) => Some(Value::Number(number.clone())),
            ExprKind::Negate(inner) if let ExprKind::Integer(number) = &ast[*inner].kind => {
                Some(Value::Number(-number))
            }
            ExprKind::Name(name) => Some(Value::Symbol(ast[*name].clone())),
            _ => None,
        }
    }
}
