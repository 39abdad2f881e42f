//! Relays as they are built, and values as people type them.

use crate::Scratch;

pub(crate) fn scratch() -> Scratch {
    let scratch = Scratch::new();
    scratch.exits(0, "mv fixtures/pitfalls/* .");
    scratch
}

#[test]
fn relays_behave_as_they_are_declared() {
    insta::assert_snapshot!(scratch().transcript(&[
        "ams check economiser.relay",
        "sed 's/40mA/40mA release 20mA/' economiser.relay | ams extract -",
        "echo 'forbid at rest train & TR' | cat poor-shunt.relay - | ams check -",
        "echo 'forbid at rest train & TR' | cat poor-shunt.relay - | sed 's/70mA/70mA release 40mA/' | ams check -",
        "ams check pole-changer.relay --kind invariant",
        "sed 's/relay PC/relay PC break before make/' pole-changer.relay | ams check - --kind invariant",
        "sed 's/relay PC/relay PC make before break/' pole-changer.relay | ams check - --kind invariant",
        "ams check forbid-at-rest.relay",
        "sed 's/^forbid/forbid at rest/' forbid-at-rest.relay | ams check -",
        "ams extract lamp-proving.relay",
        "ams check lamp-proving.relay",
    ]));
}

#[test]
fn a_force_guided_relay_keeps_a_motor_from_restarting() {
    let scratch = scratch();
    let script = "set reset 1\nset reset 0\nwait 1\nevent K1#2#welds\nset stop 1\nset stop 0\nset reset 1\nset reset 0\nwait 1\n";
    scratch.write("restart.txt", script);
    scratch.exits(
        0,
        "sed 's/relay K1, K2/relay K1, K2 force-guided/' safety-relay.relay > guided.relay",
    );
    for (file, restarts) in [("safety-relay", true), ("guided", false)] {
        let run = scratch.json(
            0,
            &format!("ams simulate {file}.relay restart.txt --fault 'K1#2:welded'"),
        );
        assert_eq!(run["scenario"]["steps"][2]["observed"]["motor.lit"], true);
        assert_eq!(
            run["scenario"]["steps"][8]["observed"]["motor.lit"],
            restarts
        );
    }
}

#[test]
fn supplies_and_polar_relays() {
    let scratch = Scratch::new();
    scratch
        .write("sag.relay", "supply 24V 100ohm\nlever k\nrelay x\nlamp l\nk - [x]\nx - [l]\nobserve x")
        .write("ideal.relay", "supply 24V 0ohm\nlever k, j\nrelay x 600ohm 40mA\nk - ([x] | j)")
        .write(
            "polar.relay",
            "supply p +24V\nsupply n -24V\nlever k {off, left, right}\nrelay P three-position\nlamp N, R, C\n\
             @p - k=left - @line\n@n - k=right - @line\n@line - [P]\n@p - (P=normal - [N] | P=reverse - [R] | !P - [C])\nforbid N & R",
        );
    insta::assert_snapshot!(scratch.transcript(&[
        "ams check sag.relay --kind oscillation",
        "ams extract sag.relay > /dev/null",
        "ams extract ideal.relay",
        "echo 'operator never sets j' | cat ideal.relay - | ams extract - --input k,j",
        "ams check polar.relay",
        "printf 'set k left\\nset k right\\nset k off' | ams simulate polar.relay -vv",
        "ams extract polar.relay --observe P --fault P:stuck-up | head -n 5",
    ]));
}

#[test]
fn a_circuit_as_people_type_it_is_the_circuit_that_they_mean() {
    let scratch = Scratch::new();
    scratch
        .write(
            "typed.relay",
            "SUPPLY +24VDC 2R\nLever \"2/3WL\"\nRELAY \"HR.1\" 0k4 40ma Drop 0,5sec\nrelay \"UR(M)\" 1k 10mA STARTS UP\nLAMP “G” 24W\n\
             @PLUS - \"2/3WL\" - [\"HR.1\"] - @MINUS\n!\"HR.1\" - [\"UR(M)\"]\n\"HR.1\" - [G]\nOBSERVE \"HR.1\", \"UR(M)\".up, G\nFORBID AT REST G & \"UR(M)\"",
        )
        .write("plain.relay", "lever k\nrelay h drop 0.5s\nrelay u 1000ohm 10mA starts up\nlamp G 24ohm 500mA\nk - [h]\n!h - [u]\nh - [G]\nobserve h, u, G");
    let renames = "--rename 'k=\"2/3WL\"' --rename 'h=\"HR.1\"' --rename 'u=\"UR(M)\"'";
    scratch.exits(
        0,
        &format!("ams diff plain.relay typed.relay --behaviour {renames}"),
    );
    insta::assert_snapshot!(scratch.transcript(&[
        "ams extract typed.relay --observe 'HR.1, UR(M)'",
        "ams faults typed.relay --fault 'HR.1'",
        "printf 'capacitor C1 100uF\\nswitch s\\nrelay x 1,000ohm\\nrelay y drop 2m\\nrelay z 400\\nrelay \"a#b\"' | ams check -",
        "printf 'supply 2R\\nlever k\\nlamp l\\nk - [l]' | ams check - --syntax-only",
    ]));
}

/// A bridge of resistors, with a contact in some of its branches, as our netlist and as a SPICE deck.
fn random_network(random: &mut fastrand::Rng) -> (String, String, usize) {
    const NODES: [(&str, &str); 6] = [
        ("minus", "0"),
        ("one", "one"),
        ("two", "two"),
        ("p", "p"),
        ("q", "q"),
        ("r", "r"),
    ];
    let volts = [random.i32(6..60), -random.i32(6..60)];
    let ohms = [random.u32(1..9), random.u32(1..9)];
    let mut circuit = format!(
        "supply one {}V {}ohm\nsupply two {}V {}ohm\nlever on starts on\nlever off\n",
        volts[0], ohms[0], volts[1], ohms[1]
    );
    let mut deck = format!(
        "network\nV1 a 0 {}\nRa a one {}\nV2 b 0 {}\nRb b two {}\n",
        volts[0], ohms[0], volts[1], ohms[1]
    );
    let ring = (0..NODES.len()).map(|at| (at, (at + 1) % NODES.len()));
    let chords = Vec::from_iter(
        (0..6)
            .map(|_| random.usize(..NODES.len()))
            .map(|at| (at, (at + 2 + at % 2) % NODES.len())),
    );
    let mut count = 0;
    for (at, (from, to)) in ring.chain(chords).enumerate() {
        let ohms = random.u32(10..2000);
        let contact = if at < NODES.len() {
            ""
        } else {
            ["on - ", "off - ", "(on | !off) - "][random.usize(..3)]
        };
        circuit += &format!(
            "resistor x{at} {ohms}ohm\n@{} - {contact}[x{at}] - @{}\n",
            NODES[from].0, NODES[to].0
        );
        let ohms = if contact == "off - " {
            "1e15".into()
        } else {
            ohms.to_string()
        };
        deck += &format!(
            "Vx{at} {} m{at} 0\nRx{at} m{at} {} {ohms}\n",
            NODES[from].1, NODES[to].1
        );
        count += 1;
    }
    (
        circuit,
        deck + ".control\nop\nset numdgt=10\nprint all\nquit\n.endc\n.end\n",
        count,
    )
}

#[test]
fn currents_are_those_that_ngspice_finds() {
    let scratch = Scratch::new();
    if !scratch.has("ngspice") {
        return;
    }
    for seed in 0..20 {
        let (circuit, deck, resistors) = random_network(&mut fastrand::Rng::with_seed(seed));
        scratch
            .write("network.relay", &circuit)
            .write("network.cir", deck);
        let ours =
            &scratch.json(0, "ams simulate network.relay /dev/null --currents")["currents"][0];
        let theirs = scratch.exits(0, "ngspice -b network.cir");
        for at in 0..resistors {
            let line = theirs
                .lines()
                .find_map(|line| line.strip_prefix(&format!("vx{at}#branch = ")));
            let wanted: f64 = line.unwrap().trim().parse().unwrap();
            let found = ours[format!("x{at}")].as_f64().unwrap_or(0.0);
            assert!(
                (found - wanted).abs() < 1e-8,
                "x{at}: {found} against {wanted}\n{circuit}"
            );
        }
    }
}
