//! The standard function blocks of IEC 61131-3: timers, bistables, triggers and counters.

use super::dialect::Point;
use super::formula::{Formula, Node};
use super::memory::{SlotId, Type};
use super::scan::{Scan, Timer};
use super::signal::{Refusal, Signal};
use super::syntax::{Declaration, Section};
use rustc_hash::FxHashMap;

pub(super) const NAMES: [&str; 10] = [
    "TON", "TOF", "TP", "SR", "RS", "R_TRIG", "F_TRIG", "CTU", "CTD", "CTUD",
];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Block {
    OnDelay,
    OffDelay,
    Pulse,
    SetFirst,
    ResetFirst,
    Rising,
    Falling,
    CountUp,
    CountDown,
    CountBoth,
}

impl Block {
    pub fn named(name: &str) -> Option<Block> {
        let name = name.to_uppercase();
        // A counter may have its type in its name, as `CTU_DINT` has.
        let typed = name.split_once('_').filter(|(first, rest)| {
            first.starts_with("CT") && matches!(Type::named(rest), Some(Type::Whole(_)))
        });
        Some(match typed.map_or(name.as_str(), |(first, _)| first) {
            "TON" => Block::OnDelay,
            "TOF" => Block::OffDelay,
            "TP" => Block::Pulse,
            "SR" => Block::SetFirst,
            "RS" => Block::ResetFirst,
            "R_TRIG" => Block::Rising,
            "F_TRIG" => Block::Falling,
            "CTU" => Block::CountUp,
            "CTD" => Block::CountDown,
            "CTUD" => Block::CountBoth,
            _ => return None,
        })
    }

    fn inputs(self) -> &'static [&'static str] {
        match self {
            Block::OnDelay | Block::OffDelay | Block::Pulse => &["IN", "PT"],
            Block::SetFirst => &["S1", "R"],
            Block::ResetFirst => &["S", "R1"],
            Block::Rising | Block::Falling => &["CLK"],
            Block::CountUp => &["CU", "R", "PV"],
            Block::CountDown => &["CD", "LD", "PV"],
            Block::CountBoth => &["CU", "CD", "R", "LD", "PV"],
        }
    }

    fn outputs(self) -> &'static [&'static str] {
        match self {
            Block::OnDelay | Block::OffDelay | Block::Pulse => &["Q", "ET"],
            Block::SetFirst | Block::ResetFirst => &["Q1"],
            Block::Rising | Block::Falling => &["Q"],
            Block::CountUp | Block::CountDown => &["Q", "CV"],
            Block::CountBoth => &["QU", "QD", "CV"],
        }
    }
}

/// The declaration of a member of a standard block.
pub(super) fn member(instance: &Declaration, name: &str) -> Result<Declaration, Refusal> {
    let block = Block::named(&instance.type_name).ok_or_else(|| {
        format!(
            "`{}` has the type `{}`, whose members are not read",
            instance.name, instance.type_name
        )
    })?;
    // Some editors spell the pins out.
    let upper = name
        .to_uppercase()
        .replace("RESET", "R")
        .replace("SET", "S")
        .replace("LOAD", "LD");
    let section = match () {
        _ if block.inputs().contains(&upper.as_str()) => Section::Input,
        _ if block.outputs().contains(&upper.as_str()) => Section::Output,
        _ => return Err(format!("{} has no pin `{name}`", instance.type_name)),
    };
    let type_name = match upper.as_str() {
        "PT" | "ET" => "TIME",
        "PV" | "CV" => "LINT",
        _ => "BOOL",
    };
    Ok(Declaration {
        name: upper,
        section,
        list: None,
        type_name: type_name.into(),
        initial: None,
        address: None,
        is_constant: false,
        span: instance.span,
    })
}

/// One run of an instance.
pub(super) struct Run<'s, 'a> {
    pub scan: &'s mut Scan<'a>,
    pub instance: &'s Declaration,
    /// With the instances that it lies in.
    pub name: String,
    pub enabled: Formula,
    /// Something may read its `CV`.
    pub count_is_used: bool,
}

impl Run<'_, '_> {
    fn slot(&mut self, pin: &str) -> Result<SlotId, Refusal> {
        let member = member(self.instance, pin)?;
        self.scan
            .memory
            .declare(format!("{}#{}", self.name, member.name), &member, false)
    }

    pub fn pass_in(
        &mut self,
        pin: &str,
        enabled: Formula,
        signal: Option<Signal>,
    ) -> Result<(), Refusal> {
        let slot = self.slot(pin)?;
        signal.map_or(Ok(()), |signal| self.scan.pass(slot, enabled, signal))
    }

    fn read(&mut self, pin: &str) -> Result<Signal, Refusal> {
        self.slot(pin).map(|slot| self.scan.read(slot))
    }

    /// A pin that this block does not have is FALSE.
    fn truth(&mut self, pin: &str) -> Result<Formula, Refusal> {
        self.read(pin)
            .map_or(Ok(Formula::FALSE), |signal| self.scan.memory.truth(&signal))
    }

    fn write(&mut self, pin: &str, signal: Signal) -> Result<(), Refusal> {
        let slot = self.slot(pin)?;
        self.scan.write(slot, self.enabled, signal)
    }

    /// Where `level` holds, and did not in the last run. `memory` tells the triggers of one instance apart.
    fn rise(&mut self, memory: &str, level: Formula, is_of_fall: bool) -> Result<Formula, Refusal> {
        self.scan.rise(
            format!("{}#{memory}", self.name),
            self.enabled,
            level,
            self.instance.span,
            is_of_fall,
        )
    }

    /// Runs the block, and gives its outputs.
    pub fn outputs(mut self) -> Result<FxHashMap<String, Signal>, Refusal> {
        let block = Block::named(&self.instance.type_name).ok_or_else(Refusal::new)?;
        for pin in block.outputs() {
            let slot = self.slot(pin)?;
            self.scan.memory[slot].is_written = true;
        }
        match block {
            Block::OnDelay | Block::OffDelay | Block::Pulse => self.timer(block)?,
            Block::SetFirst | Block::ResetFirst => self.bistable(block)?,
            Block::Rising | Block::Falling => {
                let clock = self.truth("CLK")?;
                let level = if block == Block::Rising {
                    clock
                } else {
                    self.scan.memory.formulas.not(clock)
                };
                let fires = self.rise("M", level, block == Block::Falling)?;
                self.write("Q", Signal::Truth(fires))?;
            }
            Block::CountUp | Block::CountDown | Block::CountBoth => self.counter(block)?,
        }
        block
            .outputs()
            .iter()
            .map(|pin| Ok((pin.to_string(), self.read(pin)?)))
            .collect()
    }

    fn bistable(&mut self, block: Block) -> Result<(), Refusal> {
        let set = self.truth(block.inputs()[0])?;
        let reset = self.truth(block.inputs()[1])?;
        let before = self.truth("Q1")?;
        let formulas = &mut self.scan.memory.formulas;
        let after = if block == Block::SetFirst {
            let kept = formulas.and_not(before, reset);
            formulas.or(set, kept)
        } else {
            let raised = formulas.or(set, before);
            formulas.and_not(raised, reset)
        };
        self.write("Q1", Signal::Truth(after))
    }

    /// The time is kept by a slow relay beside the scan, which picks once the timer has been running for its preset.
    /// So it also runs on while the block is disabled, as a PLC's timer does.
    fn timer(&mut self, block: Block) -> Result<(), Refusal> {
        let preset = self.read("PT")?;
        let preset = self.scan.memory.time(&preset)?;
        let input = self.truth("IN")?;
        let was_on = self.truth("Q")?;
        let last_input = self
            .scan
            .memory
            .hidden(format!("{}#M", self.name), self.instance.span);
        self.scan
            .write(last_input, self.enabled, Signal::Truth(input))?;
        let relay = self
            .scan
            .memory
            .hidden(format!("{}#elapsed", self.name), self.instance.span);
        let formulas = &mut self.scan.memory.formulas;
        let last_input = formulas.add(Node::Start(last_input));
        let has_elapsed = if preset.is_zero() {
            Formula::TRUE
        } else {
            formulas.add(Node::Start(relay))
        };
        let stays_on = formulas.and_not(was_on, has_elapsed);
        let (running, is_on) = match block {
            Block::OnDelay => {
                let held = formulas.and(input, last_input);
                (last_input, formulas.and(held, has_elapsed))
            }
            Block::OffDelay => {
                let fed = formulas.or(input, last_input);
                (
                    formulas.and_not(was_on, last_input),
                    formulas.or(fed, stays_on),
                )
            }
            _ => {
                let rises = formulas.and_not(input, last_input);
                let starts = formulas.and_not(rises, was_on);
                (was_on, formulas.or(starts, stays_on))
            }
        };
        if self
            .scan
            .outcome
            .timers
            .insert(relay, Timer { running, preset })
            .is_some()
        {
            return Err("another block runs this timer too; give each its own instance".into());
        }
        self.write("ET", Signal::Untracked("the elapsed time of a timer"))?;
        let elapsed = self.slot("ET")?;
        self.scan.memory[elapsed].untracked = Some("the elapsed time of a timer");
        self.write("Q", Signal::Truth(is_on))
    }

    fn counter(&mut self, block: Block) -> Result<(), Refusal> {
        let mut edges = [Formula::FALSE; 2];
        for (edge, pin) in edges
            .iter_mut()
            .zip(["CU", "CD"])
            .filter(|(_, pin)| block.inputs().contains(pin))
        {
            let level = self.truth(pin)?;
            *edge = self.rise(&format!("M{pin}"), level, false)?;
        }
        let [up, down] = edges;
        let reset = self.truth("R")?;
        let load = self.truth("LD")?;
        let preset = self.read("PV")?;
        let before = self.read("CV")?;
        let meaning = self.scan.meaning;
        let memory = &mut self.scan.memory;
        let preset = memory.preset(&preset);
        let preset = memory.whole(&preset)?;
        let before = memory.whole(&before)?;
        let formulas = &mut memory.formulas;
        let zero = formulas.add(Node::Whole(0));
        // With a fixed preset, `Q` alone does not tell whether the count goes on.
        let can_tell = self.count_is_used || !matches!(formulas[preset], Node::Whole(_));
        let counts_on = match block {
            Block::CountUp => meaning.has(Point::CountsOn) && can_tell,
            Block::CountBoth => meaning.has(Point::CountsOnBothWays),
            _ => false,
        };
        let last = if counts_on {
            formulas.add(Node::Whole(meaning.last_count))
        } else {
            preset
        };
        let mut after = before;
        for (own, other, step, limit, room) in [
            (up, down, 1, last, [before, last]),
            (down, up, -1, zero, [zero, before]),
        ] {
            let alone = formulas.and_not(own, other);
            let has_room = formulas.add(Node::Less(room));
            let counts = formulas.and(alone, has_room);
            let counted = formulas.add(Node::Count {
                value: before,
                step,
                limit,
            });
            after = formulas.choice(counts, counted, after);
        }
        after = formulas.choice(load, preset, after);
        after = formulas.choice(reset, zero, after);
        let [is_full, is_empty] = [[after, preset], [zero, after]].map(|room| {
            let has_room = formulas.add(Node::Less(room));
            Signal::Truth(formulas.not(has_room))
        });
        self.write("CV", Signal::Whole(after))?;
        match block {
            Block::CountUp => self.write("Q", is_full),
            Block::CountDown => self.write("Q", is_empty),
            _ => self
                .write("QU", is_full)
                .and_then(|()| self.write("QD", is_empty)),
        }
    }
}
