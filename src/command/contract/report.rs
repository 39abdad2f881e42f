//! What `contract check` says.

use super::Verdict;
use crate::export::markup::Paint;
use crate::value::{count, join};
use serde_json::json;

/// Of the liable transitions, and of the deadlocks, this many are shown unless all are asked for.
const SHOWN: usize = 15;

impl Verdict<'_> {
    /// The states and the transitions of the controller.
    fn controller_size(&self) -> (usize, usize) {
        let states = (0..self.product.state_count() as u32).filter(|state| self.controls(*state));
        (
            states.count(),
            self.product
                .transitions
                .iter()
                .filter(|step| self.allows(step))
                .count(),
        )
    }

    fn steps(&self, trace: &[usize]) -> Vec<String> {
        trace
            .iter()
            .map(|at| self.product.short(self.product.transitions[*at].label))
            .collect()
    }

    pub fn text(&self, all: bool, paint: Paint) -> String {
        let product = self.product;
        let (states, transitions) = self.controller_size();
        let after = |state: u32| {
            Some(self.steps(&self.trace(state)).join(", "))
                .filter(|run| !run.is_empty())
                .map_or("at the start".into(), |run| format!("after {run}"))
        };
        let mut text = format!(
            "{}, and {} {} agreement\nprincipals  {}\nproduct     {}\ncontroller  {}, {}\n",
            if self.is_safe() {
                paint.green("safe")
            } else {
                paint.red("not safe")
            },
            if self.admits_agreement() {
                "admits"
            } else {
                "admits no"
            },
            self.agreement.word(),
            product.legend(),
            product.size(),
            count(states, "state"),
            count(transitions, "transition"),
        );
        text.extend(self.breach.iter().map(|run| {
            format!(
                "\nA run that ends well, but breaks the agreement:\n  {}\n",
                self.steps(run).join(", ")
            )
        }));
        let mut section = |heading: String, items: &mut dyn ExactSizeIterator<Item = String>| {
            let total = items.len();
            let shown = if all { usize::MAX } else { SHOWN };
            text.extend(
                (total > 0)
                    .then(|| format!("\n{}\n", paint.bold(&heading)))
                    .into_iter()
                    .chain(items.take(shown)),
            );
            text.extend(
                (total > shown)
                    .then(|| format!("  and {} more; --verbose shows all\n", total - shown)),
            );
        };
        let liable = |at: &usize| {
            let step = &product.transitions[*at];
            let blamed = join(
                step.label
                    .movers()
                    .map(|at| format!("{} {}", at + 1, product.principals[at].name)),
                " and ",
            );
            format!(
                "  {} {} → {}\n      blame {blamed}; {}\n",
                product.tuple(step.from),
                product.short(step.label),
                product.tuple(step.to),
                after(step.from)
            )
        };
        let matches = self
            .liable
            .iter()
            .filter(|at| product.transitions[**at].label.is_match())
            .count();
        section(
            format!(
                "{}, {matches} of them matched:",
                count(self.liable.len(), "liable transition")
            ),
            &mut self.liable.iter().map(liable),
        );
        let deadlock = |state: &u32| format!("  {} {}\n", product.tuple(*state), after(*state));
        section(
            format!("{}:", count(self.deadlocks.len(), "deadlock")),
            &mut self.deadlocks.iter().map(deadlock),
        );
        text
    }

    pub fn json(&self) -> String {
        #[derive(serde::Serialize)]
        struct Report<L, D> {
            #[serde(flatten)]
            summary: serde_json::Value,
            liable: L,
            deadlocks: D,
        }
        let product = self.product;
        let (states, transitions) = self.controller_size();
        let liable = |at: &usize| {
            let step = &product.transitions[*at];
            let mut saved = product.saved(&product.transitions[*at]);
            (saved["blame"], saved["trace"]) = (
                json!(Vec::from_iter(step.label.movers().map(|at| at + 1))),
                json!(self.steps(&self.trace(step.from))),
            );
            saved
        };
        let deadlock = |state: &u32| json!({"state": Vec::from_iter(product.names(*state)), "trace": self.steps(&self.trace(*state))});
        let summary = json!({
            "format": "ams-contract-check", "version": 1, "agreement": self.agreement.word(),
            "principals": Vec::from_iter(product.principals.iter().map(|principal| &principal.name)),
            "product": {"states": product.state_count(), "transitions": product.transitions.len()},
            "controller": {"states": states, "transitions": transitions},
            "admits_agreement": self.admits_agreement(), "safe": self.is_safe(),
            "breach": self.breach.as_ref().map(|run| self.steps(run)),
        });
        let liable = crate::json::Each(self.liable.iter().map(liable));
        let deadlocks = crate::json::Each(self.deadlocks.iter().map(deadlock));
        crate::json::write(
            &Report {
                summary,
                liable,
                deadlocks,
            },
            2,
        )
    }
}
