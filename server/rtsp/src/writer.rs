//! The sending half of a connection, shared by replies and interleaved media.

use std::{
    io::{self, IoSlice},
    pin::Pin,
    sync::Arc,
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
    pub(crate) async fn write(&mut self, parts: &mut [IoSlice<'_>]) -> io::Result<()> {
        let result = if std::mem::replace(&mut self.torn, true) {
            Err(io::ErrorKind::BrokenPipe.into())
        } else {
            timeout(self.patience, self.write_all(parts))
                .await
                .unwrap_or_else(|late| Err(late.into()))
        };
        match result {
            Ok(()) => self.torn = false,
            Err(_) => self.broken.notify_one(),
        }
        result
    }

    pub(crate) async fn write_text(&mut self, text: &str) -> io::Result<()> {
        self.write(&mut [IoSlice::new(text.as_bytes())]).await
    }

    async fn write_all(&mut self, mut parts: &mut [IoSlice<'_>]) -> io::Result<()> {
        while !parts.is_empty() {
            match self.io.write_vectored(parts).await? {
                0 => return Err(io::ErrorKind::WriteZero.into()),
                written => IoSlice::advance_slices(&mut parts, written),
            }
        }
        self.io.flush().await
    }
}
