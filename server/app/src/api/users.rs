//! Accounts.

use std::sync::Arc;

use axum::{
    Extension, Json,
    extract::{Path, State},
    http::StatusCode,
};
use serde::Deserialize;
use tapetum_accounts::{AccountError, Accounts, Grant, Password, User};
use tapetum_base::{Role, blocking};
use utoipa::ToSchema;
use utoipa_axum::routes;

use crate::{
    app::App,
    http::{JsonBody, Problem, Routes},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewUser {
    name: String,
    /// From 8 to 128 characters.
    password: String,
    role: Role,
    /// Allow RTSP and ONVIF logins, for which the password is stored in recoverable form.
    #[serde(default)]
    recorder: bool,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct UserChange {
    role: Option<Role>,
    /// Can be turned off here. Turning it on takes a new password.
    recorder: Option<bool>,
}

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewPassword {
    /// From 8 to 128 characters.
    password: String,
    /// For admins only. Left out, it stays as it is.
    recorder: Option<bool>,
}

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Admin, routes!(list_users, create_user));
    routes.add(Role::Admin, routes!(change_user, remove_user));
    routes.add(Role::Viewer, routes!(set_password));
}

impl From<AccountError> for Problem {
    fn from(error: AccountError) -> Self {
        match error {
            AccountError::Invalid(invalid) => invalid.into(),
            AccountError::Missing(..) => Self::new(StatusCode::NOT_FOUND, error),
            AccountError::Conflict(_) => Self::new(StatusCode::CONFLICT, error),
            AccountError::Save(_) => {
                Self::new(StatusCode::INSUFFICIENT_STORAGE, format!("{error}; nothing was changed"))
            }
        }
    }
}

/// Makes a change and, if it succeeds, records `action` in the audit log.
pub(super) async fn change_accounts<T: Send + 'static>(
    app: &Arc<App>,
    grant: &Grant,
    action: String,
    change: impl FnOnce(&Accounts) -> Result<T, AccountError> + Send + 'static,
) -> Result<T, Problem> {
    let (app, actor) = (app.clone(), grant.actor());
    Ok(blocking::run(move || {
        let outcome = change(&app.accounts);
        if outcome.is_ok() {
            app.audit.record(&actor, action);
        }
        outcome
    })
    .await?)
}

async fn hash(app: &App, text: String) -> Result<Password, Problem> {
    let hashed = app.doorkeeper.login.hash(|| Password::chosen(text)).await;
    Ok(hashed.map_err(|busy| Problem::new(StatusCode::TOO_MANY_REQUESTS, busy))??)
}

fn describe(accounts: &Accounts, name: String) -> Result<Json<User>, AccountError> {
    accounts.user(&name).map(Json).ok_or(AccountError::Missing("account", name))
}

/// All accounts
#[utoipa::path(get, path = "/api/v1/users", tag = "accounts", responses((status = OK, body = Vec<User>)))]
async fn list_users(State(app): State<Arc<App>>) -> Json<Vec<User>> {
    Json(app.accounts.users())
}

/// Add an account
#[utoipa::path(post, path = "/api/v1/users", tag = "accounts", request_body = NewUser, responses((status = CREATED, body = User)))]
async fn create_user(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    JsonBody(NewUser { name, password, role, recorder }): JsonBody<NewUser>,
) -> Result<(StatusCode, Json<User>), Problem> {
    let password = hash(&app, password).await?;
    change_accounts(&app, &grant, format!("added the {role} account {name}"), move |accounts| {
        accounts.create(&name, role, password, recorder)?;
        Ok((StatusCode::CREATED, describe(accounts, name)?))
    })
    .await
}

/// Change an account, ending its streams
#[utoipa::path(patch, path = "/api/v1/users/{name}", tag = "accounts", params(("name" = String, Path)),
    request_body = UserChange, responses((status = OK, body = User)))]
async fn change_user(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    Path(name): Path<String>,
    JsonBody(UserChange { role, recorder }): JsonBody<UserChange>,
) -> Result<Json<User>, Problem> {
    let details = [
        role.map(|role| format!(", role = {role}")),
        recorder.map(|on| format!(", recorder = {on}")),
    ];
    let action =
        format!("changed the account {name}{}", String::from_iter(details.into_iter().flatten()));
    change_accounts(&app, &grant, action, move |accounts| {
        accounts.edit(&name, role, recorder)?;
        describe(accounts, name)
    })
    .await
}

/// Remove an account, ending its sessions and streams
#[utoipa::path(delete, path = "/api/v1/users/{name}", tag = "accounts", params(("name" = String, Path)),
    responses((status = NO_CONTENT)))]
async fn remove_user(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    Path(name): Path<String>,
) -> Result<StatusCode, Problem> {
    let action = format!("removed the account {name}");
    change_accounts(&app, &grant, action, move |accounts| accounts.remove(&name)).await?;
    Ok(StatusCode::NO_CONTENT)
}

/// Set a password, ending the account's sessions and streams
///
/// Anyone may set their own; an admin may set anyone's.
#[utoipa::path(put, path = "/api/v1/users/{name}/password", tag = "accounts", params(("name" = String, Path)),
    request_body = NewPassword, responses((status = NO_CONTENT)))]
async fn set_password(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    Path(name): Path<String>,
    JsonBody(NewPassword { password, recorder }): JsonBody<NewPassword>,
) -> Result<StatusCode, Problem> {
    if grant.role < Role::Admin && (grant.user != name || recorder.is_some()) {
        let detail =
            "changing another's password, or an account's use by recorders, needs the admin role";
        return Err(Problem::new(StatusCode::FORBIDDEN, detail));
    }
    let password = hash(&app, password).await?;
    let action = format!("set the password of {name}");
    change_accounts(&app, &grant, action, move |accounts| {
        accounts.set_password(&name, password, recorder)
    })
    .await?;
    Ok(StatusCode::NO_CONTENT)
}
