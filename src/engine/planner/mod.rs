//! Decides how each question is answered, from the model's structure and the options alone.
//!
//! An SMV model goes to the exact engine if it fits, and else to the bounded one. `--engine` gives any model to one
//! engine. Otherwise the methods take turns on a circuit, cheapest first, and each gets only what is still open:
//!
//! | question | turns |
//! | --- | --- |
//! | a condition | small cones; short walks and the equations of a rest; the exact engine on a budget; larger cones; induction and long walks; the exact engine |
//! | a hazard | the wiring; each feedback loop alone; the exact engine on a budget; walks; the exact engine |
//! | the automaton | its cone, in independent parts; the exact engine, on a budget if guards leave inputs out; walks |
//! | a script | the simulator, if the circuit leaves no choice; the exact engine |

mod automaton;
mod cutter;
mod division;
mod extraction;
mod lift;
mod product;
mod provers;
mod regions;
mod search;
mod subject;
#[cfg(test)]
mod tests;
pub(super) mod thresholds;
mod turns;

pub(crate) use cutter::Part;
pub(crate) use regions::{Region, Regions};
pub(crate) use subject::{Purpose, Subject};

use super::walk::Walk;
use super::{Answer, Engine, Evidence, Failure, Hazard, Listing, Outcomes, Prover, Script};
use crate::automaton::{Notes, TransitionKey};
use crate::control::{Control, Stop};
use crate::model::{Cone, Flags, Model, Section, Term};
use crate::problem::{EngineChoice, Options, Roles, diagnose};
use crate::simulator::Unfit;
use crate::source::Diagnostic;
use cutter::Cutter;
use division::Division;
use search::Search;
use thresholds::{FIRST_TRY, SHORT_WALK};

/// A way to answer a question.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Method {
    Wiring,
    SmallCones,
    Cones,
    ShortWalks,
    Walks,
    ExactOnBudget,
    /// The exact engine, or the bounded one.
    Search,
}

impl Method {
    pub fn name(self) -> &'static str {
        match self {
            Method::Wiring => "the wiring",
            Method::SmallCones | Method::Cones => "the exact engine, in a cone",
            Method::ShortWalks => "short walks and the equations of a rest",
            Method::Walks => "walks and induction",
            Method::ExactOnBudget | Method::Search => "a search of the whole",
        }
    }
}

pub(super) struct Planner<'a> {
    model: &'a Model,
    roles: Roles,
    options: Options,
    control: &'a Control,
    queries: Vec<Term>,
    needs_witnesses: bool,
    /// A search of the whole model. Once there is one, it is asked everything.
    search: Option<Search>,
    /// The exact engine has spent its budget on the whole.
    has_spent_budget: bool,
    /// Beside a search, walks find short witnesses and plan tours.
    walk: Option<Walk>,
    /// Walks are all that there is to ask.
    only_walks: bool,
    division: Option<Division>,
    /// Whether every relay is proved always to come to rest, once that has been asked.
    always_rests: Option<bool>,
    /// The notes on an automaton that was joined from parts.
    pub notes: Option<Vec<(TransitionKey, Notes)>>,
    /// Says why a result does not come from the exact engine, if that was not asked for.
    pub notice: Option<String>,
    /// Whether the text has a place where evaluation could fail.
    pub may_fail: bool,
    /// The goals that are being asked are likely to have no witness.
    pub expects_none: bool,
    /// The method that decided each of the last questions.
    pub methods: Vec<Option<Method>>,
}

const GIVEN_UP: &str =
    "the exact engine has spent its budget, so walks take over; --engine exact goes on without one";

impl<'a> Planner<'a> {
    pub fn new(
        model: &'a Model,
        roles: &Roles,
        options: &Options,
        purpose: Purpose,
        control: &'a Control,
    ) -> Result<Planner<'a>, Failure> {
        let system = &model.system;
        let constraints = system.constraints.iter().map(|constraint| constraint.term);
        let asked = roles
            .observed
            .iter()
            .chain(&roles.effects)
            .chain(purpose.queries());
        let mut planner = Planner {
            model,
            roles: roles.clone(),
            options: options.clone(),
            control,
            queries: purpose.queries().into(),
            needs_witnesses: !matches!(purpose, Purpose::Automaton),
            search: None,
            has_spent_budget: false,
            walk: None,
            only_walks: false,
            division: None,
            always_rests: None,
            notes: None,
            notice: None,
            may_fail: constraints
                .chain(asked.copied())
                .any(|term| system.terms.has(term, Flags::FAIL)),
            expects_none: false,
            methods: Vec::new(),
        };
        match purpose {
            Purpose::Difference { is_last, .. } => {
                let short = SHORT_WALK * planner.subject().relays() as u64;
                planner.options.effort = options.effort.or((!is_last).then_some(short));
                planner.insist_on_walks()?
            }
            _ if options.engine == EngineChoice::Walk => planner.insist_on_walks()?,
            _ if planner.subject().planned_circuit().is_none() => planner.start_search()?,
            Purpose::Automaton | Purpose::Witnesses => planner.plan_for_automaton()?,
            Purpose::Queries(_) | Purpose::Scripts => {
                if planner.start_walks()?.is_err() {
                    planner.start_search()?;
                }
            }
        }
        Ok(planner)
    }

    pub fn subject(&self) -> Subject<'_> {
        Subject {
            model: self.model,
            roles: &self.roles,
            options: &self.options,
            control: self.control,
        }
    }

    fn purpose(&self) -> Purpose<'_> {
        if self.needs_witnesses {
            Purpose::Queries(&self.queries)
        } else {
            Purpose::Automaton
        }
    }

    fn start_walks(&mut self) -> Result<Result<(), Unfit>, Failure> {
        if self.walk.is_some() {
            return Ok(Ok(()));
        }
        let system = &self.model.system;
        let walk = match Walk::new(
            system,
            &self.roles,
            &self.options,
            &self.queries,
            self.control,
        )? {
            Ok(walk) => walk,
            Err(unfit) => return Ok(Err(unfit)),
        };
        // With no state to start in, every proof would be empty.
        let mut restrictions = system
            .circuit
            .iter()
            .flat_map(|circuit| &circuit.restrictions);
        if restrictions.any(|rule| rule.section != Section::Trans)
            && let Some(error) =
                diagnose::no_initial_state(system, self.control).or_else(Stop::unless_unknown)?
        {
            return Err(self.model.error(error).into());
        }
        self.may_fail = walk.may_fail();
        self.walk = Some(walk);
        Ok(Ok(()))
    }

    fn insist_on_walks(&mut self) -> Result<(), Failure> {
        self.only_walks = true;
        self.start_walks()?.map_err(|Unfit { cause, span }| {
            let error = Diagnostic::new(
                span,
                format!("the model does not fit the walk engine: {cause}"),
            );
            self.model.error(error.help("leave out --engine")).into()
        })
    }

    /// Starts a search of the whole that has no budget, unless the answer is not worth one.
    fn start_search(&mut self) -> Result<(), Failure> {
        if self.options.is_brief
            && self.model.system.circuit.is_some()
            && self.options.engine != EngineChoice::Bounded
        {
            let budget = self.subject().budget();
            return match self.try_exact(budget)? {
                true => Ok(()),
                false => Err(Stop::Budget.into()),
            };
        }
        if self.subject().planned_circuit().is_some() {
            self.control.hint("this is a large search; --guard none lets walks take over, and --only takes a few relays alone");
        }
        self.adopt(Search::new(self.subject(), self.purpose())?);
        Ok(())
    }

    /// Whether the exact engine finds all reachable states within `budget`.
    fn try_exact(&mut self, budget: Option<u64>) -> Result<bool, Failure> {
        if let Some(budget) = budget.filter(|_| self.search.is_none() && !self.has_spent_budget) {
            match Search::within(self.subject(), self.purpose(), budget)? {
                Some(search) => self.adopt(search),
                None => self.has_spent_budget = Some(budget) == self.subject().budget(),
            }
        }
        Ok(self.search.is_some())
    }

    fn adopt(&mut self, mut search: Search) {
        self.notice = search.notice.take().or(self.notice.take());
        self.may_fail = search.may_fail;
        self.search = Some(search);
    }

    fn cutter(&self) -> Cutter<'_> {
        Cutter::new(self.subject()).expect("a circuit that was divided can be cut")
    }

    fn walks(&self) -> &Walk {
        self.walk
            .as_ref()
            .expect("methods take turns only on a circuit that walks can take")
    }

    /// Whether it is proved that the relays always come to rest once the levers stand still.
    pub fn always_rests(&mut self) -> Result<bool, Failure> {
        if self.always_rests.is_none() {
            let cutter = Cutter::new(self.subject()).filter(|_| self.walk.is_some());
            let is_left_alone = self.walk.as_ref().is_some_and(Walk::is_left_alone);
            let rests = match cutter.filter(|_| is_left_alone) {
                Some(cutter) => cutter
                    .restless_relay(self.walks().machine(), &Cone::default())?
                    .is_none(),
                None => false,
            };
            self.always_rests = Some(rests);
        }
        Ok(self.always_rests == Some(true))
    }

    /// The engine for a question that only a search of the whole can answer, or else walks.
    pub fn engine(&mut self) -> Result<&mut dyn Engine, Failure> {
        if self.search.is_none() && !self.only_walks {
            match self.subject().settles_for_walks() {
                true => self.only_walks = !self.try_exact(self.subject().budget())?,
                false => self.start_search()?,
            }
        }
        Ok(match (&mut self.search, &mut self.walk) {
            (Some(search), _) => &mut *search.engine,
            (None, walk) => walk.as_mut().expect("walks are there where no search is"),
        })
    }

    /// The engine that plans tours: walks if there are any, since they are quicker.
    pub fn tour_guide(&self) -> Option<&dyn Engine> {
        let walks = self
            .walk
            .as_ref()
            .filter(|_| self.only_walks || self.roles.signature.guard.is_some());
        let search = self.search.as_ref().map(|search| &*search.engine);
        walks.map(|walk| walk as &dyn Engine).or(search)
    }

    /// The exact engine, if it has the whole model already.
    pub fn prover_at_hand(&mut self) -> Option<&mut dyn Prover> {
        self.search.as_mut()?.engine.prover()
    }

    /// The same, or if it gets through the whole model in a first try.
    pub fn quick_prover(&mut self) -> Result<Option<&mut dyn Prover>, Failure> {
        if !self.only_walks {
            let budget = self.subject().budget().map(|_| FIRST_TRY);
            self.try_exact(budget)?;
        }
        Ok(self.prover_at_hand())
    }

    /// The witness of a hazard, with all its values.
    pub fn hazard(&mut self, hazard: Hazard) -> Result<Answer<Evidence>, Failure> {
        if self.search.is_none() && !self.only_walks {
            self.methods = vec![Some(Method::Wiring)];
            if self.walks().wiring_rules_out(hazard)
                || (hazard == Hazard::Oscillation && self.always_rests()?)
            {
                return Ok(Answer::RuledOut);
            }
            if !self.try_exact(self.subject().budget())? {
                self.methods = vec![Some(Method::Walks)];
                let answer = self.walk.as_mut().expect("walks fit").hazard(hazard)?;
                if !matches!(answer, Answer::Open(_))
                    || self.options.is_brief
                    || self.subject().settles_for_walks()
                {
                    self.notice = self
                        .notice
                        .take()
                        .or((self.has_spent_budget && !self.options.is_brief)
                            .then(|| GIVEN_UP.into()));
                    return Ok(answer);
                }
            }
        }
        self.methods = vec![Some(if self.only_walks {
            Method::Walks
        } else {
            Method::Search
        })];
        let engine = self.engine()?;
        let mut answer = engine.hazard(hazard)?;
        let runs = answer.found_mut().into_iter().flatten();
        runs.flat_map(|run| &mut run.trace.states)
            .for_each(engine.restorer());
        Ok(answer)
    }

    pub fn leaves_no_choice(&self) -> bool {
        self.walk.as_ref().is_some_and(Walk::is_deterministic)
    }

    /// For each script, what can come of each of its steps.
    pub fn outcomes(&mut self, scripts: &[Script]) -> Result<Vec<Listing<Outcomes>>, Failure> {
        // A script has one run on a circuit that leaves no choice, so the simulator is as good as a proof.
        let is_exact = |walk: &&mut Walk| walk.is_deterministic() && !walk.may_fail();
        if let Some(walk) = self.walk.as_mut().filter(is_exact) {
            let outcomes = walk.outcomes(scripts)?;
            if outcomes.iter().all(Listing::is_complete) {
                return Ok(outcomes);
            }
        }
        Ok(self.engine()?.outcomes(scripts)?)
    }
}
