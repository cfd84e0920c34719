//! One viewer's way through a stream, and what it loses when it falls behind.

use std::{any::Any, sync::Arc, time::Instant, vec};

use tokio::sync::broadcast::error::RecvError;

use super::{
    fanout::{RECENT_PICTURES, Receiver},
    hub::Lease,
};
use crate::{AccessUnit, Audience, Sample};

/// A live viewer skips ahead when this far behind. A recording may use the whole backlog.
const LIVE_BACKLOG_PICTURES: usize = 60;

/// One viewer's place in a stream. The stream is encoded while any exists.
pub struct Subscription {
    lease: Arc<Lease>,
    audience: Option<Audience>,
    replay: vec::IntoIter<Arc<dyn Sample>>,
    receiver: Receiver,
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
    pub(super) fn new(lease: Arc<Lease>, audience: Option<Audience>) -> Self {
        let hub = &lease.hub;
        let (replay, receiver) = hub.fanout.join();
        hub.meter.count_viewer(audience, 1);
        let position = if replay.is_empty() { Position::Joining } else { Position::Following };
        let joined = hub.clock.now();
        Self { lease, audience, replay: replay.into_iter(), receiver, position, joined }
    }

    /// The next picture, which can always be decoded from those given before: a viewer who
    /// falls behind loses whole pictures, up to a keyframe. Cancelling this loses nothing.
    pub async fn next_sample(&mut self) -> Arc<dyn Sample> {
        if let Some(sample) = self.replay.next() {
            return sample;
        }
        loop {
            let sample = match self.receiver.recv().await {
                Ok(sample) => sample,
                Err(RecvError::Lagged(pictures)) => {
                    self.skip(pictures);
                    continue;
                }
                Err(RecvError::Closed) => unreachable!("a subscription keeps its stream alive"),
            };
            if self.is_too_far_behind() {
                self.skip(1);
            } else if sample.is_keyframe() || self.position == Position::Following {
                self.position = Position::Following;
                return sample;
            } else if self.position == Position::Skipping {
                self.skip(1);
            }
        }
    }

    /// As [`Subscription::next_sample`], for a caller that takes only H.264.
    pub async fn next(&mut self) -> Arc<AccessUnit> {
        loop {
            let sample: Arc<dyn Any + Send + Sync> = self.next_sample().await;
            if let Ok(unit) = sample.downcast() {
                return unit;
            }
        }
    }

    /// Notes that a picture's last byte has gone to the network, for the latency figures.
    pub fn sent(&self, unit: &AccessUnit) {
        let hub = &self.lease.hub;
        if unit.captured >= self.joined {
            hub.meter.sent(hub.clock.since(unit.captured));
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
        let hub = &self.lease.hub;
        hub.meter.viewer_was_slow(pictures);
        hub.fanout.note_straggler();
    }
}

impl Drop for Subscription {
    fn drop(&mut self) {
        let hub = &self.lease.hub;
        hub.meter.count_viewer(self.audience, -1);
        hub.fanout.leave(hub.clock.now());
    }
}
