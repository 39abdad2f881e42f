//! Shows how a stricter criterion of stability gives a smaller automaton.
//!
//!     cargo run --example compare_criteria [MODEL]

use ams::{Error, Extractor, Format};

fn main() -> Result<(), Error> {
    let model = match std::env::args().nth(1) {
        Some(path) => Extractor::from_file(path)?,
        None => Extractor::from_text("tank.smv", include_str!("../models/tank.smv")),
    };
    for sigma in ["all", "non-urgent", "dwell=7", "dwell=15"] {
        let automaton = model.clone().sigma(sigma)?.extract()?;
        let states = automaton.state_count();
        let transitions = automaton.transition_count();
        println!(
            "{sigma:12}{states} states, {transitions} transitions, complete: {}",
            automaton.is_complete()
        );
    }
    println!("\nWhat the bounded engine finds in runs of three steps:\n");
    print!("{}", model.bounded(3, 3).extract()?.render(Format::Text)?);
    Ok(())
}
