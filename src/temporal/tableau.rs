//! Compiles temporal formulas into a fair transition system.
//!
//! Each added variable is a promise: where it is true, its formula holds. A false one says nothing. So every fair run
//! satisfies the formulas, and every run that does becomes a fair one when each promise is given its formula's truth.

use super::FairSystem;
use super::regex::Nfa;
use crate::limits::deeper;
use crate::model::{
    Constraint, Flags, Memo, Op, Section, Sort, System, Temporal, Term, Terms, Type, Variable,
    VariableKind,
};
use rustc_hash::FxHashMap;

/// Whether `formula` is LTL or regular, with only connectives between its temporal operators.
pub(crate) fn is_linear(terms: &Terms, formula: Term) -> bool {
    terms
        .walk([formula], |term| terms.has(term, Flags::TEMPORAL))
        .into_iter()
        .all(|term| match terms[term].op {
            Op::Temporal(operator) => !matches!(
                operator,
                Temporal::Branching(..) | Temporal::Foreign | Temporal::ValueAt
            ),
            _ => is_connective(terms, term),
        })
}

pub(crate) fn is_connective(terms: &Terms, term: Term) -> bool {
    matches!(
        terms[term].op,
        Op::Not | Op::And | Op::Or | Op::Eq | Op::Ite
    ) && terms[term]
        .args
        .iter()
        .all(|arg| terms.sort(*arg) == Sort::Bool)
}

pub(crate) fn compile(system: &System, formulas: &[Term]) -> FairSystem {
    let mut tableau = Tableau {
        system: system.clone(),
        fair: Vec::new(),
        known: FxHashMap::default(),
        primed: Memo::default(),
    };
    let System {
        terms, constraints, ..
    } = &mut tableau.system;
    let mut totals = FxHashMap::default();
    // No run gets to a place that fails to evaluate, so any value serves there.
    let mut total = |term: Term| terms.totalise(term, &mut totals).value;
    constraints
        .iter_mut()
        .for_each(|constraint| constraint.term = total(constraint.term));
    for formula in Vec::from_iter(formulas.iter().map(|formula| total(*formula))) {
        tableau.assume(formula, true, false);
    }
    FairSystem {
        system: tableau.system,
        fair: tableau.fair,
    }
}

struct Tableau {
    system: System,
    fair: Vec<Term>,
    known: FxHashMap<(Term, bool, Over), Term>,
    primed: Memo,
}

/// What a condition may speak of. A step can say `X p` as `next(p)`, which saves a variable.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Over {
    State,
    Step,
}

impl Tableau {
    fn require(&mut self, section: Section, term: Term) {
        let parts = self.system.terms.conjuncts(term);
        self.system.constraints.extend(
            parts
                .into_iter()
                .map(|term| Constraint::internal(section, term)),
        );
    }

    /// A new variable, now and next.
    fn promise(&mut self) -> [Term; 2] {
        let id = self.system.terms.declare(Variable::internal(
            "promise",
            Type::BOOLEAN,
            VariableKind::State,
        ));
        [self.system.terms.var(id), self.system.terms.next(id)]
    }

    fn oblige(&mut self, premise: Term, step: Term) {
        let rule = self.system.terms.implies(premise, step);
        self.require(Section::Trans, rule);
    }

    /// Makes `formula` have the value `truth`, at the start or `always`.
    fn assume(&mut self, formula: Term, truth: bool, always: bool) {
        let node = self.system.terms[formula].clone();
        match (node.op, truth) {
            (Op::Not, _) => deeper(|| self.assume(node.args[0], !truth, always)),
            (Op::And, true) | (Op::Or, false)
                if self.system.terms.has(formula, Flags::TEMPORAL) =>
            {
                node.args
                    .iter()
                    .for_each(|arg| deeper(|| self.assume(*arg, truth, always)))
            }
            (Op::Temporal(Temporal::Always), true)
            | (Op::Temporal(Temporal::Eventually), false) => {
                deeper(|| self.assume(node.args[0], truth, true))
            }
            (Op::Temporal(Temporal::Always), false)
            | (Op::Temporal(Temporal::Eventually), true)
                if always =>
            {
                let goal = self.ensures(node.args[0], truth, Over::State);
                self.fair.push(goal);
            }
            _ => {
                let term = self.ensures(
                    formula,
                    truth,
                    if always { Over::Step } else { Over::State },
                );
                let stepping = self.system.terms.has(term, Flags::NEXT | Flags::INPUT);
                self.require(
                    if stepping {
                        Section::Trans
                    } else if always {
                        Section::Invar
                    } else {
                        Section::Init
                    },
                    term,
                );
            }
        }
    }

    /// A condition under which `formula` has the value `truth`.
    fn ensures(&mut self, formula: Term, truth: bool, over: Over) -> Term {
        let terms = &self.system.terms;
        let stepping = matches!(terms[formula].op, Op::Temporal(Temporal::Next))
            || !terms.has(formula, Flags::TEMPORAL);
        let over = if stepping || !matches!(terms[formula].op, Op::Temporal(_)) {
            over
        } else {
            Over::State
        };
        if let Some(known) = self.known.get(&(formula, truth, over)) {
            return *known;
        }
        let mut term = deeper(|| self.unfold(formula, truth, over));
        if over == Over::State && self.system.terms.has(term, Flags::NEXT | Flags::INPUT) {
            let [promise, _] = self.promise();
            self.oblige(promise, std::mem::replace(&mut term, promise));
        }
        self.known.insert((formula, truth, over), term);
        term
    }

    fn unfold(&mut self, formula: Term, truth: bool, over: Over) -> Term {
        let node = self.system.terms[formula].clone();
        let terms = &mut self.system.terms;
        match (node.op, &node.args[..]) {
            _ if !terms.has(formula, Flags::TEMPORAL) => {
                if truth {
                    formula
                } else {
                    terms.not(formula)
                }
            }
            (Op::Temporal(operator), args) => self.temporal(operator, args, truth),
            (Op::Not, &[inner]) => self.ensures(inner, !truth, over),
            (Op::Eq, &[left, right]) => self.choice(left, [(right, truth), (right, !truth)], over),
            (Op::Ite, &[condition, then, otherwise]) => {
                self.choice(condition, [(then, truth), (otherwise, truth)], over)
            }
            (op, args) => {
                let parts = Vec::from_iter(args.iter().map(|arg| self.ensures(*arg, truth, over)));
                if (op == Op::And) == truth {
                    self.system.terms.and(parts)
                } else {
                    self.system.terms.or(parts)
                }
            }
        }
    }

    fn choice(
        &mut self,
        condition: Term,
        [then, otherwise]: [(Term, bool); 2],
        over: Over,
    ) -> Term {
        let arms = [(true, then), (false, otherwise)].map(|(taken, (arm, truth))| {
            let both = [
                self.ensures(condition, taken, over),
                self.ensures(arm, truth, over),
            ];
            self.system.terms.and(both)
        });
        self.system.terms.or(arms)
    }

    fn temporal(&mut self, operator: Temporal, args: &[Term], truth: bool) -> Term {
        use Temporal as T;
        let last = args[args.len() - 1];
        // The negation of each operator is its dual, over negated operands.
        let demanding = matches!(
            operator,
            T::Eventually | T::Until | T::Yesterday | T::Once | T::Since
        ) == truth;
        let meanwhile = |tableau: &mut Tableau, over| match args {
            [first, _] => tableau.ensures(*first, truth, over),
            _ if demanding => Term::TRUE,
            _ => Term::FALSE,
        };
        let expansion = |terms: &mut Terms, goal: Term, meanwhile: Term, other: Term| {
            let inner = if demanding {
                terms.and([meanwhile, other])
            } else {
                terms.or([meanwhile, other])
            };
            if demanding {
                terms.or([goal, inner])
            } else {
                terms.and([goal, inner])
            }
        };
        match operator {
            T::Next => {
                let later = self.ensures(last, truth, Over::State);
                self.system.terms.prime(later, &mut self.primed)
            }
            T::Triggers => self.suffix(args[0], last, truth),
            T::Eventually | T::Always | T::Until | T::Releases => {
                let goal = self.ensures(
                    last,
                    truth,
                    if demanding { Over::State } else { Over::Step },
                );
                let meanwhile = meanwhile(self, Over::Step);
                let [now, next] = self.promise();
                let step = expansion(&mut self.system.terms, goal, meanwhile, next);
                self.oblige(now, step);
                self.fair
                    .extend(demanding.then(|| self.system.terms.implies(now, goal)));
                now
            }
            _ => {
                let [before, next] = self.promise();
                let goal = self.ensures(last, truth, Over::State);
                if demanding {
                    let never = self.system.terms.not(before);
                    self.require(Section::Init, never);
                }
                let one_step = matches!(operator, T::Yesterday | T::WeakYesterday);
                let meanwhile = meanwhile(self, Over::State);
                let now = if one_step {
                    goal
                } else {
                    expansion(&mut self.system.terms, goal, meanwhile, before)
                };
                self.oblige(next, now);
                if one_step { before } else { now }
            }
        }
    }

    /// `regex |-> then`: every match ends where `then` holds. If not `truth`, some match ends where it does not.
    fn suffix(&mut self, regex: Term, then: Term, truth: bool) -> Term {
        let nfa = Nfa::new(&mut self.system.terms, regex);
        let end = self.ensures(then, truth, Over::Step);
        let threads = self.threads(&nfa, end, truth);
        if !truth {
            // Miyano and Hayashi's breakpoints: the threads that are owed must all end before the next ones are taken on.
            let owed = self.threads(&nfa, end, false);
            let terms = &mut self.system.terms;
            let some = terms.or(owed.iter().map(|[now, _]| *now));
            let paid = terms.not(some);
            let taken = Vec::from_iter(
                threads
                    .iter()
                    .zip(&owed)
                    .map(|(thread, owed)| terms.implies(thread[1], owed[1])),
            );
            taken.into_iter().for_each(|taken| self.oblige(paid, taken));
            self.fair.push(paid);
        }
        threads[0][0]
    }

    /// For each state of `nfa`, a promise that `every` run from there, or else some run, ends where `end` holds.
    fn threads(&mut self, nfa: &Nfa, end: Term, every: bool) -> Vec<[Term; 2]> {
        let threads = Vec::from_iter(nfa.states.iter().map(|_| self.promise()));
        for (state, [now, _]) in nfa.states.iter().zip(&threads) {
            let terms = &mut self.system.terms;
            let ways = Vec::from_iter(state.iter().map(|(guard, to)| {
                let then = to.map_or(end, |to| threads[to][1]);
                if every {
                    terms.implies(*guard, then)
                } else {
                    terms.and([*guard, then])
                }
            }));
            let step = if every {
                terms.and(ways)
            } else {
                terms.or(ways)
            };
            self.oblige(*now, step);
        }
        threads
    }
}
