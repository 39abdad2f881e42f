//! Which part of the circuit plays each role for each track, set of points and signal.

use super::layout::Layout;
use crate::source::{Diagnostic, Span};
use indexmap::{IndexMap, IndexSet};

/// The roles that `ams` itself knows the meaning of. Principles may have others.
pub(crate) mod role {
    pub const CLEAR: &str = "clear";
    /// The lever that a train moves, where it is not simply what feeds the track's relay.
    pub const OCCUPIED: &str = "occupied";
    pub const NORMAL: &str = "normal";
    pub const REVERSE: &str = "reverse";
    pub const LOCKED: &str = "locked";
    pub const KEY_NORMAL: &str = "key_normal";
    pub const KEY_REVERSE: &str = "key_reverse";
    pub const PROCEED: &str = "proceed";
    pub const CANCEL: &str = "cancel";
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Thing {
    Track(usize),
    Points(usize),
    Signal(usize),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Sort {
    Track,
    Points,
    Signal,
    Route,
}

impl Thing {
    pub fn sort(self) -> Sort {
        match self {
            Thing::Track(_) => Sort::Track,
            Thing::Points(_) => Sort::Points,
            Thing::Signal(_) => Sort::Signal,
        }
    }
}

impl Sort {
    pub fn word(self) -> &'static str {
        match self {
            Sort::Track => "track",
            Sort::Points => "points",
            Sort::Signal => "signal",
            Sort::Route => "route",
        }
    }

    /// With its article.
    pub fn one(self) -> String {
        match self {
            Sort::Points => "a set of points".into(),
            other => format!("a {}", other.word()),
        }
    }

    /// The sort of thing that `word` names, if relays can be named after it.
    pub fn named(word: &str) -> Option<Sort> {
        [Sort::Track, Sort::Points, Sort::Signal]
            .into_iter()
            .find(|sort| sort.word().eq_ignore_ascii_case(word))
    }
}

/// A line such as `points locked = !*LS`.
#[derive(Clone)]
pub(crate) struct Casting {
    pub sort: Sort,
    /// The one thing that it is about, if not all.
    pub thing: Option<String>,
    pub role: String,
    /// A `*` in its part's name stands for the name of the thing.
    pub player: Player,
    pub is_positive: bool,
    pub span: Span,
}

/// A part, or one position of it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(crate) struct Player {
    pub part: String,
    pub position: Option<String>,
}

/// That a player is up, lit or on; or that it is not.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Literal {
    pub player: usize,
    pub is_positive: bool,
}

impl Literal {
    pub fn negated(self) -> Literal {
        Literal {
            is_positive: !self.is_positive,
            ..self
        }
    }
}

#[derive(Clone, Default)]
pub(crate) struct Cast {
    pub players: IndexSet<Player>,
    roles: IndexMap<Thing, IndexMap<String, Literal>>,
}

impl Cast {
    /// A later line overrides an earlier one, and a name a pattern. The `usual` lines need not fit any part.
    pub(super) fn new(
        layout: &Layout,
        usual: &[Casting],
        exists: &dyn Fn(&Player) -> bool,
    ) -> Result<Cast, Vec<Diagnostic>> {
        let mut cast = Cast::default();
        let mut errors = Vec::new();
        let is_overridden = |casting: &&Casting| {
            let overrides = |own: &Casting| {
                own.thing.is_none() && own.sort == casting.sort && own.role == casting.role
            };
            layout.castings.iter().any(overrides)
        };
        for casting in usual.iter().filter(|casting| !is_overridden(casting)) {
            cast.apply(layout, casting, exists);
        }
        let (patterns, names): (Vec<&Casting>, Vec<&Casting>) = layout
            .castings
            .iter()
            .partition(|casting| casting.thing.is_none());
        for casting in patterns.into_iter().chain(names) {
            let is_known = casting.role == role::OCCUPIED
                || usual
                    .iter()
                    .any(|other| other.sort == casting.sort && other.role == casting.role);
            if cast.apply(layout, casting, exists) == 0 {
                errors.push(misfit(layout, casting));
            } else if let Some(near) =
                crate::source::nearest(&casting.role, usual.iter().map(|other| &other.role))
                    .filter(|_| !is_known)
            {
                let error = Diagnostic::new(
                    casting.span,
                    format!("{} has no role `{}`", casting.sort.one(), casting.role),
                );
                errors.push(error.help(format!("did you mean `{near}`?")));
            }
        }
        for thing in layout.things().filter(|_| layout.is_written) {
            let (needed, example) = match thing {
                Thing::Track(_) => (role::CLEAR, "*R"),
                Thing::Signal(_) => (role::PROCEED, "*HR"),
                Thing::Points(_) => continue,
            };
            if cast.get(thing, needed).is_none() {
                let sort = thing.sort().word();
                let message = format!(
                    "no part of the circuit plays `{needed}` for {sort} {}",
                    layout.name(thing)
                );
                let help = format!("say which does, as in `plan {sort} {needed} = {example}`");
                errors.push(Diagnostic::new(layout.span(thing), message).help(help));
            }
        }
        if errors.is_empty() {
            Ok(cast)
        } else {
            Err(errors)
        }
    }

    /// Gives the number of things that `casting` has found a player for.
    fn apply(
        &mut self,
        layout: &Layout,
        casting: &Casting,
        exists: &dyn Fn(&Player) -> bool,
    ) -> usize {
        let mut found = 0;
        for thing in subjects(layout, casting) {
            let player = player_of(casting, layout.name(thing));
            if exists(&player) {
                let literal = Literal {
                    player: self.players.insert_full(player).0,
                    is_positive: casting.is_positive,
                };
                self.roles
                    .entry(thing)
                    .or_default()
                    .insert(casting.role.clone(), literal);
                found += 1;
            }
        }
        found
    }

    pub fn get(&self, thing: Thing, role: &str) -> Option<Literal> {
        self.roles.get(&thing)?.get(role).copied()
    }

    /// Those that play `role` for any thing of this `sort`.
    pub fn all(&self, sort: Sort, role: &str) -> Vec<Literal> {
        let things = self.roles.keys().filter(|thing| thing.sort() == sort);
        things.filter_map(|thing| self.get(*thing, role)).collect()
    }
}

fn subjects(layout: &Layout, casting: &Casting) -> Vec<Thing> {
    let is_meant = |thing: &Thing| {
        thing.sort() == casting.sort
            && casting
                .thing
                .as_ref()
                .is_none_or(|name| name == layout.name(*thing))
    };
    layout.things().filter(is_meant).collect()
}

fn player_of(casting: &Casting, name: &str) -> Player {
    Player {
        part: casting.player.part.replace('*', name),
        ..casting.player.clone()
    }
}

/// Why `casting` has found no player.
fn misfit(layout: &Layout, casting: &Casting) -> Diagnostic {
    let sort = casting.sort.word();
    let message = match (subjects(layout, casting).first(), &casting.thing) {
        (None, Some(name)) => format!("the plan has no {sort} {name}"),
        (None, None) => format!("the plan has no {sort} at all"),
        (Some(first), _) => {
            let Player { part, position } = player_of(casting, layout.name(*first));
            let position = String::from_iter(
                position.map(|position| format!(" with the position `{position}`")),
            );
            format!("the circuit has no relay, lamp or lever `{part}`{position}")
        }
    };
    Diagnostic::new(casting.span, message)
}
