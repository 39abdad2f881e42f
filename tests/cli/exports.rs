//! The pictures, the explorer, and the exports to other tools.

use crate::Scratch;

/// Its names would be markup in every format.
const HOSTILE: &str = "MODULE main VAR \"<b>&amp;\\\" : boolean; x : {\"</script><i>\", \"a`b'c\"}; ASSIGN next(x) := next(\"<b>&amp;\\\") ? \"</script><i>\" : \"a`b'c\";";

#[test]
fn text_formats() {
    let scratch = Scratch::new();
    scratch.write("hostile.smv", HOSTILE);
    insta::assert_snapshot!(scratch.transcript(&[
        "ams render models/tank.json --format dot",
        "ams render models/tank.json --format mermaid",
        "ams render models/tank.json --format aut",
        "ams render models/tank.json --format smv",
        "ams render models/tank.json --format ltl",
        "ams render fixtures/automaton-v1-bounded.json --format ltl",
        "ams extract hostile.smv -o hostile.json && for f in dot mermaid aut; do ams render hostile.json --format $f; done",
    ]));
}

#[test]
fn the_exported_smv_has_the_same_automaton_and_the_exported_properties() {
    let scratch = Scratch::new();
    scratch.write("hostile.smv", HOSTILE);
    for model in [
        "models/tank.smv",
        "models/routes.relay",
        "models/points-b.relay",
        "fixtures/kinds.smv",
        "hostile.smv",
    ] {
        scratch.exits(0, &format!("ams extract {model} -o saved.json && ams render saved.json -o export.smv && ams diff saved.json export.smv"));
    }
    // The last has a race.
    for (model, code) in [
        ("models/tank.smv", 0),
        ("models/stick.relay", 0),
        ("fixtures/kinds.smv", 1),
    ] {
        let report = scratch.json(
            code,
            &format!(
                "ams extract {model} -o both.smv && ams extract {model} --format ltl >> both.smv && ams check both.smv"
            ),
        );
        assert_eq!(
            report["models"][0]["passed"]
                .as_array()
                .unwrap()
                .iter()
                .filter(|passed| passed.to_string().contains("LTLSPEC"))
                .count(),
            scratch.read("both.smv").matches("LTLSPEC").count()
        );
    }
}

#[test]
fn graphviz_accepts_every_dot() {
    let scratch = Scratch::new();
    scratch.write("hostile.smv", HOSTILE);
    for script in [
        "extract hostile.smv",
        "extract models/routes.relay",
        "diff models/points-b.relay models/points-c.relay",
        "contract check models/heaters/*.data",
    ]
    .iter()
    .filter(|_| scratch.has("dot"))
    {
        let picture = scratch.exits(0, &format!("ams {script} -o out.dot; dot -Tsvg out.dot"));
        assert!(
            picture.contains("class=\"edge\"") && !picture.contains("<b>"),
            "{script}"
        );
    }
}

/// What the page holds after `actions`, in headless Chromium.
pub fn browse(scratch: &Scratch, actions: &str) -> String {
    let script = format!(
        "<script>try {{ {actions} }} catch (error) {{ document.title = 'broken'; }}</script></body>"
    );
    let mut page = scratch.read("page.html");
    // Of a report, the last page in it is driven.
    if let Some((_, framed)) = page.rsplit_once(" srcdoc=\"") {
        let escaped = framed.split('"').next().unwrap();
        let unescape = |text: String, letter: char| {
            text.replace(&format!("&#{};", u32::from(letter)), &letter.to_string())
        };
        page = "<>\"'&".chars().fold(escaped.into(), unescape);
    }
    scratch.write("driven.html", page.replace("</body>", &script));
    let page = scratch
        .exits(0, "chromium --headless --no-sandbox --disable-gpu --user-data-dir=profile --dump-dom driven.html");
    assert!(!page.contains("<title>broken"));
    page.split("<body")
        .nth(1)
        .unwrap()
        .split("<script id=\"data\"")
        .next()
        .unwrap()
        .into()
}

#[test]
fn the_explorer_works_in_a_browser() {
    let scratch = Scratch::new();
    if !scratch.has("chromium") {
        return;
    }
    scratch.exits(0, "ams extract models/tank.smv -o page.html");
    let page = browse(
        &scratch,
        "$('input0').click(); $('wait').click(); $('search').value = 'fill'; $('search').oninput();",
    );
    assert!(
        page.contains("wait → s2  level=full\nvalve = true")
            && page.contains("Witness:")
            && page.contains("id=\"state1\"")
            && !page.contains("id=\"state2\""),
        "{page}"
    );
    let keys = "document.dispatchEvent(new KeyboardEvent('keydown', {key: '/'})); document.activeElement.value = 'emptying'; $('search').oninput(); $('search').onkeydown({key: 'Enter'});";
    assert!(browse(&scratch, keys).contains("tabindex=\"-1\">s3  level=emptying"));

    scratch
        .write("hostile.smv", HOSTILE)
        .exits(0, "ams extract hostile.smv -o page.html");
    let page = browse(&scratch, "$('near').click(); $('input0').click();");
    assert!(
        page.contains("&lt;/script&gt;&lt;i&gt;") && !page.contains("<i>") && !page.contains("<b>"),
        "{page}"
    );

    scratch.exits(
        1,
        "ams diff models/stick.relay models/stick.relay --fault light -o page.html",
    );
    assert!(
        browse(&scratch, "$('input0').click(); $('event0-0').click();").contains("light#burns → ")
    );
    scratch.exits(
        0,
        "ams render fixtures/automaton-v1-bounded.json -o page.html",
    );
    assert!(browse(&scratch, "").contains("class=\"incomplete\""));
}
