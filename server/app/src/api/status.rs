//! What the camera is doing now, gathered from its parts.

use std::sync::Arc;

use axum::{Extension, Json, extract::State};
use serde::Serialize;
use tapetum_accounts::Grant;
use tapetum_analytics::DetectionStatus;
use tapetum_base::{Role, rfc3339};
use tapetum_events::OutletsStatus;
use tapetum_recording::RecordingStatus;
use utoipa::ToSchema;
use utoipa_axum::routes;

use crate::{app::App, http::Routes};

#[derive(Serialize, ToSchema)]
pub(crate) struct Status {
    version: &'static str,
    /// The camera's clock: RFC 3339, in UTC.
    time: String,
    /// Set if `overlay.time_zone` is likely to mean the opposite of what was meant.
    time_zone_warning: Option<String>,
    uptime_s: u64,
    /// The same as `/healthz`: frames are flowing.
    healthy: bool,
    ports: Ports,
    recording: RecordingStatus,
    outlets: OutletsStatus,
    #[serde(flatten)]
    camera: tapetum_pipeline::CameraStatus,
    streams: tapetum_streams::StreamsStatus,
    detection: DetectionStatus,
    source: tapetum_source::SourceStatus,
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

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Viewer, routes!(get_status));
}

/// What the camera is doing now
#[utoipa::path(get, path = "/api/v1/status", tag = "status", responses((status = OK, body = Status)))]
async fn get_status(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
) -> Json<Status> {
    let settings = app.settings.snapshot();
    let (mut outlets, mut camera) = (app.outlets.status(), app.monitor.status());
    if grant.role < Role::Admin {
        outlets.withhold_errors();
    }
    if grant.role < Role::Operator && settings.privacy.blank {
        camera.withhold_scene();
    }
    Json(Status {
        version: env!("CARGO_PKG_VERSION"),
        time: rfc3339::format(app.clock.wall()),
        time_zone_warning: settings.overlay.zone_warning(),
        uptime_s: app.clock.since(app.started).as_secs(),
        healthy: app.monitor.health.frames_flow(),
        ports: ports(&app),
        recording: app.recording.lock().clone(),
        outlets,
        camera,
        streams: app.streams.status(),
        detection: app.monitor.detection(),
        source: app.source.status(),
    })
}

fn ports(app: &App) -> Ports {
    let addresses = app.endpoints;
    Ports {
        http: addresses.http.port(),
        https: addresses.https.map(|address| address.port()),
        rtsp: addresses.rtsp.port(),
        rtsps: addresses.rtsps.map(|address| address.port()),
        refuse_plain_text: app.endpoints.refuse_plain_text,
    }
}
