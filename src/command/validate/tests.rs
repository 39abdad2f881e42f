//! The reduction against direct evaluation, and the verdicts on small documents.

use super::{Validator, validate};
use crate::control::Control;
use crate::engine::tests::seeds;
use crate::req::{Bounds, Document, Instance};
use crate::source::{Error, Source};
use crate::temporal::Answer;
use fastrand::Rng;

fn bounds() -> Bounds {
    Bounds {
        objects: 3,
        classes: Vec::new(),
        collections: 3,
        cap: usize::MAX,
    }
}

fn verdicts(text: &str) -> Result<String, Error> {
    let report = validate(
        &Document::parse(Source::new("r.req", text))?,
        &bounds(),
        12,
        &Control::default(),
    )?;
    Ok(crate::value::join(
        report.verdicts.iter().map(|verdict| {
            format!("{} {}", verdict.verdict, verdict.conflict.join("+"))
                .trim_end()
                .to_owned()
        }),
        ", ",
    ))
}

fn regex(random: &mut Rng, depth: usize) -> String {
    match random.usize(..if depth == 0 { 1 } else { 7 }) {
        0 => ["p", "q", "!p", "TRUE", "p | next(q)"][random.usize(..5)].into(),
        1 | 2 => format!(
            "{{{}}}{}",
            regex(random, depth - 1),
            ["*", "[*]", "[+]", "[*2]"][random.usize(..4)]
        ),
        kind => format!(
            "{{{} {} {}}}",
            regex(random, depth - 1),
            [";", ":", "or", "and"][kind - 3],
            regex(random, depth - 1)
        ),
    }
}

fn formula(random: &mut Rng, depth: usize) -> String {
    match random.usize(..if depth == 0 { 1 } else { 6 }) {
        0 => ["p", "q", "next(p)"][random.usize(..3)].into(),
        1 | 2 => format!(
            "{} ({})",
            ["!", "X", "F", "G", "G", "Y", "Z", "O", "H"][random.usize(..9)],
            formula(random, depth - 1)
        ),
        3 => format!(
            "{{{}}} {} ({})",
            regex(random, 3),
            ["|->", "|=>", "<>->"][random.usize(..3)],
            formula(random, depth - 1)
        ),
        _ => format!(
            "({}) {} ({})",
            formula(random, depth - 1),
            ["&", "|", "<->", "U", "V", "S", "T"][random.usize(..7)],
            formula(random, depth - 1)
        ),
    }
}

/// One requirement allows a single lasso. A formula must then be satisfiable exactly if it evaluates to true there.
#[test]
fn the_compiled_formulas_agree_with_evaluation_on_lassos() {
    let control = Control::default();
    let mut true_ones = 0;
    for (at, mut random) in seeds(400).enumerate() {
        let last = random.usize(..4);
        let formula = formula(&mut random, 3);
        let letters = String::from_iter((0..=last).map(|at| {
            format!(
                " & G (t = {at} -> {}p & {}q)",
                ["", "!"][random.usize(..2)],
                ["", "!"][random.usize(..2)]
            )
        }));
        let word = format!(
            "t = 0 & G next(t) = (t = {last} ? {} : t + 1){letters}",
            random.usize(..=last)
        );
        let text = format!(
            "VAR p : boolean; q : boolean; t : 0..3; REQUIREMENT one := {word}; f := {formula};"
        );
        let document = Document::parse(Source::new("r.req", &text)).expect(&text);
        let instance = Instance::new(
            &document,
            &bounds(),
            Default::default(),
            &Default::default(),
        )
        .expect(&text);
        // With no steps allowed to the solver, the witnesses come from the BDDs.
        let mut validator = Validator {
            instance,
            assumed: Vec::new(),
            max_run: if at % 8 == 0 { 6 } else { 0 },
            control: &control,
        };
        let Ok(Answer::Run(lasso)) = validator.answer(&[(0, true)]) else {
            panic!("{text}")
        };
        let holds = validator.instance.holds(1, &lasso);
        assert!(
            matches!(
                validator.answer(&[(0, true), (1, holds)]).expect(&text),
                Answer::Run(_)
            ),
            "{text}"
        );
        assert!(
            matches!(
                validator.answer(&[(0, true), (1, !holds)]).expect(&text),
                Answer::NoRun
            ),
            "{text}"
        );
        true_ones += usize::from(holds);
    }
    assert!(true_ones > 100);
}

#[test]
fn documents_get_their_verdicts() {
    let trains = "CLASS Train at : Block; late : boolean; stops : 1..3 [0..*]; CLASS Block free : boolean; kind : {main, side};";
    for (text, wanted) in [
        ("VAR p : boolean; q : boolean; REQUIREMENT a := G p; b := G F q; c := F !p; PROPERTY d := q;".into(), "inconsistent a+c, entailed"),
        ("VAR x : integer; REQUIREMENT r := x = 0 & G next(x) = x + 2; PROPERTY p := G x >= 0; q := G x != 5;".into(), "undecided, entailed, entailed"),
        ("VAR x : real; REQUIREMENT r := G (x > 0 & x < 1); SCENARIO s := F x * 3 = 1; t := F x / 2 = 1;".into(), "consistent, possible, impossible r+t"),
        ("FROZENVAR x : real; VAR y : real; REQUIREMENT r := y = x & G next(y) >= y; PROPERTY p := G y >= x; q := G y = x;".into(), "consistent, entailed, not entailed"),
        (format!("{trains} REQUIREMENT r := forall a, b : Train (a = b); SCENARIO s := exists a, b : Train (a != b);"), "consistent, impossible r+s"),
        (format!("{trains} REQUIREMENT r := G forall t : Train (!t.at.free); PROPERTY p := G forall a, b : Train (a.at = b.at -> !b.at.free); q := G forall b : Block (!b.free);"), "consistent, entailed, not entailed"),
        (format!("{trains} REQUIREMENT r := forall t : Train G (t.late -> X t.late); PROPERTY p := forall t : Train (F t.late -> F G t.late);"), "consistent, entailed"),
        (format!("{trains} REQUIREMENT r := forall t : Train G forall s in t.stops X (s in t.stops); PROPERTY p := forall t : Train (2 in t.stops -> G t.stops.size > 0);"), "consistent, entailed"),
        (format!("{trains} VAR seen : Block [6]; REQUIREMENT r := G forall i in 1..seen.size (seen[i].kind = side); SCENARIO s := F seen[2].kind = main; t := seen[1] != seen[6] & seen[6].free;"), "consistent, impossible r+s, possible"),
    ] {
        assert_eq!(verdicts(&text).unwrap(), wanted, "{text}");
    }
}

#[test]
fn mistakes_are_named_with_their_line() {
    for (line, wanted) in [
        (
            "REQUIREMENT r := G forall t : Trian (t.late);",
            "did you mean `Train`?",
        ),
        (
            "REQUIREMENT r := forall t : Train (t.lat);",
            "did you mean `late`?",
        ),
        (
            "REQUIREMENT r := forall t : Train (t = 1);",
            "an object of `Train` does not go with an integer",
        ),
        ("REQUIREMENT r := G pp;", "unknown name `pp`"),
        (
            "REQUIREMENT r := {p ; F p} |-> p;",
            "cannot have a temporal operator",
        ),
        ("REQUIREMENT r := AG p;", "no operator of LTL"),
        ("REQUIRMENT r := p;", "did you mean `REQUIREMENT`?"),
        ("REQUIREMENT r := p; r := !p;", "declared twice"),
        ("DEFINE d := !d; REQUIREMENT r := d;", "in terms of itself"),
        (
            "VAR c : boolean [3..1]; REQUIREMENT r := p;",
            "allows no element",
        ),
    ] {
        let message = verdicts(&format!(
            "CLASS Train late : boolean; VAR p : boolean;\n{line}"
        ))
        .unwrap_err()
        .to_string();
        assert!(
            message.contains(wanted) && message.contains("r.req:2:"),
            "{message}"
        );
    }
}
