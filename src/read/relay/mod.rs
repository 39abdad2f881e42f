//! Relay circuits: from the text of a `.relay` file to a netlist, and from that to Timed SMV. `docs/relay.md` gives
//! the format.

mod bench;
mod compile;
mod faults;
mod lexer;
mod library;
mod logic;
mod mistakes;
mod netlist;
mod parser;
mod scopes;
mod syntax;
mod wiring;

#[cfg(test)]
mod tests;

use super::circuit::Compiled;
use crate::source::{Diagnostic, Sources, Span};

/// Compiles the circuit at `file`, or `only` some of its relays, with the parts that `faults` name able to fail.
pub(super) fn compile(
    sources: &Sources,
    file: Span,
    faults: &[Span],
    only: &[Span],
    with_currents: bool,
) -> Result<Compiled, Vec<Diagnostic>> {
    let circuit = parser::parse(sources.text(file), file)?;
    let mut netlist = wiring::wire(&circuit, file)?;
    mistakes::find(&netlist)?;
    if !only.is_empty() {
        netlist = bench::keep_only(netlist, sources, only)?;
    }
    faults::plant(&mut netlist, sources, faults)?;
    let logic = if with_currents {
        logic::Logic::default()
    } else {
        logic::find(&netlist)
    };
    Ok(compile::write(&netlist, &logic))
}
