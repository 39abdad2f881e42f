//! PLC programs beside the circuits that they replace.

use crate::Scratch;

#[test]
fn a_program_is_proved_equal_to_its_circuit_or_told_apart() {
    insta::assert_snapshot!(Scratch::new().transcript(&[
        "ams extract models/crossing.xml --one-at-a-time --observe 'AMBER, red, barrier'",
        "ams diff models/crossing.relay models/crossing.xml --behaviour",
        "ams diff models/crossing.xml models/crossing.relay --behaviour",
        "ams diff models/crossing.relay models/crossing-misordered.xml --behaviour",
        "sed s/T#5s/T#6s/ models/crossing.xml > slow.xml && ams diff models/crossing.relay slow.xml --behaviour",
        "ams diff models/crossing.xml slow.xml --timing",
        "ams testgen models/crossing.relay -o suite.json && ams test suite.json --model models/crossing.xml",
        "ams test suite.json --model slow.xml | tail -1",
        "ams faults models/crossing.xml",
        "ams extract models/crossing.relay --program main",
    ]));
}

#[test]
fn a_map_pairs_names_and_values() {
    let scratch = Scratch::new();
    let circuit = "button start, stop\nrelay run\nlamp motor\n(start | run) - !stop - [run]\nrun - [motor]\noperator waits\n";
    let contact = |id: u8, name: &str, from: &[u8]| {
        let wires = String::from_iter(
            from.iter()
                .map(|from| format!("<connection refLocalId='{from}'/>")),
        );
        format!(
            "<contact localId='{id}'><connectionPointIn>{wires}</connectionPointIn><variable>{name}</variable></contact>\n"
        )
    };
    let variables = ["xStart", "Stop_NC", "Guard", "Motr"]
        .map(|name| format!("<variable name='{name}'><type><BOOL/></type></variable>\n"));
    let rung = [
        contact(2, "xStart", &[1]),
        contact(3, "Motr", &[1]),
        contact(4, "Stop_NC", &[2, 3]),
        contact(5, "Guard", &[4]),
        contact(6, "Motr", &[5]).replace("contact", "coil"),
    ];
    let program = format!(
        "<project>\n<pou name='Starter' pouType='program'>\n<interface><localVars>\n{}</localVars></interface><body><LD><leftPowerRail localId='1'/>\n{}</LD></body></pou></project>",
        variables.concat(),
        rung.concat()
    );
    let names = "[names]\nstart = 'xStart'\nstop = 'stop_nc'\nmotor = 'Motr'\n";
    let held = format!("{names}[held]\nGuard = true\n");
    scratch
        .write("old.relay", circuit)
        .write("new.xml", program)
        .write("names.toml", names)
        .write("held.toml", &held)
        .write(
            "whole.toml",
            format!("{held}[values]\nstop = {{ true = false, false = true }}\n"),
        )
        .write("slip.toml", names.replace("motor =", "moter ="));
    insta::assert_snapshot!(scratch.transcript(&[
        "ams diff old.relay new.xml --behaviour",
        "ams diff old.relay new.xml --behaviour --map slip.toml",
        "ams diff old.relay new.xml --behaviour --map names.toml",
        "ams diff old.relay new.xml --behaviour --map held.toml | tail -8",
        "ams diff old.relay new.xml --behaviour --map whole.toml",
        "ams testgen old.relay -o suite.json && ams test suite.json --model new.xml --map whole.toml",
    ]));
}

#[test]
fn what_compile_prints_has_the_same_automaton() {
    let scratch = Scratch::new();
    scratch.exits(0, "ams compile models/crossing.xml -o crossing.smv && ams extract models/crossing.xml -o saved.json && ams diff saved.json crossing.smv");
    assert!(
        scratch
            .exits(0, "ams compile models/crossing.xml --format svg")
            .contains(">TON T#3s<")
    );
}

#[test]
fn names_ignore_letter_case_and_wildcards_match_only_the_programs_own() {
    let scratch = Scratch::new();
    for (flag, names) in [
        ("*", "Amber, Red, Barrier, Road_Open"),
        ("r*", "Red, Road_Open"),
    ] {
        let text = scratch.exits(
            0,
            &format!("ams extract models/crossing.xml --observe '{flag}'"),
        );
        assert!(text.starts_with(&format!("observed {names}\n")), "{text}");
    }
    assert!(
        scratch
            .exits(0, "ams explain models/crossing.xml --from amber --to RED")
            .contains("wait 3")
    );
}
