//! Where a stream's handles, its viewers and its encoder's thread meet.

use std::sync::Arc;

use parking_lot::Mutex;
use tapetum_clock::Clock;

use super::{fanout::Fanout, inbox::Inbox, metrics::Meter, settings::StreamSettings};

pub(super) struct StreamHub {
    pub name: String,
    pub clock: Clock,
    pub settings: Mutex<StreamSettings>,
    pub inbox: Arc<Inbox>,
    pub fanout: Fanout,
    pub meter: Meter,
}

/// Held by handles and viewers, and not by the encoder's thread, which ends when this is dropped.
pub(super) struct Lease {
    pub hub: Arc<StreamHub>,
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.hub.inbox.close();
    }
}
