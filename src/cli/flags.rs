//! The flags that several commands share, so that each means the same everywhere.

use crate::automaton::Signature;
use crate::command::input::saved_options;
use crate::control::Control;
use crate::model::{Model, Role};
use crate::problem::{EngineChoice, Options, Reach, Sigma};
use crate::read::{PlanUse, Setup};
use crate::source::{Error, Source};
use std::path::PathBuf;

pub(super) const FAULT: &str = "Let a part of a circuit fail, as in 'lock#2:welded', 'lock:stuck-up', 'alarm:burnt' or '@line:earth'";

pub(super) const PROGRAM: &str =
    "The program or block of a PLC project to take, where it has several";
pub(super) const DIALECT: &str = "The editor that a PLC program is for, such as codesys, or what it does, such as counts-on [default: from the header]";
pub(super) const ONLY: &str = "Take these relays alone, as on a test bench: whatever else their contacts read becomes a lever";

/// What a model's names stand for, and what its environment may do.
#[derive(Clone, clap::Args)]
#[command(next_help_heading = "Roles (each flag replaces the model's comments for its role)")]
pub(super) struct RoleFlags {
    /// What tells states apart: names, wildcards, or predicates, as in 'level, *.lit, low := depth < 2'
    #[arg(long, value_name = "NAMES")]
    pub observe: Vec<String>,
    /// Levels that the environment holds, such as levers
    #[arg(long, value_name = "NAMES")]
    pub input: Vec<String>,
    /// Pulses from the environment, as in 'button, command=idle'
    #[arg(long, value_name = "NAMES")]
    pub event: Vec<String>,
    /// What to report on transitions without splitting states
    #[arg(long, value_name = "NAMES")]
    pub effect: Vec<String>,
    /// Conditions under which a state is urgent, besides URGENT
    #[arg(long, value_name = "NAMES")]
    urgent: Vec<String>,
    /// Take nothing as an input or an event
    #[arg(long, conflicts_with_all = ["input", "event"])]
    no_inputs: bool,
    /// Add the declarations and constraints of this SMV file to main: an environment or a stub
    #[arg(long, value_name = "FILE")]
    pub assume: Vec<PathBuf>,
    #[arg(long, value_name = "PART[:HOW]", help = FAULT)]
    pub fault: Vec<String>,
    /// Let guards speak of these inputs only, or with 'none' of none. Every input is still a stimulus
    #[arg(long, value_name = "NAMES")]
    pub guard: Vec<String>,
    #[arg(long, value_name = "NAMES", help = ONLY)]
    pub only: Vec<String>,
    #[arg(long, value_name = "NAME", help = PROGRAM)]
    pub program: Option<String>,
    #[arg(long, value_name = "WORDS", help = DIALECT)]
    dialect: Vec<String>,
    /// Let a circuit's relays without a delay move in any order, as `relays race` does
    #[arg(long)]
    race: bool,
    /// Allow one changed input or event in a step
    #[arg(long)]
    one_at_a_time: bool,
}

#[derive(clap::Args)]
#[command(next_help_heading = "Search")]
pub(super) struct EngineFlags {
    #[arg(long, value_enum, default_value_t, help = "Which engine to use")]
    engine: EngineChoice,
    /// The bounded engine's longest run, in steps
    #[arg(short = 'L', long, value_name = "STEPS", default_value_t = 40, value_parser = clap::value_parser!(u16))]
    max_run: u16,
    /// The bounded engine's most steps after the last stable state
    #[arg(short = 'U', long, value_name = "STEPS", default_value_t = 15, value_parser = clap::value_parser!(u16))]
    max_unstable: u16,
    /// How many stimuli walks give [default: 12000000, or fewer once nothing new turns up]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u64).range(1..))]
    effort: Option<u64>,
    /// Decides the random choices of walks
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
}

#[derive(clap::Args)]
pub(super) struct PrincipleFlags {
    /// A file of further signalling principles for --kind plan; give it once for each
    #[arg(long, value_name = "FILE")]
    pub principles: Vec<PathBuf>,
}

impl PrincipleFlags {
    /// `setup`, with the rules of the track plan if they are `wanted`.
    pub fn add_to(&self, setup: Setup, wanted: bool) -> Result<Setup, Error> {
        if !wanted && !self.principles.is_empty() {
            return Err(
                Error::new("--principles has no effect without --kind plan").help("add that")
            );
        }
        let principles = self.principles.iter().map(|path| Source::read(path));
        Ok(Setup {
            plan: if wanted { PlanUse::Rules } else { setup.plan },
            principles: principles.collect::<Result<_, _>>()?,
            ..setup
        })
    }
}

/// Everything that decides an automaton.
#[derive(clap::Args)]
#[command(next_help_heading = "Stability")]
pub(super) struct ExtractFlags {
    /// When a state is stable: all, non-urgent, dwell=T, steps=K, window=K:T, settled or expr=E [default: non-urgent]
    #[arg(long, value_name = "CRITERION")]
    pub sigma: Option<Sigma>,
    /// Which states count as reachable [default: concrete]
    #[arg(long, value_enum)]
    pub reach: Option<Reach>,
    #[command(flatten)]
    pub roles: RoleFlags,
    #[command(flatten)]
    pub engine: EngineFlags,
}

impl RoleFlags {
    pub fn load(&self, source: Source, sigma: &Sigma, control: &Control) -> Result<Model, Error> {
        crate::command::load(source, &self.setup(sigma)?, control)
    }

    pub fn setup(&self, sigma: &Sigma) -> Result<Setup, Error> {
        let texts = Role::ALL.into_iter().zip([
            &self.observe,
            &self.input,
            &self.event,
            &self.effect,
            &self.urgent,
        ]);
        Ok(Setup {
            faults: self.fault.clone(),
            only: self.only.clone(),
            program: self.program.clone(),
            dialect: self.dialect.clone(),
            races: self.race,
            assumptions: self
                .assume
                .iter()
                .map(|path| Source::read(path))
                .collect::<Result<_, _>>()?,
            roles: texts
                .flat_map(|(role, texts)| texts.iter().map(move |text| (role, text.clone())))
                .collect(),
            stable: sigma.formula().map(String::from),
            sees_steps: sigma.sees_steps(),
            ..Setup::default()
        })
    }

    /// The options that these flags decide.
    pub fn alone(&self) -> Options {
        Options {
            one_at_a_time: self.one_at_a_time,
            no_inputs: self.no_inputs,
            guard: Some(self.guard.clone()).filter(|lists| !lists.is_empty()),
            ..Options::default()
        }
    }

    pub fn options(&self, engine: &EngineFlags) -> Options {
        Options {
            engine: engine.engine,
            max_run: engine.max_run.into(),
            max_unstable: engine.max_unstable.into(),
            effort: engine.effort,
            seed: engine.seed,
            ..self.alone()
        }
    }
}

impl ExtractFlags {
    /// The options, with those of a saved file where no flag is given.
    pub fn options_like(&self, saved: Option<&Signature>) -> Result<Options, Error> {
        match saved {
            Some(saved) => saved_options(saved, self.sigma.clone(), self.reach, self.options()),
            None => Ok(self.options()),
        }
    }

    pub fn options(&self) -> Options {
        Options {
            sigma: self.sigma.clone().unwrap_or_default(),
            reach: self.reach.unwrap_or_default(),
            ..self.roles.options(&self.engine)
        }
    }
}
