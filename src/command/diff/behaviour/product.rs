//! The two sides as one model, with the condition that they show different things.

use super::Inquiry;
use crate::automaton::{Signal, Signature, Values, named};
use crate::engine::{Narrator, Witness};
use crate::model::{
    Constraint, Evaluator, Member, Model, Pair, Section, Sort, System, Term, Terms, Twin, Type,
    Variable, VariableKind,
};
use crate::problem::{Reach, Roles, Sigma};
use crate::scenario::{Scenario, Seen};
use crate::value::{Number, Value};

pub(super) struct Product {
    pub model: Model,
    /// They show what the old side does, and then what the new does.
    pub roles: Roles,
    /// The criterion to explore it under.
    pub sigma: Sigma,
    pub reach: Reach,
    /// The two move in lock-step, and neither has a choice.
    pub is_twin: bool,
    pub differ: Term,
    /// Each side's own condition of stability, where the product is stable.
    stable: [Term; 2],
    /// Of two circuits: that any two relays of one name stand apart, and then that each two do.
    pub apart: Vec<Term>,
    /// The new side's, less what the old side does not show.
    signature: Signature,
    /// The two sides show the same names.
    pub is_whole: bool,
}

/// What both sides show: the observed values, and then the effects.
struct Shown {
    terms: [Vec<Term>; 2],
    signature: Signature,
    is_whole: bool,
}

impl Inquiry<'_> {
    /// The place of the old side's namesake of `signal` among `olds`.
    fn old_place<'s>(
        &self,
        olds: impl IntoIterator<Item = &'s Signal>,
        signal: &Signal,
    ) -> Option<usize> {
        olds.into_iter()
            .position(|old| self.renames.name(&old.name) == signal.name)
    }

    fn shown(&self) -> Shown {
        let [old, new] = &self.roles;
        let mut terms = [Vec::new(), Vec::new()];
        let mut common = |olds: &[Signal], news: &[Signal], own: [&[Term]; 2]| {
            let mut signals = Vec::new();
            for (at, signal) in news.iter().enumerate() {
                if let Some(place) = self.old_place(olds, signal) {
                    terms[0].push(own[0][place]);
                    terms[1].push(own[1][at]);
                    signals.push(signal.clone());
                }
            }
            signals
        };
        let signature = Signature {
            observed: common(
                &old.signature.observed,
                &new.signature.observed,
                [&old.observed, &new.observed],
            ),
            effects: common(
                &old.signature.effects,
                &new.signature.effects,
                [&old.effects, &new.effects],
            ),
            ..new.signature.clone()
        };
        let is_whole = old.inputs.len() == new.inputs.len()
            && self
                .roles
                .iter()
                .all(|roles| roles.observed.len() + roles.effects.len() == terms[0].len());
        Shown {
            terms,
            signature,
            is_whole,
        }
    }

    /// Two circuits in lock-step, where tied relays and their timers are there only once.
    pub(super) fn twin(&self) -> Option<Product> {
        let wiring = self.wiring.as_ref().filter(|wiring| wiring.runs_as_one)?;
        let [old, new] = self.models().map(|model| &model.system);
        let mut shown = self.shown();
        let Twin {
            mut system,
            shown: carried,
            relays,
        } = Twin::new(old, new, &wiring.shared, &shown.terms[0])?;
        shown.terms[0] = carried;
        let news = &new.circuit.as_ref()?.relays;
        let terms = &mut system.terms;
        let mut apart = Vec::new();
        for (relay, namesake) in relays.iter().zip(&wiring.namesakes) {
            let Some(other) = namesake
                .map(|at| &news[at])
                .filter(|other| other.state != relay.state)
            else {
                continue;
            };
            apart.push(terms.differ(terms.var(relay.state), terms.var(other.state)));
        }
        let is_matched = wiring.namesakes.iter().all(Option::is_some) && relays.len() == news.len();
        let any = if is_matched {
            terms.or(apart.iter().copied())
        } else {
            Term::TRUE
        };
        apart.insert(0, any);
        let roles = self.roles[1].clone();
        Some(Product {
            apart,
            is_twin: true,
            reach: self.options.reach,
            ..self.product(system, roles, shown)?
        })
    }

    /// Two models that take turns. `None` if their stimuli have different types.
    pub(super) fn pair(&self) -> Option<Product> {
        let [old, new] = &self.roles;
        let rename = |value: &Value| self.renames.value(value);
        let stimuli = |roles: &Roles| {
            let [_, inputs, events, _] = roles.signature.by_role();
            Vec::from_iter(inputs.into_iter().chain(events).cloned())
        };
        let olds = stimuli(old);
        let mut places = Vec::new();
        for signal in stimuli(new) {
            let place = self.old_place(&olds, &signal);
            let is_alike = |own: &Signal| {
                let has_all = |values: Vec<Value>| {
                    values
                        .iter()
                        .all(|value| signal.domain.contains(&rename(value)))
                };
                // A type too large to list has no names to rename.
                own.domain.size() == signal.domain.size()
                    && own
                        .domain
                        .values(1 << 16)
                        .map_or(own.domain == signal.domain, has_all)
            };
            place.is_none_or(|at| is_alike(&olds[at])).then_some(())?;
            places.push(place.and_then(|at| old.stimuli().nth(at)));
        }
        let mut shown = self.shown();
        let [old_shown, new_shown] = shown.terms;
        let members = [
            Member {
                system: &self.models()[0].system,
                stimuli: places,
                shown: old_shown,
                rename: &rename,
            },
            Member {
                system: &self.models()[1].system,
                stimuli: new.stimuli().map(Some).collect(),
                shown: new_shown,
                rename: &Value::clone,
            },
        ];
        let Pair {
            system,
            stimuli,
            sides,
            ..
        } = Pair::new(members, &new.rests());
        shown.terms = sides.map(|side| side.shown);
        let roles = new.over(&stimuli, new.signature.clone());
        self.product(system, roles, shown)
    }

    /// Under `dwell`, one side may be stable and wrong while the other is still dwelling, so each keeps its own time.
    pub(super) fn with_own_dwelling(&self, mut product: Product) -> Product {
        let system = &mut product.model.system;
        let (Sigma::Dwell(time), true) = (&self.options.sigma, system.timed) else {
            return product;
        };
        // The clocks are no relays, so this is no longer a circuit.
        system.circuit = None;
        let roles = &product.roles;
        let terms = &mut system.terms;
        let mut quiet = Vec::from_iter(roles.inputs.iter().map(|id| terms.unchanged(*id)));
        quiet.extend(
            roles
                .events
                .iter()
                .map(|(id, rest)| terms.is(terms.var(*id), rest)),
        );
        let quiet = terms.and(quiet);
        let observed = roles.observed.split_at(roles.observed.len() / 2);
        let stable = [observed.0, observed.1].map(|own| has_dwelt(system, own, quiet, time));
        if self.options.reach == Reach::Stable {
            let both = system.terms.and(stable);
            let waits = system.terms.or([quiet, both]);
            system
                .constraints
                .push(Constraint::internal(Section::Trans, waits));
        }
        let either = system.terms.or(stable);
        Product {
            differ: system.terms.and([either, product.differ]),
            sigma: Sigma::NonUrgent,
            stable,
            ..product
        }
    }

    fn product(&self, mut system: System, mut roles: Roles, shown: Shown) -> Option<Product> {
        let terms = &mut system.terms;
        let [old, new] = &shown.terms;
        let differences = Vec::from_iter(
            old.iter()
                .zip(new)
                .map(|(old, new)| differ(terms, *old, *new)),
        );
        let differ = terms.or(differences);
        let observed = shown.signature.observed.len();
        roles.observed = [&old[..observed], &new[..observed]].concat();
        roles.effects = [&old[observed..], &new[observed..]].concat();
        // Named by position, so that the two sides' names cannot clash.
        let signal = |(at, term): (usize, &Term)| {
            Some(Signal {
                name: at.to_string().into(),
                domain: terms.domain_of(*term)?,
            })
        };
        roles.signature.observed = roles
            .observed
            .iter()
            .enumerate()
            .map(signal)
            .collect::<Option<_>>()?;
        roles.signature.effects = roles
            .effects
            .iter()
            .enumerate()
            .map(signal)
            .collect::<Option<_>>()?;
        let new = self.models()[1];
        Some(Product {
            model: Model {
                sources: new.sources.clone(),
                warnings: Vec::new(),
                system,
            },
            roles,
            sigma: self.options.sigma.clone(),
            // Only a failure then comes in a cascade, and that befalls one side alone.
            reach: if self.both_wait() {
                self.options.reach
            } else {
                Reach::Stable
            },
            is_twin: false,
            differ,
            stable: [Term::TRUE; 2],
            apart: Vec::new(),
            signature: shown.signature,
            is_whole: shown.is_whole,
        })
    }
}

fn differ(terms: &mut Terms, old: Term, new: Term) -> Term {
    let [old, new] = [old, new].map(|term| match terms.sort(term) {
        Sort::Word(_) => terms.cast(term, Sort::Int),
        _ => term,
    });
    terms.differ(old, new)
}

/// Adds a clock, and gives the condition that more than `time` has passed with no stimulus and no change of `observed`.
fn has_dwelt(system: &mut System, observed: &[Term], quiet: Term, time: &Number) -> Term {
    let terms = &mut system.terms;
    let clock = terms.declare(Variable::internal(
        "dwell",
        Type::Clock,
        VariableKind::State,
    ));
    let held = terms.var(clock);
    let kept = terms.keeps(quiet, observed);
    let zero = terms.real(Number::ZERO);
    let after = terms.ite(kept, held, zero);
    let next = terms.next(clock);
    system
        .constraints
        .push(Constraint::internal(Section::Init, terms.eq(held, zero)));
    system
        .constraints
        .push(Constraint::internal(Section::Trans, terms.eq(next, after)));
    let time = terms.real(time.clone());
    terms.less(time, held)
}

impl Product {
    /// Each name that both sides show, with its term on the old side and on the new.
    pub fn shown_by_both(&self) -> Vec<(Signal, [Term; 2])> {
        let mut shown = Vec::new();
        for (signals, terms) in [
            (&self.signature.observed, &self.roles.observed),
            (&self.signature.effects, &self.roles.effects),
        ] {
            let pair = |(at, signal): (usize, &Signal)| {
                (signal.clone(), [terms[at], terms[signals.len() + at]])
            };
            shown.extend(signals.iter().enumerate().map(pair));
        }
        shown
    }

    /// What each side shows in `witness`.
    pub fn runs(&self, witness: &Witness) -> [Scenario; 2] {
        let joint = Narrator::new(&self.model.system, &self.roles).scenario(witness, false);
        [0, 1].map(|side| {
            let own = |signals: &[Signal], values: &Values| {
                named(signals, values.values().skip(side * signals.len()).cloned())
            };
            let mut scenario = joint.clone();
            for end in scenario.ends_mut() {
                end.seen = Seen {
                    observed: own(&self.signature.observed, &end.seen.observed),
                    effects: own(&self.signature.effects, &end.seen.effects),
                };
            }
            scenario
        })
    }

    /// Whether each side is stable at the end of `witness`.
    pub fn stable_sides(&self, witness: &Witness) -> [bool; 2] {
        let last = witness.trace.states.last().map_or(&[][..], Vec::as_slice);
        self.stable.map(|stable| {
            Evaluator::new(&self.model.system.terms, [stable]).values(last)[0].is_true()
        })
    }
}
