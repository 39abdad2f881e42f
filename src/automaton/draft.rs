//! Gathers states and transitions in any order, and numbers them by their content.

use super::{Automaton, CaseSpace, Extent, Signature, State, Stimulus, Transition};
use crate::bdd::Bdd;
use crate::limits::TRANSITIONS;
use crate::source::Error;
use crate::value::Value;
use indexmap::IndexMap;
use petgraph::graph::{DiGraph, NodeIndex};
use rustc_hash::{FxBuildHasher, FxHashMap};

pub(crate) struct Draft {
    pub signature: Signature,
    pub cases: CaseSpace,
    states: IndexMap<Vec<Value>, (bool, Bdd), FxBuildHasher>,
    transitions: FxHashMap<(usize, Stimulus, usize), Bdd>,
}

impl Draft {
    pub fn new(signature: Signature) -> Draft {
        Draft {
            cases: CaseSpace::new(&signature),
            signature,
            states: IndexMap::default(),
            transitions: FxHashMap::default(),
        }
    }

    /// An empty draft whose cases can be compared with this one's.
    pub fn sibling(&self) -> Draft {
        Draft {
            signature: self.signature.clone(),
            cases: self.cases.clone(),
            states: IndexMap::default(),
            transitions: FxHashMap::default(),
        }
    }

    /// An empty draft whose cases can be compared with those of `automaton`.
    pub fn beside(automaton: &Automaton) -> Draft {
        Draft {
            signature: automaton.signature.clone(),
            cases: automaton.cases.clone(),
            states: IndexMap::default(),
            transitions: FxHashMap::default(),
        }
    }

    fn index(&mut self, values: &[Value]) -> usize {
        let nothing = || (false, self.cases.manager().constant(false));
        self.states
            .get_index_of(values)
            .unwrap_or_else(|| self.states.insert_full(values.to_vec(), nothing()).0)
    }

    /// `cases` without what they say of the inputs that guards leave out, other than those that have `changed`.
    fn projected(&self, cases: &Bdd, changed: &[usize]) -> Bdd {
        if self.signature.guard.is_none() {
            return cases.clone();
        }
        self.cases.forgetting(
            cases,
            self.signature
                .unguarded()
                .filter(|at| !changed.contains(at)),
        )
    }

    pub fn add_state(&mut self, values: &[Value], cases: &Bdd) {
        let index = self.index(values);
        let cases = self.projected(cases, &[]);
        self.states[index].1 |= cases;
    }

    pub fn add_initial(&mut self, values: &[Value]) {
        let index = self.index(values);
        self.states[index].0 = true;
    }

    pub fn add_transition(
        &mut self,
        from: &[Value],
        stimulus: Stimulus,
        to: &[Value],
        cases: &Bdd,
    ) {
        self.add_state(to, cases);
        let cases = &self.projected(cases, &stimulus.changed);
        let key = (self.index(from), stimulus, self.index(to));
        self.transitions
            .entry(key)
            .and_modify(|known| *known |= cases)
            .or_insert_with(|| cases.clone());
    }

    /// The numbers of states and of transitions so far.
    pub fn counts(&self) -> (usize, usize) {
        (self.states.len(), self.transitions.len())
    }

    /// How many more states or transitions there may be.
    pub fn room(&self) -> usize {
        TRANSITIONS.saturating_sub(self.states.len().max(self.transitions.len()))
    }

    pub fn too_large() -> Error {
        Error::new(format!("the automaton has more than the limit of {TRANSITIONS} states or transitions"))
            .help("observe fewer names with --observe, name fewer inputs with --input, or pass --one-at-a-time")
    }

    pub fn finish(self, extent: Extent) -> Automaton {
        let Draft {
            signature,
            cases,
            states,
            transitions,
        } = self;
        let mut states: Vec<_> = states.into_iter().enumerate().collect();
        states.sort_by_cached_key(|(_, (values, _))| -> Vec<_> {
            signature
                .observed
                .iter()
                .zip(values)
                .map(|(signal, value)| signal.domain.position(value))
                .collect()
        });
        let mut graph = DiGraph::new();
        let mut nodes = vec![NodeIndex::end(); states.len()];
        for (found, (values, (initial, cases))) in states {
            nodes[found] = graph.add_node(State {
                values,
                initial,
                cases,
            });
        }
        let mut edges: Vec<_> = transitions
            .into_iter()
            .map(|((from, stimulus, to), cases)| ((nodes[from], stimulus, nodes[to]), cases))
            .collect();
        edges.sort_unstable_by(|a, b| a.0.cmp(&b.0));
        for ((from, stimulus, to), cases) in edges {
            graph.add_edge(
                from,
                to,
                Transition {
                    stimulus,
                    cases,
                    notes: Default::default(),
                },
            );
        }
        Automaton {
            signature,
            extent,
            cases,
            delays: None,
            premises: Default::default(),
            file: None,
            graph,
        }
    }
}
