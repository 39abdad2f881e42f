//! Lets a command end its child process before a signal ends the command.

use crate::control::Control;

/// Runs `work`. A signal to terminate interrupts it through `control`, and takes effect once it has returned.
#[cfg(unix)]
pub(super) fn ending_in_order<T>(control: &Control, work: impl FnOnce() -> T) -> T {
    use signal_hook::consts::{SIGHUP, SIGQUIT, SIGTERM};
    use signal_hook::low_level::emulate_default_handler;
    use std::sync::mpsc::channel;

    let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGTERM, SIGHUP, SIGQUIT]) else {
        return work();
    };
    let (working, ended) = channel::<()>();
    let (tell, caught) = channel();
    let control = control.clone();
    // If any of these steps fails, the command ends as after Ctrl-C.
    let _ = std::thread::Builder::new().spawn(move || {
        if let Some(signal) = signals.forever().next() {
            let _ = tell.send(signal);
            control.interrupt();
            let _ = ended.recv();
            let _ = emulate_default_handler(signal);
        }
    });
    let result = work();
    drop(working);
    if let Ok(signal) = caught.try_recv() {
        let _ = emulate_default_handler(signal);
    }
    result
}

#[cfg(not(unix))]
pub(super) fn ending_in_order<T>(_: &Control, work: impl FnOnce() -> T) -> T {
    work()
}
