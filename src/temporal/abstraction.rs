//! A finite system that has every run of a given one, and perhaps more.
//!
//! Some finite variables stay *visible*. A condition on the others becomes a new boolean, its *predicate*, and a
//! constraint that is all about them is left out.

use super::FairSystem;
use super::tableau::is_connective;
use crate::model::{
    Constraint, Flags, Memo, Op, Sort, System, Term, Terms, Type, VarId, Variable, VariableKind,
};
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

/// Finite variables are all visible from the start if together they have at most this many bits, booleans aside.
const BITS: usize = 16;
/// A condition of up to this many operators is taken apart into its comparisons. A larger one is a single predicate.
const SMALL: usize = 40;
const PREDICATES: usize = 200;

/// How much an abstraction keeps.
pub(super) struct Precision {
    /// The concrete system's terms, and those of the predicates.
    pub terms: Terms,
    visible: IndexSet<VarId>,
    /// Conditions on one state to keep track of, even if no kept constraint has them.
    tracked: IndexSet<Term>,
    rounds: usize,
}

pub(super) struct Abstraction {
    pub system: System,
    pub fair: Vec<Term>,
    /// Its variables, each with the term of the concrete system that it stands for.
    pub meanings: IndexMap<VarId, Term>,
    /// Nothing was left out.
    pub exact: bool,
}

#[derive(Clone, Copy, Default)]
struct Facts {
    hidden: bool,
    promise: bool,
    size: usize,
}

impl Precision {
    pub fn new(fair: &FairSystem) -> Precision {
        let terms = fair.system.terms.clone();
        let bits = |id: &VarId| terms[*id].declared.domain().map(|domain| domain.bits());
        // A model's own steps are worth keeping whole, where the slots of an object model are not.
        let whole = fair
            .system
            .constraints
            .iter()
            .any(|constraint| constraint.span.is_some())
            || terms
                .variables()
                .filter_map(|id| bits(&id))
                .filter(|bits| *bits > 1)
                .sum::<usize>()
                <= BITS;
        let cheap = |id: &VarId| {
            bits(id).is_some_and(|bits| {
                whole || bits <= 1 || (terms[*id].kind == VariableKind::Frozen && bits <= 8)
            })
        };
        Precision {
            visible: terms.variables().filter(cheap).collect(),
            terms,
            tracked: IndexSet::new(),
            rounds: 0,
        }
    }

    fn facts(&self, roots: impl IntoIterator<Item = Term>) -> FxHashMap<Term, Facts> {
        let terms = &self.terms;
        let mut facts = FxHashMap::<Term, Facts>::default();
        for term in terms.walk(roots, |_| true) {
            let own = terms.variable(term).map_or(Facts::default(), |id| Facts {
                hidden: !self.visible.contains(&id),
                promise: terms[id].span.is_none(),
                size: 0,
            });
            let all = terms[term]
                .args
                .iter()
                .map(|arg| facts[arg])
                .fold(own, |all, arg| Facts {
                    hidden: all.hidden || arg.hidden,
                    promise: all.promise || arg.promise,
                    size: all.size.saturating_add(arg.size).saturating_add(1),
                });
            facts.insert(term, all);
        }
        facts
    }

    fn roots(fair: &FairSystem) -> impl Iterator<Item = Term> {
        fair.system
            .constraints
            .iter()
            .map(|constraint| constraint.term)
            .chain(fair.fair.iter().copied())
    }

    pub fn abstraction(&mut self, fair: &FairSystem) -> Abstraction {
        let facts = self.facts(Precision::roots(fair));
        let kept = Vec::from_iter(
            fair.system
                .constraints
                .iter()
                .filter(|c| !facts[&c.term].hidden || facts[&c.term].promise),
        );
        let roots = || {
            kept.iter()
                .map(|constraint| constraint.term)
                .chain(fair.fair.iter().copied())
        };
        let is_split = |terms: &Terms, term: Term| {
            is_connective(terms, term)
                && (facts[&term].promise || facts[&term].size <= SMALL || is_mixed(terms, term))
        };
        let mut leaves = Vec::new();
        let inner = self.terms.walk(roots(), |term| {
            let split = facts[&term].hidden && is_split(&self.terms, term);
            leaves.extend((facts[&term].hidden && !split).then_some(term));
            split
        });
        leaves.sort_unstable();
        leaves.extend(&self.tracked);
        let bases = Vec::from_iter(leaves.iter().map(|leaf| {
            if is_mixed(&self.terms, *leaf) {
                *leaf
            } else {
                self.terms.unprime(*leaf)
            }
        }));
        let mut terms = self.terms.clone();
        let mut predicates = IndexMap::<Term, VarId>::new();
        let mut memo = Memo::default();
        for (leaf, base) in leaves.into_iter().zip(bases) {
            let kind = if terms.has(base, Flags::NEXT | Flags::INPUT) {
                VariableKind::Input
            } else {
                VariableKind::State
            };
            let id = *predicates.entry(base).or_insert_with(|| {
                terms.declare(Variable::internal("predicate", Type::BOOLEAN, kind))
            });
            memo.insert(
                leaf,
                if leaf == base {
                    terms.var(id)
                } else {
                    terms.next(id)
                },
            );
        }
        for term in inner {
            let args = Vec::from_iter(
                terms[term]
                    .args
                    .iter()
                    .map(|arg| *memo.get(arg).unwrap_or(arg)),
            );
            memo.insert(term, terms.make(terms[term].op, Sort::Bool, &args));
        }
        let image = |term: &Term| *memo.get(term).unwrap_or(term);
        let used =
            FxHashSet::from_iter(terms.support(roots().map(|root| image(&root)), Flags::VARIABLE));
        let visible = self
            .visible
            .iter()
            .filter(|id| self.rounds > 0 || used.contains(id));
        let meanings = visible
            .map(|id| (*id, terms.var(*id)))
            .chain(predicates.iter().map(|(term, id)| (*id, *term)))
            .collect();
        let mut system = System::default();
        (system.terms, system.constraints) = (
            terms,
            kept.iter()
                .map(|c| Constraint {
                    term: image(&c.term),
                    ..**c
                })
                .collect(),
        );
        Abstraction {
            system,
            fair: fair.fair.iter().map(image).collect(),
            meanings,
            exact: Precision::roots(fair).all(|root| !facts[&root].hidden),
        }
    }

    /// Keeps more of what one step hands on to the next. False if there is nothing more to keep.
    pub fn refine(&mut self, fair: &FairSystem) -> bool {
        let before = (self.visible.len(), self.tracked.len(), self.rounds.min(2));
        self.rounds += 1;
        let all = self.terms.walk(Precision::roots(fair), |_| true);
        let atoms = Vec::from_iter(all.into_iter().filter(|term| {
            matches!(self.terms[*term].op, Op::Eq | Op::Less) && !is_connective(&self.terms, *term)
        }));
        let (carrying, plain): (Vec<Term>, Vec<Term>) = atoms
            .into_iter()
            .partition(|atom| is_mixed(&self.terms, *atom));
        let wanted = if self.rounds == 1 {
            self.terms
                .support(carrying.iter().copied(), Flags::VARIABLE)
        } else {
            fair.system.terms.variables().collect()
        };
        self.visible.extend(
            wanted
                .into_iter()
                .filter(|id| self.terms[*id].declared.domain().is_some()),
        );

        let facts = self.facts(plain.iter().copied());
        let terms = &mut self.terms;
        let mut found = Vec::from_iter(
            plain
                .into_iter()
                .filter(|atom| facts[atom].hidden && facts[atom].size <= SMALL)
                .map(|atom| terms.unprime(atom)),
        );
        // What must hold before an update `next(x) = e` for a tracked condition to hold after it.
        for atom in carrying {
            let [left, right] = [0, 1].map(|side| terms[atom].args[side]);
            for (target, value) in [(left, right), (right, left)] {
                if let (Op::Next(id), false) = (
                    terms[target].op,
                    terms.has(value, Flags::NEXT | Flags::INPUT),
                ) {
                    let mut memo = Memo::from_iter([(terms.var(id), value)]);
                    found.extend(
                        self.tracked
                            .iter()
                            .map(|known| terms.substitute(*known, Flags::CURRENT, &mut memo)),
                    );
                }
            }
        }
        for atom in found
            .into_iter()
            .filter(|atom| terms.has(*atom, Flags::INFINITE) && !terms.has(*atom, Flags::INPUT))
            .collect::<Vec<_>>()
        {
            // Which side of a number a value lies on says more than whether it is that number.
            if let [left, right] = terms[atom].args[..]
                && matches!(terms[atom].op, Op::Eq | Op::Less)
                && self.tracked.len() < PREDICATES
            {
                self.tracked
                    .extend([terms.less(left, right), terms.less(right, left)]);
            }
        }
        before != (self.visible.len(), self.tracked.len(), self.rounds.min(2))
    }
}

/// Whether `term` ties one state to the next.
fn is_mixed(terms: &Terms, term: Term) -> bool {
    terms.has(term, Flags::NEXT) && terms.has(term, Flags::CURRENT | Flags::INPUT)
}
