//! The most permissive controller of a product, and what goes wrong without it.

use super::{Contract, Label, Transition};
use crate::control::Control;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Agreement {
    /// Every offer and every request is matched
    #[default]
    Strong,
    /// Every request is matched
    Ordinary,
}

impl Agreement {
    fn permits(self, label: Label) -> bool {
        label.is_match() || (self == Agreement::Ordinary && label.requester.is_none())
    }

    pub(super) fn word(self) -> &'static str {
        match self {
            Agreement::Strong => "strong",
            Agreement::Ordinary => "ordinary",
        }
    }
}

/// For each state, the transition by which a breadth-first search first got there.
pub(super) struct Ways(Vec<u32>);

const START: u32 = u32::MAX - 1;
const UNREACHED: u32 = u32::MAX;

impl Ways {
    fn has(&self, state: u32) -> bool {
        self.0[state as usize] != UNREACHED
    }

    /// The transitions from `state` back to where the search began; `far` gives the end of one that is nearer to that.
    fn back(&self, contract: &Contract, state: u32, far: fn(&Transition) -> u32) -> Vec<usize> {
        let way = |state: u32| {
            Some(self.0[state as usize])
                .filter(|at| *at < START)
                .map(|at| at as usize)
        };
        std::iter::successors(way(state), |at| way(far(&contract.transitions[*at]))).collect()
    }
}

/// Transitions are given by their places in the product.
pub(crate) struct Verdict<'a> {
    pub(super) product: &'a Contract,
    pub(super) agreement: Agreement,
    /// From the start, by permitted transitions.
    reached: Ways,
    /// To a final state, by permitted transitions.
    finishing: Ways,
    pub(super) liable: Vec<usize>,
    /// States that permitted transitions lead to and not on from, and that are not final.
    pub(super) deadlocks: Vec<u32>,
    /// A shortest run to a final state that breaks the agreement.
    pub(super) breach: Option<Vec<usize>>,
}

/// The transitions at each state, in one direction.
struct Links<'a> {
    contract: &'a Contract,
    starts: Vec<u32>,
    /// Empty going forward, where the transitions are in order already.
    order: Vec<u32>,
    control: &'a Control,
}

impl<'a> Links<'a> {
    fn new(contract: &'a Contract, backward: bool, control: &'a Control) -> Links<'a> {
        let near = |transition: &Transition| {
            (if backward {
                transition.to
            } else {
                transition.from
            }) as usize
        };
        let mut starts = vec![0u32; contract.state_count() + 1];
        contract
            .transitions
            .iter()
            .for_each(|transition| starts[near(transition) + 1] += 1);
        (1..starts.len()).for_each(|at| starts[at] += starts[at - 1]);
        let mut order = vec![
            0;
            if backward {
                contract.transitions.len()
            } else {
                0
            }
        ];
        let mut next = starts.clone();
        for (at, transition) in contract.transitions.iter().enumerate().take(order.len()) {
            order[next[near(transition)] as usize] = at as u32;
            next[near(transition)] += 1;
        }
        Links {
            contract,
            starts,
            order,
            control,
        }
    }

    fn search(&self, mut queue: Vec<u32>, allowed: impl Fn(Label) -> bool) -> Ways {
        let mut ways = Ways(vec![UNREACHED; self.contract.state_count()]);
        queue
            .iter()
            .for_each(|state| ways.0[*state as usize] = START);
        for next in 0.. {
            let Some(&state) = queue.get(next) else { break };
            if next % 4096 == 0 {
                self.control.poll();
            }
            for place in self.starts[state as usize]..self.starts[state as usize + 1] {
                let at = *self.order.get(place as usize).unwrap_or(&place);
                let Transition { from, label, to } = self.contract.transitions[at as usize];
                let far = if self.order.is_empty() { to } else { from };
                if !ways.has(far) && allowed(label) {
                    ways.0[far as usize] = at;
                    queue.push(far);
                }
            }
        }
        ways
    }
}

impl<'a> Verdict<'a> {
    pub fn new(product: &'a Contract, agreement: Agreement, control: &Control) -> Verdict<'a> {
        let [forward, backward] =
            [false, true].map(|backward| Links::new(product, backward, control));
        let states = || 0..product.state_count() as u32;
        let permits = |label| agreement.permits(label);
        let finals = Vec::from_iter(states().filter(|state| product.is_final(*state)));
        let reached = forward.search(vec![0], permits);
        let finishing = backward.search(finals.clone(), permits);
        let stuck = |state: &u32| {
            !product.is_final(*state)
                && !product.transitions[product.leaving(*state)]
                    .iter()
                    .any(|transition| permits(transition.label))
        };
        let deadlocks = states()
            .filter(|state| reached.has(*state))
            .filter(stuck)
            .collect();
        let mut verdict = Verdict {
            product,
            agreement,
            reached,
            finishing,
            liable: Vec::new(),
            deadlocks,
            breach: None,
        };
        let all = || product.transitions.iter().enumerate();
        verdict.liable = all()
            .filter(|(_, step)| verdict.controls(step.from) && !verdict.controls(step.to))
            .map(|(at, _)| at)
            .collect();
        // A run to a final state by permitted transitions lies in the controller. So a run that leaves it has a first
        // transition that is not permitted.
        let ending = backward.search(finals, |_| true);
        let mut before = Depths::new(&verdict.reached);
        let mut after = Depths::new(&ending);
        let breaches = all().filter(|(_, step)| {
            verdict.reached.has(step.from) && !permits(step.label) && ending.has(step.to)
        });
        let shortest = breaches.min_by_key(|(_, step)| {
            before.of(product, step.from, |way| way.from) + after.of(product, step.to, |way| way.to)
        });
        verdict.breach = shortest.map(|(at, step)| {
            [
                verdict.trace(step.from),
                vec![at],
                ending.back(product, step.to, |way| way.to),
            ]
            .concat()
        });
        let mut liable = std::mem::take(&mut verdict.liable);
        let mut deadlocks = std::mem::take(&mut verdict.deadlocks);
        liable.sort_by_cached_key(|at| {
            (
                !product.transitions[*at].label.is_match(),
                before.of(product, product.transitions[*at].from, |way| way.from),
            )
        });
        deadlocks.sort_by_cached_key(|state| before.of(product, *state, |way| way.from));
        Verdict {
            liable,
            deadlocks,
            ..verdict
        }
    }

    /// Whether `state` is in the controller.
    pub(super) fn controls(&self, state: u32) -> bool {
        self.reached.has(state) && self.finishing.has(state)
    }

    pub(super) fn allows(&self, transition: &Transition) -> bool {
        self.agreement.permits(transition.label)
            && self.controls(transition.from)
            && self.controls(transition.to)
    }

    pub fn is_safe(&self) -> bool {
        self.breach.is_none()
    }

    pub fn admits_agreement(&self) -> bool {
        self.controls(0)
    }

    /// A shortest run of permitted transitions to `state`.
    pub(super) fn trace(&self, state: u32) -> Vec<usize> {
        self.reached
            .back(self.product, state, |way| way.from)
            .into_iter()
            .rev()
            .collect()
    }

    /// The most permissive controller. It has no state if there is no agreement.
    pub fn controller(&self) -> Contract {
        let product = self.product;
        let mut numbers = Vec::new();
        let mut locals = Vec::new();
        for state in 0..product.state_count() as u32 {
            numbers.push((locals.len() / product.rank()) as u32);
            locals.extend(if self.controls(state) {
                product.state(state)
            } else {
                &[]
            });
        }
        let renumbered = |step: &Transition| Transition {
            from: numbers[step.from as usize],
            to: numbers[step.to as usize],
            ..*step
        };
        let transitions = product
            .transitions
            .iter()
            .filter(|step| self.allows(step))
            .map(renumbered)
            .collect();
        Contract {
            principals: product.principals.clone(),
            actions: product.actions.clone(),
            locals,
            transitions,
        }
    }
}

/// The lengths of the ways, each found once.
struct Depths<'a> {
    ways: &'a Ways,
    known: Vec<Option<u32>>,
}

impl<'a> Depths<'a> {
    fn new(ways: &'a Ways) -> Depths<'a> {
        Depths {
            ways,
            known: ways
                .0
                .iter()
                .map(|way| (*way >= START).then_some(0))
                .collect(),
        }
    }

    fn of(&mut self, contract: &Contract, mut state: u32, far: fn(&Transition) -> u32) -> u32 {
        let mut unknown = Vec::new();
        while self.known[state as usize].is_none() {
            unknown.push(state);
            state = far(&contract.transitions[self.ways.0[state as usize] as usize]);
        }
        unknown
            .iter()
            .rev()
            .fold(self.known[state as usize].unwrap_or(0), |depth, state| {
                *self.known[*state as usize].insert(depth + 1)
            })
    }
}
