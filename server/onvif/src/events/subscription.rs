//! One subscriber's queue and lease.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use parking_lot::Mutex;
use tokio::sync::Notify;

use super::Filter;
use super::topics::Message;
use crate::Caller;
use crate::soap::random_uuid;

/// Beyond this the oldest message goes, so the last word on a property is always the true one.
const MAX_QUEUED_MESSAGES: usize = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Style {
    Pull,
    Push,
    /// A viewer of the metadata track. It lasts as long as the viewer and cannot be addressed.
    Stream,
}

/// A handle; clones are the same subscription.
#[derive(Clone)]
pub(crate) struct Subscription(Arc<Subscriber>);

struct Subscriber {
    id: String,
    owner: Option<Caller>,
    style: Style,
    state: Mutex<State>,
    woken: Notify,
}

struct State {
    filter: Option<Filter>,
    queue: VecDeque<Message>,
    lifetime: Duration,
    /// The last sign of life. During a pull it is the end of the wait.
    seen: Instant,
    ended: bool,
}

impl Subscription {
    pub(super) fn new(
        owner: Option<Caller>,
        style: Style,
        filter: Option<Filter>,
        lifetime: Duration,
        now: Instant,
    ) -> Self {
        let state = State { filter, queue: VecDeque::new(), lifetime, seen: now, ended: false };
        Self(Arc::new(Subscriber {
            id: random_uuid(),
            owner,
            style,
            state: Mutex::new(state),
            woken: Notify::new(),
        }))
    }

    pub(crate) fn id(&self) -> &str {
        &self.0.id
    }

    pub(crate) fn owner(&self) -> Option<&str> {
        Some(&self.0.owner.as_ref()?.user.name)
    }

    pub(crate) fn style(&self) -> Style {
        self.0.style
    }

    pub(crate) fn renew(&self, lifetime: Duration, now: Instant) {
        let mut state = self.0.state.lock();
        state.lifetime = lifetime;
        state.seen = now;
    }

    /// Starts the lifetime afresh at `from`, and returns it.
    pub(super) fn keep_alive(&self, from: Instant) -> Duration {
        let mut state = self.0.state.lock();
        state.seen = from;
        state.lifetime
    }

    pub(super) fn idle_for(&self, now: Instant) -> Duration {
        now.saturating_duration_since(self.0.state.lock().seen)
    }

    pub(crate) fn end(&self) {
        self.0.state.lock().ended = true;
        self.0.woken.notify_waiters();
    }

    pub(super) fn is_live(&self, now: Instant) -> bool {
        let revoked = self.0.owner.as_ref().is_some_and(|owner| (owner.is_revoked)());
        let state = self.0.state.lock();
        !revoked && !state.ended && now.saturating_duration_since(state.seen) <= state.lifetime
    }

    /// `None` passes nothing.
    pub(super) fn set_filter(&self, filter: Option<Filter>) {
        self.0.state.lock().filter = filter;
    }

    pub(super) fn offer(&self, messages: &[Message]) {
        let State { filter: Some(filter), queue, .. } = &mut *self.0.state.lock() else { return };
        queue.extend(messages.iter().filter(|message| filter.passes(message.topic)).cloned());
        queue.drain(..queue.len().saturating_sub(MAX_QUEUED_MESSAGES));
        self.0.woken.notify_waiters();
    }

    /// Up to `limit` messages as soon as there is one, or none after `wait` or at the end.
    pub(super) async fn take(&self, limit: usize, wait: Duration) -> Vec<Message> {
        let deadline = tokio::time::Instant::now() + wait;
        loop {
            // Made before the look at the queue, so that no message can slip in between.
            let woken = self.0.woken.notified();
            {
                let mut state = self.0.state.lock();
                if state.ended || !state.queue.is_empty() {
                    let count = limit.min(state.queue.len());
                    return state.queue.drain(..count).collect();
                }
            }
            if tokio::time::timeout_at(deadline, woken).await.is_err() {
                return Vec::new();
            }
        }
    }
}
