//! Snapshots, and live video for browsers.

use std::{convert::Infallible, ops::RangeInclusive, sync::Arc};

use axum::{
    Extension,
    body::Body,
    extract::{Path, Query, State},
    http::{
        StatusCode,
        header::{CONTENT_TYPE, LOCATION},
    },
    response::IntoResponse,
};
use futures_util::StreamExt;
use serde::Deserialize;
use tapetum_accounts::Grant;
use tapetum_base::{Invalid, Role};
use tapetum_media::{SizeRequest, Stream};
use tapetum_streams::{
    MAX_BROWSER_VIEWERS,
    mp4::LiveMp4,
    stills::{JpegRequest, MJPEG_BOUNDARY},
    webrtc::OfferError,
};
use tokio::sync::OwnedSemaphorePermit;
use utoipa::IntoParams;
use utoipa_axum::routes;

use crate::{
    app::App,
    http::{Peer, Problem, Routes},
};

const SIDE_PIXELS: RangeInclusive<u32> = 16..=8192;
const SNAPSHOT_QUALITY: u32 = 85;
const MJPEG_QUALITY: u32 = 75;
const MJPEG_FPS: u32 = 10;
const MAX_OFFER_BYTES: usize = 64 << 10;

/// Other parameters are ignored, because recorders add their own to defeat caches.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct JpegQuery {
    /// In pixels. With one side given the picture keeps its shape. It is never enlarged.
    width: Option<u32>,
    /// In pixels.
    height: Option<u32>,
    /// From 1 to 100.
    quality: Option<u32>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct RateQuery {
    /// Pictures a second, from 1 to 60; 10 by default.
    fps: Option<u32>,
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
struct StreamPath {
    /// `main` or `sub`.
    name: String,
}

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Viewer, routes!(get_snapshot));
    routes.add(Role::Viewer, routes!(get_mjpeg));
    routes.add(Role::Viewer, routes!(get_mp4));
    routes.add(Role::Viewer, routes!(start_whep_session));
    routes.add(Role::Viewer, routes!(end_whep_session));
}

/// The current picture, at full size by default
#[utoipa::path(get, path = "/api/v1/snapshot.jpg", tag = "streams", params(JpegQuery),
    responses((status = OK, content_type = "image/jpeg")))]
async fn get_snapshot(
    State(app): State<Arc<App>>,
    Query(query): Query<JpegQuery>,
) -> Result<impl IntoResponse, Problem> {
    let request = query.into_request(SizeRequest::default(), SNAPSHOT_QUALITY)?;
    let jpeg = app.streams.stills.snapshot(request).await.ok_or_else(no_picture)?;
    Ok(([(CONTENT_TYPE, "image/jpeg")], jpeg))
}

/// Live video as a series of JPEG pictures, at the stream's size by default
#[utoipa::path(get, path = "/api/v1/streams/{name}/mjpeg", tag = "streams",
    params(StreamPath, JpegQuery, RateQuery),
    responses((status = OK, content_type = "multipart/x-mixed-replace")))]
async fn get_mjpeg(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    Path(path): Path<StreamPath>,
    Query(query): Query<JpegQuery>,
    Query(rate): Query<RateQuery>,
) -> Result<impl IntoResponse, Problem> {
    let (stream, place) = admit(&app, &path)?;
    let request = query.into_request(stream.settings().size, MJPEG_QUALITY)?;
    let fps = within("fps", rate.fps, 1..=60)?.unwrap_or(MJPEG_FPS);
    // Safari does not accept the boundary in quotes.
    let content_type = format!("multipart/x-mixed-replace; boundary={MJPEG_BOUNDARY}");
    let parts = app.streams.stills.mjpeg(request, fps);
    Ok(([(CONTENT_TYPE, content_type)], live_body(parts, &grant, place)))
}

/// Live video as fragmented MP4
///
/// The reply's `Content-Type` names the codec, ready for `MediaSource.addSourceBuffer`. When the
/// stream's format changes, a new initialisation segment follows in the same reply.
#[utoipa::path(get, path = "/api/v1/streams/{name}/mp4", tag = "streams", params(StreamPath),
    responses((status = OK, content_type = "video/mp4")))]
async fn get_mp4(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    Path(path): Path<StreamPath>,
) -> Result<impl IntoResponse, Problem> {
    let (stream, place) = admit(&app, &path)?;
    let live = LiveMp4::open(stream).await.ok_or_else(no_picture)?;
    Ok(([(CONTENT_TYPE, live.content_type())], live_body(live.into_chunks(), &grant, place)))
}

/// Live video by WebRTC (WHEP)
///
/// The offer needs no candidates, and none may be trickled later. `Location` names the session.
#[utoipa::path(post, path = "/api/v1/streams/{name}/whep", tag = "streams", params(StreamPath),
    request_body(content = String, content_type = "application/sdp"),
    responses((status = CREATED, body = String, content_type = "application/sdp")))]
async fn start_whep_session(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    Extension(peer): Extension<Peer>,
    Path(path): Path<StreamPath>,
    offer: String,
) -> Result<impl IntoResponse, Problem> {
    if offer.len() > MAX_OFFER_BYTES {
        let detail = format!("the offer exceeds the limit of {MAX_OFFER_BYTES} bytes");
        return Err(Problem::new(StatusCode::PAYLOAD_TOO_LARGE, detail));
    }
    let (stream, place) = admit(&app, &path)?;
    let sessions = &app.streams.webrtc;
    let answer = sessions.accept(peer.local, stream, &offer, stay(&grant, place));
    let answer = answer.await.map_err(|error| match error {
        OfferError::Unreadable(_) => Problem::new(StatusCode::BAD_REQUEST, error),
        OfferError::NoH264 => Problem::new(StatusCode::NOT_ACCEPTABLE, error),
        OfferError::Unavailable(_) => Problem::new(StatusCode::SERVICE_UNAVAILABLE, error),
    })?;
    let location =
        format!("{}/api/v1/streams/{}/whep/{}", peer.prefix, stream.name(), answer.session);
    let headers = [(CONTENT_TYPE, "application/sdp".to_owned()), (LOCATION, location)];
    Ok((StatusCode::CREATED, headers, answer.sdp))
}

/// End a WebRTC session
#[utoipa::path(delete, path = "/api/v1/streams/{name}/whep/{session}", tag = "streams",
    params(StreamPath, ("session" = String, Path)), responses((status = OK)))]
async fn end_whep_session(
    State(app): State<Arc<App>>,
    Path((_, session)): Path<(String, String)>,
) -> Result<(), Problem> {
    let ended = app.streams.webrtc.end(&session).then_some(());
    ended.ok_or_else(|| Problem::new(StatusCode::NOT_FOUND, "this session has already ended"))
}

impl JpegQuery {
    fn into_request(self, size: SizeRequest, quality: u32) -> Result<JpegRequest, Invalid> {
        let asked = SizeRequest {
            width: within("width", self.width, SIDE_PIXELS)?,
            height: within("height", self.height, SIDE_PIXELS)?,
        };
        Ok(JpegRequest {
            size: if asked == SizeRequest::default() { size } else { asked },
            quality: within("quality", self.quality, 1..=100)?.unwrap_or(quality) as u8,
        })
    }
}

fn within(
    name: &str,
    value: Option<u32>,
    range: RangeInclusive<u32>,
) -> Result<Option<u32>, Invalid> {
    match value {
        Some(value) if !range.contains(&value) => Err(Invalid::new(
            name,
            &value,
            format!("must be from {} to {}", range.start(), range.end()),
        )),
        _ => Ok(value),
    }
}

fn admit<'a>(
    app: &'a App,
    path: &StreamPath,
) -> Result<(&'a Stream, OwnedSemaphorePermit), Problem> {
    let stream = app.streams.get(&path.name).ok_or_else(|| {
        Problem::new(StatusCode::NOT_FOUND, "there is no such stream; use main or sub")
    })?;
    let place = app.streams.admit_browser().ok_or_else(|| {
        let detail =
            format!("the limit of {MAX_BROWSER_VIEWERS} browser viewers is reached; use RTSP");
        Problem::new(StatusCode::SERVICE_UNAVAILABLE, detail)
    })?;
    Ok((stream, place))
}

/// Holds a viewer's place, and resolves when the viewer must go.
fn stay(grant: &Grant, place: OwnedSemaphorePermit) -> impl Future<Output = ()> + use<> {
    let revoked = grant.revoked();
    async move {
        revoked.await;
        drop(place);
    }
}

fn live_body(
    chunks: impl futures_util::Stream<Item = Vec<u8>> + Send + 'static,
    grant: &Grant,
    place: OwnedSemaphorePermit,
) -> Body {
    Body::from_stream(chunks.take_until(stay(grant, place)).map(Ok::<_, Infallible>))
}

fn no_picture() -> Problem {
    Problem::new(StatusCode::SERVICE_UNAVAILABLE, "no picture is coming; /api/v1/status says why")
}
