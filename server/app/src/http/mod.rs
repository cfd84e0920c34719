//! HTTP beneath the routes: connections, limits, logins and errors.

mod access;
mod connection;
mod guards;
mod json;
mod peer;
mod problem;
mod routes;
mod server;
mod soap;

pub(crate) use self::{
    access::{Doorkeeper, session_cookie, set_session_cookie},
    guards::guard,
    json::JsonBody,
    peer::Peer,
    problem::Problem,
    routes::Routes,
    server::{Site, serve},
    soap::soap_response,
};
