//! The product of contract automata.

use super::{Contract, Label, Principal, Transition, index, principal_id};
use crate::control::{Control, Stop};
use crate::limits::{PRINCIPALS, PRODUCT};
use crate::source::Error;
use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

/// The reachable part of the product. The `associative` one first takes each operand apart into its principals, so
/// that a match inside an operand can be made anew with another.
pub(crate) fn compose(
    operands: &[&Contract],
    associative: bool,
    control: &Control,
) -> Result<Contract, Error> {
    let rank: usize = operands.iter().map(|operand| operand.rank()).sum();
    if rank > PRINCIPALS {
        return Err(Error::new(format!(
            "the product would have {rank} principals, past the limit of {PRINCIPALS}"
        ))
        .help("compose fewer"));
    }
    if associative {
        let principals = Vec::from_iter(
            operands
                .iter()
                .flat_map(|operand| (0..operand.rank()).map(|at| operand.projection(at))),
        );
        return compose(&Vec::from_iter(&principals), false, control);
    }
    let mut product = Contract::default();
    let moves: Vec<Vec<Transition>> = operands
        .iter()
        .map(|operand| product.adopt(operand))
        .collect();
    let mut states =
        IndexSet::<Box<[u32]>, FxBuildHasher>::from_iter([vec![0; operands.len()].into()]);
    let mut enabled = Vec::<(usize, Transition)>::new();
    let mut found = Vec::new();
    for from in 0u32.. {
        let Some(mut here) = states.get_index(from as usize).cloned() else {
            break;
        };
        if from % 1024 == 0 {
            control.report(format!(
                "{} states, {} transitions",
                states.len(),
                product.transitions.len()
            ));
            control.poll();
        }
        enabled.clear();
        for (at, operand) in operands.iter().enumerate() {
            product.locals.extend(operand.state(here[at]));
            enabled.extend(
                moves[at][operand.leaving(here[at])]
                    .iter()
                    .map(|transition| (at, *transition)),
            );
        }
        // A match inside an operand is never undone, so it sorts apart from the offers and requests.
        let group = |(_, transition): &(usize, Transition)| {
            (transition.label.is_match(), transition.label.action)
        };
        enabled.sort_by_key(|entry| (group(entry), entry.1.label.offerer.is_none()));
        let mut step = |label: Label, taken: &[&(usize, Transition)]| {
            taken
                .iter()
                .for_each(|(at, transition)| here[*at] = transition.to);
            let to = states
                .get_index_of(&here)
                .unwrap_or_else(|| states.insert_full(here.clone()).0) as u32;
            taken
                .iter()
                .for_each(|(at, transition)| here[*at] = transition.from);
            found.push(Transition { from, label, to });
            let fits = product.transitions.len() + found.len() <= PRODUCT
                && states.len() * (rank + 8) <= 3 * PRODUCT;
            fits.then_some(()).ok_or_else(too_large)
        };
        for same in enabled.chunk_by(|a, b| group(a) == group(b)) {
            let (offers, requests) = same.split_at(
                same.partition_point(|(_, transition)| transition.label.offerer.is_some()),
            );
            for offer in offers {
                let mut partners = requests
                    .iter()
                    .filter(|request| request.0 != offer.0)
                    .peekable();
                if partners.peek().is_none() {
                    step(offer.1.label, &[offer])?;
                }
                partners.try_for_each(|request| {
                    step(
                        Label {
                            requester: request.1.label.requester,
                            ..offer.1.label
                        },
                        &[offer, request],
                    )
                })?;
            }
            let mut alone = requests
                .iter()
                .filter(|request| offers.iter().all(|offer| offer.0 == request.0));
            alone.try_for_each(|request| step(request.1.label, &[request]))?;
        }
        found.sort_unstable();
        // Where the system grants less memory than the limit needs, this ends cleanly.
        if product.transitions.try_reserve(found.len()).is_err()
            || product.locals.try_reserve(rank).is_err()
            || states.try_reserve(2 * found.len()).is_err()
        {
            Stop::Memory.throw();
        }
        product.transitions.append(&mut found);
    }
    Ok(product)
}

fn too_large() -> Error {
    Error::new(format!(
        "the product is past the limit of {PRODUCT} transitions, or of as much memory in states"
    ))
    .help("compose fewer principals, or synthesize a controller for some of them first")
}

impl Contract {
    /// Adds the principals of `operand`, and gives its transitions in this contract's numbering of them and of actions.
    fn adopt(&mut self, operand: &Contract) -> Vec<Transition> {
        let actions = Vec::from_iter(
            operand
                .actions
                .iter()
                .map(|action| self.actions.insert_full(action.clone()).0 as u32),
        );
        let before = self.rank();
        self.principals.extend(operand.principals.iter().cloned());
        let shifted = |id: Option<_>| principal_id(before + index(id?));
        let relabel = |Label {
                           action,
                           offerer,
                           requester,
                       }| Label {
            action: actions[action as usize],
            offerer: shifted(offerer),
            requester: shifted(requester),
        };
        operand
            .transitions
            .iter()
            .map(|transition| Transition {
                label: relabel(transition.label),
                ..*transition
            })
            .collect()
    }

    /// What one principal does, seen alone.
    fn projection(&self, at: usize) -> Contract {
        let own = |id: Option<_>| id.filter(|id| index(*id) == at).and(principal_id(0));
        let seen = |&Transition { from, label, to }: &Transition| Transition {
            from: self.state(from)[at],
            label: Label {
                offerer: own(label.offerer),
                requester: own(label.requester),
                ..label
            },
            to: self.state(to)[at],
        };
        let transitions = std::collections::BTreeSet::from_iter(
            self.transitions
                .iter()
                .map(seen)
                .filter(|transition| transition.label.movers().count() > 0),
        );
        let principal: Principal = self.principals[at].clone();
        Contract {
            locals: (0..principal.states.len() as u32).collect(),
            principals: vec![principal],
            actions: self.actions.clone(),
            transitions: transitions.into_iter().collect(),
        }
    }
}
