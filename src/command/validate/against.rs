//! Holds the entries of a document against a circuit's sequences of stable states.
//!
//! The automaton has every such sequence, and perhaps more. So what holds of it holds of the circuit, and a run of it
//! counts for the circuit only once it has been replayed there. If one does not replay, the circuit's own graph of stable
//! states takes the automaton's place, where that is small enough.

use super::{Report, Validator, Verdict};
use crate::automaton::{Automaton, Signal};
use crate::control::{Control, Stop};
use crate::engine::{self, Analysis, Failure, Place, Sequence, Survey, Way};
use crate::export::Format;
use crate::model::{
    Constraint, Flags, Lasso, Role, Section, System, Temporal, Term, Terms, Type, VarId, Variable,
    VariableKind,
};
use crate::read::Setup;
use crate::req::{Bounds, Document, EntryKind, Instance};
use crate::source::{Error, Source};
use crate::temporal::Answer;
use crate::value::{Domain, Value};
use indexmap::IndexMap;

/// `circuit` is where the automaton comes from, unless it was saved.
pub(crate) fn against(
    document: &Document,
    bounds: &Bounds,
    max_run: usize,
    (name, automaton): (&str, &Automaton),
    circuit: Option<&mut Analysis>,
    always_settles: bool,
    control: &Control,
) -> Result<Report, Error> {
    if !automaton.states().any(|(_, state)| state.initial) {
        return Err(Error::new(format!(
            "{name} has no stable initial state, so there is no run to check"
        ))
        .help("see what `ams extract` says of it"));
    }
    let system = crate::read::load(
        Source::new("the automaton", &automaton.render(Format::Smv)?),
        &Setup::default(),
    )?
    .system;
    let [observed, inputs, events, effects] =
        [Role::Observe, Role::Input, Role::Event, Role::Effect].map(|role| {
            Vec::from_iter(
                system
                    .roles
                    .iter()
                    .filter(|entry| entry.role == role)
                    .filter_map(|entry| system.terms.variable(entry.term)),
            )
        });
    let names = automaton
        .signature
        .signals()
        .map(|Signal { name, .. }| name.to_string());
    let given: IndexMap<String, VarId> = names
        .zip(
            [&observed, &inputs, &events, &effects]
                .into_iter()
                .flatten()
                .copied(),
        )
        .collect();
    let instance = Instance::new(document, bounds, system, &given)?;
    let validator = Validator {
        instance,
        assumed: Vec::new(),
        max_run,
        control,
    };
    let events = events
        .into_iter()
        .zip(
            automaton
                .signature
                .events
                .iter()
                .map(|(_, rest)| rest.clone()),
        )
        .collect();
    let mut checker = Checker {
        validator,
        automaton,
        circuit,
        shown: [observed, effects, inputs].concat(),
        events,
        given,
        always_settles,
        surveys: vec![true, false],
        unrefined: None,
        calm: None,
    };
    let verdicts = (0..document.entries.len())
        .map(|entry| checker.verdict(entry))
        .collect::<Result<_, _>>()?;
    let sigma = &automaton.signature.sigma;
    let complete = automaton.is_complete();
    let scope = (
        format!(
            "against {name}, under {sigma}; its automaton is {}",
            automaton.extent
        ),
        serde_json::json!({"sigma": sigma, "complete": complete}),
    );
    Ok(Report {
        file: document.name().into(),
        scope,
        verdicts,
        premises: automaton.premises.clone(),
    })
}

struct Checker<'a, 'b> {
    validator: Validator<'a>,
    automaton: &'a Automaton,
    circuit: Option<&'a mut Analysis<'b>>,
    /// The variables of the observed values, the effects and the inputs.
    shown: Vec<VarId>,
    events: Vec<(VarId, Value)>,
    given: IndexMap<String, VarId>,
    always_settles: bool,
    /// The surveys that are still to be tried, last first: whether each says where time diverges. That slows every
    /// search, so it waits until a run has turned up that needs it.
    surveys: Vec<bool>,
    /// The automaton's system, once a survey has been added to it.
    unrefined: Option<System>,
    /// After a survey: that from some time on nothing changes.
    calm: Option<Term>,
}

impl Checker<'_, '_> {
    fn verdict(&mut self, entry: usize) -> Result<Verdict, Error> {
        let Instance {
            document,
            system,
            formulas,
            ..
        } = &self.validator.instance;
        let verdict = Verdict::of(document, entry);
        let wanted = document.entries[entry].kind == EntryKind::Scenario;
        let [found, none] = if wanted {
            ["possible", "impossible"]
        } else {
            ["violated", "holds"]
        };
        if let Some(id) = system
            .terms
            .support([formulas[entry]], Flags::VARIABLE)
            .into_iter()
            .find(|id| !self.given.values().any(|given| given == id))
        {
            return Ok(Verdict {
                verdict: "not checked",
                remark: format!("`{}` has no role in the circuit", system.terms[id].name),
                ..verdict
            });
        }
        let lasso = match self.validator.answer(&[(entry, wanted)])? {
            Answer::Run(lasso) => lasso,
            Answer::NoRun if !self.always_settles => {
                return Ok(Verdict {
                    remark: "no run of stable states has this, but the circuit does not always stabilise".into(),
                    ..verdict
                });
            }
            Answer::NoRun if self.automaton.is_complete() => {
                return Ok(verdict.decided(!wanted, none));
            }
            Answer::NoRun => {
                return Ok(Verdict {
                    remark: "the automaton has no such run, but it is not complete".into(),
                    ..verdict
                });
            }
            Answer::Undecided(remark) => return Ok(Verdict { remark, ..verdict }),
        };
        let mut witness = self.validator.instance.witness(&lasso);
        witness
            .states
            .iter_mut()
            .for_each(|state| state.retain(|name, _| self.given.contains_key(&**name)));
        let verdict = Verdict {
            witness: Some(witness),
            ..verdict
        };
        let sequence = self.sequence(&lasso);
        let Some(circuit) = &mut self.circuit else {
            return Ok(Verdict {
                remark: "on the automaton; give the model to see whether the circuit can do this"
                    .into(),
                ..verdict.decided(wanted, found)
            });
        };
        let followed = Failure::catch(|| Ok(circuit.follow(&sequence)?)).or_else(|failure| {
            let stop = failure.into_stop()?;
            Ok::<_, Error>(engine::Answer::Open(crate::automaton::Extent::Stopped(
                stop,
            )))
        })?;
        if matches!(followed, engine::Answer::RuledOut)
            && let Some(verdict) = self.try_again(entry)?
        {
            return Ok(verdict);
        }
        Ok(match followed {
            engine::Answer::Found(scenario) => Verdict {
                remark: "it replays on the circuit".into(),
                replays: Some(true),
                scenario: Some(scenario),
                ..verdict.decided(wanted, found)
            },
            engine::Answer::RuledOut => Verdict {
                remark: format!(
                    "{found} only on the abstraction: the circuit cannot follow this run"
                ),
                replays: Some(false),
                ..verdict
            },
            engine::Answer::Open(_) => Verdict {
                remark: format!(
                    "{found} on the abstraction, and this circuit is beyond replaying it"
                ),
                ..verdict
            },
        })
    }

    /// The verdict from a closer look at the circuit, after a run that it cannot follow. `None` if there is no closer one.
    fn try_again(&mut self, entry: usize) -> Result<Option<Verdict>, Error> {
        // Time diverges on a run that ends in a lasting rest, and such a run is far quicker to find than any other.
        if let Some(calm) = self.calm.take() {
            let surveys = std::mem::take(&mut self.surveys);
            self.validator.assumed.push(calm);
            let verdict = self.verdict(entry)?;
            self.validator.assumed.pop();
            self.surveys = surveys;
            self.calm = Some(calm);
            if verdict.replays == Some(true) {
                return Ok(Some(verdict));
            }
        }
        let circuit = self.circuit.as_mut();
        let prover = circuit.and_then(|circuit| Failure::catch(|| circuit.prover()).ok()?);
        let Some((with_progress, prover)) = self.surveys.pop().zip(prover) else {
            return Ok(None);
        };
        let Ok(Some(survey)) = Stop::catch(|| prover.survey(with_progress)) else {
            self.surveys.clear();
            return Ok(None);
        };
        self.refine(&survey);
        self.verdict(entry).map(Some)
    }

    fn sequence(&self, lasso: &Lasso) -> Sequence {
        lasso.map(|[now, next]| Place {
            shown: Vec::from_iter(self.shown.iter().map(|id| now[id.index()].clone())),
            events: Vec::from_iter(self.events.iter().map(|(id, _)| next[id.index()].clone())),
        })
    }

    /// Adds what the automaton has forgotten: which of the circuit's own stable states it is in, whether it can stay, and whether time diverges.
    fn refine(&mut self, survey: &Survey) {
        let system = &mut self.validator.instance.system;
        *system = self.unrefined.get_or_insert_with(|| system.clone()).clone();
        let System {
            terms, constraints, ..
        } = system;
        let id = terms.declare(Variable::internal(
            "stable state",
            Type::Finite(Domain::Range(0, survey.states.len() as i64 - 1)),
            VariableKind::State,
        ));
        let now = terms.var(id);
        let next = terms.next(id);
        let among = |terms: &mut Terms, place: Term, states: &[usize]| {
            let cases = Vec::from_iter(
                states
                    .iter()
                    .map(|state| terms.is(place, &Value::int(*state))),
            );
            terms.or(cases)
        };
        let mut shows = Vec::new();
        let mut leads = Vec::new();
        // For each kind of progress, the steps that make it.
        let mut progress = Vec::<Vec<Term>>::new();
        for (at, state) in survey.states.iter().enumerate() {
            let way = |Way { events, to, .. }: &Way| {
                let value = |at: usize, rest| {
                    events
                        .iter()
                        .find(|(place, _)| *place == at)
                        .map_or(rest, |(_, value)| value)
                };
                let mut parts = Vec::from_iter(
                    self.events
                        .iter()
                        .enumerate()
                        .map(|(at, (id, rest))| terms.is(terms.var(*id), value(at, rest))),
                );
                parts.push(among(terms, next, &[*to]));
                terms.and(parts)
            };
            let ways = Vec::from_iter(state.next.iter().map(way));
            let here = among(terms, now, &[at]);
            progress.resize(
                state.next.first().map_or(0, |way| way.progress.len()),
                Vec::new(),
            );
            for (kind, steps) in progress.iter_mut().enumerate() {
                let making = state
                    .next
                    .iter()
                    .zip(&ways)
                    .filter(|(way, _)| way.progress[kind]);
                let making = terms.or(making.map(|(_, term)| *term));
                steps.push(terms.and([here, making]));
            }
            let onward = terms.or(ways);
            let values = Vec::from_iter(
                self.shown
                    .iter()
                    .zip(&state.shown)
                    .map(|(id, value)| terms.is(terms.var(*id), value)),
            );
            shows.push(terms.and(values.into_iter().chain([here])));
            leads.push(terms.and([here, onward]));
        }
        let sections = [
            (Section::Init, among(terms, now, &survey.initial)),
            (Section::Invar, terms.or(shows)),
            (Section::Trans, terms.or(leads)),
        ];
        constraints.extend(sections.map(|(section, term)| Constraint::internal(section, term)));

        let restless =
            Vec::from_iter((0..survey.states.len()).filter(|at| survey.states[*at].restless));
        let restless = among(terms, now, &restless);
        let mut still = Vec::from_iter(self.shown.iter().map(|id| terms.unchanged(*id)));
        still.extend(
            self.events
                .iter()
                .map(|(id, rest)| terms.is(terms.var(*id), rest)),
        );
        let still = terms.and(still);
        self.calm = Some(terms.nested(Temporal::Eventually, Temporal::Always, still));
        let lingers = terms.and([restless, still]);
        let for_ever = terms.nested(Temporal::Eventually, Temporal::Always, lingers);
        self.validator.assumed = vec![terms.not(for_ever)];
        for (kind, steps) in progress.into_iter().enumerate() {
            if survey
                .states
                .iter()
                .flat_map(|state| &state.next)
                .any(|way| !way.progress[kind])
            {
                let made = terms.or(steps);
                self.validator.assumed.push(terms.nested(
                    Temporal::Always,
                    Temporal::Eventually,
                    made,
                ));
            }
        }
        // A graph that is spelt out suits the BDDs, and not the solver.
        self.validator.max_run = 0;
    }
}
