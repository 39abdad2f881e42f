//! Accepts a replacement only if it has no hazard and is proved to behave as the circuit does, and then shows a train pass.
//!
//!     cargo run --example accept_replacement [PROGRAM.xml]

use ams::{Error, Extractor, Value, Verdict};
use std::process::ExitCode;

fn main() -> Result<ExitCode, Error> {
    let circuit = Extractor::from_text("crossing.relay", include_str!("../models/crossing.relay"));
    let program = match std::env::args().nth(1) {
        Some(path) => Extractor::from_file(path)?,
        None => Extractor::from_text("crossing.xml", include_str!("../models/crossing.xml")),
    };

    let report = program.check()?;
    if !report.is_proved() {
        print!("{}", report.text);
        return Ok(ExitCode::FAILURE);
    }
    let comparison = circuit.diff_behaviour(&program)?;
    if comparison.verdict != Verdict::Same {
        print!("{}", comparison.text);
        return Ok(ExitCode::FAILURE);
    }

    println!("Accepted.");
    let script = [
        "set approach on",
        "wait 3",
        "wait 5",
        "set approach off",
        "wait 2",
    ];
    for (order, rest) in script
        .iter()
        .zip(&program.simulate(&script.join("\n"))?[1..])
    {
        let on = rest
            .observed
            .iter()
            .filter(|(_, value)| **value == Value::Bool(true));
        println!(
            "{order:18}{}",
            Vec::from_iter(on.map(|(name, _)| name.as_str())).join(", ")
        );
    }
    Ok(ExitCode::SUCCESS)
}
