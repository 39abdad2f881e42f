//! Reads a sheet as a network of switched linear equations, and turns that network's diagrams back into terms.

use super::linear::{Linear, comparison, unbounded};
use super::nodal::{Diagram, Network, Part, Row};
use super::sheets::Group;
use crate::control::Control;
use crate::model::{Flags, Op, Term, Terms, Type, VariableKind};
use crate::value::Number;
use indexmap::IndexSet;
use rustc_hash::FxHashMap;

/// A sheet as a network of switched equations.
pub(super) struct Plan {
    pub network: Network,
    pub switches: IndexSet<Term>,
    /// The laws that became equations. The others stay, and their comparisons count as atoms.
    pub absorbed: Vec<Term>,
    forms: IndexSet<Row>,
    pub atoms: Vec<Atom>,
}

/// The comparison `term` is `scale * form + offset`, compared with zero.
pub(super) struct Atom {
    pub term: Term,
    /// Its place among the plan's forms.
    pub form: usize,
    pub scale: Number,
    pub offset: Number,
}

impl Plan {
    pub fn new(terms: &mut Terms, group: &Group) -> Option<Plan> {
        if group
            .unknowns
            .iter()
            .any(|id| terms[*id].declared != Type::Real || terms[*id].kind != VariableKind::State)
        {
            return None;
        }
        let places: FxHashMap<Term, usize> = group
            .unknowns
            .iter()
            .enumerate()
            .map(|(at, id)| (terms.var(*id), at))
            .collect();
        let mut switches = IndexSet::new();
        let mut switched = Vec::new();
        let mut parts = Vec::new();
        let absorbed = &mut Vec::new();
        let mut atoms = group.atoms.clone();
        for &law in &group.laws {
            let Some(equations) = equations(terms, law) else {
                atoms.extend(unbounded(terms, vec![law]).1);
                continue;
            };
            absorbed.push(law);
            for (guard, form) in equations {
                let row = form.renamed(|unknown| places[&unknown]);
                if guard == Term::TRUE {
                    parts.push(Part {
                        switch: None,
                        rows: [vec![row], Vec::new()],
                    });
                    continue;
                }
                let on = terms[guard].op != Op::Not;
                let (switch, new) = switches.insert_full(if on { guard } else { terms.not(guard) });
                if new {
                    switched.push(parts.len());
                    parts.push(Part {
                        switch: Some(switch),
                        ..Part::default()
                    });
                }
                parts[switched[switch]].rows[usize::from(on)].push(row);
            }
        }
        let mut forms = IndexSet::new();
        let atom = |atom: Term| {
            let Linear { factors, constant } =
                comparison(terms, atom)?.renamed(|unknown| places[&unknown]);
            let scale = factors.first()?.1.clone();
            let form = Linear {
                factors,
                constant: Number::ZERO,
            }
            .times(&(Number::ONE / &scale));
            Some(Atom {
                term: atom,
                form: forms.insert_full(form).0,
                scale,
                offset: constant,
            })
        };
        let atoms = atoms.into_iter().map(atom).collect::<Option<_>>()?;
        if forms.is_empty() {
            forms.insert(Linear::constant(Number::ZERO));
        }
        Some(Plan {
            network: Network::new(parts, places.len()),
            switches,
            absorbed: std::mem::take(absorbed),
            forms,
            atoms,
        })
    }

    pub fn diagrams(&self, control: &Control) -> Option<Vec<Diagram>> {
        self.forms
            .iter()
            .map(|form| self.network.diagram(form, control))
            .collect()
    }

    /// The diagram as a term. `leaf` is for a value and `dead` for no solution, where `None` means that any term will do.
    pub fn term(
        &self,
        terms: &mut Terms,
        diagram: &Diagram,
        leaf: impl Fn(&Number) -> bool,
        dead: Option<Term>,
    ) -> Term {
        let mut below: Vec<Option<Term>> = diagram
            .values
            .iter()
            .map(|value| Some(if leaf(value) { Term::TRUE } else { Term::FALSE }))
            .collect();
        for (switch, edges) in diagram.layers.iter().rev() {
            let node = |edges: &[Option<usize>; 2]| match (
                switch,
                edges.map(|edge| edge.map_or(dead, |state| below[state])),
            ) {
                (Some(switch), [Some(off), Some(on)]) => {
                    Some(terms.ite(self.switches[*switch], on, off))
                }
                (_, [off, on]) => off.or(on),
            };
            below = edges.iter().map(node).collect();
        }
        below.first().copied().flatten().unwrap_or(Term::FALSE)
    }
}

/// `law` as linear equations, each under a condition on finite variables.
fn equations(terms: &mut Terms, law: Term) -> Option<Vec<(Term, Linear)>> {
    const MOST: usize = 10_000;
    let mut found = Vec::new();
    let mut pending = vec![(Term::TRUE, law)];
    while let Some((guard, term)) = pending.pop().filter(|_| found.len() < MOST) {
        let node = terms[term].clone();
        let (electrical, finite): (Vec<Term>, Vec<Term>) = node
            .args
            .iter()
            .partition(|arg| terms.has(**arg, Flags::INFINITE));
        let unless = |terms: &mut Terms, condition| {
            let not = terms.not(condition);
            terms.and([guard, not])
        };
        match (node.op, &electrical[..]) {
            (_, []) => found.push((unless(terms, term), Linear::constant(Number::ONE))),
            (Op::And, _) => pending.extend(node.args.iter().map(|arg| (guard, *arg))),
            (Op::Or, [only]) => {
                let otherwise = terms.or(finite);
                pending.push((unless(terms, otherwise), *only));
            }
            (Op::Ite, _) if finite.contains(&node.args[0]) => {
                pending.extend([
                    (terms.and([guard, node.args[0]]), node.args[1]),
                    (unless(terms, node.args[0]), node.args[2]),
                ]);
            }
            (Op::Eq, _) => found.push((guard, comparison(terms, term)?)),
            _ => return None,
        }
    }
    (found.len() < MOST).then_some(found)
}
