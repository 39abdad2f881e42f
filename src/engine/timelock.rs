//! Finds time that creeps up to a strict bound, as in `INVAR x < 1`, and never gets past it.
//!
//! A metronome runs beside the model, and ticks once a unit of time has passed. Time can diverge from every state
//! exactly if every state can get to another tick without a stimulus. So a time lock is a state that is `settled` when
//! only the metronome is observed.

use super::{Analysis, Answer, Failure, Goal, Purpose, Witness};
use crate::automaton::{Signal, Signature};
use crate::control::Control;
use crate::model::{
    Constraint, Evaluator, Member, Model, Pair, Section, System, Term, Type, Variable, VariableKind,
};
use crate::problem::{EngineChoice, Options, Query, Reach, Roles, Sigma};
use crate::value::{Domain, Number, Value};

/// A run to a state from which no silent run lets time diverge. It has not been replayed.
pub(super) fn find(
    model: &Model,
    roles: &Roles,
    options: &Options,
    control: &Control,
) -> Result<Answer<Witness>, Failure> {
    let mut system = model.system.clone();
    let non_urgent = system.non_urgent();
    let (metronome, ticked) = metronome();
    let rests = roles.rests();
    let members = [
        Member {
            system: &metronome,
            stimuli: vec![None; rests.len()],
            shown: vec![ticked],
            rename: &Value::clone,
        },
        Member {
            system: &system,
            stimuli: roles.stimuli().map(Some).collect(),
            shown: vec![non_urgent],
            rename: &Value::clone,
        },
    ];
    let mut pair = Pair::new(members, &rests);
    let non_urgent = pair.sides[1].shown[0];
    if options.reach == Reach::Stable {
        let orderly = pair.system.terms.or([pair.quiet, non_urgent]);
        pair.system
            .constraints
            .push(Constraint::internal(Section::Trans, orderly));
    }
    let signature = Signature {
        observed: vec![Signal {
            name: "metronome".into(),
            domain: Domain::Boolean,
        }],
        effects: Vec::new(),
        guard: None,
        ..roles.signature.clone()
    };
    let roles = Roles {
        observed: pair.sides[0].shown.clone(),
        ..roles.over(&pair.stimuli, signature)
    };
    let options = Options {
        sigma: Sigma::Settled,
        engine: EngineChoice::Exact,
        reach: if options.reach == Reach::None {
            Reach::None
        } else {
            Reach::Concrete
        },
        ..options.clone()
    };
    let both = Model {
        system: pair.system,
        ..model.clone()
    };
    let mut analysis = match Analysis::new(
        &both,
        &roles,
        &options,
        Purpose::Queries(&[Term::TRUE]),
        control,
    ) {
        Err(Failure::Input(_)) => {
            return Ok(Answer::given_up(
                "the model does not fit beside a metronome",
            ));
        }
        other => other?,
    };
    let mut answer = analysis
        .witnesses(&[Goal::Stable(Query::Given(0))])?
        .remove(0);
    if let Some(Witness { trace, .. }) = answer.found_mut() {
        let own = &pair.sides[1];
        let lasts = Evaluator::new(&both.system.terms, [non_urgent]);
        let mut witness = Witness::default();
        for (at, state) in trace.states.iter().enumerate() {
            let delay = at.checked_sub(1).map(|before| &trace.delays[before]);
            // A step of the metronome alone is none of the model's.
            if delay.is_some_and(|delay| delay.is_zero()) && !state[own.moves.index()].is_true() {
                continue;
            }
            witness.trace.delays.extend(delay.cloned());
            witness.trace.states.push(
                own.variables
                    .iter()
                    .map(|id| state[id.index()].clone())
                    .collect(),
            );
            witness.stable.push(lasts.values(state)[0].is_true());
        }
        witness.marks = vec![witness.trace.delays.len()];
        answer = Answer::Found(witness);
    }
    Ok(answer)
}

/// A system that may change a Boolean once a unit of time has passed since it last did, and that Boolean.
fn metronome() -> (System, Term) {
    let mut system = System {
        timed: true,
        ..System::default()
    };
    let terms = &mut system.terms;
    let clock = terms.declare(Variable::internal("beat", Type::Clock, VariableKind::State));
    let toggle = terms.declare(Variable::internal(
        "ticked",
        Type::BOOLEAN,
        VariableKind::State,
    ));
    let since = terms.var(clock);
    let ticked = terms.var(toggle);
    let [zero, one] = [Number::ZERO, Number::ONE].map(|time| terms.real(time));
    let is_due = terms.at_most(one, since);
    let starts = terms.eq(since, zero);
    let mut steps = Vec::new();
    for (id, after) in [
        (clock, terms.ite(is_due, zero, since)),
        (toggle, terms.differ(is_due, ticked)),
    ] {
        let next = terms.next(id);
        steps.push(Constraint::internal(Section::Trans, terms.eq(next, after)));
    }
    system
        .constraints
        .push(Constraint::internal(Section::Init, starts));
    system.constraints.extend(steps);
    (system, ticked)
}
