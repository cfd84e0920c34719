//! Writes the bus's events to the journal, and ends every condition when the camera stops.

use tapetum_base::{blocking, shutdown::StopSignal, state::StateDir};

use crate::{
    EventKind, Events,
    journal::{CURRENT, append},
};

pub async fn keep_journal(events: Events, state: StateDir, mut stop: StopSignal) {
    let mut follower = events.follow_after(events.restored_id);
    let mut failing = false;
    loop {
        let first = tokio::select! {
            event = follower.next() => Some(event),
            () = stop.raised() => None,
        };
        let stopping = first.is_none();
        if stopping {
            for &kind in EventKind::ALL {
                events.set(kind, false, "the camera stopped");
            }
        }
        let batch: Vec<_> =
            first.into_iter().chain(std::iter::from_fn(|| follower.next_if_ready())).collect();
        let directory = state.path().to_owned();
        let outcome = blocking::run(move || append(&directory, &batch)).await;
        if let (Err(error), false) = (&outcome, failing) {
            tracing::warn!("cannot write {CURRENT}, so a restart will lose events: {error}");
        }
        failing = outcome.is_err();
        if stopping {
            return;
        }
    }
}
