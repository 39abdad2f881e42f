//! One scan of a program, run on formulas: its coils in their order, and the variables that they read and write.

use super::dialect::{Meaning, Point};
use super::formula::Formula;
use super::memory::{Memory, SlotId, Type};
use super::operand::{self, Operand};
use super::signal::{Refusal, Signal};
use super::standard;
use super::syntax::{
    Declaration, Edge, Element, Kind, Modifier, Project, Section, Storage, Unit, UnitKind,
};
use crate::limits::SCAN_STEPS;
use crate::source::{Diagnostic, Span, nearest};
use crate::value::Number;
use indexmap::{IndexMap, IndexSet};
use rustc_hash::FxHashMap;

/// Elements whose heights differ by less than this are in one row.
const ROW: f64 = 10.0;

/// How to order the coils that have no `executionOrderId`.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Order {
    OfDrawing,
    OfFile,
}

#[derive(Default)]
pub(super) struct Outcome {
    /// What each slot that the scan writes holds at its end.
    pub next: IndexMap<SlotId, Formula>,
    /// By the slot which says that its time is up.
    pub timers: IndexMap<SlotId, Timer>,
    /// The public numbers, once they are written in binary.
    pub counters: IndexMap<SlotId, Counter>,
    /// For the main program: what each contact, coil and pin has, by its element and the name of the pin.
    pub shown: FxHashMap<(u64, String), Formula>,
    /// The units that have run, in lower case.
    pub units: IndexSet<String>,
    pub errors: Vec<Diagnostic>,
}

/// A number that is `least`, plus what its `bits` spell with the lowest first.
pub(super) struct Counter {
    pub least: i64,
    pub bits: Vec<SlotId>,
}

pub(super) struct Timer {
    pub running: Formula,
    pub preset: Number,
}

pub(super) struct Scan<'a> {
    pub project: &'a Project,
    pub memory: &'a mut Memory,
    pub meaning: &'a Meaning,
    main: &'a Unit,
    order: Order,
    /// What has been written so far.
    values: IndexMap<SlotId, Signal>,
    /// The units that are running, from the main one inward.
    calls: Vec<&'a str>,
    steps: usize,
    pub outcome: Outcome,
}

/// One run of a unit's body.
pub(super) struct Frame<'a> {
    pub unit: &'a Unit,
    /// What stands in front of the names of its variables.
    pub prefix: String,
    /// Its writes take effect only where this holds.
    pub enabled: Formula,
    /// The blocks that have run, each with its outputs by their names in upper case.
    pub results: FxHashMap<u64, FxHashMap<String, Signal>>,
    /// The blocks that are waiting for their inputs.
    pub waiting: Vec<&'a Element>,
    /// What each contact has read, where contacts are read once.
    pub levels: FxHashMap<u64, Signal>,
}

impl<'a> Scan<'a> {
    pub fn run(
        project: &'a Project,
        main: &'a Unit,
        memory: &'a mut Memory,
        order: Order,
        meaning: &'a Meaning,
    ) -> Outcome {
        let mut scan = Scan {
            project,
            memory,
            meaning,
            main,
            order,
            values: IndexMap::new(),
            calls: Vec::new(),
            steps: 0,
            outcome: Outcome::default(),
        };
        // The variables get their slots in the order of their declarations. One that can have none is refused where it is used.
        for declaration in main.declarations.values() {
            scan.slot(main, "", &declaration.name).ok();
        }
        if let Err(refusal) = scan.body(main, String::new(), Formula::TRUE) {
            scan.outcome
                .errors
                .push(Diagnostic::new(main.span, refusal));
        }
        for (slot, signal) in std::mem::take(&mut scan.values) {
            scan.keep(slot, &signal);
        }
        scan.outcome
    }

    /// Notes what `slot` holds at the end of the scan.
    fn keep(&mut self, slot: SlotId, signal: &Signal) {
        let formula = match self.memory[slot].kind {
            Type::Bool => self.memory.truth(signal),
            // The input of a block is written before it is read, so it may pass on an analogue value.
            Type::Whole(_)
                if !matches!(signal, Signal::Setting(_)) || self.memory[slot].is_public =>
            {
                self.memory.whole(signal)
            }
            _ => Err(Refusal::new()),
        };
        match (formula, signal) {
            (Ok(formula), _) => self.outcome.next.extend([(slot, formula)]),
            (Err(_), Signal::Untracked(what)) => self.memory[slot].untracked = Some(what),
            (Err(_), _) => {
                self.memory[slot].untracked =
                    Some("a time or an analogue value that is kept from the scan before")
            }
        }
    }

    /// Runs the body of `unit`. What is wrong with one of its elements is noted, and does not stop the rest.
    pub fn body(
        &mut self,
        unit: &'a Unit,
        prefix: String,
        enabled: Formula,
    ) -> Result<(), Refusal> {
        if let Some(foreign) = &unit.foreign {
            return Err(format!(
                "`{}` has {foreign}, and only a body in LD or FBD is read",
                unit.name
            ));
        } else if self.calls.contains(&unit.name.as_str()) {
            return Err(format!("`{}` calls itself", unit.name));
        }
        self.calls.push(&unit.name);
        self.outcome.units.insert(unit.name.to_lowercase());
        let mut frame = Frame {
            unit,
            prefix,
            enabled,
            results: FxHashMap::default(),
            waiting: Vec::new(),
            levels: FxHashMap::default(),
        };
        self.reset(unit, &frame.prefix, |declaration| {
            declaration.section == Section::Temporary
        })?;
        for element in schedule(unit, self.order, self.meaning) {
            let done = self
                .spend()
                .and_then(|()| self.statement(&mut frame, element));
            self.report(&frame, element, done);
            if self.steps > SCAN_STEPS {
                break;
            }
        }
        self.calls.pop();
        Ok(())
    }

    pub fn spend(&mut self) -> Result<(), Refusal> {
        self.steps += 1;
        match self.steps.cmp(&(SCAN_STEPS + 1)) {
            std::cmp::Ordering::Less => Ok(()),
            std::cmp::Ordering::Equal => Err(format!(
                "one scan evaluates more than the limit of {SCAN_STEPS} elements"
            )),
            std::cmp::Ordering::Greater => Err(Refusal::new()),
        }
    }

    /// Notes why `element` cannot be read, if it cannot.
    pub fn report<T>(
        &mut self,
        frame: &Frame,
        element: &Element,
        outcome: Result<T, Refusal>,
    ) -> Option<T> {
        if let Err(refusal) = &outcome
            && !refusal.is_empty()
        {
            self.outcome.errors.push(Diagnostic::new(
                element.span,
                format!("{}: {refusal}", frame.unit.describe(element)),
            ));
        }
        outcome.ok()
    }

    /// Notes the value that a drawing of the main program shows at a `pin` of `element`.
    pub fn show(&mut self, element: &Element, pin: &str, signal: &Signal) {
        if let (1, Signal::Truth(formula)) = (self.calls.len(), signal) {
            self.outcome
                .shown
                .insert((element.id, pin.to_uppercase()), *formula);
        }
    }

    fn statement(&mut self, frame: &mut Frame<'a>, element: &'a Element) -> Result<(), Refusal> {
        if let Some(wire) = element
            .wires()
            .find(|wire| !frame.unit.elements.contains_key(&wire.from))
        {
            return Err(format!(
                "it has a wire from the localId {}, which no element has",
                wire.from
            ));
        }
        match (&element.kind, element.target()) {
            (_, Some((target, storage))) => self.assign(frame, element, target, storage),
            (Kind::Block { .. }, _) => {
                self.block(frame, element);
                Ok(())
            }
            // Even one that leads nowhere reads its variable, which is thus an input.
            (Kind::Contact { operand, .. } | Kind::Variable { operand, .. }, _) => {
                self.operand(frame, operand).map(drop)
            }
            (Kind::Foreign(_), _) => Err("elements of this kind are not read".into()),
            _ => Ok(()),
        }
    }

    fn assign(
        &mut self,
        frame: &mut Frame<'a>,
        element: &'a Element,
        target: &str,
        storage: Storage,
    ) -> Result<(), Refusal> {
        let value = self.input(frame, element, &element.inputs[0]);
        let slot = self.slot(frame.unit, &frame.prefix, target)?;
        let is_coil = matches!(element.kind, Kind::Coil { .. });
        if is_coil && self.memory[slot].kind != Type::Bool {
            return Err("its variable is no BOOL".into());
        }
        let Some(value) = value? else {
            // A box that is only read writes nothing, but a coil's variable is no input.
            self.memory[slot].is_written |= is_coil;
            return Ok(());
        };
        // A box keeps its value while the block that feeds it is disabled.
        let mut enabled = frame.enabled;
        if let [wire] = &element.inputs[0].wires[..]
            && !is_coil
            && let Some(Signal::Truth(done)) = frame
                .results
                .get(&wire.from)
                .and_then(|outputs| outputs.get("ENO"))
        {
            enabled = self.memory.formulas.and(enabled, *done);
        }
        if storage == Storage::Plain {
            return self.write(slot, enabled, value);
        }
        let power = self.memory.truth(&value)?;
        let enabled = self.memory.formulas.and(enabled, power);
        self.write(
            slot,
            enabled,
            Signal::Truth(Formula::constant(storage == Storage::Set)),
        )
    }

    pub fn read(&mut self, slot: SlotId) -> Signal {
        self.memory[slot].is_read = true;
        self.values
            .get(&slot)
            .cloned()
            .unwrap_or_else(|| self.memory.start(slot))
    }

    /// Writes `value` where `enabled` holds.
    pub fn write(&mut self, slot: SlotId, enabled: Formula, value: Signal) -> Result<(), Refusal> {
        if self.memory[slot].is_constant {
            return Err(format!(
                "it writes `{}`, which is a constant",
                self.memory[slot].name
            ));
        }
        self.memory[slot].is_written = true;
        let value = match (&self.memory[slot].kind, &value) {
            (Type::Bool, _) => Signal::Truth(self.memory.truth(&value)?),
            (_, Signal::Truth(_)) => {
                return Err(format!(
                    "it writes a BOOL to `{}`, which is none",
                    self.memory[slot].name
                ));
            }
            _ => value,
        };
        let before = self
            .values
            .get(&slot)
            .cloned()
            .unwrap_or_else(|| self.memory.start(slot));
        let value = self.memory.choice(enabled, &value, &before);
        self.values.insert(slot, value);
        Ok(())
    }

    /// Gives their initial values to the variables of `unit` that are `fresh` in each run.
    pub fn reset(
        &mut self,
        unit: &'a Unit,
        prefix: &str,
        fresh: impl Fn(&Declaration) -> bool,
    ) -> Result<(), Refusal> {
        for declaration in unit
            .declarations
            .values()
            .filter(|declaration| fresh(declaration) && !declaration.is_constant)
        {
            let slot = self.slot(unit, prefix, &declaration.name)?;
            self.write(slot, Formula::TRUE, self.memory.initial(slot))?;
        }
        Ok(())
    }

    /// The declaration that `name` means in `unit`, and what stands in front of it in the name of its slot.
    pub fn declaration(
        &self,
        unit: &'a Unit,
        prefix: &str,
        name: &str,
    ) -> Result<(&'a Declaration, String), Refusal> {
        let own = unit.declarations.get(&name.to_lowercase());
        match own {
            // A program that is called has one instance, whose variables are as public as the main program's.
            Some(own)
                if own.section != Section::External
                    && unit.kind == UnitKind::Program
                    && !std::ptr::eq(unit, self.main) =>
            {
                let programs = self
                    .project
                    .units
                    .values()
                    .filter(|other| other.kind == UnitKind::Program);
                let all = programs
                    .flat_map(|program| program.declarations.values())
                    .chain(&self.project.globals);
                let is_unique = all
                    .filter(|other| other.name.eq_ignore_ascii_case(name))
                    .count()
                    == 1;
                Ok((
                    own,
                    if is_unique {
                        String::new()
                    } else {
                        format!("{}.", unit.name)
                    },
                ))
            }
            Some(own) if own.section != Section::External => Ok((own, prefix.into())),
            _ => self
                .global(None, name)?
                .or(own.map(|own| self.with_prefix(own)))
                .ok_or_else(|| {
                    let names = unit
                        .declarations
                        .values()
                        .chain(&self.project.globals)
                        .map(|declaration| &declaration.name);
                    let guess =
                        nearest(name, names).map(|near| format!("; did you mean `{near}`?"));
                    format!("`{name}` is not declared{}", String::from_iter(guess))
                }),
        }
    }

    /// The global called `name`, in the list of that name if one is given; and what stands in front of it in its slot's name.
    fn global(
        &self,
        list: Option<&str>,
        name: &str,
    ) -> Result<Option<(&'a Declaration, String)>, Refusal> {
        let namesakes = Vec::from_iter(
            self.project
                .globals
                .iter()
                .filter(|global| global.name.eq_ignore_ascii_case(name)),
        );
        let is_in = |global: &Declaration, list: &str| {
            global
                .list
                .as_ref()
                .is_some_and(|own| own.eq_ignore_ascii_case(list))
        };
        let has_several_lists = namesakes
            .iter()
            .any(|global| global.list != namesakes[0].list);
        for (at, one) in namesakes.iter().enumerate() {
            let is_rival = |other: &&Declaration| other.list == one.list && !other.is_like(one);
            if namesakes[..at].iter().any(is_rival) {
                return Err(format!("two globals that differ are both called `{name}`"));
            }
        }
        match list {
            None if has_several_lists => Err(format!(
                "several lists of globals have a `{name}`; put the name of one in front"
            )),
            None => Ok(namesakes.first().map(|global| self.with_prefix(global))),
            Some(list) => {
                let found = namesakes.iter().find(|global| is_in(global, list));
                Ok(found.map(|global| match has_several_lists {
                    true => (*global, format!("{list}.")),
                    false => self.with_prefix(global),
                }))
            }
        }
    }

    /// A global gives way to a variable of the main program that has its name.
    fn with_prefix(&self, global: &'a Declaration) -> (&'a Declaration, String) {
        let local = self.main.declarations.get(&global.name.to_lowercase());
        let is_shadowed = local.is_some_and(|local| local.section != Section::External);
        (global, if is_shadowed { "global#" } else { "" }.into())
    }

    /// The declaration that `name` starts with, which may be qualified as `GVL.a` or `program.a`. With what stands in
    /// front of it in its slot's name, and the rest of `name`.
    pub fn qualified<'n>(
        &self,
        unit: &'a Unit,
        prefix: &str,
        name: &'n str,
    ) -> Result<(&'a Declaration, String, Option<&'n str>), Refusal> {
        let split = |name: &'n str| {
            name.split_once('.')
                .map_or((name, None), |(first, rest)| (first, Some(rest)))
        };
        let (first, rest) = split(name);
        let plain = self.declaration(unit, prefix, first);
        if let (Err(_), Some((second, rest))) = (&plain, rest.map(split)) {
            let program = self
                .project
                .unit(first)
                .filter(|other| other.kind == UnitKind::Program);
            let found = match program {
                Some(program) => Some(self.declaration(program, "", second)?),
                None => self.global(Some(first), second)?,
            };
            if let Some((declaration, prefix)) = found {
                return Ok((declaration, prefix, rest));
            }
        }
        plain.map(|(declaration, prefix)| (declaration, prefix, rest))
    }

    /// The slot of a variable, of a member of an instance such as `TON0.Q`, or of an address such as `%IX0.1`.
    pub fn slot(&mut self, unit: &'a Unit, prefix: &str, name: &str) -> Result<SlotId, Refusal> {
        if name.starts_with('%') {
            return self.address(name);
        }
        let (declaration, prefix, member) = self.qualified(unit, prefix, name)?;
        let own = format!("{prefix}{}", declaration.name);
        let Some(member) = member else {
            let is_public = !prefix.contains('#') || prefix == "global#";
            return self.memory.declare(own, declaration, is_public);
        };
        check_instance(declaration)?;
        match self.project.unit(&declaration.type_name) {
            Some(inner) => crate::limits::deeper(|| self.slot(inner, &format!("{own}#"), member)),
            None => {
                let member = standard::member(declaration, member)?;
                self.memory
                    .declare(format!("{own}#{}", member.name), &member, false)
            }
        }
    }

    /// The variable at `address`, or else a BOOL of that name.
    fn address(&mut self, address: &str) -> Result<SlotId, Refusal> {
        let is_there = |declaration: &&Declaration| {
            declaration
                .address
                .as_ref()
                .is_some_and(|own| own.eq_ignore_ascii_case(address))
        };
        if let Some(named) = self
            .main
            .declarations
            .values()
            .chain(&self.project.globals)
            .filter(|named| !named.name.starts_with('%'))
            .find(is_there)
        {
            return self.slot(self.main, "", &named.name);
        } else if !address
            .chars()
            .nth(2)
            .is_some_and(|size| size.is_ascii_digit() || size.eq_ignore_ascii_case(&'X'))
        {
            return Err("an address that is no single bit needs a declared variable".into());
        }
        let bit = Declaration {
            name: address.to_uppercase(),
            section: Section::Global,
            list: None,
            type_name: "BOOL".into(),
            initial: None,
            address: Some(address.into()),
            is_constant: false,
            span: self.main.span,
        };
        self.memory.declare(bit.name.clone(), &bit, true)
    }

    pub fn operand(&mut self, frame: &Frame<'a>, text: &str) -> Result<Signal, Refusal> {
        let why = match text.split_once('#') {
            Some((prefix, _)) if ["T", "TIME"].contains(&prefix.to_uppercase().as_str()) => {
                "this is no time such as `T#3s`, `T#0.5s` or `T#1m30s`"
            }
            _ => "only literals, names, Boolean operators and comparisons are read in its text",
        };
        let operand = operand::parse(text).ok_or(why)?;
        self.evaluate(frame, &operand)
    }

    fn evaluate(&mut self, frame: &Frame<'a>, operand: &Operand) -> Result<Signal, Refusal> {
        match operand {
            Operand::Literal(literal) => Ok(literal.clone().into()),
            Operand::Name(name) => self
                .slot(frame.unit, &frame.prefix, name)
                .map(|slot| self.read(slot)),
            Operand::Call(function, operands) => {
                let signals = operands
                    .iter()
                    .map(|inner| crate::limits::deeper(|| self.evaluate(frame, inner)))
                    .collect::<Result<Vec<_>, _>>()?;
                self.memory.apply(function, &signals)
            }
        }
    }

    /// `signal` negated, or only at its edges. `trigger` names the memory that an edge needs.
    pub fn modified(
        &mut self,
        frame: &Frame,
        signal: Signal,
        modifier: Modifier,
        trigger: &str,
        span: Span,
    ) -> Result<Signal, Refusal> {
        if modifier == Modifier::default() {
            return Ok(signal);
        }
        let mut level = self.memory.truth(&signal)?;
        if modifier.is_negated != (modifier.edge == Some(Edge::Falling)) {
            level = self.memory.formulas.not(level);
        }
        if modifier.edge.is_some() {
            level = self.rise(
                format!("{}edge#{trigger}", frame.prefix),
                frame.enabled,
                level,
                span,
                modifier.edge == Some(Edge::Falling),
            )?;
        }
        Ok(Signal::Truth(level))
    }

    /// Holds where `level` does and did not in the last run. `name` is that of the slot which remembers it.
    pub fn rise(
        &mut self,
        name: String,
        enabled: Formula,
        level: Formula,
        span: Span,
        is_of_fall: bool,
    ) -> Result<Formula, Refusal> {
        let slot = self.memory.hidden(name, span);
        let before = self.read(slot);
        let mut before = self.memory.truth(&before)?;
        let mut kept = level;
        if is_of_fall && self.meaning.has(Point::QuietStart) {
            // The slot starts as FALSE, so with the opposite in it, the level seems to have held before the first scan.
            before = self.memory.formulas.not(before);
            kept = self.memory.formulas.not(level);
        }
        self.write(slot, enabled, Signal::Truth(kept))?;
        Ok(self.memory.formulas.and_not(level, before))
    }
}

/// The name of an instance goes into the names of its members.
pub(super) fn check_instance(instance: &Declaration) -> Result<(), Refusal> {
    if !instance
        .name
        .chars()
        .all(|letter| letter.is_alphanumeric() || letter == '_')
    {
        Err(format!("`{}` is no name", instance.name.escape_debug()))
    } else if instance.initial.is_some() {
        Err(format!(
            "the initial value of `{}` is not read",
            instance.name
        ))
    } else {
        Ok(())
    }
}

/// First what has an `executionOrderId`, then the coils, and then the blocks that no coil has needed.
fn schedule<'a>(unit: &'a Unit, order: Order, meaning: &Meaning) -> Vec<&'a Element> {
    let is_drawn = |element: &Element| {
        meaning.has(Point::DrawnCoils) && matches!(element.kind, Kind::Coil { .. })
    };
    let is_in_place =
        |element: &Element| meaning.has(Point::BlocksInPlace) && unit.ends_with_block(element);
    let (mut numbered, rest): (Vec<&Element>, Vec<&Element>) = unit
        .elements
        .values()
        .partition(|element| element.execution_order.is_some() && !is_drawn(element));
    numbered.sort_by_key(|element| element.execution_order);
    let (mut coils, mut others): (Vec<&Element>, Vec<&Element>) = rest
        .into_iter()
        .partition(|element| element.target().is_some() || is_in_place(element));
    if order == Order::OfDrawing {
        sort_by_rows(&mut coils);
        sort_by_rows(&mut others);
    }
    [numbered, coils, others].concat()
}

/// From top to bottom, and within a row from left to right.
pub(super) fn sort_by_rows(mut elements: &mut [&Element]) {
    elements.sort_by(|one, other| one.y.total_cmp(&other.y));
    while let Some(top) = elements.first().map(|first| first.y) {
        let length = elements
            .iter()
            .take_while(|element| element.y - top < ROW)
            .count()
            .max(1);
        let (row, rest) = elements.split_at_mut(length);
        row.sort_by(|one, other| one.x.total_cmp(&other.x));
        elements = rest;
    }
}
