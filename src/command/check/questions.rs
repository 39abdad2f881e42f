//! The questions that `check` asks of a model, and their verdicts.

use super::{Checker, Finding, temporal};
use crate::automaton::Extent;
use crate::engine::{Goal, Hazard};
use crate::model::{
    EvaluationError, Flags, Logic, Op, Role, RoleUse, Sort, Specification, System, Term, Terms,
};
use crate::problem::Query;
use crate::value::join;
use serde::Serialize;

/// A kind of finding.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub(crate) enum Kind {
    Oscillation,
    Deadlock,
    Race,
    Timelock,
    Invariant,
    Ltl,
    Ctl,
    Unfed,
    Model,
    Plan,
}

impl Kind {
    pub fn word(self) -> &'static str {
        match self {
            Kind::Oscillation => "oscillation",
            Kind::Deadlock => "deadlock",
            Kind::Race => "race",
            Kind::Timelock => "timelock",
            Kind::Invariant => "invariant",
            Kind::Ltl => "ltl",
            Kind::Ctl => "ctl",
            Kind::Unfed => "unfed",
            Kind::Model => "model",
            Kind::Plan => "plan",
        }
    }

    pub(super) fn of(hazard: Hazard) -> Kind {
        match hazard {
            Hazard::Oscillation => Kind::Oscillation,
            Hazard::Deadlock => Kind::Deadlock,
            Hazard::Race => Kind::Race,
            Hazard::Timelock => Kind::Timelock,
        }
    }
}

pub(super) struct Question {
    pub id: String,
    pub name: String,
    pub subject: Subject,
    pub verdict: Verdict,
}

/// Specifications are given by their places in the system's list.
pub(super) enum Subject {
    Syntax,
    /// That no run fails to evaluate. Every other verdict rests on this one, so it is always asked.
    Meaning,
    Hazard(Hazard),
    /// That `parts` have a value in every reachable state. They are those of a specification, or else of fairness.
    Value {
        specification: Option<usize>,
        parts: Vec<Term>,
        goal: Goal,
    },
    Invariant {
        specification: usize,
        goal: Goal,
    },
    Never(Goal),
    /// That each coil and lamp is fed at some time.
    Loads(Vec<Goal>),
    Temporal {
        specification: usize,
        formula: Term,
        /// A timed model needs a search of its own, and has none.
        property: Option<crate::symbolic::Property>,
    },
    /// A rule of the track plan about every stable state, by its place. Each of its cases has one of `breaches`.
    Plan {
        rule: usize,
        breaches: Vec<Term>,
        goal: Goal,
    },
    /// One about a train.
    Train(usize),
    Foreign,
}

impl Subject {
    /// The state or step that would break it.
    pub fn goal(&self) -> Option<Goal> {
        match self {
            Subject::Value { goal, .. }
            | Subject::Invariant { goal, .. }
            | Subject::Plan { goal, .. }
            | Subject::Never(goal) => Some(goal.clone()),
            _ => None,
        }
    }

    pub fn hazard(&self) -> Option<Hazard> {
        match self {
            Subject::Hazard(hazard) => Some(*hazard),
            _ => None,
        }
    }
}

pub(super) enum Verdict {
    Pending,
    /// It is proved.
    Holds,
    /// It is proved, but for this reason says less than it seems to.
    Vacuous(&'static str),
    Broken(Vec<Finding>),
    /// It has held in runs from this many different rests, and is not proved.
    Tested {
        rests: usize,
    },
    /// A search of this extent has found nothing.
    Undecided(Extent),
    /// It is not one that we check. With the line that says so.
    PassedOver(String),
    /// An error of the model leaves it without a meaning.
    Moot,
}

/// The conditions that the engine will be asked about.
pub(super) struct Queries<'a> {
    pub terms: &'a mut Terms,
    all: Vec<Term>,
}

#[derive(Default)]
pub(super) struct Posed {
    pub queries: Vec<Term>,
    /// Those of the fairness constraints, if a property needs them.
    pub justice: Vec<Query>,
    pub outputs: Vec<Output>,
    /// That each route is set.
    pub settings: Vec<Goal>,
}

/// What a PLC program writes.
pub(super) struct Output {
    pub name: String,
    pub span: crate::source::Span,
    pub comes_on: Goal,
}

impl Queries<'_> {
    pub fn add(&mut self, condition: Term) -> Query {
        self.all.push(condition);
        Query::Given(self.all.len() - 1)
    }

    /// The goal of meeting `condition`, in a state or in a step.
    fn meeting(&mut self, condition: Term) -> Goal {
        let query = self.add(condition);
        if self.terms.has(condition, Flags::NEXT | Flags::INPUT) {
            Goal::Step(query)
        } else {
            Goal::Holds(query)
        }
    }

    /// The question whether `formulas` always have a value, unless they plainly do.
    fn value_of(&mut self, formulas: &[Term], specification: Option<usize>) -> Option<Subject> {
        let terms = &mut *self.terms;
        let temporal = terms.walk(formulas.iter().copied(), |term| {
            terms.has(term, Flags::TEMPORAL)
        });
        let arguments = temporal
            .iter()
            .flat_map(|term| terms[*term].args.iter().copied());
        let is_part =
            |term: &Term| !terms.has(*term, Flags::TEMPORAL) && terms.has(*term, Flags::FAIL);
        let parts = Vec::from_iter(formulas.iter().copied().chain(arguments).filter(is_part));
        let failures = Vec::from_iter(
            parts
                .iter()
                .map(|part| terms.totalise(*part, &mut Default::default()).fails),
        );
        let fails = Some(terms.or(failures)).filter(|fails| *fails != Term::FALSE)?;
        Some(Subject::Value {
            specification,
            parts,
            goal: self.meeting(fails),
        })
    }
}

impl Checker<'_> {
    /// Lists the questions, and gives the conditions that they need, which it adds to the terms of `system`.
    pub(super) fn pose_questions(&mut self, system: &mut System) -> Posed {
        self.pose("syntax", "syntax", Subject::Syntax);
        if self.request.syntax_only {
            return Posed::default();
        }
        let mut queries = Queries {
            terms: &mut system.terms,
            all: Vec::new(),
        };
        let system = &self.model.system;
        self.pose_kind(Kind::Model, Subject::Meaning);
        for hazard in [
            Hazard::Oscillation,
            Hazard::Deadlock,
            Hazard::Race,
            Hazard::Timelock,
        ] {
            if self.wants(Kind::of(hazard)) && (system.timed || hazard != Hazard::Timelock) {
                self.pose_kind(Kind::of(hazard), Subject::Hazard(hazard));
            }
        }
        for (at, specification) in system.specifications.iter().enumerate() {
            self.pose_specification(at, specification, &mut queries);
        }
        let fairness = Vec::from_iter(
            system
                .fairness
                .iter()
                .flat_map(|(premise, goal)| [*premise, *goal]),
        );
        if !is_unsupported(system, &fairness)
            && let Some(subject) = queries.value_of(&fairness, None)
        {
            self.pose(
                "value/fairness",
                "the value of the fairness constraints",
                subject,
            );
        }
        for asked in &system.asked {
            self.pose(
                &format!("never/{}", join(asked.text.split_whitespace(), " ")),
                &format!("`never {}`", asked.text),
                Subject::Never(Goal::Stable(queries.add(asked.term))),
            );
        }
        if self.wants(Kind::Unfed) && !system.loads.is_empty() {
            let goals = system
                .loads
                .iter()
                .map(|load| Goal::Holds(queries.add(load.fed)));
            self.pose_kind(Kind::Unfed, Subject::Loads(goals.collect()));
        }
        let plan = system
            .plan
            .as_ref()
            .filter(|_| self.request.kinds.contains(&Kind::Plan));
        let settings = plan.map(|plan| self.pose_plan(plan, &mut queries));
        let has_property = self.questions.iter().any(|question| {
            matches!(
                question.subject,
                Subject::Temporal {
                    property: Some(_),
                    ..
                }
            )
        });
        let justice = temporal::justice(system)
            .filter(|_| has_property)
            .map(|goal| queries.add_total(goal))
            .collect();
        let is_program = system
            .circuit
            .as_ref()
            .is_some_and(|circuit| circuit.is_program);
        let is_output = |entry: &&RoleUse| {
            entry.role == Role::Observe && system.terms.sort(entry.term) == Sort::Bool
        };
        let output = |entry: &RoleUse| Output {
            name: entry.name.clone(),
            span: entry.span,
            comes_on: Goal::Holds(queries.add(entry.term)),
        };
        let outputs = system
            .roles
            .iter()
            .filter(|_| is_program && self.wants(Kind::Unfed))
            .filter(is_output)
            .map(output)
            .collect();
        Posed {
            outputs,
            settings: settings.unwrap_or_default(),
            queries: queries.all,
            justice,
        }
    }

    fn pose_specification(
        &mut self,
        at: usize,
        specification: &Specification,
        queries: &mut Queries,
    ) {
        let system = &self.model.system;
        let kind = match specification.logic {
            _ if specification.short.is_some() => Kind::Model,
            Logic::Invariant => Kind::Invariant,
            Logic::Ctl | Logic::Compute => Kind::Ctl,
            Logic::Ltl | Logic::Psl => Kind::Ltl,
        };
        let title = self.title(specification);
        let path = [kind.word(), &specification.instance, &specification.text];
        let id = join(path.into_iter().filter(|part| !part.is_empty()), "/");
        let is_supported = !is_unsupported(system, &specification.parts);
        if is_supported
            && (self.wants(kind) || self.wants(Kind::Model))
            && let Some(subject) = queries.value_of(&specification.parts, Some(at))
        {
            self.pose(
                &format!("value/{id}"),
                &format!("the value of {title}"),
                subject,
            );
        }
        // Without faults, a short circuit is an error of the model, and is looked for as one.
        if !self.wants(kind) || (specification.short.is_some() && system.faults.is_empty()) {
            return;
        }
        let obstacle = match (specification.logic, &specification.formula) {
            (Logic::Invariant, _) if let Some(condition) = specification.at_rest => {
                let goal = Goal::Stable(queries.add(condition));
                return self.pose(
                    &id,
                    &title,
                    Subject::Invariant {
                        specification: at,
                        goal,
                    },
                );
            }
            (Logic::Invariant, Ok(Some(formula))) => {
                let terms = &mut *queries.terms;
                let total = terms.totalise(*formula, &mut Default::default());
                // The engines refuse what they do not support, and say where it is.
                let excused = if is_supported {
                    terms.or([total.value, total.fails])
                } else {
                    *formula
                };
                let broken = terms.not(excused);
                let goal = queries.meeting(broken);
                return self.pose(
                    &id,
                    &title,
                    Subject::Invariant {
                        specification: at,
                        goal,
                    },
                );
            }
            (logic, Ok(Some(_))) if logic != Logic::Invariant && !is_supported => {
                "it has a function that is not supported"
            }
            (logic, &Ok(Some(formula))) => match temporal::obstacle(system, logic, formula) {
                Some(obstacle) => obstacle,
                None => {
                    let property = match logic {
                        _ if system.timed => None,
                        Logic::Ctl => Some(queries.ctl(formula, false)),
                        _ => Some(queries.linear(&system.fairness, formula)),
                    };
                    return self.pose(
                        &id,
                        &title,
                        Subject::Temporal {
                            specification: at,
                            formula,
                            property,
                        },
                    );
                }
            },
            _ => "PSL, COMPUTE and specifications with `IN` are not checked",
        };
        self.pose_unchecked(&id, &title, self.passed_over(specification, obstacle));
    }

    pub(super) fn pose_unchecked(&mut self, id: &str, name: &str, verdict: Verdict) {
        self.pose(id, name, Subject::Foreign);
        let question = self.questions.last_mut().expect("it has just been posed");
        question.verdict = verdict;
    }

    fn wants(&self, kind: Kind) -> bool {
        self.request.kinds.is_empty() || self.request.kinds.contains(&kind)
    }

    fn pose_kind(&mut self, kind: Kind, subject: Subject) {
        self.pose(kind.word(), kind.word(), subject);
    }

    /// A question that is written twice gets a number the second time.
    pub(super) fn pose(&mut self, id: &str, name: &str, subject: Subject) {
        let uses = self.ids.entry(id.into()).or_default();
        *uses += 1;
        self.questions.push(Question {
            id: if *uses == 1 {
                id.into()
            } else {
                format!("{id}/#{uses}")
            },
            name: name.into(),
            subject,
            verdict: Verdict::Pending,
        });
    }

    pub(super) fn passed_over(&self, specification: &Specification, why: &str) -> Verdict {
        let place = self.model.sources.place(specification.span);
        Verdict::PassedOver(format!("{} ({place}): {why}", self.title(specification)))
    }
}

/// Whether one of `formulas` has a function in it that no engine can reason about.
fn is_unsupported(system: &System, formulas: &[Term]) -> bool {
    let terms = &system.terms;
    let fallible = terms.walk(formulas.iter().copied(), |term| {
        terms.has(term, Flags::FAIL)
    });
    fallible.into_iter().any(|term| match terms[term].op {
        Op::Fail(site) => matches!(system.site(site).error, EvaluationError::Unsupported(_)),
        _ => false,
    })
}
