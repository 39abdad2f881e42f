//! The first order of the variables, from the structure of the model.

use crate::model::{Flags, Op, Sort, Term, Terms, VarId};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

/// Variables of this many bits are interleaved with those that they are compared with or added to.
const WIDE: usize = 7;
/// A term over at most this many variables pulls them together.
const SMALL: usize = 6;
const ROUNDS: usize = 30;

/// Groups of variables, from the top down. The bits of a group are to be interleaved, as are those of each pair in `twins`.
pub(super) fn arrange(terms: &Terms, variables: &[VarId], roots: &[Term], twins: &[(VarId, VarId)]) -> Vec<Vec<VarId>> {
    let all = terms.walk(roots.iter().copied(), |term| terms.has(term, Flags::VARIABLE));
    let mut together = interleaved(terms, &all);
    for (a, b) in twins {
        together.union(a.index(), b.index());
    }
    let mut groups: indexmap::IndexMap<usize, Vec<VarId>> = Default::default();
    variables.iter().for_each(|id| groups.entry(together.find(id.index())).or_default().push(*id));
    let group_of = |id: VarId| groups.get_index_of(&together.find(id.index()));
    let edges = edges(terms, &all, roots, &group_of);
    let places = force(groups.len(), &edges);
    let mut placed: Vec<_> = groups.into_values().zip(places).collect();
    placed.sort_by_key(|(_, place)| *place);
    placed.into_iter().map(|(group, _)| group).collect()
}

/// Joins the wide variables whose bits meet in one operation. Side by side, their equality alone would be exponential.
fn interleaved(terms: &Terms, all: &[Term]) -> UnionFind<usize> {
    let (mut sets, mut carries) = (UnionFind::new(terms.variables().len()), FxHashMap::<Term, usize>::default());
    for &term in all {
        let wide = |id: &VarId| {
            terms[*id]
                .declared
                .domain()
                .is_some_and(|domain| domain.bits() >= if matches!(terms.sort(term), Sort::Word(_)) { 4 } else { WIDE })
        };
        let operands =
            terms[term].args.iter().take(if matches!(terms[term].op, Op::ShiftLeft | Op::ShiftRight) { 1 } else { 3 });
        let mut carried = operands
            .filter_map(|arg| carries.get(arg).copied())
            .chain(terms.variable(term).filter(wide).map(VarId::index));
        if let Some(first) = carried.next() {
            for other in carried {
                sets.union(first, other);
            }
            carries.extend((terms.sort(term) != Sort::Bool).then_some((term, first)));
        }
    }
    sets
}

/// The sets of groups that occur together: in a root, or in a largest term that is small.
fn edges(terms: &Terms, all: &[Term], roots: &[Term], group_of: &dyn Fn(VarId) -> Option<usize>) -> Vec<Vec<usize>> {
    let mut small: FxHashMap<Term, Option<SmallVec<[usize; SMALL]>>> = FxHashMap::default();
    let mut edges = indexmap::IndexSet::<Vec<usize>>::new();
    for &term in all {
        let parts = || terms[term].args.iter().filter_map(|arg| small.get(arg));
        let mut support: Vec<usize> =
            parts().flatten().flatten().copied().chain(terms.variable(term).and_then(group_of)).collect();
        support.sort_unstable();
        support.dedup();
        let is_small = support.len() <= SMALL && parts().all(Option::is_some);
        if !is_small {
            edges.extend(parts().flatten().map(|part| part.to_vec()));
        }
        small.insert(term, is_small.then(|| support.into()));
    }
    // Large supports pull little and cost a walk each, so in a huge model only some are looked at.
    let mut budget = 50 * all.len();
    for root in roots.iter().collect::<indexmap::IndexSet<_>>() {
        match small.get(root) {
            Some(Some(support)) => edges.extend([support.to_vec()]),
            Some(None) if budget > 0 => {
                let under = terms.walk([*root], |term| terms.has(term, Flags::VARIABLE));
                budget = budget.saturating_sub(under.len());
                let support: FxHashSet<usize> =
                    under.into_iter().filter_map(|term| group_of(terms.variable(term)?)).collect();
                let mut support = Vec::from_iter(support);
                support.sort_unstable();
                edges.insert(support);
            }
            _ => {}
        }
    }
    edges.into_iter().filter(|edge| edge.len() > 1).collect()
}

/// FORCE, by Aloul, Markov and Sakallah: each group moves to the mean of the centres of its edges. Starts from the
/// order of declaration, and gives the place of each group in the best order seen.
fn force(groups: usize, edges: &[Vec<usize>]) -> Vec<usize> {
    let weight = |edge: &[usize]| 1.0 / (edge.len() * edge.len()) as f64;
    let cost = |places: &[usize]| -> f64 {
        let span = |edge: &[usize]| {
            edge.iter().map(|g| places[*g]).max().unwrap_or(0) - edge.iter().map(|g| places[*g]).min().unwrap_or(0)
        };
        edges.iter().map(|edge| weight(edge) * span(edge) as f64).sum()
    };
    let mut places: Vec<usize> = (0..groups).collect();
    let mut best = (cost(&places), places.clone());
    for _ in 0..ROUNDS {
        let mut pull: Vec<(f64, f64)> = places.iter().map(|place| (1e-6 * *place as f64, 1e-6)).collect();
        for edge in edges {
            let centre = edge.iter().map(|group| places[*group]).sum::<usize>() as f64 / edge.len() as f64;
            edge.iter().for_each(|group| {
                pull[*group] = (pull[*group].0 + weight(edge) * centre, pull[*group].1 + weight(edge))
            });
        }
        let mut order: Vec<usize> = (0..groups).collect();
        order.sort_by(|a, b| (pull[*a].0 / pull[*a].1).total_cmp(&(pull[*b].0 / pull[*b].1)));
        order.into_iter().enumerate().for_each(|(place, group)| places[group] = place);
        let cost = cost(&places);
        if cost < best.0 {
            best = (cost, places.clone());
        }
    }
    best.1
}
