//! Walks that run beside a long search of a circuit, so that there is something to show if that search is stopped.
//! Their findings are used only then, so they never change a finished result.

use super::Subject;
use super::walk::Walk;
use crate::automaton::Draft;
use crate::control::{Control, Stop};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

/// A search that ends sooner than this needs no walks. A stopped one waits as long for them.
const MOMENT: Duration = Duration::from_millis(200);
const EFFORT: u64 = 1_000_000;
/// More would take too long to write out, once the command has been told to stop.
const FINDINGS: usize = 800;

/// Runs `search`, which fills `draft`. If `is_stopped` says so of its result, what walks have found is added.
pub(crate) fn with_standby<T>(
    subject: Subject,
    draft: &mut Draft,
    search: impl FnOnce(&mut Draft) -> T,
    is_stopped: impl FnOnce(&T) -> bool,
) -> T {
    let Subject {
        model,
        roles,
        options,
        ..
    } = subject;
    if model.system.circuit.is_none() || options.is_brief || subject.walks_at_once() {
        return search(draft);
    }
    let control = &Control::default();
    let (wake, woken) = channel::<()>();
    let (deliver, delivered) = channel();
    std::thread::scope(|scope| {
        let walk = move || {
            if woken.recv_timeout(MOMENT) == Err(RecvTimeoutError::Disconnected) {
                return None;
            }
            let one_core = rayon::ThreadPoolBuilder::new()
                .num_threads(1)
                .build()
                .ok()?;
            let walk = one_core.install(|| {
                Stop::catch(|| {
                    let walk = Walk::new(&model.system, roles, options, &[], control)
                        .ok()?
                        .ok()?
                        .limited(EFFORT, FINDINGS);
                    walk.is_sound().then_some(walk)
                })
            });
            deliver.send(walk.ok()??).ok()
        };
        // Without a thread there is only less to show.
        let _ = std::thread::Builder::new().spawn_scoped(scope, walk);
        let result = search(draft);
        let mut found = None;
        let stopped = is_stopped(&result);
        if stopped {
            let _ = wake.send(());
            found = delivered.recv_timeout(MOMENT).ok();
        }
        drop(wake);
        control.interrupt();
        if stopped && let Some(walk) = found.or_else(|| delivered.recv().ok()) {
            walk.fill(draft);
        }
        result
    })
}
