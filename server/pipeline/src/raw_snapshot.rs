//! Requests for a raw frame, which only the camera thread can answer.

use std::{sync::Arc, time::Duration};

use bytes::Bytes;
use parking_lot::Mutex;
use tokio::sync::{OwnedSemaphorePermit, Semaphore, oneshot};

/// Each is several megabytes until its download ends.
const MOST_AT_ONCE: usize = 4;
const PATIENCE: Duration = Duration::from_secs(5);

#[derive(Debug, thiserror::Error)]
pub enum RawSnapshotError {
    #[error("{MOST_AT_ONCE} raw snapshots are already being sent; try again when one has ended")]
    Busy,
    #[error("no raw frame came within 5 seconds; /api/v1/status says why")]
    NoFrame,
}

pub struct RawSnapshots {
    waiting: Mutex<Vec<oneshot::Sender<Bytes>>>,
    places: Arc<Semaphore>,
}

struct Download {
    file: Bytes,
    _place: OwnedSemaphorePermit,
}

impl AsRef<[u8]> for Download {
    fn as_ref(&self) -> &[u8] {
        &self.file
    }
}

impl Default for RawSnapshots {
    fn default() -> Self {
        Self { waiting: Mutex::default(), places: Arc::new(Semaphore::new(MOST_AT_ONCE)) }
    }
}

impl RawSnapshots {
    /// The next frame, as a DNG file.
    pub async fn next(&self) -> Result<Bytes, RawSnapshotError> {
        let place = self.places.clone().try_acquire_owned().map_err(|_| RawSnapshotError::Busy)?;
        let (sender, receiver) = oneshot::channel();
        {
            let mut waiting = self.waiting.lock();
            waiting.retain(|sender| !sender.is_closed());
            waiting.push(sender);
        }
        match tokio::time::timeout(PATIENCE, receiver).await {
            Ok(Ok(file)) => Ok(Bytes::from_owner(Download { file, _place: place })),
            _ => Err(RawSnapshotError::NoFrame),
        }
    }

    pub(super) fn deliver(&self, encode: impl FnOnce() -> Vec<u8>) {
        let waiting = std::mem::take(&mut *self.waiting.lock());
        if !waiting.is_empty() {
            let file = Bytes::from(encode());
            for sender in waiting {
                // A client that has gone needs nothing.
                let _ = sender.send(file.clone());
            }
        }
    }
}
