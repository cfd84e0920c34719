//! Connections that the camera makes: to webhooks, ONVIF subscribers and the MQTT broker.

use std::{
    sync::{Arc, LazyLock},
    time::Duration,
};

use anyhow::Context;
use axum::{
    body::Body,
    http::{Request, StatusCode, header},
};
use hyper_util::rt::TokioIo;
use rustls::{ClientConfig, RootCertStore, pki_types::ServerName};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
};
use tokio_rustls::TlsConnector;
use url::{Position, Url};

const POST_DEADLINE: Duration = Duration::from_secs(10);
const FIRST_RETRY: Duration = Duration::from_millis(500);
const SLOWEST_RETRY: Duration = Duration::from_secs(30);

/// Trusts the system's certificate authorities, or those in `SSL_CERT_FILE`.
pub(crate) fn tls_config() -> Arc<ClientConfig> {
    static CONFIG: LazyLock<Arc<ClientConfig>> = LazyLock::new(|| {
        let mut roots = RootCertStore::empty();
        roots.add_parsable_certificates(rustls_native_certs::load_native_certs().certs);
        let provider = Arc::new(rustls::crypto::aws_lc_rs::default_provider());
        let builder = ClientConfig::builder_with_provider(provider)
            .with_safe_default_protocol_versions()
            .expect("the default provider has the default versions");
        Arc::new(builder.with_root_certificates(roots).with_no_client_auth())
    });
    CONFIG.clone()
}

/// How long to wait after this many failures in a row.
pub(crate) fn retry_delay(failures: u32) -> Duration {
    FIRST_RETRY.saturating_mul(2u32.saturating_pow(failures.saturating_sub(1))).min(SLOWEST_RETRY)
}

/// Follows no redirect and reads no more of the reply than its status. An error never holds the
/// URL's path, which is often a secret.
pub(crate) async fn post(
    url: &str,
    headers: &[(header::HeaderName, &str)],
    body: String,
) -> anyhow::Result<StatusCode> {
    let url = Url::parse(url)?;
    let authority = &url[Position::BeforeHost..Position::AfterPort];
    let mut request = Request::post(&url[Position::BeforePath..Position::AfterQuery])
        .header(header::HOST, authority)
        .header(header::USER_AGENT, concat!("Tapetum/", env!("CARGO_PKG_VERSION")));
    for (name, value) in headers.iter().filter(|(_, value)| !value.is_empty()) {
        request = request.header(name, *value);
    }
    let exchange = connect_and_send(&url, request.body(Body::from(body))?);
    let outcome = tokio::time::timeout(POST_DEADLINE, exchange).await;
    outcome.context("no reply in time").flatten().with_context(|| authority.to_owned())
}

async fn connect_and_send(url: &Url, request: Request<Body>) -> anyhow::Result<StatusCode> {
    let host = url.host_str().unwrap_or_default().trim_matches(['[', ']']);
    let socket = TcpStream::connect((host, url.port_or_known_default().unwrap_or(80))).await?;
    if url.scheme() == "http" {
        return send(socket, request).await;
    }
    let name = ServerName::try_from(host.to_owned())?;
    send(TlsConnector::from(tls_config()).connect(name, socket).await?, request).await
}

async fn send(
    socket: impl AsyncRead + AsyncWrite + Unpin,
    request: Request<Body>,
) -> anyhow::Result<StatusCode> {
    let (mut sender, connection) = hyper::client::conn::http1::Builder::new()
        .title_case_headers(true)
        .handshake(TokioIo::new(socket))
        .await?;
    let mut reply = std::pin::pin!(sender.send_request(request));
    let reply = tokio::select! {
        reply = &mut reply => reply,
        // A connection that ends may have delivered the reply first.
        _ = connection => reply.await,
    };
    Ok(reply?.status())
}

/// The outcome of [`post`], with any failure in words.
pub(crate) fn succeeded(reply: anyhow::Result<StatusCode>) -> Result<(), String> {
    match reply {
        Ok(status) if status.is_success() => Ok(()),
        Ok(status) => Err(format!("it answered {status}")),
        Err(error) => Err(format!("{error:#}")),
    }
}
