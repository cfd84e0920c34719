//! API tokens.

use std::sync::Arc;

use axum::{
    Extension, Json,
    extract::{Path, State},
    http::StatusCode,
};
use serde::{Deserialize, Serialize};
use tapetum_accounts::{Grant, Token};
use tapetum_base::Role;
use utoipa::ToSchema;
use utoipa_axum::routes;

use super::users::change_accounts;
use crate::{
    app::App,
    http::{JsonBody, Problem, Routes},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewToken {
    /// What the token is for.
    name: String,
    role: Role,
}

#[derive(Serialize, ToSchema)]
struct CreatedToken {
    #[serde(flatten)]
    description: Token,
    /// Send it as `Authorization: Bearer ...`. It cannot be shown again.
    token: String,
}

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Admin, routes!(list_tokens, create_token));
    routes.add(Role::Admin, routes!(revoke_token));
}

/// All tokens, without their secrets
#[utoipa::path(get, path = "/api/v1/tokens", tag = "accounts", responses((status = OK, body = Vec<Token>)))]
async fn list_tokens(State(app): State<Arc<App>>) -> Json<Vec<Token>> {
    Json(app.accounts.tokens())
}

/// Make a token
#[utoipa::path(post, path = "/api/v1/tokens", tag = "accounts", request_body = NewToken,
    responses((status = CREATED, body = CreatedToken)))]
async fn create_token(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    JsonBody(NewToken { name, role }): JsonBody<NewToken>,
) -> Result<(StatusCode, Json<CreatedToken>), Problem> {
    let (action, now) = (format!("made the {role} token {name:?}"), app.clock.wall());
    let (description, token) = change_accounts(&app, &grant, action, move |accounts| {
        accounts.create_token(&name, role, now)
    })
    .await?;
    Ok((StatusCode::CREATED, Json(CreatedToken { description, token })))
}

/// Revoke a token, ending its streams
#[utoipa::path(delete, path = "/api/v1/tokens/{id}", tag = "accounts", params(("id" = String, Path)),
    responses((status = NO_CONTENT)))]
async fn revoke_token(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    Path(id): Path<String>,
) -> Result<StatusCode, Problem> {
    let action = format!("revoked the token {id}");
    change_accounts(&app, &grant, action, move |accounts| accounts.revoke_token(&id)).await?;
    Ok(StatusCode::NO_CONTENT)
}
