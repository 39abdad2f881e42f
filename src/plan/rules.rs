//! Applies the principles to a plan. Each gives a rule for each id that its loops come to.

use super::Plan;
use super::cast::{Literal, Sort, Thing};
use super::principles::{
    Condition, Piece, Principle, Principles, Quality, Range, Reference, Template, Test,
};
use super::routes::Lie;
use crate::limits::PLAN_CASES;
use crate::source::Diagnostic;
use crate::value::join;
use indexmap::IndexMap;

#[derive(Clone)]
pub(crate) struct Rule {
    pub id: String,
    /// It holds if none of these is ever met.
    pub cases: Vec<Case>,
    /// Why a case of it cannot be checked, if one cannot.
    pub lack: Option<String>,
}

/// One way to break a rule.
#[derive(Clone)]
pub(crate) struct Case {
    pub breach: Formula,
    pub sentence: String,
    /// The route that a train runs over. Without one, every stable state counts.
    pub train: Option<usize>,
    /// The thing in whose wiring a slip would lie, and its relay.
    pub blame: Option<(Thing, Literal)>,
    /// All that play the role that is demanded. The rung that reads the others should read this one too.
    pub peers: Vec<Literal>,
}

#[derive(Clone)]
pub(crate) enum Formula {
    Is(Literal),
    /// The train has passed its signal.
    Passed,
    /// The train has left this track circuit.
    Left(usize),
    Not(Box<Formula>),
    All(Vec<Formula>),
}

/// What a loop's variable stands for.
#[derive(Clone, Copy)]
enum Bound {
    Route(usize),
    Thing(Thing),
    /// With the lie that their route needs.
    Points(usize, Lie),
}

/// What a condition comes to, for one value of each loop.
enum Meaning {
    Known(bool),
    Formula(Formula),
    /// It speaks of a role that no part plays.
    Lacks(String),
}

impl Meaning {
    fn negated(self) -> Meaning {
        match self {
            Meaning::Known(truth) => Meaning::Known(!truth),
            Meaning::Formula(formula) => Meaning::Formula(Formula::Not(formula.into())),
            lack => lack,
        }
    }

    /// A part that is known to be false decides, whatever the others lack.
    fn all(parts: impl IntoIterator<Item = Meaning>) -> Meaning {
        let mut formulas = Vec::new();
        let mut lack = None;
        for part in parts {
            match part {
                Meaning::Known(true) => {}
                Meaning::Known(false) => return part,
                Meaning::Formula(formula) => formulas.push(formula),
                Meaning::Lacks(what) => lack = lack.or(Some(what)),
            }
        }
        match lack {
            Some(what) => Meaning::Lacks(what),
            None if formulas.is_empty() => Meaning::Known(true),
            None => Meaning::Formula(Formula::All(formulas)),
        }
    }
}

impl Plan {
    pub fn apply(&mut self, principles: &Principles) -> Result<(), Box<Diagnostic>> {
        let mut rules = IndexMap::<String, Rule>::new();
        let mut work = 0;
        for principle in &principles.all {
            let mut pending = vec![Vec::new()];
            while let Some(bound) = pending.pop() {
                work += 1;
                if work > PLAN_CASES {
                    let message = format!(
                        "with this principle the plan has more than the limit of {PLAN_CASES} cases"
                    );
                    return Err(Diagnostic::new(principle.span, message)
                        .help("give it fewer loops")
                        .into());
                }
                let instance = Instance {
                    plan: self,
                    principle,
                    bound: &bound,
                };
                match principle.loops.get(bound.len()) {
                    Some(next) => pending.extend(
                        instance
                            .values(next.range)
                            .into_iter()
                            .rev()
                            .map(|value| [&bound[..], &[value]].concat()),
                    ),
                    None => instance.add_to(&mut rules).map_err(|message| {
                        Diagnostic::new(principle.span, message)
                            .help("give this principle an id of its own")
                    })?,
                }
            }
        }
        self.rules = rules.into_values().collect();
        Ok(())
    }
}

/// A principle, with a value for some of its loops.
struct Instance<'a> {
    plan: &'a Plan,
    principle: &'a Principle,
    bound: &'a [Bound],
}

impl Instance<'_> {
    fn route_number(&self, variable: usize) -> usize {
        match self.bound[variable] {
            Bound::Route(route) => route,
            _ => unreachable!("the reader has checked that it is a route"),
        }
    }

    fn route(&self, variable: usize) -> &super::Route {
        &self.plan.routes[self.route_number(variable)]
    }

    fn thing(&self, reference: Reference) -> Thing {
        match self.bound[reference.variable] {
            Bound::Route(route) => Thing::Signal(self.plan.routes[route].signal),
            Bound::Thing(thing) => thing,
            Bound::Points(points, _) => Thing::Points(points),
        }
    }

    fn lie(&self, variable: usize) -> Lie {
        match self.bound[variable] {
            Bound::Points(_, lie) => lie,
            _ => unreachable!("the reader has checked that they have a lie"),
        }
    }

    fn values(&self, range: Range) -> Vec<Bound> {
        let Plan { layout, routes, .. } = self.plan;
        let checked = (0..routes.len()).filter(|at| routes[*at].is_checked());
        let track = |track: usize| Bound::Thing(Thing::Track(track));
        let lying = |(points, lie): (usize, Lie)| Bound::Points(points, lie);
        match range {
            Range::All(Sort::Route) => checked.map(Bound::Route).collect(),
            Range::All(sort) => layout
                .things()
                .filter(|thing| thing.sort() == sort)
                .map(Bound::Thing)
                .collect(),
            Range::TracksOf(owner) => match self.thing(Reference {
                variable: owner,
                is_signal: false,
            }) {
                Thing::Points(points) => layout.tracks_at(points).into_iter().map(track).collect(),
                _ => self
                    .route(owner)
                    .tracks
                    .iter()
                    .copied()
                    .map(track)
                    .collect(),
            },
            Range::ApproachOf(route) => self
                .route(route)
                .approach(layout)
                .into_iter()
                .map(track)
                .collect(),
            Range::PointsOf(route) => self
                .route(route)
                .lie
                .clone()
                .into_iter()
                .map(lying)
                .collect(),
            Range::FlanksOf(route) => self
                .route(route)
                .flanks(layout)
                .into_iter()
                .map(lying)
                .collect(),
            // The routes are in the order of their signals, so each pair comes once.
            Range::RivalsOf(route) => {
                let own = self.route(route);
                let label = |route: &super::Route| &layout.signals[route.signal].label;
                let is_rival = |other: &usize| {
                    *other > self.route_number(route)
                        && label(&routes[*other]) != label(own)
                        && own.shares_track_with(&routes[*other])
                };
                checked.filter(is_rival).map(Bound::Route).collect()
            }
        }
    }

    fn add_to(&self, rules: &mut IndexMap<String, Rule>) -> Result<(), String> {
        let principle = self.principle;
        let demand = Meaning::all(
            principle
                .demands
                .iter()
                .map(|condition| self.condition(condition)),
        );
        let premises = principle
            .premises
            .iter()
            .map(|condition| self.condition(condition));
        let breach = match Meaning::all(premises.chain([demand.negated()])) {
            Meaning::Known(false) => return Ok(()),
            Meaning::Known(true) => Ok(Formula::All(Vec::new())),
            Meaning::Formula(formula) => Ok(formula),
            Meaning::Lacks(what) => Err(what),
        };
        let id = self.filled(&principle.id);
        let rule = rules.entry(id.clone()).or_insert(Rule {
            id,
            cases: Vec::new(),
            lack: None,
        });
        let train = principle.train.map(|route| self.route_number(route));
        if rule
            .cases
            .first()
            .is_some_and(|case| case.train.is_some() != train.is_some())
        {
            return Err(format!(
                "the rule {} would be about a train and about every stable state",
                rule.id
            ));
        }
        let blamed = |(subject, role): &(Reference, String)| {
            Some((
                self.thing(*subject),
                self.plan.cast.get(self.thing(*subject), role)?,
            ))
        };
        match breach {
            Ok(breach) => rule.cases.push(Case {
                breach,
                sentence: self.filled(&principle.sentence),
                train,
                blame: principle.blame.as_ref().and_then(blamed),
                peers: self.peers(),
            }),
            Err(what) => rule.lack = Some(what),
        }
        Ok(())
    }

    /// The players of the roles that the principle tests in other things than the one that it blames.
    fn peers(&self) -> Vec<Literal> {
        let principle = self.principle;
        let blamed = principle
            .blame
            .as_ref()
            .map(|(subject, _)| self.thing(*subject));
        let tests = principle
            .premises
            .iter()
            .chain(&principle.demands)
            .flat_map(|condition| condition.0.iter().flatten());
        let roles = tests
            .filter(|test| Some(self.thing(test.subject)) != blamed)
            .filter_map(|test| match &test.quality {
                Quality::Is(role) => Some((self.thing(test.subject).sort(), role.as_str())),
                Quality::InPosition => Some((Sort::Points, self.lie(test.subject.variable).role())),
                _ => None,
            });
        roles
            .flat_map(|(sort, role)| self.plan.cast.all(sort, role))
            .collect()
    }

    fn condition(&self, condition: &Condition) -> Meaning {
        let fails =
            |tests: &Vec<Test>| Meaning::all(tests.iter().map(|test| self.test(test))).negated();
        Meaning::all(condition.0.iter().map(fails)).negated()
    }

    fn test(&self, test: &Test) -> Meaning {
        let Plan { layout, cast, .. } = self.plan;
        let thing = self.thing(test.subject);
        let played = |role: &str| match cast.get(thing, role) {
            Some(literal) => Meaning::Formula(Formula::Is(literal)),
            None => Meaning::Lacks(format!(
                "no relay plays `{role}` for {} {}",
                thing.sort().word(),
                layout.name(thing)
            )),
        };
        let meaning = match &test.quality {
            Quality::Set => Meaning::Formula(self.plan.is_set(self.route(test.subject.variable))),
            Quality::Shunting => {
                Meaning::Known(matches!(thing, Thing::Signal(at) if layout.signals[at].is_shunting))
            }
            Quality::InPosition => played(self.lie(test.subject.variable).role()),
            Quality::Is(role) => played(role),
            Quality::Has(role) => Meaning::Known(cast.get(thing, role).is_some()),
            Quality::Passed => Meaning::Formula(Formula::Passed),
            Quality::Left => {
                let route = self.route(
                    self.principle
                        .train
                        .expect("the reader has checked that there is a train"),
                );
                let track = match thing {
                    Thing::Points(points) => route.track_at(layout, points),
                    Thing::Track(track) => Some(track).filter(|track| route.tracks.contains(track)),
                    Thing::Signal(_) => None,
                };
                let lack = || {
                    Meaning::Lacks(format!(
                        "no track circuit says when a train has left {}",
                        layout.name(thing)
                    ))
                };
                track.map_or_else(lack, |track| Meaning::Formula(Formula::Left(track)))
            }
        };
        if test.is_positive {
            meaning
        } else {
            meaning.negated()
        }
    }

    fn filled(&self, template: &Template) -> String {
        let plan = self.plan;
        let piece = |piece: &Piece| match piece {
            Piece::Text(text) => text.clone(),
            Piece::Name(Reference {
                variable,
                is_signal: false,
            }) if let Bound::Route(route) = self.bound[*variable] => {
                plan.route_name(&plan.routes[route])
            }
            Piece::Name(reference) => plan.layout.name(self.thing(*reference)).into(),
            Piece::Exit(route) => plan.exit_name(self.route(*route)).into(),
            Piece::Lie(points) => self.lie(*points).role().into(),
            Piece::Way(route) => {
                let route = self.route(*route);
                let lying = |points: &usize| {
                    format!(
                        "{} {}",
                        plan.layout.name(Thing::Points(*points)),
                        route.lie[points].role()
                    )
                };
                match route.exit {
                    _ if !route.facing.is_empty() => {
                        let mut lies = Vec::from_iter(route.facing.iter().map(lying));
                        let last = lies.pop().expect("it has facing points");
                        match lies.is_empty() {
                            true => format!("over {last}"),
                            false => format!("over {} and {last}", join(lies, ", ")),
                        }
                    }
                    Some(_) => format!("up to signal {}", plan.exit_name(route)),
                    None => "up to the end of the track".into(),
                }
            }
        };
        template.iter().map(piece).collect()
    }
}
