//! HTTP beneath the routes: connections, limits, logins and errors.

mod access;
mod connection;
mod guards;
mod json;
mod peer;
mod problem;
mod routes;
mod server;

pub(crate) use self::{
    access::{authenticate, refuse, session_cookie, set_session_cookie},
    guards::guard,
    json::JsonBody,
    peer::Peer,
    problem::Problem,
    routes::Routes,
    server::serve,
};
