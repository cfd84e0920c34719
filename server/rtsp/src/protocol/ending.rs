//! Why a connection ended, in enough detail to find the place in a packet capture.

use std::{fmt, io, net::SocketAddr, time::Duration};

use tracing::Level;

use super::{
    message::{InputFault, Request},
    target::Target,
};

const MAX_QUOTED_CHARS: usize = 64;

#[derive(Debug, thiserror::Error)]
pub(crate) enum Cause {
    #[error("the client closed it")]
    Closed,
    #[error("reading failed: {0}")]
    ReadFailed(io::Error),
    #[error("writing failed: {0}")]
    WriteFailed(io::Error),
    #[error("the TLS handshake failed: {0}")]
    HandshakeFailed(io::Error),
    #[error("{0}")]
    Faulty(InputFault),
    #[error("it did not log in within {limit:?}")]
    NoLogin { limit: Duration },
    #[error("a message was unfinished after {limit:?} and {received} bytes")]
    SlowMessage { limit: Duration, received: usize },
    #[error("no request or report came for {limit:?}")]
    Silent { limit: Duration },
    #[error("it did not take {bytes} bytes within {limit:?}")]
    Stalled { limit: Duration, bytes: usize },
    #[error("its account changed")]
    Revoked,
    #[error("it had not logged in, and made room for another")]
    Evicted,
    #[error("all {limit} connections are taken by clients that have logged in")]
    NoRoom { limit: usize },
    #[error("it is HTTP, but neither the GET of a new tunnel nor the POST of an open one")]
    NotATunnel,
    #[error("its tunnel ended or got a new POST")]
    PostDismissed,
}

#[derive(Debug)]
pub(crate) struct ConnectionEnd {
    pub peer: SocketAddr,
    pub logged_in: bool,
    pub last_request: Option<RequestLabel>,
    pub cause: Cause,
}

impl ConnectionEnd {
    /// For a connection of which nothing more is known.
    pub(crate) fn new(peer: SocketAddr, cause: Cause) -> Self {
        Self { peer, logged_in: false, last_request: None, cause }
    }

    pub(crate) fn level(&self) -> Level {
        match self.cause {
            // Strangers must not be able to fill the log.
            _ if !self.logged_in => Level::DEBUG,
            Cause::Faulty(_) | Cause::SlowMessage { .. } | Cause::Stalled { .. } => Level::WARN,
            Cause::Silent { .. } | Cause::Revoked => Level::INFO,
            // Many players leave by resetting the connection.
            _ => Level::DEBUG,
        }
    }
}

impl fmt::Display for ConnectionEnd {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "RTSP connection from {} ended: {}", self.peer, self.cause)?;
        match &self.last_request {
            Some(request) => write!(formatter, " (last request: {request})"),
            None => Ok(()),
        }
    }
}

/// A request's method, path and `CSeq`, fit for a log: short, escaped, and without the password or
/// query of its address.
#[derive(Clone, Debug)]
pub(crate) struct RequestLabel(String);

impl RequestLabel {
    pub(crate) fn of(request: &Request) -> Self {
        let target = Target::parse(&request.uri);
        // A password with a slash in it runs on into the path.
        let path = target.presentation.rsplit('@').next().unwrap_or_default();
        let mut label = format!("{} /{}", quote(&request.method), quote(path));
        if let Some(track) = target.track {
            label += &format!("/{track}");
        }
        if let Some(sequence) = request.sequence() {
            label += &format!(", CSeq {}", quote(sequence));
        }
        Self(label)
    }
}

impl fmt::Display for RequestLabel {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

fn quote(text: &str) -> String {
    text.chars().take(MAX_QUOTED_CHARS).flat_map(char::escape_debug).collect()
}
