//! What the readers of circuits make: an SMV text, and an outline of the circuit in that text's names.

use super::names::Vocabulary;
use super::smv::lexer::identifier;
use crate::model::{
    Circuit, Constraint, Control, ControlKind, Delays, EvaluationError, Habits, Load, Needs, Op,
    PartFailure, Relay, Section, Site, SiteId, Sort, Supply, System, Term, Timer, VarId,
};
use crate::source::{Diagnostic, Span};
use crate::value::{Number, join, show_number};
use rustc_hash::FxHashMap;
use std::ops::Range;

#[derive(Default)]
pub(crate) struct Compiled {
    pub text: String,
    /// For each line of the text, the place in the circuit that it comes from.
    pub origins: Vec<Option<Span>>,
    /// Where each part is declared, by the name of its instance.
    pub parts: FxHashMap<String, Span>,
    pub shorts: Vec<Short>,
    pub loads: Vec<LoadOutline>,
    pub relays: Vec<RelayOutline>,
    pub controls: Vec<ControlOutline>,
    pub habits: Habits,
    pub racing: bool,
    /// The stretches of the text that hold constraints beyond the relays and the habits.
    pub rules: Vec<Range<usize>>,
    pub at_rest: Vec<AtRest>,
    /// It lacks its conditions, which are still the texts in `drawn_conditions`.
    pub schematic: Option<crate::model::schematic::Schematic>,
    pub drawn_conditions: indexmap::IndexSet<String>,
    pub possible_failures: Vec<PartFailure>,
    pub vocabulary: Vocabulary,
    pub warnings: Vec<Diagnostic>,
    pub is_program: bool,

    /// The names that results give to some names of the text.
    pub renamed: FxHashMap<String, String>,
}

/// A Boolean that follows a condition, with the names that the text has for it.
pub(super) struct Follower<'a> {
    pub up: String,
    pub fed: String,
    pub due: String,
    pub clock: String,
    pub coil: &'a str,
    pub delays: Option<Delays>,
    pub starts_up: bool,
    pub span: Span,
}

/// A supply that the wiring alone does not keep from a short circuit.
pub(crate) struct Short {
    /// The stretch of the text with the INVARSPEC against it.
    pub specification: Range<usize>,
    /// The voltages that are equal in a short circuit: each a variable, or `0`.
    pub voltages: [String; 2],
    pub span: Span,
    /// The contacts that could carry one: the variable of each one's current, and its place.
    pub contacts: Vec<(String, Span)>,
}

/// A coil or a lamp.
pub(crate) struct LoadOutline {
    pub name: String,
    /// The condition that it is fed.
    pub fed: String,
    pub span: Span,
    pub is_coil: bool,
    pub needs: Needs,
    /// The variable of its current, which plain contact logic leaves out.
    pub current: String,
    pub supply: Option<SupplyOutline>,
}

#[derive(Clone)]
pub(crate) struct SupplyOutline {
    /// The variable of the voltage at its live end.
    pub terminal: String,
    pub volts: Number,
}

/// A `forbid at rest`.
pub(crate) struct AtRest {
    /// The stretch of the text with its INVARSPEC.
    pub specification: Range<usize>,
    pub condition: String,
    pub span: Span,
}

pub(crate) struct RelayOutline {
    pub state: String,
    pub coil: String,
    pub starts_up: bool,
    /// The name of its clock, and its delays.
    pub timer: Option<(String, Delays)>,
    pub races: bool,
    pub span: Span,
}

pub(crate) struct ControlOutline {
    pub state: String,
    pub is_button: bool,
    /// The number of its first value, in its type.
    pub start: usize,
    /// For a failure, the event that brings it about.
    pub event: Option<String>,
}

/// A name as SMV reads it. Its dots part the names of sub-circuits, unless they are in quotes.
pub(super) fn spelt(name: &str) -> String {
    let mut is_quoted = false;
    let parts_names = |letter: char| {
        is_quoted ^= letter == '"';
        letter == '.' && !is_quoted
    };
    let piece = |piece: &str| match piece.contains('"') {
        true => format!("\"{}\"", piece.replace('"', "")),
        false => identifier(piece),
    };
    join(name.split(parts_names).map(piece), ".")
}

/// What a schematic says of a slow relay.
pub(super) fn delay_note(pick: &Number, drop: &Number) -> String {
    let delays = [("pick", pick), ("drop", drop)]
        .into_iter()
        .filter(|(_, time)| !time.is_zero());
    join(
        delays.map(|(word, time)| format!("{word} {} s", show_number(time))),
        ", ",
    )
}

/// A number as SMV reads it.
pub(super) fn number(value: &Number) -> String {
    Some(show_number(value))
        .filter(|text| !text.contains('/'))
        .unwrap_or_else(|| format!("f'{value}"))
}

impl Compiled {
    /// Adds lines to the text.
    pub fn line(&mut self, text: &str, origin: Option<Span>) {
        self.origins.extend(text.split('\n').map(|_| origin));
        self.text += text;
        self.text.push('\n');
    }

    /// Adds lines whose constraints a simulator must check.
    pub fn rule(&mut self, text: &str, origin: Option<Span>) {
        let start = self.text.len();
        self.line(text, origin);
        self.rules.push(start..self.text.len());
    }

    /// Adds a relay whose coil is plain contact logic.
    pub(super) fn follower(&mut self, follower: Follower) {
        let Follower {
            up,
            fed,
            due,
            clock,
            coil,
            delays,
            starts_up,
            span,
        } = follower;
        let delays = delays.filter(|delays| *delays != Delays::default());
        let mut text = format!(
            "\n  VAR {up} : boolean; INIT {}{up}\n  DEFINE {fed} := {coil};\n",
            if starts_up { "" } else { "!" }
        );
        text += &match &delays {
            None => format!(
                "  DEFINE {due} := {up} != {fed};\n  URGENT {due}\n  TRANS next({up}) = {fed}"
            ),
            Some(delays) => {
                let pick = number(&delays.pick);
                let drop = number(&delays.drop);
                [
                format!("  VAR {clock} : clock; INIT {clock} = 0"),
                format!("  DEFINE {due} := ({fed} & !{up} & {clock} >= {pick}) | (!{fed} & {up} & {clock} >= {drop});"),
                format!("  INVAR ({fed} & !{up}) -> {clock} <= {pick}"),
                format!("  INVAR (!{fed} & {up}) -> {clock} <= {drop}"),
                format!("  TRANS next({up}) = ({due} ? {fed} : {up})"),
                format!("  TRANS next({clock}) = ({due} | next({fed}) != {fed} ? 0 : {clock})"),
            ].join("\n")
            }
        };
        self.line(&text, Some(span));
        self.relays.push(RelayOutline {
            state: up,
            coil: fed,
            starts_up,
            timer: delays.map(|delays| (clock, delays)),
            races: false,
            span,
        });
    }

    /// The conditions whose terms [`Compiled::complete`] needs.
    pub(super) fn conditions(&self) -> impl Iterator<Item = (&str, Span)> {
        let loads = self.loads.iter().map(|load| (load.fed.as_str(), load.span));
        let coils = self
            .relays
            .iter()
            .map(|relay| (relay.coil.as_str(), relay.span));
        let at_rest = self
            .at_rest
            .iter()
            .map(|rule| (rule.condition.as_str(), rule.span));
        let drawn = self
            .drawn_conditions
            .iter()
            .map(|condition| (condition.as_str(), Span::default()));
        loads.chain(coils).chain(at_rest).chain(drawn)
    }

    /// Adds the circuit to `system`, which is the model of the text at `file`.
    pub(super) fn complete(self, system: &mut System, file: Span, conditions: &[Term]) {
        let terms = &mut system.terms;
        let named: FxHashMap<String, VarId> = terms
            .variables()
            .map(|id| (terms[id].name.clone(), id))
            .collect();
        for (name, id) in &named {
            if let Some(span) = name
                .rsplit_once('.')
                .and_then(|(part, _)| self.parts.get(part))
            {
                terms.place_variable(*id, *span);
            }
        }
        for (spelt, name) in &self.renamed {
            named
                .get(spelt)
                .into_iter()
                .for_each(|id| terms.rename_variable(*id, name.clone()));
        }
        for entry in &mut system.roles {
            entry.name = self.renamed.get(&entry.name).unwrap_or(&entry.name).clone();
        }
        let (fed, coils) = conditions.split_at(self.loads.len());
        for (rule, condition) in self.at_rest.iter().zip(&coils[self.relays.len()..]) {
            for specification in &mut system.specifications {
                if specification.span.file == file.file
                    && rule
                        .specification
                        .contains(&(specification.span.start as usize))
                {
                    specification.at_rest = Some(*condition);
                }
            }
        }
        let is_rule = |constraint: &&Constraint| {
            constraint.span.is_some_and(|span| {
                span.file != file.file
                    || self
                        .rules
                        .iter()
                        .any(|rule| rule.contains(&(span.start as usize)))
            })
        };
        system.schematic = self.schematic.map(|mut schematic| {
            schematic.conditions =
                conditions[conditions.len() - self.drawn_conditions.len()..].into();
            schematic.into()
        });
        system.circuit = Some(Circuit {
            is_program: self.is_program,
            relays: self
                .relays
                .iter()
                .zip(coils)
                .map(|(relay, coil)| relay.resolved(*coil, &named))
                .collect(),
            controls: self
                .controls
                .iter()
                .map(|control| control.resolved(&named))
                .collect(),
            habits: self.habits,
            racing: self.racing,
            possible_failures: self.possible_failures,
            has_assumptions: system
                .constraints
                .iter()
                .any(|rule| rule.span.is_some_and(|span| span.file != file.file)),
            has_other_urgency: system.urgent.iter().any(|(_, span)| span.file != file.file),
            rules: system.constraints.iter().filter(is_rule).copied().collect(),
            ..Circuit::default()
        });
        system.faults = self
            .controls
            .into_iter()
            .filter_map(|control| control.event)
            .collect();
        let load = |(load, fed): (LoadOutline, &Term)| Load {
            name: load.name,
            fed: *fed,
            span: load.span,
            is_coil: load.is_coil,
            needs: load.needs,
            current: named.get(&load.current).copied(),
            supply: load.supply.and_then(|supply| {
                Some(Supply {
                    terminal: *named.get(&supply.terminal)?,
                    volts: supply.volts,
                })
            }),
        };
        system.loads = self.loads.into_iter().zip(fed).map(load).collect();
        for short in self.shorts {
            let site = short.site(system, file, &named);
            // A short circuit that a fault causes is something to show, and `check` still reports it.
            if system.faults.is_empty() {
                short.forbid(system, site, &named);
            }
        }
    }
}

// The writer of the text has declared each of these names, so each is found.
impl RelayOutline {
    fn resolved(&self, coil: Term, named: &FxHashMap<String, VarId>) -> Relay {
        Relay {
            state: named[&self.state],
            coil,
            starts_up: self.starts_up,
            timer: self.timer.clone().map(|(clock, delays)| Timer {
                clock: named[&clock],
                delays,
            }),
            races: self.races,
            span: self.span,
        }
    }
}

impl ControlOutline {
    fn resolved(&self, named: &FxHashMap<String, VarId>) -> Control {
        let kind = match &self.event {
            Some(event) => ControlKind::Failure {
                event: named[event],
            },
            None if self.is_button => ControlKind::Button,
            None => ControlKind::Lever,
        };
        Control {
            state: named[&self.state],
            kind,
            start: self.start,
        }
    }
}

impl Short {
    /// Adds the place of this short circuit, and marks the INVARSPEC against it.
    fn site(&self, system: &mut System, file: Span, named: &FxHashMap<String, VarId>) -> SiteId {
        let contacts = self
            .contacts
            .iter()
            .filter_map(|(current, span)| Some((*named.get(current)?, *span)));
        let site = SiteId(system.sites.len() as u32);
        system.sites.push(Site {
            span: self.span,
            error: EvaluationError::Short(contacts.collect()),
        });
        for specification in &mut system.specifications {
            let span = specification.span;
            if span.file == file.file && self.specification.contains(&(span.start as usize)) {
                specification.short = Some(site);
            }
        }
        site
    }

    /// Makes it an error of the model to reach this short circuit.
    fn forbid(self, system: &mut System, site: SiteId, named: &FxHashMap<String, VarId>) {
        let terms = &mut system.terms;
        let failure = terms.make(Op::Fail(site), Sort::Bool, &[]);
        let zero = terms.int(0);
        let [high, low] = self
            .voltages
            .map(|voltage| named.get(&voltage).map_or(zero, |id| terms.var(*id)));
        let shorted = terms.eq(high, low);
        let term = terms.ite(shorted, failure, Term::TRUE);
        system.constraints.push(Constraint {
            section: Section::Invar,
            term,
            span: Some(self.span),
            assigns: None,
        });
    }
}
