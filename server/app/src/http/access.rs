//! Logins and roles on HTTP requests.

use std::sync::Arc;

use axum::{
    Extension,
    extract::{Request, State},
    http::{
        HeaderMap, HeaderName, HeaderValue, StatusCode,
        header::{AUTHORIZATION, COOKIE, RETRY_AFTER, SET_COOKIE, WWW_AUTHENTICATE},
        request::Parts,
    },
    middleware::Next,
    response::{IntoResponse, Response},
};
use tapetum_accounts::{Grant, Login, Refusal, SignIns};
use tapetum_base::Role;
use tapetum_clock::Clock;

use super::{Peer, Problem};

/// Tells who is asking.
pub(crate) struct Doorkeeper {
    pub(crate) login: Arc<Login>,
    pub(crate) sign_ins: SignIns,
    pub(crate) clock: Clock,
}

impl Doorkeeper {
    /// Basic, Digest, a bearer token or the panel's cookie.
    pub(crate) async fn authenticate(
        &self,
        peer: &Peer,
        request: &Parts,
    ) -> Result<Grant, Refusal> {
        let address = peer.remote.ip();
        if let Some(authorization) = request.headers.get(AUTHORIZATION) {
            let target = request.uri.path_and_query().map_or("/", |target| target.as_str());
            let authorization = String::from_utf8_lossy(authorization.as_bytes());
            return self.login.http(address, request.method.as_str(), target, &authorization).await;
        }
        let cookie = session_cookie(peer, &request.headers).ok_or(Refusal::Anonymous)?;
        self.sign_ins.resume(cookie, address, self.clock.wall()).ok_or(Refusal::Anonymous)
    }

    pub(crate) fn refuse(&self, request: &HeaderMap, refusal: &Refusal) -> Response {
        if let Refusal::Busy(wait) = refusal {
            let problem = Problem::new(StatusCode::TOO_MANY_REQUESTS, refusal);
            return ([(RETRY_AFTER, wait.as_secs().to_string())], problem).into_response();
        }
        // Basic or Digest would make the browser put its own dialogue over the panel's.
        let from_panel = request.contains_key("x-requested-with")
            || cookies(request).any(|(name, _)| name.starts_with(COOKIE_PREFIX));
        let challenges = if from_panel {
            vec!["Bearer".to_owned()]
        } else {
            self.login.http_challenges(refusal).into()
        };
        let mut response = Problem::new(StatusCode::UNAUTHORIZED, refusal).into_response();
        for challenge in challenges.iter().flat_map(HeaderValue::try_from) {
            response.headers_mut().append(WWW_AUTHENTICATE, challenge);
        }
        response
    }
}

pub(super) async fn require_role(
    State((doorkeeper, needed)): State<(Arc<Doorkeeper>, Role)>,
    Extension(peer): Extension<Peer>,
    request: Request,
    next: Next,
) -> Response {
    let (mut parts, body) = request.into_parts();
    match doorkeeper.authenticate(&peer, &parts).await {
        Ok(grant) if grant.role >= needed => {
            parts.extensions.insert(grant);
            next.run(Request::from_parts(parts, body)).await
        }
        Ok(Grant { user, role, .. }) => {
            let detail = format!("this needs the {needed} role, and {user} has the {role} role");
            Problem::new(StatusCode::FORBIDDEN, detail).into_response()
        }
        Err(refusal) => doorkeeper.refuse(&parts.headers, &refusal),
    }
}

const COOKIE_PREFIX: &str = "tapetum_session_";

/// Browsers share cookies between ports, where other cameras may be mapped.
fn cookie_name(peer: &Peer, request: &HeaderMap) -> String {
    let port = peer.authority(request).port_u16().unwrap_or(if peer.tls { 443 } else { 80 });
    format!("{COOKIE_PREFIX}{port}")
}

fn cookies(request: &HeaderMap) -> impl Iterator<Item = (&str, &str)> {
    let lines = request.get_all(COOKIE).iter().flat_map(HeaderValue::to_str);
    lines.flat_map(|line| line.split(';')).filter_map(|pair| pair.trim().split_once('='))
}

pub(crate) fn session_cookie<'a>(peer: &Peer, request: &'a HeaderMap) -> Option<&'a str> {
    let wanted = cookie_name(peer, request);
    cookies(request).find(|(name, _)| *name == wanted).map(|(_, value)| value)
}

/// `None` removes the cookie.
pub(crate) fn set_session_cookie(
    peer: &Peer,
    request: &HeaderMap,
    value: Option<&str>,
) -> [(HeaderName, String); 1] {
    let name = cookie_name(peer, request);
    let secure = if peer.tls { "; Secure" } else { "" };
    let (value, expiry) = value.map_or(("", "; Max-Age=0"), |value| (value, ""));
    let scope = format!("Path={}/; HttpOnly; SameSite=Strict", peer.prefix);
    [(SET_COOKIE, format!("{name}={value}; {scope}{secure}{expiry}"))]
}
