//! Makes a PLC program stand in for a circuit, as a map file says.

use super::testrun::Map;
use crate::automaton::{Signature, Values};
use crate::control::Control;
use crate::model::{ControlKind, Model, Role};
use crate::problem::{Options, Roles};
use crate::read::{Interface, Port, Setup};
use crate::source::{Error, Source};

/// Loads a program that takes its roles from `interface`. What `setup` says of the circuit's names is left out.
pub(crate) fn load(
    program: Source,
    mut setup: Setup,
    interface: Interface,
    control: &Control,
) -> Result<Model, Error> {
    setup.roles.retain(|(role, _)| *role == Role::Urgent);
    setup.only.clear();
    setup.races = false;
    setup.interface = Some(interface);
    super::load(program, &setup, control)
}

/// The interface that gives a program the names of `signature`. `starts` has what the inputs start as, where that is known.
pub(crate) fn interface(
    signature: &Signature,
    starts: &Values,
    map: &mut Map,
) -> Result<Interface, Error> {
    map.spell_out(signature)?;
    let roles = [
        (Role::Input, &signature.inputs),
        (Role::Observe, &signature.observed),
        (Role::Effect, &signature.effects),
    ];
    let mut ports = Vec::new();
    for (role, signals) in roles {
        for signal in signals.iter().filter(|signal| !map.ignores(&signal.name)) {
            ports.push(Port {
                role,
                name: signal.name.to_string(),
                domain: signal.domain.clone(),
                variable: map.variable(&signal.name)?,
                high: map.high_values(signal, role)?,
                start: starts.get(&signal.name).cloned(),
                is_button: false,
            });
        }
    }
    Ok(Interface {
        ports,
        ignored: signature
            .signals()
            .map(|signal| signal.name.to_string())
            .filter(|name| map.ignores(name))
            .collect(),
        held: map.take_held(),
        ..Interface::default()
    })
}

/// The same for a `model`, whose operator the program gets too. The model loses the outputs that the map ignores.
pub(crate) fn interface_of(
    model: &mut Model,
    options: &Options,
    map: &mut Map,
) -> Result<Interface, Error> {
    let roles = Roles::of(model, options)?;
    let mut interface = interface(&roles.signature, &Values::default(), map)?;
    let system = &mut model.system;
    system.roles.retain(|entry| {
        !(matches!(entry.role, Role::Observe | Role::Effect) && map.ignores(&entry.name))
    });
    if let Some(circuit) = &system.circuit {
        interface.habits = circuit.habits;
        for port in interface
            .ports
            .iter_mut()
            .filter(|port| port.role == Role::Input)
        {
            if let Some(control) = circuit
                .controls
                .iter()
                .find(|control| system.terms[control.state].name == port.name)
            {
                port.start = Some(port.domain.at(control.start.into()));
                port.is_button = control.kind == ControlKind::Button;
            }
        }
    }
    Ok(interface)
}
