//! Both engines on shunting routes of growing number, and the front end on models of growing size.
//!
//! `cargo bench -- --print N` prints the circuit of N routes instead.

use ams::Extractor;
use criterion::{BenchmarkId, Criterion, Throughput};

/// The circuit of `models/routes.relay`, for any number of routes above one.
fn routes(count: usize) -> String {
    let (template, _) = include_str!("../models/routes.relay")
        .split_once("\nlever ")
        .expect("the sub-circuit comes first");
    let route = |own: usize| {
        let idle = (1..=count).filter(|other| *other != own).map(|other| {
            if other < own {
                format!("!r{other}.lock - !r{other}.check")
            } else {
                format!("!r{other}.lock")
            }
        });
        format!(
            "lever lever{own}\nuse r{own} = route(lever{own}, {})\n",
            Vec::from_iter(idle).join(" - ")
        )
    };
    let template = template
        .lines()
        .skip_while(|line| line.starts_with('#'))
        .collect::<Vec<_>>()
        .join("\n");
    format!(
        "# {count} shunting routes.{template}\n{}operator moves one at a time\noperator waits\n",
        String::from_iter((1..=count).map(route))
    )
}

/// A model of at least `bytes` bytes, of which the automaton needs one variable.
fn padded(bytes: usize) -> String {
    let mut text = String::from(
        "MODULE main -- @observe x0\n-- @input k\nVAR k : boolean; x0 : boolean; ASSIGN next(x0) := k;\n",
    );
    for at in 1.. {
        if text.len() >= bytes {
            break;
        }
        text += &format!(
            "VAR x{at} : boolean; DEFINE d{at} := x{at} xor x{}; ASSIGN next(x{at}) := case k : d{at}; TRUE : x{at}; esac;\n",
            at - 1
        );
    }
    text
}

fn measure(
    criterion: &mut Criterion,
    name: &str,
    sizes: &[usize],
    model: impl Fn(usize) -> Extractor,
) {
    let mut group = criterion.benchmark_group(name);
    for &size in sizes {
        let model = model(size);
        group
            .sample_size(10)
            .throughput(Throughput::Elements(size as u64));
        group.bench_function(BenchmarkId::from_parameter(size), |bencher| {
            bencher.iter(|| model.extract().expect("the model is sound"))
        });
    }
}

fn main() {
    if let Some(count) = std::env::args().skip_while(|word| word != "--print").nth(1) {
        return print!("{}", routes(count.parse().expect("a number of routes")));
    }
    let mut criterion = Criterion::default().configure_from_args();
    let circuit = |count| Extractor::from_text("routes.relay", &routes(count));
    measure(&mut criterion, "exact", &[2, 4, 8, 16, 32], circuit);
    measure(&mut criterion, "bounded", &[2, 3], |count| {
        circuit(count).bounded(40, 15)
    });
    measure(&mut criterion, "megabytes", &[1, 10], |size| {
        Extractor::from_text("padded.smv", &padded(size << 20))
    });
    criterion.final_summary();
}
