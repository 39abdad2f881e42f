//! What models mean, and what is said of those that are wrong.

use super::Setup;
use crate::Extractor;
use crate::source::Source;

/// The values that `x` takes in the reachable states, on which both engines must agree.
fn values(body: &str) -> String {
    let model = Extractor::from_text("m.smv", &format!("MODULE main -- @observe x\n{body}"))
        .sigma("all")
        .unwrap();
    let [exact, bounded] = [model.clone(), model.bounded(8, 2)].map(|model| {
        crate::value::join(
            model
                .extract()
                .unwrap()
                .states()
                .map(|(_, state)| state.values[0].clone()),
            " ",
        )
    });
    assert_eq!(exact, bounded, "{body}");
    exact
}

#[test]
fn the_language_means_what_it_does_in_nusmv() {
    for (body, wanted) in [
        (
            "VAR x : -9..9; ASSIGN x := {-7 / 2, -7 mod 2, 7 mod -2};",
            "-3 -1 1",
        ),
        (
            "VAR x : unsigned word[3]; ASSIGN init(x) := 0ud3_6; next(x) := x + 0ud3_2;",
            "0 2 4 6",
        ),
        (
            "VAR x : signed word[4]; ASSIGN x := (0sb4_1000 >> 1) union signed(0ub2_11 :: 0ub2_01);",
            "-4 -3",
        ),
        (
            "VAR x : {a, 1, b}; ASSIGN init(x) := 1; next(x) := x = 1 ? b : x;",
            "1 b",
        ),
        (
            "VAR m : array 0..1 of array 0..1 of 0..3; i : 0..1; DEFINE x := m[i][1]; ASSIGN m[0][1] := 2; m[1][1] := 3;",
            "2 3",
        ),
        (
            "VAR x : 0..3; p : process up(x); ASSIGN init(x) := 1;\nMODULE up(v) ASSIGN next(v) := min(v + 1, 3);",
            "1 2 3",
        ),
        (
            "ISA base ASSIGN x := 2..3;\nMODULE base VAR x : 0..5;",
            "2 3",
        ),
        (
            "VAR x : 0..3; DEFINE grows := next(x) = x + 2; INIT x = 0 TRANS grows",
            "0 2",
        ),
        (
            "VAR x : 0..1; y : 0..1; INIT x = 0 & y = 0 ASSIGN next(y) := y; next(x) := y = 0 ? 0 : 1 / (y - 1);",
            "0",
        ),
    ] {
        assert_eq!(values(body), wanted, "{body}");
    }
}

#[test]
fn mistakes_are_named_with_their_line() {
    for (body, wanted) in [
        (
            "VAR x : 0..2; ASSIGN init(x) := 0; next(x) := case x = 0 : 1; x = 1 : 2; esac;",
            "no arm of this `case` applies",
        ),
        (
            "VAR x : 0..2; ASSIGN init(x) := 0; next(x) := {0, x + 1};",
            "outside its type 0..2",
        ),
        (
            "VAR x : 0..2; y : 0..2; ASSIGN next(y) := 2 / x;",
            "division by zero",
        ),
        (
            "VAR x : boolean; y : boolean; ASSIGN next(x) := next(y); next(y) := next(x);",
            "next(y)",
        ),
        ("DEFINE a := b; b := c; c := a;", "c"),
        (
            "VAR x : boolean; ASSIGN next(x) := x; next(x) := !x;",
            "first here",
        ),
        ("VAR x : boolean; INIT x INIT !x", "contradict each other"),
        ("VAR x : boolean; INIT x = True", "TRUE"),
        ("VAR x : 0..3; INIT x-1 = 0", "x - 1"),
        ("VAR F : boolean;", "reserved word"),
        ("VAR x : boolean; INIT TRANS x", "has nothing after it"),
        ("VAR x : boolean; INIT (x &", "cut short"),
        (
            "VAR c : clock; x : boolean; INVAR c < 1 | c > 2",
            "not convex",
        ),
        ("VAR x : boolean; -- @obsreve x", "did you mean `@observe`?"),
        ("VAR lever : boolean; INIT levre", "did you mean `lever`?"),
        ("VAR x : real; b : boolean; INVAR sin(x) > 0", "sin"),
        ("VAR a : array 0..9999999 of boolean;", "limit"),
    ] {
        let message = Extractor::from_text(
            "m.smv",
            &format!("@TIME_DOMAIN continuous MODULE main\n{body}"),
        )
        .extract()
        .err()
        .expect(body)
        .to_string();
        assert!(
            message.contains(wanted) && message.contains("m.smv:2:"),
            "{message}"
        );
    }
}

#[test]
fn long_chains_do_not_overflow_the_stack() {
    const LENGTH: usize = 30_000;
    let defines = String::from_iter((0..LENGTH).map(|at| format!("d{at} := d{} | x;\n", at + 1)));
    let chain = " & x".repeat(LENGTH);
    let arms = "!x : x; ".repeat(LENGTH);
    let text = format!(
        "MODULE main VAR x : boolean; DEFINE {defines} d{LENGTH} := x; INIT d0{chain} INVAR case {arms} TRUE : x; esac"
    );
    assert_eq!(
        crate::read::load(Source::new("m.smv", &text), &Setup::default())
            .unwrap()
            .system
            .constraints
            .len(),
        2
    );
}
