//! The HTTP endpoint of the ONVIF services.

use std::sync::Arc;

use axum::{
    Extension,
    body::Bytes,
    extract::State,
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::Response,
    routing::any,
};
use tapetum_accounts::Refusal;

use crate::{
    app::App,
    http::{Peer, Routes, soap_response},
    onvif,
};

/// Clients post to paths that users typed, so every path under `/onvif` is served alike.
pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    for path in ["/onvif", "/onvif/", "/onvif/{*service}"] {
        routes.add_undescribed(path, any(answer));
    }
}

async fn answer(
    State(app): State<Arc<App>>,
    Extension(peer): Extension<Peer>,
    head: Parts,
    body: Bytes,
) -> Response {
    let login = app.doorkeeper.authenticate(&peer, &head).await;
    let request = tapetum_onvif::Request {
        path: head.uri.path().to_owned(),
        authority: format!("{}{}", peer.authority(&head.headers), peer.prefix),
        secure: peer.tls,
        peer: peer.remote.ip(),
        caller: login.as_ref().ok().cloned().map(onvif::caller),
        body: body.into(),
    };
    let mut response = soap_response(app.onvif.answer(&request).await);
    if response.status() == StatusCode::UNAUTHORIZED {
        // Digest alone: some recorders give up when they see Basic.
        let [digest, _] =
            app.doorkeeper.login.http_challenges(&login.err().unwrap_or(Refusal::Anonymous));
        response
            .headers_mut()
            .extend(HeaderValue::try_from(digest).map(|digest| (header::WWW_AUTHENTICATE, digest)));
    }
    response
}
