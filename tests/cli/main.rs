//! Runs the `ams` binary as users do, each test in a scratch folder.
#![cfg(unix)]

mod commands;
mod docs;
mod exports;
mod faults;
mod files;
mod ladder;
mod mishaps;
mod page;
mod pitfalls;
mod plans;
mod programs;
mod proofs;
mod readable;
mod relays;
mod reviews;
mod stations;
mod tables;

use std::path::{Path, PathBuf};
use std::process::Command;

/// A scratch folder with copies of `models`, `examples` and the fixtures.
struct Scratch(tempfile::TempDir);

struct Run {
    code: i32,
    out: String,
    err: String,
}

fn project() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

/// The folder of the binary. `cargo test` builds the examples into a folder beside it.
fn built() -> &'static Path {
    Path::new(env!("CARGO_BIN_EXE_ams")).parent().unwrap()
}

impl Scratch {
    fn new() -> Scratch {
        let scratch = Scratch(tempfile::tempdir().unwrap());
        let copied = Command::new("cp")
            .arg("-R")
            .args(["models", "examples", "tests/fixtures"].map(|name| project().join(name)))
            .arg(scratch.0.path())
            .status();
        assert!(copied.unwrap().success());
        std::fs::create_dir(scratch.path("target")).unwrap();
        std::os::unix::fs::symlink(built(), scratch.path("target/debug")).unwrap();
        scratch
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    fn write(&self, name: &str, contents: impl AsRef<[u8]>) -> &Scratch {
        std::fs::write(self.path(name), contents).unwrap();
        self
    }

    fn read(&self, name: &str) -> String {
        std::fs::read_to_string(self.path(name)).unwrap()
    }

    /// A shell command, with our `ams` first on the path.
    fn command(&self, script: &str) -> Command {
        let mut shell = Command::new("sh");
        shell.args(["-c", script]).current_dir(self.0.path()).env(
            "PATH",
            format!(
                "{}:{}",
                std::env::var("AMS_INSTALLED").unwrap_or(built().display().to_string()),
                std::env::var("PATH").unwrap()
            ),
        );
        shell
            .env("GIT_CONFIG_GLOBAL", "/dev/null")
            .env_remove("GIT_DIR")
            .env_remove("GIT_INDEX_FILE");
        shell
    }

    fn run(&self, script: &str) -> Run {
        let output = self.command(script).output().unwrap();
        let [out, err] = [output.stdout, output.stderr]
            .map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
        Run {
            code: output.status.code().unwrap_or(-1),
            out,
            err,
        }
    }

    /// The standard output of a command that must exit with `code`.
    #[track_caller]
    fn exits(&self, code: i32, script: &str) -> String {
        let run = self.run(script);
        assert_eq!(run.code, code, "{script}\n{}{}", run.out, run.err);
        run.out
    }

    #[track_caller]
    fn json(&self, code: i32, script: &str) -> serde_json::Value {
        serde_json::from_str(&self.exits(code, &format!("{script} --format json"))).unwrap()
    }

    /// Each command with all that it prints and its exit code, for a snapshot.
    fn transcript(&self, scripts: &[&str]) -> String {
        let told = |script: &&str| {
            let Run { code, out, err } = self.run(script);
            format!("$ {script}\n{err}{out}[exit {code}]\n\n")
        };
        scripts.iter().map(told).collect()
    }

    /// Whether a tool that some tests need is there. `.ci/run` installs them all, and does not let one be missing.
    fn has(&self, tool: &str) -> bool {
        let found = self.run(&format!("command -v {tool}")).code == 0;
        assert!(
            found || std::env::var_os("AMS_ALL_TOOLS").is_none(),
            "{tool} is missing"
        );
        found
    }
}
