//! The one event bus. Raising an event never waits, and everything that reports events follows
//! the same bounded history at its own pace.

use std::{
    collections::{BTreeSet, VecDeque},
    sync::Arc,
};

use jiff::Timestamp;
use tapetum_base::state::StateDir;
use tapetum_clock::Clock;
use tokio::sync::watch;

use crate::{Event, EventKind, journal};

const HISTORY_LENGTH: usize = 4000;

#[derive(Default)]
struct History {
    events: VecDeque<Event>,
    active: BTreeSet<EventKind>,
}

impl History {
    fn last_id(&self) -> u64 {
        self.events.back().map_or(0, |event| event.id)
    }

    fn record(&mut self, time: Timestamp, kind: EventKind, active: bool, detail: &str) -> bool {
        let is_news = self.active.contains(&kind) != active;
        if is_news {
            let id = self.last_id().saturating_add(1);
            self.push(Event { id, time, kind, active, detail: detail.to_owned() });
        }
        is_news
    }

    fn push(&mut self, event: Event) {
        event.apply_to(&mut self.active);
        if self.events.len() == HISTORY_LENGTH {
            self.events.pop_front();
        }
        self.events.push_back(event);
    }

    fn first_after(&self, id: u64) -> Option<&Event> {
        self.events.get(self.events.partition_point(|event| event.id <= id))
    }
}

/// A handle; clones are the same bus.
#[derive(Clone, Default)]
pub struct Events {
    history: Arc<watch::Sender<History>>,
    /// The last event that was on the disk at the start.
    pub(crate) restored_id: u64,
    clock: Clock,
}

impl Events {
    /// With no history.
    pub fn new(clock: Clock) -> Self {
        Self { clock, ..Self::default() }
    }

    /// Brings back the history of earlier runs, and ends what they left unfinished.
    pub fn restore(state: &StateDir, clock: Clock) -> Self {
        let mut history = History::default();
        for event in journal::read(state.path()) {
            if event.id > history.last_id() {
                history.push(event);
            }
        }
        let restored_id = history.last_id();
        if let Some(last_known) = history.events.back().map(|event| event.time) {
            for &kind in EventKind::ALL {
                history.record(last_known, kind, false, "the camera was interrupted");
            }
        }
        Self { history: Arc::new(watch::Sender::new(history)), restored_id, clock }
    }

    /// Says whether a condition holds. A repeat is ignored, so this may be called for each frame.
    pub fn set(&self, kind: EventKind, active: bool, detail: impl AsRef<str>) {
        let detail = detail.as_ref();
        self.history
            .send_if_modified(|history| history.record(self.clock.wall(), kind, active, detail));
    }

    pub fn active(&self) -> BTreeSet<EventKind> {
        self.history.borrow().active.clone()
    }

    /// The latest `limit` events that are `wanted`, oldest first.
    pub fn latest(&self, limit: usize, wanted: impl Fn(&Event) -> bool) -> Vec<Event> {
        let history = self.history.borrow();
        let newest_first = history.events.iter().rev().filter(|event| wanted(event));
        let mut events: Vec<_> = newest_first.take(limit).cloned().collect();
        events.reverse();
        events
    }

    /// The conditions that hold now, and every event from then on.
    pub fn follow(&self) -> (BTreeSet<EventKind>, Follower) {
        let history = self.history.subscribe();
        let (active, seen_id) = {
            let now = history.borrow();
            (now.active.clone(), now.last_id())
        };
        (active, Follower { history, seen_id })
    }

    pub fn follow_after(&self, id: u64) -> Follower {
        let follower = self.follow().1;
        Follower { seen_id: id.min(follower.seen_id), ..follower }
    }
}

/// A place in the history. One that falls behind by more than its length skips the oldest events.
pub struct Follower {
    history: watch::Receiver<History>,
    seen_id: u64,
}

impl Follower {
    /// Safe to cancel.
    pub async fn next(&mut self) -> Event {
        loop {
            if let Some(event) = self.next_if_ready() {
                return event;
            }
            if self.history.changed().await.is_err() {
                std::future::pending().await
            }
        }
    }

    pub(crate) fn next_if_ready(&mut self) -> Option<Event> {
        let event = self.history.borrow_and_update().first_after(self.seen_id)?.clone();
        self.seen_id = event.id;
        Some(event)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drain(follower: &mut Follower) -> Vec<(u64, EventKind, bool)> {
        let events = std::iter::from_fn(|| follower.next_if_ready());
        events.map(|event| (event.id, event.kind, event.active)).collect()
    }

    #[test]
    fn only_changes_become_events() {
        let events = Events::default();
        let (_, mut follower) = events.follow();
        for active in [false, true, true, false] {
            events.set(EventKind::Motion, active, "");
        }
        assert_eq!(
            drain(&mut follower),
            [(1, EventKind::Motion, true), (2, EventKind::Motion, false)]
        );
    }

    #[test]
    fn a_stalled_follower_loses_only_the_oldest_events() {
        let events = Events::default();
        let (_, mut follower) = events.follow();
        for count in 0..HISTORY_LENGTH + 10 {
            events.set(EventKind::Motion, count % 2 == 0, "");
        }
        let seen = drain(&mut follower);
        assert_eq!((seen.len(), seen[0].0), (HISTORY_LENGTH, 11));
    }

    #[test]
    fn a_version_1_journal_is_read_past_a_torn_line_and_unfinished_conditions_end() {
        let directory = tempfile::tempdir().unwrap();
        let fixture = include_bytes!("../../../tests/fixtures/events-v1.jsonl");
        std::fs::write(directory.path().join("events-v1.jsonl"), fixture).unwrap();
        let events = Events::restore(&StateDir::open(directory.path()).unwrap(), Clock::system());
        assert_eq!(
            drain(&mut events.follow_after(0)),
            [
                (7, EventKind::Motion, true),
                (8, EventKind::Motion, false),
                (9, EventKind::TamperCovered, true),
                (10, EventKind::TamperCovered, false)
            ]
        );
    }
}
