//! The one event bus. Raising an event never waits, and everything that reports events follows
//! the same bounded history at its own pace.

mod delivery;
mod journal;
mod mqtt;
mod webhooks;

use std::{
    collections::{BTreeSet, VecDeque},
    sync::Arc,
};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tokio::sync::watch;
use utoipa::ToSchema;

pub(crate) use self::delivery::{Outlets, OutletsStatus};
use crate::{app::App, rfc3339, state::StateDir};

const HISTORY_LENGTH: usize = 4000;

/// A condition that begins and ends.
#[derive(Clone, Copy, Debug, Deserialize, Eq, Ord, PartialEq, PartialOrd, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = EventKind)]
pub(crate) enum Kind {
    Motion,
    TamperCovered,
    TamperDefocused,
    TamperMoved,
    Night,
    SourceFault,
    StorageFault,
}

impl Kind {
    pub(crate) const ALL: [Self; 7] = [
        Self::Motion,
        Self::TamperCovered,
        Self::TamperDefocused,
        Self::TamperMoved,
        Self::Night,
        Self::SourceFault,
        Self::StorageFault,
    ];

    pub(crate) fn is_tamper(self) -> bool {
        matches!(self, Self::TamperCovered | Self::TamperDefocused | Self::TamperMoved)
    }
}

/// The beginning or the end of a condition.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[schema(as = CameraEvent)]
pub(crate) struct Event {
    /// Rises by one with each event, across restarts.
    pub(crate) id: u64,
    #[serde(with = "rfc3339")]
    #[schema(value_type = String, format = DateTime)]
    pub(crate) time: Timestamp,
    pub(crate) kind: Kind,
    /// True at the beginning, false at the end.
    pub(crate) active: bool,
    /// For people: the zones with motion, or the cause of a fault. It may be empty.
    pub(crate) detail: String,
}

impl Event {
    /// Brings a set of the conditions that hold up to date.
    pub(crate) fn apply_to(&self, active: &mut BTreeSet<Kind>) {
        match self.active {
            true => active.insert(self.kind),
            false => active.remove(&self.kind),
        };
    }
}

#[derive(Default)]
struct History {
    events: VecDeque<Event>,
    active: BTreeSet<Kind>,
}

impl History {
    fn last_id(&self) -> u64 {
        self.events.back().map_or(0, |event| event.id)
    }

    fn record(&mut self, time: Timestamp, kind: Kind, active: bool, detail: &str) -> bool {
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
pub(crate) struct Events {
    history: Arc<watch::Sender<History>>,
    /// The last event that was on the disk at the start.
    restored_id: u64,
}

impl Events {
    /// Brings back the history of earlier runs, and ends what they left unfinished.
    pub(crate) fn restore(state: &StateDir) -> Self {
        let mut history = History::default();
        for event in journal::read(state.path()) {
            if event.id > history.last_id() {
                history.push(event);
            }
        }
        let restored_id = history.last_id();
        if let Some(last_known) = history.events.back().map(|event| event.time) {
            for kind in Kind::ALL {
                history.record(last_known, kind, false, "the camera was interrupted");
            }
        }
        Self { history: Arc::new(watch::Sender::new(history)), restored_id }
    }

    /// Says whether a condition holds. A repeat is ignored, so this may be called for each frame.
    pub(crate) fn set(&self, kind: Kind, active: bool, detail: impl AsRef<str>) {
        let detail = detail.as_ref();
        self.history
            .send_if_modified(|history| history.record(Timestamp::now(), kind, active, detail));
    }

    pub(crate) fn active(&self) -> BTreeSet<Kind> {
        self.history.borrow().active.clone()
    }

    /// The latest `limit` events that are `wanted`, oldest first.
    pub(crate) fn latest(&self, limit: usize, wanted: impl Fn(&Event) -> bool) -> Vec<Event> {
        let history = self.history.borrow();
        let newest_first = history.events.iter().rev().filter(|event| wanted(event));
        let mut events: Vec<_> = newest_first.take(limit).cloned().collect();
        events.reverse();
        events
    }

    /// The conditions that hold now, and every event from then on.
    pub(crate) fn follow(&self) -> (BTreeSet<Kind>, Follower) {
        let history = self.history.subscribe();
        let (active, seen_id) = {
            let now = history.borrow();
            (now.active.clone(), now.last_id())
        };
        (active, Follower { history, seen_id })
    }

    pub(crate) fn follow_after(&self, id: u64) -> Follower {
        let follower = self.follow().1;
        Follower { seen_id: id.min(follower.seen_id), ..follower }
    }
}

/// A place in the history. One that falls behind by more than its length skips the oldest events.
pub(crate) struct Follower {
    history: watch::Receiver<History>,
    seen_id: u64,
}

impl Follower {
    /// Safe to cancel.
    pub(crate) async fn next(&mut self) -> Event {
        loop {
            if let Some(event) = self.next_if_ready() {
                return event;
            }
            if self.history.changed().await.is_err() {
                std::future::pending().await
            }
        }
    }

    fn next_if_ready(&mut self) -> Option<Event> {
        let event = self.history.borrow_and_update().first_after(self.seen_id)?.clone();
        self.seen_id = event.id;
        Some(event)
    }
}

pub(crate) fn start(app: &Arc<App>) {
    tokio::spawn(journal::keep(app.events.clone(), app.state.clone(), app.shutdown.signal()));
    tokio::spawn(mqtt::run(app.clone(), app.shutdown.signal()));
    tokio::spawn(webhooks::run(app.clone()));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drain(follower: &mut Follower) -> Vec<(u64, Kind, bool)> {
        let events = std::iter::from_fn(|| follower.next_if_ready());
        events.map(|event| (event.id, event.kind, event.active)).collect()
    }

    #[test]
    fn only_changes_become_events() {
        let events = Events::default();
        let (_, mut follower) = events.follow();
        for active in [false, true, true, false] {
            events.set(Kind::Motion, active, "");
        }
        assert_eq!(drain(&mut follower), [(1, Kind::Motion, true), (2, Kind::Motion, false)]);
    }

    #[test]
    fn a_stalled_follower_loses_only_the_oldest_events() {
        let events = Events::default();
        let (_, mut follower) = events.follow();
        for count in 0..HISTORY_LENGTH + 10 {
            events.set(Kind::Motion, count % 2 == 0, "");
        }
        let seen = drain(&mut follower);
        assert_eq!((seen.len(), seen[0].0), (HISTORY_LENGTH, 11));
    }

    #[test]
    fn a_version_1_journal_is_read_past_a_torn_line_and_unfinished_conditions_end() {
        let directory = tempfile::tempdir().unwrap();
        let fixture = include_bytes!("../../../../tests/fixtures/events-v1.jsonl");
        std::fs::write(directory.path().join("events-v1.jsonl"), fixture).unwrap();
        let events = Events::restore(&StateDir::open(directory.path()).unwrap());
        assert_eq!(
            drain(&mut events.follow_after(0)),
            [
                (7, Kind::Motion, true),
                (8, Kind::Motion, false),
                (9, Kind::TamperCovered, true),
                (10, Kind::TamperCovered, false)
            ]
        );
    }
}
