//! Follows wires back from a pin, through contacts, to rails, boxes and blocks.

use super::dialect::Point;
use super::formula::Formula;
use super::scan::{Frame, Scan};
use super::signal::{Refusal, Signal};
use super::syntax::{Element, Kind, Pin, Wire};
use rustc_hash::FxHashMap;

pub(super) const LOOP: &str =
    "the wiring has a loop here, with no variable or function block to hold its value";

/// One evaluation of all that leads to a pin.
struct Path {
    /// Tells its triggers from those of other pins. Two ways to one pin through an edge contact would see the same
    /// values, so they share one.
    name: String,
    /// What each output gives, by its element and its name. `None` while that is being found.
    known: FxHashMap<(u64, String), Option<Signal>>,
}

impl<'a> Scan<'a> {
    /// What comes in at a `pin` of `element` now. `None` if nothing is wired to it.
    pub fn input(
        &mut self,
        frame: &mut Frame<'a>,
        element: &'a Element,
        pin: &Pin,
    ) -> Result<Option<Signal>, Refusal> {
        if pin.wires.is_empty() {
            return Ok(None);
        }
        let place = Element::place_of(&element.inputs, pin);
        let mut path = Path {
            name: format!("{}#{place}", element.id),
            known: FxHashMap::default(),
        };
        let signal = self.joined(frame, &mut path, &pin.wires)?;
        self.show(element, &pin.name, &signal);
        self.modified(frame, signal, pin.modifier, &path.name, element.span)
            .map(Some)
    }

    fn joined(
        &mut self,
        frame: &mut Frame<'a>,
        path: &mut Path,
        wires: &[Wire],
    ) -> Result<Signal, Refusal> {
        let mut signals = Vec::from_iter(
            wires
                .iter()
                .map(|wire| crate::limits::deeper(|| self.carried(frame, path, wire))),
        );
        match signals.len() {
            0 => Ok(Signal::Truth(Formula::FALSE)),
            1 => Ok(signals.remove(0)),
            _ => self.memory.apply("OR", &signals),
        }
    }

    fn carried(&mut self, frame: &mut Frame<'a>, path: &mut Path, wire: &Wire) -> Signal {
        // A wire from nowhere is reported with the element that it leads to.
        let Some(source) = frame.unit.elements.get(&wire.from) else {
            return Signal::REFUSED;
        };
        let key = (
            source.id,
            source
                .output(wire)
                .map_or(String::new(), |pin| pin.name.clone()),
        );
        let outcome = match path.known.get(&key) {
            Some(Some(known)) => return known.clone(),
            Some(None) => Err(LOOP.into()),
            None => {
                path.known.insert(key.clone(), None);
                self.spend()
                    .and_then(|()| self.output(frame, path, source, wire))
            }
        };
        let signal = self
            .report(frame, source, outcome)
            .unwrap_or(Signal::REFUSED);
        path.known.insert(key, Some(signal.clone()));
        signal
    }

    fn output(
        &mut self,
        frame: &mut Frame<'a>,
        path: &mut Path,
        source: &'a Element,
        wire: &Wire,
    ) -> Result<Signal, Refusal> {
        let pin = source.output(wire).ok_or_else(|| {
            format!(
                "a wire comes from its output `{}`, which it does not have",
                wire.pin.as_deref().unwrap_or("")
            )
        })?;
        let place = Element::place_of(&source.outputs, pin);
        let trigger = format!("{}#{}#{place}", path.name, source.id);
        let signal = match &source.kind {
            Kind::LeftRail => return Ok(Signal::Truth(Formula::TRUE)),
            Kind::Coil { .. } => return self.joined(frame, path, &source.inputs[0].wires),
            Kind::Continuation(name) => {
                let connector = frame
                    .unit
                    .connector(name)
                    .ok_or("no connector has its name")?;
                return self.joined(frame, path, &connector.inputs[0].wires);
            }
            Kind::Contact { operand, modifier } => {
                let power = self.joined(frame, path, &source.inputs[0].wires)?;
                let mut level = self.operand(frame, operand)?;
                if self.meaning.has(Point::ReadsOnce) {
                    level = frame.levels.entry(source.id).or_insert(level).clone();
                }
                let closed = self.modified(frame, level, *modifier, &trigger, source.span)?;
                self.show(source, "", &closed);
                return self.memory.apply("AND", &[power, closed]);
            }
            Kind::Variable { operand, .. } => self.operand(frame, operand)?,
            Kind::Block { .. } => self.block_output(frame, source, &pin.name)?,
            Kind::RightRail | Kind::Connector(_) | Kind::Foreign(_) => return Ok(Signal::REFUSED),
        };
        let signal = self.modified(frame, signal, pin.modifier, &trigger, source.span)?;
        self.show(source, &format!(">{}", pin.name), &signal);
        Ok(signal)
    }
}
