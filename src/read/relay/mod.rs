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
mod ratings;
mod scopes;
mod syntax;
mod wiring;

#[cfg(test)]
mod tests;

use super::circuit::Compiled;
use super::failures::Request;
use crate::source::{Diagnostic, Sources, Span};
use netlist::Netlist;
use wiring::Rails;

/// Compiles the circuit at `file`, or `only` some of its relays, with the parts that `faults` name able to fail.
pub(super) fn compile(
    sources: &Sources,
    file: Span,
    faults: &Request,
    only: &[Span],
    setup: &super::Setup,
) -> Result<Compiled, Vec<Diagnostic>> {
    let mut errors = Vec::new();
    let lines = lexer::statements(sources.text(file), file, &mut errors);
    let circuit = parser::parse(&lines, errors)?;
    // `@PLUS` can be the name of an ordinary node. It means the rail where the circuit makes no sense otherwise.
    let mut netlist = checked(&circuit, file, Rails::LowerCase)
        .or_else(|_| checked(&circuit, file, Rails::AnyCase))?;
    if !only.is_empty() {
        netlist = bench::keep_only(netlist, sources, only)?;
    }
    let possible_failures = faults::plant(&mut netlist, sources, faults)?;
    for (name, part) in &mut netlist.parts {
        if let (
            Some(mutant),
            syntax::Kind::Relay(syntax::Relay {
                delays: Some([pick, drop]),
                ..
            }),
        ) = (&setup.mutant, &mut part.kind)
        {
            mutant.retime(name, pick, drop);
        }
    }
    let logic = if setup.with_currents {
        logic::Logic::default()
    } else {
        logic::find(&netlist)
    };
    Ok(Compiled {
        possible_failures,
        warnings: circuit.warnings,
        ..compile::write(&netlist, &logic, setup)
    })
}

fn checked(
    circuit: &syntax::Circuit,
    file: Span,
    rails: Rails,
) -> Result<Netlist, Vec<Diagnostic>> {
    let mut netlist = wiring::wire(circuit, file, rails)?;
    ratings::rate_lamps(&mut netlist)?;
    mistakes::find(&netlist)?;
    Ok(netlist)
}
