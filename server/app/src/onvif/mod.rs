//! ONVIF on this camera: the HTTP endpoint, discovery and events.

mod camera;
mod imaging;
mod patch;
mod time_zone;
mod users;
mod view;

use std::sync::Arc;

use axum::{
    Extension,
    body::Bytes,
    extract::State,
    http::{HeaderValue, StatusCode, header, request::Parts},
    response::{IntoResponse, Response},
    routing::any,
};
use tapetum_onvif::{Condition, Fault, Onvif};
use tapetum_rtsp::MetadataFeed;
use tokio::sync::mpsc;

use self::camera::Camera;
use crate::{
    accounts::Refusal,
    app::App,
    events::Kind,
    http::{self, Peer, Problem, Routes},
    network,
};

const MAX_WAITING_DOCUMENTS: usize = 4;

fn services(app: &Arc<App>) -> &Onvif {
    app.onvif.get_or_init(|| Onvif::new(Arc::new(Camera(app.clone()))))
}

pub(crate) fn start(app: &Arc<App>) {
    tokio::spawn(relay_changes(app.clone()));
    let (app, mut stop) = (app.clone(), app.shutdown.signal());
    tokio::spawn(async move {
        let camera = Arc::new(Camera(app.clone()));
        tapetum_onvif::run_discovery(camera, || network::links(&app), stop.raised()).await;
    });
}

/// Clients post to paths that users typed, so every path under `/onvif` is served alike.
pub(crate) fn register(routes: &mut Routes) {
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
    let login = http::authenticate(&app, &peer, &head).await;
    let request = tapetum_onvif::Request {
        path: head.uri.path().to_owned(),
        authority: peer.authority(&head.headers).to_string(),
        secure: peer.tls,
        peer: peer.remote.ip(),
        caller: login.as_ref().ok().cloned().map(users::caller),
        body: body.into(),
    };
    let mut response = to_http(services(&app).answer(&request).await);
    if response.status() == StatusCode::UNAUTHORIZED {
        // Digest alone: some recorders give up when they see Basic.
        let [digest, _] = app.login.http_challenges(&login.err().unwrap_or(Refusal::Anonymous));
        response
            .headers_mut()
            .extend(HeaderValue::try_from(digest).map(|digest| (header::WWW_AUTHENTICATE, digest)));
    }
    response
}

fn to_http(response: tapetum_onvif::Response) -> Response {
    let status = StatusCode::from_u16(response.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let content_type = [(header::CONTENT_TYPE, tapetum_onvif::Response::CONTENT_TYPE)];
    (status, content_type, response.envelope).into_response()
}

/// A SOAP fault for a request that the web server itself turns away.
pub(crate) fn refusal(problem: &Problem) -> Response {
    (problem.status(), to_http(Fault::malformed(problem.detail()).into())).into_response()
}

pub(crate) fn metadata_feed(app: Arc<App>) -> MetadataFeed {
    Arc::new(move || {
        let (viewer, documents) = mpsc::channel(MAX_WAITING_DOCUMENTS);
        let mut stream = services(&app).metadata_stream();
        tokio::spawn(
            async move { while viewer.send(stream.next_document().await).await.is_ok() {} },
        );
        documents
    })
}

async fn relay_changes(app: Arc<App>) {
    let onvif = services(&app);
    let (mut active, mut events) = app.events.follow();
    let mut settings = app.settings.watch();
    loop {
        for kind in Kind::ALL {
            if let Some(condition) = condition(kind) {
                onvif.set_condition(condition, active.contains(&kind));
            }
        }
        onvif.set_condition(Condition::Tamper, active.iter().any(|kind| kind.is_tamper()));
        tokio::select! {
            event = events.next() => event.apply_to(&mut active),
            _ = settings.changed() => onvif.configuration_changed(),
        }
    }
}

fn condition(kind: Kind) -> Option<Condition> {
    match kind {
        Kind::Motion => Some(Condition::Motion),
        Kind::TamperCovered => Some(Condition::TooDark),
        Kind::TamperDefocused => Some(Condition::TooBlurry),
        Kind::TamperMoved => Some(Condition::SceneChange),
        Kind::SourceFault => Some(Condition::SignalLoss),
        Kind::StorageFault => Some(Condition::StorageFailure),
        Kind::Night => None,
    }
}
