//! Proves guessed clauses by induction: first over single steps, and then from rest to rest.
//!
//! Both follow Flanagan and Leino's Houdini. All guesses are assumed before a step, and those that can fail after it
//! are dropped, until none can. What is left holds at the start and is kept by every step.

use super::clauses::{Clause, Reads, Samples};
use super::frame::{Frame, Manner, Wires};
use super::{Claim, Invariants};
use crate::control::{Control, Stop};
use crate::simulator::{Machine, Simulator};
use crate::smt::{Lit, Sat, Satisfiable};

/// The bounds on the steps from one rest to the next that are tried.
const DEPTHS: [usize; 4] = [8, 16, 32, 64];
/// A circuit with more relays than this is not unrolled from rest to rest.
const UNROLLED: usize = 200;

/// A run that repeats a state within this many steps is seen never to rest.
const PERIOD: usize = 12;
/// The solver's work after which each of the two inductions is given up.
const WORK: u64 = 40_000_000;

pub(crate) struct Induction<'a> {
    pub machine: &'a Machine,
    pub manner: Manner,
    /// If there is such a size, single steps are taken for about so many wires at a time, with all others set free.
    pub part: Option<usize>,
    pub control: &'a Control,
}

/// How a pass over the guesses ended.
#[derive(PartialEq, Eq)]
enum Pass {
    AllHold,
    SomeDropped,
    GivenUp,
}

impl<'a> Induction<'a> {
    /// The invariants over single steps that bear on `gates`. That those are never true is among the guesses.
    pub(in crate::engine) fn over_steps(
        &self,
        gates: &[usize],
        states: &Samples,
    ) -> Result<Invariants, Stop> {
        let machine = self.machine;
        let reads = Reads::new(machine);
        let mut invariants = Invariants::default();
        let mut work = WORK;
        let mut left = gates.to_vec();
        while let Some(&first) = left.first().filter(|_| work > 0) {
            let cone = match self.part {
                None => reads.behind(
                    left.iter().flat_map(|gate| machine.reads(*gate)),
                    usize::MAX,
                ),
                Some(size) => reads.behind(machine.reads(first), size),
            };
            let inside = left.extract_if(.., |gate| {
                machine.reads(*gate).iter().all(|wire| cone.contains(wire))
            });
            let mut guesses = Vec::from_iter(inside.map(|gate| Clause::never(machine, gate)));
            guesses.extend(states.clauses(machine, &reads, &cone, true));
            invariants
                .always
                .extend(self.inductive(guesses, &cone, &mut work)?);
        }
        Ok(invariants)
    }

    /// Those of `guesses` that hold at the start and are together kept by every step of the relays of `cone`.
    fn inductive(
        &self,
        mut guesses: Vec<Clause>,
        cone: &Wires,
        work: &mut u64,
    ) -> Result<Vec<Clause>, Stop> {
        let plain = self.machine.narrowed(&[]);
        let mut simulator = Simulator::new(&plain, Default::default());
        let sat = &mut Sat::new(self.control);
        let mut start = Frame::initial(self.machine, sat);
        let mut pass = sift(
            &mut guesses,
            &mut start,
            sat.constant(true),
            sat,
            work,
            None,
        )?;
        while pass != Pass::GivenUp {
            let sat = &mut Sat::new(self.control);
            let mut next = self
                .state_with(&guesses, sat)
                .focused(cone)
                .stepping(self.manner, sat);
            pass = sift(
                &mut guesses,
                &mut next,
                sat.constant(true),
                sat,
                work,
                Some(&mut simulator),
            )?;
            if pass == Pass::AllHold {
                return Ok(guesses);
            }
        }
        Ok(Vec::new())
    }

    /// Adds the invariants of rests. One step of this induction is a stimulus or the end of a delay, with all the
    /// settling that follows. So it needs lock-step, stimuli at rest only, and a proved bound on the settling.
    pub(in crate::engine) fn over_rests(
        &self,
        claims: &[Claim],
        rests: &Samples,
        known: &mut Invariants,
    ) -> Result<(), Stop> {
        if self.machine.circuit.racing || !self.manner.orderly || self.machine.relays() > UNROLLED {
            return Ok(());
        }
        let gates = Vec::from_iter(
            claims
                .iter()
                .filter(|claim| claim.at_rest)
                .map(|claim| claim.gate),
        );
        let mut guesses =
            Vec::from_iter(gates.iter().map(|gate| Clause::never(self.machine, *gate)));
        let claimed = guesses.clone();
        let reads = Reads::new(self.machine);
        let cone = reads.behind(
            gates.iter().flat_map(|gate| self.machine.reads(*gate)),
            usize::MAX,
        );
        guesses.extend(rests.clauses(self.machine, &reads, &cone, false));
        let mut work = WORK;
        for depth in DEPTHS {
            let sat = &mut Sat::new(self.control);
            let mut first = Settling::new(Frame::initial(self.machine, sat), depth, sat);
            if !sat.rules_out(first.is_unfinished)? {
                continue;
            }
            let mut pass = sift(
                &mut guesses,
                &mut first.end,
                first.rests,
                sat,
                &mut work,
                None,
            )?;
            loop {
                // The claims come first among the guesses, and are all that this induction is for.
                if pass == Pass::GivenUp
                    || guesses.first().is_none_or(|guess| !claimed.contains(guess))
                {
                    return Ok(());
                }
                let sat = &mut Sat::new(self.control);
                let mut before = self.state_with(&[&known.always[..], &guesses].concat(), sat);
                let at_rest = before.is_at_rest(sat);
                sat.require([at_rest]);
                let mut run = Settling::new(before.stepping(self.manner, sat), depth, sat);
                pass = sift(&mut guesses, &mut run.end, run.rests, sat, &mut work, None)?;
                if pass == Pass::AllHold {
                    if sat.rules_out(run.is_unfinished)? {
                        known.at_rest = guesses;
                        return Ok(());
                    }
                    break;
                }
            }
        }
        Ok(())
    }

    /// Any state in which `clauses` hold.
    fn state_with(&self, clauses: &[Clause], sat: &mut Sat) -> Frame<'a> {
        let mut state = Frame::any(self.machine, self.manner, sat);
        for clause in clauses {
            let literals = clause.literals(&mut state, sat);
            sat.require(literals);
        }
        state
    }
}

/// Some steps in which a circuit is left to itself. Once at rest, it stays as it is.
struct Settling<'a> {
    end: Frame<'a>,
    rests: Lit,
    /// It is neither at rest nor going round in a circle, so it may yet come to a rest that these steps do not show.
    is_unfinished: Lit,
}

impl<'a> Settling<'a> {
    fn new(mut end: Frame<'a>, depth: usize, sat: &mut Sat) -> Settling<'a> {
        let mut earlier = Vec::new();
        for _ in 0..depth {
            let next = end.settling(sat);
            earlier.push(std::mem::replace(&mut end, next));
        }
        let rests = end.is_at_rest(sat);
        let repeats = Vec::from_iter(
            earlier
                .iter()
                .rev()
                .take(PERIOD)
                .map(|state| end.equals(state, sat)),
        );
        let is_unfinished = !sat.any(repeats.into_iter().chain([rests]));
        Settling {
            end,
            rests,
            is_unfinished,
        }
    }
}

/// Drops each guess that is not proved to hold in `state` under `premise`, and takes the effort off `work`.
///
/// A state that follows one in which all guesses hold satisfies those that will be left, and so do all after it. So
/// a `simulator` goes on from each such state, and drops many guesses at once.
fn sift(
    guesses: &mut Vec<Clause>,
    state: &mut Frame,
    premise: Lit,
    sat: &mut Sat,
    work: &mut u64,
    mut simulator: Option<&mut Simulator>,
) -> Result<Pass, Stop> {
    let literals = Vec::from_iter(guesses.iter().map(|guess| guess.literals(state, sat)));
    let mut kept = vec![true; guesses.len()];
    for (at, [one, other]) in literals.iter().enumerate() {
        if sat.work() > *work {
            *work = 0;
            return Ok(Pass::GivenUp);
        } else if !kept[at] {
            continue;
        }
        match sat.solve(&[!*one, !*other, premise])? {
            Satisfiable::No => {}
            Satisfiable::Unknown => kept[at] = false,
            Satisfiable::Yes => {
                for (kept, [one, other]) in kept.iter_mut().zip(&literals).skip(at) {
                    *kept = *kept && (sat.holds(*one) || sat.holds(*other));
                }
                if let Some(simulator) = &mut simulator {
                    let wires = state
                        .wires
                        .iter()
                        .map(|wire| u8::from(sat.holds(*wire)))
                        .collect();
                    let later = Samples::of_run(
                        simulator,
                        wires,
                        &mut fastrand::Rng::with_seed(sat.work()),
                    );
                    kept.iter_mut()
                        .zip(&*guesses)
                        .for_each(|(kept, guess)| *kept = *kept && later.satisfy(*guess));
                }
            }
        }
    }
    *work = work.saturating_sub(sat.work());
    let mut verdicts = kept.iter();
    guesses.retain(|_| verdicts.next() == Some(&true));
    Ok(if guesses.len() == kept.len() {
        Pass::AllHold
    } else {
        Pass::SomeDropped
    })
}
