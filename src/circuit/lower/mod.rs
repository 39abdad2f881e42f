//! From a circuit to its transition system.
//!
//! A sheet of plain contact logic becomes a formula for each load. Any other becomes equations over its currents.

mod contacts;
mod currents;
mod drawing;
mod rules;
mod variables;

use super::logic::Logic;
use super::naming::spelt;
use super::{Circuit, Element, Habit, Kind, Mode, PartId, Style};
use crate::model::{
    self, Control, ControlKind, Flags, Habits, Memo, Named, Role, RoleUse, System, Term, Terms,
};
use crate::source::Span;
use contacts::Switching;
use currents::Currents;
use rustc_hash::FxHashSet;
use variables::{Armature, Variables};

/// How much of a circuit its transition system keeps.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Detail {
    /// The currents and voltages stay even where contact logic says all that they do.
    pub with_currents: bool,
    pub with_schematic: bool,
}

impl Circuit {
    pub fn lower(&self, detail: Detail) -> System {
        let logic = match self.style {
            Style::Wired if detail.with_currents => Logic::default(),
            Style::Wired | Style::Station => Logic::of(self),
        };
        let mut system = System::default();
        let variables = Variables::declare(self, &logic, &mut system.terms);
        let switching = Switching::new(self, &variables);
        let currents = Currents::new(self, &logic, &variables, &switching);
        let terms = &mut system.terms;
        let mut relays = relays(self, &variables, &switching, &currents, terms);
        self.fold_constants(&mut relays, terms);
        let names = names(self, &variables, &relays, &currents, terms);
        let laws = currents.laws(terms);
        let network = model::Circuit {
            controls: controls(self, &variables, &switching, terms),
            habits: Habits {
                one_at_a_time: self.habits.contains_key(&Habit::OneAtATime),
                waits: self.habits.contains_key(&Habit::Waits),
                releases_buttons: self.habits.contains_key(&Habit::ReleasesButtons),
            },
            racing: self.racing.is_some(),
            most_failures: self.most_failures,
            restrictions: rules::restrictions(self, &currents, terms),
            is_station: self.style == Style::Station,
            on_bench: self.on_bench,
            relays,
            ..model::Circuit::default()
        };
        system.premises = self.premises.clone();
        let several =
            |is_such: fn(&&model::Relay) -> bool| network.relays.iter().filter(is_such).count() > 1;
        if !network.racing && several(|relay| relay.can_be_instant()) {
            system.premises.add(model::Premise::LockStep);
        }
        if network.racing && several(|relay| relay.timer.is_some()) {
            system.premises.add(model::Premise::ExactDelays);
        }
        system.loads = currents.loads(&network.relays, terms);
        system.roles = roles(self, &variables, &currents, terms);
        system.names = names.into();
        system.plan = self.plan.as_ref().map(|wired| model::PlanTerms {
            plan: wired.plan.clone(),
            players: Vec::from_iter(
                wired
                    .players
                    .iter()
                    .map(|player| currents.state(*player, terms)),
            ),
        });
        if detail.with_schematic {
            system.schematic = Some(drawing::draw(self, &switching, &currents, terms).into());
        }
        let busy = system.set_in_motion(network, laws);
        rules::forbid_shorts(self, &currents, &mut system);
        rules::add_forbids(self, &currents, busy, &mut system);
        system
    }

    /// A part that nothing moves can leave the coil of a relay constant, and that relay then stands still too.
    /// This comes after all edits, so a relay that a failure can move stays a variable.
    fn fold_constants(&self, relays: &mut [model::Relay], terms: &mut Terms) {
        let mut standing = Memo::default();
        while self.has_fixed_parts() {
            let known = standing.len();
            for relay in relays.iter() {
                let start = if relay.starts_up {
                    Term::TRUE
                } else {
                    Term::FALSE
                };
                if relay.coil == start {
                    standing.insert(terms.var(relay.state), start);
                }
            }
            if standing.len() == known {
                break;
            }
            let mut memo = standing.clone();
            for relay in relays.iter_mut() {
                relay.coil = terms.substitute(relay.coil, Flags::CURRENT, &mut memo);
            }
        }
    }

    fn has_fixed_parts(&self) -> bool {
        self.parts
            .values()
            .any(|part| matches!(part.kind, Kind::Fixed { .. }))
    }

    /// The circuit in which a lever is fixed if constants have left it no way to any coil. It then is no input.
    pub fn without_dead_levers(mut self) -> Circuit {
        if !self.has_fixed_parts() {
            return self;
        }
        let system = self.lower(Detail::default());
        let network = system.circuit.expect("a circuit has relays");
        let coils = network.relays.iter().map(|relay| relay.coil);
        let read = FxHashSet::from_iter(system.terms.support(coils, Flags::CURRENT));
        for (part, lever) in self
            .parts_of(Kind::is_input)
            .into_iter()
            .zip(network.levers())
        {
            if !read.contains(&lever.state) {
                let is_up = self.kind(part).starts_up();
                self.parts[part.0].kind = Kind::Fixed { is_up };
            }
        }
        self
    }
}

/// One for each of the armatures of `variables`, in their order.
fn relays(
    circuit: &Circuit,
    variables: &Variables,
    switching: &Switching,
    currents: &Currents,
    terms: &mut Terms,
) -> Vec<model::Relay> {
    let relay = |armature: &Armature| {
        let kind = circuit.kind(armature.part);
        let (coil, starts_up) = match armature.follows {
            Some(front) => {
                let starts_up = front
                    .position
                    .map_or(kind.starts_up(), |position| position == 0);
                (switching.closed(front, terms), starts_up)
            }
            None => (currents.coil(armature, terms), kind.starts_up()),
        };
        let is_fuse = armature.follows.is_none() && matches!(kind, Kind::Fuse { .. });
        model::Relay {
            state: armature.state,
            coil,
            starts_up,
            timer: armature.timer.clone(),
            races: circuit.racing.is_some() && !is_fuse,
            span: armature.span,
        }
    };
    variables.armatures.iter().map(relay).collect()
}

fn controls(
    circuit: &Circuit,
    variables: &Variables,
    switching: &Switching,
    terms: &mut Terms,
) -> Vec<Control> {
    let mut controls = Vec::new();
    for (part, state) in &variables.levers {
        let kind = circuit.kind(*part);
        controls.push(Control {
            state: *state,
            kind: if matches!(kind, Kind::Button) {
                ControlKind::Button
            } else {
                ControlKind::Lever
            },
            start: usize::from(kind.starts_up() && kind.positions().is_empty()),
        });
    }
    for (failure, own) in circuit.failures.iter().zip(&variables.failures) {
        let possible = match (failure.site, failure.mode) {
            // Only a contact that is closed can weld.
            (super::failures::Site::Branch(branch), Mode::Welded) => {
                switching.touching(branch, terms)
            }
            (_, Mode::FalseFeed) => {
                let all = circuit.failures.iter().zip(&variables.failures);
                let rivals = all.filter(|(other, _)| failure.excludes(other));
                let rivals = Vec::from_iter(rivals.map(|(_, other)| terms.var(other.state)));
                let has_come = terms.or(rivals);
                terms.not(has_come)
            }
            _ => Term::TRUE,
        };
        controls.push(Control {
            state: own.state,
            kind: ControlKind::Failure {
                event: own.event,
                possible,
            },
            start: 0,
        });
    }
    controls
}

/// Without an `observe`, the lamps are observed, or else the relays.
fn roles(
    circuit: &Circuit,
    variables: &Variables,
    currents: &Currents,
    terms: &mut Terms,
) -> Vec<RoleUse> {
    let choices = [
        circuit.observed.clone(),
        circuit.parts_of(|kind| matches!(kind, Kind::Lamp { .. })),
        circuit.parts_of(|kind| matches!(kind, Kind::Relay(_))),
    ];
    let observed = choices.into_iter().find(|parts| !parts.is_empty());
    let inputs = circuit.parts_of(Kind::is_input);
    let lists = [
        (Role::Observe, observed.as_deref().unwrap_or(&[])),
        (Role::Input, &inputs),
        (Role::Effect, &circuit.effects),
    ];
    let mut roles = Vec::new();
    let mut add = |role, name: String, term, span: Span| {
        roles.push(RoleUse {
            role,
            name,
            term,
            rest: None,
            span,
            matched: false,
        })
    };
    for (role, parts) in lists {
        for &part in indexmap::IndexSet::<&PartId>::from_iter(parts) {
            let span = circuit.parts[part.0].span;
            if let Kind::Lamp { .. } = circuit.kind(part) {
                let name = format!("{}.lit", spelt(circuit.name(part)));
                add(role, name, currents.lit(part, terms), span);
            }
            for state in variables.states(part) {
                add(role, terms[state].name.clone(), terms.var(state), span);
            }
        }
    }
    for (failure, own) in circuit.failures.iter().zip(&variables.failures) {
        add(
            Role::Event,
            terms[own.event].name.clone(),
            terms.var(own.event),
            failure.span,
        );
    }
    roles
}

/// The variables, each relay's after the conditions that it is fed and that it is due; and that each lamp is lit.
fn names(
    circuit: &Circuit,
    variables: &Variables,
    relays: &[model::Relay],
    currents: &Currents,
    terms: &mut Terms,
) -> Vec<Named> {
    let condition = |spelt: String, term| Named {
        spelt,
        term,
        is_variable: false,
    };
    // Each condition has the place of the first variable that comes after it.
    let mut placed = Vec::new();
    for (at, branch) in circuit.branches.iter().enumerate() {
        if let Element::Body(part) = branch.element
            && let Kind::Lamp { .. } = circuit.kind(part)
        {
            let name = format!("{}.lit", spelt(circuit.name(part)));
            placed.push((
                variables.first_of_branch[at],
                at,
                condition(name, currents.lit(part, terms)),
            ));
        }
    }
    for (armature, relay) in variables.armatures.iter().zip(relays) {
        let place = armature.state.index();
        let is_fuse =
            armature.follows.is_none() && matches!(circuit.kind(armature.part), Kind::Fuse { .. });
        if !is_fuse {
            placed.push((
                place,
                usize::MAX,
                condition(armature.field(circuit, "fed"), relay.coil),
            ));
        }
        placed.push((
            place,
            usize::MAX,
            condition(armature.field(circuit, "due"), relay.due(terms)),
        ));
    }
    for id in terms.variables() {
        let name = &terms[id].name;
        let named = Named {
            spelt: if circuit.style == Style::Station {
                spelt(name)
            } else {
                name.clone()
            },
            term: terms.var(id),
            is_variable: true,
        };
        placed.push((id.index(), usize::MAX, named));
    }
    placed.sort_by_key(|(place, branch, _)| (*place, *branch));
    placed.into_iter().map(|(.., named)| named).collect()
}
