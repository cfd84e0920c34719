//! What a bug may take down with it.
//!
//! On the network's threads a panic ends one task, which is one client's unless it was started as
//! vital. Every other thread is the only one with its job, and without it the camera would answer
//! but never stream or record again. Ending the process lets its supervisor start a whole one.

use std::{panic, thread};

pub(super) const NETWORK_THREAD: &str = "network";

/// Calls `end` once a panic outside the network's threads has been reported.
pub(super) fn on_losing_a_thread(end: impl Fn() + Send + Sync + 'static) {
    let report = panic::take_hook();
    panic::set_hook(Box::new(move |panic| {
        report(panic);
        if thread::current().name() != Some(NETWORK_THREAD) {
            end();
        }
    }));
}

#[cfg(test)]
mod tests {
    use std::sync::mpsc;

    use super::*;

    #[test]
    fn a_lost_encoder_ends_the_process_and_a_lost_request_does_not() {
        let (sender, ended_by) = mpsc::channel();
        on_losing_a_thread(move || sender.send(thread::current().id()).unwrap_or_default());
        for (name, ends) in [("encode-main", true), (NETWORK_THREAD, false)] {
            let failing = thread::Builder::new().name(name.into()).spawn(|| panic!("a bug"));
            let failing = failing.unwrap();
            let id = failing.thread().id();
            failing.join().unwrap_err();
            assert_eq!(ended_by.try_iter().any(|thread| thread == id), ends, "{name}");
        }
    }
}
