//! From modules to one transition system: names are resolved and types checked on the way.

mod assignments;
mod cycles;
mod declarations;
mod expression;
mod functions;
mod names;
mod operators;
mod roles;
mod sections;

pub(crate) use expression::describe;

use super::ast::{Ast, ExprId, Item, Name, RoleList};
use crate::model::{Asked, EvaluationError, Memo, Op, Site, SiteId, Sort, System, Term, VarId};
use crate::source::{Diagnostic, Sources, Span};
use names::{Places, Spot};
use rustc_hash::FxHashSet;
use std::rc::Rc;

/// What flags add to a model.
#[derive(Clone, Default)]
pub(crate) struct Flagged {
    /// Each replaces what the model says of its role.
    pub roles: Vec<RoleList>,
    pub stable: Option<ExprId>,
    pub asked: Vec<AskedFlag>,
}

/// A condition of `--when` or `--never`.
#[derive(Clone)]
pub(crate) struct AskedFlag {
    pub flag: &'static str,
    /// As the user wrote it.
    pub text: String,
    pub condition: ExprId,
}

/// Adds `main` and the flags to `given`, which is the system of a circuit or else empty. The names that `given` has
/// must be known to `ast`.
pub(crate) fn flatten(
    ast: &Ast,
    sources: &Sources,
    flags: &Flagged,
    mut given: System,
) -> Result<System, Vec<Diagnostic>> {
    given.timed |= ast.timed;
    given
        .roles
        .retain(|entry| flags.roles.iter().all(|flag| flag.role != entry.role));
    let mut flattener = Flattener {
        ast,
        sources,
        system: given,
        places: Places::default(),
        instances: Vec::new(),
        symbols: FxHashSet::default(),
        resolving: Vec::new(),
        primed: Memo::default(),
        selector: None,
        time: None,
        errors: Vec::new(),
    };
    flattener.declare_given();
    if flattener.declare_all().is_ok() {
        flattener.sections();
        flattener.roles(&flags.roles);
        flattener.system.stable = flags
            .stable
            .and_then(|e| flattener.state_condition(e, Spot::MAIN, "--sigma").ok());
        for asked in &flags.asked {
            let checked = flattener.state_condition(asked.condition, Spot::MAIN, asked.flag);
            let text = asked.text.clone();
            flattener
                .system
                .asked
                .extend(checked.map(|(term, _)| Asked { text, term }));
        }
        flattener.finish();
    }
    if flattener.errors.is_empty() {
        Ok(flattener.system)
    } else {
        Err(flattener.errors)
    }
}

struct Flattener<'a> {
    ast: &'a Ast,
    sources: &'a Sources,
    system: System,
    places: Places,
    instances: Vec<Instance<'a>>,
    /// The values of all enumerations.
    symbols: FxHashSet<Name>,
    /// The DEFINEs and parameters being resolved, outermost first.
    resolving: Vec<Spot>,
    primed: Memo,
    /// Which process runs in a step, if there are processes.
    selector: Option<VarId>,
    /// The built-in clock, once it is mentioned.
    time: Option<VarId>,
    errors: Vec<Diagnostic>,
}

#[derive(Clone)]
struct Instance<'a> {
    scope: Spot,
    /// The module's items, with those that ISA brings in.
    items: Rc<[&'a Item]>,
    /// The process that it belongs to; `main` is 0.
    process: usize,
}

/// An error that is already in the list.
#[derive(Clone, Copy, Debug)]
struct Reported;

type Checked<T> = Result<T, Reported>;

/// What an expression stands for.
#[derive(Clone)]
enum Meaning {
    Term(Term),
    /// A name whose value nobody has asked for yet, so that it can still take a field or an index.
    Spot(Spot),
    Array {
        low: i64,
        items: Rc<[Meaning]>,
    },
    /// The element that a variable index chooses: the first whose condition holds, else a failure.
    Chosen {
        options: Rc<[(Term, Meaning)]>,
        outside: SiteId,
    },
}

impl Flattener<'_> {
    fn report(&mut self, diagnostic: Diagnostic) -> Reported {
        if self.errors.len() < 10 * crate::limits::ERRORS {
            self.errors.push(diagnostic);
        }
        Reported
    }

    fn refuse<T>(&mut self, span: Span, message: impl Into<String>) -> Checked<T> {
        Err(self.report(Diagnostic::new(span, message)))
    }

    fn site(&mut self, span: Span, error: EvaluationError) -> SiteId {
        self.system.sites.push(Site { span, error });
        SiteId(self.system.sites.len() as u32 - 1)
    }

    fn failure(&mut self, span: Span, error: EvaluationError, sort: Sort) -> Term {
        let site = self.site(span, error);
        self.system.terms.make(Op::Fail(site), sort, &[])
    }

    /// `term`, but a failure where `wrong` holds.
    fn guarded(&mut self, wrong: Term, span: Span, error: EvaluationError, term: Term) -> Term {
        if wrong == Term::FALSE {
            return term;
        }
        let failure = self.failure(span, error, self.system.terms.sort(term));
        self.system.terms.ite(wrong, failure, term)
    }
}
