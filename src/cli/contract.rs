//! `ams contract`.

use super::output::Destination;
use super::{Exit, Session};
use crate::command::contract::{self, Agreement, Contract, Listing, Notation, Verdict};
use crate::export::{Drawing, dot, svg};
use crate::source::{Error, Source};
use anyhow::Result;
use std::path::{Path, PathBuf};

/// Check that components can talk to each other, as contract automata
#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  ams contract check models/heaters/heater.data:2 models/heaters/coordinator.data"
)]
pub(super) struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Write the product of the automata
    #[command(
        after_help = "Example:\n  ams contract compose models/heaters/heater.data:2 models/heaters/coordinator.data -o network.data"
    )]
    Compose(Building),
    /// Write the most permissive controller of their product; exit 1 if there is none
    #[command(
        after_help = "Example:\n  ams contract synthesize models/heaters/heater.data models/heaters/coordinator.data"
    )]
    Synthesize(Building),
    /// Say whether their product is safe, and who is to blame; exit 1 if it is not
    #[command(
        after_help = "Example:\n  ams contract check models/heaters/heater.data:2 models/heaters/coordinator.data"
    )]
    Check {
        /// [default: from the extension of -o, else text]
        #[arg(long, value_enum)]
        format: Option<ReportFormat>,
        /// Show every liable transition and every deadlock
        #[arg(short, long)]
        verbose: bool,
        #[command(flatten)]
        operands: Operands,
    },
}

#[derive(clap::Args)]
struct Building {
    /// [default: from the extension of -o, else text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    #[command(flatten)]
    operands: Operands,
}

#[derive(clap::Args)]
struct Operands {
    /// The .data files; FILE:N stands for N copies
    #[arg(required = true, value_name = "FILE[:N]")]
    files: Vec<PathBuf>,
    /// What counts as agreement
    #[arg(long, value_enum, default_value_t)]
    agreement: Agreement,
    /// Take the operands apart into their principals first, so that their own matches can be made anew
    #[arg(long)]
    associative: bool,
    #[command(flatten)]
    output: Destination,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Format {
    Text,
    Data,
    Json,
    Dot,
    Svg,
    Smv,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum ReportFormat {
    Text,
    Json,
    Dot,
    Svg,
}

pub(super) fn run(Arguments { command }: Arguments, session: &Session) -> Result<Exit> {
    let (Command::Compose(Building { operands, .. })
    | Command::Synthesize(Building { operands, .. })
    | Command::Check { operands, .. }) = &command;
    let product = operands.product(session)?;
    let output = &operands.output;
    let verdict = || {
        session.control.phase("synthesizing", || {
            Verdict::new(&product, operands.agreement, &session.control)
        })
    };
    match &command {
        Command::Compose(building) => building
            .write(&product, || verdict().drawing(true), session)
            .map(|()| Exit::Done),
        Command::Synthesize(building) => {
            let verdict = verdict();
            if !verdict.admits_agreement() {
                session.warn("the principals admit no agreement, so there is no controller to write; `ams contract check` shows where they get stuck");
                return Ok(Exit::Finding);
            }
            let controller = verdict.controller();
            building
                .write(&controller, || controller.drawing(), session)
                .map(|()| Exit::Done)
        }
        Command::Check {
            format, verbose, ..
        } => {
            let verdict = verdict();
            let text = match output.format(*format).unwrap_or(ReportFormat::Text) {
                ReportFormat::Text => verdict.text(*verbose, output.paint()),
                ReportFormat::Json => verdict.json(),
                ReportFormat::Dot => dot::write(&verdict.drawing(false)?),
                ReportFormat::Svg => svg::write(&verdict.drawing(false)?)?,
            };
            session
                .deliver(output, text)
                .map(|()| Exit::verdict(!verdict.is_safe(), true))
        }
    }
}

impl Operands {
    fn product(&self, session: &Session) -> Result<Contract> {
        let (paths, copies): (Vec<PathBuf>, Vec<usize>) = self
            .files
            .iter()
            .map(|path| repeated(path))
            .collect::<Result<_, _>>()?;
        self.output.check(&paths)?;
        let contracts = contract::read(
            &paths
                .iter()
                .map(|path| Source::read(path))
                .collect::<Result<Vec<_>, _>>()?,
        )?;
        let operands = Vec::from_iter(
            contracts
                .iter()
                .zip(copies)
                .flat_map(|(contract, copies)| std::iter::repeat_n(contract, copies)),
        );
        Ok(session.control.phase("composing", || {
            contract::compose(&operands, self.associative, &session.control)
        })?)
    }
}

/// A file and its number of copies.
fn repeated(path: &Path) -> Result<(PathBuf, usize), Error> {
    let split = path
        .to_str()
        .filter(|_| !path.exists())
        .and_then(|text| text.rsplit_once(':'));
    let Some((file, copies)) =
        split.filter(|(_, copies)| copies.bytes().all(|byte| byte.is_ascii_digit()))
    else {
        return Ok((path.into(), 1));
    };
    let copies = copies
        .parse()
        .ok()
        .filter(|copies| (1..=crate::limits::PRINCIPALS).contains(copies));
    let wrong = || {
        Error::new(format!(
            "{file} can be repeated from 1 to {} times",
            crate::limits::PRINCIPALS
        ))
        .help(format!("write, say, `{file}:8`"))
    };
    Ok((file.into(), copies.ok_or_else(wrong)?))
}

impl Building {
    fn write(
        &self,
        contract: &Contract,
        drawing: impl FnOnce() -> Result<Drawing, Error>,
        session: &Session,
    ) -> Result<()> {
        let output = &self.operands.output;
        let notation = match output.format(self.format).unwrap_or(Format::Text) {
            Format::Dot => return session.deliver(output, dot::write(&drawing()?)),
            Format::Svg => return session.deliver(output, svg::write(&drawing()?)?),
            Format::Text => Notation::Text,
            Format::Data => Notation::Data,
            Format::Json => Notation::Json,
            Format::Smv => Notation::Smv,
        };
        session.deliver(
            output,
            Listing {
                contract,
                notation,
                control: &session.control,
            },
        )
    }
}
