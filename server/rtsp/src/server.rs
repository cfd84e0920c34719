//! The way in: tells plain connections from tunnels, and holds what they share.

use std::{io::Cursor, sync::Arc, time::Duration};

use socket2::SockRef;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, join, split},
    net::TcpStream,
    sync::Semaphore,
    time::timeout,
};

use crate::{
    Authenticator, Link, Options, Presentation,
    admission::{Admission, Ticket},
    connection,
    message::{self, Reply, Request, Status},
    multicast::Groups,
    target::Target,
    tunnel::{self, Tunnels},
};

/// The kernel would otherwise queue megabytes, many seconds of video, for a slow viewer.
const MAX_UNSENT_BYTES: u32 = 128 * 1024;
const REFUSAL_TIMEOUT: Duration = Duration::from_secs(1);

/// Sets an accepted socket up for live video.
pub fn tune_socket(socket: &TcpStream) {
    // Without these, video only comes later.
    let _ = socket.set_nodelay(true);
    let _ = SockRef::from(socket).set_tcp_notsent_lowat(MAX_UNSENT_BYTES);
}

/// Cheap to clone.
#[derive(Clone)]
pub struct Server(Arc<Shared>);

pub(crate) struct Shared {
    pub options: Options,
    pub authenticator: Box<dyn Authenticator>,
    pub sessions: Arc<Semaphore>,
    pub groups: Groups,
    pub tunnels: Tunnels,
    admission: Admission,
}

impl Shared {
    /// The presentation that a request names, and its place in the list.
    pub(crate) fn find(&self, target: &Target) -> Result<(usize, &Presentation), Reply> {
        let all = &self.options.presentations;
        all.iter().enumerate().find(|(_, found)| found.name == target.presentation).ok_or_else(
            || {
                let paths: Vec<_> = all.iter().map(|known| format!("/{}", known.name)).collect();
                Status::NOT_FOUND.because(format!("no such stream; use {}", paths.join(" or ")))
            },
        )
    }
}

impl Server {
    pub fn new(options: Options, authenticator: impl Authenticator) -> Self {
        Self(Arc::new(Shared {
            authenticator: Box::new(authenticator),
            sessions: Arc::new(Semaphore::new(options.limits.sessions)),
            groups: Groups::default(),
            tunnels: Tunnels::default(),
            admission: Admission::new(options.limits.sessions * 2),
            options,
        }))
    }

    /// Serves a connection, plain or one half of a tunnel, until it ends.
    pub async fn serve<Io>(&self, mut io: Io, link: Link)
    where
        Io: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    {
        let Some(ticket) = self.admit(&mut io).await else { return };
        let serve = async {
            let Some(opening) = self.read_opening(&mut io).await else { return };
            match opening.head {
                Some((request, length)) if request.is_http() => {
                    let rest = opening.bytes[length..].to_vec();
                    tunnel::serve(&self.0, &request, rest, io, link.canonical(), &ticket).await;
                }
                _ => {
                    let (reader, writer) = split(io);
                    let reader = Cursor::new(opening.bytes).chain(reader);
                    connection::serve(&self.0, reader, writer, link.canonical(), &ticket).await;
                }
            }
        };
        tokio::select! {
            () = serve => {}
            () = ticket.evicted() => {}
        }
    }

    /// For connections to an HTTP port. A tunnel is served here until it ends. Anything else is
    /// handed back with its bytes unread, unless it sends no request in time.
    pub async fn divert<Io>(
        &self,
        mut io: Io,
        link: Link,
    ) -> Option<impl AsyncRead + AsyncWrite + Unpin + Send + use<Io>>
    where
        Io: AsyncRead + AsyncWrite + Unpin + Send + 'static,
    {
        let opening = self.read_opening(&mut io).await?;
        let (reader, writer) = split(io);
        let io = join(Cursor::new(opening.bytes).chain(reader), writer);
        if opening.head.is_some_and(|(request, _)| tunnel::cookie(&request).is_some()) {
            self.serve(io, link).await;
            return None;
        }
        Some(io)
    }

    async fn admit(&self, io: &mut (impl AsyncWrite + Unpin)) -> Option<Ticket> {
        let ticket = self.0.admission.admit();
        if ticket.is_none() {
            let refusal = Status::UNAVAILABLE.because("too many connections").encode(None);
            let _ = timeout(REFUSAL_TIMEOUT, io.write_all(refusal.as_bytes())).await;
        }
        ticket
    }

    /// Reads until the first request's headers are whole, or are known to be faulty.
    async fn read_opening(&self, io: &mut (impl AsyncRead + Unpin)) -> Option<Opening> {
        let read = async {
            let mut bytes = Vec::with_capacity(1024);
            loop {
                io.read_buf(&mut bytes).await.ok().filter(|&count| count > 0)?;
                match message::parse_head(&bytes) {
                    Ok(None) => {}
                    head => return Some(Opening { head: head.ok().flatten(), bytes }),
                }
            }
        };
        timeout(self.0.options.limits.request_timeout, read).await.ok()?
    }
}

struct Opening {
    bytes: Vec<u8>,
    head: Option<(Request, usize)>,
}

pub(crate) fn random<const BYTES: usize>() -> [u8; BYTES] {
    let mut bytes = [0; BYTES];
    getrandom::fill(&mut bytes).expect("Linux always has random numbers");
    bytes
}
