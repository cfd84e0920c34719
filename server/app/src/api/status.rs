//! What the camera is doing now, gathered from its parts.

use std::sync::Arc;

use axum::{Json, extract::State};
use serde::Serialize;
use utoipa::ToSchema;
use utoipa_axum::routes;

use crate::{
    accounts::Role, app::App, events::OutletsStatus, http::Routes, logging,
    recording::RecordingStatus, scene::DetectionStatus,
};

#[derive(Serialize, ToSchema)]
pub(crate) struct Status {
    version: &'static str,
    /// The camera's clock: RFC 3339, in UTC.
    time: String,
    uptime_s: u64,
    /// The same as `/healthz`: frames are flowing.
    healthy: bool,
    ports: Ports,
    recording: RecordingStatus,
    outlets: OutletsStatus,
    #[serde(flatten)]
    camera: crate::camera::CameraStatus,
    streams: crate::streams::StreamsStatus,
    detection: DetectionStatus,
    source: crate::source::SourceStatus,
}

#[derive(Serialize, ToSchema)]
struct Ports {
    http: u16,
    https: Option<u16>,
    rtsp: u16,
    rtsps: Option<u16>,
    /// Only the TLS ports serve anything.
    refuse_plain_text: bool,
}

pub(super) fn register(routes: &mut Routes) {
    routes.add(Role::Viewer, routes!(get_status));
}

/// What the camera is doing now
#[utoipa::path(get, path = "/api/v1/status", tag = "status", responses((status = OK, body = Status)))]
async fn get_status(State(app): State<Arc<App>>) -> Json<Status> {
    Json(Status {
        version: env!("CARGO_PKG_VERSION"),
        time: logging::timestamp(),
        uptime_s: app.started.elapsed().as_secs(),
        healthy: app.health.frames_flow(),
        ports: ports(&app),
        recording: app.recording.lock().clone(),
        outlets: app.outlets.status(),
        camera: app.camera.status(),
        streams: app.streams.status(),
        detection: app.scene.detection.lock().clone(),
        source: app.source.status(),
    })
}

fn ports(app: &App) -> Ports {
    let addresses = app.addresses;
    Ports {
        http: addresses.http.port(),
        https: addresses.https.map(|address| address.port()),
        rtsp: addresses.rtsp.port(),
        rtsps: addresses.rtsps.map(|address| address.port()),
        refuse_plain_text: app.config.security.refuse_plain_text,
    }
}
