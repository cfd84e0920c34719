//! A task that ends when its handle is dropped.

use tokio::task::AbortHandle;

pub(crate) struct Task(AbortHandle);

impl Task {
    pub(crate) fn spawn<T: Send + 'static>(work: impl Future<Output = T> + Send + 'static) -> Self {
        Self(tokio::spawn(work).abort_handle())
    }
}

impl Drop for Task {
    fn drop(&mut self) {
        self.0.abort();
    }
}
