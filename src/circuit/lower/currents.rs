//! The laws of the currents, and when each coil, lamp and fuse has enough. A current counts from a branch's first end
//! to its second. The units are volts, ohms and amperes.

use super::contacts::Switching;
use super::variables::{self, Variables};
use crate::circuit::logic::Logic;
use crate::circuit::shorts::Short;
use crate::circuit::{
    Armature, Circuit, Condition, Contact, Element, Kind, MINUS, Mode, NodeId, PartId, Style,
    Supply, sheets,
};
use crate::model::{self, Constraint, Load, Needs, Op, Section, Term, Terms, VarId};
use crate::source::Span;
use crate::value::Number;
use indexmap::IndexMap;
use rustc_hash::{FxHashMap, FxHashSet};

pub(super) struct Currents<'a> {
    circuit: &'a Circuit,
    logic: &'a Logic,
    pub variables: &'a Variables,
    switching: &'a Switching<'a>,
    /// The branch of each part that has one, and that of each second coil.
    bodies: FxHashMap<PartId, usize>,
    reset_coils: FxHashMap<PartId, usize>,
    pub shorts: Vec<Short>,
    shortable: FxHashSet<NodeId>,
}

/// That `current` is at least `amperes`, forwards and then backwards.
fn reaches(current: Term, amperes: &Number, terms: &mut Terms) -> [Term; 2] {
    let [high, low] = [amperes.clone(), -amperes].map(|bound| terms.real(bound));
    [terms.at_most(high, current), terms.at_most(current, low)]
}

fn either_way(current: Term, amperes: &Number, terms: &mut Terms) -> Term {
    let ways = reaches(current, amperes, terms);
    terms.or(ways)
}

impl<'a> Currents<'a> {
    pub fn new(
        circuit: &'a Circuit,
        logic: &'a Logic,
        variables: &'a Variables,
        switching: &'a Switching,
    ) -> Currents<'a> {
        let mut bodies = FxHashMap::default();
        let mut reset_coils = FxHashMap::default();
        for (at, branch) in circuit.branches.iter().enumerate() {
            match branch.element {
                Element::Body(part) => bodies.insert(part, at),
                Element::ResetCoil(part) => reset_coils.insert(part, at),
                _ => None,
            };
        }
        let shorts = circuit.possible_shorts();
        Currents {
            circuit,
            logic,
            variables,
            switching,
            bodies,
            reset_coils,
            shorts,
            shortable: circuit.shortable_terminals(),
        }
    }

    pub fn voltage(&self, node: NodeId, terms: &mut Terms) -> Term {
        match node {
            MINUS => terms.real(Number::ZERO),
            _ => terms.var(self.variables.voltages[&node]),
        }
    }

    fn current(&self, branch: usize, terms: &Terms) -> Term {
        terms.var(self.variables.currents[&branch])
    }

    /// That the load on `branch` has a closed path, if it lies on a plain sheet.
    fn plain_feed(&self, branch: usize, terms: &mut Terms) -> Option<Term> {
        let path = self.switching.path(self.logic.feeds.get(&branch)?, terms);
        if self.circuit.style == Style::Wired {
            return Some(path);
        }
        let whole = terms.not(self.switching.failed(branch, Mode::Burnt, terms));
        Some(terms.and([path, whole]))
    }

    pub fn lit(&self, lamp: PartId, terms: &mut Terms) -> Term {
        let branch = self.bodies[&lamp];
        let Kind::Lamp { amperes, .. } = self.circuit.kind(lamp) else {
            unreachable!("only a lamp is lit")
        };
        self.plain_feed(branch, terms)
            .unwrap_or_else(|| either_way(self.current(branch, terms), amperes, terms))
    }

    /// That the part of `contact`, which may be a lamp, is in that state.
    pub fn state(&self, contact: Contact, terms: &mut Terms) -> Term {
        let Kind::Lamp { .. } = self.circuit.kind(contact.part) else {
            return self.switching.closed(contact, terms);
        };
        let lit = self.lit(contact.part, terms);
        if contact.back { terms.not(lit) } else { lit }
    }

    pub fn condition(&self, condition: &Condition, terms: &mut Terms) -> Term {
        let (op, parts) = match condition {
            Condition::Is(contact) => return self.state(*contact, terms),
            Condition::All(parts) => (Op::And, parts),
            Condition::Any(parts) => (Op::Or, parts),
        };
        let inner = |part| crate::limits::deeper(|| self.condition(part, terms));
        let parts = Vec::from_iter(parts.iter().map(inner));
        terms.make(op, model::Sort::Bool, &parts)
    }

    /// Where the armature of a relay or a fuse is drawn to.
    pub fn coil(&self, armature: &variables::Armature, terms: &mut Terms) -> Term {
        let branch = self.bodies[&armature.part];
        let up = terms.var(armature.state);
        if let Kind::Fuse { amperes, .. } = self.circuit.kind(armature.part) {
            let [high, low] = [amperes.clone(), -amperes].map(|bound| terms.real(bound));
            let current = self.current(branch, terms);
            let overloaded = [terms.less(high, current), terms.less(current, low)];
            let failed = self.switching.failed(branch, Mode::Blown, terms);
            return terms.or([up, overloaded[0], overloaded[1], failed]);
        }
        let fed = self
            .plain_feed(branch, terms)
            .unwrap_or_else(|| self.pull(armature, terms));
        let [stuck_up, stuck_down] =
            [Mode::StuckUp, Mode::StuckDown].map(|mode| self.switching.failed(branch, mode, terms));
        let held = terms.and([stuck_up, up]);
        let drawn = terms.or([fed, held]);
        let free = terms.implies(stuck_down, up);
        terms.and([drawn, free])
    }

    /// That the current in a relay's coil pulls this armature up, or holds it.
    fn pull(&self, armature: &variables::Armature, terms: &mut Terms) -> Term {
        let Kind::Relay(relay) = self.circuit.kind(armature.part) else {
            unreachable!("only relays and fuses have armatures of their own")
        };
        let up = terms.var(armature.state);
        let current = self.current(self.bodies[&armature.part], terms);
        let picks = reaches(current, &relay.amperes, terms);
        let holds = reaches(current, relay.holding(), terms);
        let picks_or_holds = |ways: std::ops::Range<usize>, terms: &mut Terms| {
            let picks = terms.or(picks[ways.clone()].iter().copied());
            let holds = terms.or(holds[ways].iter().copied());
            let held = terms.and([up, holds]);
            if relay.release.is_some() {
                terms.or([picks, held])
            } else {
                picks
            }
        };
        match (relay.armature, self.reset_coils.get(&armature.part)) {
            (Armature::Neutral, _) => picks_or_holds(0..2, terms),
            (Armature::Polarised, _) => picks_or_holds(0..1, terms),
            // Each side is a polarised relay that waits for the other to drop.
            (Armature::ThreePosition, _) => {
                let pulled = picks_or_holds(armature.side..armature.side + 1, terms);
                let other = self.variables.states(armature.part)[1 - armature.side];
                let is_free = terms.not(terms.var(other));
                terms.and([pulled, is_free])
            }
            (Armature::Latching, None) => {
                let unopposed = terms.not(picks[1]);
                let stays = terms.and([up, unopposed]);
                terms.or([picks[0], stays])
            }
            // With both coils fed, or neither, it stays where it is.
            (Armature::Latching, Some(reset)) => {
                let sets = terms.or(picks);
                let resets = either_way(self.current(*reset, terms), &relay.amperes, terms);
                let balanced = terms.eq(sets, resets);
                terms.ite(balanced, up, sets)
            }
        }
    }

    /// The law of each branch, and that at each node as much current leaves as arrives.
    ///
    /// An ideal supply that nothing can short fixes its voltage, and gives whatever current is drawn. Its two laws are
    /// marked as assignments, so the rungs that it feeds are not tied to each other by it.
    pub fn laws(&self, terms: &mut Terms) -> Vec<Constraint> {
        let circuit = self.circuit;
        let incidence = circuit.incidence();
        let is_stiff = |supply: &Supply| {
            let meeting = incidence[supply.terminal.0].iter();
            let supplies = meeting.filter(|(at, _)| circuit.is_supply(&circuit.branches[*at]));
            supply.ohms.is_zero() && !self.can_be_shorted(supply) && supplies.count() == 1
        };
        let stiff = circuit.supplies().filter(is_stiff);
        let stiff = FxHashMap::from_iter(stiff.map(|supply| (supply.terminal, supply.branch)));
        let law = |term, span: Span, assigns: Option<&VarId>| Constraint {
            section: Section::Invar,
            term,
            span: Some(span),
            assigns: assigns.copied(),
        };
        let mut laws = Vec::new();
        for (at, meeting) in incidence.iter().enumerate() {
            if !self.variables.voltages.contains_key(&NodeId(at)) {
                continue;
            }
            let [arriving, leaving] = [1, 0].map(|side| {
                let branches = meeting.iter().filter(|(_, end)| *end == side);
                let currents = Vec::from_iter(branches.map(|(at, _)| self.current(*at, terms)));
                let sum = currents
                    .into_iter()
                    .reduce(|sum, more| terms.arithmetic(Op::Add, sum, more));
                sum.unwrap_or_else(|| terms.real(Number::ZERO))
            });
            let drawn = stiff
                .get(&NodeId(at))
                .map(|supply| &self.variables.currents[supply]);
            laws.push(law(
                terms.eq(arriving, leaving),
                circuit.nodes[at].span,
                drawn,
            ));
        }
        for (at, branch) in circuit.branches.iter().enumerate() {
            if self.variables.currents.contains_key(&at) {
                let terminal = Some(&branch.ends[1]).filter(|end| stiff.get(end) == Some(&at));
                let fixed = terminal.map(|terminal| &self.variables.voltages[terminal]);
                laws.extend(
                    self.laws_of(at, terms)
                        .into_iter()
                        .map(|term| law(term, branch.span, fixed)),
                );
            }
        }
        laws
    }

    fn laws_of(&self, at: usize, terms: &mut Terms) -> Vec<Term> {
        let branch = &self.circuit.branches[at];
        let [from, to] = branch.ends.map(|end| self.voltage(end, terms));
        let current = self.current(at, terms);
        let zero = terms.real(Number::ZERO);
        let times_current = |ohms: &Number, terms: &mut Terms| {
            let factor = terms.real(ohms.clone());
            if ohms.is_zero() {
                zero
            } else {
                terms.arithmetic(Op::Multiply, factor, current)
            }
        };
        let ohms_law = |ohms: &Number, terms: &mut Terms| {
            let across = terms.arithmetic(Op::Subtract, from, to);
            let drop = times_current(ohms, terms);
            terms.eq(across, drop)
        };
        let either = |condition: Term, then: Term, otherwise: Term, terms: &mut Terms| {
            let opposite = terms.not(condition);
            vec![
                terms.implies(condition, then),
                terms.implies(opposite, otherwise),
            ]
        };
        let (Element::Body(part) | Element::ResetCoil(part)) = branch.element else {
            let closed = self.switching.conducts(at, terms);
            return either(closed, terms.eq(from, to), terms.eq(current, zero), terms);
        };
        match self.circuit.kind(part) {
            Kind::Supply { volts, ohms } => {
                let source = |ohms: &Number, terms: &mut Terms| {
                    let across = terms.arithmetic(Op::Subtract, to, from);
                    let volts = terms.real(volts.clone());
                    let drop = times_current(ohms, terms);
                    let left = terms.arithmetic(Op::Subtract, volts, drop);
                    terms.eq(across, left)
                };
                // A short circuit of an ideal supply has no solution, so the step into it would be missing from the
                // model. Where contacts short it, it therefore gives way like any other, and the short shows as usual.
                match self.shorted(at, terms) {
                    Term::FALSE => vec![source(ohms, terms)],
                    shorted => either(
                        shorted,
                        source(&Number::ONE, terms),
                        source(ohms, terms),
                        terms,
                    ),
                }
            }
            Kind::Relay(relay) => vec![ohms_law(&relay.ohms, terms)],
            Kind::Lamp { ohms, .. } | Kind::Resistor { ohms } => vec![ohms_law(ohms, terms)],
            Kind::Fuse { ohms, .. } => {
                let whole = terms.not(terms.var(self.variables.states(part)[0]));
                either(whole, ohms_law(ohms, terms), terms.eq(current, zero), terms)
            }
            Kind::Diode => {
                let conducting = [terms.at_most(zero, current), terms.eq(from, to)];
                let blocking = [terms.eq(current, zero), terms.at_most(from, to)];
                let ways = [terms.and(conducting), terms.and(blocking)];
                vec![terms.or(ways)]
            }
            Kind::Lever { .. } | Kind::Button | Kind::Fixed { .. } => {
                unreachable!("a lever has only contacts")
            }
        }
    }

    fn can_be_shorted(&self, supply: &Supply) -> bool {
        self.shortable.contains(&supply.terminal)
    }

    /// That contacts short the supply on `branch`, if it is an ideal one.
    fn shorted(&self, branch: usize, terms: &mut Terms) -> Term {
        let ideal = Vec::from_iter(
            self.circuit
                .supplies()
                .filter(|supply| supply.ohms.is_zero()),
        );
        let own = ideal.iter().find(|supply| supply.branch == branch);
        let Some(own) = own.filter(|own| self.can_be_shorted(own)) else {
            return Term::FALSE;
        };
        let lower = ideal.iter().filter(|other| other.volts < own.volts);
        let mut lower = Vec::from_iter(lower.map(|other| other.terminal));
        lower.extend((*own.volts > Number::ZERO).then_some(MINUS));
        let mut ways = self.joins(own.terminal, &lower, terms);
        if *own.volts < Number::ZERO {
            ways.extend(self.joins(MINUS, &[own.terminal], terms));
        }
        terms.or(ways)
    }

    /// For each of `targets` that current could get to from `start` with no resistance, when it can.
    fn joins(&self, start: NodeId, targets: &[NodeId], terms: &mut Terms) -> Vec<Term> {
        let circuit = self.circuit;
        let incidence = circuit.incidence();
        let mut reached = IndexMap::from([(start, Term::TRUE)]);
        // After n rounds, every path of up to n branches is counted. A path need not pass a node twice.
        let mut round = 0;
        while round < reached.len() {
            round += 1;
            let mut ways = IndexMap::<NodeId, Vec<Term>>::new();
            for (node, condition) in reached.iter().filter(|(node, _)| !targets.contains(node)) {
                for &(at, end) in &incidence[node.0] {
                    let next = circuit.branches[at].ends[1 - end];
                    if circuit.can_short(at, end) && next != start {
                        let conducts = self.switching.conducts(at, terms);
                        ways.entry(next)
                            .or_default()
                            .push(terms.and([*condition, conducts]));
                    }
                }
            }
            for (node, ways) in ways {
                reached.insert(node, terms.or(ways));
            }
        }
        targets
            .iter()
            .filter_map(|target| reached.get(target).copied())
            .collect()
    }

    /// The coils and lamps of a circuit that has currents. `relays` are those of the armatures.
    pub fn loads(&self, relays: &[model::Relay], terms: &mut Terms) -> Vec<Load> {
        let circuit = self.circuit;
        if circuit.style == Style::Station {
            return Vec::new();
        }
        let coils = FxHashMap::from_iter(relays.iter().map(|relay| (relay.state, relay.coil)));
        let supplies = self.lone_supplies();
        let mut loads = Vec::new();
        for (at, branch) in circuit.branches.iter().enumerate() {
            let Element::Body(part) = branch.element else {
                continue;
            };
            let (fed, to_start, to_hold) = match circuit.kind(part) {
                Kind::Lamp { amperes, .. } => (self.lit(part, terms), amperes, amperes),
                Kind::Relay(relay) => {
                    let sides = self
                        .variables
                        .states(part)
                        .into_iter()
                        .map(|state| coils[&state]);
                    (terms.or(sides), &relay.amperes, relay.holding())
                }
                _ => continue,
            };
            loads.push(Load {
                name: circuit.name(part).into(),
                fed,
                span: branch.span,
                is_coil: matches!(circuit.kind(part), Kind::Relay(_)),
                needs: Needs {
                    to_start: to_start.clone(),
                    to_hold: to_hold.clone(),
                },
                current: self.variables.currents.get(&at).copied(),
                supply: supplies.get(&at).cloned(),
            });
        }
        loads
    }

    /// For each branch, the supply of its sheet, if that has just one and its currents are kept.
    fn lone_supplies(&self) -> FxHashMap<usize, model::Supply> {
        let mut lone = FxHashMap::default();
        let all = FxHashMap::from_iter(
            self.circuit
                .supplies()
                .map(|supply| (supply.branch, supply)),
        );
        for sheet in sheets(self.circuit) {
            if let [only] = Vec::from_iter(sheet.iter().filter_map(|at| all.get(at)))[..]
                && let Some(&terminal) = self.variables.voltages.get(&only.terminal)
            {
                let supply = model::Supply {
                    terminal,
                    volts: only.volts.clone(),
                };
                lone.extend(sheet.into_iter().map(|at| (at, supply.clone())));
            }
        }
        lone
    }
}
