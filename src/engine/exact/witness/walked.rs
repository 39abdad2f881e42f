//! Witnesses for many parts of an automaton from one walk through the zone graph. They need not be the shortest, and
//! the walk may miss some.

use crate::automaton::{Cube, Stimulus};
use crate::engine::exact::Exact;
use crate::engine::exact::zone_graph::walker::{Frontier, Hop, Walker};
use crate::engine::{Goal, Witness};
use crate::value::Value;
use rustc_hash::FxHashMap;

/// The walk ends after this many nodes.
const NODES: usize = 60_000;

/// The observed values and the stimulus before a stable state, if they matter, and its own observed values.
type Key = (Option<(Vec<Value>, Stimulus)>, Vec<Value>);

impl Exact {
    /// Fills in some of the `witnesses` that are missing, with up to `patience` work of the BDDs.
    pub fn witnesses_from_one_walk(
        &self,
        goals: &[Goal],
        witnesses: &mut [Option<Witness>],
        patience: u64,
    ) {
        let end = self.space.manager.work() + patience;
        let mut wanted = FxHashMap::<Key, Vec<(usize, &[Cube])>>::default();
        for (at, goal) in goals
            .iter()
            .enumerate()
            .filter(|(at, _)| witnesses[*at].is_none())
        {
            let (key, cases) = match goal {
                Goal::State { state, cases } => ((None, state.clone()), cases),
                Goal::Transition {
                    from,
                    stimulus,
                    to,
                    cases,
                } => ((Some((from.clone(), stimulus.clone())), to.clone()), cases),
                _ => continue,
            };
            wanted.entry(key).or_default().push((at, cases));
        }
        let mut walker = Walker::new(&self.space, &self.stability);
        let observed = self.space.problem.observed.len();
        let mut frontier = Frontier::default();
        let mut ways = indexmap::IndexMap::from([(None, Vec::<Hop>::new())]);
        let mut next = Some(0);
        while let Some(at) = next.filter(|_| {
            !wanted.is_empty() && walker.nodes.len() < NODES && self.space.manager.work() < end
        }) {
            let from: Option<usize> = ways.get_index(at).and_then(|(from, _)| *from);
            let firsts = if let Some(from) = from {
                walker.hops(from).to_vec()
            } else {
                walker.starts()
            };
            for (end, leg) in walker.legs(firsts) {
                let cell = walker.cell(end);
                let way = [&ways[at][..], &leg].concat();
                let cause = from.map(|from| (walker.cell(from), walker.stimulus(from, &leg[0])));
                let cause = cause
                    .filter(|(source, stimulus)| !stimulus.is_silent() || source.row != cell.row);
                let case = [&cell.inputs[..], &cell.row[observed..]].concat();
                for cause in cause
                    .map(|(source, stimulus)| Some((source.row[..observed].to_vec(), stimulus)))
                    .into_iter()
                    .chain([None])
                {
                    let key = (cause, cell.row[..observed].to_vec());
                    let Some(open) = wanted.get_mut(&key) else {
                        continue;
                    };
                    let fits = |(_, cases): &mut (usize, &[Cube])| {
                        cases.iter().any(|cube| {
                            cube.iter()
                                .all(|(column, values)| values.contains(&case[*column]))
                        })
                    };
                    open.extract_if(.., fits)
                        .for_each(|(goal, _)| witnesses[goal] = walker.witness(&way));
                    open.is_empty().then(|| wanted.remove(&key));
                }
                if !ways.contains_key(&Some(end)) {
                    frontier.push(walker.shown(end), ways.insert_full(Some(end), way).0);
                }
            }
            next = frontier.pop();
        }
    }
}
