//! Health, metrics and logs.

use std::sync::Arc;

use axum::{
    Json,
    extract::State,
    http::{StatusCode, header::CONTENT_TYPE},
    response::IntoResponse,
};
use tapetum_base::{Role, audit::AuditEntry, blocking};
use utoipa_axum::routes;

use crate::{
    app::App,
    http::{Problem, Routes},
    logging::{self, LogLine},
};

const OPENMETRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";
const AUDIT_ENTRIES: usize = 500;

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add_without_login(routes!(get_health));
    routes.add(Role::Viewer, routes!(get_metrics));
    routes.add(Role::Admin, routes!(get_log));
    routes.add(Role::Admin, routes!(get_audit_log));
}

/// 200 while frames flow, else 503
#[utoipa::path(get, path = "/healthz", tag = "status", responses((status = OK, body = String)))]
async fn get_health(State(app): State<Arc<App>>) -> Result<&'static str, Problem> {
    if app.monitor.health.frames_flow() {
        return Ok("ok\n");
    }
    Err(Problem::new(
        StatusCode::SERVICE_UNAVAILABLE,
        "no frames are flowing; /api/v1/status says why",
    ))
}

/// Figures for Prometheus
#[utoipa::path(get, path = "/metrics", tag = "status", responses((status = OK, body = String)))]
async fn get_metrics(State(app): State<Arc<App>>) -> Result<impl IntoResponse, Problem> {
    let mut text = String::new();
    prometheus_client::encoding::text::encode(&mut text, &app.metrics)
        .map_err(|error| Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error))?;
    Ok(([(CONTENT_TYPE, OPENMETRICS)], text))
}

/// The latest 500 log lines, oldest first
#[utoipa::path(get, path = "/api/v1/log", tag = "system", responses((status = OK, body = Vec<LogLine>)))]
async fn get_log() -> Json<Vec<LogLine>> {
    Json(logging::recent())
}

/// The latest 500 changes and who made them, oldest first
#[utoipa::path(get, path = "/api/v1/audit", tag = "system", responses((status = OK, body = Vec<AuditEntry>)))]
async fn get_audit_log(State(app): State<Arc<App>>) -> Json<Vec<AuditEntry>> {
    Json(blocking::run(move || app.audit.latest(AUDIT_ENTRIES)).await)
}
