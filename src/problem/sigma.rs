//! The criteria of stability, and what the engines need to know of each.

use crate::value::{Number, parse_number, show_number};
use std::fmt;

/// When a state is stable.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) enum Sigma {
    All,
    #[default]
    NonUrgent,
    Dwell(Number),
    Steps(u32),
    Window(u32, Number),
    Settled,
    Expr(String),
}

impl Sigma {
    /// Whether it can tell apart two models that rest alike, and take other steps on the way.
    pub fn sees_steps(&self) -> bool {
        !matches!(self, Sigma::NonUrgent | Sigma::Dwell(_))
    }

    /// Whether it counts steps, so that even a step that changes nothing matters.
    pub fn counts_steps(&self) -> bool {
        match self {
            Sigma::Steps(_) | Sigma::Window(..) => true,
            Sigma::All | Sigma::NonUrgent | Sigma::Dwell(_) | Sigma::Settled | Sigma::Expr(_) => {
                false
            }
        }
    }

    /// Whether it adds up the lengths of steps, which no zone can do.
    pub fn sums_step_lengths(&self) -> bool {
        match self {
            Sigma::Window(..) => true,
            Sigma::All
            | Sigma::NonUrgent
            | Sigma::Dwell(_)
            | Sigma::Steps(_)
            | Sigma::Settled
            | Sigma::Expr(_) => false,
        }
    }

    /// Whether a state turns stable by time alone, in the middle of a time step.
    pub fn has_a_clock(&self) -> bool {
        match self {
            Sigma::Dwell(_) => true,
            Sigma::All
            | Sigma::NonUrgent
            | Sigma::Steps(_)
            | Sigma::Window(..)
            | Sigma::Settled
            | Sigma::Expr(_) => false,
        }
    }

    /// Whether a state can be stable only after time has passed.
    pub fn needs_time(&self) -> bool {
        match self {
            Sigma::Dwell(_) | Sigma::Window(..) => true,
            Sigma::All | Sigma::NonUrgent | Sigma::Steps(_) | Sigma::Settled | Sigma::Expr(_) => {
                false
            }
        }
    }

    /// Whether it asks if a state is urgent.
    pub fn reads_urgency(&self) -> bool {
        match self {
            Sigma::NonUrgent | Sigma::Dwell(_) => true,
            Sigma::All | Sigma::Steps(_) | Sigma::Window(..) | Sigma::Settled | Sigma::Expr(_) => {
                false
            }
        }
    }

    /// Whether no run to completion has a time step.
    pub fn completes_at_once(&self) -> bool {
        match self {
            Sigma::All | Sigma::NonUrgent => true,
            Sigma::Dwell(_)
            | Sigma::Steps(_)
            | Sigma::Window(..)
            | Sigma::Settled
            | Sigma::Expr(_) => false,
        }
    }

    /// Whether it speaks of the future, so that no formula over the state can say it.
    pub fn looks_ahead(&self) -> bool {
        match self {
            Sigma::Settled => true,
            Sigma::All
            | Sigma::NonUrgent
            | Sigma::Dwell(_)
            | Sigma::Steps(_)
            | Sigma::Window(..)
            | Sigma::Expr(_) => false,
        }
    }

    /// Whether it hides transient states and does not depend on the number of steps.
    pub fn shows_only_rests(&self) -> bool {
        match self {
            Sigma::NonUrgent | Sigma::Dwell(_) | Sigma::Settled => true,
            Sigma::All | Sigma::Steps(_) | Sigma::Window(..) | Sigma::Expr(_) => false,
        }
    }

    /// The text of its state formula, if the user gave one.
    pub fn formula(&self) -> Option<&str> {
        match self {
            Sigma::Expr(formula) => Some(formula),
            Sigma::All
            | Sigma::NonUrgent
            | Sigma::Dwell(_)
            | Sigma::Steps(_)
            | Sigma::Window(..)
            | Sigma::Settled => None,
        }
    }
}

/// The most steps that `steps` and `window` may count.
const STEPS: u32 = 10_000;

impl std::str::FromStr for Sigma {
    type Err = String;
    fn from_str(text: &str) -> Result<Sigma, String> {
        let time = |text: &str| {
            let number = parse_number(text.trim()).filter(|number| *number >= Number::ZERO);
            number.ok_or_else(|| format!("`{text}` is no time; write one such as 7, 0.5 or 1/3"))
        };
        let steps = |text: &str| {
            text.trim()
                .parse()
                .ok()
                .filter(|steps| *steps <= STEPS)
                .ok_or_else(|| format!("`{text}` is no number of steps from 0 to {STEPS}"))
        };
        let (word, argument) = text
            .split_once('=')
            .map_or((text, None), |(word, argument)| (word, Some(argument)));
        match (word, argument) {
            ("all", None) => Ok(Sigma::All),
            ("non-urgent", None) => Ok(Sigma::NonUrgent),
            ("settled", None) => Ok(Sigma::Settled),
            ("dwell", Some(span)) => time(span).map(Sigma::Dwell),
            ("steps", Some(count)) => steps(count).map(Sigma::Steps),
            ("window", Some(both)) if let Some((count, span)) = both.split_once(':') => {
                Ok(Sigma::Window(steps(count)?, time(span)?))
            }
            ("expr", Some(formula)) if !formula.trim().is_empty() => {
                Ok(Sigma::Expr(formula.trim().into()))
            }
            _ => {
                let near = crate::source::nearest(
                    word,
                    [
                        "all",
                        "non-urgent",
                        "dwell",
                        "steps",
                        "window",
                        "settled",
                        "expr",
                    ],
                );
                let guess = near.map_or(String::new(), |near| format!("did you mean `{near}`? "));
                Err(format!(
                    "{guess}the criteria are all, non-urgent, dwell=T, steps=K, window=K:T, settled and expr=E"
                ))
            }
        }
    }
}

impl fmt::Display for Sigma {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Sigma::All => write!(out, "all"),
            Sigma::NonUrgent => write!(out, "non-urgent"),
            Sigma::Dwell(time) => write!(out, "dwell={}", show_number(time)),
            Sigma::Steps(steps) => write!(out, "steps={steps}"),
            Sigma::Window(steps, time) => write!(out, "window={steps}:{}", show_number(time)),
            Sigma::Settled => write!(out, "settled"),
            Sigma::Expr(formula) => write!(out, "expr={formula}"),
        }
    }
}
