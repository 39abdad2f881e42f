//! What to extract, and how.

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

/// Which states count as reachable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Reach {
    /// By any steps from an initial state
    #[default]
    Concrete,
    /// The same, but stimuli come only in stable states
    Stable,
    /// A run may start in any state
    None,
}

impl Reach {
    pub fn word(self) -> &'static str {
        ["concrete", "stable", "none"][self as usize]
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Engine {
    /// The exact engine where the model fits it, else the bounded one
    #[default]
    Auto,
    /// Proves that the result is complete
    Exact,
    /// Takes any model, and searches up to -L and -U
    Bounded,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub sigma: Sigma,
    pub reach: Reach,
    pub engine: Engine,
    /// L: the most steps from the start.
    pub max_run: usize,
    /// U: the most steps from the last stable state.
    pub max_unstable: usize,
    pub one_at_a_time: bool,
    pub no_inputs: bool,
}

impl Default for Options {
    fn default() -> Options {
        let (sigma, reach, engine) = Default::default();
        Options {
            sigma,
            reach,
            engine,
            max_run: 40,
            max_unstable: 15,
            one_at_a_time: false,
            no_inputs: false,
        }
    }
}

/// What a test suite is to cover.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, clap::ValueEnum)]
pub(crate) enum Cover {
    /// Every value of the observed names, in transient states too
    States,
    /// Every pair of them that is one step apart
    Trans,
    /// Every stable state, values of the inputs, and next stable state
    #[default]
    StableTrans,
}
