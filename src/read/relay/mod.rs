//! Relay circuits: from the text of a `.relay` file to a circuit. `docs/relay.md` gives the format.

mod lexer;
mod lines;
mod mistakes;
mod parser;
mod ratings;
mod scopes;
mod syntax;
mod wiring;

#[cfg(test)]
mod tests;

use crate::circuit::Circuit;
use crate::plan::Layout;
use crate::source::{Diagnostic, Sources, Span};
use crate::value::join;
use wiring::Rails;

/// Adds to `warnings` what is likely to be a slip.
pub(super) fn read(
    sources: &Sources,
    file: Span,
    warnings: &mut Vec<Diagnostic>,
) -> Result<Circuit, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let statements = lexer::statements(sources.text(file), file, &mut errors);
    let document = parser::parse(&statements, errors)?;
    // `@PLUS` can be the name of an ordinary node. It means the rail where the circuit makes no sense otherwise.
    let mut circuit = checked(&document, file, Rails::LowerCase)
        .or_else(|_| checked(&document, file, Rails::AnyCase))?;
    for rule in &mut circuit.rules {
        let lines = sources.text(rule.span).lines();
        let without_comments = lines.filter_map(|line| line.split('#').next());
        rule.text = join(without_comments.flat_map(str::split_whitespace), " ");
    }
    if !document.lines.is_empty() || !document.castings.is_empty() {
        let castings = document.castings;
        circuit.layout = Some(Ok(Layout {
            castings,
            ..lines::lay(&document.lines)?
        }));
    }
    warnings.extend(document.warnings);
    Ok(circuit)
}

fn checked(
    document: &syntax::Document,
    file: Span,
    rails: Rails,
) -> Result<Circuit, Vec<Diagnostic>> {
    let mut circuit = wiring::wire(document, file, rails)?;
    ratings::rate_lamps(&mut circuit)?;
    mistakes::find(&circuit)?;
    Ok(circuit)
}
