//! JSON request bodies, with errors that name the field.

use axum::{
    body::Bytes,
    extract::{FromRequest, Request},
    http::StatusCode,
};
use serde::de::DeserializeOwned;
use serde_json::Value;
use tapetum_base::{Invalid, spelling, text_file};

use super::Problem;

/// Accepts any content type, as `curl -d` sends a form's. Requests from other sites are
/// refused by their origin instead.
pub(crate) struct JsonBody<T>(pub(crate) T);

impl<T: DeserializeOwned, S: Send + Sync> FromRequest<S> for JsonBody<T> {
    type Rejection = Problem;

    async fn from_request(request: Request, state: &S) -> Result<Self, Problem> {
        let bytes = Bytes::from_request(request, state).await;
        parse_json(&bytes.map_err(|error| Problem::new(error.status(), error.body_text()))?)
            .map(Self)
    }
}

fn parse_json<T: DeserializeOwned>(bytes: &[u8]) -> Result<T, Problem> {
    let malformed = |cause: &dyn std::fmt::Display| {
        Problem::new(StatusCode::BAD_REQUEST, format!("the body is not JSON: {cause}"))
    };
    let text = text_file::decode(bytes).map_err(|error| malformed(&error))?;
    let value: Value = serde_json::from_str(&text).map_err(|error| malformed(&error))?;
    if !value.is_object() {
        return Err(Problem::new(StatusCode::BAD_REQUEST, "the body must be a JSON object"));
    }
    serde_path_to_error::deserialize(&value).map_err(|error| {
        let cause = spelling::with_suggestion(&error.inner().to_string());
        let path = error.path().to_string();
        let missing = cause.strip_prefix("missing field `").map(|name| name.trim_end_matches('`'));
        match (missing, value.get(&path)) {
            (Some(name), _) => Invalid::without_value(name, "is required"),
            _ if cause.starts_with("unknown field") => Invalid::without_value(&path, cause),
            _ if path.contains("password") || path.contains("key") => {
                Invalid::without_value(&path, "must be text")
            }
            (None, Some(sent)) => Invalid::new(&path, sent, cause),
            (None, None) => Invalid::without_value(&path, cause),
        }
        .into()
    })
}
