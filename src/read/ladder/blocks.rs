//! Runs a block: a standard function, a standard function block, or a unit of the project.

use super::formula::Formula;
use super::memory::Type;
use super::scan::{Frame, Scan, check_instance};
use super::signal::{FUNCTIONS, Refusal, Signal};
use super::standard;
use super::syntax::{Element, Kind, Pin, Section, Unit, UnitKind};
use super::wires::LOOP;
use crate::source::nearest;
use rustc_hash::FxHashMap;

const ARITHMETIC: [&str; 18] = [
    "ADD", "SUB", "MUL", "DIV", "MOD", "EXPT", "ABS", "SQRT", "MIN", "MAX", "LIMIT", "MUX", "SHL",
    "SHR", "ROL", "ROR", "TRUNC", "CONCAT",
];

/// A block whose inputs have been evaluated.
struct Call<'a> {
    element: &'a Element,
    /// Those but EN, each with what it gets if it is wired.
    inputs: Vec<(&'a Pin, Option<Signal>)>,
    /// What EN gets.
    enabled: Formula,
}

/// By their names in upper case.
type Outputs = FxHashMap<String, Signal>;

/// The instance of a block that keeps its state from scan to scan.
fn instance(element: &Element) -> Option<&str> {
    match &element.kind {
        Kind::Block { instance, .. } => instance.as_deref(),
        _ => None,
    }
}

impl<'a> Scan<'a> {
    /// Runs the block if it has not run yet. One that is waiting for its own output gets that of the scan before.
    pub fn block_output(
        &mut self,
        frame: &mut Frame<'a>,
        block: &'a Element,
        pin: &str,
    ) -> Result<Signal, Refusal> {
        if let Some(at) = frame
            .waiting
            .iter()
            .position(|waiting| waiting.id == block.id)
        {
            let slot = match instance(block) {
                _ if frame.waiting[at..]
                    .iter()
                    .all(|waiting| instance(waiting).is_none()) =>
                {
                    return Err(LOOP.into());
                }
                Some(name) if !pin.eq_ignore_ascii_case("ENO") => {
                    self.slot(frame.unit, &frame.prefix, &format!("{name}.{pin}"))?
                }
                _ => self.memory.hidden(feedback(frame, block, pin), block.span),
            };
            return Ok(self.read(slot));
        }
        self.block(frame, block);
        let outputs = &frame.results[&block.id];
        match outputs.get(&pin.to_uppercase()) {
            None if !outputs.is_empty() => Err(format!("it has no output `{pin}`")),
            known => Ok(known.cloned().unwrap_or(Signal::REFUSED)),
        }
    }

    pub fn block(&mut self, frame: &mut Frame<'a>, element: &'a Element) {
        if !frame.results.contains_key(&element.id) {
            frame.waiting.push(element);
            let call = self.call(frame, element);
            frame.waiting.pop();
            let outputs = call.and_then(|call| self.perform(frame, call));
            // A block that is refused has no outputs, and what reads them says no more.
            let outputs = self.report(frame, element, outputs).unwrap_or_default();
            frame.results.insert(element.id, outputs);
        }
    }

    fn call(&mut self, frame: &mut Frame<'a>, element: &'a Element) -> Result<Call<'a>, Refusal> {
        let mut call = Call {
            element,
            inputs: Vec::new(),
            enabled: Formula::TRUE,
        };
        for pin in &element.inputs {
            match self.input(frame, element, pin)? {
                signal if !pin.name.eq_ignore_ascii_case("EN") => call.inputs.push((pin, signal)),
                Some(signal) => call.enabled = self.memory.truth(&signal)?,
                None => {}
            }
        }
        Ok(call)
    }

    fn perform(&mut self, frame: &Frame<'a>, call: Call<'a>) -> Result<Outputs, Refusal> {
        let Kind::Block { type_name, .. } = &call.element.kind else {
            unreachable!("only a block is called");
        };
        let upper = type_name.to_uppercase();
        let unit = self.project.unit(type_name);
        let mut outputs = match unit {
            Some(unit) if unit.kind == UnitKind::Function => self.function(frame, &call, unit)?,
            Some(unit) if unit.kind == UnitKind::Program => self.program(frame, &call, unit)?,
            None if FUNCTIONS.contains(&upper.as_str()) => self.standard_function(&call, &upper)?,
            None if standard::Block::named(type_name).is_none() => return Err(self.unknown(&upper)),
            _ => self.function_block(frame, &call, type_name)?,
        };
        let succeeds = match outputs.get("ENO").filter(|_| unit.is_some()) {
            Some(own) => self.memory.truth(own)?,
            None => Formula::TRUE,
        };
        let done = self.memory.formulas.and(call.enabled, succeeds);
        outputs.insert("ENO".into(), Signal::Truth(done));
        for pin in &call.element.outputs {
            if let Some(slot) = self.memory.find(&feedback(frame, call.element, &pin.name))
                && let Some(signal) = outputs.get(&pin.name.to_uppercase())
            {
                self.write(slot, frame.enabled, signal.clone())?;
            }
            if let Some(target) = &pin.assigns {
                let signal = outputs
                    .get(&pin.name.to_uppercase())
                    .ok_or_else(|| format!("it has no output `{}`", pin.name))?;
                let trigger = format!(
                    "{}#out{}",
                    call.element.id,
                    Element::place_of(&call.element.outputs, pin)
                );
                let signal = self.modified(
                    frame,
                    signal.clone(),
                    pin.modifier,
                    &trigger,
                    call.element.span,
                )?;
                // As in a box, the variable keeps its value while the block is disabled.
                let enabled = match pin.name.eq_ignore_ascii_case("ENO") {
                    true => frame.enabled,
                    false => self.memory.formulas.and(frame.enabled, call.enabled),
                };
                let slot = self.slot(frame.unit, &frame.prefix, target)?;
                self.write(slot, enabled, signal)?;
            }
        }
        Ok(outputs)
    }

    fn program(
        &mut self,
        frame: &Frame<'a>,
        call: &Call<'a>,
        unit: &'a Unit,
    ) -> Result<Outputs, Refusal> {
        let prefix = format!("{}#", unit.name);
        if unit.foreign.is_none() {
            self.pass_in(call, unit, &prefix, frame.enabled)?;
        }
        self.enter(frame, call, unit, &prefix)
    }

    fn unknown(&self, type_name: &str) -> Refusal {
        if ARITHMETIC.contains(&type_name) || type_name.contains("TO_") {
            return "arithmetic and conversions are not read, only comparisons and moves".into();
        }
        let units = self.project.units.values().map(|unit| unit.name.as_str());
        let guess = nearest(
            type_name,
            FUNCTIONS.into_iter().chain(standard::NAMES).chain(units),
        )
        .map(|near| format!("; did you mean `{near}`?"));
        format!(
            "it is none of the standard blocks that are read, and the project does not define it{}",
            String::from_iter(guess)
        )
    }

    fn standard_function(&mut self, call: &Call, function: &str) -> Result<Outputs, Refusal> {
        let mut wired = Vec::new();
        for (pin, signal) in &call.inputs {
            match signal {
                Some(signal) => wired.push((pin.name.to_uppercase(), signal.clone())),
                // A gate may have more pins than it uses.
                None if matches!(function, "AND" | "OR" | "XOR") => {}
                None => return Err(format!("nothing is wired to its input `{}`", pin.name)),
            }
        }
        // This is the order of G, IN0, IN1, and so on, whatever that of the file.
        wired.sort_by_key(|(name, _)| (name.len(), name.clone()));
        let result = self.memory.apply(
            function,
            &Vec::from_iter(wired.into_iter().map(|(_, signal)| signal)),
        )?;
        let result = self.unless_disabled(call, &result);
        Ok(call
            .element
            .outputs
            .iter()
            .map(|pin| (pin.name.to_uppercase(), result.clone()))
            .collect())
    }

    /// A function that is disabled gives FALSE or 0.
    fn unless_disabled(&mut self, call: &Call, result: &Signal) -> Signal {
        self.memory
            .choice(call.enabled, result, &Signal::Number(0.into()))
    }

    fn function(
        &mut self,
        frame: &Frame<'a>,
        call: &Call<'a>,
        unit: &'a Unit,
    ) -> Result<Outputs, Refusal> {
        let prefix = format!("{}call#{}#", frame.prefix, call.element.id);
        if unit.foreign.is_none() {
            self.reset(unit, &prefix, |declaration| {
                declaration.section != Section::External
            })?;
            self.pass_in(call, unit, &prefix, Formula::TRUE)?;
        }
        let mut outputs = self.enter(frame, call, unit, &prefix)?;
        for signal in outputs.values_mut() {
            *signal = self.unless_disabled(call, signal);
        }
        // Editors give the result the function's name, or `OUT`, or none.
        if let Some(result) = outputs.get(&unit.name.to_uppercase()).cloned() {
            for name in ["OUT", ""] {
                outputs.entry(name.into()).or_insert(result.clone());
            }
        }
        Ok(outputs)
    }

    fn function_block(
        &mut self,
        frame: &Frame<'a>,
        call: &Call<'a>,
        type_name: &str,
    ) -> Result<Outputs, Refusal> {
        let name = instance(call.element).ok_or("it has no `instanceName`")?;
        let (declaration, prefix, None) = self.qualified(frame.unit, &frame.prefix, name)? else {
            return Err(format!(
                "`{name}` lies in another block, and cannot be run from outside"
            ));
        };
        if !declaration.type_name.eq_ignore_ascii_case(type_name) {
            return Err(format!("`{name}` is declared as {}", declaration.type_name));
        }
        check_instance(declaration)?;
        let own = format!("{prefix}{}", declaration.name);
        let Some(unit) = self.project.unit(type_name) else {
            let enabled = self.memory.formulas.and(frame.enabled, call.enabled);
            let mut run = standard::Run {
                count_is_used: type_name.to_uppercase().starts_with("CT")
                    && self.project.uses_count(frame.unit, call.element),
                scan: self,
                instance: declaration,
                name: own,
                enabled,
            };
            for (pin, signal) in &call.inputs {
                run.pass_in(&pin.name, frame.enabled, signal.clone())?;
            }
            return run.outputs();
        };
        let prefix = format!("{own}#");
        if unit.foreign.is_none() {
            self.pass_in(call, unit, &prefix, frame.enabled)?;
        }
        self.enter(frame, call, unit, &prefix)
    }

    fn pass_in(
        &mut self,
        call: &Call,
        unit: &'a Unit,
        prefix: &str,
        enabled: Formula,
    ) -> Result<(), Refusal> {
        for (pin, signal) in &call.inputs {
            let section = unit
                .declarations
                .get(&pin.name.to_lowercase())
                .map(|declaration| declaration.section);
            if !matches!(section, Some(Section::Input | Section::InOut)) {
                return Err(format!("`{}` has no input `{}`", unit.name, pin.name));
            } else if let Some(signal) = signal {
                let slot = self.slot(unit, prefix, &pin.name)?;
                self.pass(slot, enabled, signal.clone())?;
            }
        }
        Ok(())
    }

    /// Writes an input of a block. A preset is the same in every scan, so it is written whether the block runs or not.
    pub fn pass(
        &mut self,
        slot: super::memory::SlotId,
        enabled: Formula,
        signal: Signal,
    ) -> Result<(), Refusal> {
        let is_steady = matches!(signal, Signal::Time(_) | Signal::Setting(_))
            || self.memory[slot].kind == Type::Real;
        self.write(
            slot,
            if is_steady { Formula::TRUE } else { enabled },
            signal,
        )
    }

    /// Runs the body of `unit`, and copies its in-out variables back.
    fn enter(
        &mut self,
        frame: &Frame<'a>,
        call: &Call<'a>,
        unit: &'a Unit,
        prefix: &str,
    ) -> Result<Outputs, Refusal> {
        let enabled = self.memory.formulas.and(frame.enabled, call.enabled);
        // A unit may declare these two itself. Both are TRUE whenever its body begins.
        for (name, section) in [("en", Section::Input), ("eno", Section::Output)] {
            let own = unit.declarations.get(name);
            if own.is_some_and(|own| own.section == section) {
                let slot = self.slot(unit, prefix, name)?;
                self.write(slot, Formula::TRUE, Signal::Truth(Formula::TRUE))?;
            }
        }
        crate::limits::deeper(|| self.body(unit, prefix.into(), enabled))?;
        let mut outputs = Outputs::default();
        for declaration in unit
            .declarations
            .values()
            .filter(|declaration| matches!(declaration.section, Section::Output | Section::InOut))
        {
            let slot = self.slot(unit, prefix, &declaration.name)?;
            let signal = self.read(slot);
            if declaration.section == Section::InOut && self.memory[slot].is_written {
                let pin = call
                    .inputs
                    .iter()
                    .map(|(pin, _)| pin)
                    .find(|pin| pin.name.eq_ignore_ascii_case(&declaration.name));
                let source = pin.and_then(|pin| frame.unit.elements.get(&pin.wires.first()?.from));
                let Some(Kind::Variable { operand, .. }) = source.map(|source| &source.kind) else {
                    return Err(format!(
                        "its in-out pin `{}` must be wired to a variable",
                        declaration.name
                    ));
                };
                if writes(unit, &declaration.name) {
                    let target = self.slot(frame.unit, &frame.prefix, operand)?;
                    self.write(target, enabled, signal.clone())?;
                }
            }
            outputs.insert(declaration.name.to_uppercase(), signal);
        }
        Ok(outputs)
    }
}

/// Whether the body of `unit` writes `variable`, or passes it to an in-out pin.
fn writes(unit: &Unit, variable: &str) -> bool {
    let is_variable = |id: u64| matches!(unit.elements.get(&id).map(|source| &source.kind), Some(Kind::Variable { operand, .. }) if operand.eq_ignore_ascii_case(variable));
    unit.elements.values().any(|element| {
        let is_in_out = |pin: &&Pin| {
            !pin.name.is_empty() && element.outputs.iter().any(|output| output.name == pin.name)
        };
        let assigned = element
            .outputs
            .iter()
            .filter_map(|pin| pin.assigns.as_deref());
        assigned
            .chain(element.target().map(|(target, _)| target))
            .any(|target| target.eq_ignore_ascii_case(variable))
            || element
                .inputs
                .iter()
                .filter(is_in_out)
                .flat_map(|pin| &pin.wires)
                .any(|wire| is_variable(wire.from))
    })
}

/// The name of the slot that keeps an output of a function for a loop through it.
fn feedback(frame: &Frame, block: &Element, pin: &str) -> String {
    let place = block
        .outputs
        .iter()
        .position(|own| own.name == pin)
        .expect("the pin is an output of the block");
    format!("{}loop#{}#{place}", frame.prefix, block.id)
}
