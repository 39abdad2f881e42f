//! Operates a circuit on the simulator by hand, and keeps the moves so that they can become a witness.

use super::bench::{Action, Watch, apply};
use super::{Injector, Symptom};
use crate::engine::Witness;
use crate::model::VarId;
use crate::scenario::Scenario;
use crate::simulator::{Move, Simulator, State};
use crate::source::Error;

/// A run so far. After a move that fails, it is of no further use.
pub(crate) struct Rig<'a> {
    injector: &'a Injector<'a>,
    simulator: Simulator<'a>,
    actions: Vec<Action>,
}

impl<'a> Injector<'a> {
    /// `None` if the circuit comes to no rest after power-on.
    pub fn rig(&'a self) -> Option<Rig<'a>> {
        let mut simulator = Simulator::new(&self.machine, State::default());
        simulator.start(&mut Watch::nothing()).ok()?;
        Some(Rig {
            injector: self,
            simulator,
            actions: Vec::new(),
        })
    }
}

impl Clone for Rig<'_> {
    fn clone(&self) -> Self {
        Rig {
            injector: self.injector,
            simulator: Simulator::new(&self.injector.machine, self.simulator.state.clone()),
            actions: self.actions.clone(),
        }
    }
}

impl Rig<'_> {
    fn take(&mut self, action: Action) -> Option<()> {
        self.simulator.log.clear();
        if let Action::Operate(moves) = &action {
            self.simulator.may(moves).then_some(())?;
        }
        apply(&mut self.simulator, &action, &mut Watch::nothing()).ok()?;
        self.actions.push(action);
        Some(())
    }

    fn make(&mut self, moves: &[Move]) -> Option<()> {
        let levers = &self.injector.machine.levers;
        let changes = |step: &&Move| {
            levers[step.lever as usize].position(&self.simulator.state) != step.position
        };
        let moves = smallvec::SmallVec::from_iter(moves.iter().filter(changes).copied());
        if moves.is_empty() {
            Some(())
        } else {
            self.take(Action::Operate(moves))
        }
    }

    /// Puts a lever or a button on or off, unless it is so already.
    pub fn set(&mut self, lever: VarId, is_on: bool) -> Option<()> {
        let lever = self
            .injector
            .machine
            .levers
            .iter()
            .position(|own| own.control.state == lever)?;
        self.make(&[Move {
            lever: lever as u32,
            position: is_on.into(),
        }])
    }

    /// Whether a lever or a button stands so.
    pub fn stands(&self, lever: VarId, is_on: bool) -> bool {
        let mut levers = self.injector.machine.levers.iter();
        levers.any(|own| {
            own.control.state == lever && own.position(&self.simulator.state) == u32::from(is_on)
        })
    }

    pub fn release_buttons(&mut self) -> Option<()> {
        while let Some(lever) = self.simulator.state.pressed() {
            self.make(&[Move { lever, position: 0 }])?;
        }
        Some(())
    }

    /// Makes the moves and the waits of `scenario`, whatever it expects.
    pub fn follow(&mut self, scenario: &Scenario) -> Option<()> {
        for step in &scenario.steps {
            let (wait, action) = self.injector.actions(step)?;
            let end = self.simulator.state.now + wait;
            while self.simulator.state.now < end {
                let until = self
                    .simulator
                    .state
                    .deadline()
                    .map_or(end, |deadline| deadline.min(end));
                self.take(Action::Wait(until - self.simulator.state.now))?;
            }
            if let Some(Action::Operate(moves)) = action {
                self.make(&moves)?;
            }
        }
        Some(())
    }

    pub fn has_delay_running(&self) -> bool {
        self.simulator.state.deadline().is_some()
    }

    /// Waits until the next delay ends.
    pub fn wait(&mut self) -> Option<()> {
        let deadline = self.simulator.state.deadline()?;
        self.take(Action::Wait(deadline - self.simulator.state.now))
    }

    /// Whether the injector's condition with this number holds now.
    pub fn holds(&self, condition: usize) -> bool {
        self.simulator.state.gates[self.injector.machine.queries.start + condition] == 1
    }

    /// How each relay and each lever stands.
    pub fn wires(&self) -> &[u8] {
        &self.simulator.state.wires
    }

    pub fn length(&self) -> usize {
        self.actions.len()
    }

    /// The run, replayed on the model.
    pub fn witness(&self) -> Result<Witness, Error> {
        Ok(self
            .injector
            .replay(&self.actions, Symptom::Differs)?
            .witness)
    }
}
