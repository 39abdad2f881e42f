//! What `.trk` files mean, and what is said of those that are wrong.

use super::contacts::Contacts;
use super::station::{Input, Station};
use super::{definitions, plant, start};
use crate::read::{Setup, load};
use crate::source::{Source, Sources};

fn station(text: &str) -> Station {
    let mut sources = Sources::default();
    let file = sources.add(Source::new("s.trk", text));
    let mut station = plant::add(definitions::read(&mut sources, file).unwrap());
    start::come_to_rest(&mut station).unwrap();
    station
}

fn coil(text: &str) -> Contacts {
    let station = station(text);
    station.rungs["9H"]
        .coil
        .given(&|relay| station.fixed.get(relay).copied())
}

/// Each error or warning as `line: message`.
fn said(source: Source) -> String {
    match load(source, &Setup::default()) {
        Ok(model) => model.warning_lines().join("\n"),
        Err(error) => {
            let line = |(place, message): (Option<_>, _)| {
                format!("{}: {message}", crate::value::join(place, ""))
            };
            crate::value::join(error.messages().map(line), "\n")
        }
    }
}

#[test]
fn macros_labels_and_spellings_give_the_same_rung() {
    let plain = coil("(RELAY 9H 1FL (OR !2FL 3FL))");
    for text in [
        "(relay 09h 001fl (not (and 2FL !3FL))) ; a (comment",
        "(defrmacro either 2 (or !1FL (arg 2))) (defrmacro either 2 nil) (relay 9H 1FL (either 2H 3FL))",
        "(defrmacro both 1 (forms (relay 1D (label feed (or !2FL 3FL))))) (relay 8D (label feed (or !2FL 3FL))) (relay 9H T 1FL feed)",
        "(relay 9H 4FL) (comment (relay 9H)) (route \"a ) \\\" b\" #\\) 1) (forms (relay 9H (and 1FL (or () !2FL 7X 3FL))))",
    ] {
        assert_eq!(coil(text), plain, "{text}");
    }
}

#[test]
fn the_plant_and_the_inputs_come_from_the_names() {
    let station = station(
        "(layout (path (tc 11) (tc 12)) (panelswitch 1 99 2 \"\" 5 5 BZ))
         (relay 3NWZ (or 3NWZ 3NL) !3RWZ) (relay 3RWZ 3RL) (relay 4V 4PB) (timer 4U 7 11T)
         (relay 4AS 4AS) (relay 9H 3NWP 4RVP 4UZ 99BZ 4FL 4AS)",
    );
    let inputs = Vec::from_iter(
        station
            .inputs
            .iter()
            .map(|(name, input)| (name.as_str(), *input == Input::Button)),
    );
    assert_eq!(
        inputs,
        [
            ("99BZ", false),
            ("4FL", false),
            ("3NL", true),
            ("4PB", true),
            ("3RL", true),
            ("11T", false)
        ]
    );
    let throw = station.rungs["3WM"].delays.clone().unwrap();
    assert_eq!(crate::value::show_number(&throw.drop), "1.8");
    assert_eq!(station.rungs["4UZ"].coil, Contacts::front("11T"));
    let up = std::collections::BTreeSet::from_iter(station.start.iter().map(String::as_str));
    assert_eq!(
        Vec::from_iter(up),
        ["11T", "3NWP", "3NWZ", "4AS", "4U", "4UZ"]
    );
}

#[test]
fn mistakes_are_named_with_their_line() {
    let doubling = (0..40).map(|at| format!("(relay {at}A (label L{} (or L{at} L{at})))", at + 1));
    for (text, wanted) in [
        (
            "(relay 4H 4PB)\n(relay 5H 4HH)",
            "s.trk:2: `4HH` is read and never defined, so it stays down; the nearest defined name is `4H`",
        ),
        ("(relay 4H 4PB 4H)", "s.trk:1: `4H` can never pick"),
        (
            "(relay 4H 4PB\n(relay 5H 4H)",
            "s.trk:1: this `(` is never closed",
        ),
        (
            "(relay 4H 4PB)\n 4FL)",
            "s.trk:2: these contacts belong to no relay",
        ),
        ("(relay 4H 4PB))", "s.trk:1: this `)` closes nothing"),
        (
            "(relay 4H 4PB)\n(relai 5H 4H)",
            "s.trk:2: unknown form `RELAI`",
        ),
        ("(timer 4U 4PB)", "a timer's delay is a number"),
        ("(relay 4H (not 4PB 4FL))", "`NOT` takes one term"),
        ("(relay 4H !)", "no contact follows"),
        ("(relay 4H feed)", "`FEED` is neither a relay nor a label"),
        (
            "(defrmacro m 2 (and 1FL 2FL))\n(relay 4H (m 4))",
            "s.trk:2: `M` is given no argument 2",
        ),
        (
            "(defrmacro m 0 (m)) (relay 4H (m))",
            "nested deeper than the limit",
        ),
        (
            "(defrmacro m 1 (m (or (arg 1) (arg 1)))) (m 4FL)",
            "past the limit of",
        ),
        (
            &format!("(relay 4H (label L0 4FL)) {}", String::from_iter(doubling)),
            "past the limit of",
        ),
        (&"(".repeat(100_000), "nested deeper than the limit"),
        ("(relay 4H !4H)", "4H never come to rest"),
        ("(include \"other.trk\")", "this text comes from no file"),
        ("; nothing", "defines no relay"),
    ] {
        let said = said(Source::new("s.trk", text));
        assert!(said.contains(wanted), "{wanted}: {said}");
    }
}

#[test]
fn includes_are_found_in_any_letter_case_and_may_not_go_round() {
    let folder = tempfile::tempdir().unwrap();
    let main = folder.path().join("main.trk");
    std::fs::create_dir(folder.path().join("sub")).unwrap();
    std::fs::write(&main, "(include \"sub\\\\RELAYS.trk\")").unwrap();
    for (text, wanted) in [
        ("\n\n(relay 4H 4X)", "Relays.trk:3: `4X` is read"),
        ("\n(relay H4)", "Relays.trk:2: expected the name of a relay"),
        ("(include \"../main.trk\")", "main.trk includes itself"),
        (
            "(include \"gone.trk\")",
            "Relays.trk:1: cannot include \"gone.trk\"",
        ),
    ] {
        std::fs::write(folder.path().join("sub/Relays.trk"), text).unwrap();
        let said = said(Source::read(&main).unwrap());
        assert!(said.contains(wanted), "{wanted}: {said}");
    }
}
