//! `--fault`: which parts of a circuit can fail, and the events that make them.

use super::circuit::{Compiled, ControlOutline, RelayOutline, spelt};
use crate::model::{Mode, PartFailure};
use crate::source::{Diagnostic, Sources, Span};
use crate::value::{fits, join, split_list};
use indexmap::IndexSet;

/// Which of the failures that `--fault` names can come in the model.
#[derive(Clone, Debug, Default)]
pub(crate) enum Planting {
    /// All that it names. A part that is named without a mode fails in the basic ways.
    #[default]
    Named,
    /// A part that is named without a mode fails in every way, and no name stands for all parts. Those failures are
    /// listed in the model's circuit, and only the ones at `places` in that list can come.
    Chosen {
        places: Vec<usize>,
        /// No run has more failures than this.
        most: Option<usize>,
        /// The event of a weld can come while its contact is open, and takes hold when that next closes. A search that
        /// gives stimuli only at rest then also meets the welds of contacts that close for just an instant.
        welds_wait: bool,
    },
}

/// What the user asks to fail.
pub(super) struct Request<'a> {
    /// Each holds items such as `lock#2:welded`, `lock:open` or `alarm`.
    pub lists: &'a [Span],
    pub planting: &'a Planting,
}

/// A failure that a circuit allows. `Site` is how its reader finds the place.
#[derive(Clone)]
pub(super) struct Candidate<Site> {
    pub failure: PartFailure,
    /// The part that a contact belongs to, or else the part itself.
    pub owner: String,
    pub site: Site,
}

pub(super) struct Selection<Site> {
    pub listed: Vec<PartFailure>,
    pub planted: Vec<Candidate<Site>>,
}

/// A failure that is written into the model.
pub(super) struct Planted {
    pub failure: PartFailure,
    /// For a weld, that its contact is closed.
    pub touching: Option<String>,
}

impl Request<'_> {
    pub fn is_empty(&self) -> bool {
        self.lists.is_empty() && matches!(self.planting, Planting::Named)
    }

    /// `key` gives a name as the candidates spell it.
    pub fn select<Site: Clone>(
        &self,
        candidates: &[Candidate<Site>],
        sources: &Sources,
        key: fn(&str) -> String,
    ) -> Result<Selection<Site>, Vec<Diagnostic>> {
        let mut named = IndexSet::new();
        for list in self.lists {
            for (offset, item) in split_list(sources.text(*list)) {
                let span = list.part(offset, item.len());
                let found = self.find(candidates, item, span, key);
                named.extend(found.map_err(|error| vec![*error])?);
            }
        }
        let Planting::Chosen { places, .. } = self.planting else {
            let planted = named.iter().map(|at| candidates[*at].clone());
            return Ok(Selection {
                listed: Vec::new(),
                planted: planted.collect(),
            });
        };
        if self.lists.is_empty() {
            named.extend(0..candidates.len());
        }
        named.sort_unstable();
        Ok(Selection {
            listed: named
                .iter()
                .map(|at| candidates[*at].failure.clone())
                .collect(),
            planted: places
                .iter()
                .map(|place| candidates[named[*place]].clone())
                .collect(),
        })
    }

    /// The places of the candidates that `item` names.
    fn find<Site>(
        &self,
        candidates: &[Candidate<Site>],
        item: &str,
        span: Span,
        key: fn(&str) -> String,
    ) -> Result<Vec<usize>, Box<Diagnostic>> {
        let (name, word) = match item
            .rsplit_once(':')
            .filter(|(_, word)| !word.contains('"'))
        {
            Some((name, word)) => (name.trim(), Some(word.trim())),
            None => (item, None),
        };
        let name = key(&name.replace('"', ""));
        let is_named = |at: &usize| {
            let candidate = &candidates[*at];
            [&candidate.owner, &candidate.failure.part]
                .iter()
                .any(|known| fits(&name, &known.replace('"', "")))
        };
        let all = Vec::from_iter((0..candidates.len()).filter(is_named));
        if all.is_empty() {
            let owners = candidates.iter().map(|candidate| &candidate.owner);
            return Err(Diagnostic::new(
                span,
                format!("the circuit has no part or contact `{name}` that could fail"),
            )
            .help("`lock#2` is the second contact of `lock`; `ams compile` shows them all")
            .suggest(&name, owners)
            .into());
        }
        let mode = |at: &usize| candidates[*at].failure.mode;
        let is_wanted = |at: &usize| match (word, self.planting) {
            (Some(word), _) => is_called(mode(at), word),
            (None, Planting::Named) => is_basic(mode(at)),
            (None, Planting::Chosen { .. }) => true,
        };
        let wanted = Vec::from_iter(all.iter().copied().filter(is_wanted));
        match word {
            _ if !wanted.is_empty() => Ok(wanted),
            None => Ok(all),
            Some(word) => {
                let possible = IndexSet::<&str>::from_iter(all.iter().map(|at| mode(at).word()));
                Err(
                    Diagnostic::new(span, format!("`{name}` cannot be `{word}`"))
                        .help(format!("it can be `{}`", join(possible, "`, `")))
                        .into(),
                )
            }
        }
    }
}

fn is_basic(mode: Mode) -> bool {
    matches!(mode, Mode::Welded | Mode::Open | Mode::Burnt | Mode::Blown)
}

fn is_called(mode: Mode, word: &str) -> bool {
    match word.to_lowercase().replace([' ', '_'], "-").as_str() {
        "any" | "*" => true,
        "stuck" => matches!(mode, Mode::StuckUp | Mode::StuckDown),
        // A broken wire to a part does what an open part does.
        "broken" => matches!(mode, Mode::Broken | Mode::Open | Mode::Burnt),
        "burned" => mode == Mode::Burnt,
        "earthed" | "ground" | "grounded" => mode == Mode::Earth,
        word => word == mode.word(),
    }
}

/// The variable which says that `part` has failed in this way.
pub(super) fn failed(part: &str, mode: Mode) -> String {
    spelt(&format!("{part}#{}", mode.word().replace('-', "_")))
}

/// When a contact conducts. `touching` says that its arm lies on it, and `has` gives the variable of each failure that it can have.
pub(super) fn conducting(touching: String, has: impl Fn(Mode) -> Option<String>) -> String {
    let mut closed = touching;
    if let Some(welded) = has(Mode::Welded) {
        closed = format!("({closed} | {welded})");
    }
    if let Some(open) = has(Mode::Open) {
        closed = format!("{closed} & !{open}");
    }
    if let Some(bridged) = has(Mode::Bridged) {
        closed = format!("({closed} | {bridged})");
    }
    closed
}

impl Compiled {
    /// Declares a variable that turns true for good in the step after `condition` holds.
    fn latch(&mut self, state: String, condition: &str, span: Span) {
        let coil = format!("({state} | ({condition}))");
        self.line(&format!("  VAR {state} : boolean; INIT !{state}\n  URGENT {state} != {coil}\n  TRANS next({state}) = {coil}"), Some(span));
        self.relays.push(RelayOutline {
            state,
            coil,
            starts_up: false,
            timer: None,
            races: false,
            span,
        });
    }

    /// Declares the failures. Each of `moves` says that one lever moves in a step.
    pub(super) fn plant(&mut self, planted: &[Planted], moves: &[String], planting: &Planting) {
        if planted.is_empty() {
            return;
        }
        let (most, welds_wait) = match *planting {
            Planting::Named => (None, false),
            Planting::Chosen {
                most, welds_wait, ..
            } => (most, welds_wait),
        };
        let event_of = |planted: &Planted| {
            spelt(&format!(
                "{}#{}",
                planted.failure.part,
                planted.failure.mode.verb()
            ))
        };
        let events = Vec::from_iter(planted.iter().map(event_of));
        let list = events.join(", ");
        self.line(&format!("\n  -- Each fault is an event that can come once, at any time, in a step of its own.\n  -- @event {list}"), None);
        let mut states = Vec::new();
        for (Planted { failure, touching }, event) in planted.iter().zip(&events) {
            let mut state = failed(&failure.part, failure.mode);
            let mut also = String::new();
            match touching {
                Some(touching) if welds_wait => {
                    let welded =
                        std::mem::replace(&mut state, spelt(&format!("{}#welding", failure.part)));
                    self.latch(welded, &format!("{state} & {touching}"), failure.span);
                }
                Some(touching) => also = format!(" & {touching}"),
                None => {}
            }
            let text = format!(
                "  IVAR {event} : boolean; VAR {state} : boolean; INIT !{state}\n  TRANS next({state}) = ({state} | {event}) & ({event} -> !{state}{also})"
            );
            self.rule(&text, Some(failure.span));
            self.controls.push(ControlOutline {
                state: state.clone(),
                is_button: false,
                start: 0,
                event: Some(event.clone()),
            });
            states.push(state);
        }
        let moved = if moves.is_empty() {
            "FALSE".into()
        } else {
            moves.join(" | ")
        };
        self.line(&format!("  TRANS count({list}, {moved}) <= 1"), None);
        if let Some(most) = most.filter(|most| *most < states.len()) {
            let full = at_least(most, &states, self);
            self.rule(
                &format!("  TRANS {full} -> !({})", events.join(" | ")),
                None,
            );
        }
    }
}

/// The condition that at least `count` of `states` hold. Halving the list keeps it short and shallow.
fn at_least(count: usize, states: &[String], out: &mut Compiled) -> String {
    if count == 0 {
        return "TRUE".into();
    } else if count > states.len() {
        return "FALSE".into();
    } else if count == 1 {
        return format!("({})", states.join(" | "));
    }
    let (left, right) = states.split_at(states.len() / 2);
    let mut ways = Vec::new();
    for on_left in 0..=count {
        let left = at_least(on_left, left, out);
        let right = at_least(count - on_left, right, out);
        ways.push(format!("({left} & {right})"));
    }
    let name = format!("failed#{}", out.origins.len());
    out.line(&format!("  DEFINE {name} := {};", ways.join(" | ")), None);
    name
}
