//! What must hold besides, once the two sides are proved to show the same whenever they run side by side.
//!
//! Side by side, a side that stops time or forbids a move does so for both, and so hides what the other would do.

use super::{Behaviour, Distinction, Inquiry, undecided};
use crate::command::diff::{Diff, Side};
use crate::command::extract::{Extraction, extract_with};
use crate::engine::{Answer, Failure, Hazard, Wiring, Witness};
use crate::model::{Constraint, Section, Term, VariableKind};
use crate::problem::{Options, Roles, Sigma};
use crate::scenario::Scenario;
use crate::value::Domain;

const SIDES: [&str; 2] = ["old", "new"];

impl Inquiry<'_> {
    pub(super) fn check_premises(&self) -> Result<Behaviour, Failure> {
        let accepts_alike = self.accepts_alike();
        let extraction = |side: usize| {
            let roles = if accepts_alike {
                self.roles[side].clone()
            } else {
                self.showing_moves(side)
            };
            extract_with(
                self.models()[side],
                roles,
                &self.options,
                true,
                self.control,
            )
        };
        let (old, new) = rayon::join(|| extraction(0), || extraction(1));
        let mut sides = [old?, new?];
        if let Some(side) = sides.iter().find(|side| !side.automaton.is_complete()) {
            return undecided(format!(
                "the premises are not proved, since a side is {}",
                side.automaton.extent
            ));
        }
        let hazards = [
            self.hazard(0, &mut sides[0])?,
            self.hazard(1, &mut sides[1])?,
        ];
        match hazards {
            [Answer::RuledOut, Answer::RuledOut] => {}
            [Answer::Found((what, run)), Answer::RuledOut] => {
                return self.distinction(0, run, format!("the old side {what}"));
            }
            [Answer::RuledOut, Answer::Found((what, run))] => {
                return self.distinction(1, run, format!("the new side {what}"));
            }
            _ => {
                return undecided(
                    "both sides may oscillate or stop time, which hides what follows; see `ams check`",
                );
            }
        }
        if let Some(side) = sides.iter().position(|side| !side.warnings.is_empty()) {
            return undecided(format!(
                "the {} side has runs that never become stable",
                SIDES[side]
            ));
        }
        if accepts_alike {
            return Ok(Behaviour::Same);
        }
        match self.compare_moves(sides)? {
            Behaviour::Same if !self.start_alike()? => undecided(
                "the two show the same from the starts that both allow, but one allows inputs at the start that the other forbids",
            ),
            other => Ok(other),
        }
    }

    /// Whether the inputs can have the same values at the start.
    ///
    /// Without steps, and with nothing observed, a side has one state. The condition of that state is those values.
    fn start_alike(&self) -> Result<bool, Failure> {
        let options = Options {
            sigma: Sigma::All,
            ..Options::default()
        };
        let start = |side: usize| {
            let mut model = self.models()[side].clone();
            let system = &mut model.system;
            system.circuit = None;
            system
                .constraints
                .retain(|constraint| constraint.section != Section::Trans);
            system
                .constraints
                .push(Constraint::internal(Section::Trans, Term::FALSE));
            let mut roles = self.roles[side].clone();
            roles.observed.clear();
            roles.effects.clear();
            roles.signature.observed.clear();
            roles.signature.effects.clear();
            roles.signature.guard = None;
            Ok::<_, Failure>(Side {
                name: String::new(),
                automaton: extract_with(&model, roles, &options, false, self.control)?.automaton,
                analysis: None,
            })
        };
        let mut sides = [start(0)?, start(1)?];
        let faults = &self.models()[1].system.faults;
        let diff = Diff::new(&mut sides, &self.renames, faults, false)?;
        Ok(diff.is_complete() && diff.changes().next().is_none())
    }

    /// Whether both allow the same moves at any time, whatever their relays do.
    pub(super) fn accepts_alike(&self) -> bool {
        let is_alike = |wiring: &Wiring| wiring.accepts_alike && wiring.runs_as_one;
        self.wiring.as_ref().is_some_and(is_alike) && !self.has_rules()
    }

    fn has_rules(&self) -> bool {
        self.models()
            .iter()
            .flat_map(|model| &model.system.circuit)
            .any(|circuit| !circuit.rules.is_empty())
    }

    /// The roles of `side`, such that a transition says of each input what it was as well as what it becomes.
    fn showing_moves(&self, side: usize) -> Roles {
        let mut roles = self.roles[side].clone();
        let terms = &self.models()[side].system.terms;
        roles.signature.guard = None;
        for (id, signal) in roles.inputs.iter().zip(&roles.signature.inputs) {
            // A Boolean was the opposite, and no constraint can read what an IVAR was.
            let is_known =
                signal.domain == Domain::Boolean || terms[*id].kind == VariableKind::Input;
            if !is_known
                && !roles
                    .signature
                    .observed
                    .iter()
                    .any(|observed| observed.name == signal.name)
            {
                roles.observed.push(terms.var(*id));
                roles.signature.observed.push(signal.clone());
            }
        }
        roles
    }

    /// What a side can do that keeps time from going on, and a run to it.
    fn hazard(
        &self,
        side: usize,
        extraction: &mut Extraction,
    ) -> Result<Answer<(&'static str, Scenario)>, Failure> {
        let Some(analysis) = &mut extraction.analysis else {
            return Ok(Answer::Open(extraction.automaton.extent.clone()));
        };
        let hazards = [
            (Hazard::Oscillation, "never comes to rest"),
            (Hazard::Deadlock, "gets stuck"),
            (Hazard::Timelock, "stops time"),
        ];
        for (hazard, what) in hazards {
            let told = |witness: &Witness| {
                crate::engine::Narrator::new(&self.models()[side].system, &self.roles[side])
                    .scenario(witness, false)
            };
            match analysis.hazard(hazard)? {
                Answer::RuledOut => {}
                other => {
                    return Ok(
                        other.map(|evidence| (what, self.in_new_names(side, &told(&evidence[0]))))
                    );
                }
            }
        }
        Ok(Answer::RuledOut)
    }

    /// The verdict that `run` of `side` tells the two apart, for this reason.
    fn distinction(
        &self,
        side: usize,
        run: Scenario,
        reason: String,
    ) -> Result<Behaviour, Failure> {
        let mut runs = [None, None];
        runs[1 - side] = self.replayed(1 - side, &run)?;
        runs[side] = Some(run);
        Ok(Behaviour::Differs(Box::new(Distinction {
            runs,
            reason: Some((reason, side)),
        })))
    }

    /// If what a stable state shows decides which moves it accepts, equal automata accept the same moves.
    fn compare_moves(&self, extractions: [Extraction; 2]) -> Result<Behaviour, Failure> {
        let mut sides = extractions.map(|extraction| Side {
            name: String::new(),
            automaton: extraction.automaton,
            analysis: extraction.analysis,
        });
        let faults = &self.models()[1].system.faults;
        let diff = Diff::new(&mut sides, &self.renames, faults, false)?;
        for (side, witness) in diff
            .changes()
            .flat_map(|change| change.witnesses.iter().enumerate())
        {
            let Some(witness) = witness else { continue };
            let mut run = self.in_new_names(side, witness);
            let observed = &self.roles[1].signature.observed;
            for end in run.ends_mut() {
                end.seen
                    .observed
                    .retain(|name, _| observed.iter().any(|signal| signal.name == *name));
            }
            if self.follows(1 - side, &run, &self.options.sigma)? == Some(false) {
                let reason = format!(
                    "the {} side forbids a move that the {} side allows",
                    SIDES[1 - side],
                    SIDES[side]
                );
                return self.distinction(side, run, reason);
            }
        }
        if diff.changes().next().is_some() {
            return undecided(
                "the two show the same under the moves that both allow, but may not allow the same ones",
            );
        }
        for (side, word) in sides.iter_mut().zip(SIDES) {
            // When a part can fail is no move of the operator's.
            let events = side
                .analysis
                .iter()
                .flat_map(|analysis| &analysis.roles.signature.events)
                .enumerate();
            let ignored = Vec::from_iter(
                events
                    .filter(|(_, (event, _))| faults.iter().any(|fault| **fault == *event.name))
                    .map(|(at, _)| at),
            );
            let prover = side
                .analysis
                .as_mut()
                .map(|analysis| analysis.prover())
                .transpose()?
                .flatten();
            if prover
                .map(|prover| prover.is_receptive(&ignored))
                .transpose()?
                != Some(true)
            {
                return undecided(format!(
                    "on the {word} side, something unobserved decides which stimuli are allowed"
                ));
            }
        }
        Ok(Behaviour::Same)
    }
}
