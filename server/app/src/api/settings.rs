//! The settings document, its limits, and export and import.

use std::sync::Arc;

use axum::{
    Extension, Json,
    extract::State,
    http::{HeaderMap, StatusCode, header},
    response::{IntoResponse, Response},
};
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tapetum_accounts::Grant;
use tapetum_base::{Invalid, Role};
use tapetum_settings::{Capabilities, FORMAT_VERSION, Settings, SettingsError};
use utoipa::ToSchema;
use utoipa_axum::routes;

use crate::{
    app::App,
    http::{JsonBody, Problem, Routes},
};

#[derive(Deserialize, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SettingsFile {
    format_version: u32,
    #[schema(value_type = Settings)]
    settings: Value,
}

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Viewer, routes!(get_settings));
    routes.add(Role::Operator, routes!(patch_settings));
    routes.add(Role::Viewer, routes!(get_capabilities));
    routes.add(Role::Admin, routes!(export_settings));
    routes.add(Role::Admin, routes!(import_settings));
    routes.add(Role::Admin, routes!(reset_settings));
}

impl From<SettingsError> for Problem {
    fn from(error: SettingsError) -> Self {
        match error {
            SettingsError::Invalid(invalid) => invalid.into(),
            SettingsError::Forbidden { .. } => Self::new(StatusCode::FORBIDDEN, error),
            SettingsError::Outdated => Self::new(StatusCode::PRECONDITION_FAILED, error),
            SettingsError::Save(_) => Self::new(StatusCode::INSUFFICIENT_STORAGE, error),
        }
    }
}

fn reply(app: &App, grant: &Grant, settings: &Settings) -> Response {
    let (view, tag) = app.settings.view(settings, grant.role);
    ([(header::ETAG, tag)], Json(view)).into_response()
}

/// `None` when the header is absent or `*`.
fn listed_tags(request: &HeaderMap, name: header::HeaderName) -> Option<Vec<String>> {
    let list = String::from_utf8_lossy(request.get(name)?.as_bytes());
    let tags = list.split(',').map(|tag| tag.trim().trim_start_matches("W/").to_owned());
    (list.trim() != "*").then(|| tags.collect())
}

/// All settings
///
/// Sections that the caller's role may not see are left out.
#[utoipa::path(get, path = "/api/v1/settings", tag = "settings",
    params(("If-None-Match" = Option<String>, Header)),
    responses((status = OK, body = Settings, headers(("ETag" = String))), (status = NOT_MODIFIED)))]
async fn get_settings(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    request: HeaderMap,
) -> Response {
    let response = reply(&app, &grant, &app.settings.snapshot());
    let tag = &response.headers()[header::ETAG];
    if listed_tags(&request, header::IF_NONE_MATCH)
        .is_some_and(|known| known.iter().any(|known| tag == known))
    {
        return (StatusCode::NOT_MODIFIED, [(header::ETAG, tag.clone())]).into_response();
    }
    response
}

/// Change settings
///
/// A JSON merge patch, applied whole or not at all. `null` restores a default.
#[utoipa::path(patch, path = "/api/v1/settings", tag = "settings",
    params(("If-Match" = Option<String>, Header, description = "Refuse with 412 if the settings have changed")),
    request_body(content((Settings = "application/merge-patch+json"), (Settings = "application/json"))),
    responses((status = OK, body = Settings, headers(("ETag" = String)))))]
async fn patch_settings(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    request: HeaderMap,
    JsonBody(patch): JsonBody<Value>,
) -> Result<Response, Problem> {
    let settings =
        app.settings.patch(&grant.actor(), patch, listed_tags(&request, header::IF_MATCH)).await?;
    Ok(reply(&app, &grant, &settings))
}

/// The range or choices of each setting, for this source
#[utoipa::path(get, path = "/api/v1/capabilities", tag = "settings", responses((status = OK, body = Capabilities)))]
async fn get_capabilities(State(app): State<Arc<App>>) -> Json<Capabilities> {
    Json(app.settings.capabilities())
}

/// The settings as a file, without secrets
#[utoipa::path(get, path = "/api/v1/settings/export", tag = "settings", responses((status = OK, body = SettingsFile)))]
async fn export_settings(State(app): State<Arc<App>>) -> impl IntoResponse {
    let file = SettingsFile { format_version: FORMAT_VERSION, settings: app.settings.export() };
    let headers = [
        (header::CONTENT_TYPE, "application/json"),
        (header::CONTENT_DISPOSITION, "attachment; filename=\"tapetum-settings.json\""),
    ];
    (headers, format!("{:#}\n", serde_json::json!(file)))
}

/// Apply an exported file
///
/// Whole or not at all. What the file leaves out stays as it is.
#[utoipa::path(post, path = "/api/v1/settings/import", tag = "settings", request_body = SettingsFile,
    responses((status = OK, body = Settings)))]
async fn import_settings(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    JsonBody(file): JsonBody<SettingsFile>,
) -> Result<Response, Problem> {
    if file.format_version > FORMAT_VERSION {
        let rule = format!(
            "is newer than the {FORMAT_VERSION} that this camera knows; update the camera first"
        );
        return Err(Invalid::new("format_version", &file.format_version, rule).into());
    }
    if !file.settings.is_object() {
        return Err(Invalid::without_value("settings", "must be an object").into());
    }
    let settings = app.settings.patch(&grant.actor(), file.settings, None).await?;
    Ok(reply(&app, &grant, &settings))
}

/// Restore every setting's default
///
/// Accounts, the certificate and recordings stay.
#[utoipa::path(post, path = "/api/v1/settings/reset", tag = "settings", responses((status = OK, body = Settings)))]
async fn reset_settings(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
) -> Result<Response, Problem> {
    let settings = app.settings.reset(&grant.actor()).await?;
    Ok(reply(&app, &grant, &settings))
}
