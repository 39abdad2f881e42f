//! Conditions as branching programs: each node tests one wire and goes on to one of two others.

use crate::limits::deeper;
use crate::model::{Flags, Memo, Op, Sort, Term, Terms, VarId, VariableKind};
use crate::value::{Domain, Value};
use rustc_hash::FxHashMap;

/// A node's number. The first two nodes are the results.
pub(super) type Entry = u32;
const FALSE: Entry = 0;
const TRUE: Entry = 1;

/// A condition that takes more nodes than this is not compiled.
const NODES: usize = 4_000_000;

#[derive(Clone, Copy)]
pub(crate) struct Node {
    pub wire: u32,
    /// Where to go on if the wire is low, and if it is high.
    next: [Entry; 2],
    pub sense: Sense,
}

/// How a part of a condition bears on the whole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) enum Sense {
    /// Turning it true can only turn the whole true.
    Positive,
    Negative,
    Both,
}

impl Sense {
    fn opposite(self) -> Sense {
        match self {
            Sense::Positive => Sense::Negative,
            Sense::Negative => Sense::Positive,
            Sense::Both => Sense::Both,
        }
    }
}

#[derive(Clone)]
pub(super) struct Programs {
    nodes: Vec<Node>,
}

impl Programs {
    #[inline]
    pub fn run(&self, mut at: Entry, wire: impl Fn(usize) -> u8) -> u8 {
        while at > TRUE {
            let node = &self.nodes[at as usize];
            at = node.next[usize::from(wire(node.wire as usize) & 1)];
        }
        at as u8
    }

    /// Builds a value for the program at `entry` from one for each result, by what `choose` makes of each node.
    pub fn fold<T: Copy>(
        &self,
        entry: Entry,
        results: [T; 2],
        mut choose: impl FnMut(usize, [T; 2]) -> T,
    ) -> T {
        let mut built = FxHashMap::from_iter([(FALSE, results[0]), (TRUE, results[1])]);
        let mut pending = vec![entry];
        while let Some(&at) = pending.last() {
            let node = self.nodes[at as usize];
            if built.contains_key(&at) {
                pending.pop();
            } else if let [Some(low), Some(high)] = node.next.map(|next| built.get(&next).copied())
            {
                built.insert(at, choose(node.wire as usize, [low, high]));
            } else {
                pending.extend(node.next);
            }
        }
        built[&entry]
    }

    /// For each node: its wire, and where to go on if that is low and if it is high.
    pub fn flat(&self) -> Vec<u32> {
        self.nodes
            .iter()
            .flat_map(|node| [node.wire, node.next[0], node.next[1]])
            .collect()
    }

    /// The nodes that a run from `entry` passes.
    pub fn path<'a>(&'a self, entry: Entry, wires: &'a [u8]) -> impl Iterator<Item = &'a Node> {
        let node = |at: Entry| (at > TRUE).then(|| &self.nodes[at as usize]);
        std::iter::successors(node(entry), move |last| {
            node(last.next[usize::from(wires[last.wire as usize])])
        })
    }

    /// Each wire that the program at `entry` reads, with its bearing on the result.
    pub fn reads(&self, entry: Entry) -> Vec<(u32, Sense)> {
        let mut senses = std::collections::BTreeMap::new();
        let mut seen = rustc_hash::FxHashSet::default();
        let mut pending = vec![entry];
        while let Some(at) = pending.pop() {
            if at > TRUE && seen.insert(at) {
                let node = self.nodes[at as usize];
                let known = senses.entry(node.wire).or_insert(node.sense);
                if *known != node.sense {
                    *known = Sense::Both;
                }
                pending.extend(node.next);
            }
        }
        senses.into_iter().collect()
    }
}

/// Where to go once a part of a condition is known, and how that part bears on the whole.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Exits {
    if_true: Entry,
    if_false: Entry,
    sense: Sense,
}

impl Exits {
    fn swapped(self) -> Exits {
        Exits {
            if_true: self.if_false,
            if_false: self.if_true,
            sense: self.sense.opposite(),
        }
    }

    fn choosing(if_true: Entry, if_false: Entry) -> Exits {
        Exits {
            if_true,
            if_false,
            sense: Sense::Both,
        }
    }
}

pub(super) struct Compiler<'a> {
    pub terms: &'a mut Terms,
    /// The first wire of each variable. A Boolean has one wire, and any other type one for each value.
    wires: &'a FxHashMap<VarId, u32>,
    /// The wires of the state after a step follow this many others.
    width: u32,
    nodes: Vec<Node>,
    done: FxHashMap<(Term, Exits), Entry>,
}

impl<'a> Compiler<'a> {
    pub fn new(terms: &'a mut Terms, wires: &'a FxHashMap<VarId, u32>, width: u32) -> Compiler<'a> {
        let result = Node {
            wire: 0,
            next: [FALSE; 2],
            sense: Sense::Both,
        };
        Compiler {
            terms,
            wires,
            width,
            nodes: vec![result; 2],
            done: FxHashMap::default(),
        }
    }

    pub fn finish(self) -> Programs {
        Programs { nodes: self.nodes }
    }

    /// `None` if `term` reads something that is on no wire, or is too large.
    pub fn condition(&mut self, term: Term) -> Option<Entry> {
        self.branch(
            term,
            Exits {
                if_true: TRUE,
                if_false: FALSE,
                sense: Sense::Positive,
            },
        )
    }

    fn branch(&mut self, term: Term, exits: Exits) -> Option<Entry> {
        if let Some(known) = self.done.get(&(term, exits)) {
            return Some(*known);
        }
        (self.done.len() < NODES).then_some(())?;
        let entry = deeper(|| self.new_branch(term, exits))?;
        self.done.insert((term, exits), entry);
        Some(entry)
    }

    fn new_branch(&mut self, term: Term, exits: Exits) -> Option<Entry> {
        let node = self.terms[term].clone();
        match (node.op, &node.args[..]) {
            (Op::Const(_), _) => Some(if term == Term::TRUE {
                exits.if_true
            } else {
                exits.if_false
            }),
            (Op::Var(_) | Op::Next(_), _) => self.test(term, 0, exits),
            (Op::Not, &[inner]) => self.branch(inner, exits.swapped()),
            (Op::And, parts) => parts.iter().rev().try_fold(exits.if_true, |rest, part| {
                self.branch(
                    *part,
                    Exits {
                        if_true: rest,
                        ..exits
                    },
                )
            }),
            (Op::Or, parts) => parts.iter().rev().try_fold(exits.if_false, |rest, part| {
                self.branch(
                    *part,
                    Exits {
                        if_false: rest,
                        ..exits
                    },
                )
            }),
            (Op::Ite, &[condition, then, otherwise]) => {
                let arms =
                    Exits::choosing(self.branch(then, exits)?, self.branch(otherwise, exits)?);
                self.branch(condition, arms)
            }
            (Op::Eq, &[left, right]) if self.terms.sort(left) == Sort::Bool => {
                let arms = Exits::choosing(
                    self.branch(right, exits)?,
                    self.branch(right, exits.swapped())?,
                );
                self.branch(left, arms)
            }
            _ => self.split(term, exits),
        }
    }

    /// Any other comparison is taken apart by the values of its first variable.
    fn split(&mut self, term: Term, exits: Exits) -> Option<Entry> {
        let parts = self
            .terms
            .walk([term], |part| self.terms.has(part, Flags::VARIABLE));
        let variable = parts
            .into_iter()
            .find(|part| self.terms.variable(*part).is_some())?;
        let id = self
            .terms
            .variable(variable)
            .filter(|id| self.wires.contains_key(id))?;
        let domain = self.terms[id].declared.domain()?.clone();
        let values = domain.values(usize::MAX)?;
        let arm = |compiler: &mut Self, value: &Value| {
            let constant = compiler
                .terms
                .constant(value.clone(), compiler.terms.sort(variable));
            let rest = compiler.terms.substitute(
                term,
                Flags::VARIABLE,
                &mut Memo::from_iter([(variable, constant)]),
            );
            compiler.branch(rest, exits)
        };
        let mut entry = arm(self, values.first()?)?;
        for (position, value) in values.iter().enumerate().skip(1) {
            let offset = if domain == Domain::Boolean {
                0
            } else {
                position as u32
            };
            let arms = Exits::choosing(arm(self, value)?, entry);
            entry = self.test(variable, offset, arms)?;
        }
        Some(entry)
    }

    fn test(&mut self, variable: Term, offset: u32, exits: Exits) -> Option<Entry> {
        let id = self.terms.variable(variable)?;
        let after = matches!(self.terms[variable].op, Op::Next(_))
            || self.terms[id].kind == VariableKind::Input;
        let wire = self.wires.get(&id)? + offset + if after { self.width } else { 0 };
        if exits.if_true == exits.if_false {
            return Some(exits.if_true);
        }
        self.nodes.push(Node {
            wire,
            next: [exits.if_false, exits.if_true],
            sense: exits.sense,
        });
        Some(self.nodes.len() as Entry - 1)
    }
}
