//! The verdict of a diff, for each thing that can bear on it.

use super::{Request, Verdict, compare};
use crate::control::Control;
use crate::problem::{EngineChoice, Options};
use crate::read::{Setup, load};
use crate::source::Source;

const STICK: &str = "button on, off\nrelay x drop 2s\nlamp l\n(on | x) - !off - [x]\nx - [l]\n";

/// `flags` has the words of the flags that are given, and `saved` for an old side that has lost its delays.
fn verdict(old: &str, new: &str, flags: &str) -> Verdict {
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
    compare(request, &control).unwrap().verdict()
}

#[test]
fn only_a_proof_is_the_same_and_only_a_certain_change_is_different() {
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
        assert_eq!(verdict(STICK, new, flags), wanted, "{flags}\n{new}");
    }
}
