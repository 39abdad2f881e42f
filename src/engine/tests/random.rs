//! Random models, as text.

use crate::value::join;
use fastrand::Rng;

fn pick<'a>(random: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[random.usize(..choices.len())]
}

/// A timed automaton with two clocks, strict and weak bounds, an input, an event and an effect.
pub(crate) fn timed_automaton(random: &mut Rng) -> String {
    let atom = |random: &mut Rng| match random.usize(..4) {
        0 => pick(random, &["next(lever)", "!next(lever)", "push", "!push"]).to_owned(),
        _ => format!(
            "{} {} {}",
            pick(random, &["x", "y"]),
            pick(random, &["<", "<=", "=", ">=", ">"]),
            random.usize(..4)
        ),
    };
    let edge = |at: usize| {
        let guard = join((0..random.usize(1..3)).map(|_| atom(random)), " & ");
        let to = random.usize(..4);
        let [x, y] = ["x", "y"].map(|clock| pick(random, &[clock, "0"]));
        format!(
            "(at = {} & {guard} & next(at) = {to} & next(x) = {x} & next(y) = {y})",
            at % 4
        )
    };
    let edges = join((0..7).map(edge), "\n  | ");
    let bound = |at| match random.usize(..5) {
        0 => format!("URGENT at = {at} & lever"),
        1 => String::new(),
        _ => format!(
            "INVAR at = {at} -> {} {} {}",
            pick(random, &["x", "y"]),
            pick(random, &["<=", "<=", "<"]),
            random.usize(1..4)
        ),
    };
    let bounds = join((0..4).map(bound), "\n");
    format!(
        "@TIME_DOMAIN continuous\nMODULE main\n-- @observe high := at > {}\n-- @input lever\n-- @event push\n-- @effect odd := at mod 2 = 1
VAR at : 0..3; lever : boolean; x : clock; y : clock;\nIVAR push : boolean;\nINIT at = 0 & !lever & x = 0 & y = 0\n{bounds}
TRANS {edges}\n  | (next(at) = at & next(x) = x & next(y) = y)\n",
        random.usize(..3)
    )
}

/// One circuit of three relays twice over: with its currents and voltages, and with a formula for each coil.
pub(crate) fn circuit(random: &mut Rng) -> [String; 2] {
    let mut laws = String::new();
    let mut formulas = String::new();
    let mut relays = String::new();
    let mut supplied = Vec::new();
    for relay in 0..3 {
        let mut paths = Vec::new();
        let mut currents = Vec::new();
        for path in 0..random.usize(1..3) {
            let mut contact = || {
                format!(
                    "{}{}",
                    pick(random, &["", "", "!"]),
                    pick(random, &["a", "b", "up0", "up1", "up2"])
                )
            };
            let first = contact();
            let second = contact();
            let current = format!("i{relay}{path}");
            let middle = format!("m{relay}{path}");
            laws += &format!(
                "VAR {current} : real; {middle} : real;\nINVAR ({first} ? plus = {middle} : {current} = 0)\n"
            );
            laws += &format!("INVAR ({second} ? {middle} = v{relay} : {current} = 0)\n");
            paths.push(format!("{first} & {second}"));
            currents.push(current);
        }
        laws += &format!(
            "VAR v{relay} : real;\nINVAR v{relay} = 400 * ({})\nDEFINE fed{relay} := v{relay} >= 16;\n",
            currents.join(" + ")
        );
        formulas += &format!("DEFINE fed{relay} := {};\n", paths.join(" | "));
        supplied.extend(currents);
        let up = format!("up{relay}");
        let fed = format!("fed{relay}");
        let clock = format!("c{relay}");
        relays += &format!("VAR {up} : boolean;\nINIT !{up}\n");
        relays += &match random.usize(..3).min(2 * relay) {
            0 => format!("URGENT {up} != {fed}\nTRANS next({up}) = {fed}\n"),
            delay => format!(
                "VAR {clock} : clock;\nINIT {clock} = 0\nINVAR {up} != {fed} -> {clock} <= {delay}\nTRANS next({up}) = ({clock} >= {delay} ? {fed} : {up})
TRANS next({clock}) = (next({fed}) != {fed} | next({up}) != {up} ? 0 : {clock})\n"
            ),
        };
    }
    laws += &format!(
        "VAR plus : real;\nINVAR plus = 24 - 2 * ({})\n",
        supplied.join(" + ")
    );
    let head = "@TIME_DOMAIN continuous\nMODULE main\n-- @observe up1, fed0\n-- @input a, b\n-- @effect up2\nVAR a : boolean; b : boolean;\nINIT !a & !b\n";
    [laws, formulas].map(|coils| format!("{head}{coils}{relays}"))
}
