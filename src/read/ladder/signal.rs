//! What a wire carries, and the standard functions on it.

use super::analogue::Cut;
use super::formula::{Formula, Node};
use super::memory::{Memory, SlotId, Type};
use super::operand::Literal;
use crate::value::{Number, Value, show_number};

#[derive(Clone, PartialEq)]
pub(super) enum Signal {
    Truth(Formula),
    /// A value of a counter.
    Whole(Formula),
    Number(Number),
    /// In seconds.
    Time(Number),
    /// A public number that nothing writes. Its use tells whether it is a constant or an analogue input.
    Setting(SlotId),
    /// Something that may be stored, but on which nothing may depend.
    Untracked(&'static str),
}

/// Why something cannot be read. It is empty where that has been said already.
pub(super) type Refusal = String;

pub(super) const FUNCTIONS: [&str; 12] = [
    "AND", "OR", "XOR", "NOT", "MOVE", "SEL", "EQ", "NE", "LT", "LE", "GT", "GE",
];

impl Signal {
    /// It stands for the result of something that was refused.
    pub const REFUSED: Signal = Signal::Untracked("");
}

impl From<Literal> for Signal {
    fn from(literal: Literal) -> Signal {
        match literal {
            Literal::Truth(truth) => Signal::Truth(Formula::constant(truth)),
            Literal::Number(number) => Signal::Number(number),
            Literal::Time(time) => Signal::Time(time),
        }
    }
}

impl Memory {
    pub fn initial(&self, slot: SlotId) -> Signal {
        let initial = self[slot].initial.clone();
        match self[slot].kind {
            Type::Bool => Signal::Truth(Formula::constant(!initial.is_zero())),
            Type::Whole(_) | Type::Real => Signal::Number(initial),
            Type::Time => Signal::Time(initial),
        }
    }

    /// What `slot` holds when a scan begins.
    pub fn start(&mut self, slot: SlotId) -> Signal {
        let own = &self[slot];
        match (&own.kind, own.is_written) {
            _ if let Some(what) = own.untracked => Signal::Untracked(what),
            (_, false) if !own.is_public => self.initial(slot),
            (Type::Bool, _) => Signal::Truth(self.formulas.add(Node::Start(slot))),
            (Type::Whole(_), true) => Signal::Whole(self.formulas.add(Node::Start(slot))),
            (Type::Whole(_) | Type::Real, false) => Signal::Setting(slot),
            (Type::Time, false) => self.initial(slot),
            (Type::Real, true) => Signal::Untracked("a REAL that the program writes"),
            (Type::Time, true) => Signal::Untracked("a TIME that the program writes"),
        }
    }

    fn misplaced(&self, signal: &Signal, wanted: &str) -> Refusal {
        let found = match signal {
            Signal::Untracked("") => return Refusal::new(),
            Signal::Untracked(what) => return format!("it depends on {what}, which is not read"),
            Signal::Truth(_) => "a BOOL".into(),
            Signal::Whole(_) => "the value of a counter".into(),
            Signal::Number(number) => format!("the number {}", show_number(number)),
            Signal::Time(_) => "a TIME".into(),
            Signal::Setting(slot) => format!("the analogue value `{}`", self[*slot].name),
        };
        format!("it needs {wanted}, and gets {found}")
    }

    pub fn truth(&self, signal: &Signal) -> Result<Formula, Refusal> {
        match signal {
            Signal::Truth(formula) => Ok(*formula),
            Signal::Number(number) if number.is_zero() || number.is_one() => {
                Ok(Formula::constant(number.is_one()))
            }
            _ => Err(self.misplaced(signal, "a BOOL")),
        }
    }

    pub fn time(&self, signal: &Signal) -> Result<Number, Refusal> {
        match signal {
            Signal::Time(time) => Ok(time.clone()),
            _ => Err(self.misplaced(signal, "a constant TIME")),
        }
    }

    /// A setting as the constant that it starts as.
    pub fn preset(&mut self, signal: &Signal) -> Signal {
        let Signal::Setting(slot) = signal else {
            return signal.clone();
        };
        self[*slot].is_taken_as_constant = true;
        self.initial(*slot)
    }

    pub fn whole(&mut self, signal: &Signal) -> Result<Formula, Refusal> {
        match signal {
            Signal::Whole(formula) => Ok(*formula),
            Signal::Number(number)
                if let Some(whole) = Value::Number(number.clone())
                    .small()
                    .filter(|whole| whole.unsigned_abs() <= 1 << 32) =>
            {
                Ok(self.formulas.add(Node::Whole(whole)))
            }
            Signal::Setting(slot) if !self[*slot].is_wired => {
                let constant = self.preset(signal);
                self.whole(&constant)
            }
            _ => Err(self.misplaced(
                signal,
                "the value of a counter, or a whole constant of up to 32 bits",
            )),
        }
    }

    pub fn choice(&mut self, condition: Formula, then: &Signal, otherwise: &Signal) -> Signal {
        match (then, otherwise) {
            _ if condition == Formula::TRUE || then == otherwise => then.clone(),
            _ if condition == Formula::FALSE => otherwise.clone(),
            (Signal::Untracked(what), _) | (_, Signal::Untracked(what)) => Signal::Untracked(what),
            (Signal::Truth(_), _) | (_, Signal::Truth(_))
                if let (Ok(then), Ok(otherwise)) = (self.truth(then), self.truth(otherwise)) =>
            {
                Signal::Truth(self.formulas.choice(condition, then, otherwise))
            }
            _ => match (self.whole(then), self.whole(otherwise)) {
                (Ok(then), Ok(otherwise)) => {
                    Signal::Whole(self.formulas.choice(condition, then, otherwise))
                }
                _ => Signal::Untracked("a choice between times or analogue values"),
            },
        }
    }

    /// One of [`FUNCTIONS`].
    pub fn apply(&mut self, function: &str, operands: &[Signal]) -> Result<Signal, Refusal> {
        let truth = match (function, operands) {
            ("MOVE", [value]) => return Ok(value.clone()),
            ("SEL", [selector, otherwise, then]) => {
                return Ok(self.choice(self.truth(selector)?, then, otherwise));
            }
            ("NOT", [value]) => {
                let value = self.truth(value)?;
                self.formulas.not(value)
            }
            ("AND" | "OR" | "XOR", [first, rest @ ..]) => {
                let mut all = self.truth(first)?;
                for operand in rest {
                    let operand = self.truth(operand)?;
                    all = match function {
                        "AND" => self.formulas.and(all, operand),
                        "OR" => self.formulas.or(all, operand),
                        _ => {
                            let equal = self.formulas.add(Node::Equal([all, operand]));
                            self.formulas.not(equal)
                        }
                    };
                }
                all
            }
            ("EQ" | "LT" | "LE" | "GT" | "GE", [_, _, ..]) | ("NE", [_, _]) => {
                let mut all = Formula::TRUE;
                for pair in operands.windows(2) {
                    let holds = self.compare(function, &pair[0], &pair[1])?;
                    all = self.formulas.and(all, holds);
                }
                all
            }
            _ => return Err(format!("it cannot take {} inputs", operands.len())),
        };
        Ok(Signal::Truth(truth))
    }

    fn compare(
        &mut self,
        function: &str,
        left: &Signal,
        right: &Signal,
    ) -> Result<Formula, Refusal> {
        let holds = match function {
            "LT" | "GE" => self.less(left, right)?,
            "GT" | "LE" => self.less(right, left)?,
            _ => self.equal(left, right)?,
        };
        Ok(if matches!(function, "GE" | "LE" | "NE") {
            self.formulas.not(holds)
        } else {
            holds
        })
    }

    fn equal(&mut self, left: &Signal, right: &Signal) -> Result<Formula, Refusal> {
        let both = match (left, right) {
            (Signal::Truth(_), _) | (_, Signal::Truth(_)) => {
                [self.truth(left)?, self.truth(right)?]
            }
            (Signal::Whole(_), _) | (_, Signal::Whole(_)) => {
                [self.whole(left)?, self.whole(right)?]
            }
            _ => {
                let below = self.less(left, right)?;
                let above = self.less(right, left)?;
                let apart = self.formulas.or(below, above);
                return Ok(self.formulas.not(apart));
            }
        };
        Ok(self.formulas.add(Node::Equal(both)))
    }

    fn less(&mut self, left: &Signal, right: &Signal) -> Result<Formula, Refusal> {
        match (left, right) {
            (Signal::Number(left), Signal::Number(right))
            | (Signal::Time(left), Signal::Time(right)) => Ok(Formula::constant(left < right)),
            (Signal::Setting(input), Signal::Number(at)) => Ok(self.below(
                *input,
                Cut {
                    at: at.clone(),
                    is_above: false,
                },
            )),
            (Signal::Number(at), Signal::Setting(input)) => {
                let at_most = self.below(
                    *input,
                    Cut {
                        at: at.clone(),
                        is_above: true,
                    },
                );
                Ok(self.formulas.not(at_most))
            }
            (Signal::Setting(one), Signal::Setting(other)) => {
                // A set point is the one that is wired to nothing, and has been given a value.
                let rank = |slot: &SlotId| {
                    (
                        !self[*slot].is_wired,
                        !self[*slot].is_wired && !self[*slot].initial.is_zero(),
                    )
                };
                match rank(one).cmp(&rank(other)) {
                    std::cmp::Ordering::Less => {
                        let right = self.preset(right);
                        self.less(left, &right)
                    }
                    std::cmp::Ordering::Greater => {
                        let left = self.preset(left);
                        self.less(&left, right)
                    }
                    std::cmp::Ordering::Equal => Err(format!(
                        "it compares `{}` with `{}`, and neither is plainly the constant",
                        self[*one].name, self[*other].name
                    )),
                }
            }
            (Signal::Untracked(_), _) => Err(self.misplaced(left, "")),
            (_, Signal::Untracked(_)) => Err(self.misplaced(right, "")),
            _ => {
                let both = [self.whole(left)?, self.whole(right)?];
                Ok(self.formulas.add(Node::Less(both)))
            }
        }
    }

    fn below(&mut self, input: SlotId, cut: Cut) -> Formula {
        let Type::Whole(range) = &self[input].kind else {
            return self.formulas.add(Node::Below(input, cut));
        };
        let cut = cut.among_wholes();
        match [range.start(), range.end()].map(|end| cut.has_below(&Number::from(*end))) {
            [true, false] => self.formulas.add(Node::Below(input, cut)),
            [always, _] => Formula::constant(always),
        }
    }
}
