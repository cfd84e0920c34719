//! Connections that the camera makes: to webhooks, ONVIF subscribers and the MQTT broker.

use std::time::Duration;

use anyhow::{Context, anyhow};
use http::{Request, StatusCode, header};
use hyper_rustls::HttpsConnectorBuilder;
use hyper_util::{client::legacy::Client, rt::TokioExecutor};
use rustls::ClientConfig;
use url::{Position, Url};

use crate::trust::tls_config;

const POST_DEADLINE: Duration = Duration::from_secs(10);
const FIRST_RETRY: Duration = Duration::from_millis(500);
const SLOWEST_RETRY: Duration = Duration::from_secs(30);

/// How long to wait after this many failures in a row.
pub(crate) fn retry_delay(failures: u32) -> Duration {
    FIRST_RETRY.saturating_mul(2u32.saturating_pow(failures.saturating_sub(1))).min(SLOWEST_RETRY)
}

/// Follows no redirect and reads no more of the reply than its status. An error never holds the
/// URL's path, which is often a secret.
pub async fn post(
    url: &str,
    headers: &[(header::HeaderName, &str)],
    body: String,
) -> anyhow::Result<StatusCode> {
    let url = Url::parse(url)?;
    let authority = &url[Position::BeforeHost..Position::AfterPort];
    let mut request = Request::post(&url[..Position::AfterQuery])
        .header(header::HOST, authority)
        .header(header::USER_AGENT, concat!("Tapetum/", env!("CARGO_PKG_VERSION")));
    for (name, value) in headers.iter().filter(|(_, value)| !value.is_empty()) {
        request = request.header(name, *value);
    }
    let outcome = tokio::time::timeout(POST_DEADLINE, send(request.body(body)?)).await;
    outcome.context("no reply in time").flatten().with_context(|| authority.to_owned())
}

/// On a connection of its own, since events are rare and receivers drop idle ones unannounced.
async fn send(request: Request<String>) -> anyhow::Result<StatusCode> {
    let connector = HttpsConnectorBuilder::new()
        .with_tls_config(ClientConfig::clone(&tls_config()))
        .https_or_http()
        .enable_http1()
        .build();
    let client = Client::builder(TokioExecutor::new())
        .pool_max_idle_per_host(0)
        // Some recorders match header names by case.
        .http1_title_case_headers(true)
        .build(connector);
    // The layers above the root cause only say that it was a client's error.
    let reply = client.request(request).await;
    Ok(reply.map_err(|error| anyhow!("{}", anyhow!(error).root_cause()))?.status())
}

/// The outcome of [`post`], with any failure in words.
pub fn succeeded(reply: anyhow::Result<StatusCode>) -> Result<(), String> {
    match reply {
        Ok(status) if status.is_success() => Ok(()),
        Ok(status) => Err(format!("it answered {status}")),
        Err(error) => Err(format!("{error:#}")),
    }
}
