//! Resolves the names in role comments and role flags.

use super::names::{Entry, Spot};
use super::{Checked, Flattener, Meaning};
use crate::model::{Role, RoleUse};
use crate::read::smv::ast::{ExprId, Item, RoleEntry, RoleList};
use crate::source::{Diagnostic, Span};
use crate::value::{bare, fits};

impl Flattener<'_> {
    pub(super) fn roles(&mut self, flags: &[RoleList]) {
        let instances = self.instances.clone();
        let comments = instances.iter().flat_map(|instance| {
            instance.items.iter().filter_map(|item| match item {
                Item::Role(list) if flags.iter().all(|flag| flag.role != list.role) => {
                    Some((list, instance.scope))
                }
                _ => None,
            })
        });
        for (list, scope) in comments.chain(flags.iter().map(|flag| (flag, Spot::MAIN))) {
            for entry in &list.entries {
                let _ = self.role(list.role, entry, scope);
            }
        }
    }

    fn role(&mut self, role: Role, entry: &RoleEntry, scope: Spot) -> Checked<()> {
        let (named, rest, span) = match *entry {
            RoleEntry::Plain { target: body, .. } | RoleEntry::Named { body, .. }
                if role == Role::Urgent =>
            {
                let urgent = self.state_condition(body, scope, "`urgent`")?;
                self.system.urgent.push(urgent);
                return Ok(());
            }
            RoleEntry::Named { name, body } => {
                let prefix = if scope == Spot::MAIN {
                    String::new()
                } else {
                    self.name(scope) + "."
                };
                (
                    vec![(
                        prefix + self.sources.text(name),
                        Meaning::Term(self.term(body, scope)?),
                    )],
                    None,
                    name,
                )
            }
            RoleEntry::Plain { target, rest } => {
                let spot = self.locate(target, scope)?;
                let span = self.ast[target].span;
                (
                    vec![(self.name(spot), self.force(Meaning::Spot(spot), span)?)],
                    rest,
                    span,
                )
            }
            RoleEntry::Pattern { pattern, rest } => (self.matching(pattern, scope)?, rest, pattern),
        };
        let rest = rest.map(|rest| self.rest_value(rest, scope)).transpose()?;
        let matched = matches!(entry, RoleEntry::Pattern { .. });
        let mut pending: Vec<_> = named.into_iter().rev().collect();
        while let Some((name, meaning)) = pending.pop() {
            match meaning {
                Meaning::Term(term) => self.system.roles.push(RoleUse {
                    role,
                    name,
                    term,
                    rest: rest.clone(),
                    span,
                    matched,
                }),
                Meaning::Array { low, items } => {
                    let elements = items.iter().enumerate().rev();
                    pending.extend(elements.map(|(offset, item)| {
                        (format!("{name}[{}]", low + offset as i64), item.clone())
                    }));
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn rest_value(&mut self, rest: ExprId, scope: Spot) -> Checked<crate::value::Value> {
        let term = self.term(rest, scope)?;
        self.system.terms.value(term).cloned().map_or_else(
            || self.refuse(self.ast[rest].span, "a rest value is a constant"),
            Ok,
        )
    }

    /// The variables and DEFINEs below `scope` whose names fit `pattern`, in the order of the text.
    fn matching(&mut self, span: Span, scope: Spot) -> Checked<Vec<(String, Meaning)>> {
        let pattern = self.sources.text(span);
        let valued = |spot: &Spot| {
            matches!(
                self.places.entry(*spot),
                Some(
                    Entry::Variable(_)
                        | Entry::Condition(_)
                        | Entry::Alias {
                            parameter: false,
                            ..
                        }
                )
            )
        };
        let local = |spot| self.places.name_in(self.ast, spot, scope);
        let fitting = |fits: &dyn Fn(&str) -> bool| -> Vec<Spot> {
            let named = |spot: &Spot| local(*spot).is_some_and(|name| fits(&name));
            self.places
                .declared()
                .filter(valued)
                .filter(named)
                .collect()
        };
        let mut spots = fitting(&|name| fits(pattern, name));
        if spots.is_empty() && self.system.circuit.is_some() {
            let is_state = |name: &str| ![".fed", ".due"].iter().any(|field| name.ends_with(field));
            spots = fitting(&|name| {
                is_state(name)
                    && [bare(name), name.replace('"', "")]
                        .iter()
                        .any(|name| fits(pattern, name))
            });
        }
        if spots.is_empty() {
            // The nearest name is looked for as the pattern would have it: `*.lit` for `a.lit`.
            let head = pattern.starts_with('*');
            let tail = pattern.ends_with('*');
            let like = self
                .places
                .declared()
                .filter(valued)
                .filter_map(local)
                .map(|name| match (head, tail) {
                    (true, false) => format!("*{}", &name[name.rfind('.').unwrap_or(0)..]),
                    _ => format!(
                        "{}*",
                        name.trim_end_matches(|letter: char| letter.is_ascii_digit())
                    ),
                });
            let error = Diagnostic::new(span, format!("`{pattern}` matches no variable or DEFINE"))
                .suggest(pattern, like);
            return Err(self.report(error));
        }
        let mut found = Vec::new();
        for spot in spots {
            let meaning = self.follow(spot)?;
            if !matches!(meaning, Meaning::Spot(target) if matches!(self.places.entry(target), Some(Entry::Instance)))
            {
                found.push((self.name(spot), self.force(meaning, span)?));
            }
        }
        Ok(found)
    }
}
