//! Where each clock is live, and the steps that follow from that. A clock is live, or active, where it can be read
//! before it is next reset (Daws and Yovine, 1996).
//!
//! A slow relay reads its clock only while it moves, and every move starts with a reset. No syntax shows this, so it
//! is computed. Were the clock of a relay at rest kept in the zones, a station's zones would be past counting.

use super::clock::{Clock, code};
use super::fit::Misfit;
use super::layout::Layout;
use crate::bdd::{Bdd, Bit, Relation, Sides};
use crate::problem::Problem;

pub(crate) struct Timing {
    /// For each clock, the discrete states where its value can matter.
    pub live: Vec<Bdd>,
    /// The parts of TRANS that mention a clock, as the model has them.
    pub literal: Vec<Bdd>,
    /// All parts of TRANS, with each clock's next phase in place of its given one.
    pub parts: Vec<Bdd>,
}

type Part = (Bdd, Vec<Bit>);

fn with_support(part: Bdd) -> Part {
    let support = part.support();
    (part, support)
}

fn mentions((_, support): &Part, bits: &[Bit]) -> bool {
    bits.iter().any(|bit| support.binary_search(bit).is_ok())
}

fn sets(clock: &Clock, part: &Part) -> bool {
    mentions(part, &clock.given) || mentions(part, &[clock.keep])
}

/// `conditions` are all other formulas that can read a clock.
pub(crate) fn analyse(
    problem: &Problem,
    layout: &Layout,
    trans: Vec<Bdd>,
    conditions: &[Bdd],
) -> Result<Timing, Misfit> {
    if layout.clocks.is_empty() {
        return Ok(Timing {
            live: Vec::new(),
            literal: Vec::new(),
            parts: trans,
        });
    }
    let manager = &layout.manager;
    let mut parts = Vec::from_iter(trans.into_iter().map(with_support));
    let conditions: Vec<Part> = conditions.iter().cloned().map(with_support).collect();
    let hidden = [
        layout.bits(layout.choices.iter().copied()),
        layout.clock_bits(|c| &c.phase),
        layout.clock_bits(|c| &c.given),
        layout.clock_bits(|c| std::slice::from_ref(&c.keep)),
    ];
    let sides = Sides::new(
        manager,
        &layout.pairs(layout.state.iter().copied()),
        &hidden.concat(),
    );
    let live = layout
        .clocks
        .iter()
        .map(|clock| live(problem, layout, clock, &parts, &conditions, &sides))
        .collect::<Result<Vec<_>, _>>()?;

    let timed = |part: &&Part| layout.clocks.iter().any(|clock| sets(clock, part));
    let mut literal: Vec<Bdd> = parts
        .iter()
        .filter(timed)
        .map(|(part, _)| part.clone())
        .collect();
    for (clock, live) in layout.clocks.iter().zip(&live) {
        let own = manager.all(
            parts
                .extract_if(.., |part| sets(clock, part))
                .map(|(part, _)| part),
        );
        let keep = manager.bit(clock.keep);
        let some_phase = clock.phases(manager, &clock.given, |_| true);
        let same = clock.is_dead(manager).ite(
            &code(manager, &clock.given, 0),
            &manager.equal(&clock.phase, &clock.given),
        );
        literal.push((!&keep | &same) & &some_phase);
        // Where the clock may also take any value of its phase, keeping it adds nothing.
        let kept = own.given(&keep);
        let set = own.given(&!&keep);
        let step = keep.ite(&((kept - &set) & same), &set) & some_phase;
        let next = live.rename(sides.prime).ite(
            &manager.equal(&clock.given, &clock.next),
            &code(manager, &clock.next, clock.dead()),
        );
        parts.push(with_support(
            step.and_exists(&next, &manager.bits(clock.given.iter().copied())),
        ));
    }
    Ok(Timing {
        live,
        literal,
        parts: parts.into_iter().map(|(part, _)| part).collect(),
    })
}

/// The states that read the clock, or can carry its value to one that does. Leaving out the parts of TRANS that do
/// not mention it only allows more steps, and so errs on the side of live.
fn live(
    problem: &Problem,
    layout: &Layout,
    clock: &Clock,
    parts: &[Part],
    conditions: &[Part],
    sides: &Sides,
) -> Result<Bdd, Misfit> {
    let manager = &layout.manager;
    let anything = Relation::new(manager, Vec::new(), sides);
    let depends = |formula: &Bdd, bits: &[Bit]| {
        let some_phase = clock.phases(manager, bits, |_| true);
        let quantified = manager.bits(bits.iter().copied());
        formula.and_exists(&some_phase, &quantified)
            & (!formula).and_exists(&some_phase, &quantified)
    };
    let readers = || parts.iter().filter(|part| mentions(part, &clock.phase));
    let mut reading = Vec::from_iter(
        parts
            .iter()
            .chain(conditions)
            .filter(|part| mentions(part, &clock.phase)),
    );
    // The smallest first: they are the relay's own, and mostly show at once that the large ones add nothing.
    reading.sort_by_key(|(_, support)| support.len());
    let mut live = manager.constant(false);
    for (formula, _) in &reading {
        if let Some(rest) =
            Some(with_support(formula - &live)).filter(|rest| mentions(rest, &clock.phase))
        {
            live |= anything.sources(&depends(&rest.0, &clock.phase));
        }
    }

    let own = manager.all(
        parts
            .iter()
            .filter(|part| sets(clock, part))
            .map(|(part, _)| part.clone()),
    );
    let kept = own.given(&manager.bit(clock.keep));
    let set = own.given(&!manager.bit(clock.keep));
    if !set.implies(&kept) {
        let variable = &problem.terms[clock.variable];
        return Err(Misfit {
            cause: format!("a step asks whether the clock `{}` changes", variable.name),
            span: variable.span,
        });
    }
    let carries = kept - set;
    live |= anything.sources(&depends(&carries, &clock.given));
    let mut others: Vec<&Part> = readers().filter(|part| !sets(clock, part)).collect();
    others.sort_by_key(|(_, support)| support.len());
    loop {
        let mut steps = (&carries & live.rename(sides.prime)) - &live;
        others.iter().for_each(|(part, _)| steps &= part);
        let Some(more) = anything.sources(&steps).inhabited() else {
            return Ok(live);
        };
        live |= more;
    }
}
