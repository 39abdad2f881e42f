//! Turns the rules about a train into conditions on stable states, so that they can be proved.
//!
//! The circuit gets a chain of further relays that no rung reads. The first is up while the route is set and all tracks
//! are clear, and each of the others once the train has made one more move. Any other move of the operator's, but for
//! cancelling the route behind the train, drops them all.

use super::train::{self, Advance, Progress, Setting};
use crate::model::{ControlKind, PlanTerms, System, Term, Terms};
use crate::plan::{Case, Route, Thing, role};

fn standing(setting: Setting, terms: &mut Terms) -> Term {
    let on = terms.var(setting.lever);
    if setting.is_on { on } else { terms.not(on) }
}

/// Adds those relays to `system`, and gives for each of `cases` the condition that a train has met it.
pub(crate) fn add(
    system: &mut System,
    plan: &PlanTerms,
    route: &Route,
    journey: &[Advance],
    cases: &[&Case],
) -> Vec<Term> {
    let tracks = (0..plan.plan.layout.tracks.len())
        .filter_map(|track| train::occupying(system, plan, track));
    let mut positions = Vec::from_iter(tracks.map(Setting::opposite));
    let cancel = train::played(system, plan, Thing::Signal(route.signal), role::CANCEL);
    let [before_passing, after_passing] = left_alone(system, &positions, cancel);
    let set = plan.term(
        &plan.plan.is_set(route),
        &Progress::default(),
        &mut system.terms,
    );
    let place = |positions: &[Setting], terms: &mut Terms| {
        let each = Vec::from_iter(positions.iter().map(|setting| standing(*setting, terms)));
        terms.and(each)
    };
    let all_clear = place(&positions, &mut system.terms);
    let ready = system.terms.and([all_clear, set, before_passing]);
    let mut stages = vec![(system.add_watcher(|_, _| ready), Progress::default())];
    for Advance { setting, progress } in journey {
        for position in positions
            .iter_mut()
            .filter(|position| position.lever == setting.lever)
        {
            *position = *setting;
        }
        let (before, earlier) = stages.last().expect("there is a first stage");
        // In the step after the train's move, the other relays still stand as they did at the rest before it.
        let may_go = match (earlier.has_passed, progress.has_passed) {
            (true, _) => *before,
            (false, true) => system.terms.and([*before, set]),
            // Some signals clear only once a train stands before them.
            (false, false) => set,
        };
        let there = place(&positions, &mut system.terms);
        let undisturbed = if progress.has_passed {
            after_passing
        } else {
            before_passing
        };
        let coil = |own: Term, terms: &mut Terms| {
            let has_come = terms.or([may_go, own]);
            terms.and([there, undisturbed, has_come])
        };
        stages.push((system.add_watcher(coil), progress.clone()));
    }
    let terms = &mut system.terms;
    let mut conditions = Vec::new();
    for case in cases {
        let mut ways = Vec::new();
        for (stage, progress) in &stages {
            let breach = plan.term(&case.breach, progress, terms);
            ways.push(terms.and([*stage, breach]));
        }
        conditions.push(terms.or(ways));
    }
    conditions
}

/// That the operator has not just moved anything but `tracks`; and the same if `cancel` may be worked too.
fn left_alone(system: &mut System, tracks: &[Setting], cancel: Option<Setting>) -> [Term; 2] {
    let levers = Vec::from_iter(
        system
            .circuit
            .iter()
            .flat_map(|circuit| circuit.levers())
            .cloned(),
    );
    let mut before = Vec::new();
    let mut after = Vec::new();
    for lever in levers
        .iter()
        .filter(|lever| tracks.iter().all(|track| track.lever != lever.state))
    {
        let value = system.terms.var(lever.state);
        let cancel = cancel.filter(|cancel| cancel.lever == lever.state);
        let mut still = Vec::new();
        if lever.kind == ControlKind::Button {
            still.push(system.terms.not(value));
        } else {
            let domain = system.terms[lever.state]
                .declared
                .domain()
                .expect("a lever has few positions");
            let positions = domain
                .values(usize::MAX)
                .expect("there is no limit to pass");
            for position in &positions[1..] {
                let now = system.terms.is(value, position);
                let just_before = system.add_watcher(|_, _| now);
                still.push(system.terms.eq(now, just_before));
            }
        }
        let still = system.terms.and(still);
        before.push(still);
        // A lever may go to its cancelling position, but to take it back is to ask again.
        let cancels = cancel.map(|cancel| {
            if cancel.is_button {
                Term::TRUE
            } else {
                standing(cancel, &mut system.terms)
            }
        });
        after.push(system.terms.or([still].into_iter().chain(cancels)));
    }
    [before, after].map(|all| system.terms.and(all))
}
