//! The names of a circuit as people say them: `red` for `red.lit`, and `4H` for `"4H".up`.

use super::{Automaton, Signal, Signature};
use crate::value::{Domain, bare, bare_value};
use std::borrow::Cow;

impl Signal {
    pub(super) fn bare(&self) -> Signal {
        let domain = match &self.domain {
            Domain::Enum(values) => Domain::Enum(values.iter().map(bare_value).collect()),
            other => other.clone(),
        };
        Signal {
            name: bare(&self.name).into(),
            domain,
        }
    }
}

impl Signature {
    /// As [`Signature::resolve`], or else the only signal that has this name in another letter case or in quotes.
    pub fn resolve_loosely<'a>(
        &self,
        among: impl Iterator<Item = &'a Signal> + Clone,
        name: &str,
    ) -> Option<usize> {
        let plain = |name: &str| name.replace('"', "").to_lowercase();
        let mut alike = among
            .clone()
            .enumerate()
            .filter(|(_, signal)| plain(&signal.name) == plain(name))
            .map(|(at, _)| at);
        self.resolve(among, name)
            .or_else(|| alike.next().filter(|_| alike.next().is_none()))
    }

    /// The signal that `name` means: the one of that name, or in a circuit the one that has it as its bare name.
    pub fn resolve<'a>(
        &self,
        mut among: impl Iterator<Item = &'a Signal> + Clone,
        name: &str,
    ) -> Option<usize> {
        let name = name.trim();
        let wanted = bare(name);
        among
            .clone()
            .position(|signal| &*signal.name == name)
            .or_else(|| {
                among
                    .clone()
                    .position(|signal| bare(&signal.name) == wanted)
                    .filter(|_| self.bare_names)
            })
            .or_else(|| {
                // The names of a station begin with a number, and their letter case makes no difference.
                let numbered =
                    self.bare_names && name.starts_with(|letter: char| letter.is_ascii_digit());
                among.position(|signal| numbered && *signal.name == name.to_uppercase())
            })
    }
}

impl Automaton {
    /// The automaton as text and pictures show it.
    pub(crate) fn for_people(&self) -> Cow<'_, Automaton> {
        if !self.signature.bare_names {
            return Cow::Borrowed(self);
        }
        let mut shown = self.clone();
        let Signature {
            observed,
            inputs,
            events,
            effects,
            ..
        } = &mut shown.signature;
        for signal in observed
            .iter_mut()
            .chain(inputs)
            .chain(effects)
            .chain(events.iter_mut().map(|(signal, _)| signal))
        {
            *signal = signal.bare();
        }
        shown.cases.rename(Signal::bare);
        for value in shown
            .graph
            .node_weights_mut()
            .flat_map(|state| &mut state.values)
        {
            *value = bare_value(value);
        }
        Cow::Owned(shown)
    }
}
