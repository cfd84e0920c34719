//! Hands each coded picture to every viewer.
//!
//! A viewer must start at a keyframe, yet a crowd must not cause one each. So the pictures since
//! a keyframe are kept while it is recent, and newcomers start from those. Only after that does
//! a newcomer cause a new keyframe.

use std::{
    mem,
    sync::Arc,
    time::{Duration, Instant},
    vec,
};

use parking_lot::Mutex;
use tokio::sync::broadcast::{self, error::RecvError};

use super::{Audience, Stream};
use crate::AccessUnit;

/// A keyframe is recent until both this time and this many pictures have passed.
const RECENT: Duration = Duration::from_millis(500);
const RECENT_PICTURES: usize = 10;
/// All viewers share one backlog, so stalled ones hold this many pictures between them.
const BACKLOG_PICTURES: usize = 256;
/// A live viewer skips ahead when this far behind. A recording may use the whole backlog.
const LIVE_BACKLOG_PICTURES: usize = 60;
/// Encoding goes on this long after the last viewer, which bridges DESCRIBE and PLAY.
const LINGER: Duration = Duration::from_secs(1);

pub(super) struct Fanout {
    sender: broadcast::Sender<Arc<AccessUnit>>,
    state: Mutex<State>,
}

#[derive(Default)]
struct State {
    /// A recent keyframe and every picture since, or nothing.
    recent: Vec<Arc<AccessUnit>>,
    keyframe_requested: bool,
    straggler_waiting: bool,
    last_left: Option<Instant>,
}

impl Fanout {
    pub(super) fn new() -> Self {
        Self { sender: broadcast::Sender::new(BACKLOG_PICTURES), state: Mutex::default() }
    }

    pub(super) fn send(&self, unit: Arc<AccessUnit>) {
        let mut state = self.state.lock();
        if unit.keyframe {
            *state = State {
                recent: vec![unit.clone()],
                last_left: state.last_left,
                ..State::default()
            };
        } else if let Some(keyframe) = state.recent.first() {
            if unit.captured - keyframe.captured < RECENT || state.recent.len() < RECENT_PICTURES {
                state.recent.push(unit.clone());
            } else {
                state.recent.clear();
            }
        }
        // This fails only when nobody is subscribed. The lock keeps newcomers from seeing
        // a picture twice.
        let _ = self.sender.send(unit);
    }

    pub(super) fn is_watched(&self) -> bool {
        self.sender.receiver_count() > 0
            || self.state.lock().last_left.is_some_and(|left| left.elapsed() < LINGER)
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

/// One viewer's place in a stream. The stream is encoded while any exists.
pub struct Subscription {
    stream: Stream,
    audience: Option<Audience>,
    replay: vec::IntoIter<Arc<AccessUnit>>,
    receiver: broadcast::Receiver<Arc<AccessUnit>>,
    position: Position,
    joined: Instant,
}

#[derive(PartialEq)]
enum Position {
    Joining,
    Following,
    Skipping,
}

impl Subscription {
    pub(super) fn new(stream: Stream, audience: Option<Audience>) -> Self {
        let shared = stream.shared();
        let mut state = shared.fanout.state.lock();
        let (replay, receiver) = (state.recent.clone(), shared.fanout.sender.subscribe());
        state.keyframe_requested |= replay.is_empty();
        drop(state);
        shared.meter.count_viewer(audience, 1);
        let position = if replay.is_empty() { Position::Joining } else { Position::Following };
        let joined = Instant::now();
        Self { stream, audience, replay: replay.into_iter(), receiver, position, joined }
    }

    /// The next picture, which can always be decoded from those given before: a viewer who
    /// falls behind loses whole pictures, up to a keyframe. Cancelling this loses nothing.
    pub async fn next(&mut self) -> Arc<AccessUnit> {
        if let Some(unit) = self.replay.next() {
            return unit;
        }
        loop {
            let unit = match self.receiver.recv().await {
                Ok(unit) => unit,
                Err(RecvError::Lagged(pictures)) => {
                    self.skip(pictures);
                    continue;
                }
                Err(RecvError::Closed) => unreachable!("a subscription keeps its stream alive"),
            };
            if self.is_too_far_behind() {
                self.skip(1);
            } else if unit.keyframe || self.position == Position::Following {
                self.position = Position::Following;
                return unit;
            } else if self.position == Position::Skipping {
                self.skip(1);
            }
        }
    }

    /// Notes that a picture's last byte has gone to the network, for the latency figures.
    pub fn sent(&self, unit: &AccessUnit) {
        if unit.captured >= self.joined {
            self.stream.shared().meter.sent(unit.captured.elapsed());
        }
    }

    fn is_too_far_behind(&self) -> bool {
        // One that skips must catch up well, or it would skip again at once.
        let limit = match self.position {
            Position::Skipping => RECENT_PICTURES,
            _ => LIVE_BACKLOG_PICTURES,
        };
        self.audience != Some(Audience::Recording) && self.receiver.len() > limit
    }

    fn skip(&mut self, pictures: u64) {
        self.position = Position::Skipping;
        let shared = self.stream.shared();
        shared.meter.viewer_was_slow(pictures);
        shared.fanout.state.lock().straggler_waiting = true;
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let shared = self.stream.shared();
        shared.meter.count_viewer(self.audience, -1);
        shared.fanout.state.lock().last_left = Some(Instant::now());
    }
}
