//! The SMV module of each kind of part. The current `i` counts from the end `a` to the end `b`.

use super::syntax::{Armature, Kind, Relay};
use crate::read::circuit::number;
use crate::value::Number;

pub(super) struct Module {
    pub name: String,
    pub text: String,
}

pub(super) struct Instance {
    pub module: Module,
    pub arguments: Vec<String>,
}

/// The voltages at the two ends of a part.
type Ends = [String; 2];

/// What a relay's module depends on, beyond the relay's own values.
#[derive(Clone, Default)]
pub(super) struct Setting {
    pub racing: bool,
    /// The conditions that its armature is stuck up and that it is stuck down, if it can be either.
    pub stuck: Option<[String; 2]>,
}

const EITHER_WAY: &str = "i >= amperes | i <= -amperes";

fn module(name: &str, comment: &str, parameters: &str, lines: &[&str]) -> Module {
    let body = String::from_iter(lines.iter().map(|line| format!("  {line}\n")));
    Module {
        name: name.into(),
        text: format!("-- {comment}\nMODULE {name}({parameters})\n{body}"),
    }
}

pub(super) fn contact([a, b]: Ends, closed: String) -> Instance {
    let comment = "No voltage across it when closed, and no current through it when open.";
    let lines = [
        "VAR i : real;",
        "INVAR closed -> a = b",
        "INVAR !closed -> i = 0",
    ];
    Instance {
        module: module("Contact", comment, "a, b, closed", &lines),
        arguments: vec![a, b, closed],
    }
}

/// A part that is no lever, between its `ends`. A relay with two coils has the ends of the second in `reset`.
pub(super) fn body(kind: &Kind, ends: Ends, reset: Option<Ends>, setting: &Setting) -> Instance {
    let instance = |module, values: &[&Number]| Instance {
        module,
        arguments: ends
            .iter()
            .cloned()
            .chain(values.iter().copied().map(number))
            .collect(),
    };
    match kind {
        Kind::Supply { volts, ohms } => {
            let lines = ["VAR i : real;", "INVAR b - a = volts - ohms * i"];
            instance(
                module(
                    "Supply",
                    "A source behind its own resistance.",
                    "a, b, volts, ohms",
                    &lines,
                ),
                &[volts, ohms],
            )
        }
        Kind::Lamp { ohms, amperes } => {
            let lines = [
                "VAR i : real;",
                &format!("DEFINE lit := {EITHER_WAY};"),
                "INVAR a - b = ohms * i",
            ];
            let comment = "Lit by enough current, in either direction.";
            instance(
                module("Lamp", comment, "a, b, ohms, amperes", &lines),
                &[ohms, amperes],
            )
        }
        // The two sides of a three-position relay are relays of their own, which read the current of this coil.
        Kind::Resistor { ohms }
        | Kind::Relay(Relay {
            ohms,
            armature: Armature::ThreePosition,
            ..
        }) => {
            let lines = ["VAR i : real;", "INVAR a - b = ohms * i"];
            instance(
                module("Resistor", "Ohm's law.", "a, b, ohms", &lines),
                &[ohms],
            )
        }
        Kind::Fuse { ohms, amperes } => {
            let lines = fuse_lines("DEFINE due := i > amperes | i < -amperes;");
            let comment = "Blows at once, and for good, above its rating.";
            instance(
                module("Fuse", comment, "a, b, ohms, amperes", &lines),
                &[ohms, amperes],
            )
        }
        Kind::Relay(values) => relay(values, electrical_coil(values, ends, reset), setting),
        Kind::Diode | Kind::Lever { .. } | Kind::Button => {
            let lines = ["VAR i : real;", "INVAR (i >= 0 & a = b) | (i = 0 & a <= b)"];
            instance(
                module(
                    "Diode",
                    "Conducts from a to b, with no loss.",
                    "a, b",
                    &lines,
                ),
                &[],
            )
        }
    }
}

/// An ideal supply, which gives way only where `shorted` holds.
pub(super) fn ideal_supply([a, b]: Ends, volts: &Number, shorted: String) -> Instance {
    let lines = [
        "VAR i : real;",
        "INVAR !is#shorted -> b - a = volts",
        "INVAR is#shorted -> b - a = volts - i",
    ];
    Instance {
        module: module(
            "IdealSupply",
            "Keeps its voltage, except in a short circuit.",
            "a, b, volts, is#shorted",
            &lines,
        ),
        arguments: vec![a, b, number(volts), shorted],
    }
}

/// A relay that follows the condition `closed` in the next step.
pub(super) fn follower(closed: String, starts_up: bool, racing: bool) -> Instance {
    let values = Relay {
        ohms: Number::ONE,
        amperes: Number::ONE,
        release: None,
        delays: None,
        armature: Armature::Neutral,
        starts_up,
    };
    relay(
        &values,
        switched_coil(closed),
        &Setting {
            racing,
            stuck: None,
        },
    )
}

fn fuse_lines(due: &str) -> [&str; 7] {
    [
        "VAR i : real; blown : boolean;",
        due,
        "INIT !blown",
        "INVAR !blown -> a - b = ohms * i",
        "INVAR blown -> i = 0",
        "URGENT due",
        "TRANS next(blown) = (blown | due)",
    ]
}

/// A fuse that also blows once the variable `failed` holds.
pub(super) fn weak_fuse([a, b]: Ends, ohms: &Number, amperes: &Number, failed: String) -> Instance {
    let lines = fuse_lines("DEFINE due := i > amperes | i < -amperes | (has#failed & !blown);");
    let comment = "Blows at once, and for good, above its rating or by a fault.";
    Instance {
        module: module(
            "WeakFuse",
            comment,
            "a, b, ohms, amperes, has#failed",
            &lines,
        ),
        arguments: vec![a, b, number(ohms), number(amperes), failed],
    }
}

/// A relay or a lamp that is fed exactly where `closed` holds. Other loads show nothing, and need no instance.
pub(super) fn switched(kind: &Kind, closed: String, setting: &Setting) -> Option<Instance> {
    match kind {
        Kind::Lamp { .. } => Some(Instance {
            module: module(
                "SwitchedLamp",
                "Lit through its contacts.",
                "path#closed",
                &["DEFINE lit := path#closed;"],
            ),
            arguments: vec![closed],
        }),
        Kind::Relay(values) => Some(relay(values, switched_coil(closed), setting)),
        _ => None,
    }
}

fn switched_coil(closed: String) -> Coil {
    Coil {
        kind: "Switched",
        pulled: "through its contacts",
        parameters: "path#closed",
        arguments: vec![closed],
        variables: "",
        fed: "path#closed".into(),
        laws: Vec::new(),
    }
}

/// The part of a relay's module that says when it is fed.
struct Coil {
    kind: &'static str,
    pulled: &'static str,
    parameters: &'static str,
    arguments: Vec<String>,
    variables: &'static str,
    fed: String,
    laws: Vec<&'static str>,
}

fn electrical_coil(relay: &Relay, ends: Ends, reset: Option<Ends>) -> Coil {
    let values = [&relay.ohms, &relay.amperes].map(number);
    let neutral = Coil {
        kind: "",
        pulled: "by enough current, in either direction",
        parameters: "a, b, ohms, amperes",
        arguments: ends
            .into_iter()
            .chain(reset.iter().flatten().cloned())
            .chain(values)
            .collect(),
        variables: "i : real; ",
        fed: EITHER_WAY.into(),
        laws: vec!["INVAR a - b = ohms * i"],
    };
    let with_release = |coil: Coil| Coil {
        parameters: "a, b, ohms, amperes, release#amperes",
        arguments: [coil.arguments, vec![number(relay.holding())]].concat(),
        ..coil
    };
    match relay.armature {
        Armature::Neutral if relay.release.is_some() => with_release(Coil {
            kind: "Holding",
            pulled: "by enough current, in either direction, and held by less",
            fed: format!("{EITHER_WAY} | (up & (i >= release#amperes | i <= -release#amperes))"),
            ..neutral
        }),
        Armature::Polarised if relay.release.is_some() => with_release(Coil {
            kind: "HoldingPolarised",
            pulled: "by enough current from a to b, and held by less",
            fed: "i >= amperes | (up & i >= release#amperes)".into(),
            ..neutral
        }),
        Armature::Neutral | Armature::ThreePosition => neutral,
        Armature::Polarised => Coil {
            kind: "Polarised",
            pulled: "by enough current from a to b",
            fed: "i >= amperes".into(),
            ..neutral
        },
        Armature::Latching if reset.is_some() => Coil {
            kind: "TwoCoil",
            pulled: "by one coil and pushed down by the other, and else stays",
            parameters: "a, b, reset#a, reset#b, ohms, amperes",
            variables: "i : real; reset#i : real; ",
            fed: format!(
                "({EITHER_WAY}) = (reset#i >= amperes | reset#i <= -amperes) ? up : ({EITHER_WAY})"
            ),
            laws: vec![
                "INVAR a - b = ohms * i",
                "INVAR reset#a - reset#b = ohms * reset#i",
            ],
            ..neutral
        },
        Armature::Latching => Coil {
            kind: "Latching",
            pulled: "by current from a to b and pushed down by the opposite, and else stays",
            fed: "i >= amperes | (up & i > -amperes)".into(),
            ..neutral
        },
    }
}

fn relay(relay: &Relay, coil: Coil, Setting { racing, stuck }: &Setting) -> Instance {
    let racing = *racing;
    let if_sticking = |text| if stuck.is_some() { text } else { "" };
    let slow = relay.delays.is_some();
    let if_slow = |text| if slow { text } else { "" };
    let variables = format!(
        "VAR {}up : boolean;{}",
        coil.variables,
        if_slow(" c : clock;")
    );
    let fed = match stuck {
        None => format!("DEFINE fed := {};", coil.fed),
        Some(_) => format!(
            "DEFINE fed := (({}) | (stuck#up & up)) & (!stuck#down | up);",
            coil.fed
        ),
    };
    let mut lines = vec![variables.as_str(), &fed];
    lines.extend(coil.laws);
    if slow {
        lines.extend([
            "DEFINE due := (fed & !up & c >= pick#time) | (!fed & up & c >= drop#time);",
            "INIT up = starts#up & c = 0",
            "INVAR (fed & !up) -> c <= pick#time",
            "INVAR (!fed & up) -> c <= drop#time",
            // In a direction without a delay, it races like any other relay.
            if racing {
                "TRANS next(up) = (due ? fed : up) | (next(up) = up & (fed ? pick#time = 0 : drop#time = 0))"
            } else {
                "TRANS next(up) = (due ? fed : up)"
            },
            "TRANS next(c) = (due | next(fed) != fed ? 0 : c)",
        ]);
    } else {
        lines.extend([
            "DEFINE due := up != fed;",
            "INIT up = starts#up",
            "URGENT due",
        ]);
        lines.push(if racing {
            "TRANS next(up) = fed | next(up) = up"
        } else {
            "TRANS next(up) = fed"
        });
    }
    let name = format!(
        "{}{}{}Relay",
        if_sticking("Sticking"),
        if_slow("Slow"),
        coil.kind
    );
    let comment = format!(
        "Pulled up {}. It follows {}.",
        coil.pulled,
        if slow { "after a delay" } else { "at once" }
    );
    let parameters = format!(
        "{}{}, starts#up{}",
        coil.parameters,
        if_slow(", pick#time, drop#time"),
        if_sticking(", stuck#up, stuck#down")
    );
    let mut arguments = coil.arguments;
    arguments.extend(relay.delays.iter().flatten().map(number));
    arguments.push(relay.starts_up.to_string().to_uppercase());
    arguments.extend(stuck.iter().flatten().cloned());
    Instance {
        module: module(&name, &comment, &parameters, &lines),
        arguments,
    }
}
