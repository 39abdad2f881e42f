//! What a page needs to work a station from its track diagram.

use super::train::{self, Setting};
use crate::control::Control;
use crate::engine::{Analysis, Answer, Failure, Goal, Purpose};
use crate::model::{Model, PlanTerms, System, Term};
use crate::plan::{Route, Thing, role};
use crate::problem::{Options, Query, Reach, Roles};
use crate::scenario::Scenario;
use crate::value::{bare, bare_value};
use indexmap::IndexSet;
use serde_json::{Value, json};

/// For each route, a run that sets it, if one is found.
pub(crate) fn recipes(
    model: &Model,
    roles: &Roles,
    options: &Options,
    control: &Control,
) -> Result<Vec<Option<Scenario>>, Failure> {
    let mut watched = model.clone();
    let queries = super::of(&model.system)?.settings(&mut watched.system.terms);
    let goals = Vec::from_iter((0..queries.len()).map(|at| Goal::Stable(Query::Given(at))));
    let options = Options {
        reach: Reach::Stable,
        is_brief: true,
        ..options.clone()
    };
    let mut analysis = Analysis::new(
        &watched,
        roles,
        &options,
        Purpose::Queries(&queries),
        control,
    )?;
    Ok(analysis
        .recipes(&goals)?
        .into_iter()
        .map(Answer::found)
        .collect())
}

pub(crate) struct Panel<'a> {
    pub system: &'a System,
    pub plan: &'a PlanTerms,
    /// The page's simulator has these, and the panel refers to them by their places.
    pub conditions: &'a mut IndexSet<Term>,
}

impl Panel<'_> {
    pub fn saved(&mut self, recipes: &[Option<Scenario>]) -> Value {
        let plan = self.plan;
        let layout = &plan.plan.layout;
        let track = |panel: &mut Self, at: usize| {
            let occupy =
                train::occupying(panel.system, plan, at).map(|setting| panel.setting(setting));
            json!({"name": layout.name(Thing::Track(at)), "clear": panel.reading(Thing::Track(at), role::CLEAR), "occupy": occupy})
        };
        let tracks = Vec::from_iter((0..layout.tracks.len()).map(|at| track(self, at)));
        let points = (0..layout.points.len()).map(Thing::Points);
        let points = Vec::from_iter(points.map(|points| {
            self.thing(
                points,
                &[role::NORMAL, role::REVERSE, role::LOCKED],
                &[role::KEY_NORMAL, role::KEY_REVERSE],
            )
        }));
        let signals = (0..layout.signals.len()).map(Thing::Signal);
        let signals = Vec::from_iter(
            signals.map(|signal| self.thing(signal, &[role::PROCEED], &[role::CANCEL])),
        );
        let routes = plan.plan.routes.iter().enumerate();
        let routes = Vec::from_iter(
            routes.map(|(at, route)| self.route(route, recipes.get(at).and_then(Option::as_ref))),
        );
        json!({"tracks": tracks, "points": points, "signals": signals, "routes": routes})
    }

    /// With the roles that it `shows`, and those that the operator `works`.
    fn thing(&mut self, thing: Thing, shows: &[&str], works: &[&str]) -> Value {
        let mut saved = json!({"name": self.plan.plan.layout.name(thing)});
        for role in shows {
            saved[role] = self.reading(thing, role);
        }
        for role in works {
            saved[role] = json!(
                train::played(self.system, self.plan, thing, role)
                    .map(|setting| self.setting(setting))
            );
        }
        saved
    }

    fn reading(&mut self, thing: Thing, role: &str) -> Value {
        json!(self.plan.plan.cast.get(thing, role).map(|literal| {
            let condition = self
                .conditions
                .insert_full(self.plan.players[literal.player])
                .0;
            json!({"condition": condition, "is": literal.is_positive})
        }))
    }

    fn setting(&self, setting: Setting) -> Value {
        json!({"lever": bare(&self.system.terms[setting.lever].name), "value": setting.is_on})
    }

    fn route(&self, route: &Route, recipe: Option<&Scenario>) -> Value {
        let step = |step: &crate::scenario::Step| {
            let moves = step
                .set
                .iter()
                .map(|(name, value)| json!({"lever": bare(name), "value": bare_value(value)}));
            json!({"wait": step.wait.0.to_f64().value(), "moves": Vec::from_iter(moves)})
        };
        let advance = |advance: train::Advance| json!({"move": self.setting(advance.setting), "hasPassed": advance.progress.has_passed});
        let journey = train::journey(self.system, self.plan, route).ok();
        json!({
            "name": self.plan.plan.route_name(route),
            "signal": route.signal,
            "exit": route.exit,
            "segments": Vec::from_iter(route.steps.iter().map(|step| step.segment)),
            "notLying": Vec::from_iter(route.facing.iter().map(|points| json!([points, route.lie[points].other().role()]))),
            "recipe": recipe.map(|recipe| Vec::from_iter(recipe.steps.iter().map(step))),
            "journey": journey.map(|journey| Vec::from_iter(journey.into_iter().map(advance))),
        })
    }
}
