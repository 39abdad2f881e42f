//! Eliminates the reals and integers that have no memory, such as currents and voltages.
//!
//! They fall into sheets: groups that INVARs tie together. The rest of the model sees a sheet only through its
//! atoms, the comparisons such as `i >= 0.04` that occur elsewhere. So a sheet can be replaced by the relation
//! between its contacts and its atoms.

use super::enumerate;
use super::linear::{Lifter, unbounded};
use super::nodal::{Diagram, Network};
use super::plan::Plan;
use crate::control::{Control, Stop, lock};
use crate::model::{
    Evaluator, Flags, Memo, Op, Section, Term, Terms, Type, Valuation, VarId, VariableKind,
};
use crate::problem::Problem;
use crate::value::{Number, Value};
use indexmap::{IndexMap, IndexSet};
use petgraph::unionfind::UnionFind;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use std::sync::{Arc, Mutex};

/// An eliminated sheet: what it takes to find its unknowns again, for a witness.
#[derive(Clone)]
pub(crate) struct Sheet {
    unknowns: Vec<VarId>,
    /// The switches of the network; or for each listed solution, where it is one.
    conditions: Vec<Term>,
    solutions: Solutions,
}

#[derive(Clone)]
enum Solutions {
    /// With the positions solved so far.
    Network(Network, Arc<Mutex<Solved>>),
    Listed(Vec<Vec<Value>>),
}

type Solved = FxHashMap<Vec<bool>, Arc<[Value]>>;

impl Sheet {
    /// Fills in the unknowns, given the finite variables. The same contacts always give the same values.
    pub fn solver<'a>(&'a self, terms: &'a Terms) -> impl Fn(&mut Valuation) + Sync + 'a {
        let conditions = Evaluator::new(terms, self.conditions.iter().copied());
        move |state| {
            self.solve(
                conditions
                    .values(state)
                    .iter()
                    .map(Value::is_true)
                    .collect(),
                state,
            )
        }
    }

    fn solve(&self, truths: Vec<bool>, state: &mut Valuation) {
        // A short circuit has no solution, and its unknowns stay as they are.
        let values = match &self.solutions {
            Solutions::Listed(all) => truths
                .iter()
                .position(|holds| *holds)
                .map(|at| all[at][..].into())
                .unwrap_or_default(),
            Solutions::Network(network, known) => {
                let solve = |truths: &Vec<bool>| {
                    network
                        .solve(truths)
                        .into_iter()
                        .flatten()
                        .map(Value::Number)
                        .collect()
                };
                lock(known).entry(truths).or_insert_with_key(solve).clone()
            }
        };
        self.unknowns
            .iter()
            .zip(values.iter())
            .for_each(|(id, value)| state[id.index()] = value.clone());
    }
}

/// A sheet as it is found in the problem.
#[derive(Default)]
pub(super) struct Group {
    pub unknowns: Vec<VarId>,
    /// Its clock-free INVARs.
    pub laws: Vec<Term>,
    /// Its comparisons elsewhere, each over the current state.
    pub atoms: IndexSet<Term>,
    /// Those that occur over the next state: as they stand, and as they are in `atoms`.
    primed: Vec<(Term, Term)>,
    has_memory: bool,
}

/// What is kept of a sheet that has several solutions for one position of its contacts.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Keep {
    AllSolutions,
    /// Makes the atoms functions of the contacts. The current in a coil or a lamp is the same in every solution.
    OneSolution,
}

/// A sheet that cannot be stays as it is.
pub(crate) fn eliminate(problem: &mut Problem, keep: Keep, control: &Control) -> Result<(), Stop> {
    let roots = problem.roots();
    let mut lifter = Lifter::default();
    let (wide, _) = unbounded(&problem.terms, roots);
    if !wide.is_empty() {
        problem.rewrite(|terms, term| lifter.lift(terms, term, &wide));
    }
    let groups = find_groups(problem);
    let plans: Vec<Option<Plan>> = groups
        .iter()
        .map(|group| Plan::new(&mut problem.terms, group))
        .collect();
    let solved: Vec<Option<Vec<Diagram>>> = plans
        .par_iter()
        .map(|plan| plan.as_ref()?.diagrams(control))
        .collect();
    let mut outcome = Outcome::default();
    let mut hard = Vec::new();
    for ((group, plan), diagrams) in groups.into_iter().zip(plans).zip(solved) {
        match plan.zip(diagrams) {
            Some((plan, diagrams)) => outcome.take_network(problem, group, plan, &diagrams),
            None => hard.push(Named::new(&mut problem.terms, group)),
        }
    }
    let listed = hard.par_iter().map(|named| {
        enumerate::solutions(&problem.terms, named.laws, &named.group.unknowns, control)
    });
    for (solutions, named) in listed.collect::<Result<Vec<_>, _>>()?.into_iter().zip(hard) {
        match (solutions, keep) {
            (Some(solutions), Keep::AllSolutions) => outcome.take_listed(problem, named, solutions),
            (Some(solutions), Keep::OneSolution) => {
                outcome.take_first(problem, named.group, solutions)
            }
            (None, _) => {}
        }
    }
    outcome.apply(problem);
    Ok(())
}

fn find_groups(problem: &mut Problem) -> Vec<Group> {
    let is_law = |terms: &Terms, section, term| {
        section == Section::Invar
            && terms.has(term, Flags::INFINITE)
            && !terms.has(term, Flags::CLOCK)
    };
    let (laws, others): (Vec<_>, Vec<_>) = problem
        .constraints
        .iter()
        .partition(|c| is_law(&problem.terms, c.section, c.term));
    let [laws, mut others] = [laws, others].map(|constraints: Vec<&crate::model::Constraint>| {
        Vec::from_iter(constraints.iter().map(|c| c.term))
    });
    others.extend(problem.formulas().1.into_iter().map(|term| *term));
    let terms = &mut problem.terms;
    let infinite =
        |terms: &Terms, id: &VarId| !matches!(terms[*id].declared, Type::Finite(_) | Type::Clock);
    let unknowns = |terms: &Terms, term| {
        Vec::from_iter(
            terms
                .support([term], Flags::INFINITE)
                .into_iter()
                .filter(|id| infinite(terms, id)),
        )
    };
    let atoms = Vec::from_iter(
        unbounded(terms, others.clone())
            .1
            .into_iter()
            .filter(|atom| terms.has(*atom, Flags::INFINITE)),
    );
    let mut sets = UnionFind::<usize>::new(terms.variables().len());
    let mut first_unknown = |term: &Term| {
        let all = unknowns(terms, *term);
        for id in &all {
            sets.union(all[0].index(), id.index());
        }
        all[0].index()
    };
    let [law_owners, atom_owners] =
        [&laws, &atoms].map(|all| all.iter().map(&mut first_unknown).collect::<Vec<_>>());
    let mut groups: IndexMap<usize, Group> = IndexMap::new();
    for id in problem.variables.iter().filter(|id| infinite(terms, id)) {
        let group = groups.entry(sets.find(id.index())).or_default();
        let variable = &terms[*id];
        group.unknowns.push(*id);
        group.has_memory |= variable.noncontinuous
            || variable.span.is_none()
            || matches!(variable.declared, Type::Table(_));
    }
    laws.into_iter()
        .zip(law_owners)
        .for_each(|(law, owner)| groups.entry(sets.find(owner)).or_default().laws.push(law));
    for (atom, owner) in atoms.into_iter().zip(atom_owners) {
        let group = groups.entry(sets.find(owner)).or_default();
        let times = [Flags::CURRENT, Flags::NEXT, Flags::INPUT]
            .into_iter()
            .filter(|time| terms.has(atom, *time))
            .count();
        group.has_memory |= times > 1 || terms.has(atom, Flags::CLOCK) || group.unknowns.is_empty();
        let now = terms.unprime(atom);
        group.atoms.insert(now);
        group.primed.extend((now != atom).then_some((atom, now)));
    }
    // An observed number that is computed from an unknown reads it outside any comparison.
    let (shown, _) = unbounded(
        terms,
        problem
            .observed
            .iter()
            .chain(&problem.effects)
            .copied()
            .collect(),
    );
    for term in problem
        .observed
        .iter()
        .chain(&problem.effects)
        .filter(|term| shown.contains(term))
    {
        unknowns(terms, *term)
            .iter()
            .for_each(|id| groups.entry(sets.find(id.index())).or_default().has_memory = true);
    }
    groups
        .into_values()
        .filter(|group| !group.has_memory)
        .collect()
}

/// A sheet with a new boolean for each atom.
struct Named {
    group: Group,
    names: Vec<VarId>,
    laws: Term,
}

impl Named {
    fn new(terms: &mut Terms, group: Group) -> Named {
        let like =
            crate::model::Variable::internal("atom", Type::BOOLEAN, terms[group.unknowns[0]].kind);
        let mut laws = group.laws.clone();
        let names = Vec::from_iter(group.atoms.iter().map(|_| terms.declare(like.clone())));
        for (atom, name) in group.atoms.iter().zip(&names) {
            let name = terms.var(*name);
            laws.push(terms.eq(name, *atom));
        }
        Named {
            laws: terms.and(laws),
            group,
            names,
        }
    }
}

/// What the solved sheets change in the problem.
#[derive(Default)]
struct Outcome {
    atoms: Memo,
    primed: Vec<(Term, Term)>,
    absorbed: FxHashSet<Term>,
    added: Vec<(Section, Term)>,
}

impl Outcome {
    fn take_network(
        &mut self,
        problem: &mut Problem,
        group: Group,
        plan: Plan,
        diagrams: &[Diagram],
    ) {
        let terms = &mut problem.terms;
        for super::plan::Atom {
            term: atom,
            form,
            scale,
            offset,
        } in &plan.atoms
        {
            let less = terms[*atom].op == Op::Less;
            let holds = |value: &Number| {
                (scale * value + offset).cmp(&Number::ZERO)
                    == if less {
                        std::cmp::Ordering::Less
                    } else {
                        std::cmp::Ordering::Equal
                    }
            };
            self.atoms
                .insert(*atom, plan.term(terms, &diagrams[*form], holds, None));
        }
        self.added.push((
            Section::Invar,
            plan.term(terms, &diagrams[0], |_| true, Some(Term::FALSE)),
        ));
        self.absorbed.extend(plan.absorbed);
        self.primed.extend(group.primed);
        let solutions = Solutions::Network(plan.network, Arc::default());
        problem.sheets.push(Sheet {
            unknowns: group.unknowns,
            conditions: plan.switches.into_iter().collect(),
            solutions,
        });
    }

    fn take_listed(
        &mut self,
        problem: &mut Problem,
        Named { group, names, laws }: Named,
        solutions: Vec<Vec<Value>>,
    ) {
        let terms = &mut problem.terms;
        let conditions: Vec<Term> = solutions
            .iter()
            .map(|values| enumerate::fixed(terms, laws, &group.unknowns, values))
            .collect();
        let section = if terms[group.unknowns[0]].kind == VariableKind::Input {
            Section::Trans
        } else {
            Section::Invar
        };
        self.added
            .push((section, terms.or(conditions.iter().copied())));
        self.atoms.extend(
            group
                .atoms
                .iter()
                .zip(&names)
                .map(|(atom, name)| (*atom, terms.var(*name))),
        );
        self.absorbed.extend(group.laws);
        self.primed.extend(group.primed);
        problem.variables.extend(names);
        problem.sheets.push(Sheet {
            unknowns: group.unknowns,
            conditions,
            solutions: Solutions::Listed(solutions),
        });
    }

    /// Each atom gets its value in the first of the listed solutions that fits the contacts.
    fn take_first(&mut self, problem: &mut Problem, group: Group, solutions: Vec<Vec<Value>>) {
        let terms = &mut problem.terms;
        let laws = terms.and(group.laws.iter().copied());
        let conditions = Vec::from_iter(
            solutions
                .iter()
                .map(|values| enumerate::fixed(terms, laws, &group.unknowns, values)),
        );
        for atom in &group.atoms {
            let choose = |rest, (condition, values): (&Term, &Vec<Value>)| {
                let value = enumerate::fixed(terms, *atom, &group.unknowns, values);
                terms.ite(*condition, value, rest)
            };
            self.atoms.insert(
                *atom,
                conditions
                    .iter()
                    .zip(&solutions)
                    .rev()
                    .fold(Term::FALSE, choose),
            );
        }
        self.added
            .push((Section::Invar, terms.or(conditions.iter().copied())));
        self.absorbed.extend(group.laws);
        self.primed.extend(group.primed);
        problem.sheets.push(Sheet {
            unknowns: group.unknowns,
            conditions,
            solutions: Solutions::Listed(solutions),
        });
    }

    fn apply(self, problem: &mut Problem) {
        let mut memo = self.atoms;
        let mut primed = Memo::default();
        for (atom, now) in self.primed {
            memo.insert(atom, problem.terms.prime(memo[&now], &mut primed));
        }
        problem.constraints.retain(|constraint| {
            constraint.section != Section::Invar || !self.absorbed.contains(&constraint.term)
        });
        problem.rewrite(|terms, term| terms.substitute(term, Flags::INFINITE, &mut memo));
        self.added
            .into_iter()
            .for_each(|(section, term)| problem.require(section, term));
        let gone: FxHashSet<VarId> = problem
            .sheets
            .iter()
            .flat_map(|sheet| sheet.unknowns.iter().copied())
            .collect();
        problem.variables.retain(|id| !gone.contains(id));
    }
}
