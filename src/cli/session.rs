//! What every command shares while it runs: its limits, Ctrl-C, and the line that shows progress.

use super::{Exit, output};
use crate::automaton::Extent;
use crate::command::extract::Extraction;
use crate::control::{Control, Credit, Stop, lock};
use crate::export::{Format, mermaid};
use crate::model::Model;
use anyhow::{Context, Result};
use indicatif::{ProgressBar, ProgressStyle};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::SeqCst};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::{Duration, Instant};

/// How long a stopped command has to hand over its partial result.
const PATIENCE: Duration = Duration::from_millis(850);

/// After this long, a command says how its question could be narrowed.
const LONG: Duration = Duration::from_secs(4);

#[derive(clap::Args)]
#[command(next_help_heading = "Limits")]
pub(super) struct Limits {
    /// Stop after this long with what was found so far, marked incomplete (exit 3)
    #[arg(long, global = true, value_name = "SECONDS", value_parser = seconds)]
    timeout: Option<Duration>,
    /// Stop in the same way before using more memory than this, such as 500M or 2G
    #[arg(long, global = true, value_name = "SIZE", value_parser = bytes)]
    memory_limit: Option<usize>,
    /// How many cores to use [default: all]; the result is the same for any number
    #[arg(long, short, global = true, value_name = "N", value_parser = clap::value_parser!(u16).range(1..=1024))]
    jobs: Option<u16>,
    /// Print the time of each phase, and the method that decided each question, on standard error
    #[arg(long, global = true)]
    stats: bool,
}

pub(super) fn seconds(text: &str) -> Result<Duration, String> {
    let duration = text
        .parse()
        .ok()
        .and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    duration
        .filter(|duration| !duration.is_zero())
        .ok_or_else(|| "write a number of seconds above zero, such as 30 or 0.5".into())
}

fn bytes(text: &str) -> Result<usize, String> {
    let (number, unit) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let shift = match unit
        .to_uppercase()
        .trim_end_matches('B')
        .trim_end_matches('I')
    {
        "K" => Some(10),
        "M" => Some(20),
        "G" => Some(30),
        _ => unit.is_empty().then_some(20),
    };
    let size = number
        .trim()
        .parse::<f64>()
        .ok()
        .filter(|size| *size > 0.0)
        .zip(shift);
    size.map(|(size, shift)| (size * f64::from(1 << shift)) as usize)
        .ok_or_else(|| "write a size such as 500M or 2G".into())
}

pub(super) struct Session {
    pub control: Control,
    progress: ProgressBar,
    /// Output is being written, and must not be cut off.
    writing: AtomicBool,
    patient: AtomicBool,
    last_words: Mutex<Option<LastWords>>,
}

type LastWords = Box<dyn Fn(&Session, &Stop) -> Result<Exit> + Send>;

impl Session {
    pub fn run(
        limits: &Limits,
        command: impl FnOnce(&Session) -> Result<Exit> + Send,
    ) -> Result<Exit> {
        let control = Control::new(limits.timeout, limits.memory_limit);
        let started = Instant::now();
        let interrupt = control.clone();
        // Without the handler Ctrl-C still ends the process, only with no partial result.
        let _ = ctrlc::set_handler(move || interrupt.interrupt());
        let pool = rayon::ThreadPoolBuilder::new()
            .num_threads(limits.jobs.map_or(0, usize::from))
            .stack_size(8 << 20)
            .build();
        let pool = pool.context("cannot start the worker threads; try --jobs 1")?;
        let style = ProgressStyle::with_template("{spinner} {elapsed} {wide_msg}")?;
        let session = Session {
            control,
            progress: ProgressBar::new_spinner().with_style(style),
            writing: AtomicBool::new(false),
            patient: AtomicBool::new(false),
            last_words: Mutex::new(None),
        };
        let outcome = pool.in_place_scope(|scope| {
            let (sender, receiver) = channel();
            let session = &session;
            scope.spawn(move |_| drop(sender.send(Stop::catch(|| command(session)))));
            session.watch(&receiver)
        });
        session.progress.finish_and_clear();
        if limits.stats {
            let phases = session
                .control
                .phases()
                .into_iter()
                .chain([("total", started.elapsed())]);
            phases.for_each(|(phase, time)| {
                output::tell(&format!("{:9.3} s  {phase}", time.as_secs_f64()))
            });
            for (Credit { question, method }, count) in session.control.credits() {
                let times = if count > 1 {
                    format!(" ({count} times)")
                } else {
                    String::new()
                };
                output::tell(&format!("{question}: decided by {method}{times}"));
            }
        }
        outcome
            .context("an internal error ended the command; please report it, with the input")?
            .unwrap_or_else(|stop| Ok(session.conclude(&stop)))
    }

    /// Shows progress until the command ends. One that is told to stop and does not is ended from here.
    fn watch<T>(&self, outcome: &std::sync::mpsc::Receiver<T>) -> Option<T> {
        let started = Instant::now();
        let mut told = None;
        loop {
            match outcome.recv_timeout(Duration::from_millis(50)) {
                Err(RecvTimeoutError::Timeout) => {}
                ended => return ended.ok(),
            }
            if self.writing.load(SeqCst) {
                continue;
            }
            if started.elapsed() > Duration::from_millis(300) {
                self.progress.set_message(self.control.status());
            }
            if started.elapsed() > LONG
                && let Some(hint) = self.control.take_hint()
            {
                self.note(hint);
            }
            if let Some(stop) = self.control.stopped()
                && !self.patient.load(SeqCst)
                && told.get_or_insert_with(Instant::now).elapsed() > PATIENCE
            {
                self.progress.finish_and_clear();
                std::process::exit(self.conclude(&stop) as i32);
            }
        }
    }

    /// Ends a command with its last words, or else says that it was stopped before it had anything to show.
    pub fn conclude(&self, stop: &Stop) -> Exit {
        // The lock is held throughout, so the command and its watchdog never both speak.
        let mut last_words = lock(&self.last_words);
        if let Some(words) = last_words.take() {
            let exit = words(self, stop).unwrap_or_else(|error| output::report(&error));
            *last_words = Some(Box::new(move |_, _| Ok(exit)));
            return exit;
        }
        self.warn(&format!("{stop}, with no result{}", advice(stop)));
        Exit::NoAnswer
    }

    /// For a command that talks to the user while it runs.
    pub fn hide_progress(&self) {
        self.progress
            .set_draw_target(indicatif::ProgressDrawTarget::hidden());
    }

    pub fn note(&self, text: &str) {
        self.progress
            .suspend(|| output::tell(&format!("note: {text}")));
    }

    pub fn warn(&self, text: &str) {
        self.progress
            .suspend(|| output::tell(&format!("warning: {text}")));
    }

    /// Passes on the first warnings about a model's files, and makes sure that none of those is the output.
    pub fn introduce(&self, model: &Model, output: &output::Destination) -> Result<()> {
        const SHOWN: usize = 10;
        let warnings = model.warning_lines();
        warnings
            .iter()
            .take(SHOWN)
            .for_each(|warning| self.warn(warning));
        if warnings.len() > SHOWN {
            self.warn(&format!(
                "and {} more, which `ams check --syntax-only` lists",
                warnings.len() - SHOWN
            ));
        }
        output.refuse_inputs(model.sources.paths())
    }

    /// Says why a result is not complete, if it is not.
    pub fn qualify(&self, extent: &Extent) {
        match extent {
            Extent::Complete => {}
            Extent::Bounded { .. } => {
                self.note(&format!("{extent}; a larger -L or -U may find more"))
            }
            Extent::Walked { .. } => self.note(
                "walks prove nothing absent; a larger --effort or another --seed may find more",
            ),
            Extent::Stopped(stop) => self.warn(&format!(
                "{stop}, so the result is incomplete{}",
                advice(stop)
            )),
        }
    }

    /// Passes on all that the user should know about an extraction.
    pub fn relate(&self, extraction: &Extraction, prefix: &str) {
        extraction
            .notices
            .iter()
            .for_each(|notice| self.note(&format!("{prefix}{notice}")));
        extraction
            .warnings
            .iter()
            .for_each(|warning| self.warn(&format!("{prefix}{warning}")));
        self.qualify(&extraction.automaton.extent);
    }

    /// Writes an automaton, with a warning if the tool that reads `format` will not take it.
    pub fn deliver_automaton(
        &self,
        output: &output::Destination,
        format: Format,
        text: &str,
    ) -> Result<()> {
        if format == Format::Mermaid
            && let Some(warning) = mermaid::warning(text)
        {
            self.warn(&warning);
        }
        self.deliver(output, text)
    }

    /// Runs `work`, which has a child process to end and so is never cut off.
    pub fn patiently<T>(&self, work: impl FnOnce() -> T) -> T {
        self.patient.store(true, SeqCst);
        let result = work();
        self.patient.store(false, SeqCst);
        result
    }

    /// Leaves what [`Session::conclude`] is to do, so that a command that hangs after a stop still hands over what it has.
    pub fn leave_last_words(
        &self,
        words: impl Fn(&Session, &Stop) -> Result<Exit> + Send + 'static,
    ) {
        *lock(&self.last_words) = Some(Box::new(words));
    }

    /// Writes the command's result.
    pub fn deliver(
        &self,
        output: &output::Destination,
        text: impl std::fmt::Display,
    ) -> Result<()> {
        self.writing.store(true, SeqCst);
        self.progress.finish_and_clear();
        output.write(text)
    }
}

/// What to try after `stop`, to follow a sentence.
fn advice(stop: &Stop) -> &'static str {
    match stop {
        Stop::Timeout => {
            "; allow more time, or narrow the question with --assume or --one-at-a-time"
        }
        Stop::Memory => {
            "; raise --memory-limit, observe less, or narrow the question with --assume or --one-at-a-time"
        }
        Stop::Unknown(_) => "; non-linear arithmetic is the usual cause",
        Stop::Interrupted | Stop::Budget | Stop::Beyond(_) => "",
    }
}
