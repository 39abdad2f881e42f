//! Finds the rung in which the slip behind a finding is likeliest to lie. That is a guess, and no verdict rests on it.

use crate::model::{Flags, PlanTerms, Relay, System, VarId};
use crate::plan::Case;
use crate::value::bare;
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

/// The search goes back through this many rungs.
const DEPTH: usize = 4;
/// A relay with no more contacts than this in its rung counts as a repeater of what it reads.
const REPEATER: usize = 2;

struct Wiring<'a> {
    system: &'a System,
    relays: &'a [Relay],
}

impl<'a> Wiring<'a> {
    fn relay(&self, state: VarId) -> Option<&'a Relay> {
        self.relays.iter().find(|relay| relay.state == state)
    }

    fn reads(&self, relay: &Relay) -> Vec<VarId> {
        self.system.terms.support([relay.coil], Flags::CURRENT)
    }

    /// The relays that `case` blames, and those behind them that belong to the same thing. The nearest come first.
    fn suspects(&self, plan: &PlanTerms, case: &Case) -> Vec<&'a Relay> {
        let Some((thing, literal)) = case.blame else {
            return Vec::new();
        };
        let owner = plan.plan.layout.name(thing);
        let is_own = |state: &VarId| {
            let name = bare(&self.system.terms[*state].name);
            let is_whole = |(at, _): (usize, &str)| {
                let is_digit = |letter: char| letter.is_ascii_digit();
                !name[..at].ends_with(is_digit) && !name[at + owner.len()..].starts_with(is_digit)
            };
            name.match_indices(owner).any(is_whole)
        };
        let mut found = IndexSet::<VarId>::from_iter(
            self.system
                .terms
                .support([plan.players[literal.player]], Flags::CURRENT),
        );
        for _ in 0..DEPTH {
            let behind = found
                .iter()
                .filter_map(|state| self.relay(*state))
                .flat_map(|relay| self.reads(relay));
            found.extend(Vec::from_iter(behind.filter(is_own)));
        }
        found
            .into_iter()
            .filter_map(|state| self.relay(state))
            .collect()
    }
}

fn wiring(system: &System) -> Option<Wiring<'_>> {
    Some(Wiring {
        system,
        relays: &system.circuit.as_ref()?.relays,
    })
}

/// For a rule about every stable state: the rung that reads the most of the like of what is missing.
pub(crate) fn lacking<'a>(system: &'a System, plan: &PlanTerms, case: &Case) -> Option<&'a Relay> {
    let wiring = wiring(system)?;
    let peers = case.peers.iter().map(|peer| plan.players[peer.player]);
    let peers = FxHashSet::from_iter(system.terms.support(peers, Flags::CURRENT));
    let is_peer = |state: &VarId| {
        let repeated = wiring
            .relay(*state)
            .map(|relay| wiring.reads(relay))
            .filter(|reads| reads.len() <= REPEATER);
        peers.contains(state)
            || repeated.is_some_and(|reads| reads.iter().any(|read| peers.contains(read)))
    };
    let score =
        |relay: &&Relay| std::cmp::Reverse(wiring.reads(relay).into_iter().filter(is_peer).count());
    wiring.suspects(plan, case).into_iter().min_by_key(score)
}

/// For a rule about a train: a stick relay that was picked for the route, and that `has_stayed` up through the run.
pub(crate) fn sticking<'a>(
    system: &'a System,
    plan: &PlanTerms,
    case: &Case,
    has_stayed: impl Fn(VarId) -> bool,
) -> Option<&'a Relay> {
    let wiring = wiring(system)?;
    let suspects = wiring.suspects(plan, case);
    let sticks = |relay: &&&Relay| {
        !relay.starts_up && has_stayed(relay.state) && wiring.reads(relay).contains(&relay.state)
    };
    suspects.iter().find(sticks).or(suspects.first()).copied()
}
