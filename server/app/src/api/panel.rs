//! The panel's files, embedded in the binary. They hold nothing that needs a login.

use std::sync::Arc;

use axum::{
    extract::Path,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
    routing::get,
};

use crate::{app::App, http::Routes};

#[derive(rust_embed::Embed)]
#[folder = "../../web/dist"]
struct Files;

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add_undescribed("/", get(async |request: HeaderMap| send("index.html", &request)));
    routes.add_undescribed(
        "/assets/{name}",
        get(async |Path(name): Path<String>, request: HeaderMap| {
            send(&format!("assets/{name}"), &request)
        }),
    );
}

/// Scripts and styles are embedded only in compressed form, which every browser accepts.
fn send(name: &str, request: &HeaderMap) -> Response {
    let (file, encoding) = match (Files::get(name), Files::get(&format!("{name}.gz"))) {
        (Some(file), _) => (file, None),
        (None, Some(file)) => (file, Some([(header::CONTENT_ENCODING, "gzip")])),
        (None, None) => return StatusCode::NOT_FOUND.into_response(),
    };
    let tag = format!("\"{}\"", hex::encode(&file.metadata.sha256_hash()[..8]));
    let unchanged = request.get(header::IF_NONE_MATCH).is_some_and(|known| *known == tag);
    let caching = [(header::ETAG, tag), (header::CACHE_CONTROL, "no-cache".into())];
    if unchanged {
        return (StatusCode::NOT_MODIFIED, caching).into_response();
    }
    let kind = mime_guess::from_path(name).first_or_octet_stream();
    let charset = if kind.type_() == mime_guess::mime::TEXT { "; charset=utf-8" } else { "" };
    let kind = format!("{kind}{charset}");
    (caching, encoding, [(header::CONTENT_TYPE, kind)], file.data).into_response()
}
