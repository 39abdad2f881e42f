//! The `ams` command.

fn main() -> std::process::ExitCode {
    ams::run_command_line()
}
