//! Runs scenarios on a cycle-based program, over the line protocol of `docs/testing.md`.

use super::process::Process;
use super::tolerance::is_deadline;
use super::{Departure, EARLY, Map, Tolerance, Trial, Verdict, shows};
use crate::automaton::Values;
use crate::control::{Control, Stop};
use crate::scenario::{End, Scenario};
use crate::source::Error;
use crate::value::{Number, Value, show_number};
use std::sync::mpsc::RecvTimeoutError;
use std::time::{Duration, Instant};

pub(crate) struct Program {
    /// For the shell, as the user typed it. Nothing is ever substituted into it.
    pub command: String,
    /// The cycles that an expectation may take.
    pub within: u32,
    /// The most time that passes between two cycles.
    pub period: Option<Number>,
    pub patience: Duration,
    /// Without one, an output may be a hundredth of its wait early, and never late.
    pub tolerance: Option<Tolerance>,
}

/// Fills in the departures. A process serves one scenario after another, and is started anew after a mishap.
pub(crate) fn run_on_program(
    trials: &mut [Trial],
    program: &Program,
    map: &Map,
    control: &Control,
) -> Result<(), Error> {
    trials
        .iter()
        .try_for_each(|trial| check_words(&trial.scenario))?;
    let mut process = None::<Process>;
    let total = trials.len();
    for (at, trial) in trials.iter_mut().enumerate() {
        control.report(format!("scenario {} of {total}", at + 1));
        let running = match process.take() {
            Some(running) => running,
            None if control.stopped().is_some() => {
                trial.departure = control
                    .stopped()
                    .map(|stop| Departure::new(Verdict::Undecided, 0, stop.to_string()));
                continue;
            }
            None => Process::start(&program.command).map_err(|cause| {
                Error::new(format!("cannot start the shell: {cause}")).help("check --exec")
            })?,
        };
        let mut driver = Driver {
            process: running,
            program,
            control,
            step: 0,
        };
        trial.departure = match driver.run(&trial.scenario, &map.parameters(trial.configuration)) {
            Ok(departure) => {
                process = Some(driver.process);
                departure
            }
            Err(Mishap::NotRun(cause)) => {
                let message = format!("cannot run `{}`: {cause}", program.command);
                return Err(Error::new(message).help("check --exec"));
            }
            Err(Mishap::Program(message)) => {
                Some(Departure::new(Verdict::Failed, driver.step, message))
            }
            Err(Mishap::Stopped(stop)) => Some(Departure::new(
                Verdict::Undecided,
                driver.step,
                stop.to_string(),
            )),
        };
    }
    Ok(())
}

/// A name or a value with a space in it would be read as two words, and one with a line end as two commands.
fn check_words(scenario: &Scenario) -> Result<(), Error> {
    let mut words = scenario
        .values()
        .flat_map(|(name, value)| [name.to_string(), value.to_string()]);
    match words.find(|word| !is_word(word)) {
        Some(word) => Err(Error::new(format!(
            "`{}` is not one word, as the protocol needs",
            word.escape_debug()
        ))
        .help("rename it with --map")),
        None => Ok(()),
    }
}

pub(super) fn is_word(text: &str) -> bool {
    !text.is_empty() && !text.contains(|letter: char| letter.is_whitespace() || letter.is_control())
}

enum Mishap {
    /// The shell could not run the command at all.
    NotRun(&'static str),
    Program(String),
    Stopped(Stop),
}

struct Driver<'a> {
    process: Process,
    program: &'a Program,
    control: &'a Control,
    step: usize,
}

impl Driver<'_> {
    fn run(&mut self, scenario: &Scenario, parameters: &str) -> Result<Option<Departure>, Mishap> {
        self.order(format!("reset {parameters}").trim_end())?;
        self.send("set", &scenario.initial.inputs)?;
        if let Some(departure) = self.finish(&scenario.initial.end)? {
            return Ok(Some(departure));
        }
        let usual = Tolerance::Share(Number::ONE / Number::from(100));
        let mut slip = Number::ZERO;
        for (before, step) in scenario.ends().zip(&scenario.steps) {
            self.step += 1;
            // Nothing may show until the wait is nearly over; and before a stimulus, not even then.
            let leeway = self
                .program
                .tolerance
                .as_ref()
                .unwrap_or(&usual)
                .of(&step.wait.0);
            // With no leeway at all, the last read before the deadline is a millionth of the wait short of it.
            let early = (&leeway + &slip).max(&step.wait.0 / Number::from(1_000_000));
            let last = if step.has_stimulus() {
                Number::ZERO
            } else {
                early.min(step.wait.0.clone())
            };
            if !step.wait.is_zero() {
                self.advance(&step.wait.0 - &last)?;
                let seen = self.settle(before)?;
                if !before.transient && !shows(&seen, &before.seen) {
                    return Ok(Some(Departure::judge(
                        self.step,
                        &step.end,
                        &before.seen,
                        seen,
                        EARLY,
                    )));
                }
                self.advance(last)?;
            }
            self.send("set", &step.set)?;
            self.send("event", &step.events)?;
            let mut departure = self.finish(&step.end)?;
            if departure.is_some() && self.program.tolerance.is_some() && is_deadline(before, step)
            {
                self.advance(leeway.clone())?;
                slip += leeway;
                departure = self.finish(&step.end)?;
            }
            if departure.is_some() {
                return Ok(departure);
            }
        }
        Ok(None)
    }

    fn finish(&mut self, end: &End) -> Result<Option<Departure>, Mishap> {
        if !end.takes.is_zero() {
            self.cycles(self.program.within)?;
            self.advance(end.takes.0.clone())?;
        }
        if end.transient {
            return self.cycles(1).map(|()| None);
        }
        let seen = self.settle(end)?;
        let when = format!(
            " after {}",
            crate::value::count(self.program.within as usize, "cycle")
        );
        Ok((!shows(&seen, &end.seen))
            .then(|| Departure::judge(self.step, end, &end.seen, seen, &when)))
    }

    /// Runs all the cycles, since a right value that does not last is no stable state, and reads what `end` names.
    fn settle(&mut self, end: &End) -> Result<Values, Mishap> {
        self.cycles(self.program.within)?;
        let mut seen = Values::default();
        for (name, expected) in end.seen.values() {
            let command = format!("read {name}");
            let reply = self.ask(&command)?;
            let value = match (expected, reply.to_lowercase().as_str()) {
                (Value::Bool(_), "true" | "1") => Some(Value::Bool(true)),
                (Value::Bool(_), "false" | "0") => Some(Value::Bool(false)),
                (Value::Bool(_), _) => None,
                _ if reply == expected.to_string() => Some(expected.clone()),
                _ => is_word(&reply).then(|| Value::parse(&reply)),
            };
            seen.insert(
                name.clone(),
                value.ok_or_else(|| nonsense(&command, &reply, "a value"))?,
            );
        }
        Ok(seen)
    }

    fn cycles(&mut self, count: u32) -> Result<(), Mishap> {
        (0..count).try_for_each(|_| self.order("cycle"))
    }

    fn advance(&mut self, mut time: Number) -> Result<(), Mishap> {
        while let Some(period) = self
            .program
            .period
            .as_ref()
            .filter(|period| **period < time)
        {
            self.order(&format!("advance {}", show_number(period)))?;
            self.cycles(1)?;
            time -= period;
        }
        if time.is_zero() {
            Ok(())
        } else {
            self.order(&format!("advance {}", show_number(&time)))
        }
    }

    fn send(&mut self, verb: &str, values: &Values) -> Result<(), Mishap> {
        let word = |value: &Value| {
            if let Value::Bool(truth) = value {
                truth.to_string()
            } else {
                value.to_string()
            }
        };
        values
            .iter()
            .try_for_each(|(name, value)| self.order(&format!("{verb} {name} {}", word(value))))
    }

    fn order(&mut self, command: &str) -> Result<(), Mishap> {
        self.ask(command).and_then(|reply| {
            if reply == "ok" {
                Ok(())
            } else {
                Err(nonsense(command, &reply, "`ok`"))
            }
        })
    }

    fn ask(&mut self, command: &str) -> Result<String, Mishap> {
        let asked = Instant::now();
        let patience = self.program.patience;
        let line = format!("{command}\n");
        let mut unsent = line.as_bytes();
        loop {
            self.control.check().map_err(Mishap::Stopped)?;
            unsent = &unsent[self.process.offer(unsent)..];
            let is_late = asked.elapsed() >= patience;
            let seconds = patience.as_secs_f64();
            if !unsent.is_empty() {
                if is_late {
                    return Err(Mishap::Program(format!(
                        "the program did not take `{command}` within {seconds} s; does it read its input?"
                    )));
                }
                std::thread::sleep(Duration::from_millis(2));
                continue;
            }
            match self.process.reply(Duration::from_millis(20)) {
                Ok(reply) => return Ok(reply),
                Err(RecvTimeoutError::Timeout) if !is_late => {}
                Err(RecvTimeoutError::Timeout) => {
                    return Err(Mishap::Program(format!(
                        "the program did not answer `{command}` within {seconds} s; does it flush its output after each line?"
                    )));
                }
                Err(RecvTimeoutError::Disconnected) => return Err(self.ended(command)),
            }
        }
    }

    /// Why there will be no reply to `command`.
    fn ended(&mut self, command: &str) -> Mishap {
        let status = self.process.dismiss();
        let code = status.and_then(|status| status.code());
        // These two are the shell's own exit codes.
        match code.filter(|_| !self.process.has_replied) {
            Some(126) => Mishap::NotRun("it is not executable"),
            Some(127) => Mishap::NotRun("the shell did not find it"),
            _ => {
                let how = status.map_or("closed its output".into(), |status| {
                    format!("ended ({status})")
                });
                Mishap::Program(format!("the program {how} before it answered `{command}`"))
            }
        }
    }
}

fn nonsense(command: &str, reply: &str, wanted: &str) -> Mishap {
    let reply: String = reply.chars().take(100).collect();
    Mishap::Program(format!(
        "the program answered `{command}` with `{}`, not with {wanted}",
        reply.escape_debug()
    ))
}
