//! Hands each coded picture to every viewer.
//!
//! A viewer must start at a keyframe, yet a crowd must not cause one each. So the pictures since
//! a keyframe are kept while it is recent, and newcomers start from those. Only after that does
//! a newcomer cause a new keyframe.

use std::{
    mem,
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use tokio::sync::broadcast;

use crate::Sample;

/// A keyframe is recent until both this time and this many pictures have passed.
const RECENT: Duration = Duration::from_millis(500);
pub(super) const RECENT_PICTURES: usize = 10;
/// All viewers share one backlog, so stalled ones hold this many pictures between them.
const BACKLOG_PICTURES: usize = 256;
/// Encoding goes on this long after the last viewer, which bridges DESCRIBE and PLAY.
const LINGER: Duration = Duration::from_secs(1);

pub(super) type Receiver = broadcast::Receiver<Arc<dyn Sample>>;

pub(super) struct Fanout {
    sender: broadcast::Sender<Arc<dyn Sample>>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// A recent keyframe and every picture since, or nothing.
    recent: Vec<Arc<dyn Sample>>,
    keyframe_requested: bool,
    straggler_waiting: bool,
    last_left: Option<Instant>,
}

impl Fanout {
    pub(super) fn new() -> Self {
        Self { sender: broadcast::Sender::new(BACKLOG_PICTURES), state: Mutex::default() }
    }

    pub(super) fn send(&self, sample: Arc<dyn Sample>) {
        let mut state = self.state.lock();
        if sample.is_keyframe() {
            *state = State {
                recent: vec![sample.clone()],
                last_left: state.last_left,
                ..State::default()
            };
        } else if let Some(keyframe) = state.recent.first() {
            if sample.captured() - keyframe.captured() < RECENT
                || state.recent.len() < RECENT_PICTURES
            {
                state.recent.push(sample.clone());
            } else {
                state.recent.clear();
            }
        }
        // This fails only when nobody is subscribed. The lock keeps newcomers from seeing
        // a picture twice.
        let _ = self.sender.send(sample);
    }

    /// Gives the recent pictures and all that follow. Without recent ones, a keyframe will come.
    pub(super) fn join(&self) -> (Vec<Arc<dyn Sample>>, Receiver) {
        let mut state = self.state.lock();
        state.keyframe_requested |= state.recent.is_empty();
        (state.recent.clone(), self.sender.subscribe())
    }

    pub(super) fn leave(&self, now: Instant) {
        self.state.lock().last_left = Some(now);
    }

    pub(super) fn note_straggler(&self) {
        self.state.lock().straggler_waiting = true;
    }

    pub(super) fn is_watched(&self, now: Instant) -> bool {
        self.sender.receiver_count() > 0
            || self.state.lock().last_left.is_some_and(|left| now - left < LINGER)
    }

    pub(super) fn forget_recent(&self) {
        self.state.lock().recent.clear();
    }

    pub(super) fn request_keyframe(&self) {
        self.state.lock().keyframe_requested = true;
    }

    /// Whether to make a keyframe now because one was asked for.
    pub(super) fn take_keyframe_request(&self) -> bool {
        let mut state = self.state.lock();
        state.recent.is_empty() && mem::take(&mut state.keyframe_requested)
    }

    /// Whether a viewer who fell behind waits for the next regular keyframe.
    pub(super) fn has_straggler(&self) -> bool {
        self.state.lock().straggler_waiting
    }
}
