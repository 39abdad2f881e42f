//! Instantiates modules and declares their variables.

use super::names::{Entry, Resolution, Segment, Spot};
use super::{Checked, Flattener, Instance, Reported};
use crate::limits;
use crate::model::spelling::words;
use crate::model::{Sort, Type, Variable, VariableKind};
use crate::read::smv::ast::{self, ExprId, ExprKind, Item, Module, Name, TypeKind};
use crate::source::{Diagnostic, Span};
use crate::value::{Domain, Value, Word};
use rustc_hash::FxHashMap;

/// An array indexed by a word of at most this many bits is laid out element by element.
const LISTED_INDEX_BITS: u32 = 10;

/// The state of the walk down the module hierarchy.
struct Hierarchy<'a> {
    modules: FxHashMap<Name, &'a Module>,
    /// The modules being instantiated, outermost first.
    open: Vec<Name>,
    processes: usize,
    /// Declarations that wait until every instance exists, since types and dotted names may refer to any.
    variables: Vec<WaitingVariable<'a>>,
    dotted: Vec<DottedDefine>,
}

struct WaitingVariable<'a> {
    spot: Spot,
    scope: Spot,
    item: &'a Item,
}

struct DottedDefine {
    name: ExprId,
    body: ExprId,
    scope: Spot,
}

impl<'a> Flattener<'a> {
    /// Declares the names of a circuit, and the positions of its levers.
    pub(super) fn declare_given(&mut self) {
        let known = |word: &str| {
            self.ast
                .find_name(word)
                .expect("the reader has made the circuit's words known")
        };
        for named in self.system.names.clone().iter() {
            let terms = &self.system.terms;
            let variable = terms.variable(named.term).filter(|_| named.is_variable);
            let span = variable.and_then(|id| terms[id].span).unwrap_or_default();
            let mut spot = Spot::MAIN;
            for word in words(&named.spelt) {
                if self.places.entry(spot).is_none() {
                    self.places.set(spot, Entry::Instance, span);
                }
                spot = self.places.child(spot, Segment::Field(known(word)));
            }
            self.places.set(
                spot,
                variable.map_or(Entry::Condition(named.term), Entry::Variable),
                span,
            );
        }
        self.symbols.extend(self.system.terms.symbols().map(known));
    }

    /// Fails only where going on would give errors that are mere consequences.
    pub(super) fn declare_all(&mut self) -> Checked<()> {
        let mut modules = FxHashMap::default();
        for module in &self.ast.modules {
            if let Some(first) = modules.insert(module.name, module) {
                let error = Diagnostic::new(
                    module.span,
                    format!("there are two modules named `{}`", self.ast[module.name]),
                );
                self.report(
                    error
                        .related(first.span, "first here")
                        .help("rename or remove one"),
                );
            }
        }
        let main = *self
            .ast
            .find_name("main")
            .and_then(|name| modules.get(&name))
            .ok_or(Reported)?;
        if let Some((_, span)) = main.parameters.first() {
            return self.refuse(*span, "`main` takes no parameters");
        }
        let mut tree = Hierarchy {
            modules,
            open: Vec::new(),
            processes: 1,
            variables: Vec::new(),
            dotted: Vec::new(),
        };
        self.instantiate(&mut tree, main, Spot::MAIN, 0)?;
        for DottedDefine { name, body, scope } in tree.dotted {
            let _ = self.define(name, body, scope);
        }
        if tree.processes > 1 {
            let turn = Type::Finite(Domain::Range(0, tree.processes as i64 - 1));
            self.selector = Some(self.system.terms.declare(Variable::internal(
                "process",
                turn,
                VariableKind::Input,
            )));
        }
        for WaitingVariable { spot, scope, item } in tree.variables {
            let span = self.places.span(spot);
            if self.variable(spot, scope, item).is_err() {
                self.places.set(spot, Entry::Broken, span);
            }
            self.check_size(span)?;
        }
        Ok(())
    }

    fn check_size(&mut self, span: Span) -> Checked<()> {
        let (limit, what) = if self.instances.len() > limits::INSTANCES {
            (limits::INSTANCES, "module instances")
        } else if self.system.terms.variables().len() > limits::VARIABLES {
            (limits::VARIABLES, "variables")
        } else if self.places.len() > 5 * limits::VARIABLES {
            (5 * limits::VARIABLES, "names")
        } else {
            return Ok(());
        };
        let error = Diagnostic::new(
            span,
            format!("the model has more than the limit of {limit} {what}"),
        );
        Err(self.report(error.help("analyse a part of it, with a stub for the rest")))
    }

    fn instantiate(
        &mut self,
        tree: &mut Hierarchy<'a>,
        module: &'a Module,
        scope: Spot,
        process: usize,
    ) -> Checked<()> {
        let mut items = Vec::new();
        self.gather(tree, module, &mut items)?;
        self.instances.push(Instance {
            scope,
            items: items.as_slice().into(),
            process,
        });
        self.check_size(module.span)?;
        for item in &items {
            match item {
                Item::Define { name, body }
                    if matches!(self.ast[*name].kind, ExprKind::Name(_)) =>
                {
                    let _ = self.define(*name, *body, scope);
                }
                Item::Define { name, body } => tree.dotted.push(DottedDefine {
                    name: *name,
                    body: *body,
                    scope,
                }),
                Item::Constants(names) => self.symbols.extend(names),
                Item::Variable { declared, .. }
                | Item::Function {
                    result: declared, ..
                } => {
                    if let TypeKind::Enum(values) = &innermost(declared).kind {
                        let name = |value: &ExprId| {
                            if let ExprKind::Name(name) = self.ast[*value].kind {
                                Some(name)
                            } else {
                                None
                            }
                        };
                        self.symbols.extend(values.iter().filter_map(name));
                    }
                }
                _ => {}
            }
        }
        tree.open.push(module.name);
        for item in items {
            let (Item::Variable { name, declared, .. }
            | Item::Function {
                name,
                result: declared,
                ..
            }) = item
            else {
                continue;
            };
            let Ok(spot) = self.locate(*name, scope) else {
                continue;
            };
            if self
                .declare(spot, Entry::Pending, self.ast[*name].span)
                .is_err()
            {
                continue;
            }
            match (item, &innermost(declared).kind) {
                (
                    Item::Variable {
                        kind: VariableKind::State,
                        ..
                    },
                    TypeKind::Instance { .. },
                ) => {
                    self.instances_of(tree, spot, declared, scope, process)?;
                }
                _ => tree.variables.push(WaitingVariable { spot, scope, item }),
            }
        }
        tree.open.pop();
        Ok(())
    }

    /// The items of `module`, with each ISA replaced by those of its module.
    fn gather(
        &mut self,
        tree: &mut Hierarchy<'a>,
        module: &'a Module,
        items: &mut Vec<&'a Item>,
    ) -> Checked<()> {
        tree.open.push(module.name);
        for item in &module.items {
            match item {
                Item::Isa(name, span) => {
                    let inherited = self.module(tree, *name, *span, 0)?;
                    self.gather(tree, inherited, items)?;
                    if items.len() > 5 * limits::VARIABLES {
                        return self
                            .refuse(*span, "ISA brings in more declarations than the limit");
                    }
                }
                _ => items.push(item),
            }
        }
        tree.open.pop();
        Ok(())
    }

    fn module(
        &mut self,
        tree: &Hierarchy<'a>,
        name: Name,
        span: Span,
        arguments: usize,
    ) -> Checked<&'a Module> {
        let text = &self.ast[name];
        let error = match tree.modules.get(&name) {
            None if ["clock", "Clock"].contains(&&**text) => {
                Diagnostic::new(span, "clocks exist only in timed models")
                    .help("put `@TIME_DOMAIN continuous` on the first line")
            }
            None => {
                let known = tree
                    .modules
                    .keys()
                    .map(|name| &*self.ast[*name])
                    .chain(["boolean", "integer", "real", "clock"]);
                Diagnostic::new(span, format!("unknown module or type `{text}`"))
                    .suggest(text, known)
            }
            Some(_) if tree.open.contains(&name) => {
                Diagnostic::new(span, format!("module `{text}` contains itself"))
            }
            Some(_) if tree.open.len() >= limits::INSTANCE_DEPTH => Diagnostic::new(
                span,
                format!(
                    "modules are nested deeper than the limit of {}",
                    limits::INSTANCE_DEPTH
                ),
            ),
            Some(module) if module.parameters.len() != arguments => {
                let wanted = crate::value::count(module.parameters.len(), "parameter");
                Diagnostic::new(
                    span,
                    format!("`{text}` has {wanted}, and is given {arguments}"),
                )
                .related(module.span, "declared here")
            }
            Some(module) => return Ok(module),
        };
        Err(self.report(error))
    }

    /// Makes an instance, or an array of them.
    fn instances_of(
        &mut self,
        tree: &mut Hierarchy<'a>,
        spot: Spot,
        declared: &ast::Type,
        scope: Spot,
        process: usize,
    ) -> Checked<()> {
        let span = self.places.span(spot);
        self.places.set(spot, Entry::Broken, span);
        match &declared.kind {
            TypeKind::Array { index, element } => {
                let Ok(bounds) = self.array_bounds(index, scope) else {
                    return Ok(());
                };
                let Some((low, high)) = bounds else {
                    return self.refuse(index.span, "an array of modules needs a range");
                };
                self.places.set(spot, Entry::Array { low, high }, span);
                for index in low..=high {
                    let child = self.places.child(spot, Segment::Index(index));
                    self.declare(child, Entry::Pending, span)?;
                    self.instances_of(tree, child, element, scope, process)?;
                }
            }
            TypeKind::Instance {
                module,
                arguments,
                process: own_turn,
            } => {
                let Ok(module) = self.module(tree, *module, declared.span, arguments.len()) else {
                    return Ok(());
                };
                self.places.set(spot, Entry::Instance, span);
                for ((name, span), body) in module.parameters.iter().zip(arguments) {
                    let parameter = self.places.child(spot, Segment::Field(*name));
                    let alias = Entry::Alias {
                        body: *body,
                        scope,
                        parameter: true,
                        state: Resolution::Open,
                    };
                    let _ = self.declare(parameter, alias, *span);
                }
                tree.processes += usize::from(*own_turn);
                let process = if *own_turn {
                    tree.processes - 1
                } else {
                    process
                };
                limits::deeper(|| self.instantiate(tree, module, spot, process))?;
            }
            _ => {}
        }
        Ok(())
    }

    fn define(&mut self, name: ExprId, body: ExprId, scope: Spot) -> Checked<()> {
        let spot = self.locate(name, scope)?;
        self.declare(
            spot,
            Entry::Alias {
                body,
                scope,
                parameter: false,
                state: Resolution::Open,
            },
            self.ast[name].span,
        )
    }

    fn variable(&mut self, spot: Spot, scope: Spot, item: &Item) -> Checked<()> {
        let mut like = Variable::internal("", Type::BOOLEAN, VariableKind::Frozen);
        like.span = Some(self.places.span(spot));
        let mut dimensions = Vec::new();
        match item {
            Item::Variable {
                kind,
                declared,
                noncontinuous,
                ..
            } => {
                (like.kind, like.noncontinuous) = (*kind, *noncontinuous);
                (dimensions, like.declared) = self.layout(declared, scope)?;
                if like.declared == Type::Clock && *kind != VariableKind::State {
                    return self.refuse(declared.span, "a clock must be declared in VAR");
                }
            }
            // A function is a frozen table, of tables if it has several arguments.
            Item::Function {
                arguments, result, ..
            } => {
                like.declared = self.scalar(result, scope)?;
                for argument in arguments.iter().rev() {
                    let index = self.scalar(argument, scope)?.sort();
                    like.declared = Type::Table(self.system.terms.table(index, like.declared));
                }
            }
            _ => {}
        }
        self.elements(spot, &dimensions, &like)
    }

    /// The bounds of each dimension that is laid out element by element, and the type of an element.
    pub(super) fn layout(
        &mut self,
        mut declared: &ast::Type,
        scope: Spot,
    ) -> Checked<(Vec<(i64, i64)>, Type)> {
        let mut dimensions = Vec::new();
        let mut elements = 1u128;
        let span = declared.span;
        while let TypeKind::Array { index, element } = &declared.kind {
            let Some((low, high)) = self.array_bounds(index, scope)? else {
                break;
            };
            dimensions.push((low, high));
            elements *= u128::from(high.abs_diff(low)) + 1;
            self.check_elements(elements, span)?;
            declared = element;
        }
        Ok((dimensions, self.scalar(declared, scope)?))
    }

    fn check_elements(&mut self, elements: u128, span: Span) -> Checked<()> {
        if elements <= limits::ARRAY_ELEMENTS as u128 {
            return Ok(());
        }
        let error = Diagnostic::new(
            span,
            format!(
                "this array has more than the limit of {} elements",
                limits::ARRAY_ELEMENTS
            ),
        );
        Err(self.report(error.help("make it smaller, or index it by `integer`")))
    }

    fn array_bounds(&mut self, index: &ast::Type, scope: Spot) -> Checked<Option<(i64, i64)>> {
        match self.scalar(index, scope)? {
            Type::Finite(Domain::Range(low, high)) => {
                self.check_elements(u128::from(high.abs_diff(low)) + 1, index.span)?;
                Ok(Some((low, high)))
            }
            Type::Finite(Domain::Word(Word {
                width,
                signed: false,
            })) if width <= LISTED_INDEX_BITS => Ok(Some((0, (1 << width) - 1))),
            Type::Finite(Domain::Word(_)) | Type::Integer => Ok(None),
            _ => self.refuse(
                index.span,
                "an array is indexed by a range, a word or `integer`",
            ),
        }
    }

    fn elements(&mut self, spot: Spot, dimensions: &[(i64, i64)], like: &Variable) -> Checked<()> {
        let span = self.places.span(spot);
        let Some((&(low, high), inner)) = dimensions.split_first() else {
            let id = self.system.terms.declare(Variable {
                name: self.name(spot),
                ..like.clone()
            });
            self.places.set(spot, Entry::Variable(id), span);
            return Ok(());
        };
        self.places.set(spot, Entry::Array { low, high }, span);
        (low..=high).try_for_each(|index| {
            let child = self.places.child(spot, Segment::Index(index));
            self.declare(child, Entry::Pending, span)?;
            self.elements(child, inner, like)
        })
    }

    fn scalar(&mut self, declared: &ast::Type, scope: Spot) -> Checked<Type> {
        Ok(match &declared.kind {
            TypeKind::Boolean => Type::BOOLEAN,
            TypeKind::Integer => Type::Integer,
            TypeKind::Real => Type::Real,
            TypeKind::Clock => Type::Clock,
            TypeKind::Range(low, high) => {
                let low = self.constant(*low, scope, "a bound")?;
                let high = self.constant(*high, scope, "a bound")?;
                if low > high {
                    return self.refuse(declared.span, format!("the range {low}..{high} is empty"));
                }
                Type::Finite(Domain::Range(low, high))
            }
            TypeKind::Word { width, signed } => {
                let width = self.constant(*width, scope, "a width")?;
                Type::Finite(Domain::Word(self.word(width, *signed, declared.span)?))
            }
            TypeKind::Enum(members) => self.enumeration(members, scope, declared.span)?,
            TypeKind::Array { index, element } => {
                let index = self.scalar(index, scope)?.sort();
                let element = self.scalar(element, scope)?;
                if element == Type::Clock || !matches!(index, Sort::Int | Sort::Word(_)) {
                    return self.refuse(
                        declared.span,
                        "an unbounded array is indexed by integers or words, and holds no clocks",
                    );
                }
                Type::Table(self.system.terms.table(index, element))
            }
            TypeKind::Instance { .. } => {
                return self.refuse(
                    declared.span,
                    "expected a type; a module instance belongs in VAR",
                );
            }
        })
    }

    pub(super) fn word(&mut self, width: i64, signed: bool, span: Span) -> Checked<Word> {
        match u32::try_from(width) {
            Ok(width @ 1..=limits::WORD_BITS) => Ok(Word { width, signed }),
            _ => self.refuse(
                span,
                format!(
                    "a word has from 1 to {} bits, not {width}",
                    limits::WORD_BITS
                ),
            ),
        }
    }

    fn enumeration(&mut self, members: &[ExprId], scope: Spot, span: Span) -> Checked<Type> {
        let mut values = indexmap::IndexSet::new();
        for member in members {
            values.insert(match self.ast[*member].kind {
                ExprKind::Name(name) => Value::Symbol(self.ast[name].clone()),
                ExprKind::Bool(truth) => Value::Bool(truth),
                _ => Value::int(self.constant(*member, scope, "a value of an enumeration")?),
            });
        }
        match values
            .iter()
            .filter(|value| matches!(value, Value::Bool(_)))
            .count()
        {
            0 => Ok(Type::Finite(Domain::Enum(values.into_iter().collect()))),
            2 if values.len() == 2 => Ok(Type::BOOLEAN),
            _ => self.refuse(span, "TRUE and FALSE cannot be values of an enumeration"),
        }
    }
}

fn innermost(mut declared: &ast::Type) -> &ast::Type {
    while let TypeKind::Array { element, .. } = &declared.kind {
        declared = element;
    }
    declared
}
