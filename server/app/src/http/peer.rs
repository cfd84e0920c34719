//! The two ends of a request's connection.

use std::net::SocketAddr;

use axum::http::{HeaderMap, header::HOST, uri::Authority};

/// Every request carries one as an extension.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Peer {
    pub(crate) remote: SocketAddr,
    pub(crate) local: SocketAddr,
    pub(crate) tls: bool,
}

impl Peer {
    /// The host and port by which the client reached us, safe to put in a URL.
    pub(crate) fn authority(&self, headers: &HeaderMap) -> Authority {
        let plain =
            |character: char| character.is_ascii_alphanumeric() || ".-_:[]".contains(character);
        let named = headers.get(HOST).and_then(|host| host.to_str().ok());
        let named = named.filter(|host| host.chars().all(plain)).and_then(|host| host.parse().ok());
        named.unwrap_or_else(|| {
            let without_scope = SocketAddr::new(self.local.ip(), self.local.port());
            without_scope.to_string().parse().expect("a socket address is an authority")
        })
    }
}
