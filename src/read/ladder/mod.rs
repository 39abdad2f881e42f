//! PLC programs in PLCopen TC6 XML. `docs/ladder.md` says what they mean.
//!
//! The text becomes a [`syntax::Project`]. One scan of its main program is then run on formulas in place of values,
//! which gives each variable's next value, and those become the terms of a transition system.

mod analogue;
mod binary;
mod blocks;
mod cone;
mod drawing;
mod formula;
mod interface;
mod lower;
mod memory;
mod operand;
mod scan;
mod signal;
mod standard;
mod syntax;
#[cfg(test)]
mod tests;
mod warnings;
mod wires;
mod xml;

pub(crate) use interface::{Interface, Port};

use super::setup::Setup;
use crate::source::{Diagnostic, Sources, Span};
use crate::value::join;
use memory::Memory;
use scan::{Order, Outcome, Scan};
use syntax::{Project, Unit, UnitKind};

/// Adds to `warnings` what is likely to be a slip.
pub(super) fn read(
    sources: &Sources,
    file: Span,
    setup: &Setup,
    warnings: &mut Vec<Diagnostic>,
) -> Result<lower::Program, Vec<Diagnostic>> {
    let project = xml::read(sources.text(file), file)?;
    let main = main_unit(&project, setup.program.as_deref(), file).map_err(|error| vec![*error])?;
    let mut memory = Memory::default();
    if let Some(interface) = &setup.interface {
        memory.held = interface
            .held
            .iter()
            .map(|(name, value)| (name.to_lowercase(), value.clone()))
            .collect();
    }
    let mut outcome = settled_scan(&project, main, &mut memory)?;
    warnings.extend(warnings::in_wiring(&project, &outcome));
    let by_file = Scan::run(&project, main, &mut memory, Order::OfFile);
    warnings.extend(warnings::on_order(&memory, &outcome, &by_file));
    binary::lower(&mut memory, &mut outcome);
    let drawing = setup
        .detail
        .with_schematic
        .then(|| drawing::draw(main, &outcome))
        .transpose()
        .map_err(|error| vec![*error])?;
    lower::lower(main, &memory, &outcome, setup.interface.as_ref(), drawing)
}

/// What a variable is depends on what later rungs do to it, so the scan is run until it learns nothing new.
fn settled_scan(
    project: &Project,
    main: &Unit,
    memory: &mut Memory,
) -> Result<Outcome, Vec<Diagnostic>> {
    Scan::run(project, main, memory, Order::OfDrawing);
    memory.keep_only_writes();
    loop {
        let before = memory.untracked();
        let outcome = Scan::run(project, main, memory, Order::OfDrawing);
        if !outcome.errors.is_empty() {
            return Err(outcome.errors);
        } else if memory.untracked() == before {
            return Ok(outcome);
        }
    }
}

/// The unit that is `wanted`; or else the only program, or the only one that a task runs.
fn main_unit<'a>(
    project: &'a Project,
    wanted: Option<&str>,
    file: Span,
) -> Result<&'a Unit, Box<Diagnostic>> {
    let names = |units: &[&Unit]| join(units.iter().map(|unit| &unit.name), ", ");
    let all = Vec::from_iter(project.units.values());
    let mut programs = all.clone();
    programs.retain(|unit| unit.kind == UnitKind::Program);
    let mut scheduled = programs.clone();
    scheduled.retain(|unit| project.scheduled.contains(&unit.name.to_lowercase()));
    let (message, help) = match (wanted, &programs[..], &scheduled[..]) {
        (Some(wanted), ..) => match project.unit(wanted) {
            Some(unit) => return Ok(unit),
            None => (
                format!("the project has no program called `{wanted}`"),
                format!("it has {}", names(&all)),
            ),
        },
        (None, [only], _) | (None, _, [only]) => return Ok(only),
        (None, [], _) if all.is_empty() => (
            "the project has no program".into(),
            "export it again with its POUs".into(),
        ),
        (None, [], _) => (
            "the project has no program".into(),
            format!("take one of its blocks with --program: {}", names(&all)),
        ),
        (None, ..) => (
            "the project has several programs".into(),
            format!("choose one with --program: {}", names(&programs)),
        ),
    };
    Err(Diagnostic::new(
        all.first().map_or(file.part(0, 0), |unit| unit.span),
        message,
    )
    .help(help)
    .into())
}

/// Whether `text` starts as XML does.
pub(super) fn is_likely(text: &str) -> bool {
    ["<?xml", "<project", "<!"]
        .iter()
        .any(|start| text.trim_start().starts_with(start))
}
