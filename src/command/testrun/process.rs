//! The program under test as a child process: its two pipes, and how it is ended.

use std::io::{BufRead, BufReader, ErrorKind, Read, Write};
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::mpsc::{Receiver, RecvTimeoutError, sync_channel};
use std::time::{Duration, Instant};

/// A longer reply is nonsense.
const LONGEST: u64 = 4096;
/// How long a program has to end by itself once its input is closed.
const MOMENT: Duration = Duration::from_millis(200);
/// How long it then has after SIGTERM, before SIGKILL.
#[cfg(unix)]
const GRACE: Duration = Duration::from_secs(3);

pub(super) struct Process {
    child: Child,
    replies: Receiver<String>,
    pub has_replied: bool,
}

impl Process {
    pub fn start(command: &str) -> std::io::Result<Process> {
        let mut shell = Command::new(if cfg!(windows) { "cmd" } else { "sh" });
        shell
            .args([if cfg!(windows) { "/C" } else { "-c" }, command])
            .stdin(Stdio::piped())
            .stdout(Stdio::piped());
        #[cfg(unix)]
        std::os::unix::process::CommandExt::process_group(&mut shell, 0);
        let (sender, replies) = sync_channel(1);
        let mut process = Process {
            child: shell.spawn()?,
            replies,
            has_replied: false,
        };
        #[cfg(unix)]
        if let Some(input) = &process.child.stdin {
            rustix::io::ioctl_fionbio(input, true)?;
        }
        let mut output = BufReader::new(process.child.stdout.take().ok_or(ErrorKind::BrokenPipe)?);
        std::thread::Builder::new().spawn(move || {
            let mut line = Vec::new();
            while output
                .by_ref()
                .take(LONGEST)
                .read_until(b'\n', &mut line)
                .is_ok_and(|length| length > 0)
            {
                let text = String::from_utf8_lossy(&line);
                if sender
                    .send(text.trim().trim_start_matches('\u{feff}').to_owned())
                    .is_err()
                {
                    break;
                }
                line.clear();
            }
        })?;
        Ok(process)
    }

    /// Writes what the program has room for without waiting, and gives the number of bytes that are done with.
    pub fn offer(&mut self, bytes: &[u8]) -> usize {
        let input = self.child.stdin.as_mut().filter(|_| !bytes.is_empty());
        match input.map(|input| input.write(bytes)) {
            Some(Ok(written)) => written,
            Some(Err(error))
                if matches!(error.kind(), ErrorKind::WouldBlock | ErrorKind::Interrupted) =>
            {
                0
            }
            // If the program has ended, the missing reply says so.
            _ => bytes.len(),
        }
    }

    pub fn reply(&mut self, patience: Duration) -> Result<String, RecvTimeoutError> {
        let reply = self.replies.recv_timeout(patience)?;
        self.has_replied = true;
        Ok(reply)
    }

    /// Closes its input, and gives it a moment to end by itself.
    pub fn dismiss(&mut self) -> Option<ExitStatus> {
        drop(self.child.stdin.take());
        within(MOMENT, || self.child.try_wait().ok()?)
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.dismiss();
        // The group holds what the shell has started. A signal fails only if there is nothing left to end.
        #[cfg(unix)]
        {
            use rustix::process::{Pid, Signal, kill_process_group, test_kill_process_group};
            let group = Pid::from_child(&self.child);
            let _ = kill_process_group(group, Signal::TERM);
            let ended = within(GRACE, || {
                let _ = self.child.try_wait();
                test_kill_process_group(group).err()
            });
            if ended.is_none() {
                let _ = kill_process_group(group, Signal::KILL);
            }
        }
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

/// The first thing that `look` finds, if it finds one in `time`.
fn within<T>(time: Duration, mut look: impl FnMut() -> Option<T>) -> Option<T> {
    let started = Instant::now();
    loop {
        let found = look();
        if found.is_some() || started.elapsed() > time {
            return found;
        }
        std::thread::sleep(Duration::from_millis(2));
    }
}
