//! The TLS certificate.

use std::sync::Arc;

use axum::{Extension, Json, extract::State, http::StatusCode};
use serde::Deserialize;
use tapetum_accounts::Grant;
use tapetum_base::{Invalid, Role, blocking};
use utoipa::ToSchema;
use utoipa_axum::routes;

use crate::{
    app::App,
    http::{JsonBody, Problem, Routes},
    tls::{Certificate, CertificateError, Tls},
};

#[derive(Deserialize, ToSchema)]
#[serde(deny_unknown_fields)]
struct NewCertificate {
    /// The camera's certificate first, then any intermediates.
    certificate_pem: String,
    private_key_pem: String,
}

pub(super) fn register(routes: &mut Routes<Arc<App>>) {
    routes.add(Role::Admin, routes!(get_certificate, replace_certificate, regenerate_certificate));
}

async fn change(
    app: Arc<App>,
    grant: Grant,
    edit: impl FnOnce(&Tls) -> Result<(), CertificateError> + Send + 'static,
) -> Result<Json<Certificate>, Problem> {
    blocking::run(move || {
        edit(&app.tls).map_err(|error| match error {
            CertificateError::Unusable { field, reason } => {
                Invalid::without_value(field, reason).into()
            }
            CertificateError::Save(_) => Problem::new(StatusCode::INSUFFICIENT_STORAGE, error),
            CertificateError::Generate(_) => Problem::new(StatusCode::INTERNAL_SERVER_ERROR, error),
        })?;
        app.audit.record(&grant.actor(), "replaced the certificate".into());
        Ok(Json(app.tls.certificate()))
    })
    .await
}

/// The certificate of HTTPS and RTSPS
#[utoipa::path(get, path = "/api/v1/certificate", tag = "system", responses((status = OK, body = Certificate)))]
async fn get_certificate(State(app): State<Arc<App>>) -> Json<Certificate> {
    Json(app.tls.certificate())
}

/// Use this certificate for new connections
#[utoipa::path(put, path = "/api/v1/certificate", tag = "system", request_body = NewCertificate,
    responses((status = OK, body = Certificate)))]
async fn replace_certificate(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
    JsonBody(new): JsonBody<NewCertificate>,
) -> Result<Json<Certificate>, Problem> {
    change(app, grant, |tls| tls.replace(new.certificate_pem, new.private_key_pem)).await
}

/// Discard the certificate and generate a new one
#[utoipa::path(delete, path = "/api/v1/certificate", tag = "system", responses((status = OK, body = Certificate)))]
async fn regenerate_certificate(
    State(app): State<Arc<App>>,
    Extension(grant): Extension<Grant>,
) -> Result<Json<Certificate>, Problem> {
    change(app, grant, Tls::regenerate).await
}
