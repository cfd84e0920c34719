//! Errors as RFC 9457 problem documents.

use axum::{
    http::{StatusCode, header::CONTENT_TYPE},
    response::{IntoResponse, Response},
};
use serde::Serialize;
use serde_json::Value;
use tapetum_base::Invalid;
use utoipa::ToSchema;

pub(super) const PROBLEM_JSON: &str = "application/problem+json";

#[derive(Debug)]
pub(crate) struct Problem(Box<ProblemDocument>);

#[derive(Debug, Serialize, ToSchema)]
#[schema(as = Problem)]
pub(super) struct ProblemDocument {
    /// Always `about:blank`: the status says what kind of problem it is.
    r#type: &'static str,
    title: &'static str,
    status: u16,
    /// The cause and the next step, for a person.
    detail: String,
    /// The path of the field at fault.
    #[serde(skip_serializing_if = "Option::is_none")]
    field: Option<String>,
    /// What was sent, unless it is long or secret.
    #[serde(skip_serializing_if = "Option::is_none")]
    value: Option<Value>,
    /// The rule that the value broke.
    #[serde(skip_serializing_if = "Option::is_none")]
    limit: Option<String>,
}

impl Problem {
    pub(crate) fn detail(&self) -> &str {
        &self.0.detail
    }

    pub(crate) fn status(&self) -> StatusCode {
        StatusCode::from_u16(self.0.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR)
    }

    pub(crate) fn new(status: StatusCode, detail: impl ToString) -> Self {
        Self(Box::new(ProblemDocument {
            r#type: "about:blank",
            title: status.canonical_reason().unwrap_or_default(),
            status: status.as_u16(),
            detail: detail.to_string(),
            field: None,
            value: None,
            limit: None,
        }))
    }
}

impl From<Invalid> for Problem {
    fn from(invalid: Invalid) -> Self {
        let mut problem = Self::new(StatusCode::UNPROCESSABLE_ENTITY, &invalid);
        problem.0.field = Some(invalid.field);
        problem.0.value = invalid.value;
        problem.0.limit = Some(invalid.limit);
        problem
    }
}

impl IntoResponse for Problem {
    fn into_response(self) -> Response {
        (self.status(), [(CONTENT_TYPE, PROBLEM_JSON)], axum::Json(self.0)).into_response()
    }
}
