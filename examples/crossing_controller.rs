//! Software that replaces `models/crossing.relay`, as a cycle-based program that `ams test --exec` can drive.
//!
//! With `--bug`, only a train in the approach keeps the crossing closed, and one on the road itself does not.

use std::io::{BufRead, Write};

#[derive(Default)]
struct Controller {
    buggy: bool,
    approach_occupied: bool,
    island_occupied: bool,
    closed: bool,
    /// Milliseconds since the start, since the crossing closed, and since both sections became clear.
    now: u64,
    closed_at: u64,
    clear_at: Option<u64>,
}

impl Controller {
    fn cycle(&mut self) {
        if !self.closed {
            (self.closed, self.closed_at, self.clear_at) = (
                self.approach_occupied || self.island_occupied,
                self.now,
                None,
            );
        } else if self.approach_occupied || (self.island_occupied && !self.buggy) {
            self.clear_at = None;
        } else if self.now - *self.clear_at.get_or_insert(self.now) >= 2000 {
            self.closed = false;
        }
    }

    fn output(&self, name: &str) -> Option<bool> {
        let closed_for = |time: u64| self.closed && self.now - self.closed_at >= time;
        match name {
            "AMBER" => Some(self.closed && !closed_for(3000)),
            "RED" => Some(closed_for(3000)),
            "BARRIER" => Some(closed_for(8000)),
            _ => None,
        }
    }

    /// The reply to one line of the protocol. A name starts with the crossing's own, as in `north.RED`.
    fn obey(&mut self, line: &str) -> Option<String> {
        let signal = |name: &str| name.rsplit('.').next().unwrap_or_default().to_owned();
        match line.split_whitespace().collect::<Vec<_>>()[..] {
            ["reset", ..] => {
                *self = Controller {
                    buggy: self.buggy,
                    ..Controller::default()
                }
            }
            ["set", name, value] if signal(name) == "APPROACH" => {
                self.approach_occupied = value == "occupied"
            }
            ["set", name, value] if signal(name) == "ISLAND" => {
                self.island_occupied = value == "occupied"
            }
            ["advance", seconds] => self.now += milliseconds(seconds)?,
            ["cycle"] => self.cycle(),
            ["read", name] => return self.output(&signal(name)).map(|value| value.to_string()),
            _ => return None,
        }
        Some("ok".into())
    }
}

/// Of a decimal, or of a fraction such as `1/3`.
fn milliseconds(seconds: &str) -> Option<u64> {
    let (above, below) = seconds.split_once('/').unwrap_or((seconds, "1"));
    Some((1000.0 * above.parse::<f64>().ok()? / below.parse::<f64>().ok()?).round() as u64)
}

fn main() -> std::io::Result<()> {
    let mut controller = Controller {
        buggy: std::env::args().any(|word| word == "--bug"),
        ..Controller::default()
    };
    let mut out = std::io::stdout().lock();
    for line in std::io::stdin().lock().lines() {
        writeln!(
            out,
            "{}",
            controller.obey(&line?).unwrap_or("unknown command".into())
        )?;
        out.flush()?;
    }
    Ok(())
}
