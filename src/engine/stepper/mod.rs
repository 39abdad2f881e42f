//! Runs a model one order at a time, for `ams simulate`: a circuit on the simulator, and any other model on the solver.
//!
//! A script asks what all runs can show, and is known beforehand. Here the orders come as they are typed, nothing is
//! expected, and the answer is one run with each of its moves, or the reason why the order is refused.

mod circuit;
mod solver;

use super::Failure;
use crate::automaton::Values;
use crate::control::Control;
use crate::model::Model;
use crate::problem::{Options, Roles};
use crate::scenario::{Move, Seen, Time};
use crate::simulator::Machine;
use crate::value::{Number, Value};

/// Inputs and events are given by their places in the signature.
#[derive(Clone)]
pub(crate) enum Order {
    Set { input: usize, value: Value },
    Event { event: usize, value: Value },
    Wait(Number),
}

/// What followed the start or an order.
#[derive(Default)]
pub(crate) struct Response {
    /// Each discrete step in which a relay or another variable changed.
    pub moves: Vec<Move>,
    /// The rests that a wait passed through, each after this many of the moves.
    pub rests: Vec<Rest>,
    /// What shows at the end.
    pub seen: Seen,
    /// Where the model left a choice, and what was taken.
    pub choices: Vec<String>,
    /// Why the run has not come to rest, if it has not. The stepper is then back where it was before the order.
    pub trouble: Option<String>,
}

pub(crate) struct Rest {
    pub at: Time,
    pub after_moves: usize,
    pub seen: Seen,
}

pub(crate) enum Reply {
    Followed(Response),
    /// The model does not allow the order, for this reason. Nothing has changed.
    Refused(String),
}

pub(crate) trait Stepper {
    /// Powers on, and runs to the first rest.
    fn start(&mut self) -> Result<Response, Failure>;

    /// The values of the inputs now.
    fn inputs(&self) -> Values;

    /// The value of every variable now, if the stepper has the currents too.
    fn values(&self) -> Option<crate::model::Valuation> {
        None
    }

    fn follow(&mut self, order: &Order) -> Result<Reply, Failure>;
}

pub(crate) fn stepper<'a>(
    model: &'a Model,
    roles: &'a Roles,
    control: &'a Control,
) -> Result<Box<dyn Stepper + 'a>, Failure> {
    Ok(match Machine::new(&model.system, roles, &[], control)? {
        Ok(machine) => Box::new(circuit::OnSimulator::new(machine, model, roles)),
        Err(_) => Box::new(solver::OnSolver::new(
            model,
            roles,
            &Options::default(),
            control,
        )?),
    })
}

impl Response {
    fn choose(&mut self, choice: String) {
        if !self.choices.contains(&choice) {
            self.choices.push(choice);
        }
    }
}

/// The trouble of a run in which these moves can go on for ever.
fn oscillation(cycle: &[Move]) -> String {
    let names = indexmap::IndexSet::<&str>::from_iter(
        cycle
            .iter()
            .flat_map(|step| step.changes.keys())
            .map(|name| &**name),
    );
    if names.is_empty() {
        return "an urgent state repeats itself for ever, so time never passes".into();
    }
    format!(
        "{} go on moving for ever, and no time passes",
        crate::value::join(names, ", ")
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::simulator::tests::models;

    /// The solver knows nothing of relays, so this holds the simulator against the model's own text.
    #[test]
    fn the_simulator_and_the_solver_respond_alike() {
        let control = Control::default();
        let mut compared = 0;
        for (mut random, text, model) in
            models(14, 3, true).filter(|(_, text, _)| !text.contains("relays race"))
        {
            let roles = Roles::new(&model.system, &Options::default()).unwrap();
            let mut simulator = stepper(&model, &roles, &control).ok().unwrap();
            let mut solver = solver::OnSolver::new(&model, &roles, &Options::default(), &control)
                .ok()
                .unwrap();
            let told = |response: Response| {
                response
                    .trouble
                    .is_none()
                    .then(|| serde_json::json!([response.moves, response.seen]))
            };
            let start = simulator.start().ok().and_then(told);
            assert_eq!(start, solver.start().ok().and_then(told), "{text}");
            for _ in (0..10).filter(|_| start.is_some()) {
                let input = random.usize(..roles.inputs.len());
                let value = roles.signature.inputs[input]
                    .domain
                    .at(random.usize(..3).into());
                let order = if random.u8(..3) == 0 {
                    Order::Wait(Number::from(random.u8(1..9)) / Number::from(3))
                } else {
                    Order::Set { input, value }
                };
                let [found, wanted] =
                    [simulator.follow(&order), solver.follow(&order)].map(|reply| match reply {
                        Ok(Reply::Followed(response)) => Ok(told(response)),
                        Ok(Reply::Refused(_)) => Err("refused"),
                        Err(_) => Err("error"),
                    });
                assert_eq!(found, wanted, "{text}");
                compared += 1;
                if found == Err("error") {
                    break;
                }
            }
        }
        assert!(compared > 40, "only {compared} orders were compared");
    }
}
