//! Replies to ONVIF clients, which expect SOAP even of a refusal.

use axum::{
    http::{StatusCode, header},
    response::{IntoResponse, Response},
};
use tapetum_onvif::Fault;

use super::Problem;

pub(crate) fn soap_response(response: tapetum_onvif::Response) -> Response {
    let status = StatusCode::from_u16(response.status).unwrap_or(StatusCode::INTERNAL_SERVER_ERROR);
    let content_type = [(header::CONTENT_TYPE, tapetum_onvif::Response::CONTENT_TYPE)];
    (status, content_type, response.envelope).into_response()
}

/// A SOAP fault for a request that the web server itself turns away.
pub(super) fn refusal(problem: &Problem) -> Response {
    (problem.status(), soap_response(Fault::malformed(problem.detail()).into())).into_response()
}
