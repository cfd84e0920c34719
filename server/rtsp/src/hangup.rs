//! How a connection's other tasks end it.

use parking_lot::Mutex;
use tokio::sync::Notify;

use crate::protocol::ending::Cause;

#[derive(Default)]
pub(crate) struct Hangup {
    cause: Mutex<Option<Cause>>,
    raised: Notify,
}

impl Hangup {
    /// The first cause is the one kept.
    pub(crate) fn raise(&self, cause: Cause) {
        self.cause.lock().get_or_insert(cause);
        self.raised.notify_one();
    }

    pub(crate) async fn raised(&self) -> Cause {
        loop {
            self.raised.notified().await;
            if let Some(cause) = self.cause.lock().take() {
                return cause;
            }
        }
    }
}
