//! Signing the panel in and out.

use std::sync::Arc;

use axum::{
    Extension, Json,
    extract::State,
    http::{HeaderMap, StatusCode},
    response::{IntoResponse, Response},
};
use serde::Deserialize;
use tapetum_accounts::{Grant, Refusal, User};
use tapetum_base::{Role, blocking};
use utoipa::ToSchema;
use utoipa_axum::routes;

use crate::{
    app::App,
    http::{self, JsonBody, Peer, Routes},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct SignIn {
    name: String,
    password: String,
}

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add_without_login(routes!(sign_in));
    routes.add(Role::Viewer, routes!(get_session, sign_out));
}

fn describe(app: &App, grant: Grant) -> Json<User> {
    let account = app.accounts.user(&grant.user);
    Json(account.unwrap_or(User {
        name: grant.user,
        role: grant.role,
        recorder: false,
        generated_password: false,
    }))
}

/// Sign in and receive a cookie
#[utoipa::path(post, path = "/api/v1/session", tag = "accounts", request_body = SignIn, responses((status = OK, body = User)))]
async fn sign_in(
    State(app): State<Arc<App>>,
    Extension(peer): Extension<Peer>,
    request: HeaderMap,
    JsonBody(body): JsonBody<SignIn>,
) -> Response {
    let opened = async {
        let grant =
            app.doorkeeper.login.password(peer.remote.ip(), &body.name, &body.password).await?;
        let app = app.clone();
        blocking::run(move || {
            let cookie =
                app.doorkeeper.sign_ins.open(&grant, app.clock.wall()).ok_or(Refusal::Wrong)?;
            Ok((cookie, describe(&app, grant)))
        })
        .await
    };
    match opened.await {
        Ok((cookie, user)) => {
            (http::set_session_cookie(&peer, &request, Some(&cookie)), user).into_response()
        }
        Err(refusal) => app.doorkeeper.refuse(&request, &refusal),
    }
}

/// Who is logged in
#[utoipa::path(get, path = "/api/v1/session", tag = "accounts", responses((status = OK, body = User)))]
async fn get_session(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
) -> Json<User> {
    describe(&app, grant)
}

/// Sign out, ending this session's live video
#[utoipa::path(delete, path = "/api/v1/session", tag = "accounts", responses((status = NO_CONTENT)))]
async fn sign_out(
    State(app): State<Arc<App>>,
    Extension(peer): Extension<Peer>,
    request: HeaderMap,
) -> impl IntoResponse {
    if let Some(cookie) = http::session_cookie(&peer, &request).map(str::to_owned) {
        blocking::run(move || app.doorkeeper.sign_ins.close(&cookie)).await;
    }
    (StatusCode::NO_CONTENT, http::set_session_cookie(&peer, &request, None))
}
