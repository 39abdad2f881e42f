//! What an HTML page needs to run its model: the circuit, its schematic, and the witnesses step by step.

use super::extract::Extraction;
use super::plan::panel::{self, Panel};
use super::report::{Entry, Standing};
use crate::automaton::Values;
use crate::control::{Control, Stop};
use crate::engine::{Failure, Injector, Narrator, Witness};
use crate::export::html::{self, Finding, Frame, Live, Playable};
use crate::export::{Drawing, schematic, track};
use crate::model::schematic::{Schematic, Symbol};
use crate::model::{Model, VariableKind};
use crate::problem::{Options, Roles};
use crate::simulator::Machine;
use crate::source::Error;
use crate::value::{Number, bare, bare_if, bare_value};
use indexmap::IndexSet;
use serde_json::json;

/// A page holds at most this many witnesses.
const WITNESSES: usize = 5000;
/// A report plays at most this many.
const FINDINGS: usize = 100;
/// Of a circuit with more rungs than this, only that many are drawn: the nearest to what is observed.
const RUNGS: usize = 40;

pub(crate) fn live(
    model: &Model,
    extraction: &mut Extraction,
    options: &Options,
    control: &Control,
) -> Result<Live, Error> {
    let witnesses = extraction.witnesses(WITNESSES)?;
    let Some(analysis) = &extraction.analysis else {
        return Ok(Live::default());
    };
    let signature = &analysis.roles.signature;
    let shown = signature.observed.iter().chain(&signature.effects);
    let shown = Vec::from_iter(shown.map(|signal| bare(&signal.name)));
    let mut live = running(model, &analysis.roles, &shown, options, control)?;
    let narrator = analysis.narrator();
    let playable = |witness: Witness| Playable {
        scenario: narrator.scenario(&witness, false),
        frames: frames(
            model,
            &narrator,
            &witness,
            live.circuit.is_some(),
            analysis.roles.signature.bare_names,
        ),
    };
    live.witnesses = witnesses
        .into_iter()
        .map(|witness| witness.map(playable))
        .collect();
    Ok(live)
}

/// Gives `entry` a page on which the witnesses of its items play, if `model` is a circuit that can follow any.
pub(crate) fn add_player(entry: &mut Entry, model: &Model, options: &Options, control: &Control) {
    // The report has each witness as text too.
    entry.player = Stop::catch(|| player(entry, model, options, control))
        .ok()
        .and_then(Result::ok)
        .flatten();
}

fn player(
    entry: &Entry,
    model: &Model,
    options: &Options,
    control: &Control,
) -> Result<Option<String>, Error> {
    let mut items = Vec::from_iter(
        entry
            .items
            .iter()
            .filter(|item| item.check != "replacement" && item.check != "tests"),
    );
    items.sort_by_key(|item| (item.standing != Standing::New, item.check != "diff"));
    let runs = Vec::from_iter(
        items
            .iter()
            .filter_map(|item| Some((*item, item.scenario.as_ref()?)))
            .take(FINDINGS),
    );
    let roles = Roles::of(model, options)?;
    let probes = Vec::from_iter(runs.iter().map(|(_, scenario)| (*scenario).clone()));
    let Ok(Some(injector)) = Injector::new(model, &roles, &[], &probes, control) else {
        return Ok(None);
    };
    let narrator = Narrator::new(&model.system, &roles);
    let mut all = Vec::new();
    for (item, scenario) in runs {
        let followed = injector
            .rig()
            .and_then(|mut rig| rig.follow(scenario).map(|()| rig));
        let Some(witness) = followed.map(|rig| rig.witness()).transpose()? else {
            continue;
        };
        // Relays that race may have gone another way than the witness says.
        let seen = narrator.seen(witness.trace.states.last().expect("a run has a state"));
        if scenario
            .last()
            .seen
            .values()
            .all(|wanted| seen.values().any(|own| own == wanted))
        {
            all.push(Finding {
                id: item.id.clone(),
                sentence: item.sentence.clone(),
                relays: item.relays.clone(),
                frames: frames(model, &narrator, &witness, true, true),
            });
        }
    }
    if all.is_empty() && model.system.plan.is_none() {
        return Ok(None);
    }
    let blamed = Vec::from_iter(all.iter().flat_map(|finding| &finding.relays).cloned());
    let mut live = running(model, &roles, &blamed, options, control)?;
    live.findings = Some(all);
    let drawing = Drawing {
        caption: model.name().into(),
        ..Drawing::default()
    };
    live.circuit
        .is_some()
        .then(|| html::write(&drawing, &[], &live))
        .transpose()
}

/// The circuit and its pictures, with the rungs nearest to the parts `shown`.
fn running(
    model: &Model,
    roles: &Roles,
    shown: &[String],
    options: &Options,
    control: &Control,
) -> Result<Live, Error> {
    let mut live = Live::default();
    let Some(drawn) = &model.system.schematic else {
        return Ok(live);
    };
    // After a stop the page lacks its recipes or its simulator, and loses nothing else.
    let search = || panel::recipes(model, roles, options, control);
    let recipes = match model.system.plan.is_some().then(|| Failure::catch(search)) {
        Some(Err(failure)) => failure.into_stop().map(|_| Vec::new())?,
        Some(Ok(recipes)) => recipes,
        None => Vec::new(),
    };
    let rungs = nearest_rungs(drawn, shown);
    let _ = Stop::catch(|| add_circuit(&mut live, model, roles, drawn, &rungs, &recipes, control));
    Ok(live)
}

fn add_circuit(
    live: &mut Live,
    model: &Model,
    roles: &Roles,
    drawn: &Schematic,
    rungs: &[usize],
    recipes: &[Option<crate::scenario::Scenario>],
    control: &Control,
) {
    let is_station = model
        .system
        .circuit
        .as_ref()
        .is_some_and(|circuit| circuit.is_station);
    // A station's rungs share no wire, so the current in one needs no other.
    let wired = match is_station {
        true => Vec::from_iter(
            rungs
                .iter()
                .flat_map(|at| drawn.rungs[*at].piece.branches()),
        ),
        false => Vec::from_iter(0..drawn.branches.len()),
    };
    let mut conditions = IndexSet::new();
    let branches = Vec::from_iter(wired.into_iter().map(|at| {
        let branch = &drawn.branches[at];
        let [conducts, active] = [branch.conducts, branch.is_active].map(|place| conditions.insert_full(drawn.conditions[place]).0);
        json!({"id": at, "ends": branch.ends, "ohms": branch.ohms, "diode": branch.symbol == Symbol::Diode, "conducts": conducts, "active": active})
    }));
    let system = &model.system;
    let plan = system.plan.as_ref().map(|plan| {
        Panel {
            system,
            plan,
            conditions: &mut conditions,
        }
        .saved(recipes)
    });
    let Ok(Ok(mut machine)) =
        Machine::new(&model.system, roles, &Vec::from_iter(conditions), control)
    else {
        return;
    };
    machine.refine_for(&(Number::ONE / Number::from(1000)));
    live.rungs = schematic::one_by_one(drawn, &model.sources, rungs);
    live.track.extend(
        system
            .plan
            .iter()
            .map(|terms| track::write(&terms.plan, None)),
    );
    live.circuit = Some(
        json!({"machine": machine.portable(), "plan": plan, "branches": branches, "terminals": drawn.terminals, "undrawn": drawn.rungs.len() - rungs.len()}),
    );
}

/// The rungs of what is shown, then those of the relays that have contacts there, and so on.
fn nearest_rungs(drawn: &Schematic, shown: &[String]) -> Vec<usize> {
    if drawn.rungs.len() <= RUNGS {
        return (0..drawn.rungs.len()).collect();
    }
    let mut parts = IndexSet::<String>::from_iter(shown.iter().cloned());
    let branches = Vec::from_iter(drawn.rungs.iter().map(|rung| rung.piece.branches()));
    let mut rungs = IndexSet::new();
    let mut next = 0;
    while let Some(part) = parts.get_index(next).filter(|_| rungs.len() < RUNGS) {
        let is_its_body = |at: &usize| {
            !drawn.branches[*at].symbol.is_contact()
                && drawn.branches[*at].owner.replace('"', "") == *part
        };
        if let Some(rung) = branches
            .iter()
            .position(|branches| branches.iter().any(is_its_body))
        {
            rungs.insert(rung);
            parts.extend(
                branches[rung]
                    .iter()
                    .map(|at| bare(&drawn.branches[*at].owner)),
            );
        }
        next += 1;
    }
    if rungs.is_empty() {
        (0..RUNGS).collect()
    } else {
        rungs.into_iter().collect()
    }
}

/// What changes in each step. A page that has the circuit knows its start, and works out what it shows.
fn frames(
    model: &Model,
    narrator: &Narrator,
    witness: &Witness,
    has_circuit: bool,
    bare_names: bool,
) -> Vec<Frame> {
    let terms = &model.system.terms;
    let is_shown = |id: &crate::model::VarId| {
        let variable = &terms[*id];
        variable.span.is_some()
            && variable.declared.domain().is_some()
            && !(has_circuit && variable.kind == VariableKind::Input)
    };
    let variables = Vec::from_iter(terms.variables().filter(is_shown));
    let states = &witness.trace.states;
    let mut frames = Vec::new();
    let mut now = Number::ZERO;
    let mut shown_before = Values::default();
    for (at, state) in states.iter().enumerate() {
        let before = at.checked_sub(1).map(|before| &states[before]);
        now += at
            .checked_sub(1)
            .map_or(Number::ZERO, |before| witness.trace.delays[before].clone());
        let moved = variables.iter().filter(|id| {
            before.map_or(!has_circuit, |before| {
                before[id.index()] != state[id.index()]
            })
        });
        let mut changes = Values::from_iter(
            moved.map(|id| (terms[*id].name.as_str().into(), state[id.index()].clone())),
        );
        if !has_circuit {
            let shown = Values::from_iter(
                narrator
                    .seen(state)
                    .values()
                    .map(|(name, value)| (name.clone(), value.clone())),
            );
            changes.extend(
                shown
                    .clone()
                    .into_iter()
                    .filter(|(name, value)| shown_before.get(name) != Some(value)),
            );
            shown_before = shown;
        }
        let is_bare = has_circuit || bare_names;
        let plain = |(name, value): (std::sync::Arc<str>, _)| {
            (
                bare_if(is_bare, &name),
                if is_bare { bare_value(&value) } else { value },
            )
        };
        frames.push(Frame {
            time: now.to_f64().value(),
            changes: changes.into_iter().map(plain).collect(),
        });
    }
    frames
}
