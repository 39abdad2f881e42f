//! The verdict of a diff, for each thing that can bear on it.

use super::{Diff, Request, Verdict, compare};
use crate::control::Control;
use crate::problem::{EngineChoice, Options};
use crate::read::{Setup, load};
use crate::source::Source;

const STICK: &str = "button on, off\nrelay x drop 2s\nlamp l\n(on | x) - !off - [x]\nx - [l]\n";

/// `flags` has the words of the flags that are given, and `saved` for an old side that has lost its delays.
fn diff(old: &str, new: &str, flags: &str) -> Diff {
    let control = Control::default();
    let mut models =
        [old, new].map(|text| load(Source::new("c.relay", text), &Setup::default()).ok());
    let mut options = Options::default();
    if flags.contains("bounded") {
        options = Options {
            engine: EngineChoice::Bounded,
            max_run: 4,
            ..options
        };
    }
    let saved = models[0].take_if(|_| flags.contains("saved")).map(|model| {
        crate::command::extract::extract(&model, &options, false, &control)
            .unwrap()
            .automaton
    });
    let request = Request {
        names: Default::default(),
        models: &models,
        saved: [saved, None],
        renames: Default::default(),
        options: &options,
        with_behaviour: flags.contains("behaviour"),
        with_timing: flags.contains("timing"),
        with_every_witness: false,
        note: &|_| {},
        relate: &|_, _| {},
    };
    compare(request, &control).unwrap()
}

#[test]
fn a_verdict_needs_whole_automata_unless_the_wiring_settles_it() {
    let mut bounded = diff(STICK, STICK, "bounded behaviour");
    bounded.by_wiring = true;
    assert_eq!(bounded.verdict(), Verdict::Same);

    let mut doubtful = diff(STICK, STICK, "");
    doubtful.may_hide_fault = true;
    assert_eq!(doubtful.verdict(), Verdict::Undecided);
}

#[test]
fn only_a_proof_has_the_verdict_same_and_only_a_certain_change_different() {
    let slower = STICK.replace("2s", "3s");
    let loose = STICK.replace("(on | x)", "on");
    for (new, flags, wanted) in [
        (STICK, "", Verdict::Same),
        (STICK, "timing", Verdict::Same),
        (STICK, "behaviour", Verdict::Same),
        (STICK, "saved", Verdict::Same),
        (STICK, "saved timing", Verdict::Undecided),
        (STICK, "bounded", Verdict::Undecided),
        (STICK, "bounded behaviour", Verdict::Undecided),
        (&slower, "", Verdict::Same),
        (&slower, "timing", Verdict::Different),
        (&slower, "behaviour", Verdict::Different),
        (&loose, "", Verdict::Different),
        (&loose, "bounded", Verdict::Undecided),
    ] {
        assert_eq!(diff(STICK, new, flags).verdict(), wanted, "{flags}\n{new}");
    }
}
