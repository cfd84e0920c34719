//! An orderly stop.

use std::sync::Arc;

use tokio::sync::{Notify, watch};

/// Clones are the same handle.
#[derive(Clone, Default)]
pub struct Shutdown {
    stopping: watch::Sender<bool>,
    restart: Arc<Notify>,
}

/// Held by a part that has work to do when the camera stops, which waits for its drop.
#[derive(Clone)]
pub struct StopSignal(watch::Receiver<bool>);

impl Shutdown {
    pub fn signal(&self) -> StopSignal {
        StopSignal(self.stopping.subscribe())
    }

    pub async fn run(&self) {
        self.stopping.send_replace(true);
        self.stopping.closed().await;
    }

    pub fn request_restart(&self) {
        self.restart.notify_one();
    }

    pub async fn restart_requested(&self) {
        self.restart.notified().await;
    }
}

impl StopSignal {
    pub fn is_raised(&self) -> bool {
        *self.0.borrow()
    }

    pub async fn raised(&mut self) {
        // A sender that is gone means the same.
        let _ = self.0.wait_for(|&raised| raised).await;
    }
}
