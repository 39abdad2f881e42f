//! Finds the part that a name stands for, and says why if it cannot be used like that.

use super::{Wired, Wirer, without_field};
use crate::circuit::{Armature, Contact, Element, Kind, PartId};
use crate::read::relay::lexer::Token;
use crate::read::relay::scopes::{self};
use crate::read::relay::syntax::Shape;
use crate::source::Diagnostic;
use crate::value::join;

impl<'a> Wirer<'a> {
    /// Follows parameters that stand for one name.
    pub(super) fn resolved(&self, name: Token<'a>, at: usize) -> (Token<'a>, usize) {
        match self.scopes[at]
            .arguments
            .get(name.text)
            .map(|path| &path.shape)
        {
            Some(
                Shape::Contact {
                    name,
                    position: None,
                    back: false,
                }
                | Shape::Node(name),
            ) => self.resolved(*name, self.scopes[at].outer),
            _ => (name, at),
        }
    }

    fn find(&self, name: Token<'a>, at: usize) -> Option<PartId> {
        let (name, at) = self.resolved(name, at);
        scopes::part(&self.circuit, &self.scopes[at], name.text)
    }

    pub(super) fn part(&self, name: Token<'a>, at: usize) -> Wired<PartId> {
        let (name, at) = self.resolved(name, at);
        let scope = &self.scopes[at];
        scopes::part(&self.circuit, scope, name.text).ok_or_else(|| {
            let error = Diagnostic::new(
                name.span,
                format!(
                    "there is no relay, lever or other part called `{}`",
                    name.text
                ),
            );
            let known = self
                .circuit
                .parts
                .keys()
                .map(|known| known.strip_prefix(&scope.prefix).unwrap_or(known));
            error
                .help(format!("declare it, as in `relay {}`", name.text))
                .suggest(name.text, known)
                .into()
        })
    }

    pub(super) fn misused<T>(&self, name: Token, part: PartId, what: &str, help: &str) -> Wired<T> {
        let message = format!(
            "`{}` is a {}, and {what}",
            name.text,
            self.circuit.kind(part).word()
        );
        Err(Diagnostic::new(name.span, message).help(help).into())
    }

    pub(super) fn lever(&self, name: Token<'a>, at: usize) -> Wired<PartId> {
        let part = self.part(name, at)?;
        if self.circuit.kind(part).is_input() {
            Ok(part)
        } else {
            self.misused(
                name,
                part,
                "the operator cannot move it",
                "name a lever or a button",
            )
        }
    }

    pub(super) fn shown(&self, names: &[Token<'a>], at: usize) -> Wired<Vec<PartId>> {
        let has_state = |part: &PartId| {
            matches!(
                self.circuit.kind(*part),
                Kind::Relay(_) | Kind::Lamp { .. } | Kind::Fuse { .. }
            )
        };
        let mut parts = Vec::new();
        for name in names {
            let before = parts.len();
            let text = without_field(name.text);
            if text.contains('*') {
                let pattern = format!("{}{text}", self.scopes[at].prefix);
                parts.extend(
                    self.circuit
                        .ids()
                        .filter(|part| crate::value::fits(&pattern, self.circuit.name(*part)))
                        .filter(|part| {
                            let field = &name.text[text.len()..];
                            field.is_empty()
                                || self.circuit.kind(*part).state_field() == Some(field)
                        })
                        .filter(has_state),
                );
            } else {
                parts.extend(Some(self.part_in_state(*name, at)?).filter(has_state));
            }
            if parts.len() == before {
                return Err(Diagnostic::new(
                    name.span,
                    format!("`{}` names no relay, lamp or fuse", name.text),
                )
                .help("only those have a state to show")
                .into());
            }
        }
        Ok(parts)
    }

    /// The part that `name` stands for. If it ends in a field such as `.lit`, the part must have that.
    pub(super) fn part_in_state(&self, name: Token<'a>, at: usize) -> Wired<PartId> {
        let text = without_field(name.text);
        let part = self.part(Token { text, ..name }, at)?;
        let field = &name.text[text.len()..];
        let kind = self.circuit.kind(part);
        if field.is_empty() || kind.state_field() == Some(field) {
            return Ok(part);
        }
        let error = Diagnostic::new(name.span, format!("a {} has no `{field}`", kind.word()));
        Err(error.help(format!("write `{text}` alone")).into())
    }

    pub(super) fn contact(
        &self,
        name: Token<'a>,
        position: Option<Token>,
        back: bool,
        at: usize,
    ) -> Wired<Contact> {
        let part = self.part(name, at)?;
        let kind = self.circuit.kind(part);
        let positions = kind.positions();
        let place = |written: Token| {
            let word = match kind.is_three_position() {
                true => written.text.to_lowercase().replace("center", "centre"),
                false => written.text.into(),
            };
            positions.iter().position(|known| *known == word)
        };
        match position.map(place) {
            Some(found @ Some(_)) => Ok(Contact {
                part,
                position: found,
                back,
            }),
            None if positions.is_empty() || kind.is_three_position() => Ok(Contact {
                part,
                position: None,
                back,
            }),
            _ if positions.is_empty() => self.misused(
                name,
                part,
                "has no named positions",
                &format!("write `{0}` or `!{0}`", name.text),
            ),
            _ => self.misused(
                name,
                part,
                &format!("its positions are {}", join(&positions, ", ")),
                &format!("write `{}={}`", name.text, positions[0]),
            ),
        }
    }

    pub(super) fn load(&self, name: Token<'a>, at: usize) -> Wired<Element> {
        let is_coil = |(_, coil): &(&str, &str)| {
            ["set", "reset"]
                .iter()
                .any(|word| word.eq_ignore_ascii_case(coil))
        };
        let halves = name.text.rsplit_once('.').filter(is_coil);
        if let Some((relay, coil)) = halves
            && (self.find(name, at).is_none() || name.text.ends_with("set"))
            && let Some(part) = self.find(
                Token {
                    text: relay,
                    ..name
                },
                at,
            )
        {
            return match self.circuit.kind(part) {
                Kind::Relay(relay) if relay.armature == Armature::Latching => {
                    Ok(if coil.eq_ignore_ascii_case("set") {
                        Element::Body(part)
                    } else {
                        Element::ResetCoil(part)
                    })
                }
                _ => self.misused(
                    Token {
                        text: relay,
                        ..name
                    },
                    part,
                    "only a latching relay has two coils",
                    "declare it `latching`",
                ),
            };
        }
        let part = self.part(name, at)?;
        match self.circuit.kind(part) {
            Kind::Supply { .. } => self.misused(
                name,
                part,
                "is wired in already",
                &format!("its ends are `@{}` and `@minus`", name.text),
            ),
            kind if kind.is_input() => {
                self.misused(name, part, "has only contacts", "leave out the brackets")
            }
            _ => Ok(Element::Body(part)),
        }
    }
}
