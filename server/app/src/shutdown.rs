//! An orderly stop.

use tokio::sync::watch;

#[derive(Default)]
pub(crate) struct Shutdown(watch::Sender<bool>);

/// Held by a part that has work to do when the camera stops, which waits for its drop.
#[derive(Clone)]
pub(crate) struct StopSignal(watch::Receiver<bool>);

impl Shutdown {
    pub(crate) fn signal(&self) -> StopSignal {
        StopSignal(self.0.subscribe())
    }

    pub(crate) async fn run(&self) {
        self.0.send_replace(true);
        self.0.closed().await;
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
