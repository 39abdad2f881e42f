//! A station as relays and inputs.

use super::contacts::Contacts;
use crate::model::Delays;
use crate::read::names::{Spelling, Vocabulary};
use crate::source::{Diagnostic, Sources, Span};
use crate::value::split_list;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::{FxHashMap, FxHashSet};

#[derive(Default)]
pub(super) struct Station {
    /// Each relay's rung, in the order of the text.
    pub rungs: IndexMap<String, Rung>,
    pub inputs: IndexMap<String, Input>,
    /// The track circuits and panel switches of the layout.
    pub panel: FxHashSet<String>,
    /// Where each name is first read.
    pub first_contacts: FxHashMap<String, Span>,
    /// The relays that are read and never defined.
    pub undriven: Vec<String>,
    /// The relays that stand still for good because of those.
    pub fixed: FxHashMap<String, bool>,
    /// The relays that are up, and the inputs that are on, at the start.
    pub start: FxHashSet<String>,
    pub warnings: Vec<Diagnostic>,
}

#[derive(Clone)]
pub(super) struct Rung {
    pub coil: Contacts,
    pub delays: Option<Delays>,
    pub span: Span,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Input {
    Lever,
    Button,
}

impl Station {
    pub fn vocabulary(&self) -> Vocabulary {
        let part = |name: &String| {
            let spelling = Spelling {
                instance: format!("\"{name}\""),
                field: Some(""),
                is_input: self.inputs.contains_key(name),
                sides: Vec::new(),
            };
            (name.clone(), spelling)
        };
        Vocabulary {
            parts: self
                .rungs
                .keys()
                .chain(self.inputs.keys())
                .map(part)
                .collect(),
            positions: Vec::new(),
            is_station: true,
            ignores_case: false,
        }
    }

    /// Keeps the relays that `lists` name. Whatever else they read becomes a lever.
    pub fn keep_only(&mut self, sources: &Sources, lists: &[Span]) -> Result<(), Vec<Diagnostic>> {
        let vocabulary = self.vocabulary();
        let mut kept = FxHashSet::default();
        for list in lists {
            for (offset, item) in split_list(sources.text(*list)) {
                let span = list.part(offset, item.len());
                let found = vocabulary.find(item);
                if found.is_empty() {
                    return Err(vec![vocabulary.unknown(item, span)]);
                } else if !found.iter().any(|name| self.rungs.contains_key(*name)) {
                    let error = Diagnostic::new(span, format!("`{item}` is an input, not a relay"));
                    return Err(vec![
                        error.help("leave it out: all that the relays read becomes a lever"),
                    ]);
                }
                kept.extend(found);
            }
        }
        self.rungs.retain(|name, _| kept.contains(name.as_str()));
        if self.rungs.is_empty() {
            return Err(vec![Diagnostic::new(None, "--only names no relay")]);
        }
        let read: IndexSet<&str> = self
            .rungs
            .values()
            .flat_map(|rung| rung.coil.relays())
            .collect();
        let levers = read
            .into_iter()
            .filter(|name| !self.rungs.contains_key(*name));
        self.inputs = levers.map(|name| (name.into(), Input::Lever)).collect();
        self.inputs
            .sort_by_cached_key(|name, _| super::plant::order(name));
        Ok(())
    }
}
