//! The way in: tells plain connections from tunnels, and holds what they share.

use std::{
    io::{self, Cursor},
    sync::Arc,
    time::Duration,
};

use socket2::SockRef;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, split},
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

/// A connection of any kind.
pub trait Io: AsyncRead + AsyncWrite + Unpin + Send + 'static {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send + 'static> Io for T {}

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
    pub async fn serve(&self, mut io: impl Io, link: Link) {
        match self.0.admission.admit() {
            Some(ticket) => self.serve_admitted(async { Ok(io) }, link, &ticket).await,
            None => {
                let refusal = Status::UNAVAILABLE.because("too many connections").encode(None);
                let _ = timeout(REFUSAL_TIMEOUT, io.write_all(refusal.as_bytes())).await;
            }
        }
    }

    /// Serves the connection that a TLS handshake gives. The handshake is subject to the limits.
    pub async fn serve_after<T: Io>(
        &self,
        handshake: impl Future<Output = io::Result<T>>,
        link: Link,
    ) {
        if let Some(ticket) = self.0.admission.admit() {
            self.serve_admitted(handshake, link, &ticket).await;
        }
    }

    async fn serve_admitted<T: Io>(
        &self,
        handshake: impl Future<Output = io::Result<T>>,
        link: Link,
        ticket: &Ticket,
    ) {
        let (server, link) = (&*self.0, link.canonical());
        let serve = async {
            let opening = timeout(server.options.limits.request_timeout, Opening::read(handshake));
            let Ok(Ok(Opening { io, mut bytes, head })) = opening.await else { return };
            match head {
                Some((request, length)) if request.is_http() => {
                    tunnel::serve(server, &request, bytes.split_off(length), io, link, ticket)
                        .await;
                }
                _ => {
                    let (reader, writer) = split(io);
                    connection::serve(
                        server,
                        Cursor::new(bytes).chain(reader),
                        writer,
                        link,
                        ticket,
                    )
                    .await;
                }
            }
        };
        tokio::select! {
            () = serve => {}
            () = ticket.evicted() => {}
        }
    }
}

/// A connection, read until its first request's headers were whole or known to be faulty.
struct Opening<T> {
    io: T,
    bytes: Vec<u8>,
    head: Option<(Request, usize)>,
}

impl<T: Io> Opening<T> {
    async fn read(handshake: impl Future<Output = io::Result<T>>) -> io::Result<Self> {
        let (mut io, mut bytes) = (handshake.await?, Vec::with_capacity(512));
        while io.read_buf(&mut bytes).await? > 0 {
            match message::parse_head(&bytes) {
                Ok(None) => {}
                head => return Ok(Self { head: head.ok().flatten(), io, bytes }),
            }
        }
        Err(io::ErrorKind::UnexpectedEof.into())
    }
}

pub(crate) fn random<const BYTES: usize>() -> [u8; BYTES] {
    let mut bytes = [0; BYTES];
    getrandom::fill(&mut bytes).expect("Linux always has random numbers");
    bytes
}
