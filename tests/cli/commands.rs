//! What each command prints.

use crate::Scratch;
use insta::assert_snapshot;

#[test]
fn extract() {
    let scratch = Scratch::new();
    scratch.write("counter.smv", "MODULE main VAR n : integer; up : boolean; ASSIGN init(n) := 0; next(n) := up ? n + 1 : n; -- @observe high := n > 2");
    scratch.write(
        "busy.smv",
        "MODULE main VAR x : boolean; ASSIGN next(x) := !x; -- @urgent TRUE",
    );
    scratch.write("dry.smv", "INVAR !flow");
    assert_snapshot!(scratch.transcript(&[
        "ams extract models/tank.smv --sigma all",
        "ams extract models/tank.smv --sigma dwell=7 --format json",
        "ams extract - --assume dry.smv < models/tank.smv",
        "ams extract counter.smv -L 6 --require-complete",
        "ams extract counter.smv --sigma settled",
        "ams extract busy.smv",
        "ams extract models/tank.smv --observe levle",
        "ams explain models/tank.smv --from empty --to full",
        "ams compile models/stick.relay --fault 'hold#1:welded, light'",
        "ams example tnak",
    ]));
}

#[test]
fn check() {
    let scratch = Scratch::new();
    scratch.write("buzzer.relay", "lever k\nrelay x\nk - !x - [x]\n");
    scratch.write("race.relay", "lever k\nrelay x, y pick 1s\nrelay z\nlamp lit\nk - [x]\nk - [y]\n(x - y | z) - [z]\nz - [lit]\nforbid z & !k\n");
    scratch.write("coin.smv", "MODULE main VAR k : boolean; x : {off, toss, heads, tails}; -- @input k\nINIT x = off & !k -- @urgent x = toss\nASSIGN next(x) := case x = toss : {heads, tails}; next(k) & x = off : toss; TRUE : x; esac;\n");
    scratch.write(
        "stuck.smv",
        "MODULE main VAR n : 0..3;\nINIT n = 0\nTRANS next(n) = n + 1\nINVAR n < 2\n",
    );
    scratch.write("reversed.relay", "lever k\nrelay x polarised\nk - [<x]\n");
    scratch.write("fair.smv", "MODULE main IVAR go : boolean; VAR x : boolean;\nASSIGN init(x) := FALSE; next(x) := go;\nFAIRNESS go\nLTLSPEC G F x\nLTLSPEC F G x\nLTLSPEC G (x -> Y go)\nSPEC AG EF x\n");
    assert_snapshot!(scratch.transcript(&[
        "ams check buzzer.relay race.relay coin.smv stuck.smv reversed.relay models/tank.smv",
        "ams extract buzzer.relay -o /dev/null",
        "ams check fair.smv",
        "ams check buzzer.relay --format github",
        "ams check buzzer.relay --format junit",
        "ams check buzzer.relay --format json",
    ]));
}

#[test]
fn diff() {
    let scratch = Scratch::new();
    scratch.write(
        "renamed.relay",
        scratch.read("models/stick.relay").replace("light", "bulb"),
    );
    scratch.write(
        "slower.relay",
        scratch.read("models/stick.relay").replace("0.5s", "1s"),
    );
    assert_snapshot!(scratch.transcript(&[
        "ams diff models/points-b.relay models/points-c.relay",
        "ams diff models/stick.json renamed.relay",
        "ams diff models/stick.json renamed.relay --rename light.lit=bulb.lit",
        "ams diff models/stick.json models/stick.relay --sigma all",
        "ams diff models/stick.relay slower.relay",
        "ams diff models/stick.relay slower.relay --behaviour",
        "ams diff models/stick.relay models/stick.smv --behaviour",
        "ams diff models/stick.json models/stick.relay --engine bounded -L 1",
        "ams diff models/stick.json models/stick.relay --fault light --format markdown",
        "ams diff models/stick.json models/stick.relay --fault light --format json",
    ]));
}

#[test]
fn testgen_and_test() {
    let scratch = Scratch::new();
    scratch.write(
        "slower.smv",
        scratch.read("models/tank.smv").replace("10", "11"),
    );
    assert_snapshot!(scratch.transcript(&[
        "ams testgen models/tank.smv --cover states",
        "ams testgen models/tank.smv --cover trans --engine bounded -L 4",
        "ams testgen models/tank.smv -o suite.json",
        "ams test suite.json --model models/tank.smv",
        "ams test suite.json --model slower.smv",
        "ams test suite.json --model slower.smv --format junit",
    ]));
}

#[test]
fn contract() {
    assert_snapshot!(Scratch::new().transcript(&[
        "ams contract check models/heaters/heater.data models/heaters/coordinator.data",
        "ams contract check models/heaters/heater.data models/heaters/coordinator.data --agreement ordinary --format json",
        "ams contract synthesize models/heaters/heater.data models/heaters/coordinator.data --format json",
        "ams contract synthesize models/heaters/heater.data models/heaters/coordinator.data --format smv",
        "ams contract compose models/heaters/heater.data:0",
    ]));
}

/// The solver chooses the witnesses, and each version of it may choose others, so these are not snapshots.
#[test]
fn validate() {
    let scratch = Scratch::new();
    let verdicts = |code, script| {
        Vec::from_iter(
            scratch.json(code, script)["verdicts"]
                .as_array()
                .unwrap()
                .iter()
                .map(|verdict| verdict["verdict"].as_str().unwrap().to_owned()),
        )
    };
    assert_eq!(
        verdicts(0, "ams validate models/balises.req"),
        ["consistent", "possible", "possible", "possible", "entailed"]
    );
    scratch.write("tank.req", "REQUIREMENT fills := G (G flow -> F level = full); start := !flow; PROPERTY hasty := G (flow -> F level = full);");
    assert_eq!(
        verdicts(1, "ams validate tank.req --against models/tank.smv"),
        ["holds", "holds", "violated"]
    );
    assert_eq!(
        scratch.json(1, "ams validate tank.req --against models/tank.smv")["verdicts"][2]["replays"],
        true
    );
    assert_eq!(
        verdicts(1, "ams validate tank.req --against models/tank.json"),
        ["violated", "holds", "violated"]
    );
    scratch
        .write("two-lamps.relay", "lever k\nlamp a, b\nk - [a]\n!k - [b]")
        .write("one.req", "PROPERTY one := G !(a.lit & b.lit);");
    assert_eq!(
        verdicts(0, "ams validate one.req --against two-lamps.relay"),
        ["holds"]
    );
    assert_eq!(
        verdicts(
            1,
            "ams validate one.req --against two-lamps.relay --fault 'k#1:welded'"
        ),
        ["violated"]
    );
    scratch
        .write("buzzer.relay", "lever k\nrelay x\nk - !x - [x]")
        .write("off.req", "REQUIREMENT off := G !k;");
    assert_eq!(
        verdicts(3, "ams validate off.req --against buzzer.relay"),
        ["undecided"]
    );
    scratch.write(
        "safe.req",
        "VAR rain : boolean; REQUIREMENT open := G (valve <-> level = full); wet := G rain;",
    );
    assert_eq!(
        verdicts(3, "ams validate safe.req --against models/tank.json"),
        ["holds", "not checked"]
    );
    assert_eq!(
        verdicts(
            3,
            "ams validate safe.req --against models/tank.smv --engine bounded -L 5"
        ),
        ["undecided", "not checked"]
    );
    assert!(
        scratch
            .exits(
                1,
                "ams validate tank.req --against models/tank.smv --format junit"
            )
            .contains("tests=\"3\" failures=\"1\"")
    );
}

#[test]
fn the_same_bytes_from_run_to_run_and_with_any_number_of_jobs() {
    let scratch = Scratch::new();
    for script in [
        "ams extract models/points-b.relay --format svg",
        "ams extract models/routes.relay --format html",
        "ams extract models/stick.relay --engine bounded -L 12 --format json",
        "ams diff models/points-b.relay models/points-c.relay --format json",
        "ams testgen models/routes.relay --format json",
        "ams check models/*.relay --format json",
        "ams contract check models/heaters/heater.data:2 models/heaters/coordinator.data --format svg",
        "ams validate models/balises.req --objects 2 --objects Balise=2 --format json",
    ] {
        let [first, others @ ..] =
            [1, 2, 2].map(|jobs| scratch.run(&format!("{script} --jobs {jobs}")).out);
        assert!(
            first.len() > 500 && others.iter().all(|other| *other == first),
            "{script}"
        );
    }
}
