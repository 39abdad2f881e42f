//! Compares two circuits coil by coil.
//!
//! Two relays are *tied* if they have the same name, start and delays, and their coils are equal whenever all tied
//! relays are. By induction over the steps, tied relays always stand alike, and so do their clocks.

use super::frame::Frame;
use crate::automaton::{CaseSpace, Signal, Signature};
use crate::bdd::Bdd;
use crate::control::{Control, Stop};
use crate::model::{System, VarId};
use crate::problem::Roles;
use crate::simulator::{Machine, Probe, Role};
use crate::smt::{Lit, Sat};
use crate::source::Span;
use crate::value::{Domain, Value, bare};
use rustc_hash::FxHashMap;

/// One of the two circuits.
pub(crate) struct Version<'a> {
    pub system: &'a System,
    pub roles: &'a Roles,
}

/// A rung that is not the same on the two sides.
pub(crate) struct Difference {
    pub name: String,
    pub what: &'static str,
    /// On the old side, and on the new.
    pub spans: [Option<Span>; 2],
    pub paths: Option<Paths>,
}

/// When a load is fed on each side, over the contacts that it reads.
#[derive(Clone)]
pub(crate) struct Paths {
    pub space: CaseSpace,
    pub old: Bdd,
    pub new: Bdd,
}

/// The paths of a load that reads more wires than this are not worked out.
const WIRES: usize = 30;

pub(crate) struct Wiring {
    pub differences: Vec<Difference>,
    /// For each relay of the old side, the new one of its name.
    pub namesakes: Vec<Option<usize>>,
    /// The variables of the old side that always equal one of the new: levers, tied relays and their clocks.
    pub shared: FxHashMap<VarId, VarId>,
    /// The two can run as one circuit: they move in lock-step, and all their levers are inputs.
    pub runs_as_one: bool,
    /// The two have the same levers, and allow the same moves of them whenever they are at rest.
    pub accepts_alike: bool,
    /// The relays that are not tied cannot go on moving once the tied ones rest.
    pub settles_alike: bool,
    /// The two are proved to behave the same.
    pub is_same: bool,
}

impl Wiring {
    /// `renamed` gives the new bare name for an old name. `None` unless both are circuits whose levers are alike.
    pub fn compare(
        [old, new]: [Version; 2],
        renamed: &dyn Fn(&str) -> String,
        control: &Control,
    ) -> Result<Option<Wiring>, Stop> {
        let machine = |side: &Version| Machine::new(side.system, side.roles, &[], control);
        let (Ok(old_machine), Ok(new_machine)) = (machine(&old)?, machine(&new)?) else {
            return Ok(None);
        };
        let Some(comparer) = Comparer::new(&old_machine, &new_machine, renamed, control) else {
            return Ok(None);
        };
        comparer.wiring([old, new], renamed).map(Some)
    }
}

struct Comparer<'a> {
    old: &'a Machine,
    new: &'a Machine,
    /// For each relay and each lever of the old side, the new one of its name.
    relays: Vec<Option<usize>>,
    levers: Vec<Option<usize>>,
    sat: Sat,
}

impl<'a> Comparer<'a> {
    fn new(
        old: &'a Machine,
        new: &'a Machine,
        renamed: &dyn Fn(&str) -> String,
        control: &Control,
    ) -> Option<Comparer<'a>> {
        let matching = |wires: fn(&Machine) -> Vec<usize>| {
            let places = wires(new)
                .into_iter()
                .enumerate()
                .map(|(at, wire)| (bare(new.name(wire)), at));
            let mut places = FxHashMap::from_iter(places);
            // Taking each out keeps two old names from standing for one new one.
            Vec::from_iter(
                wires(old)
                    .into_iter()
                    .map(|wire| places.remove(&renamed(old.name(wire)))),
            )
        };
        let relays = matching(|machine| (0..machine.relays()).collect());
        let levers = matching(|machine| {
            machine
                .levers
                .iter()
                .map(|lever| lever.wires.start)
                .collect()
        });
        for (lever, namesake) in old.levers.iter().zip(&levers) {
            let Some(other) = namesake.map(|at| &new.levers[at]) else {
                continue;
            };
            let is_alike = lever.domain == other.domain
                && lever.control.kind == other.control.kind
                && lever.control.start == other.control.start
                && (lever.role == Role::Hidden) == (other.role == Role::Hidden);
            if !is_alike {
                return None;
            }
        }
        Some(Comparer {
            old,
            new,
            relays,
            levers,
            sat: Sat::new(control),
        })
    }

    fn wiring(
        mut self,
        sides: [Version; 2],
        renamed: &dyn Fn(&str) -> String,
    ) -> Result<Wiring, Stop> {
        let namesakes = self.relays.clone();
        let mut by_name = self.states(&namesakes);
        let mut equal = namesakes.clone();
        let mut differences = self.relay_differences(&mut by_name, &mut equal)?;
        differences.extend(self.lamp_differences(&sides, &mut by_name, renamed)?);
        let tied = self.tied(equal);
        let mut states = self.states(&tied);
        let shows_alike = self
            .shown(&sides, &mut states, renamed)?
            .is_some_and(|unequal| unequal.is_empty());
        let machines = [self.old, self.new];
        let is_whole = tied.iter().all(Option::is_some) && tied.len() == self.new.relays();
        let is_plain = machines
            .iter()
            .all(|machine| !machine.circuit.racing && !machine.circuit.has_assumptions);
        let has_hidden_levers = machines.iter().any(|machine| machine.has_hidden_levers());
        let accepts_alike = self.accepts_alike(&tied, &states)?;
        let untied_old = Vec::from_iter((0..tied.len()).filter(|at| tied[*at].is_none()));
        let untied_new =
            Vec::from_iter((0..self.new.relays()).filter(|at| !tied.contains(&Some(*at))));
        let settles_alike = self.old.feedback_loops(&untied_old).is_empty()
            && self.new.feedback_loops(&untied_new).is_empty();
        let mut can_fail = false;
        for (state, machine) in states.iter_mut().zip(machines) {
            let fails = state.gate(machine.error, &mut self.sat);
            can_fail |= !self.sat.rules_out(fails)?;
        }
        // A relay that is not tied can keep the operator waiting, but only for steps in which no time passes.
        let rest_is_harmless = is_whole || (is_plain && !has_hidden_levers && settles_alike);
        Ok(Wiring {
            differences,
            shared: self.shared(&tied),
            namesakes,
            runs_as_one: is_plain && !has_hidden_levers,
            accepts_alike,
            settles_alike,
            is_same: shows_alike && accepts_alike && rest_is_harmless && !can_fail,
        })
    }

    /// A state of each side, in which the levers and the relays that `pairs` joins stand alike.
    fn states(&mut self, pairs: &[Option<usize>]) -> [Frame<'a>; 2] {
        let new = Vec::from_iter((0..self.new.wires()).map(|_| self.sat.fresh()));
        let mut old = Vec::from_iter((0..self.old.wires()).map(|_| self.sat.fresh()));
        for (wire, pair) in old.iter_mut().zip(pairs) {
            *wire = pair.map_or(*wire, |at| new[at]);
        }
        for (lever, namesake) in self.old.levers.iter().zip(&self.levers) {
            if let Some(at) = namesake {
                old[lever.wires.clone()].copy_from_slice(&new[self.new.levers[*at].wires.clone()]);
            }
        }
        let states = [Frame::of(self.old, old), Frame::of(self.new, new)];
        states
            .iter()
            .for_each(|state| state.require_positions(&mut self.sat));
        states
    }

    fn are_equal(&mut self, [old, new]: &mut [Frame; 2], gates: [usize; 2]) -> Result<bool, Stop> {
        let old = old.gate(gates[0], &mut self.sat);
        let new = new.gate(gates[1], &mut self.sat);
        let differ = self.sat.differ(old, new);
        self.sat.rules_out(differ)
    }

    /// `gates` are the load's on the two sides. Contacts of one name are taken to stand alike.
    fn paths(&self, gates: [usize; 2]) -> Option<Paths> {
        let name = |side: usize, wire: usize| match (side, self.relays.get(wire)) {
            (0, Some(Some(namesake))) => self.new.contact(*namesake),
            (0, None) => {
                let lever = self
                    .old
                    .levers
                    .iter()
                    .position(|lever| lever.wires.contains(&wire));
                match lever.and_then(|lever| Some((lever, self.levers[lever]?))) {
                    Some((old, new)) => self.new.contact(
                        self.new.levers[new].wires.start + wire - self.old.levers[old].wires.start,
                    ),
                    None => self.old.contact(wire),
                }
            }
            (0, _) => self.old.contact(wire),
            _ => self.new.contact(wire),
        };
        let machines = [self.old, self.new];
        let read = [1, 0].into_iter().flat_map(|side| {
            machines[side]
                .reads(gates[side])
                .into_iter()
                .map(move |wire| (side, wire))
        });
        let names =
            indexmap::IndexSet::<String>::from_iter(read.map(|(side, wire)| name(side, wire)));
        (names.len() <= WIRES).then_some(())?;
        let inputs = names
            .iter()
            .map(|name| Signal {
                name: name.as_str().into(),
                domain: Domain::Boolean,
            })
            .collect();
        let space = CaseSpace::new(&Signature {
            inputs,
            ..Signature::default()
        });
        let [old, new] = [0, 1].map(|side| {
            let mut sets = Vec::from([false, true].map(|truth| space.manager().constant(truth)));
            let top = machines[side].fold(
                machines[side].gate(gates[side]),
                [0, 1],
                |wire, [low, high]| {
                    let closed = space.among(
                        names
                            .get_index_of(&name(side, wire))
                            .expect("each wire that is read has a name"),
                        &[Value::Bool(true)],
                    );
                    sets.push(closed.ite(&sets[high], &sets[low]));
                    sets.len() - 1
                },
            );
            sets.swap_remove(top)
        });
        (old != new).then_some(Paths { space, old, new })
    }

    /// What sets two relays apart, if their coils do not.
    fn unlike(&self, old: usize, new: usize) -> Option<&'static str> {
        let relays = [&self.old.circuit.relays[old], &self.new.circuit.relays[new]];
        let delays = relays.map(|relay| relay.timer.as_ref().map(|timer| &timer.delays));
        if delays[0] != delays[1] {
            Some("has another delay")
        } else if relays[0].starts_up != relays[1].starts_up {
            Some("starts otherwise")
        } else {
            (relays[0].races != relays[1].races).then_some("races on one side only")
        }
    }

    /// The relays that differ even while all namesakes stand alike, as they do in `states`. It takes them out of `equal`.
    fn relay_differences(
        &mut self,
        states: &mut [Frame; 2],
        equal: &mut [Option<usize>],
    ) -> Result<Vec<Difference>, Stop> {
        let namesakes = self.relays.clone();
        let mut differences = Vec::new();
        let span = |machine: &Machine, relay: usize| Some(machine.circuit.relays[relay].span);
        for (old, namesake) in namesakes.iter().enumerate() {
            let what = match *namesake {
                None => Some("is removed"),
                Some(new) if !self.are_equal(states, [old, new])? => Some("is wired otherwise"),
                Some(new) => self.unlike(old, new),
            };
            equal[old] = namesake.filter(|_| what.is_none());
            differences.extend(what.map(|what| {
                Difference {
                    name: namesake
                        .map_or(self.old.name(old), |new| self.new.name(new))
                        .into(),
                    what,
                    paths: namesake.and_then(|new| self.paths([old, new])),
                    spans: [
                        span(self.old, old),
                        namesake.and_then(|new| span(self.new, new)),
                    ],
                }
            }));
        }
        let added = (0..self.new.relays()).filter(|new| !namesakes.contains(&Some(*new)));
        differences.extend(added.map(|new| Difference {
            name: self.new.name(new).into(),
            what: "is added",
            paths: None,
            spans: [None, span(self.new, new)],
        }));
        Ok(differences)
    }

    fn lamp_differences(
        &mut self,
        sides: &[Version; 2],
        states: &mut [Frame; 2],
        renamed: &dyn Fn(&str) -> String,
    ) -> Result<Vec<Difference>, Stop> {
        let unequal = self.shown(sides, states, renamed)?.unwrap_or_default();
        let difference = |name: String| {
            let old = sides[0]
                .system
                .loads
                .iter()
                .find(|load| renamed(&load.name) == name);
            let new = sides[1]
                .system
                .loads
                .iter()
                .find(|load| load.name == name)?;
            let gate = |side: usize, machine: &Machine, name_of: &dyn Fn(&str) -> String| {
                let at = sides[side]
                    .roles
                    .signature
                    .observed
                    .iter()
                    .position(|signal| name_of(&signal.name) == name)?;
                Some(machine.observed.gates_of(at).start)
            };
            let gates = gate(0, self.old, renamed).zip(gate(1, self.new, &bare));
            Some(Difference {
                what: "is wired otherwise",
                paths: gates.and_then(|gates| self.paths(gates.into())),
                spans: [old.map(|load| load.span), Some(new.span)],
                name,
            })
        };
        Ok(unequal.into_iter().filter_map(difference).collect())
    }

    /// For each old relay, the new one that it is tied to. `equal` are the pairs that are alike while all namesakes are.
    fn tied(&self, equal: Vec<Option<usize>>) -> Vec<Option<usize>> {
        let of_new = FxHashMap::from_iter(
            self.relays
                .iter()
                .enumerate()
                .filter_map(|(old, new)| Some(((*new)?, old))),
        );
        // For each old relay, the pairs whose proofs have taken it to equal its namesake.
        let mut dependents = vec![Vec::new(); equal.len()];
        for (old, new) in equal
            .iter()
            .enumerate()
            .filter_map(|(old, new)| Some((old, (*new)?)))
        {
            let by_old = self
                .old
                .reads(old)
                .into_iter()
                .filter(|wire| self.relays.get(*wire).is_some_and(Option::is_some));
            let by_new = self
                .new
                .reads(new)
                .into_iter()
                .filter_map(|wire| of_new.get(&wire).copied());
            by_old
                .chain(by_new)
                .for_each(|read| dependents[read].push(old));
        }
        let mut tied = equal;
        let mut untied = Vec::from_iter((0..tied.len()).filter(|old| tied[*old].is_none()));
        while let Some(old) = untied.pop() {
            untied.extend(
                dependents[old]
                    .iter()
                    .filter(|dependent| tied[**dependent].take().is_some()),
            );
        }
        tied
    }

    /// The bare names of the observed values and effects that can differ. `None` if the two do not show the same names.
    fn shown(
        &mut self,
        sides: &[Version; 2],
        states: &mut [Frame; 2],
        renamed: &dyn Fn(&str) -> String,
    ) -> Result<Option<Vec<String>>, Stop> {
        let [old, new] = sides.each_ref().map(|side| &side.roles.signature);
        let roles: [([&[Signal]; 2], [&Probe; 2]); 2] = [
            (
                [&old.observed, &new.observed],
                [&self.old.observed, &self.new.observed],
            ),
            (
                [&old.effects, &new.effects],
                [&self.old.effects, &self.new.effects],
            ),
        ];
        let mut unequal = Vec::new();
        for ([olds, news], [old_probe, new_probe]) in roles {
            let names = Vec::from_iter(olds.iter().map(|signal| renamed(&signal.name)));
            if olds.len() != news.len() {
                return Ok(None);
            }
            for (new, signal) in news.iter().enumerate() {
                let name = bare(&signal.name);
                let Some(old) = (0..olds.len())
                    .find(|at| names[*at] == name && olds[*at].domain == signal.domain)
                else {
                    return Ok(None);
                };
                for gates in old_probe.gates_of(old).zip(new_probe.gates_of(new)) {
                    if !self.are_equal(states, gates.into())? {
                        unequal.push(name);
                        break;
                    }
                }
            }
        }
        Ok(Some(unequal))
    }

    fn accepts_alike(&mut self, tied: &[Option<usize>], states: &[Frame; 2]) -> Result<bool, Stop> {
        let has_same_levers =
            self.levers.iter().all(Option::is_some) && self.levers.len() == self.new.levers.len();
        if !has_same_levers || self.old.circuit.habits != self.new.circuit.habits {
            return Ok(false);
        }
        let next = self.states(tied);
        let sat = &mut self.sat;
        let mut allowed = |side: usize, machine: &Machine| -> Lit {
            let rules = machine
                .step_rules()
                .map(|rule| states[side].between(&next[side], rule, sat));
            let rules = Vec::from_iter(rules);
            sat.all(rules)
        };
        let old = allowed(0, self.old);
        let new = allowed(1, self.new);
        let differ = sat.differ(old, new);
        sat.rules_out(differ)
    }

    fn shared(&self, tied: &[Option<usize>]) -> FxHashMap<VarId, VarId> {
        let mut shared = FxHashMap::default();
        for (lever, namesake) in self.old.levers.iter().zip(&self.levers) {
            shared.extend(
                namesake.map(|at| (lever.control.state, self.new.levers[at].control.state)),
            );
        }
        for (old, pair) in self.old.circuit.relays.iter().zip(tied) {
            let Some(new) = pair.map(|at| &self.new.circuit.relays[at]) else {
                continue;
            };
            shared.insert(old.state, new.state);
            shared.extend(
                old.timer
                    .iter()
                    .zip(&new.timer)
                    .map(|(old, new)| (old.clock, new.clock)),
            );
        }
        shared
    }
}
