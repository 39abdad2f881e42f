//! What to extract, and how.

use super::Sigma;

/// Which states count as reachable.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reach {
    /// By any steps from an initial state.
    #[default]
    Concrete,
    /// The same, but stimuli come only in stable states.
    Stable,
    /// A run may start in any state.
    None,
}

impl Reach {
    pub(crate) fn word(self) -> &'static str {
        match self {
            Reach::Concrete => "concrete",
            Reach::Stable => "stable",
            Reach::None => "none",
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum EngineChoice {
    /// Lets the planner choose
    #[default]
    Auto,
    /// Proves that the result is complete
    Exact,
    /// Takes any model, and searches up to -L and -U
    Bounded,
    /// Guided runs of a circuit of any size, which prove nothing absent
    Walk,
}

#[derive(Clone, Debug)]
pub(crate) struct Options {
    pub sigma: Sigma,
    pub reach: Reach,
    pub engine: EngineChoice,
    /// L: the most steps from the start.
    pub max_run: usize,
    /// U: the most steps from the last stable state.
    pub max_unstable: usize,
    pub one_at_a_time: bool,
    pub no_inputs: bool,
    /// Lists of the only inputs that guards speak of.
    pub guard: Option<Vec<String>>,
    /// How many stimuli walks give, and what decides their choices.
    pub effort: Option<u64>,
    pub seed: u64,
    /// The answer is worth having only if it comes without a long search.
    pub is_brief: bool,
    pub annotation: Annotation,
}

/// What to find out about an automaton's transitions. Each adds to the one before.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Annotation {
    Nothing,
    /// What brings each silent one about.
    Delays,
    /// What decides between the outcomes of a stimulus.
    Deciders,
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
            guard: None,
            effort: None,
            seed: 0,
            is_brief: false,
            annotation: Annotation::Nothing,
        }
    }
}

/// What a test suite is to cover.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Cover {
    /// Every value of the observed names, in transient states too
    States,
    /// Every pair of them that is one step apart
    Trans,
    /// Every stable state, values of the inputs, and next stable state
    #[default]
    StableTrans,
    /// Every transition of the automaton, in each direction of its stimulus
    Automaton,
    /// Every single mutant of a circuit: a contact bridged, cut or inverted, or a delay longer or shorter
    Mutants,
}
impl Cover {
    pub const ALL: [Cover; 5] = [
        Cover::States,
        Cover::Trans,
        Cover::StableTrans,
        Cover::Automaton,
        Cover::Mutants,
    ];

    pub fn word(self) -> &'static str {
        match self {
            Cover::States => "states",
            Cover::Trans => "trans",
            Cover::StableTrans => "stable-trans",
            Cover::Automaton => "automaton",
            Cover::Mutants => "mutants",
        }
    }

    /// Whether its targets lie in unstable states too.
    pub fn has_transients(self) -> bool {
        match self {
            Cover::States | Cover::Trans => true,
            Cover::StableTrans | Cover::Automaton | Cover::Mutants => false,
        }
    }
}
