//! The page that runs a circuit, held against `ams simulate`.

use crate::Scratch;
use crate::exports::browse;
use serde_json::Value;

/// Moves levers and waits at random on the page. Then `ams simulate` must come to the same rests by the same script.
fn page_and_simulator_agree(scratch: &Scratch, model: &str) {
    scratch.exits(0, &format!("ams extract {model} -o page.html"));
    let actions = r#"
        let seed = 7;
        const random = (limit) => (seed = (seed * 48271) % 2147483647) % limit;
        const steps = [];
        for (let turn = 0; turn < 150; turn += 1) {
            const at = random(circuit.machine.levers.length);
            const lever = circuit.machine.levers[at];
            const seconds = [0.5, 1, 4, 30][random(4)];
            const waits = random(3) === 0 || lever.positions.length > 0;
            const line = waits ? `wait ${seconds}` : `set ${lever.name} ${!circuit.value(lever)}`;
            $("seconds").value = seconds;
            $(waits ? "wait" : `input${at}`).click();
            const values = automaton().observed.map(({ name }) => trail.at(-1).values.get(name));
            if (!$("outcome").textContent.includes("not possible")) steps.push({ line, values });
        }
        const scrolls = document.documentElement.scrollWidth > document.documentElement.clientWidth;
        document.body.prepend(`REPORT${JSON.stringify({ steps, scrolls })}REPORT`);
    "#;
    let page = browse(scratch, actions);
    let report: Value = serde_json::from_str(page.split("REPORT").nth(1).unwrap()).unwrap();
    assert_eq!(report["scrolls"], false);
    let steps = report["steps"].as_array().unwrap();
    let script = String::from_iter(
        steps
            .iter()
            .map(|step| format!("{}\n", step["line"].as_str().unwrap())),
    );
    let run = scratch
        .write("script.txt", script)
        .json(0, &format!("ams simulate {model} script.txt"));
    let rests = Vec::from_iter(
        run["scenario"]["steps"]
            .as_array()
            .unwrap()
            .iter()
            .map(|step| Value::from_iter(step["observed"].as_object().unwrap().values().cloned())),
    );
    assert_eq!(
        rests,
        Vec::from_iter(steps.iter().map(|step| step["values"].clone()))
    );
    assert!(steps.len() > 50 && rests.iter().any(|rest| *rest != rests[0]));
}

#[test]
fn the_page_runs_circuits_as_the_simulator_does() {
    let scratch = Scratch::new();
    if scratch.has("chromium") {
        for model in [
            "models/crossing.relay",
            "models/points-b.relay",
            "models/routes.relay",
            "models/crossing.xml",
            "fixtures/pitfalls/directional-sticks.relay",
            "models/junction.trk --observe 2H",
        ] {
            page_and_simulator_agree(&scratch, model);
        }
    }
}

#[test]
fn a_witness_plays_step_by_step() {
    let scratch = Scratch::new();
    if scratch.has("chromium") {
        scratch.exits(0, "ams extract models/crossing.relay -o page.html");
        let page = browse(
            &scratch,
            "choose(1, -1); $('witness1').click(); player.frames.forEach(() => $('forward').click());",
        );
        assert!(page.contains("→ s1 ") && page.contains("step "), "{page}");
    }
}
