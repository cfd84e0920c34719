//! The sending half of a connection, shared by replies and interleaved media.

use std::{
    future::poll_fn,
    io,
    pin::{Pin, pin},
    sync::Arc,
    task::Poll,
    time::Duration,
};

use tokio::{
    io::{AsyncWrite, AsyncWriteExt},
    sync::{Mutex, Notify, OwnedMutexGuard},
    time::timeout,
};

#[derive(Clone)]
pub(crate) struct Writer {
    output: Arc<Mutex<Output>>,
    broken: Arc<Notify>,
}

pub(crate) struct Output {
    io: Pin<Box<dyn AsyncWrite + Send>>,
    patience: Duration,
    broken: Arc<Notify>,
    /// A message was left half written, so nothing may follow it.
    torn: bool,
}

impl Writer {
    pub(crate) fn new(io: impl AsyncWrite + Send + 'static, patience: Duration) -> Self {
        let broken = Arc::new(Notify::new());
        let output = Output { io: Box::pin(io), patience, broken: broken.clone(), torn: false };
        Self { output: Arc::new(Mutex::new(output)), broken }
    }

    /// While this is held, nobody else is in the middle of a message.
    pub(crate) async fn lock(&self) -> OwnedMutexGuard<Output> {
        self.output.clone().lock_owned().await
    }

    /// Resolves when a write has failed or taken too long.
    pub(crate) async fn broken(&self) {
        self.broken.notified().await;
    }
}

impl Output {
    /// Takes one or more whole messages.
    pub(crate) async fn write(&mut self, messages: &[u8]) -> io::Result<()> {
        let result = match std::mem::replace(&mut self.torn, true) {
            true => Err(io::ErrorKind::BrokenPipe.into()),
            false => self.write_in_time(messages).await,
        };
        match result {
            Ok(()) => self.torn = false,
            Err(_) => self.broken.notify_one(),
        }
        result
    }

    async fn write_in_time(&mut self, bytes: &[u8]) -> io::Result<()> {
        let mut writing = pin!(async {
            self.io.write_all(bytes).await?;
            self.io.flush().await
        });
        // Nearly every write is done at once, and is spared a timer.
        match poll_fn(|context| Poll::Ready(writing.as_mut().poll(context))).await {
            Poll::Ready(result) => result,
            Poll::Pending => timeout(self.patience, writing).await?,
        }
    }
}
