//! An analogue input that is only compared with constants, as a lever with one position for each band between them.

use crate::value::{Number, show_number};
use std::collections::BTreeSet;

/// A place on the number line: just below `at`, or just above it.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Cut {
    pub at: Number,
    pub is_above: bool,
}

impl Cut {
    /// Between whole numbers, all places are one: just below the next.
    pub fn among_wholes(self) -> Cut {
        let at = if self.is_above {
            self.at.floor() + 1
        } else {
            self.at.ceil()
        };
        Cut {
            at: at.into(),
            is_above: false,
        }
    }

    pub fn has_below(&self, value: &Number) -> bool {
        *value < self.at || (self.is_above && *value == self.at)
    }
}

/// The names of the bands that `cuts` make, from the lowest up, as SMV spells them.
pub(super) fn bands(cuts: &BTreeSet<Cut>) -> Vec<String> {
    let lower = std::iter::once(None).chain(cuts.iter().map(Some));
    let upper = cuts.iter().map(Some).chain([None]);
    let from = |cut: &Cut| {
        format!(
            "{}{}",
            if cut.is_above { ">" } else { ">=" },
            show_number(&cut.at)
        )
    };
    let to = |cut: &Cut| {
        format!(
            "{}{}",
            if cut.is_above { "<=" } else { "<" },
            show_number(&cut.at)
        )
    };
    let band = |ends: (Option<&Cut>, Option<&Cut>)| match ends {
        (Some(low), Some(high)) if low.at == high.at => format!("\"={}\"", show_number(&low.at)),
        (Some(low), Some(high)) => format!("\"{}&{}\"", from(low), to(high)),
        (low, high) => format!("\"{}\"", low.map(from).or(high.map(to)).unwrap_or_default()),
    };
    lower.zip(upper).map(band).collect()
}
