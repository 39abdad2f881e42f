//! From rungs to the branches of a circuit, and from the other statements to its roles and rules.

mod names;

use super::lexer::Token;
use super::scopes::{self, Scope};
use super::syntax::{Document, Path, Shape, Statement};
use crate::circuit::{
    Branch, Circuit, Condition, Element, Kind, MINUS, Node, NodeId, Part, PartId, Restriction, Rule,
};
use crate::limits::{self, deeper};
use crate::model::schematic::{Piece, Rung};
use crate::source::{Diagnostic, Span};
use indexmap::IndexSet;
use petgraph::unionfind::UnionFind;
use rustc_hash::FxHashMap;

type Wired<T> = Result<T, Box<Diagnostic>>;

/// The supply of rungs that come before any other.
const DEFAULT_SUPPLY: &str = "supply";

/// How `@plus` and `@minus` may be written.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Rails {
    LowerCase,
    AnyCase,
}

pub(super) fn wire(
    document: &Document,
    file: Span,
    rails: Rails,
) -> Result<Circuit, Vec<Diagnostic>> {
    let mut circuit = Circuit {
        nodes: vec![Node {
            name: "minus".into(),
            span: file.part(0, 0),
        }],
        ..Circuit::default()
    };
    let scopes = scopes::declare(document, &mut circuit)?;
    let (named, contacts, joints, errors) = Default::default();
    let mut wirer = Wirer {
        circuit,
        scopes: &scopes,
        named,
        contacts,
        joints,
        errors,
        rails,
        supply: None,
        uses: Vec::new(),
        arms: IndexSet::new(),
        steps: 0,
    };
    wirer.scope(0);
    if wirer.errors.is_empty()
        && wirer.contacts.is_empty()
        && wirer
            .circuit
            .branches
            .iter()
            .all(|branch| wirer.circuit.is_supply(branch))
    {
        wirer.errors.push(
            Diagnostic::new(file.part(0, 0), "this circuit has no wiring")
                .help("add a rung such as `switch - [light]`"),
        );
    }
    if wirer.errors.is_empty() {
        Ok(wirer.merged())
    } else {
        Err(wirer.errors)
    }
}

/// The part, where its state is named as results name it.
fn without_field(name: &str) -> &str {
    [".up", ".lit", ".blown"]
        .iter()
        .find_map(|field| name.strip_suffix(field))
        .unwrap_or(name)
}

struct Wirer<'a> {
    circuit: Circuit,
    scopes: &'a [Scope<'a>],
    named: FxHashMap<String, NodeId>,
    /// How many contacts each part has so far.
    contacts: FxHashMap<PartId, usize>,
    /// Nodes that a plain wire joins.
    joints: Vec<[NodeId; 2]>,
    rails: Rails,
    supply: Option<NodeId>,
    /// The places of the parameters that the present path stands for, each with its scope.
    uses: Vec<(Span, usize)>,
    /// Where each contact was written. Only the two sides of a changeover share that.
    arms: IndexSet<Vec<(Span, usize)>>,
    steps: usize,
    errors: Vec<Diagnostic>,
}

impl<'a> Wirer<'a> {
    fn scope(&mut self, at: usize) {
        let scope = &self.scopes[at];
        let outer_supply = self.supply;
        let mut inner = scope.inner.iter();
        for statement in scope.statements {
            if let Statement::Use { .. } = statement {
                inner
                    .next()
                    .into_iter()
                    .for_each(|inner| self.scope(*inner));
            } else if let Err(error) = self.statement(statement, at)
                && self.errors.len() < limits::ERRORS
            {
                self.errors.push(*error);
            }
        }
        self.supply = outer_supply;
    }

    fn statement(&mut self, statement: &'a Statement<'a>, at: usize) -> Wired<()> {
        let (rule, path) = match statement {
            Statement::Declare(names, make) if matches!(make.kind, Kind::Supply { .. }) => {
                for name in names {
                    self.supply = Some(self.terminal(self.part(*name, at)?));
                }
                return Ok(());
            }
            Statement::Declare(..) | Statement::Use { .. } => return Ok(()),
            Statement::Rung(path) => {
                let piece = self.path(path, at, [None, None])?;
                let supply = self
                    .supply
                    .map_or(DEFAULT_SUPPLY, |terminal| {
                        &self.circuit.nodes[terminal.0].name
                    })
                    .into();
                self.circuit.rungs.push(Rung {
                    piece,
                    supply,
                    span: path.span,
                });
                return Ok(());
            }
            Statement::Observe(names) => {
                return self
                    .shown(names, at)
                    .map(|parts| self.circuit.observed.extend(parts));
            }
            Statement::Effect(names) => {
                return self
                    .shown(names, at)
                    .map(|parts| self.circuit.effects.extend(parts));
            }
            Statement::Operator(habit, span) => {
                self.circuit.habits.insert(*habit, *span);
                return Ok(());
            }
            Statement::Racing(span) => {
                self.circuit.racing = Some(*span);
                return Ok(());
            }
            Statement::OnlyIf(lever, path) => (Rule::OnlyIf(self.lever(*lever, at)?), path),
            Statement::Never(path) => (Rule::Never, path),
            Statement::Forbid(path) => (Rule::Forbid, path),
            Statement::ForbidAtRest(path) => (Rule::ForbidAtRest, path),
        };
        let condition = self.condition(path, at, matches!(rule, Rule::Never))?;
        self.circuit.rules.push(Restriction {
            rule,
            condition,
            text: String::new(),
            instance: self.scopes[at].prefix.trim_end_matches('.').into(),
            span: path.span,
        });
        Ok(())
    }

    fn fresh(&mut self, name: String, span: Span) -> NodeId {
        self.circuit.nodes.push(Node { name, span });
        NodeId(self.circuit.nodes.len() - 1)
    }

    fn named(&mut self, name: String, span: Span) -> (NodeId, bool) {
        if let Some(known) = self.named.get(&name) {
            return (*known, false);
        }
        let node = self.fresh(name.clone(), span);
        self.named.insert(name, node);
        (node, true)
    }

    /// The live end of a supply, which is wired in when it is first met.
    fn terminal(&mut self, supply: PartId) -> NodeId {
        let span = self.circuit.parts[supply.0].span;
        let (node, new) = self.named(self.circuit.name(supply).into(), span);
        self.circuit.branches.extend(new.then_some(Branch::new(
            [MINUS, node],
            Element::Body(supply),
            span,
        )));
        node
    }

    fn plus(&mut self, span: Span) -> NodeId {
        self.supply.unwrap_or_else(|| {
            let entry = self.circuit.parts.entry(DEFAULT_SUPPLY.into());
            let supply = PartId(entry.index());
            entry.or_insert(Part::new(
                Kind::Supply {
                    volts: 24.into(),
                    ohms: 2.into(),
                },
                span,
            ));
            self.terminal(supply)
        })
    }

    fn node(&mut self, name: Token<'a>, at: usize) -> NodeId {
        let (name, at) = self.resolved(name, at);
        let supply = scopes::part(&self.circuit, &self.scopes[at], name.text)
            .filter(|part| matches!(self.circuit.kind(*part), Kind::Supply { .. }));
        let is_loose = self.rails == Rails::AnyCase && supply.is_none();
        let word = if is_loose {
            name.text.to_lowercase()
        } else {
            name.text.into()
        };
        match (word.as_str(), supply) {
            ("minus", _) => MINUS,
            ("plus", _) => self.plus(name.span),
            (_, Some(supply)) => self.terminal(supply),
            _ => {
                self.named(
                    format!("{}{}", self.scopes[at].prefix, name.text),
                    name.span,
                )
                .0
            }
        }
    }

    /// The argument that a contact stands for, if it is a parameter, and the scope of that argument.
    fn argument(&mut self, path: &Path<'a>, at: usize) -> Wired<Option<(Path<'a>, usize)>> {
        self.steps += 1;
        if self.steps > 10 * limits::BRANCHES || self.circuit.branches.len() > limits::BRANCHES {
            return Err(scopes::too_large(path.span).into());
        }
        let Shape::Contact {
            name,
            position,
            back,
        } = path.shape
        else {
            return Ok(None);
        };
        let Some(&argument) = self.scopes[at].arguments.get(name.text) else {
            return Ok(None);
        };
        let shape = match argument.shape {
            _ if position.is_none() && !back => argument.shape.clone(),
            Shape::Contact {
                name,
                position: own,
                back: negated,
            } if own.and(position).is_none() => Shape::Contact {
                name,
                position: own.or(position),
                back: back != negated,
            },
            _ if let Some(negated) = argument.negated().filter(|_| position.is_none()) => {
                negated.shape
            }
            _ => {
                let error = Diagnostic::new(
                    path.span,
                    format!("`{}` must be a contact to be used like this", name.text),
                );
                return Err(error.related(argument.span, "but it is this").into());
            }
        };
        Ok(Some((
            Path {
                shape,
                span: argument.span,
            },
            self.scopes[at].outer,
        )))
    }

    /// Wires `path` between `ends`. An end that is `None` lies at the rail, unless the path has a node there.
    fn path(&mut self, path: &Path<'a>, at: usize, ends: [Option<NodeId>; 2]) -> Wired<Piece> {
        if let Some((argument, outer)) = self.argument(path, at)? {
            self.uses.push((path.span, at));
            let wired = deeper(|| self.path(&argument, outer, ends));
            self.uses.pop();
            return wired;
        }
        let (element, reversed) = match &path.shape {
            Shape::Parallel(branches) => {
                let pieces = branches
                    .iter()
                    .map(|branch| deeper(|| self.path(branch, at, ends)));
                return pieces.collect::<Wired<_>>().map(Piece::Parallel);
            }
            Shape::Series(items) => {
                let mut from = ends[0];
                let pieces = items.iter().enumerate().map(|(place, item)| {
                    let to = if place + 1 == items.len() {
                        ends[1]
                    } else {
                        Some(self.fresh(String::new(), item.span))
                    };
                    deeper(|| self.path(item, at, [std::mem::replace(&mut from, to), to]))
                });
                return pieces.collect::<Wired<_>>().map(Piece::Series);
            }
            Shape::Node(name) => {
                let node = self.node(*name, at);
                self.joints
                    .extend(ends.into_iter().flatten().map(|end| [end, node]));
                return Ok(Piece::Node(format!("@{}", self.circuit.nodes[node.0].name)));
            }
            Shape::Contact {
                name,
                position,
                back,
            } => {
                let contact = self.contact(*name, *position, *back, at)?;
                if !matches!(
                    self.circuit.kind(contact.part),
                    Kind::Relay(_) | Kind::Lever { .. } | Kind::Button
                ) {
                    return self.misused(
                        *name,
                        contact.part,
                        "has no contacts",
                        &format!("write `[{}]` for the part itself", name.text),
                    );
                }
                let number = self.contacts.entry(contact.part).or_default();
                *number += 1;
                (Element::Contact(contact, *number), false)
            }
            Shape::Load { name, reversed } => (self.load(*name, at)?, *reversed),
        };
        let from = ends[0].unwrap_or_else(|| self.plus(path.span));
        let to = ends[1].unwrap_or(MINUS);
        let arm = matches!(element, Element::Contact(..)).then(|| {
            let written = [&self.uses[..], &[(path.span, at)]].concat();
            self.arms.insert_full(written).0
        });
        self.circuit.branches.push(Branch {
            miswiring: None,
            ends: if reversed { [to, from] } else { [from, to] },
            element,
            arm,
            is_turned: reversed,
            span: path.span,
        });
        Ok(Piece::Branch(self.circuit.branches.len() - 1))
    }

    fn condition(&mut self, path: &Path<'a>, at: usize, of_levers: bool) -> Wired<Condition> {
        if let Some((argument, outer)) = self.argument(path, at)? {
            return deeper(|| self.condition(&argument, outer, of_levers));
        }
        let mut all = |paths: &[Path<'a>]| {
            paths
                .iter()
                .map(|path| deeper(|| self.condition(path, at, of_levers)))
                .collect::<Wired<_>>()
        };
        match &path.shape {
            Shape::Series(paths) => all(paths).map(Condition::All),
            Shape::Parallel(paths) => all(paths).map(Condition::Any),
            Shape::Contact {
                name,
                position,
                back,
            } => {
                self.part_in_state(*name, at)?;
                let contact = self.contact(
                    Token {
                        text: without_field(name.text),
                        ..*name
                    },
                    *position,
                    *back,
                    at,
                )?;
                match self.circuit.kind(contact.part) {
                    Kind::Supply { .. } | Kind::Resistor { .. } | Kind::Diode => self.misused(
                        *name,
                        contact.part,
                        "has no state",
                        "name a lever, relay, lamp or fuse",
                    ),
                    _ if of_levers => self.lever(*name, at).map(|_| Condition::Is(contact)),
                    _ => Ok(Condition::Is(contact)),
                }
            }
            _ => Err(Diagnostic::new(
                path.span,
                "a condition holds no nodes and no brackets `[ ]`",
            )
            .help("write just the name")
            .into()),
        }
    }

    /// The circuit, with one node for each set that plain wires join. It keeps the first name among them.
    fn merged(mut self) -> Circuit {
        let nodes = std::mem::take(&mut self.circuit.nodes);
        let mut sets = UnionFind::<usize>::new(nodes.len());
        for [a, b] in self.joints {
            sets.union(a.0, b.0);
        }
        let mut kept = indexmap::IndexMap::<usize, Node>::new();
        for (at, node) in nodes.into_iter().enumerate() {
            let known = kept.entry(sets.find(at)).or_default();
            if known.name.is_empty() {
                *known = node;
            }
        }
        for end in self
            .circuit
            .branches
            .iter_mut()
            .flat_map(|branch| &mut branch.ends)
        {
            *end = NodeId(
                kept.get_index_of(&sets.find(end.0))
                    .expect("each set of nodes keeps one"),
            );
        }
        Circuit {
            nodes: kept.into_values().collect(),
            ..self.circuit
        }
    }
}
