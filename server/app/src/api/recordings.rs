//! Recordings: list, download, export and delete.

use std::{fs::File, io, ops::Range, os::unix::fs::FileExt, sync::Arc};

use axum::{
    Extension, Json,
    body::Body,
    extract::{Path, Query, State},
    http::{HeaderMap, HeaderName, StatusCode, header},
    response::{IntoResponse, Response},
};
use futures_util::{Stream, StreamExt, stream};
use http_range::{HttpRange, HttpRangeParseError};
use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use tapetum_accounts::Grant;
use tapetum_base::{Invalid, Role, blocking::Lane, rfc3339};
use tapetum_recording::{Export, ExportError, Library, Recording};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use crate::{
    app::App,
    http::{Problem, Routes},
};

const PIECE_BYTES: usize = 64 << 10;

#[derive(Serialize, ToSchema)]
#[schema(as = Recording)]
struct Listed {
    id: String,
    #[serde(with = "rfc3339")]
    #[schema(value_type = String, format = DateTime)]
    start: Timestamp,
    #[serde(with = "rfc3339")]
    #[schema(value_type = String, format = DateTime)]
    end: Timestamp,
    size_bytes: u64,
    /// Still being written. It can be played as far as it goes.
    open: bool,
}

#[derive(Deserialize, IntoParams)]
#[serde(deny_unknown_fields)]
#[into_params(parameter_in = Query)]
struct Span {
    /// The start of the span.
    #[serde(default, deserialize_with = "rfc3339::optional")]
    #[param(value_type = Option<String>, format = DateTime)]
    from: Option<Timestamp>,
    /// The end of the span.
    #[serde(default, deserialize_with = "rfc3339::optional")]
    #[param(value_type = Option<String>, format = DateTime)]
    to: Option<Timestamp>,
}

impl Span {
    fn bounds(&self) -> Result<(Timestamp, Timestamp), Invalid> {
        let (from, to) = (self.from.unwrap_or(Timestamp::MIN), self.to.unwrap_or(Timestamp::MAX));
        if from >= to {
            return Err(Invalid::new("to", &to.to_string(), "must be later than `from`"));
        }
        Ok((from, to))
    }
}

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Viewer, routes!(list_recordings));
    routes.add(Role::Viewer, routes!(export_recordings));
    routes.add(Role::Viewer, routes!(download_recording));
    routes.add(Role::Operator, routes!(delete_recording));
}

fn disk_problem(error: io::Error) -> Problem {
    Problem::new(
        StatusCode::SERVICE_UNAVAILABLE,
        format!("cannot use the recordings' disk: {error}"),
    )
}

fn find(library: &Library, id: &str) -> Result<Recording, Problem> {
    library.find(id).map_err(disk_problem)?.ok_or_else(|| {
        Problem::new(StatusCode::NOT_FOUND, "there is no such recording; it may have made room")
    })
}

fn mp4_headers(disposition: &str, name: &str) -> [(HeaderName, String); 2] {
    [
        (header::CONTENT_TYPE, "video/mp4".into()),
        (header::CONTENT_DISPOSITION, format!("{disposition}; filename=\"{name}.mp4\"")),
    ]
}

/// The recordings that overlap a span, oldest first
#[utoipa::path(get, path = "/api/v1/recordings", tag = "recordings", params(Span),
    responses((status = OK, body = Vec<Listed>)))]
async fn list_recordings(
    State(app): State<Arc<App>>,
    Query(span): Query<Span>,
) -> Result<Json<Vec<Listed>>, Problem> {
    let (from, to) = span.bounds()?;
    let all =
        app.recordings_lane.clone().run(move || app.library.list()).await.map_err(disk_problem)?;
    let listed = all.iter().filter(|each| each.overlaps(from, to)).map(|each| Listed {
        id: each.id(),
        start: each.start,
        end: each.end(),
        size_bytes: each.bytes,
        open: each.open,
    });
    Ok(Json(listed.collect()))
}

/// A span of time as one MP4 file
///
/// It begins at the last keyframe before `from`. Times when nothing was recorded are left out.
#[utoipa::path(get, path = "/api/v1/recordings/export", tag = "recordings", params(Span),
    responses((status = OK, content_type = "video/mp4")))]
async fn export_recordings(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    Query(span): Query<Span>,
) -> Result<Response, Problem> {
    let (from, to) = span.bounds()?;
    let lane = app.recordings_lane.clone();
    let export = lane.clone().run(move || Export::plan(app.library.clone(), from, to)).await;
    let export = export.map_err(|error| match error {
        ExportError::Empty => Problem::new(StatusCode::NOT_FOUND, error),
        ExportError::Mixed(_) => Problem::new(StatusCode::CONFLICT, error),
        ExportError::Disk(error) => disk_problem(error),
    })?;
    let pieces = stream::try_unfold(export, move |mut export| {
        lane.clone().run(move || io::Result::Ok(export.next_piece()?.map(|piece| (piece, export))))
    });
    let name =
        span.from.map_or("export".into(), |from| from.strftime("%Y%m%dT%H%M%SZ").to_string());
    let body = Body::from_stream(pieces.take_until(grant.revoked()));
    Ok((mp4_headers("attachment", &name), body).into_response())
}

/// One recording, whole or a byte range of it
#[utoipa::path(get, path = "/api/v1/recordings/{id}", tag = "recordings", params(("id" = String, Path)),
    responses((status = OK, content_type = "video/mp4"), (status = PARTIAL_CONTENT, content_type = "video/mp4")))]
async fn download_recording(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    Path(id): Path<String>,
    request: HeaderMap,
) -> Result<Response, Problem> {
    let lane = app.recordings_lane.clone();
    let (recording, file) = lane
        .clone()
        .run(move || {
            let library = &app.library;
            let recording = find(library, &id)?;
            library.open(&recording).map(|file| (recording, file)).map_err(disk_problem)
        })
        .await?;
    let size = recording.bytes;
    let asked = request.get(header::RANGE).and_then(|range| byte_range(range.to_str().ok()?, size));
    let Range { start, end } = asked.clone().unwrap_or(0..size);
    if start >= end {
        let detail = format!("the recording has only {size} bytes");
        let problem = Problem::new(StatusCode::RANGE_NOT_SATISFIABLE, detail);
        return Ok(([(header::CONTENT_RANGE, format!("bytes */{size}"))], problem).into_response());
    }

    let pieces = read_in_pieces(file, start..end, lane);
    Ok((
        if asked.is_some() { StatusCode::PARTIAL_CONTENT } else { StatusCode::OK },
        asked.map(|_| [(header::CONTENT_RANGE, format!("bytes {start}-{}/{size}", end - 1))]),
        [(header::ACCEPT_RANGES, "bytes"), (header::CONTENT_LENGTH, &(end - start).to_string())],
        mp4_headers("inline", &recording.id()),
        Body::from_stream(pieces.take_until(grant.revoked())),
    )
        .into_response())
}

fn read_in_pieces(
    file: File,
    range: Range<u64>,
    lane: Lane,
) -> impl Stream<Item = io::Result<Vec<u8>>> {
    let file = Arc::new(file);
    stream::iter(range.clone().step_by(PIECE_BYTES)).then(move |start| {
        let (file, length) = (file.clone(), (range.end - start).min(PIECE_BYTES as u64));
        lane.clone().run(move || {
            let mut piece = vec![0; length as usize];
            file.read_exact_at(&mut piece, start).map(|()| piece)
        })
    })
}

/// `None` for a header that RFC 9110 lets us ignore: a malformed one, or one with several ranges.
fn byte_range(header: &str, size: u64) -> Option<Range<u64>> {
    match HttpRange::parse(header, size).as_deref() {
        Ok([range]) => Some(range.start..range.start + range.length),
        Err(HttpRangeParseError::NoOverlap) => Some(size..size),
        Ok(_) | Err(HttpRangeParseError::InvalidRange) => None,
    }
}

/// Delete a recording
#[utoipa::path(delete, path = "/api/v1/recordings/{id}", tag = "recordings", params(("id" = String, Path)),
    responses((status = NO_CONTENT)))]
async fn delete_recording(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    Path(id): Path<String>,
) -> Result<StatusCode, Problem> {
    app.recordings_lane
        .clone()
        .run(move || {
            let library = &app.library;
            let recording = find(library, &id)?;
            if recording.open {
                let detail = "the recording is still being written; wait, or turn recording off";
                return Err(Problem::new(StatusCode::CONFLICT, detail));
            }
            library.remove(&recording).map_err(disk_problem)?;
            app.audit.record(&grant.actor(), format!("deleted the recording {id}"));
            Ok(StatusCode::NO_CONTENT)
        })
        .await
}
