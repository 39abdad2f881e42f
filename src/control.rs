//! How a long search is watched and stopped.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

/// Why a search ended before its answer.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Stop {
    Timeout,
    Interrupted,
    Memory,
    /// The exact engine has done as much work as `auto` allows it. Another engine then takes over.
    Budget,
    /// The solver gave up, for this reason.
    Unknown(String),
    /// The question is beyond the engine, for this reason.
    Beyond(String),
}

impl fmt::Display for Stop {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Stop::Timeout => out.write_str("stopped by --timeout"),
            Stop::Interrupted => out.write_str("interrupted"),
            Stop::Memory => out.write_str("stopped at the memory limit"),
            Stop::Budget => out.write_str("the exact engine has spent its budget"),
            Stop::Beyond(reason) => out.write_str(reason),
            Stop::Unknown(reason) => write!(out, "the solver gave up ({reason})"),
        }
    }
}

impl Stop {
    /// Leaves a computation from its depths, for the nearest [`Stop::catch`]. No half-made value can be
    /// mistaken for a result that way. This is no panic: nothing is printed.
    pub fn throw(self) -> ! {
        std::panic::resume_unwind(Box::new(self))
    }

    /// For a question whose answer is not needed: if the solver gave up, nothing was found.
    pub fn unless_unknown<T: Default>(self) -> Result<T, Stop> {
        match self {
            Stop::Unknown(_) => Ok(T::default()),
            other => Err(other),
        }
    }

    pub fn catch<T>(work: impl FnOnce() -> T) -> Result<T, Stop> {
        std::panic::catch_unwind(std::panic::AssertUnwindSafe(work)).map_err(
            |payload| match payload.downcast() {
                Ok(stop) => *stop,
                Err(other) => std::panic::resume_unwind(other),
            },
        )
    }
}

/// The limits on a search, and what it has to tell while it runs. Clones share everything.
#[derive(Clone, Default)]
pub(crate) struct Control(Arc<Shared>);

#[derive(Default)]
struct Shared {
    parent: Option<Control>,
    deadline: Option<Instant>,
    memory_limit: Option<usize>,
    interrupted: AtomicBool,
    /// A program that uses the library may interrupt through this.
    cancel_flag: Option<Arc<AtomicBool>>,
    out_of_memory: AtomicBool,
    polls: AtomicU64,
    /// When the time to save a partial result runs out, once it has been granted.
    grace: Mutex<Option<Instant>>,
    status: Mutex<String>,
    hint: Mutex<Option<&'static str>>,
    phases: Mutex<BTreeMap<&'static str, (Instant, Duration)>>,
    credits: Mutex<indexmap::IndexMap<Credit, usize>>,
}

/// That a method has decided a question.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Credit {
    pub question: String,
    pub method: &'static str,
}

impl Control {
    pub fn new(timeout: Option<Duration>, memory_limit: Option<usize>) -> Control {
        let deadline = timeout.and_then(|timeout| Instant::now().checked_add(timeout));
        Control(Arc::new(Shared {
            deadline,
            memory_limit,
            ..Shared::default()
        }))
    }

    pub fn until(deadline: Option<Instant>, cancel_flag: Option<Arc<AtomicBool>>) -> Control {
        Control(Arc::new(Shared {
            deadline,
            cancel_flag,
            ..Shared::default()
        }))
    }

    /// A control that can be interrupted alone, and also stops when this one does.
    pub fn child(&self) -> Control {
        self.child_for(None)
    }

    /// The same, which also stops after `timeout`.
    pub fn child_for(&self, timeout: Option<Duration>) -> Control {
        Control(Arc::new(Shared {
            deadline: timeout.and_then(|timeout| Instant::now().checked_add(timeout)),
            parent: Some(self.clone()),
            memory_limit: self.0.memory_limit,
            ..Shared::default()
        }))
    }

    pub fn interrupt(&self) {
        self.0.interrupted.store(true, Relaxed);
    }

    /// Why the work should end, grace aside.
    pub fn stopped(&self) -> Option<Stop> {
        if self.0.polls.fetch_add(1, Relaxed).is_multiple_of(16) && !self.has_room(0) {
            self.0.out_of_memory.store(true, Relaxed);
        }
        if let Some(stop) = self.0.parent.as_ref().and_then(Control::stopped) {
            Some(stop)
        } else if self.0.interrupted.load(Relaxed)
            || self
                .0
                .cancel_flag
                .as_ref()
                .is_some_and(|flag| flag.load(Relaxed))
        {
            Some(Stop::Interrupted)
        } else if self.0.out_of_memory.load(Relaxed) {
            Some(Stop::Memory)
        } else {
            self.0
                .deadline
                .filter(|deadline| Instant::now() >= *deadline)
                .map(|_| Stop::Timeout)
        }
    }

    pub fn check(&self) -> Result<(), Stop> {
        match self.stopped() {
            Some(stop) if lock(&self.0.grace).is_none_or(|end| Instant::now() >= end) => Err(stop),
            _ => Ok(()),
        }
    }

    /// Throws the [`Stop`] if there is one.
    pub fn poll(&self) {
        self.check().unwrap_or_else(|stop| stop.throw());
    }

    /// Lets stopped work go on for a moment, once, to turn what it has into a partial result.
    pub fn grant_grace(&self) {
        lock(&self.0.grace).get_or_insert_with(|| Instant::now() + Duration::from_millis(300));
    }

    /// Whether the process can take `bytes` more within its limit.
    pub fn has_room(&self, bytes: usize) -> bool {
        let used = || memory_stats::memory_stats().map_or(0, |stats| stats.physical_mem);
        self.0
            .memory_limit
            .is_none_or(|limit| used().saturating_add(bytes) <= limit)
    }

    pub fn report(&self, status: String) {
        match &self.0.parent {
            Some(parent) => parent.report(status),
            None => *lock(&self.0.status) = status,
        }
    }

    /// Leaves advice for the user, in case the work takes long.
    pub fn hint(&self, advice: &'static str) {
        *lock(&self.0.hint) = Some(advice);
    }

    pub fn take_hint(&self) -> Option<&'static str> {
        lock(&self.0.hint).take()
    }

    pub fn status(&self) -> String {
        lock(&self.0.status).clone()
    }

    /// Runs `work` and adds its time to the phase `name`.
    pub fn phase<T>(&self, name: &'static str, work: impl FnOnce() -> T) -> T {
        struct Timer<'a>(&'a Shared, &'static str, Instant);
        impl Drop for Timer<'_> {
            fn drop(&mut self) {
                lock(&self.0.phases)
                    .entry(self.1)
                    .or_insert((self.2, Duration::ZERO))
                    .1 += self.2.elapsed();
            }
        }
        self.report(name.to_owned());
        let _timer = Timer(&self.0, name, Instant::now());
        work()
    }

    pub fn credit(&self, question: &str, method: &'static str) {
        let credit = Credit {
            question: question.into(),
            method,
        };
        *lock(&self.0.credits).entry(credit).or_default() += 1;
    }

    /// Each, with how often it was given.
    pub fn credits(&self) -> Vec<(Credit, usize)> {
        lock(&self.0.credits).clone().into_iter().collect()
    }

    /// The time spent in each phase, in the order of their starts.
    pub fn phases(&self) -> Vec<(&'static str, Duration)> {
        let mut phases: Vec<_> = lock(&self.0.phases)
            .iter()
            .map(|(name, times)| (*name, *times))
            .collect();
        phases.sort_by_key(|(_, (start, _))| *start);
        phases
            .into_iter()
            .map(|(name, (_, spent))| (name, spent))
            .collect()
    }
}

/// Locks a mutex that a thrown [`Stop`] may have poisoned.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
