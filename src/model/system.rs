//! The flattened model: plain data.

use super::{Load, Logic, Role, Section, SiteId, Term, Terms, VarId};
use crate::source::{Diagnostic, Error, Place, Sources, Span};
use crate::value::Value;

/// A flattened model, with the texts that its spans point into.
#[derive(Clone)]
pub(crate) struct Model {
    pub sources: Sources,
    /// What is likely to be a slip in the file.
    pub warnings: Vec<Diagnostic>,
    pub system: System,
}

/// What is likely to be a slip in a model, and where it is.
#[derive(Clone)]
pub(crate) struct Warning {
    model: String,
    pub place: Option<Place>,
    pub text: String,
}

impl std::fmt::Display for Warning {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        match &self.place {
            Some(place) => write!(out, "{place}: {}", self.text),
            None => write!(out, "{}: {}", self.model, self.text),
        }
    }
}

impl Model {
    /// The name of the model's file.
    pub fn name(&self) -> &str {
        &self.sources.file(Default::default()).name
    }

    pub fn located<'a>(&self, warnings: impl IntoIterator<Item = &'a Diagnostic>) -> Vec<Warning> {
        let located = |warning: &Diagnostic| {
            let help = String::from_iter(warning.help.iter().map(|help| format!("; {help}")));
            Warning {
                model: self.name().into(),
                place: warning.span.map(|span| self.sources.place(span)),
                text: format!("{}{help}", warning.message),
            }
        };
        warnings.into_iter().map(located).collect()
    }

    /// Each warning on one line, after its place.
    pub fn warning_lines(&self) -> Vec<String> {
        self.located(&self.warnings)
            .iter()
            .map(Warning::to_string)
            .collect()
    }

    pub fn error(&self, diagnostic: Diagnostic) -> Error {
        Error::located(&self.sources, [diagnostic])
    }
}

#[derive(Clone, Default)]
pub(crate) struct System {
    pub terms: Terms,
    pub timed: bool,
    /// Assignments are here too, as constraints.
    pub constraints: Vec<Constraint>,
    /// Time cannot pass where one of these holds.
    pub urgent: Vec<(Term, Span)>,
    /// Pairs (p, q): on a fair run, if p holds again and again then so does q.
    pub fairness: Vec<(Term, Term)>,
    pub specifications: Vec<Specification>,
    pub roles: Vec<RoleUse>,
    /// The state formula of `--sigma expr=`.
    pub stable: Option<(Term, Span)>,
    /// The conditions of `--when` or `--never`.
    pub asked: Vec<Asked>,
    /// Of a relay circuit: its coils and lamps, and the events that `--fault` has added.
    pub loads: Vec<Load>,
    pub faults: Vec<String>,
    pub circuit: Option<super::Circuit>,
    /// What a reader has assumed to give the file this meaning.
    pub premises: super::Premises,
    /// Why that meaning is only a guess, if it is. Nothing is then proved of the model.
    pub guess: Option<String>,
    /// What flags and assumptions can name in a circuit or a program.
    pub names: std::sync::Arc<[Named]>,
    /// It is made only if it is asked for.
    pub schematic: Option<std::sync::Arc<super::schematic::Schematic>>,
    /// The same.
    pub plan: Option<PlanTerms>,
    pub(crate) sites: Vec<Site>,
}

/// A track plan, with the condition that each of its players is up, lit or on.
#[derive(Clone)]
pub(crate) struct PlanTerms {
    pub plan: std::sync::Arc<crate::plan::Plan>,
    pub players: Vec<Term>,
}

/// A variable or a condition of a circuit.
#[derive(Clone)]
pub(crate) struct Named {
    /// Its name as SMV spells it.
    pub spelt: String,
    pub term: Term,
    /// It is the name of a variable itself, and not of a condition that happens to equal one.
    pub is_variable: bool,
}

/// A condition on a state that a flag gives.
#[derive(Clone)]
pub(crate) struct Asked {
    /// As the user wrote it.
    pub text: String,
    pub term: Term,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Constraint {
    pub section: Section,
    pub term: Term,
    pub span: Option<Span>,
    /// The variable that this assigns. An assignment leaves it at least one value, whatever the others are.
    pub assigns: Option<VarId>,
}

impl Constraint {
    /// One that we add, which has no place in the user's text.
    pub fn internal(section: Section, term: Term) -> Constraint {
        Constraint {
            section,
            term,
            span: None,
            assigns: None,
        }
    }
}

#[derive(Clone)]
pub(crate) struct Specification {
    pub logic: Logic,
    /// As it is written, on one line and without its comments.
    pub text: String,
    /// It is a circuit's `forbid`, which says what must not hold.
    pub is_forbid: bool,
    /// The instance that it stands in; empty for `main`.
    pub instance: String,
    pub span: Span,
    /// `None` where we do not interpret it. A mistake in it stops nothing but `ams check`.
    pub formula: Result<Option<Term>, Vec<Diagnostic>>,
    /// All its formulas, interpreted or not.
    pub parts: Vec<Term>,
    /// The short circuit that it rules out, if a circuit's compiler has written it.
    pub short: Option<SiteId>,
    /// For `forbid at rest`, the condition that no stable state may meet. The formula says the same with clocks.
    pub at_rest: Option<Term>,
}

/// One name that a comment or a flag gives a role.
#[derive(Clone)]
pub(crate) struct RoleUse {
    pub role: Role,
    pub name: String,
    pub term: Term,
    pub rest: Option<Value>,
    pub span: Span,
    /// It came from a wildcard, which passes over what cannot take the role.
    pub matched: bool,
}

#[derive(Clone)]
pub(crate) struct Site {
    pub span: Span,
    pub error: EvaluationError,
}

/// Why an expression can have no value.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum EvaluationError {
    Range(VarId),
    /// A `WRITE` of a value outside the type of the elements.
    Element,
    Case,
    Division,
    Index {
        low: i64,
        high: i64,
    },
    Shift,
    /// A supply is shorted. With the current of each contact that could take part, and its place.
    Short(Vec<(VarId, Span)>),
    /// No engine can reason about this function.
    Unsupported(String),
}

impl System {
    pub fn site(&self, site: SiteId) -> &Site {
        &self.sites[site.0 as usize]
    }

    /// Whether it is an interlocking with all its relays, whose automaton is out of reach.
    pub fn is_whole_station(&self) -> bool {
        self.circuit
            .as_ref()
            .is_some_and(|circuit| circuit.is_station && !circuit.on_bench)
    }

    /// The condition that time can pass, as far as the invariants are linear in their clocks.
    pub fn non_urgent(&mut self) -> Term {
        let urgent = self.terms.or(self.urgent.iter().map(|(term, _)| *term));
        self.terms.non_urgent(urgent, &self.constraints).condition
    }

    /// What goes wrong at `site`, and how to mend it.
    pub fn describe(&self, site: SiteId) -> Diagnostic {
        let Site { span, error } = self.site(site);
        let (message, help) = match error {
            EvaluationError::Range(id) => {
                let variable = &self.terms[*id];
                let range = variable
                    .declared
                    .domain()
                    .map_or("clock, which is never negative".into(), ToString::to_string);
                (
                    format!(
                        "`{}` can be given a value outside its type {range}",
                        variable.name
                    ),
                    "guard the assignment, or widen the type",
                )
            }
            EvaluationError::Element => (
                "this can write a value outside the type of the elements".into(),
                "guard it, or widen the type",
            ),
            EvaluationError::Short(_) => (
                "a short circuit of this supply can be reached".into(),
                "put a load or a fuse in that path",
            ),
            EvaluationError::Case => (
                "no arm of this `case` applies".into(),
                "add a last arm, `TRUE : ...;`",
            ),
            EvaluationError::Division => (
                "division by zero".into(),
                "guard it, as in `y = 0 ? 0 : x / y`",
            ),
            EvaluationError::Index { low, high } => (
                format!("this index can lie outside {low}..{high}"),
                "guard it, or widen the array",
            ),
            EvaluationError::Shift => (
                "this shift can be by a negative distance".into(),
                "guard it, or shift by an unsigned word",
            ),
            EvaluationError::Unsupported(name) => (
                format!("{name} is not supported"),
                "replace it with a linear or polynomial approximation",
            ),
        };
        Diagnostic::new(*span, message).help(help)
    }

    pub fn section(&self, section: Section) -> impl Iterator<Item = &Constraint> {
        self.constraints
            .iter()
            .filter(move |constraint| constraint.section == section)
    }
}
