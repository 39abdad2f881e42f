//! PLC programs in PLCopen TC6 XML. `docs/ladder.md` says what they mean.
//!
//! The text becomes a [`syntax::Project`]. One scan of its main program is then run on formulas in place of values,
//! which gives each variable's next value, and those become the terms of a transition system.

mod addresses;
mod analogue;
mod binary;
mod blocks;
mod cone;
mod dialect;
mod drawing;
mod formula;
mod interface;
mod lower;
mod memory;
mod operand;
mod premises;
mod scan;
mod schema;
mod signal;
mod standard;
mod syntax;
#[cfg(test)]
mod tests;
mod warnings;
mod wires;
mod xml;

pub(crate) use interface::{Interface, Port, toml_key};

use crate::model::System;
use crate::source::{Diagnostic, Sources, Span};
use crate::value::join;
use dialect::{Dialect, Meaning, Point};
use memory::Memory;
use scan::{Order, Outcome, Scan};
use syntax::{Project, Unit, UnitKind};

/// A counter that does not stop at its preset is taken to be an INT.
const LAST_COUNT: i64 = i16::MAX as i64;

/// What the user has said of how a project is to be read.
pub(super) struct Choices<'a> {
    pub program: Option<&'a str>,
    pub dialect: &'a [String],
    pub interface: Option<&'a Interface>,
    pub with_schematic: bool,
}

/// Another meaning that a program may have, since its dialect is not known on some points.
pub(crate) struct Reading {
    /// Each follows "depends on".
    pub points: Vec<&'static str>,
    pub help: String,
    pub span: Span,
    /// `None` if the program cannot be read so.
    pub system: Option<System>,
}

/// Adds to `warnings` what is likely to be a slip, and to `readings` what else the program could mean.
pub(super) fn read(
    sources: &Sources,
    file: Span,
    choices: &Choices,
    warnings: &mut Vec<Diagnostic>,
    readings: &mut Vec<Reading>,
) -> Result<lower::Program, Vec<Diagnostic>> {
    let project = &xml::read(sources.text(file), file)?;
    let main = main_unit(project, choices.program, file).map_err(|error| vec![*error])?;
    let dialect = Dialect::new(&project.header, choices.dialect).map_err(|word| {
        vec![Diagnostic::new(None, format!("--dialect cannot take `{word}`")).help(Dialect::help())]
    })?;
    let reader = Reader {
        project,
        main,
        choices,
    };
    let meaning = Meaning {
        departures: dialect.departures(),
        last_count: LAST_COUNT,
    };
    let program = reader.program(&dialect, &meaning, warnings)?;
    readings.extend(reader.other_readings(&dialect, &meaning)?);
    Ok(program)
}

struct Reader<'a> {
    project: &'a Project,
    main: &'a Unit,
    choices: &'a Choices<'a>,
}

impl Reader<'_> {
    fn program(
        &self,
        dialect: &Dialect,
        meaning: &Meaning,
        warnings: &mut Vec<Diagnostic>,
    ) -> Result<lower::Program, Vec<Diagnostic>> {
        let Reader {
            project,
            main,
            choices,
        } = *self;
        let (mut memory, mut outcome) = self.settled_scan(meaning)?;
        warnings.extend(warnings::in_wiring(project, &outcome));
        let by_file = Scan::run(project, main, &mut memory, Order::OfFile, meaning);
        warnings.extend(warnings::on_order(&memory, &outcome, &by_file));
        binary::lower(&mut memory, &mut outcome);
        let drawing = choices
            .with_schematic
            .then(|| drawing::draw(main, &outcome))
            .transpose()
            .map_err(|error| vec![*error])?;
        let interface = choices.interface;
        let mut program = lower::lower(main, &memory, &outcome, interface, drawing)?;
        let scanned = premises::Scanned {
            project,
            main,
            memory: &memory,
            outcome: &outcome,
        };
        scanned.add_premises(dialect, interface, &mut program.system, warnings);
        Ok(program)
    }

    /// What a variable is depends on what later rungs do to it, so the scan is run until it learns nothing new.
    fn settled_scan(&self, meaning: &Meaning) -> Result<(Memory, Outcome), Vec<Diagnostic>> {
        let mut memory = Memory::default();
        let held = self
            .choices
            .interface
            .iter()
            .flat_map(|interface| &interface.held);
        memory.held = held
            .map(|(name, value)| (name.to_lowercase(), value.clone()))
            .collect();
        let scan = |memory: &mut Memory| {
            Scan::run(self.project, self.main, memory, Order::OfDrawing, meaning)
        };
        scan(&mut memory);
        memory.keep_only_writes();
        loop {
            let before = memory.untracked();
            let outcome = scan(&mut memory);
            if !outcome.errors.is_empty() {
                return Err(outcome.errors);
            } else if memory.untracked() == before {
                return Ok((memory, outcome));
            }
        }
    }

    /// One for each set of the unknown points that changes the formulas of a scan, the smallest sets first.
    fn other_readings(
        &self,
        dialect: &Dialect,
        meaning: &Meaning,
    ) -> Result<Vec<Reading>, Vec<Diagnostic>> {
        let (mut memory, outcome) = self.settled_scan(meaning)?;
        // No comparison tells apart two counts that are past every number of the program.
        let last_count = match meaning.has(Point::CountsOn) || meaning.has(Point::CountsOnBothWays)
        {
            true => LAST_COUNT,
            false => memory.formulas.greatest_whole().saturating_add(1),
        };
        let departing = |set: &[Point]| Meaning {
            departures: [&meaning.departures[..], set].concat(),
            last_count,
        };
        let mut next_under = |set: &[Point]| {
            Scan::run(
                self.project,
                self.main,
                &mut memory,
                Order::OfDrawing,
                &departing(set),
            )
            .next
        };
        let mut sets = vec![Vec::new()];
        for point in dialect
            .unknown()
            .filter(|point| next_under(&[*point]) != outcome.next)
        {
            let with_point = Vec::from_iter(sets.iter().map(|set| [set, &[point][..]].concat()));
            sets.extend(with_point);
        }
        sets.sort_by_key(Vec::len);
        // A point may change nothing until another has.
        sets.push(dialect.unknown().collect());
        let mut known = vec![outcome.next];
        let mut readings = Vec::new();
        for set in &sets[1..] {
            let next = next_under(set);
            if known.contains(&next) {
                continue;
            }
            known.push(next);
            let program = self.program(dialect, &departing(set), &mut Vec::new());
            let choices = set.iter().map(|point| point.words().join(" or "));
            readings.push(Reading {
                points: set.iter().map(|point| point.question()).collect(),
                help: format!(
                    "nothing is proved until --dialect says {}",
                    join(choices, ", and ")
                ),
                span: self.main.span,
                system: program.ok().map(|program| program.system),
            });
        }
        Ok(readings)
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
