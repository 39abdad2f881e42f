//! A regular expression as an automaton over the steps of a run.

use crate::control::Stop;
use crate::model::{Op, Temporal, Term, Terms};
use indexmap::IndexMap;

/// More edges than this, and we give up.
const EDGES: usize = 200_000;

/// A guard, and the state that follows. `None` ends a match with this step.
type Edge = (Term, Option<usize>);

/// Accepts the words of the expression that are not empty. State 0 is the initial one.
pub(super) struct Nfa {
    pub states: Vec<Vec<Edge>>,
}

/// An expression by its first steps, and whether it also matches the empty word.
#[derive(Clone)]
struct Fragment {
    first: Vec<Edge>,
    nullable: bool,
}

struct Builder<'a> {
    terms: &'a mut Terms,
    states: Vec<Vec<Edge>>,
    size: usize,
}

impl Nfa {
    pub fn new(terms: &mut Terms, regex: Term) -> Nfa {
        let mut builder = Builder {
            terms,
            states: vec![Vec::new()],
            size: 0,
        };
        builder.states[0] = builder.fragment(regex).first;
        // Only the states that can be reached are kept.
        let mut kept = indexmap::IndexSet::from([0]);
        let mut states = Vec::new();
        while let Some(&state) = kept.get_index(states.len()) {
            states.push(
                builder.states[state]
                    .iter()
                    .map(|(guard, to)| (*guard, to.map(|to| kept.insert_full(to).0)))
                    .collect(),
            );
        }
        Nfa { states }
    }
}

impl Builder<'_> {
    fn count(&mut self, edges: usize) {
        self.size += edges;
        if self.size > EDGES {
            Stop::Unknown(format!(
                "a regular expression needs more than {EDGES} edges"
            ))
            .throw();
        }
    }

    fn state(&mut self, edges: Vec<Edge>) -> usize {
        self.count(edges.len() + 1);
        self.states.push(edges);
        self.states.len() - 1
    }

    /// Replaces each edge that ends a match, in `first` and in the states `own`, by `ways` that it leads on.
    fn continued(
        &mut self,
        first: Vec<Edge>,
        own: std::ops::Range<usize>,
        ways: &[Edge],
    ) -> Vec<Edge> {
        let rewire = |builder: &mut Self, edges: Vec<Edge>| {
            let mut rewired = indexmap::IndexSet::new();
            for (guard, to) in edges {
                let onward = if to.is_some() {
                    &[(Term::TRUE, to)]
                } else {
                    ways
                };
                builder.count(onward.len());
                rewired.extend(
                    onward
                        .iter()
                        .map(|(also, to)| (builder.terms.and([guard, *also]), *to)),
                );
            }
            Vec::from_iter(rewired)
        };
        for state in own {
            let edges = std::mem::take(&mut self.states[state]);
            self.states[state] = rewire(self, edges);
        }
        rewire(self, first)
    }

    fn fragment(&mut self, regex: Term) -> Fragment {
        let node = self.terms[regex].clone();
        let start = self.states.len();
        let Op::Temporal(operator) = node.op else {
            return Fragment {
                first: vec![(regex, None)],
                nullable: false,
            };
        };
        let left = crate::limits::deeper(|| self.fragment(node.args[0]));
        let own = start..self.states.len();
        if operator == Temporal::Repeat {
            let again = self.state(Vec::new());
            self.states[again] = self.continued(
                left.first,
                own,
                &[(Term::TRUE, None), (Term::TRUE, Some(again))],
            );
            return Fragment {
                first: self.states[again].clone(),
                nullable: true,
            };
        }
        let right = crate::limits::deeper(|| self.fragment(node.args[1]));
        let nullable = left.nullable && right.nullable;
        match operator {
            Temporal::Concatenation => {
                let then = self.state(right.first.clone());
                let ways = Vec::from_iter(
                    [(Term::TRUE, Some(then))]
                        .into_iter()
                        .chain(right.nullable.then_some((Term::TRUE, None))),
                );
                let first = self.continued(left.first, own, &ways);
                Fragment {
                    first: [
                        first,
                        if left.nullable {
                            right.first
                        } else {
                            Vec::new()
                        },
                    ]
                    .concat(),
                    nullable,
                }
            }
            Temporal::Fusion => Fragment {
                first: self.continued(left.first, own, &right.first),
                nullable: false,
            },
            Temporal::Intersection => Fragment {
                first: self.product(&left.first, &right.first),
                nullable,
            },
            _ => Fragment {
                first: [left.first, right.first].concat(),
                nullable: left.nullable || right.nullable,
            },
        }
    }

    fn product(&mut self, left: &[Edge], right: &[Edge]) -> Vec<Edge> {
        let mut pairs = IndexMap::<(usize, usize), usize>::new();
        let together =
            |builder: &mut Self, pairs: &mut IndexMap<_, _>, left: &[Edge], right: &[Edge]| {
                builder.count(left.len() * right.len());
                let alike = left
                    .iter()
                    .flat_map(|a| right.iter().map(move |b| (a, b)))
                    .filter(|(a, b)| a.1.is_some() == b.1.is_some());
                Vec::from_iter(alike.map(|(a, b)| {
                    (
                        builder.terms.and([a.0, b.0]),
                        a.1.zip(b.1).map(|pair| {
                            *pairs
                                .entry(pair)
                                .or_insert_with(|| builder.state(Vec::new()))
                        }),
                    )
                }))
            };
        let first = together(self, &mut pairs, left, right);
        for next in 0.. {
            let Some((&(a, b), &state)) = pairs.get_index(next) else {
                break;
            };
            let left = self.states[a].clone();
            let right = self.states[b].clone();
            self.states[state] = together(self, &mut pairs, &left, &right);
        }
        first
    }
}
