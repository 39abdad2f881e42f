//! Programs that are built element by element, and run on scripts.

use crate::command::simulate::{Detail, Simulation};
use crate::control::Control;
use crate::engine::tests::seeds;
use crate::model::Model;
use crate::problem::{Options, Roles};
use crate::read::{Setup, load};
use crate::source::{Source, Span};
use crate::value::join;

/// A wire, as the `connection` that it is in a file.
type Wire = String;

/// A body under construction. Each element lies lower than the one before.
#[derive(Default)]
struct Body {
    elements: Vec<String>,
}

fn wired(wires: &[&Wire]) -> String {
    format!("<connectionPointIn>{}</connectionPointIn>", join(wires, ""))
}

impl Body {
    fn add(&mut self, tag: &str, attributes: &str, content: String) -> Wire {
        let id = self.elements.len() + 1;
        self.elements.push(format!(
            "<{tag} localId='{id}' {attributes}><position x='0' y='{}'/>{content}</{tag}>\n",
            20 * id
        ));
        format!("<connection refLocalId='{id}'/>")
    }

    fn value(&mut self, text: &str) -> Wire {
        self.add(
            "inVariable",
            "",
            format!("<expression><![CDATA[{text}]]></expression>"),
        )
    }

    fn contact(&mut self, name: &str, attributes: &str, from: &[&Wire]) -> Wire {
        self.add(
            "contact",
            attributes,
            format!("{}<variable>{name}</variable>", wired(from)),
        )
    }

    fn coil(&mut self, name: &str, attributes: &str, from: &[&Wire]) -> Wire {
        self.add(
            "coil",
            attributes,
            format!("{}<variable>{name}</variable>", wired(from)),
        )
    }

    fn store(&mut self, name: &str, from: &Wire) {
        self.add(
            "outVariable",
            "",
            format!("{}<expression>{name}</expression>", wired(&[from])),
        );
    }

    /// `call` is a type and perhaps an instance, and `inputs` is a list such as `IN=a, PT=T#1s`. Gives the wire from `output`.
    fn block(&mut self, call: &str, inputs: &str, output: &str) -> Wire {
        let pin = |input: &str| {
            let (name, text) = input.split_once('=').unwrap();
            let wire = if text.starts_with("<connection") {
                text.into()
            } else {
                self.value(text)
            };
            format!(
                "<variable formalParameter='{name}'>{}</variable>",
                wired(&[&wire])
            )
        };
        let inputs = String::from_iter(inputs.split(", ").map(pin));
        let (kind, instance) = call.split_once(' ').unwrap_or((call, ""));
        let content = format!(
            "<inputVariables>{inputs}</inputVariables><outputVariables><variable formalParameter='{output}'/></outputVariables>"
        );
        self.add(
            "block",
            &format!("typeName='{kind}' instanceName='{instance}'"),
            content,
        )
    }

    /// Each item of `variables` is `list name type [initial]`.
    fn unit(&self, kind: &str, name: &str, variables: &str) -> String {
        let result = if kind == "function" {
            "<returnType><BOOL/></returnType>"
        } else {
            ""
        };
        format!(
            "<pou name='{name}' pouType='{kind}'><interface>{result}{}</interface><body><LD>\n{}</LD></body></pou>\n",
            declarations(variables),
            self.elements.concat()
        )
    }

    fn program(&self, variables: &str) -> String {
        project(&[self.unit("program", "main", variables)], "")
    }
}

fn declarations(variables: &str) -> String {
    let declaration = |item: &str| {
        let words = Vec::from_iter(item.split(' '));
        let (list, words) = if words[0].ends_with("Vars") {
            (words[0], &words[1..])
        } else {
            ("localVars", &words[..])
        };
        let initial = words
            .get(2)
            .map(|value| format!("<initialValue><simpleValue value='{value}'/></initialValue>"));
        format!(
            "<{list}><variable name='{}'><type><derived name='{}'/></type>{}</variable></{list}>",
            words[0],
            words.get(1).unwrap_or(&"BOOL"),
            initial.unwrap_or_default()
        )
    };
    variables
        .split(", ")
        .filter(|item| !item.is_empty())
        .map(declaration)
        .collect()
}

fn project(units: &[String], globals: &str) -> String {
    format!(
        "<project xmlns='http://www.plcopen.org/xml/tc6.xsd'><types><pous>\n{}</pous></types><instances>{}</instances></project>",
        units.concat(),
        declarations(globals)
    )
}

fn model(text: &str) -> Model {
    load(Source::new("plc.xml", text), &Setup::default()).unwrap()
}

fn errors(text: &str) -> String {
    let error = load(Source::new("plc.xml", text), &Setup::default())
        .err()
        .expect(text);
    join(
        error
            .messages()
            .map(|(place, message)| format!("{}: {message}", place.unwrap())),
        "\n",
    )
}

/// The outputs at the start and after each step, as digits. A step is `+input`, `-input`, `input=value`, or seconds to wait.
fn run(text: &str, script: &str) -> String {
    let model = model(text);
    let roles = Roles::new(&model.system, &Options::default()).unwrap();
    let control = Control::default();
    let (mut simulation, _) = Simulation::start(&model, &roles, Detail::Rests, &control)
        .ok()
        .unwrap();
    for step in script.split(' ') {
        let line = match step.split_at(1) {
            ("+", name) => format!("set {name} on"),
            ("-", name) => format!("set {name} off"),
            _ if step.contains('=') => format!("set {}", step.replacen('=', " ", 1)),
            _ => format!("wait {step}"),
        };
        simulation
            .follow(&line, Span::default())
            .ok()
            .unwrap()
            .unwrap();
        assert!(simulation.is_at_rest(), "{text}");
    }
    let told: serde_json::Value = serde_json::from_str(&simulation.json()).unwrap();
    let ends = std::iter::once(&told["scenario"]["initial"])
        .chain(told["scenario"]["steps"].as_array().unwrap());
    join(
        ends.map(|end| {
            String::from_iter(
                end["observed"]
                    .as_object()
                    .unwrap()
                    .values()
                    .map(|on| if on == true { '1' } else { '0' }),
            )
        }),
        " ",
    )
}

#[test]
fn each_standard_block_does_its_job() {
    for (kind, inputs, output, script, wanted) in [
        (
            "TON",
            "IN=a, PT=T#2s",
            "Q",
            "+a 1 -a +a 1.5 0.5 -a",
            "0 0 0 0 0 0 1 0",
        ),
        ("TON", "IN=a, PT=T#0s", "Q", "+a -a", "0 1 0"),
        (
            "TON",
            "EN=b, IN=a, PT=T#2s",
            "Q",
            "+a 3 +b 1 -b 5 +b",
            "0 0 0 0 0 0 0 1",
        ),
        (
            "TOF",
            "IN=a, PT=delay",
            "Q",
            "1 +a -a 1 +a -a 1.5 0.5",
            "0 0 1 1 1 1 1 1 0",
        ),
        (
            "TP",
            "IN=a, PT=T#2s",
            "Q",
            "+a 1 -a +a 1 5 -a +a",
            "0 1 1 1 1 0 0 0 1",
        ),
        ("SR", "S1=a, R=b", "Q1", "+a +b -a -b", "0 1 1 0 0"),
        ("RS", "SET=a, RESET1=b", "Q1", "+a +b -b -a", "0 1 0 1 1"),
        (
            "CTU",
            "CU=a, R=b, PV=2",
            "Q",
            "+a -a +a -a +a +b -b",
            "0 0 0 1 1 1 0 0",
        ),
        (
            "CTD_DINT",
            "CD=a, LD=b, PV=most",
            "Q",
            "+b -b +a -a +a",
            "1 0 0 0 0 1",
        ),
        (
            "CTUD",
            "CU=a, CD=b, PV=1",
            "QU",
            "+b -b +a -a +a +b",
            "0 0 0 1 1 1 0",
        ),
    ] {
        let mut body = Body::default();
        let done = body.block(&format!("{kind} x"), inputs, output);
        body.coil("Q", "", &[&done]);
        assert_eq!(
            run(
                &body.program(&format!("A, b, q, x {kind}, delay TIME T#2s, most INT 2")),
                script
            ),
            wanted,
            "{kind} {inputs}"
        );
    }
}

#[test]
fn an_edge_lasts_one_scan_and_a_falling_one_comes_at_the_start() {
    for (edge, kind, wanted) in [
        ("rising", "R_TRIG", "000 111 111 000"),
        ("falling", "F_TRIG", "111 111 000 000"),
    ] {
        let mut body = Body::default();
        let rail = body.add("leftPowerRail", "", String::new());
        let by_contact = body.contact("a", &format!("edge='{edge}'"), &[&rail]);
        let by_block = body.block(&format!("{kind} x"), "CLK=a", "Q");
        let level = body.value("a");
        body.coil("pulse", &format!("edge='{edge}'"), &[&level]);
        let by_coil = body.value("pulse");
        for (name, wire) in [("p", by_contact), ("q", by_block), ("r", by_coil)] {
            let toggled = body.block("XOR", &format!("IN1={wire}, IN2={name}"), "OUT");
            body.store(name, &toggled);
        }
        let outputs = run(
            &body.program(&format!("a, p, q, r, pulse, x {kind}")),
            "+a -a +a",
        );
        assert_eq!(
            join(outputs.split(' ').map(|digits| &digits[..3]), " "),
            wanted
        );
    }
}

#[test]
fn random_rungs_do_what_a_plain_interpreter_does() {
    const NAMES: [&str; 5] = ["a", "b", "x", "y", "z"];
    struct Rung {
        ways: Vec<Vec<(usize, bool)>>,
        target: usize,
        storage: &'static str,
    }
    let mut compared = 0;
    for mut random in seeds(200) {
        let mut rung = |at: usize| Rung {
            ways: Vec::from_iter((0..random.usize(1..3)).map(|_| {
                Vec::from_iter((0..random.usize(1..3)).map(|_| (random.usize(..5), random.bool())))
            })),
            target: 2 + at % 3,
            storage: ["none", "set", "reset"][random.usize(..3)],
        };
        let mut rungs = Vec::from_iter((0..5).map(&mut rung));
        rungs[0].ways[0] = vec![(0, true), (1, random.bool())];
        let mut body = Body::default();
        let rail = body.add("leftPowerRail", "", String::new());
        for Rung {
            ways,
            target,
            storage,
        } in &rungs
        {
            let mut way = |way: &Vec<(usize, bool)>| {
                way.iter().fold(rail.clone(), |wire, (name, front)| {
                    body.contact(NAMES[*name], &format!("negated='{}'", !front), &[&wire])
                })
            };
            let ends = Vec::from_iter(ways.iter().map(&mut way));
            body.coil(
                NAMES[*target],
                &format!("storage='{storage}'"),
                &Vec::from_iter(&ends),
            );
        }
        let scan = |mut values: [bool; 5]| {
            for Rung {
                ways,
                target,
                storage,
            } in &rungs
            {
                let power = ways
                    .iter()
                    .any(|way| way.iter().all(|(name, front)| values[*name] == *front));
                values[*target] = match *storage {
                    "set" => values[*target] | power,
                    "reset" => values[*target] & !power,
                    _ => power,
                };
            }
            values
        };
        let rest = |values: [bool; 5]| {
            std::iter::successors(Some(values), |values| Some(scan(*values)))
                .take(9)
                .find(|values| scan(*values) == *values)
        };
        let mut rests = vec![rest([false; 5])];
        let mut script = Vec::new();
        for input in (0..8).map(|_| random.usize(..2)) {
            let Some(mut values) = rests[rests.len() - 1] else {
                break;
            };
            values[input] ^= true;
            script.push(format!(
                "{}{}",
                if values[input] { '+' } else { '-' },
                NAMES[input]
            ));
            rests.push(rest(values));
        }
        if let Some(rests) = rests.into_iter().collect::<Option<Vec<_>>>() {
            let wanted = join(
                rests
                    .iter()
                    .map(|values| join(values[2..].iter().map(|on| u8::from(*on)), "")),
                " ",
            );
            assert_eq!(
                run(&body.program(&NAMES.join(", ")), &script.join(" ")),
                wanted
            );
            compared += 1;
        }
    }
    assert!(compared > 50);
}

#[test]
fn the_drawing_or_the_numbers_give_the_order_and_the_last_write_wins() {
    let program = |numbers: [u8; 2]| {
        let mut body = Body::default();
        let level = body.value("a");
        body.coil(
            "q",
            &format!("executionOrderId='{}'", numbers[0]),
            &[&level],
        );
        body.coil(
            "q",
            &format!("negated='true' executionOrderId='{}'", numbers[1]),
            &[&level],
        );
        body.program("a, q")
    };
    let warnings = |text: &str| {
        join(
            model(text).warnings.iter().map(|warning| &warning.message),
            "\n",
        )
    };
    assert_eq!(run(&program([0, 0]), "+a"), "1 0");
    assert_eq!(run(&program([2, 1]), "+a"), "0 1");
    let beside = program([0, 0]).replace("x='0' y='40'", "x='9' y='51'");
    assert_eq!(run(&beside, "+a"), "0 1");
    assert!(warnings(&beside).contains("the order of the coils matters to `q`"));
    assert_eq!(
        warnings(&program([0, 0])),
        "the coil `q` (element 3 of `main`) writes a variable that element 2 writes too, and the last write wins"
    );
}

#[test]
fn what_is_wired_to_nothing_is_warned_of() {
    let mut body = Body::default();
    let rail = body.add("leftPowerRail", "", String::new());
    body.contact("a", "", &[&rail]);
    body.coil("q", "", &[]);
    let messages = Vec::from_iter(
        model(&body.program("a, q"))
            .warnings
            .into_iter()
            .map(|warning| warning.message),
    );
    assert_eq!(
        messages,
        [
            "the contact `a` (element 2 of `main`) is wired to nothing that uses it",
            "the coil `q` (element 3 of `main`) has nothing wired to its input"
        ]
    );
}

#[test]
fn each_instance_of_a_block_has_its_own_state_and_all_share_the_globals() {
    let mut both = Body::default();
    let result = both.value("one AND NOT other");
    both.store("but", &result);
    let mut slow = Body::default();
    let allowed = slow.block("but", "one=go, other=stop", "OUT");
    let done = slow.block("TON t", &format!("IN={allowed}, PT=after"), "Q");
    slow.coil("done", "", &[&done]);
    slow.coil("ever", "storage='set'", &[&done]);
    let mut main = Body::default();
    for (instance, inputs, coil) in [
        ("first", "go=a, after=T#1s", "p"),
        ("second", "go=first.done, after=T#2s", "q"),
    ] {
        let done = main.block(&format!("slow {instance}"), inputs, "done");
        main.coil(coil, "", &[&done]);
    }
    let units = [
        both.unit("function", "but", "inputVars one, inputVars other"),
        slow.unit("functionBlock", "Slow", "inputVars go, inputVars after TIME, outputVars done, externalVars stop, externalVars ever, t TON"),
        main.unit("program", "main", "a, p, q, first slow, second slow"),
    ];
    assert_eq!(
        run(
            &project(&units, "globalVars stop, globalVars ever"),
            "+a 1 1 1 +stop"
        ),
        "000 000 101 101 111 001"
    );
}

#[test]
fn one_of_several_programs_must_be_chosen() {
    let unit = |name: &str| {
        let mut body = Body::default();
        let level = body.value("a");
        body.coil(&format!("of_{name}"), "", &[&level]);
        body.unit("program", name, &format!("a, of_{name}"))
    };
    let text = project(&[unit("one"), unit("other")], "");
    assert_eq!(errors(&text), "plc.xml:2: the project has several programs");
    let chosen = load(
        Source::new("plc.xml", &text),
        &Setup {
            program: Some("OTHER".into()),
            ..Setup::default()
        },
    )
    .unwrap();
    let observed = |model: Model| {
        let roles = model.system.roles.into_iter();
        Vec::from_iter(
            roles
                .filter(|entry| entry.role == crate::model::Role::Observe)
                .map(|entry| entry.name),
        )
    };
    assert_eq!(observed(chosen), ["of_other"]);
    let scheduled = text.replace("<instances>", "<instances><pouInstance typeName='One'/>");
    assert_eq!(observed(model(&scheduled)), ["of_one"]);
}

#[test]
fn counter_values_are_moved_and_compared() {
    let mut body = Body::default();
    let value = body.block("CTU c", "CU=a, PV=5", "CV");
    let moved = body.block("MOVE", &format!("EN=b, IN={value}"), "OUT");
    body.store("kept", &moved);
    let is_two = body.block("EQ", "IN1=kept, IN2=2", "OUT");
    body.coil("q", "", &[&is_two]);
    assert_eq!(
        run(
            &body.program("a, b, q, c CTU, kept INT"),
            "+a -a +a +b -b -a +a +b"
        ),
        "0 0 0 0 1 1 1 1 0"
    );
}

#[test]
fn counters_count_as_numbers_do() {
    for mut random in seeds(30) {
        let preset = random.i64(-3..12);
        let mark = random.i64(-4..8);
        let mut body = Body::default();
        let value = body.block(
            "CTUD c",
            &format!("CU=up, CD=down, LD=load, PV={preset}"),
            "CV",
        );
        body.store("n", &value);
        for (coil, condition) in [("below", "<"), ("at", "=")] {
            let holds = body.value(&format!("n {condition} {mark}"));
            body.coil(coil, "", &[&holds]);
        }
        let inputs =
            Vec::from_iter((0..25).map(|_| {
                ["up", "up", "up", "up", "down", "down", "down", "load"][random.usize(..8)]
            }));
        let mut counts = vec![0];
        for input in &inputs {
            let count = counts[counts.len() - 1];
            counts.extend(
                [match *input {
                    "up" => count + i64::from(count < preset),
                    "down" => count - i64::from(count > 0),
                    _ => preset,
                }; 2],
            );
        }
        let wanted = join(
            counts
                .iter()
                .map(|count| format!("{}{}", u8::from(*count < mark), u8::from(*count == mark))),
            " ",
        );
        let script = join(inputs.iter().map(|input| format!("+{input} -{input}")), " ");
        assert_eq!(
            run(
                &body.program("up, down, load, below, at, n INT, c CTUD"),
                &script
            ),
            wanted,
            "{preset} {mark}"
        );
    }
}

#[test]
fn an_analogue_input_is_a_lever_with_a_position_for_each_band() {
    let program = |kind: &str| {
        let mut body = Body::default();
        for (coil, condition) in [
            ("low", "level <= 20"),
            ("high", "limit < level"),
            ("odd", "level = 20"),
        ] {
            let holds = body.value(condition);
            body.coil(coil, "", &[&holds]);
        }
        body.program(&format!(
            "inputVars level {kind} 50, limit {kind} 80, low, high, odd"
        ))
    };
    assert_eq!(
        run(
            &program("REAL"),
            "level==20 level=>80 level=<20 level=>20&<=80"
        ),
        "000 101 010 100 000"
    );
    assert_eq!(
        run(&program("INT"), "level=>=20&<21 level=>=81"),
        "000 101 010"
    );
}

#[test]
fn all_that_is_beyond_is_refused_in_one_go() {
    let mut body = Body::default();
    let sum = body.block("ADD", "IN1=n, IN2=1", "OUT");
    body.store("n", &sum);
    body.block("text x", "IN=a", "Q");
    body.block("TOM y", "IN=a", "Q");
    body.add("jump", "label='end'", String::new());
    body.coil("q", "", &[&"<connection refLocalId='99'/>".into()]);
    let circle = body.contact("a", "", &[&"<connection refLocalId='11'/>".into()]);
    body.coil("q", "", &[&circle]);
    body.value("missing");
    let elapsed = body.block("TON t", "IN=a, PT=T#1s", "ET");
    body.block("GT", &format!("IN1={elapsed}, IN2=T#1ms"), "OUT");
    let text = "<pou name='text' pouType='functionBlock'><body><ST/></body></pou>".into();
    insta::assert_snapshot!(errors(&project(
        &[
            body.unit("program", "main", "a, q, n INT, x text, t TON"),
            text
        ],
        ""
    )));
}

#[test]
fn hostile_xml_is_refused() {
    let laughs = String::from_iter((1..9).map(|level| {
        format!(
            "<!ENTITY e{level} '{}'>",
            format!("&e{};", level - 1).repeat(9)
        )
    }));
    for (text, wanted) in [
        ("<project><types>".to_owned(), "ends in the middle"),
        ("<project></types>".into(), "not well-formed"),
        ("<html/>".into(), "no PLCopen project"),
        (
            "<!DOCTYPE p [<!ENTITY x SYSTEM 'Cargo.toml'>]><project>&x;</project>".into(),
            "not well-formed",
        ),
        (
            format!("<!DOCTYPE p [<!ENTITY e0 'ha'>{laughs}]><project>&e8;</project>"),
            "limit",
        ),
        (
            format!(
                "<!DOCTYPE p [<!ENTITY x '{}'>]><project>{}</project>",
                "x".repeat(50_000),
                "&x;".repeat(50_000)
            ),
            "could expand",
        ),
        ("<a b='/>'>".repeat(100_000), "nested deeper"),
    ] {
        assert!(errors(&text).contains(wanted), "{}", errors(&text));
    }
}

#[test]
fn the_declared_encoding_is_read() {
    let mut body = Body::default();
    let level = body.value("пуск");
    body.coil("q", "", &[&level]);
    let text = body.program("пуск, q");
    let wide = Vec::from_iter(
        text.chars()
            .flat_map(|letter| u32::from(letter).to_be_bytes()),
    );
    let declared = ["windows-1251", "KOI8-R", "Shift_JIS", "ISO-2022-JP"].map(|label| {
        let whole = format!("<?xml version='1.0' encoding='{label}'?>{text}");
        encoding_rs::Encoding::for_label(label.as_bytes())
            .unwrap()
            .encode(&whole)
            .0
            .into_owned()
    });
    for bytes in declared.into_iter().chain([wide]) {
        assert_eq!(
            run(
                &Source::from_bytes("plc.xml".into(), &bytes).unwrap().text,
                "+пуск"
            ),
            "0 1"
        );
    }
}
