//! The table, held against one `check` and one `diff --behaviour` for each set of faults.

use super::table::Sign;
use super::{Request, Table, Verdict, analyse};
use crate::command::check::{self, Kind};
use crate::command::diff::tell_apart;
use crate::control::Control;
use crate::engine::Answer;
use crate::engine::tests::relays::Circuit;
use crate::engine::tests::seeds;
use crate::model::Model;
use crate::problem::{EngineChoice, Options, Roles};
use crate::read::{Design, Setup};
use crate::source::Source;
use std::sync::Mutex;

fn table(
    source: &Source,
    faults: &[String],
    engine: EngineChoice,
    with_pairs: bool,
) -> Option<Table> {
    let setup = Setup {
        faults: faults.into(),
        ..Setup::default()
    };
    let options = Options {
        engine,
        effort: Some(5000),
        ..Options::default()
    };
    let design = &Design::read_for_failures(source.clone(), &setup).ok()?;
    let request = Request {
        design,
        failures: &design.failures_to_study().ok()?,
        options: &options,
        with_pairs,
        control: &Control::default(),
    };
    let table = Mutex::new(Table::new(&request));
    match analyse(&request, &table, &|_| {}) {
        Err(error) if error.to_string().contains("initial state") => return None,
        analysed => analysed.unwrap(),
    };
    table.into_inner().ok()
}

fn with_faults(source: &Source, faults: Vec<String>) -> Model {
    crate::read::load(
        source.clone(),
        &Setup {
            faults,
            ..Setup::default()
        },
    )
    .unwrap()
}

fn breaks_a_rule(model: &Model) -> bool {
    let request = check::Request {
        options: &Options::default(),
        kinds: &[Kind::Invariant],
        syntax_only: false,
        publish: &drop,
    };
    let report = check::check(model, &request, &Control::default()).unwrap();
    assert!(report.undecided.is_empty());
    !report.findings.is_empty()
}

#[test]
fn each_verdict_is_that_of_the_fault_alone() {
    let mut verdicts = std::collections::BTreeSet::new();
    let mut circuits = 0;
    for mut random in seeds(400) {
        let rule = ["x0 & x1", "at rest x1 & !j", "x2 & !x0", "at rest x0 & k"][random.usize(..4)];
        let make = ["", " force-guided", " break before make"][random.usize(..3)];
        let text = Circuit::random(&mut random)
            .text("x0, x1")
            .replace("relay x1, x2", &format!("relay x1, x2{make}"));
        let source = Source::new("c.relay", &format!("{text}\nforbid {rule}"));
        let Ok(sound) = crate::read::load(source.clone(), &Setup::default()) else {
            continue;
        };
        if circuits == 8 * seeds(1).count() || breaks_a_rule(&sound) {
            continue;
        }
        circuits += 1;
        let design = Design::read(source.clone(), &Setup::default()).unwrap();
        let all = design.circuit.possible_failures().into_iter();
        let all = all.map(|fault| format!("{}:{}", fault.part, fault.mode.word()));
        let flag = |fault: &super::table::Listed| format!("{}:{}", fault.part, fault.mode.word());
        let chosen = random.choose_multiple(all, 7);
        let exact = table(&source, &chosen, EngineChoice::Auto, true).unwrap();
        let walked = table(&source, &chosen, EngineChoice::Walk, false).unwrap();
        let harmless = exact.singles(|verdict| verdict != Verdict::Dangerous);
        let mut sets = Vec::from_iter((0..chosen.len()).map(|at| vec![at]));
        for (at, one) in harmless.iter().enumerate() {
            sets.extend(harmless[at + 1..].iter().map(|other| vec![*one, *other]));
        }
        for set in sets {
            let flags = Vec::from_iter(set.iter().map(|at| flag(&exact.failures[*at])));
            let faulty = with_faults(&source, flags.clone());
            let row = exact.rows.get(&set);
            let verdict = row.map(|row| row.verdict());
            assert_eq!(
                verdict == Some(Verdict::Dangerous),
                breaks_a_rule(&faulty),
                "{flags:?}\n{}",
                source.text
            );
            verdicts.extend(verdict);
            let by_walks = walked
                .rows
                .get(&set)
                .map(|row| row.verdict())
                .filter(|verdict| *verdict != Verdict::Undecided);
            assert!(
                by_walks.is_none() || by_walks == verdict,
                "{flags:?}\n{}",
                source.text
            );
            let Some(row) = row.filter(|_| set.len() == 1) else {
                continue;
            };
            let compared = {
                let [mut sound, mut faulty] = [sound.clone(), faulty];
                sound.system.make_operator_wait();
                faulty.system.make_operator_wait();
                let roles = [&sound, &faulty]
                    .map(|model| Roles::new(&model.system, &Options::default()).ok().unwrap());
                tell_apart(
                    [&sound, &faulty],
                    roles.each_ref(),
                    &Options::default(),
                    &Control::default(),
                )
                .unwrap()
            };
            let contradicts = match (&row.sign, compared) {
                (Sign::Found(_), Answer::RuledOut) => true,
                (Sign::RuledOut, compared) => matches!(compared, Answer::Found(_)),
                _ => false,
            };
            assert!(!contradicts, "{flags:?}\n{}", source.text);
        }
    }
    assert!(
        [Verdict::Dangerous, Verdict::Latent, Verdict::Revealed]
            .iter()
            .all(|verdict| verdicts.contains(verdict)),
        "{verdicts:?}"
    );
}

/// Past the planner's size for a small circuit, each fault is studied in its region.
#[test]
fn regions_give_the_verdicts_of_the_whole() {
    let mut verdicts = std::collections::BTreeSet::new();
    for mut random in seeds(40) {
        let circuit = crate::engine::tests::clusters::random(&mut random);
        let [one, other] = [(); 2].map(|()| random.choice(&circuit.relays).unwrap());
        let rule = ["", "at rest "][random.usize(..2)];
        let ending = format!(
            "observe {one}, {other}\nforbid {rule}{one} & !{}\n",
            circuit.levers[0]
        );
        let [small, large] =
            [0, 45].map(|count| Source::new("c.relay", &(circuit.padded(count).text() + &ending)));
        let faults = [random.choice(&circuit.relays).unwrap().clone()];
        let Some(whole) = table(&small, &faults, EngineChoice::Exact, false) else {
            continue;
        };
        let by_regions = table(&large, &faults, EngineChoice::Auto, false).unwrap();
        for (set, row) in &whole.rows {
            let pair = [row.verdict(), by_regions.rows[set].verdict()];
            let fault = &whole.failures[set[0]];
            assert!(
                pair[0] == pair[1] || pair.contains(&Verdict::Undecided),
                "{} {:?}: {pair:?}\n{}",
                fault.part,
                fault.mode,
                small.text
            );
            verdicts.insert(pair[1]);
        }
    }
    assert!(verdicts.len() >= 3, "{verdicts:?}");
}

#[test]
fn the_worst_verdict_counts_what_is_still_open() {
    let source = Source::new(
        "c.relay",
        "lever k\nlamp l\nk - k - [l]\nforbid at rest l & !k",
    );
    let of = |faults: &str, with_pairs: bool| {
        table(&source, &[faults.into()], EngineChoice::Auto, with_pairs).unwrap()
    };
    assert_eq!(of("l:burnt", false).worst(), Some(Verdict::Revealed));
    assert_eq!(of("k:welded", false).worst(), Some(Verdict::Latent));
    assert_eq!(of("k:welded", true).worst(), Some(Verdict::Dangerous));

    let mut singles = of("k:open", false);
    singles.has_all_pairs = false;
    assert!(singles.is_complete());
    singles
        .rows
        .values_mut()
        .for_each(|row| row.sign = Sign::Open);
    assert_eq!(singles.worst(), Some(Verdict::Undecided));
    assert!(!singles.is_complete());

    let mut pairs = of("k:open", true);
    assert!(pairs.is_complete());
    pairs.has_all_pairs = false;
    assert_eq!(pairs.worst(), Some(Verdict::Undecided));
}
