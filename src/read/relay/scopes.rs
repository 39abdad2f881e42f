//! Lays out the uses of sub-circuits, and declares every part under its full name.

use super::lexer::Token;
use super::syntax::{Document, Make, Path, Statement};
use crate::circuit::{Circuit, Part, PartId};
use crate::limits;
use crate::source::Diagnostic;
use rustc_hash::{FxHashMap, FxHashSet};

/// The whole file, or one use of a sub-circuit.
pub(super) struct Scope<'a> {
    /// Empty, or the name of the use and a dot.
    pub prefix: String,
    pub statements: &'a [Statement<'a>],
    /// Each is written in the scope `outer`.
    pub arguments: FxHashMap<&'a str, &'a Path<'a>>,
    pub outer: usize,
    /// The scopes of its own uses, in order.
    pub inner: Vec<usize>,
}

pub(super) fn declare<'a>(
    document: &'a Document<'a>,
    circuit: &mut Circuit,
) -> Result<Vec<Scope<'a>>, Vec<Diagnostic>> {
    let top = Scope {
        prefix: String::new(),
        statements: &document.statements,
        arguments: FxHashMap::default(),
        outer: 0,
        inner: Vec::new(),
    };
    let mut declarer = Declarer {
        document,
        circuit,
        scopes: vec![top],
        uses: FxHashSet::default(),
        size: 0,
        errors: Vec::new(),
    };
    declarer.scope(0, &mut Vec::new());
    if declarer.errors.is_empty() {
        Ok(declarer.scopes)
    } else {
        Err(declarer.errors)
    }
}

/// The part that `name` means in `scope`: its own, or else one of the whole file.
pub(super) fn part(circuit: &Circuit, scope: &Scope, name: &str) -> Option<PartId> {
    circuit
        .parts
        .get_index_of(&format!("{}{name}", scope.prefix))
        .or_else(|| circuit.parts.get_index_of(name))
        .map(PartId)
}

struct Declarer<'a, 'b> {
    document: &'a Document<'a>,
    circuit: &'b mut Circuit,
    scopes: Vec<Scope<'a>>,
    uses: FxHashSet<String>,
    size: usize,
    errors: Vec<Diagnostic>,
}

impl<'a> Declarer<'a, '_> {
    fn scope(&mut self, at: usize, within: &mut Vec<&'a str>) {
        for statement in self.scopes[at].statements {
            self.size += 1;
            match statement {
                _ if self.errors.len() >= limits::ERRORS => return,
                Statement::Declare(names, make) => {
                    names.iter().for_each(|name| self.part(at, *name, make))
                }
                Statement::Use {
                    name,
                    template,
                    arguments,
                } => {
                    let outcome = self.enter(at, *name, *template, arguments, within);
                    self.errors.extend(outcome);
                }
                _ => {}
            }
        }
    }

    /// The full name, if nothing has it yet.
    fn claim(&mut self, at: usize, name: Token) -> Option<String> {
        let full = format!("{}{}", self.scopes[at].prefix, name.text);
        self.size += 1;
        if self.circuit.parts.contains_key(&full)
            || self.uses.contains(&full)
            || self.scopes[at].arguments.contains_key(name.text)
        {
            self.errors.push(
                Diagnostic::new(name.span, format!("`{}` is declared twice", name.text))
                    .help("rename one of the two"),
            );
            return None;
        }
        Some(full)
    }

    fn part(&mut self, at: usize, name: Token, make: &Make) {
        let full = self.claim(at, name);
        self.circuit.parts.extend(full.map(|full| {
            (
                full,
                Part {
                    kind: make.kind.clone(),
                    span: name.span,
                    contacts: make.contacts,
                    wattage: make.wattage.clone(),
                },
            )
        }));
    }

    fn enter(
        &mut self,
        outer: usize,
        name: Token,
        wanted: Token<'a>,
        arguments: &'a [Path<'a>],
        within: &mut Vec<&'a str>,
    ) -> Option<Diagnostic> {
        let error = |message: String| Diagnostic::new(wanted.span, message);
        let Some(template) = self.document.templates.get(wanted.text) else {
            let error = error(format!("there is no circuit `{}`", wanted.text))
                .help("define it between `circuit` and `end`");
            return Some(error.suggest(wanted.text, self.document.templates.keys()));
        };
        if template.parameters.len() != arguments.len() {
            let message = format!(
                "`{}` takes {}, not {}",
                wanted.text,
                crate::value::count(template.parameters.len(), "argument"),
                arguments.len()
            );
            return Some(error(message).related(template.name.span, "defined here"));
        } else if within.contains(&wanted.text) {
            return Some(
                error(format!("the circuit `{}` uses itself", wanted.text)).help("remove this use"),
            );
        } else if within.len() >= limits::INSTANCE_DEPTH || self.size > limits::BRANCHES {
            return Some(too_large(wanted.span));
        }
        let full = self.claim(outer, name)?;
        let at = self.scopes.len();
        let arguments = template
            .parameters
            .iter()
            .map(|parameter| parameter.text)
            .zip(arguments)
            .collect();
        self.scopes.push(Scope {
            prefix: format!("{full}."),
            statements: &template.statements,
            arguments,
            outer,
            inner: Vec::new(),
        });
        self.scopes[outer].inner.push(at);
        self.uses.insert(full);
        within.push(wanted.text);
        self.scope(at, within);
        within.pop();
        None
    }
}

pub(super) fn too_large(span: crate::source::Span) -> Diagnostic {
    let message = format!(
        "the circuit is past the limit of {} parts, or of {} circuits inside one another",
        limits::BRANCHES,
        limits::INSTANCE_DEPTH
    );
    Diagnostic::new(span, message).help("split it into several files")
}
