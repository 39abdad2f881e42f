//! A contract as a graph to be drawn.

use super::{Contract, Verdict};
use crate::export::{Drawing, Edge, Mark, Node};
use crate::source::Error;
use indexmap::IndexSet;

/// No program draws more in a way that could be read.
const MOST: usize = 100_000;

impl Contract {
    pub fn drawing(&self) -> Result<Drawing, Error> {
        self.draw(
            self.size(),
            (0..self.transitions.len()).map(|at| (at, Mark::Plain)),
        )
    }

    fn draw(
        &self,
        what: String,
        transitions: impl Iterator<Item = (usize, Mark)>,
    ) -> Result<Drawing, Error> {
        let mut states = IndexSet::<u32>::from_iter((self.state_count() > 0).then_some(0));
        let edge = |(at, mark): (usize, Mark)| {
            let step = &self.transitions[at];
            let [from, to] = [step.from, step.to].map(|state| states.insert_full(state).0);
            Edge {
                from,
                to,
                stimulus: self.short(step.label),
                mark,
                ..Edge::default()
            }
        };
        let edges = Vec::from_iter(transitions.take(MOST + 1).map(edge));
        if edges.len() > MOST {
            return Err(
                Error::new(format!("a picture holds at most {MOST} transitions"))
                    .help("draw fewer principals, or use --format json"),
            );
        }
        let node = |state: u32| Node {
            id: format!("s{state}"),
            lines: vec![self.tuple(state)],
            initial: state == 0,
            accepting: self.is_final(state),
            ..Node::default()
        };
        Ok(Drawing {
            caption: format!("{}: {what}", self.legend()),
            nodes: states.into_iter().map(node).collect(),
            edges,
            ..Drawing::default()
        })
    }
}

impl Verdict<'_> {
    /// The controller and the liable transitions that leave it, or with `whole` all of the product.
    pub fn drawing(&self, whole: bool) -> Result<Drawing, Error> {
        let product = self.product;
        let liable = rustc_hash::FxHashSet::from_iter(&self.liable);
        let marked = (0..product.transitions.len()).map(|at| {
            (
                at,
                if liable.contains(&at) {
                    Mark::Liable
                } else {
                    Mark::Plain
                },
            )
        });
        let shown = marked.filter(|(at, mark)| {
            whole || *mark == Mark::Liable || self.allows(&product.transitions[*at])
        });
        product.draw(
            if whole {
                product.size()
            } else {
                format!("the controller under {} agreement", self.agreement.word())
            },
            shown,
        )
    }
}
