//! The words that flags have for the library's enumerations, which know nothing of the command line.

use crate::command::check::Kind;
use crate::command::contract::Agreement;
use crate::problem::{Cover, EngineChoice, Reach};
use clap::builder::PossibleValue;

/// Each variant has its word, and perhaps a line of help.
macro_rules! choices {
    ($name:ident { $($variant:ident $word:literal $(: $help:literal)?),* $(,)? }) => {
        impl clap::ValueEnum for $name {
            fn value_variants<'a>() -> &'a [$name] {
                &[$($name::$variant),*]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $($name::$variant => PossibleValue::new($word)$(.help($help))?),*
                })
            }
        }
    };
}

choices!(Reach {
    Concrete "concrete": "By any steps from an initial state",
    Stable "stable": "The same, but stimuli come only in stable states",
    None "none": "A run may start in any state",
});

choices!(EngineChoice {
    Auto "auto": "The exact engine where the model fits it, else the bounded one; on a station or with --guard, walks past a budget",
    Exact "exact": "Proves that the result is complete",
    Bounded "bounded": "Takes any model, and searches up to -L and -U",
    Walk "walk": "Guided runs of a circuit of any size, which prove nothing absent",
});

choices!(Cover {
    States "states": "Every value of the observed names, in transient states too",
    Trans "trans": "Every pair of them that is one step apart",
    StableTrans "stable-trans": "Every stable state, values of the inputs, and next stable state",
    Automaton "automaton": "Every transition of the automaton, in each direction of its stimulus",
    Mutants "mutants": "Every single mutant of a circuit: a contact bridged, cut or inverted, or a delay longer or shorter",
});

choices!(Kind {
    Oscillation "oscillation",
    Deadlock "deadlock",
    Race "race",
    Timelock "timelock",
    Invariant "invariant",
    Ltl "ltl",
    Ctl "ctl",
    Unfed "unfed",
    Model "model",
    Plan "plan",
});

choices!(Agreement {
    Strong "strong": "Every offer and every request is matched",
    Ordinary "ordinary": "Every request is matched",
});
