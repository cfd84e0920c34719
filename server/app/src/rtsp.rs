//! The RTSP server, joined to the camera's streams, accounts and certificate.

use std::{io, sync::Arc, time::Duration};

use tapetum_accounts::{
    Grant, Login, Refusal,
    digest::{self, Algorithm, Credentials},
};
use tapetum_clock::Clock;
use tapetum_media::Stream;
use tapetum_rtsp::{
    Attempt, Authenticator, BoxFuture, Limits, Link, MetadataFeed, Multicast, Options,
    Presentation, Server, Verdict,
};
use tapetum_streams::PortRange;
use tokio::net::{TcpListener, TcpStream};
use tokio_rustls::TlsAcceptor;

use crate::config::rtsp::{DigestHash, RtspConfig};

pub(crate) fn server(
    config: &RtspConfig,
    streams: &[Stream],
    metadata: &MetadataFeed,
    login: Arc<Login>,
    refuse_plain_text: bool,
    clock: Clock,
) -> Server {
    let options = Options {
        presentations: presentations(streams, metadata),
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
        login,
        algorithm: if config.digest == DigestHash::Md5 {
            Algorithm::Md5
        } else {
            Algorithm::Sha256
        },
        refuse_plain_text,
    };
    Server::builder(options).with_clock(clock).build(gate)
}

/// The plain addresses hold video alone, since some recorders stumble over other tracks.
fn presentations(streams: &[Stream], metadata: &MetadataFeed) -> Vec<Presentation> {
    let streams = streams.iter();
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

pub(crate) async fn serve(server: Server, listener: TcpListener, tls: Option<TlsAcceptor>) {
    loop {
        match listener.accept().await {
            Ok((socket, _)) => {
                drop(tokio::spawn(serve_client(server.clone(), socket, tls.clone())))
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
