//! What the HTTP layer hands over.

use std::net::IpAddr;

use crate::Caller;

/// An HTTP POST to any of the services.
#[derive(Clone)]
pub struct Request {
    pub path: String,
    /// The host and port that the client asked for. Every address in a reply is built on it.
    /// The path that a reverse proxy serves the camera under may follow.
    pub authority: String,
    pub secure: bool,
    pub peer: IpAddr,
    /// Whom the HTTP layer has already logged in, for example by Digest.
    pub caller: Option<Caller>,
    pub body: Vec<u8>,
}
