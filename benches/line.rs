//! A line of automatic signals, in which every question is local. Ten times the signals should cost ten times as much.
//!
//! `cargo bench --bench line -- --print N` prints the line of N signals instead.

use ams::{Extractor, FaultVerdict};
use criterion::{BenchmarkId, Criterion, Throughput};

/// Each signal has three aspects, and reads its own section and the next.
fn line(signals: usize) -> String {
    let mut text = String::from("supply 24V 0ohm\n");
    for at in 0..=signals {
        text += &format!(
            "lever train{at}\nrelay TR{at} starts up\nrelay HR{at} pick 1s starts up\n!train{at} - [TR{at}]\nTR{at} - [HR{at}]\n"
        );
    }
    for at in 0..signals {
        let next = at + 1;
        text += &format!(
            "lamp red{at}, yellow{at}, green{at}\nHR{at} ? (HR{next} ? [green{at}] : [yellow{at}]) : [red{at}]\n\
             forbid at rest green{at} & (train{at} | train{next})\n"
        );
    }
    text + "operator moves one at a time\n"
}

fn view(line: &Extractor, signals: usize) {
    let automaton = line
        .clone()
        .observe("green1, yellow1")
        .extract()
        .expect("the line is sound");
    assert!(automaton.is_complete());
    assert_eq!(automaton.transition_count(), 6 + 3 * signals);
}

fn check(line: &Extractor, _: usize) {
    assert!(line.check().expect("the line is sound").is_proved());
}

fn faults(line: &Extractor, signals: usize) {
    let table = line.faults().expect("the line is sound");
    let dangerous = table
        .rows
        .iter()
        .filter(|row| row.verdict == FaultVerdict::Dangerous);
    assert!(table.is_complete);
    assert_eq!(dangerous.count(), 6 + 10 * signals);
}

fn measure(criterion: &mut Criterion, name: &str, sizes: &[usize], ask: fn(&Extractor, usize)) {
    let mut group = criterion.benchmark_group(name);
    for &signals in sizes {
        let line = Extractor::from_text("line.relay", &line(signals));
        group
            .sample_size(10)
            .throughput(Throughput::Elements(signals as u64));
        group.bench_function(BenchmarkId::from_parameter(signals), |bencher| {
            bencher.iter(|| ask(&line, signals))
        });
    }
}

fn main() {
    if let Some(count) = std::env::args().skip_while(|word| word != "--print").nth(1) {
        return print!("{}", line(count.parse().expect("a number of signals")));
    }
    let mut criterion = Criterion::default().configure_from_args();
    measure(&mut criterion, "view", &[10, 100, 1000], view);
    measure(&mut criterion, "check", &[10, 100, 1000], check);
    measure(&mut criterion, "faults", &[10, 100], faults);
    criterion.final_summary();
}
