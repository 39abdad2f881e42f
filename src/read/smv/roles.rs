//! The text of role comments and role flags.

use super::ast::{Ast, ExprKind, Role, RoleEntry, RoleList};
use super::parser::{Parsed, Parser};
use crate::source::{Diagnostic, Sources, Span, nearest};
use crate::value::split_list;

/// Reads a comment that starts with `@`. One that is neither a role nor a slip for one, such as `@author`, is `None`.
pub(super) fn parse_comment(
    ast: &mut Ast,
    sources: &Sources,
    comment: Span,
) -> Parsed<Option<RoleList>> {
    let text = sources.text(comment);
    let word = text[1..]
        .split(|letter: char| !letter.is_alphanumeric())
        .next()
        .unwrap_or("");
    let Some(role) = Role::ALL.into_iter().find(|role| role.word() == word) else {
        let near = nearest(word, Role::ALL.map(Role::word));
        let Some(near) = near.filter(|near| strsim::osa_distance(near, &word.to_lowercase()) <= 2)
        else {
            return Ok(None);
        };
        let error = Diagnostic::new(
            comment.part(0, word.len() + 1),
            format!("unknown role `@{word}`"),
        );
        return Err(error.help(format!("did you mean `@{near}`?")).into());
    };
    let list = text[word.len() + 1..].trim_start_matches(':');
    let length = list.find(" --").or(list.find("\t--")).unwrap_or(list.len());
    let parsed = parse_role(
        ast,
        sources,
        role,
        comment.part(text.len() - list.len(), length),
    )?;
    if parsed.entries.is_empty() {
        return Err(Diagnostic::new(comment, format!("`@{word}` names nothing"))
            .help("list names after it")
            .into());
    }
    Ok(Some(parsed))
}

/// Reads `level, *.lit, low := depth < 2` or `button, command=idle`.
pub(crate) fn parse_role(
    ast: &mut Ast,
    sources: &Sources,
    role: Role,
    list: Span,
) -> Parsed<RoleList> {
    let mut entries = Vec::new();
    for (offset, text) in split_list(sources.text(list)) {
        let part =
            |from: usize, to: usize| list.part(offset + from, text[from..to].trim_end().len());
        let mut expression =
            |span| Parser::whole(ast, sources.text(span), span, |parser| parser.expression());
        entries.push(if let Some(at) = find_unquoted(text, ":=") {
            let name = part(0, at);
            let body = expression(part(at + 2, text.len()))?;
            Parser::whole(ast, sources.text(name), name, |parser| parser.path())?;
            RoleEntry::Named { name, body }
        } else {
            let at = find_unquoted(text, "=").filter(|_| role == Role::Event);
            let rest = at
                .map(|at| expression(part(at + 1, text.len())))
                .transpose()?;
            let target = part(0, at.unwrap_or(text.len()));
            let name = sources.text(target);
            if find_unquoted(name, "*").is_some() && !name.contains([' ', '<', '>', '=', '(']) {
                RoleEntry::Pattern {
                    pattern: target,
                    rest,
                }
            } else {
                let target = expression(target)?;
                let named = matches!(
                    ast[target].kind,
                    ExprKind::Name(_) | ExprKind::Field(..) | ExprKind::Index(..)
                );
                if !named && role != Role::Urgent {
                    let error = Diagnostic::new(
                        ast[target].span,
                        "an expression needs a name to take a role",
                    );
                    return Err(error.help(format!("write `name := {name}`")).into());
                }
                RoleEntry::Plain { target, rest }
            }
        });
    }
    Ok(RoleList { role, entries })
}

fn find_unquoted(text: &str, wanted: &str) -> Option<usize> {
    text.match_indices(wanted)
        .map(|(at, _)| at)
        .find(|at| text[..*at].matches('"').count().is_multiple_of(2))
}
