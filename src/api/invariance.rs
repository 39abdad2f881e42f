//! What cannot matter to a verdict, does not. "Undecided" may take the place of an answer, and the opposite answer never.

use crate::engine::tests::{clusters, seeds};
use crate::problem::EngineChoice;
use crate::{Extractor, FaultVerdict, Verdict};
use fastrand::Rng;
use std::collections::BTreeMap;

/// The verdicts that are decided, by their questions.
type Verdicts = BTreeMap<String, String>;

/// A circuit, a revision of it, and the relays that the questions are about.
#[derive(Clone)]
struct Case {
    file: &'static str,
    texts: [String; 2],
    relays: [String; 2],
    engine: EngineChoice,
}

impl Case {
    fn extractor(&self, side: usize) -> Extractor {
        let mut extractor =
            Extractor::from_text(self.file, &self.texts[side]).observe(&self.relays.join(", "));
        extractor.options.engine = self.engine;
        extractor.options.effort = Some(2_000);
        extractor.options.max_run = 8;
        extractor
    }

    /// `None` if the circuit has a mistake.
    fn verdicts(&self) -> Option<Verdicts> {
        let [one, other] = &self.relays;
        let circuit = self.extractor(0);
        let guarded = circuit.clone().never(&format!("{one} & !{other}"));
        let mut verdicts = Verdicts::new();
        let report: serde_json::Value = serde_json::from_str(&guarded.check().ok()?.json).unwrap();
        for question in report["models"][0]["questions"].as_array().unwrap() {
            let id = question["id"].as_str().unwrap();
            let verdict = question["verdict"].as_str().unwrap();
            if ["proved", "broken"].contains(&verdict) {
                verdicts.insert(id.split('/').next().unwrap().into(), verdict.into());
            }
        }
        for (at, row) in circuit
            .table(&[one, &format!("!{one}")], &[other])
            .ok()?
            .rows
            .iter()
            .enumerate()
        {
            if row.undecided.is_empty() && row.is_possible.is_some() {
                let cell = format!(
                    "{:?} {:?}",
                    row.is_possible,
                    Vec::from_iter(row.always.values())
                );
                verdicts.insert(format!("row {at}"), cell);
            }
        }
        for mode in ["burnt", "stuck-up"] {
            let table = guarded
                .clone()
                .fault(&format!("{other}:{mode}"))
                .faults()
                .ok()?;
            // Where walks have not found that the sound circuit breaks the rule, they may blame the fault.
            let is_judged = verdicts
                .get("never")
                .is_some_and(|verdict| verdict == "proved");
            let verdict = Some(table.rows[0].verdict)
                .filter(|verdict| is_judged && *verdict != FaultVerdict::Undecided);
            verdicts.extend(verdict.map(|verdict| (mode.into(), format!("{verdict:?}"))));
        }
        let revision = self.extractor(1);
        for (name, diff) in [
            ("diff", circuit.diff(&revision)),
            ("behaviour", circuit.diff_behaviour(&revision)),
        ] {
            let verdict = diff
                .ok()
                .map(|diff| diff.verdict)
                .filter(|verdict| *verdict != Verdict::Undecided);
            verdicts.extend(verdict.map(|verdict| (name.into(), format!("{verdict:?}"))));
        }
        Some(verdicts)
    }

    /// Gives how many verdicts were compared.
    fn hold_against(&self, expected: &Verdicts, what: &str) -> usize {
        let context = || {
            format!(
                "{what}, about {:?}\n{}\nagainst\n{}",
                self.relays, self.texts[0], self.texts[1]
            )
        };
        // An engine may refuse a circuit that another takes.
        let Some(found) = self.verdicts() else {
            assert!(self.engine != EngineChoice::Auto, "{}", context());
            return 0;
        };
        let shared = found
            .iter()
            .filter_map(|(question, verdict)| Some((question, verdict, expected.get(question)?)));
        shared
            .inspect(|(question, found, expected)| {
                assert_eq!(found, expected, "{question}: {}", context())
            })
            .count()
    }
}

/// With the last contact of one rung inverted.
fn revised(circuit: &clusters::Clusters, random: &mut Rng) -> clusters::Clusters {
    let mut revision = circuit.clone();
    let coil = format!(" - [{}]", random.choice(&circuit.relays).unwrap());
    let lever = random.choice(&circuit.levers).unwrap();
    let contact = [format!(" - ({lever} | !{lever})"), format!(" - !{lever}")];
    let contact = random.choice(&contact).unwrap();
    for line in revision.groups.iter_mut().flatten() {
        *line = line.replace(&coil, &format!("{contact}{coil}"));
    }
    revision
}

#[test]
fn no_verdict_depends_on_order_names_bystanders_size_or_engine() {
    let mut compared = 0;
    for (number, mut random) in seeds(28).enumerate() {
        let circuit = clusters::random(&mut random);
        let sides = [circuit.clone(), revised(&circuit, &mut random)];
        let mut relays = circuit.relays.clone();
        random.shuffle(&mut relays);
        let case = Case {
            file: "c.relay",
            texts: sides.each_ref().map(clusters::Clusters::text),
            relays: [relays[0].clone(), relays[1].clone()],
            engine: EngineChoice::Auto,
        };
        let Some(expected) = case.verdicts() else {
            continue;
        };
        let with_texts = |text: &mut dyn FnMut(&clusters::Clusters) -> String| Case {
            texts: sides.each_ref().map(text),
            ..case.clone()
        };
        let reordered = with_texts(&mut |side| {
            let mut side = side.clone();
            random.shuffle(&mut side.groups);
            side.text()
        });
        compared += reordered.hold_against(&expected, "reordered");
        let rename = |text: &str| {
            text.replace("r0x", "zulu")
                .replace("r1x", "alpha")
                .replace("k0", "Z9")
        };
        let renamed = Case {
            relays: case.relays.each_ref().map(|name| rename(name)),
            ..with_texts(&mut |side| rename(&side.text()))
        };
        compared += renamed.hold_against(&expected, "renamed");
        // Of racing relays that are due, one moves in each step. A bystander can be that one, and so gives the operator time.
        if !case.texts[0].contains("relays race") {
            let count = [1, 20, 45, 210][number % 4];
            compared += with_texts(&mut |side| side.padded(count).text())
                .hold_against(&expected, &format!("with {count} more"));
        }
        let engine = [
            EngineChoice::Exact,
            EngineChoice::Walk,
            EngineChoice::Walk,
            EngineChoice::Bounded,
        ][number % 4];
        compared += Case {
            engine,
            ..case.clone()
        }
        .hold_against(&expected, &format!("{engine:?}"));
    }
    assert!(compared > 300, "{compared}");
}

/// A small station as a `.trk` file and as a `.relay` file, whose relays are all down at the start.
fn station(random: &mut Rng, is_revised: bool) -> [String; 2] {
    let mut trk = String::new();
    let mut relay = "supply 24V 0ohm\nlever 1FL, 2FL\nbutton 3PB\noperator waits\noperator moves one at a time\noperator releases buttons\n".to_owned();
    for number in 1..=4 {
        let mut contact = |front: bool| {
            let name = random
                .choice(["1FL", "2FL", "3PB", "1R", "2R", "3R", "4R"])
                .unwrap();
            format!("{}{name}", if front || random.bool() { "" } else { "!" })
        };
        let [one, two, three] = [contact(true), contact(true), contact(false)];
        let input = ["1FL", "2FL", "3PB", "1FL"][number - 1];
        let two = if is_revised && number == 4 {
            &one
        } else {
            &two
        };
        if random.u8(..4) == 0 {
            trk += &format!("(timer {number}R 2 (or {input} {one} {two}) {three})\n");
            relay += &format!("relay {number}R pick 2s\n");
        } else {
            trk += &format!("(relay {number}R (or {input} {one} {two}) {three})\n");
            relay += &format!("relay {number}R\n");
        }
        relay += &format!("({input} | {one} | {two}) - {three} - [{number}R]\n");
    }
    [trk, relay]
}

#[test]
fn no_verdict_depends_on_whether_a_station_is_written_as_trk_or_as_relay() {
    let mut compared = 0;
    for random in seeds(25) {
        let sides = [false, true].map(|is_revised| station(&mut random.clone(), is_revised));
        let case = |file, language: usize| Case {
            file,
            texts: sides.each_ref().map(|side| side[language].clone()),
            relays: ["4R".into(), "2R".into()],
            engine: EngineChoice::Auto,
        };
        if let Some(mut expected) = case("s.relay", 1).verdicts() {
            // Of a station, a plain `diff` compares the behaviour too.
            expected.remove("diff");
            compared += case("s.trk", 0).hold_against(&expected, "as .trk");
        }
    }
    assert!(compared > 150, "{compared}");
}
