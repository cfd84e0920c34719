//! Accepting HTTP connections, within limits.

use std::{
    collections::HashMap,
    io,
    net::{IpAddr, SocketAddr},
    sync::Arc,
    time::Duration,
};

use axum::Router;
use hyper::{Request, body::Incoming, server::conn::http1};
use hyper_util::rt::{TokioIo, TokioTimer};
use parking_lot::Mutex;
use socket2::{SockRef, TcpKeepalive};
use tapetum_rtsp::Link;
use tokio::{
    io::{AsyncRead, AsyncWrite, AsyncWriteExt},
    net::{TcpListener, TcpStream},
    time::timeout,
};
use tokio_rustls::TlsAcceptor;
use tower::ServiceExt;

use super::{
    Peer,
    connection::{self, MAX_HEAD_BYTES, Protocol},
};

const MAX_CONNECTIONS: usize = 384;
const MAX_CONNECTIONS_PER_ADDRESS: usize = 256;
/// For the TLS handshake, for a request's headers, and for a connection to stay idle.
const HEAD_DEADLINE: Duration = Duration::from_secs(15);

const TOO_MANY: &[u8] = b"HTTP/1.1 503 Service Unavailable\r\nconnection: close\r\n\
    retry-after: 5\r\ncontent-type: application/problem+json\r\n\r\n\
    {\"type\":\"about:blank\",\"title\":\"Service Unavailable\",\"status\":503,\
    \"detail\":\"too many connections; close some and try again\"}";

/// What an HTTP port serves.
#[derive(Clone)]
pub(crate) struct Site {
    pub(crate) router: Router,
    pub(crate) trusted_proxies: Arc<[IpAddr]>,
    /// ONVIF clients open their RTSP tunnels on the HTTP port.
    pub(crate) rtsp: tapetum_rtsp::Server,
}

pub(crate) async fn serve(site: Site, listener: TcpListener, tls: Option<TlsAcceptor>) {
    let census = Census::default();
    loop {
        let (stream, remote) = match listener.accept().await {
            Ok(accepted) => accepted,
            Err(error) => {
                // Out of descriptors, most likely; retrying at once would spin.
                tracing::warn!("cannot accept an HTTP connection: {error}");
                tokio::time::sleep(Duration::from_millis(200)).await;
                continue;
            }
        };
        let Some(place) = census.admit(remote.ip()) else {
            if tls.is_none() {
                let _ = SockRef::from(&stream).send(TOO_MANY);
            }
            continue;
        };
        let client = serve_client(site.clone(), stream, remote, tls.clone());
        tokio::spawn(async move {
            if let Err(error) = client.await {
                tracing::debug!("HTTP connection from {remote} ended: {error}");
            }
            drop(place);
        });
    }
}

async fn serve_client(
    site: Site,
    stream: TcpStream,
    remote: SocketAddr,
    tls: Option<TlsAcceptor>,
) -> io::Result<()> {
    tapetum_rtsp::tune_socket(&stream);
    SockRef::from(&stream)
        .set_tcp_keepalive(&TcpKeepalive::new().with_time(Duration::from_secs(60)))?;
    let peer = Peer::new(canonical(remote), canonical(stream.local_addr()?), tls.is_some());
    match tls {
        Some(tls) => {
            serve_requests(site, timeout(HEAD_DEADLINE, tls.accept(stream)).await??, peer).await
        }
        None => serve_requests(site, stream, peer).await,
    }
}

async fn serve_requests(
    site: Site,
    stream: impl AsyncRead + AsyncWrite + Send + Unpin + 'static,
    peer: Peer,
) -> io::Result<()> {
    let (mut connection, protocol) = timeout(HEAD_DEADLINE, connection::open(stream)).await??;
    if protocol == Protocol::RtspTunnel {
        let link = Link { peer: peer.remote, local: peer.local, secure: peer.tls };
        site.rtsp.serve(connection, link).await;
        return Ok(());
    }
    let service = hyper::service::service_fn(move |mut request: Request<Incoming>| {
        let peer = peer.clone().behind(&site.trusted_proxies, request.headers());
        request.extensions_mut().insert(peer);
        site.router.clone().oneshot(request)
    });
    let outcome = http1::Builder::new()
        .timer(TokioTimer::new())
        .header_read_timeout(HEAD_DEADLINE)
        .max_buf_size(MAX_HEAD_BYTES)
        // Some recorders match header names by case.
        .title_case_headers(true)
        .serve_connection(TokioIo::new(&mut connection), service)
        .await;
    linger(connection).await;
    outcome.map_err(io::Error::other)
}

/// Closing with a request half read resets the connection, and the client loses our refusal.
async fn linger(mut connection: impl AsyncRead + AsyncWrite + Unpin) {
    let discard = async {
        let _ = connection.shutdown().await;
        tokio::io::copy(&mut connection, &mut tokio::io::sink()).await
    };
    let _ = timeout(Duration::from_secs(1), discard).await;
}

/// IPv4 clients of a dual-stack socket appear as IPv4.
fn canonical(mut address: SocketAddr) -> SocketAddr {
    address.set_ip(address.ip().to_canonical());
    address
}

#[derive(Clone, Default)]
struct Census(Arc<Mutex<HashMap<IpAddr, usize>>>);

struct Place(Census, IpAddr);

impl Census {
    fn admit(&self, address: IpAddr) -> Option<Place> {
        let mut counts = self.0.lock();
        let own = counts.get(&address).copied().unwrap_or(0);
        (own < MAX_CONNECTIONS_PER_ADDRESS && counts.values().sum::<usize>() < MAX_CONNECTIONS)
            .then(|| {
                counts.insert(address, own + 1);
                Place(self.clone(), address)
            })
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        self.0.0.lock().retain(|address, count| {
            *count -= usize::from(*address == self.1);
            *count > 0
        });
    }
}
