//! The command line: the only code that prints or exits.

mod check;
mod choices;
mod compile;
mod contract;
mod diff;
mod example;
mod explain;
mod extract;
mod faults;
mod flags;
mod manual;
mod output;
mod render;
mod replacement;
mod review;
mod schema;
mod session;
mod signals;
mod simulate;
mod table;
mod test;
mod testgen;
mod validate;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use session::Session;
use std::process::ExitCode;

/// Finds out what a legacy control circuit does.
///
/// Reads a .relay circuit, a .trk station, a PLC ladder program or a timed SMV model, and extracts an automaton of its
/// stable states, the stimuli that lead from one to the next, and their guards and effects.
#[derive(Parser)]
#[command(name = "ams", version = version(), max_term_width = 110, after_help = AFTER_HELP)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
    #[command(flatten)]
    limits: session::Limits,
}

const AFTER_HELP: &str = "Example:
  ams extract models/tank.smv --sigma non-urgent

Exit codes: 0 done, 1 a finding, 2 bad usage or input, 3 no answer.";

/// The commands under each heading of `--help`.
const GROUPS: [(&str, &[&str]); 5] = [
    (
        "Find out what a circuit does",
        &[
            "extract", "explain", "simulate", "table", "render", "compile",
        ],
    ),
    ("Check it", &["review", "init", "check", "faults", "diff"]),
    ("Test its replacement", &["testgen", "test"]),
    ("Work on requirements", &["contract", "validate"]),
    (
        "Get files and help",
        &["example", "schema", "completions", "man"],
    ),
];

/// The command line, with its commands listed in groups.
fn grouped_command() -> clap::Command {
    let command = Arguments::command();
    let bold = *command.get_styles().get_header();
    let mut template = String::from("{about-with-newline}\n{usage-heading} {usage}\n");
    for (heading, names) in GROUPS {
        template += &format!("\n{bold}{heading}:{bold:#}\n");
        for own in names
            .iter()
            .filter_map(|name| command.find_subcommand(name))
        {
            template += &format!(
                "  {:13}{}\n",
                own.get_name(),
                own.get_about().cloned().unwrap_or_default()
            );
        }
    }
    command
        .help_template(template + &format!("\n{bold}Options:{bold:#}\n{{options}}{{after-help}}"))
}

#[derive(Subcommand)]
enum Command {
    Extract(extract::Arguments),
    Render(render::Arguments),
    Explain(explain::Arguments),
    Simulate(simulate::Arguments),
    Table(table::Arguments),
    Review(review::Arguments),
    Init(review::Init),
    Check(check::Arguments),
    Faults(faults::Arguments),
    Diff(diff::Arguments),
    Testgen(testgen::Arguments),
    Test(test::Arguments),
    Compile(compile::Arguments),
    Contract(contract::Arguments),
    Validate(validate::Arguments),
    Example(example::Arguments),
    Schema(schema::Arguments),
    Completions(manual::Completions),
    Man(manual::Man),
}

/// How a command ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Exit {
    Done = 0,
    Finding = 1,
    BadInput = 2,
    NoAnswer = 3,
}

impl Exit {
    /// A finding stands whatever was left out. Its absence counts only if nothing was.
    fn verdict(found: bool, complete: bool) -> Exit {
        match (found, complete) {
            (true, _) => Exit::Finding,
            (false, true) => Exit::Done,
            (false, false) => Exit::NoAnswer,
        }
    }
}

fn version() -> &'static str {
    format!(
        "{} (Z3 {})",
        env!("CARGO_PKG_VERSION"),
        crate::smt::version()
    )
    .leak()
}

/// Runs the `ams` command with this process's arguments. The `ams` binary is nothing but this call.
pub fn run_command_line() -> ExitCode {
    let arguments = Arguments::from_arg_matches(&grouped_command().get_matches());
    let Arguments { command, limits } = arguments.unwrap_or_else(|error| error.exit());
    let outcome = Session::run(&limits, |session| match command {
        Command::Extract(arguments) => extract::run(arguments, session),
        Command::Render(arguments) => render::run(&arguments, session),
        Command::Explain(arguments) => explain::run(arguments, session),
        Command::Simulate(arguments) => simulate::run(arguments, session),
        Command::Table(arguments) => table::run(arguments, session),
        Command::Review(arguments) => review::run(arguments, session),
        Command::Init(arguments) => review::init(arguments, session),
        Command::Check(arguments) => check::run(arguments, session),
        Command::Faults(arguments) => faults::run(arguments, session),
        Command::Diff(arguments) => diff::run(arguments, session),
        Command::Testgen(arguments) => testgen::run(arguments, session),
        Command::Test(arguments) => test::run(arguments, session),
        Command::Compile(arguments) => compile::run(arguments, session),
        Command::Contract(arguments) => contract::run(arguments, session),
        Command::Validate(arguments) => validate::run(arguments, session),
        Command::Example(arguments) => example::run(arguments, session),
        Command::Completions(arguments) => manual::completions(arguments, session),
        Command::Man(arguments) => manual::man(arguments, session),
        Command::Schema(arguments) => schema::run(&arguments),
    });
    ExitCode::from(outcome.unwrap_or_else(|error| output::report(&error)) as u8)
}

#[test]
fn help_lists_every_command_in_a_group() {
    let help = grouped_command().render_help().to_string();
    for own in Arguments::command().get_subcommands() {
        assert_eq!(
            help.matches(&format!("\n  {:13}", own.get_name())).count(),
            1,
            "{help}"
        );
    }
}
