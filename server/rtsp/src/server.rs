//! The way in: admits connections, tells plain ones from tunnels, and logs how each ends.

use std::{
    io::{self, Cursor},
    sync::Arc,
    time::Duration,
};

use tapetum_clock::Clock;
use tapetum_media::Track;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt, split},
    time::timeout,
};
use tracing::Level;

use crate::{
    Authenticator, Io, Link, Options,
    admission::{Admission, Ticket},
    catalogue::Catalogue,
    connection,
    multicast::Groups,
    protocol::{
        ending::{Cause, ConnectionEnd},
        message::{self, Request, Status},
        terms::Terms,
    },
    resources::Resources,
    tunnel::Tunnels,
};

const REFUSAL_TIMEOUT: Duration = Duration::from_secs(1);

/// Cheap to clone.
#[derive(Clone)]
pub struct Server(Arc<ServerParts>);

struct ServerParts {
    resources: Resources,
    tunnels: Tunnels,
    admission: Admission,
}

/// For a server with a clock of its own, or with more tracks than [`Options`] can name.
pub struct ServerBuilder {
    options: Options,
    clock: Clock,
    tracks: Vec<(String, Arc<dyn Track>)>,
}

impl ServerBuilder {
    /// It must be the clock that the tracks' capture times come from.
    pub fn with_clock(self, clock: Clock) -> Self {
        Self { clock, ..self }
    }

    /// Adds a track to the presentation of this name, which is made if there is none.
    pub fn with_track(mut self, presentation: &str, track: Arc<dyn Track>) -> Self {
        self.tracks.push((presentation.to_owned(), track));
        self
    }

    pub fn build(self, authenticator: impl Authenticator) -> Server {
        let Self { options, clock, tracks } = self;
        let mut catalogue = Catalogue::new(&options.presentations, &clock);
        for (presentation, track) in tracks {
            catalogue.add(presentation, track);
        }
        let resources = Resources {
            terms: Terms::new(&options, catalogue.listings()),
            catalogue,
            authenticator: Box::new(authenticator),
            udp_ports: options.udp_ports,
            groups: Groups::default(),
            clock,
        };
        let admission = Admission::new(options.limits.sessions * 2);
        Server(Arc::new(ServerParts { resources, tunnels: Tunnels::default(), admission }))
    }
}

impl Server {
    pub fn new(options: Options, authenticator: impl Authenticator) -> Self {
        Self::builder(options).build(authenticator)
    }

    pub fn builder(options: Options) -> ServerBuilder {
        ServerBuilder { options, clock: Clock::system(), tracks: Vec::new() }
    }

    /// Serves a connection, plain or one half of a tunnel, until it ends.
    pub async fn serve(&self, mut io: impl Io, link: Link) {
        let link = link.canonical();
        match self.0.admission.admit() {
            Ok(ticket) => self.serve_admitted(async { Ok(io) }, link, &ticket).await,
            Err(cause) => {
                log(&ConnectionEnd::new(link.peer, cause));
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
        let link = link.canonical();
        match self.0.admission.admit() {
            Ok(ticket) => self.serve_admitted(handshake, link, &ticket).await,
            Err(cause) => log(&ConnectionEnd::new(link.peer, cause)),
        }
    }

    async fn serve_admitted<T: Io>(
        &self,
        handshake: impl Future<Output = io::Result<T>>,
        link: Link,
        ticket: &Ticket,
    ) {
        let ServerParts { resources, tunnels, .. } = &*self.0;
        let serve = async {
            let limit = resources.terms.limits.request_timeout;
            let Opening { io, mut bytes, head } =
                match timeout(limit, Opening::read(handshake)).await {
                    Ok(Ok(opening)) => opening,
                    Ok(Err(cause)) => return ConnectionEnd::new(link.peer, cause),
                    Err(_) => return ConnectionEnd::new(link.peer, Cause::NoLogin { limit }),
                };
            match head {
                Some((request, length)) if request.is_http() => {
                    let rest = bytes.split_off(length);
                    tunnels.serve(resources, &request, rest, io, link, ticket).await
                }
                _ => {
                    let (reader, writer) = split(io);
                    let reader = Cursor::new(bytes).chain(reader);
                    connection::serve(resources, reader, writer, link, ticket).await
                }
            }
        };
        tokio::select! {
            ending = serve => log(&ending),
            () = ticket.evicted() => log(&ConnectionEnd::new(link.peer, Cause::Evicted)),
        }
    }
}

fn log(ending: &ConnectionEnd) {
    match ending.level() {
        Level::WARN => tracing::warn!("{ending}"),
        Level::INFO => tracing::info!("{ending}"),
        _ => tracing::debug!("{ending}"),
    }
}

/// A connection, read until its first request's headers were whole or known to be faulty.
struct Opening<T> {
    io: T,
    bytes: Vec<u8>,
    head: Option<(Request, usize)>,
}

impl<T: Io> Opening<T> {
    async fn read(handshake: impl Future<Output = io::Result<T>>) -> Result<Self, Cause> {
        let mut io = handshake.await.map_err(Cause::HandshakeFailed)?;
        let mut bytes = Vec::with_capacity(512);
        while io.read_buf(&mut bytes).await.map_err(Cause::ReadFailed)? > 0 {
            match message::parse_head(&bytes) {
                Ok(None) => {}
                head => return Ok(Self { head: head.ok().flatten(), io, bytes }),
            }
        }
        Err(Cause::Closed)
    }
}
