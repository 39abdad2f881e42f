//! What depends on what in a circuit.
//!
//! The *cone* of a question is what its relays read, what shares a sagging supply with them, and what the operator's
//! rules tie to them. Nothing outside it can move anything inside.

use super::{Circuit, Constraint, ControlKind, Flags, Op, Section, System, Term, Type, VarId};
use rustc_hash::FxHashSet;

pub(crate) struct Dependencies<'a> {
    pub system: &'a System,
    pub circuit: &'a Circuit,
    /// What each variable belongs to.
    owners: Vec<Owner>,
    pub(super) ties: Vec<Tie>,
    /// The nodes are the variables and then the ties. Each has the nodes that it depends on.
    reads: Vec<Vec<usize>>,
    /// Each has the nodes that depend on it.
    readers: Vec<Vec<usize>>,
    /// The nodes of every cone. An assumption may forbid any step, so no cone leaves one out.
    common: Vec<usize>,
}

#[derive(Clone, Copy)]
enum Owner {
    Relay(usize),
    Control(usize),
    /// It is a current or a voltage.
    Law,
}

/// A constraint that joins variables: a law of the currents, or a restriction.
pub(super) struct Tie {
    pub constraint: Constraint,
    pub is_law: bool,
}

/// Some variables and ties of a circuit, in their own order.
#[derive(Clone, Default, PartialEq, Eq, Hash)]
pub(crate) struct Cone {
    pub variables: Vec<VarId>,
    pub(super) ties: Vec<usize>,
    /// The places of its relays, and of its controls.
    pub relays: Vec<usize>,
    pub controls: Vec<usize>,
}

impl Cone {
    pub fn contains(&self, variable: VarId) -> bool {
        self.variables.binary_search(&variable).is_ok()
    }
}

impl<'a> Dependencies<'a> {
    /// `None` unless `system` is a circuit and has no state but that of the circuit.
    pub fn new(system: &'a System) -> Option<Dependencies<'a>> {
        let circuit = system
            .circuit
            .as_ref()
            .filter(|circuit| !circuit.has_other_urgency)?;
        let terms = &system.terms;
        let owners = owners(system, circuit)?;
        let restricting = FxHashSet::from_iter(circuit.restrictions.iter().map(|rule| rule.term));
        let is_law = |constraint: &&Constraint| {
            constraint.section == Section::Invar
                && terms.has(constraint.term, Flags::INFINITE)
                && !terms.has(constraint.term, Flags::CLOCK | Flags::FAIL)
                && !restricting.contains(&constraint.term)
        };
        let laws = system
            .constraints
            .iter()
            .filter(is_law)
            .map(|law| (law, true));
        let restrictions = circuit.restrictions.iter().map(|rule| (rule, false));
        let ties = Vec::from_iter(laws.chain(restrictions).map(|(constraint, is_law)| Tie {
            constraint: *constraint,
            is_law,
        }));
        if ties
            .iter()
            .any(|tie| terms.has(tie.constraint.term, Flags::CLOCK | Flags::FAIL))
        {
            return None;
        }
        let support = |term: Term| {
            Vec::from_iter(
                terms
                    .support([term], Flags::VARIABLE)
                    .into_iter()
                    .map(VarId::index),
            )
        };
        let mut reads = vec![Vec::new(); owners.len()];
        for relay in &circuit.relays {
            reads[relay.state.index()] = support(relay.coil);
            if let Some(timer) = &relay.timer {
                reads[relay.state.index()].push(timer.clock.index());
                reads[timer.clock.index()].push(relay.state.index());
            }
        }
        for control in &circuit.controls {
            if let ControlKind::Failure { event, possible } = control.kind {
                reads[control.state.index()] = [support(possible), vec![event.index()]].concat();
                reads[event.index()].push(control.state.index());
            }
        }
        let laws = ties.iter().filter(|tie| tie.is_law);
        let assigned = FxHashSet::from_iter(laws.filter_map(|tie| tie.constraint.assigns));
        let mut common = Vec::new();
        for Tie { constraint, is_law } in &ties {
            let node = reads.len();
            let mentioned = terms.support([constraint.term], Flags::VARIABLE);
            // A tie belongs to the cone of each variable whose values it narrows.
            let narrowed = match (is_law, constraint.assigns) {
                (true, Some(own)) => vec![own],
                (true, None) => {
                    let is_free =
                        |id: &VarId| terms[*id].declared == Type::Real && !assigned.contains(id);
                    mentioned.iter().copied().filter(is_free).collect()
                }
                (false, _) if constraint.section == Section::Trans => {
                    let parts = terms.walk([constraint.term], |term| terms.has(term, Flags::NEXT));
                    let next = parts
                        .into_iter()
                        .filter(|term| matches!(terms[*term].op, Op::Next(_)));
                    next.filter_map(|term| terms.variable(term)).collect()
                }
                (false, _) => mentioned.clone(),
            };
            narrowed.iter().for_each(|id| reads[id.index()].push(node));
            common.extend((!is_law && circuit.has_assumptions).then_some(node));
            reads.push(mentioned.into_iter().map(VarId::index).collect());
        }
        let mut readers = vec![Vec::new(); reads.len()];
        for (node, read) in reads.iter().enumerate() {
            read.iter().for_each(|other| readers[*other].push(node));
        }
        Some(Dependencies {
            system,
            circuit,
            owners,
            ties,
            reads,
            readers,
            common,
        })
    }

    /// The variables of `terms`.
    pub fn support(&self, terms: impl IntoIterator<Item = Term>) -> Vec<VarId> {
        self.system.terms.support(terms, Flags::VARIABLE)
    }

    /// The cone of `roots`, unless it has more than `most` relays.
    pub fn cone(&self, roots: impl IntoIterator<Item = VarId>, most: usize) -> Option<Cone> {
        let roots = roots
            .into_iter()
            .map(VarId::index)
            .chain(self.common.iter().copied());
        self.closure(roots, &self.reads, most, |_| true)
    }

    /// The cone of `relays`, which ends at every other relay.
    pub fn cone_of_only(&self, relays: &[usize]) -> Cone {
        let roots = relays
            .iter()
            .map(|at| self.circuit.relays[*at].state.index());
        let goes_on = |node: usize| match self.owners.get(node) {
            Some(Owner::Relay(at)) => relays.contains(at),
            Some(Owner::Control(_)) => false,
            Some(Owner::Law) | None => true,
        };
        self.closure(roots, &self.reads, usize::MAX, goes_on)
            .expect("there is no limit to pass")
    }

    /// All that `variable` can move, unless that is more than `most` relays.
    pub fn affected_by(&self, variable: VarId, most: usize) -> Option<Cone> {
        self.closure([variable.index()], &self.readers, most, |_| true)
    }

    /// How many relays the largest feedback loop has.
    pub fn largest_loop(&self) -> usize {
        let edges =
            self.reads.iter().enumerate().flat_map(|(node, read)| {
                read.iter().map(move |other| (node as u32, *other as u32))
            });
        let loops =
            petgraph::algo::kosaraju_scc(&petgraph::graph::DiGraph::<(), ()>::from_edges(edges));
        let relays = |nodes: &Vec<petgraph::graph::NodeIndex>| {
            nodes
                .iter()
                .filter_map(|node| self.relay_at(node.index()))
                .count()
        };
        loops.iter().map(relays).fold(0, usize::max)
    }

    /// The levers that a rule of the operator's binds.
    pub fn ruled_levers(&self) -> impl Iterator<Item = VarId> {
        let levers = self.circuit.levers().map(|lever| lever.state);
        levers.filter(|lever| !self.reads[lever.index()].is_empty())
    }

    /// Splits `cone` into parts that read nothing of each other. The variables of each of `groups` stay together.
    pub fn split(&self, cone: &Cone, groups: &[Vec<VarId>]) -> Vec<Cone> {
        let ties = cone.ties.iter().map(|tie| self.owners.len() + tie);
        let nodes = Vec::from_iter(cone.variables.iter().map(|id| id.index()).chain(ties));
        let mut joined = petgraph::unionfind::UnionFind::new(self.reads.len());
        for &node in &nodes {
            for &other in &self.reads[node] {
                joined.union(node, other);
            }
        }
        for pair in groups.iter().flat_map(|group| group.windows(2)) {
            joined.union(pair[0].index(), pair[1].index());
        }
        let mut parts = indexmap::IndexMap::<usize, Vec<usize>>::new();
        nodes
            .into_iter()
            .for_each(|node| parts.entry(joined.find(node)).or_default().push(node));
        parts
            .into_values()
            .map(|nodes| self.of_nodes(nodes))
            .collect()
    }

    fn closure(
        &self,
        roots: impl IntoIterator<Item = usize>,
        edges: &[Vec<usize>],
        most: usize,
        goes_on: impl Fn(usize) -> bool,
    ) -> Option<Cone> {
        let mut pending = Vec::from_iter(roots);
        let mut nodes = FxHashSet::default();
        let mut relays = 0;
        while let Some(node) = pending.pop() {
            if !nodes.insert(node) || !goes_on(node) {
                continue;
            }
            relays += usize::from(self.relay_at(node).is_some());
            if relays > most {
                return None;
            }
            pending.extend(&edges[node]);
        }
        Some(self.of_nodes(nodes.into_iter().collect()))
    }

    /// The relay whose state `node` is.
    fn relay_at(&self, node: usize) -> Option<usize> {
        match self.owners.get(node) {
            Some(&Owner::Relay(at)) if self.circuit.relays[at].state.index() == node => Some(at),
            _ => None,
        }
    }

    fn of_nodes(&self, mut nodes: Vec<usize>) -> Cone {
        nodes.sort_unstable();
        let mut cone = Cone::default();
        for node in nodes {
            match self.owners.get(node) {
                None => {
                    cone.ties.push(node - self.owners.len());
                    continue;
                }
                Some(&Owner::Control(at)) if self.circuit.controls[at].state.index() == node => {
                    cone.controls.push(at)
                }
                Some(_) => cone.relays.extend(self.relay_at(node)),
            }
            cone.variables.push(self.system.terms.variable_at(node));
        }
        cone
    }
}

fn owners(system: &System, circuit: &Circuit) -> Option<Vec<Owner>> {
    let terms = &system.terms;
    let law = |id: VarId| (terms[id].declared == Type::Real).then_some(Owner::Law);
    let mut owners = Vec::from_iter(terms.variables().map(law));
    for (at, relay) in circuit.relays.iter().enumerate() {
        let clock = relay.timer.as_ref().map(|timer| timer.clock);
        for id in clock.into_iter().chain([relay.state]) {
            owners[id.index()] = Some(Owner::Relay(at));
        }
    }
    for (at, control) in circuit.controls.iter().enumerate() {
        owners[control.state.index()] = Some(Owner::Control(at));
        if let ControlKind::Failure { event, .. } = control.kind {
            owners[event.index()] = Some(Owner::Control(at));
        }
    }
    owners.into_iter().collect()
}
