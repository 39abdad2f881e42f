//! The simulator, as the walk engine drives it on one core. Each element is one stimulus, with its run to rest and
//! the walk's own bookkeeping.
//!
//! The station is four copies of `models/junction.trk` along one line. `AMS_STATION=FILE` names another, and
//! `AMS_OBSERVE=NAMES` what to observe in it.

use ams::Extractor;
use criterion::{Criterion, Throughput};

const STIMULI: u64 = 2_000_000;
const COPIES: usize = 4;

/// Copy k has k hundred added to its numbers. Its line to the east is the next copy's line to the west.
fn line_of_stations() -> String {
    let (macros, station) = include_str!("../models/junction.trk")
        .split_once("; ---- The station ----")
        .expect("the macros come first");
    let mut text = macros.to_owned();
    for copy in 0..COPIES {
        for word in station.split_inclusive([' ', '(', ')', '!', '\n']) {
            let (digits, rest) = word.split_at(word.bytes().take_while(u8::is_ascii_digit).count());
            text += &match digits.parse::<usize>() {
                Ok(20) => format!("{}{rest}", 100 * (copy + 1) + 10),
                Ok(number) => format!("{}{rest}", 100 * copy + number),
                Err(_) => word.into(),
            };
        }
    }
    text
}

fn main() {
    let station = match std::env::var_os("AMS_STATION") {
        Some(file) => Extractor::from_file(file).expect("the station can be read"),
        None => Extractor::from_text("line.trk", &line_of_stations()),
    };
    let observed = std::env::var("AMS_OBSERVE").unwrap_or("102H, 102AS".into());
    let walks = station.observe(&observed).walk(STIMULI);
    let one_core = rayon::ThreadPoolBuilder::new()
        .num_threads(1)
        .build()
        .expect("a thread starts");
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("simulator");
    group
        .sample_size(10)
        .throughput(Throughput::Elements(STIMULI));
    group.bench_function("stimuli", |bencher| {
        bencher.iter(|| one_core.install(|| walks.extract().expect("the station is sound")))
    });
    group.finish();
    criterion.final_summary();
}
