//! The sensor's own picture, before the ISP.

use std::sync::Arc;

use axum::{
    extract::State,
    http::{
        StatusCode,
        header::{CONTENT_DISPOSITION, CONTENT_TYPE},
    },
    response::IntoResponse,
};
use tapetum_base::Role;
use utoipa_axum::routes;

use crate::{
    app::App,
    http::{Problem, Routes},
};

const DNG: &str = "image/x-adobe-dng";

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Viewer, routes!(get_raw_snapshot));
}

/// The next raw frame as a DNG file, with the privacy masks
#[utoipa::path(get, path = "/api/v1/snapshot.dng", tag = "streams", responses((status = OK, content_type = DNG)))]
async fn get_raw_snapshot(State(app): State<Arc<App>>) -> Result<impl IntoResponse, Problem> {
    if !app.settings.abilities().is_raw() {
        let detail = "this source gives finished pictures and no raw frames; use snapshot.jpg";
        return Err(Problem::new(StatusCode::CONFLICT, detail));
    }
    let file = app.monitor.raw_snapshots.next().await;
    let file = file.map_err(|error| Problem::new(StatusCode::SERVICE_UNAVAILABLE, error))?;
    Ok((
        [(CONTENT_TYPE, DNG), (CONTENT_DISPOSITION, "attachment; filename=\"snapshot.dng\"")],
        file,
    ))
}
