//! `ams completions` and `ams man`: the command line's own description, for shells and for `man`.

use super::output::Destination;
use super::{Exit, Session};
use clap::CommandFactory;

/// Print the completions for a shell
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ams completions bash -o ams.bash")]
pub(super) struct Completions {
    #[arg(help = "The shell")]
    shell: clap_complete::Shell,
    #[command(flatten)]
    output: Destination,
}

/// Print the manual page
#[derive(clap::Args)]
#[command(after_help = "Example:\n  ams man -o ams.1")]
pub(super) struct Man {
    #[command(flatten)]
    output: Destination,
}

pub(super) fn completions(
    Completions { shell, output }: Completions,
    session: &Session,
) -> anyhow::Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut super::Arguments::command(), "ams", &mut script);
    session
        .deliver(&output, String::from_utf8_lossy(&script))
        .map(|()| Exit::Done)
}

/// One page, with a section for each command.
pub(super) fn man(Man { output }: Man, session: &Session) -> anyhow::Result<Exit> {
    let mut command = super::Arguments::command().disable_help_subcommand(true);
    let mut page = Vec::new();
    command.build();
    let whole = clap_mangen::Man::new(command.clone());
    whole.render_title(&mut page)?;
    whole.render_name_section(&mut page)?;
    whole.render_synopsis_section(&mut page)?;
    whole.render_description_section(&mut page)?;
    whole.render_extra_section(&mut page)?;
    let mut pending = Vec::from_iter(command.get_subcommands().cloned());
    pending.reverse();
    while let Some(mut command) = pending.pop() {
        let name = command.get_bin_name().unwrap_or("").to_uppercase();
        let help = command
            .render_long_help()
            .to_string()
            .replace('\\', "\\e")
            .replace('-', "\\-");
        page.extend(
            format!(
                ".SH \"{name}\"\n.nf\n{}.fi\n",
                crate::export::indent(&help, "\\&")
            )
            .bytes(),
        );
        pending.extend(
            Vec::from_iter(command.get_subcommands().cloned())
                .into_iter()
                .rev(),
        );
    }
    session
        .deliver(&output, String::from_utf8_lossy(&page))
        .map(|()| Exit::Done)
}
