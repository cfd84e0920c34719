//! An orderly stop.

use tokio::sync::{Notify, watch};

#[derive(Default)]
pub(crate) struct Shutdown {
    stopping: watch::Sender<bool>,
    restart: Notify,
}

/// Held by a part that has work to do when the camera stops, which waits for its drop.
#[derive(Clone)]
pub(crate) struct StopSignal(watch::Receiver<bool>);

impl Shutdown {
    pub(crate) fn signal(&self) -> StopSignal {
        StopSignal(self.stopping.subscribe())
    }

    pub(crate) async fn run(&self) {
        self.stopping.send_replace(true);
        self.stopping.closed().await;
    }

    pub(crate) fn request_restart(&self) {
        self.restart.notify_one();
    }

    pub(crate) async fn restart_requested(&self) {
        self.restart.notified().await;
    }
}

impl StopSignal {
    pub(crate) fn is_raised(&self) -> bool {
        *self.0.borrow()
    }

    pub(crate) async fn raised(&mut self) {
        // A sender that is gone means the same.
        let _ = self.0.wait_for(|&raised| raised).await;
    }
}
