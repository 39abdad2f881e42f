//! Joins a circuit's layout with the principles, as far as a question needs its track plan.

use crate::circuit::{Circuit, Contact, Kind, PartId, WiredPlan};
use crate::plan::{Plan, Player, Principles, SHIPPED};
use crate::source::{Diagnostic, Source, Sources, Span};

/// What a question wants of the track plan.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum PlanUse {
    #[default]
    Nothing,
    /// Its routes, if it has a plan that can be read.
    IfAny,
    Routes,
    /// Its rules too. Each track circuit is then a lever, even if no rung reads it.
    Rules,
}

impl PlanUse {
    pub(super) fn is_needed(self) -> bool {
        matches!(self, PlanUse::Routes | PlanUse::Rules)
    }
}

/// Gives `circuit` its plan. `principles` are the user's files.
pub(super) fn add(
    circuit: &mut Circuit,
    wanted: PlanUse,
    principles: &[Source],
    sources: &mut Sources,
    file: Span,
) -> Result<(), Vec<Diagnostic>> {
    let is_needed = wanted.is_needed();
    let layout = circuit.layout.take();
    // A plan that was written for the relays is checked whenever they are read. One that draws a panel is not.
    let is_written = matches!(&layout, Some(Ok(layout)) if layout.is_written);
    let Some(layout) = layout.filter(|_| is_written || wanted != PlanUse::Nothing) else {
        let error = Diagnostic::new(file.part(0, 0), "this circuit has no track plan");
        return if is_needed {
            Err(vec![error.help("docs/plan.md says how to write one")])
        } else {
            Ok(())
        };
    };
    let read = || {
        let layout = layout?;
        let mut all = Principles::default();
        for source in [Source::new("principles.txt", SHIPPED)]
            .into_iter()
            .chain(principles.iter().cloned())
        {
            let text = sources.add(source);
            all.read(sources.text(text), text, &layout.castings)?;
        }
        let mut plan = Plan::new(layout, &all, &|player| contact(circuit, player).is_some())?;
        if plan.layout.segments.is_empty() || (plan.routes.is_empty() && wanted == PlanUse::Rules) {
            let error = Diagnostic::new(
                file.part(0, 0),
                "the track plan has no signal that a relay clears, and so no route",
            );
            return Err(vec![error.help("docs/plan.md says what a plan needs")]);
        }
        if wanted == PlanUse::Rules {
            plan.apply(&all).map_err(|error| vec![*error])?;
        }
        Ok(plan)
    };
    match { read }() {
        Ok(_) if wanted == PlanUse::Nothing => {}
        Ok(plan) => {
            let contacts =
                plan.cast.players.iter().map(|player| {
                    contact(circuit, player).expect("only parts that exist are cast")
                });
            circuit.plan = Some(WiredPlan {
                players: contacts.collect(),
                plan: plan.into(),
            });
        }
        Err(errors) if is_needed || is_written => return Err(errors),
        Err(_) => {}
    }
    Ok(())
}

fn contact(circuit: &Circuit, player: &Player) -> Option<Contact> {
    let part = PartId(circuit.parts.get_index_of(&player.part)?);
    let kind = circuit.kind(part);
    let has_state = matches!(
        kind,
        Kind::Relay(_) | Kind::Lamp { .. } | Kind::Lever { .. } | Kind::Button
    );
    let positions = kind.positions();
    let position = match &player.position {
        Some(wanted) => Some(positions.iter().position(|own| own == wanted)?),
        None if positions.is_empty() || kind.is_three_position() => None,
        None => return None,
    };
    has_state.then_some(Contact {
        part,
        position,
        back: false,
    })
}
