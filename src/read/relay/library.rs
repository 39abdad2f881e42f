//! The SMV module of each kind of part. The current `i` counts from the end `a` to the end `b`.

use super::syntax::{Armature, Kind, Relay};
use crate::value::Number;

pub(super) struct Module {
    pub name: String,
    pub text: String,
}

fn module(name: &str, comment: &str, rest: &str) -> Module {
    Module {
        name: name.into(),
        text: format!("-- {comment}\nMODULE {name}{rest}\n"),
    }
}

pub(super) fn contact() -> Module {
    let text = "(a, b, closed)\n  VAR i : real;\n  INVAR closed -> a = b\n  INVAR !closed -> i = 0";
    module(
        "Contact",
        "No voltage across it when closed, and no current through it when open.",
        text,
    )
}

/// The module of a part that is no lever, and its arguments after the ends.
pub(super) fn body(kind: &Kind, two_coils: bool, racing: bool) -> (Module, Vec<&Number>) {
    match kind {
        Kind::Supply { volts, ohms } => {
            let text = "(a, b, volts, ohms)\n  VAR i : real;\n  INVAR b - a = volts - ohms * i";
            (
                module("Supply", "A source behind its own resistance.", text),
                vec![volts, ohms],
            )
        }
        Kind::Lamp { ohms, amperes } => {
            let text = "(a, b, ohms, amperes)\n  VAR i : real;\n  DEFINE lit := i >= amperes | i <= -amperes;\n  INVAR a - b = ohms * i";
            (
                module("Lamp", "Lit by enough current, in either direction.", text),
                vec![ohms, amperes],
            )
        }
        Kind::Resistor { ohms } => (
            module(
                "Resistor",
                "Ohm's law.",
                "(a, b, ohms)\n  VAR i : real;\n  INVAR a - b = ohms * i",
            ),
            vec![ohms],
        ),
        Kind::Fuse { ohms, amperes } => {
            let text = "(a, b, ohms, amperes)
  VAR i : real; blown : boolean;
  DEFINE due := i > amperes | i < -amperes;
  INIT !blown
  INVAR !blown -> a - b = ohms * i
  INVAR blown -> i = 0
  URGENT due
  TRANS next(blown) = (blown | due)";
            (
                module(
                    "Fuse",
                    "Blows at once, and for good, above its rating.",
                    text,
                ),
                vec![ohms, amperes],
            )
        }
        Kind::Relay(values) => (
            relay(values, two_coils, racing),
            [&values.ohms, &values.amperes]
                .into_iter()
                .chain(values.delays.iter().flatten())
                .collect(),
        ),
        _ => (
            module(
                "Diode",
                "Conducts from a to b, with no loss.",
                "(a, b)\n  VAR i : real;\n  INVAR (i >= 0 & a = b) | (i = 0 & a <= b)",
            ),
            Vec::new(),
        ),
    }
}

fn relay(relay: &Relay, two_coils: bool, racing: bool) -> Module {
    let (kind, pulled, fed) = match relay.armature {
        Armature::Neutral => (
            "",
            "by enough current, in either direction",
            "i >= amperes | i <= -amperes",
        ),
        Armature::Polarised => ("Polarised", "by enough current from a to b", "i >= amperes"),
        Armature::Latching if two_coils => (
            "TwoCoil",
            "by one coil and pushed down by the other, and else stays",
            "(i >= amperes | i <= -amperes) = (reset#i >= amperes | reset#i <= -amperes) ? up : (i >= amperes | i <= -amperes)",
        ),
        Armature::Latching => (
            "Latching",
            "by current from a to b and pushed down by the opposite, and else stays",
            "i >= amperes | (up & i > -amperes)",
        ),
    };
    let only = |wanted: bool, text: &'static str| if wanted { text } else { "" };
    let slow = relay.delays.is_some();
    let mut text = format!(
        "(a, b, {}ohms, amperes{}, starts#up)\n",
        only(two_coils, "reset#a, reset#b, "),
        only(slow, ", pick#time, drop#time")
    );
    text += &format!(
        "  VAR i : real; {}up : boolean;{}\n",
        only(two_coils, "reset#i : real; "),
        only(slow, " c : clock;")
    );
    text += &format!(
        "  DEFINE fed := {fed};\n  INVAR a - b = ohms * i\n{}",
        only(two_coils, "  INVAR reset#a - reset#b = ohms * reset#i\n")
    );
    text += if slow {
        "  DEFINE due := (fed & !up & c >= pick#time) | (!fed & up & c >= drop#time);
  INIT up = starts#up & c = 0
  INVAR (fed & !up) -> c <= pick#time
  INVAR (!fed & up) -> c <= drop#time
  TRANS next(up) = (due ? fed : up)
  TRANS next(c) = (due | next(fed) != fed ? 0 : c)"
    } else {
        "  DEFINE due := up != fed;\n  INIT up = starts#up\n  URGENT due\n  TRANS next(up) = fed"
    };
    text += only(racing && !slow, " | next(up) = up");
    let comment = format!(
        "Pulled up {pulled}. It follows {}.",
        if slow { "after a delay" } else { "at once" }
    );
    module(
        &format!("{}{kind}Relay", only(slow, "Slow")),
        &comment,
        &text,
    )
}
