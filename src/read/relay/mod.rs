//! Relay circuits: from the text of a `.relay` file to a netlist, and from that to Timed SMV. `docs/relay.md` gives
//! the format.

mod compile;
mod faults;
mod lexer;
mod library;
mod mistakes;
mod netlist;
mod parser;
mod scopes;
mod syntax;
mod wiring;

#[cfg(test)]
mod tests;

pub(crate) use compile::{Compiled, Short};

use crate::source::{Diagnostic, Source, Sources, Span};

/// Whether `source` is a circuit. Standard input has no extension, but every SMV model has a `MODULE`.
pub(crate) fn is_circuit(source: &Source) -> bool {
    source.name.to_lowercase().ends_with(".relay")
        || (source.name == "<stdin>" && !source.text.contains("MODULE"))
}

/// Compiles the circuit at `file`, with the parts that `faults` name able to fail.
pub(crate) fn compile(
    sources: &Sources,
    file: Span,
    faults: &[Span],
) -> Result<Compiled, Vec<Diagnostic>> {
    let circuit = parser::parse(sources.text(file), file)?;
    let mut netlist = wiring::wire(&circuit, file)?;
    mistakes::find(&netlist)?;
    faults::plant(&mut netlist, sources, faults)?;
    Ok(compile::write(&netlist))
}
