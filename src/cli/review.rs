//! `ams review` and `ams init`.

use super::output::Destination;
use super::{Exit, Session};
use crate::command::report::{Entry, Report, Severity};
use crate::command::review::{self, Config, FILE, Project};
use crate::control::{Stop, lock};
use crate::source::{Error, Source, normalised};
use anyhow::{Context, Result};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

/// Ask every question that applies of a project's models, and write the report that a reviewer signs
#[derive(clap::Args)]
#[command(after_help = "Examples:
  ams review models/stick.relay
  ams review models/stick.relay -o review.html -o review.sarif

With --base main, only what is new against that revision fails. docs/ci.md describes ams.toml.
Exit codes: 0 passed, 1 something needs attention, 2 a file does not load, 3 only something undecided does.")]
pub(super) struct Arguments {
    /// The models [default: those of ams.toml]
    models: Vec<PathBuf>,
    /// The git revision to compare with
    #[arg(long, value_name = "REV")]
    base: Option<String>,
    /// Also write the report to this file, in the format of its extension; give it once for each
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// For standard output, or for a file whose extension stands for none [default: text]
    #[arg(long, value_enum)]
    format: Option<Format>,
    /// Only list the models, as text or as JSON for a job matrix
    #[arg(long, conflicts_with = "output")]
    list: bool,
}

#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub(super) enum Format {
    Text,
    Json,
    Markdown,
    Html,
    Junit,
    Github,
    Sarif,
}

impl Format {
    pub fn write(self, report: &Report, output: &Destination) -> String {
        match self {
            Format::Text => report.text(output.paint()),
            Format::Json => report.json(),
            Format::Markdown => report.markdown(),
            Format::Html => report.html(),
            Format::Junit => report.junit(),
            Format::Github => report.github(),
            Format::Sarif => report.sarif(),
        }
    }
}

pub(super) fn exit_of(report: &Report) -> Exit {
    match report.worst() {
        None => Exit::Done,
        Some(Severity::Finding) => Exit::Finding,
        Some(Severity::Error) => Exit::BadInput,
        Some(Severity::Undecided) => Exit::NoAnswer,
    }
}

/// The options of this run, for a report that no `ams.toml` gives them to.
pub(super) fn command_line() -> Vec<String> {
    let words = std::env::args_os()
        .skip(1)
        .map(|word| word.to_string_lossy().into_owned());
    vec![format!("ams {}", crate::value::join(words, " "))]
}

/// Each file, and last standard output.
fn destinations(files: &[PathBuf], chosen: Option<Format>) -> Result<Vec<(Destination, Format)>> {
    let mut destinations = Vec::new();
    let mut standard = chosen;
    for file in files {
        let is_dash = file == Path::new("-");
        let output = Destination::to(if is_dash {
            file.clone()
        } else {
            std::path::absolute(file)?
        });
        if output.is_standard() {
            continue;
        }
        let format = output.format_of_extension().unwrap_or_else(|| {
            standard = None;
            chosen.unwrap_or(Format::Text)
        });
        destinations.push((output, format));
    }
    destinations.push((Destination::default(), standard.unwrap_or(Format::Text)));
    Ok(destinations)
}

/// Goes to the folder of the nearest `ams.toml`, if there is one, and gives `models` as they are called from there.
fn enter_project(models: &[PathBuf]) -> Result<Vec<String>> {
    let here = std::env::current_dir().context("cannot find the working folder")?;
    let root = here
        .ancestors()
        .find(|folder| folder.join(FILE).exists())
        .unwrap_or(&here);
    std::env::set_current_dir(root).with_context(|| format!("cannot enter {}", root.display()))?;
    let below = here
        .strip_prefix(root)
        .expect("the root is above the working folder");
    let called = |path: &PathBuf| match path.strip_prefix(root) {
        Ok(inside) => normalised(&inside.to_string_lossy()),
        Err(_) if path.is_absolute() => path.to_string_lossy().into_owned(),
        Err(_) => normalised(&below.join(path).to_string_lossy()),
    };
    Ok(models.iter().map(called).collect())
}

pub(super) fn run(arguments: Arguments, session: &Session) -> Result<Exit> {
    let mut destinations = destinations(&arguments.output, arguments.format)?;
    let named = enter_project(&arguments.models)?;
    let open = || {
        let source = Path::new(FILE)
            .exists()
            .then(|| Source::read(FILE.as_ref()));
        let config = source.map(|source| Config::read(source?)).transpose()?;
        let project = Project::new(
            config.unwrap_or_default(),
            &named,
            arguments.base.as_deref(),
        )?;
        Ok::<_, Error>((project.unreviewed()?, project))
    };
    if arguments.list {
        return list(&open()?.1, arguments.format, session);
    }
    let (mut report, mut project) = match open() {
        Ok((report, project)) => (report, Some(project)),
        // The reports are written even so, or the last green ones would pass for this run's.
        Err(error) => {
            let mut entry = Entry::new(FILE);
            entry.add_error("review", &error);
            if destinations
                .iter()
                .any(|(output, format)| output.is_standard() && *format != Format::Text)
            {
                super::output::tell(&error.render(false));
            }
            (Report::of("Review", vec![entry]), None)
        }
    };
    let inputs = project
        .iter()
        .flat_map(Project::inputs)
        .chain(named.iter().cloned())
        .chain([FILE.into()]);
    let inputs = Vec::from_iter(inputs.map(PathBuf::from));
    destinations.retain(|(output, _)| {
        let Err(error) = output.check(&inputs) else {
            return true;
        };
        super::output::report(&error);
        report.models[0].add_error("review", &Error::new(format!("{error:#}")));
        project = None;
        false
    });
    let with_exhibits = destinations
        .iter()
        .any(|(_, format)| matches!(format, Format::Html | Format::Json));
    let report = Arc::new(Mutex::new(report));
    let so_far = report.clone();
    session.leave_last_words(move |session, _| {
        let mut report = lock(&so_far);
        report.drop_foreign_waivers();
        report
            .warnings()
            .iter()
            .for_each(|warning| session.warn(warning));
        let read = report.models.iter().flat_map(|entry| &entry.inputs);
        let read = Vec::from_iter(read.map(|input| PathBuf::from(&input.file)));
        let write = |(output, format): &(Destination, Format)| {
            output.refuse_inputs(&read)?;
            session.deliver(output, format.write(&report, output))
        };
        // One file that cannot be written keeps no other from it.
        Vec::from_iter(destinations.iter().map(write))
            .into_iter()
            .collect::<Result<()>>()?;
        Ok(exit_of(&report))
    });
    if let Some(Err(error)) =
        project.map(|project| project.review(&report, with_exhibits, &session.control))
    {
        lock(&report).models[0].add_error("review", &error);
    }
    Ok(session.conclude(&session.control.stopped().unwrap_or(Stop::Memory)))
}

fn list(project: &Project, format: Option<Format>, session: &Session) -> Result<Exit> {
    let paths = Vec::from_iter(project.subjects.iter().map(|subject| subject.path.as_str()));
    let text = match format {
        None | Some(Format::Text) => paths.iter().map(|path| format!("{path}\n")).collect(),
        Some(Format::Json) => format!("{}\n", serde_json::json!({"model": paths})),
        Some(_) => {
            return Err(Error::new("--list writes text or JSON")
                .help("give --format json")
                .into());
        }
    };
    session
        .deliver(&Destination::default(), text)
        .map(|()| Exit::Done)
}

/// Write an ams.toml for the models under this folder
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ams init")]
pub(super) struct Init {}

pub(super) fn init(_: Init, session: &Session) -> Result<Exit> {
    if Path::new(FILE).symlink_metadata().is_ok() {
        return Err(Error::new(format!("there is an {FILE} here already"))
            .help("edit it, or delete it first")
            .into());
    }
    let draft = review::draft()?;
    draft.notes.iter().for_each(|note| session.note(note));
    session.deliver(&Destination::to(FILE.into()), &draft.text)?;
    session.note(&format!(
        "{FILE} lists {}; `ams review` checks them",
        crate::value::count(draft.models, "model")
    ));
    Ok(Exit::Done)
}
