//! The RTSP server, joined to the camera's streams, accounts and certificate.

use std::{io, sync::Arc, time::Duration};

use tapetum_rtsp::{
    Attempt, Authenticator, BoxFuture, Io, Limits, Link, MetadataFeed, Multicast, Options,
    Presentation, Server, Verdict,
};
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;

use crate::{
    accounts::{
        Grant, Login, Refusal,
        digest::{self, Algorithm, Credentials},
    },
    app::App,
    config::{PortRange, rtsp::DigestHash},
    http::Peer,
};

/// One server stands behind every port, so that its limits and tunnels span them.
fn server(app: &Arc<App>) -> &Server {
    app.streams.rtsp.get_or_init(|| build_server(app))
}

fn build_server(app: &Arc<App>) -> Server {
    let config = &app.config.rtsp;
    let options = Options {
        presentations: presentations(app, &crate::onvif::metadata_feed(app.clone())),
        udp: config.udp,
        udp_ports: config.udp_ports.map(PortRange::ports),
        multicast: config.multicast.map(|multicast| Multicast {
            first_group: multicast.group,
            first_port: multicast.port,
            ttl: multicast.ttl,
        }),
        limits: Limits {
            sessions: config.max_sessions,
            session_timeout: Duration::from_secs(config.session_timeout_s.into()),
            ..Limits::default()
        },
    };
    let gate = Gate {
        login: app.login.clone(),
        algorithm: if config.digest == DigestHash::Md5 {
            Algorithm::Md5
        } else {
            Algorithm::Sha256
        },
        refuse_plain_text: app.config.security.refuse_plain_text,
    };
    Server::new(options, gate)
}

/// The plain addresses hold video alone, since some recorders stumble over other tracks.
fn presentations(app: &App, metadata: &MetadataFeed) -> Vec<Presentation> {
    let streams = app.streams.streams.iter();
    let plain = streams.clone().map(|stream| Presentation {
        name: stream.name().to_owned(),
        video: Some(stream.clone()),
        metadata: None,
    });
    let with_metadata = streams.map(Some).chain([None]).map(|stream| Presentation {
        name: stream.map_or("metadata".into(), |stream| format!("{}+metadata", stream.name())),
        video: stream.cloned(),
        metadata: Some(metadata.clone()),
    });
    plain.chain(with_metadata).collect()
}

/// Takes over a connection to an HTTP port, which is where ONVIF clients open their tunnels.
pub(crate) async fn serve_tunnel(app: &Arc<App>, connection: impl Io, peer: Peer) {
    let link = Link { peer: peer.remote, local: peer.local, secure: peer.tls };
    server(app).serve(connection, link).await;
}

pub(crate) async fn serve(app: Arc<App>, listener: TcpListener, tls: Option<TlsAcceptor>) {
    loop {
        match listener.accept().await {
            Ok((socket, _)) => {
                drop(tokio::spawn(serve_client(server(&app).clone(), socket, tls.clone())))
            }
            Err(error) => {
                tracing::warn!("cannot accept an RTSP connection: {error}");
                tokio::time::sleep(Duration::from_millis(200)).await;
            }
        }
    }
}

async fn serve_client(
    server: Server,
    socket: TcpStream,
    tls: Option<TlsAcceptor>,
) -> io::Result<()> {
    tapetum_rtsp::tune_socket(&socket);
    let link =
        Link { peer: socket.peer_addr()?, local: socket.local_addr()?, secure: tls.is_some() };
    match tls {
        Some(tls) => server.serve_after(tls.accept(socket), link).await,
        None => server.serve(socket, link).await,
    }
    Ok(())
}

/// Every role may watch.
struct Gate {
    login: Arc<Login>,
    algorithm: Algorithm,
    refuse_plain_text: bool,
}

impl Gate {
    async fn log_in(&self, attempt: Attempt<'_>) -> Result<Grant, Refusal> {
        let address = attempt.link.peer.ip();
        let authorization = attempt.authorization.ok_or(Refusal::Anonymous)?;
        let Some(credentials) = Credentials::parse(authorization) else {
            return self.login.basic_or_bearer(address, authorization).await;
        };
        let grant = self.login.digest(address, attempt.method, &credentials).await?;
        if credentials.nonce != attempt.nonce {
            return Err(Refusal::Stale);
        }
        attempt.is_for(&credentials.uri).then_some(grant).ok_or(Refusal::Wrong)
    }
}

impl Authenticator for Gate {
    fn authenticate<'a>(&'a self, attempt: Attempt<'a>) -> BoxFuture<'a, Verdict> {
        Box::pin(async move {
            if self.refuse_plain_text && !attempt.link.secure {
                return Verdict::Forbidden("this camera refuses plain text; use rtsps".into());
            }
            match self.log_in(attempt).await {
                Ok(grant) => Verdict::Granted { revoked: Box::pin(grant.revoked()) },
                Err(busy @ Refusal::Busy(_)) => Verdict::Forbidden(busy.to_string()),
                // Only one challenge: clients disagree about which of several to answer.
                Err(refusal) => Verdict::Challenged(digest::challenge(
                    attempt.nonce,
                    refusal == Refusal::Stale,
                    self.algorithm,
                )),
            }
        })
    }
}
