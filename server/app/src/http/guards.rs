//! What holds for every request and reply, whatever the route.

use std::time::Duration;

use axum::{
    Extension,
    body::{Body, HttpBody, to_bytes},
    extract::{Request, State},
    http::{HeaderMap, HeaderValue, StatusCode, header},
    middleware::Next,
    response::{IntoResponse, Response},
};

use super::{Peer, Problem, problem::PROBLEM_JSON, soap};
use crate::network::Endpoints;

const MAX_BODY_BYTES: usize = 256 << 10;
const BODY_DEADLINE: Duration = Duration::from_secs(15);

const CONTENT_SECURITY_POLICY: &str = "default-src 'self'; img-src 'self' blob: data:; \
    media-src 'self' blob:; object-src 'none'; base-uri 'none'; form-action 'self'; \
    frame-ancestors 'none'";

pub(crate) async fn guard(
    State(endpoints): State<Endpoints>,
    Extension(peer): Extension<Peer>,
    request: Request,
    next: Next,
) -> Response {
    let is_rest = !request.uri().path().starts_with("/onvif");
    let mut response = match admit(&endpoints, &peer, request).await {
        Ok(request) => next.run(request).await,
        Err(problem) => {
            let refusal = if is_rest { problem.into_response() } else { soap::refusal(&problem) };
            ([(header::CONNECTION, "close")], refusal).into_response()
        }
    };
    if is_rest {
        response = as_problem(response).await;
    }
    // nginx holds a reply back until it fills a buffer, which live ones take too long to do.
    if response.body().size_hint().exact().is_none() {
        response.headers_mut().insert("x-accel-buffering", HeaderValue::from_static("no"));
    }
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY, CONTENT_SECURITY_POLICY),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
        (header::REFERRER_POLICY, "same-origin"),
        (header::CACHE_CONTROL, "no-store"),
    ] {
        response.headers_mut().entry(name).or_insert(HeaderValue::from_static(value));
    }
    response
}

async fn admit(endpoints: &Endpoints, peer: &Peer, request: Request) -> Result<Request, Problem> {
    if endpoints.refuse_plain_text && !peer.tls && request.uri().path() != "/healthz" {
        let host = peer.authority(request.headers());
        let port = endpoints.https.map_or(443, |address| address.port());
        let detail = format!("this camera refuses plain text; use https://{}:{port}/", host.host());
        return Err(Problem::new(StatusCode::FORBIDDEN, detail));
    }
    if !request.method().is_safe() && is_from_another_site(peer, request.headers()) {
        return Err(Problem::new(
            StatusCode::FORBIDDEN,
            "a page from another origin may not change this camera",
        ));
    }
    let (parts, body) = request.into_parts();
    Ok(Request::from_parts(parts, read_whole(body).await?))
}

/// Browsers attach cookies and remembered passwords to requests that other sites make.
fn is_from_another_site(peer: &Peer, headers: &HeaderMap) -> bool {
    let text = |name: &str| headers.get(name).map(|value| value.to_str().unwrap_or_default());
    match (text("sec-fetch-site"), text("origin")) {
        (Some(site), _) => !matches!(site, "same-origin" | "none"),
        // A browser sends the panel's header to another origin only with that origin's leave,
        // which we never give. So the panel works behind a proxy that hides the host's name.
        (None, Some(_)) if text("x-requested-with") == Some("panel") => false,
        (None, Some(origin)) => origin
            .split_once("://")
            .is_none_or(|(_, named)| !named.eq_ignore_ascii_case(peer.authority(headers).as_str())),
        (None, None) => false,
    }
}

async fn read_whole(body: Body) -> Result<Body, Problem> {
    let too_large = || {
        Problem::new(
            StatusCode::PAYLOAD_TOO_LARGE,
            format!("the body exceeds the limit of {MAX_BODY_BYTES} bytes"),
        )
    };
    if body.size_hint().lower() > MAX_BODY_BYTES as u64 {
        return Err(too_large());
    }
    match tokio::time::timeout(BODY_DEADLINE, to_bytes(body, MAX_BODY_BYTES)).await {
        Ok(bytes) => bytes.map(Body::from).map_err(|_| too_large()),
        Err(_) => {
            let detail =
                format!("the body took longer than {} s to arrive", BODY_DEADLINE.as_secs());
            Err(Problem::new(StatusCode::REQUEST_TIMEOUT, detail))
        }
    }
}

/// The router's own refusals (no such path, a bad query) are plain text or empty.
async fn as_problem(response: Response) -> Response {
    let status = response.status();
    let is_plain = response
        .headers()
        .get(header::CONTENT_TYPE)
        .is_none_or(|kind| kind.as_bytes().starts_with(b"text/plain"));
    if status.as_u16() < 400 || !is_plain {
        return response;
    }
    let (mut parts, body) = response.into_parts();
    let text = to_bytes(body, 4096).await.unwrap_or_default();
    let detail = match String::from_utf8_lossy(&text) {
        text if text.is_empty() => "there is no such route or method; /api/docs lists them".into(),
        text => text,
    };
    parts.headers.remove(header::CONTENT_LENGTH);
    parts.headers.insert(header::CONTENT_TYPE, HeaderValue::from_static(PROBLEM_JSON));
    Response::from_parts(parts, Problem::new(status, detail).into_response().into_body())
}
