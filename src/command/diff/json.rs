//! A diff for programs.

use super::changes::{Change, Part};
use super::{Behaviour, Diff, Verdict};
use crate::source::Error;
use serde_json::{Value, json};

impl Diff {
    pub fn json(&self) -> Result<String, Error> {
        let space = &self.comparison.sides[1].cases;
        let changes = self.groups.iter().enumerate().flat_map(|(at, group)| {
            group
                .changes
                .iter()
                .map(move |change| self.saved(change, at))
        });
        let cause = |group: &super::Group| json!({"cause": serde_json::Map::from_iter(group.cause.iter().map(|(at, values)| (space.signal(*at).name.to_string(), json!(values))))});
        let mut document = json!({
            "format": "ams-diff", "version": 1, "verdict": self.verdict(), "complete": self.is_complete(),
            "groups": Vec::from_iter(self.groups.iter().map(cause)),
            "changes": changes.collect::<Result<Vec<_>, _>>()?,
        });
        document["premises"] = json!(self.premises.sentences());
        document["compared"] = json!(match self.behaviour {
            Some(_) => "behaviour",
            None if self.counts_delays => "automata and delays",
            None => "automata",
        });
        if !self.directions.is_empty() {
            document["directions"] = self.saved_directions();
        }
        if let Some(cure) = &self.cure {
            document["suggested_map"] = json!(cure);
        }
        if let Some(behaviour) = &self.behaviour {
            document["behaviour"] = match behaviour {
                Behaviour::Same => json!({"verdict": Verdict::Same}),
                Behaviour::Undecided(reason) => {
                    json!({"verdict": Verdict::Undecided, "reason": reason})
                }
                Behaviour::Differs(distinction) => {
                    let [old, new] = &distinction.runs;
                    let mut saved = json!({"verdict": Verdict::Different, "old": old, "new": new});
                    if let Some((reason, _)) = &distinction.reason {
                        saved["reason"] = json!(reason);
                    }
                    saved
                }
            };
        }
        if let Some(delays) = self.delays.as_ref().filter(|delays| !delays.is_empty()) {
            document["delays"] = delays.iter().map(|change| json!({"message": change.sentence(), "old": change.old, "new": change.new})).collect();
        }
        if self.behaviour.is_some() || !self.rungs.is_empty() {
            let rung = |rung: &super::Rung| {
                let [old, new] = rung.places.each_ref().map(|place| {
                    place
                        .as_ref()
                        .map(|place| json!({"file": place.file, "line": place.line}))
                });
                json!({"name": rung.name, "what": rung.what, "old": old, "new": new})
            };
            document["rungs"] = self.rungs.iter().map(rung).collect();
        }
        Ok(crate::json::write(&document, 2))
    }

    fn saved(&self, change: &Change, group: usize) -> Result<Value, Error> {
        let automaton = &self.comparison.sides[1];
        let state = |at: &usize| self.comparison.observed(*at);
        let mut saved = match &change.part {
            Part::Initial(at) => json!({"kind": "initial", "state": state(at)}),
            Part::State(at) => json!({"kind": "state", "state": state(at)}),
            Part::Transition(from, stimulus, to) => {
                json!({"kind": "transition", "from": state(from), "stimulus": stimulus.saved(&automaton.signature), "to": state(to)})
            }
        };
        (saved["change"], saved["certain"], saved["group"]) =
            (json!(change.mark), json!(change.certain), json!(group));
        for (side, word) in ["old", "new"]
            .into_iter()
            .enumerate()
            .filter(|(side, _)| !change.only[*side].is_false())
        {
            saved[word] = json!({"cases": automaton.cases.saved(&change.only[side])?, "scenario": change.witnesses[side]});
        }
        Ok(saved)
    }
}
