//! Maps and tolerances.

use super::{Map, Tolerance};
use crate::command::testgen::Suite;
use crate::source::Source;
use crate::value::{Number, Value, join};

/// The inputs at the start of the first scenario of each configuration, or the error.
fn starts(map: &str) -> Result<String, String> {
    let (suite, signature) =
        Suite::read(&Source::read("tests/fixtures/tests-v1.json".as_ref()).unwrap()).unwrap();
    let (input, value) = suite.scenarios[0].initial.inputs.first().unwrap();
    assert_eq!(*value, Value::int(0));
    let map = Map::read(Some(Source::new("map.toml", &map.replace("INPUT", input))));
    let trials =
        map.and_then(|map| map.instantiate(&suite.scenarios[..1], &suite.vocabulary(&signature)));
    let start = |trial: &super::Trial| {
        trial
            .scenario
            .initial
            .inputs
            .first()
            .map(|(name, value)| format!("{name}={value}"))
    };
    trials
        .map(|trials| join(trials.iter().filter_map(start), " "))
        .map_err(|error| error.to_string())
}

#[test]
fn a_map_renames_in_each_configuration() {
    let map = "names.INPUT = '{site}.IN'\nvalues.INPUT.0 = 'low'\n[[configuration]]\nsite = 'a'\n[[configuration]]\nsite = 'b'";
    assert_eq!(starts(map).unwrap(), "a.IN=low b.IN=low");
}

#[test]
fn a_slip_in_a_map_is_an_error_and_excuses_nothing() {
    for (map, wanted) in [
        ("names.INPUTx = 'a'", "did you mean"),
        ("values.INPUT.maybe = 1", "no name and value"),
        ("ignore = ['INPUT']", "no output"),
        ("names.INPUT = '{site}'", "no parameter `site`"),
        ("[[expected]]\nreason = 'all'", "excuse every failure"),
        ("held.x = true", "only a PLC program"),
    ] {
        assert!(starts(map).unwrap_err().contains(wanted), "{map}");
    }
}

#[test]
fn a_tolerance_is_a_time_or_a_share_of_the_wait() {
    let of_200 = |text: &str| {
        text.parse::<Tolerance>()
            .ok()
            .map(|tolerance| tolerance.of(&Number::from(200)))
    };
    assert_eq!(
        ["4", "4s", "4000ms", "2%"].map(of_200),
        [4; 4].map(|seconds| Some(seconds.into()))
    );
    assert_eq!(["-1", "soon", "%"].map(of_200), [None, None, None]);
}
