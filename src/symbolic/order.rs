//! The first order of the variables, from the structure of the model.

use crate::model::{Flags, Op, Sort, Term, Terms, VarId};
use petgraph::unionfind::UnionFind;
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;
use std::cmp::Reverse;
use std::collections::BinaryHeap;

/// Variables of this many bits are interleaved with those that they are compared with or added to.
const WIDE: usize = 7;
/// A term over at most this many variables pulls them together.
const SMALL: usize = 6;
/// In a long list, each variable pulls only this many of those after it.
const NEIGHBOURS: usize = 16;

/// Groups of variables, from the top down. The bits of a group are to be interleaved, as are those of each pair in `twins`.
pub(crate) fn arrange(
    terms: &Terms,
    variables: &[VarId],
    roots: &[Term],
    twins: &[(VarId, VarId)],
) -> Vec<Vec<VarId>> {
    let all = terms.walk(roots.iter().copied(), |term| {
        terms.has(term, Flags::VARIABLE)
    });
    let mut together = interleaved(terms, &all);
    for (a, b) in twins {
        together.union(a.index(), b.index());
    }
    let mut groups: indexmap::IndexMap<usize, Vec<VarId>> = Default::default();
    variables.iter().for_each(|id| {
        groups
            .entry(together.find(id.index()))
            .or_default()
            .push(*id)
    });
    let group_of = |id: VarId| groups.get_index_of(&together.find(id.index()));
    let edges = edges(terms, &all, roots, &group_of);
    cluster(groups.len(), &edges)
        .into_iter()
        .map(|group| groups[group].clone())
        .collect()
}

/// Joins the wide variables whose bits meet in one operation. Side by side, their equality alone would be exponential.
fn interleaved(terms: &Terms, all: &[Term]) -> UnionFind<usize> {
    let mut sets = UnionFind::new(terms.variables().len());
    let mut carries = FxHashMap::<Term, usize>::default();
    for &term in all {
        let wide = |id: &VarId| {
            terms[*id].declared.domain().is_some_and(|domain| {
                domain.bits()
                    >= if matches!(terms.sort(term), Sort::Word(_)) {
                        4
                    } else {
                        WIDE
                    }
            })
        };
        let operands = terms[term].args.iter().take(
            if matches!(terms[term].op, Op::ShiftLeft | Op::ShiftRight) {
                1
            } else {
                3
            },
        );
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
fn edges(
    terms: &Terms,
    all: &[Term],
    roots: &[Term],
    group_of: &dyn Fn(VarId) -> Option<usize>,
) -> Vec<Vec<usize>> {
    let mut small: FxHashMap<Term, Option<SmallVec<[usize; SMALL]>>> = FxHashMap::default();
    let mut edges = indexmap::IndexSet::<Vec<usize>>::new();
    for &term in all {
        let parts = || terms[term].args.iter().filter_map(|arg| small.get(arg));
        let mut support: Vec<usize> = parts()
            .flatten()
            .flatten()
            .copied()
            .chain(terms.variable(term).and_then(group_of))
            .collect();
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
                let support: FxHashSet<usize> = under
                    .into_iter()
                    .filter_map(|term| group_of(terms.variable(term)?))
                    .collect();
                let mut support = Vec::from_iter(support);
                support.sort_unstable();
                edges.insert(support);
            }
            _ => {}
        }
    }
    edges.into_iter().filter(|edge| edge.len() > 1).collect()
}

/// Joins the two runs of groups that pull hardest for their sizes, again and again (average-linkage clustering). The
/// parts of one relay, and then of one route, thus stay side by side. Gives the groups from the top down.
fn cluster(groups: usize, edges: &[Vec<usize>]) -> Vec<usize> {
    let mut pulls = vec![FxHashMap::<usize, u64>::default(); groups];
    for edge in edges {
        let weight = (1 << 32) / ((edge.len() - 1) as u64).pow(2);
        for (at, a) in edge.iter().enumerate() {
            for b in edge[at + 1..].iter().take(NEIGHBOURS) {
                [(a, b), (b, a)]
                    .into_iter()
                    .for_each(|(a, b)| *pulls[*a].entry(*b).or_default() += weight);
            }
        }
    }
    let mut runs: Vec<Vec<usize>> = (0..groups).map(|group| vec![group]).collect();
    let score = |pull: u64, a: &[usize], b: &[usize]| pull / (a.len() * b.len()) as u64;
    let pairs = pulls
        .iter()
        .enumerate()
        .flat_map(|(a, all)| all.iter().map(move |(b, pull)| (*pull, Reverse((a, *b)))));
    let mut best: BinaryHeap<_> = pairs.filter(|(_, Reverse((a, b)))| a < b).collect();
    // A run goes by its first declared group, and runs are joined in that order.
    while let Some((known, Reverse((a, b)))) = best.pop() {
        let Some(now) = pulls[a]
            .get(&b)
            .map(|pull| score(*pull, &runs[a], &runs[b]))
        else {
            continue;
        };
        if now < known {
            best.push((now, Reverse((a, b))));
            continue;
        }
        let joining = std::mem::take(&mut runs[b]);
        runs[a].extend(joining);
        for (other, pull) in std::mem::take(&mut pulls[b]) {
            pulls[other].remove(&b);
            if other != a {
                [(a, other), (other, a)]
                    .into_iter()
                    .for_each(|(a, b)| *pulls[a].entry(b).or_default() += pull);
                best.push((
                    score(pulls[a][&other], &runs[a], &runs[other]),
                    Reverse((a.min(other), a.max(other))),
                ));
            }
        }
    }
    runs.concat()
}
