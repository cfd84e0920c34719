//! The sending half of a connection, shared by replies and interleaved media.

use std::{io::ErrorKind, pin::Pin, sync::Arc, time::Duration};

use tokio::{
    io::{AsyncWrite, AsyncWriteExt},
    sync::Mutex,
    time::timeout,
};

use crate::{hangup::Hangup, protocol::ending::Cause};

/// While it is locked, nobody else is in the middle of a message.
pub(crate) type SharedWriter = Arc<Mutex<Writer>>;

pub(crate) struct Writer {
    io: Pin<Box<dyn AsyncWrite + Send>>,
    patience: Duration,
    hangup: Arc<Hangup>,
    /// A message was left half written, so nothing may follow it.
    torn: bool,
}

/// Nothing more can be written. The connection's [`Hangup`] has the cause.
pub(crate) struct Broken;

impl Writer {
    pub(crate) fn shared(
        io: impl AsyncWrite + Send + 'static,
        patience: Duration,
        hangup: Arc<Hangup>,
    ) -> SharedWriter {
        Arc::new(Mutex::new(Self { io: Box::pin(io), patience, hangup, torn: false }))
    }

    /// Takes one or more whole messages.
    pub(crate) async fn write(&mut self, messages: &[u8]) -> Result<(), Broken> {
        let written = if self.torn {
            Err(Cause::WriteFailed(ErrorKind::BrokenPipe.into()))
        } else {
            // It stays set if this future is dropped.
            self.torn = true;
            write_within(&mut self.io, messages, self.patience).await
        };
        self.torn = written.is_err();
        written.map_err(|cause| {
            self.hangup.raise(cause);
            Broken
        })
    }
}

/// A write that is done at once never reaches the runtime's timer.
pub(crate) async fn write_within(
    io: &mut (impl AsyncWrite + Unpin),
    bytes: &[u8],
    limit: Duration,
) -> Result<(), Cause> {
    let writing = async {
        io.write_all(bytes).await?;
        io.flush().await
    };
    match timeout(limit, writing).await {
        Ok(written) => written.map_err(Cause::WriteFailed),
        Err(_) => Err(Cause::Stalled { limit, bytes: bytes.len() }),
    }
}
