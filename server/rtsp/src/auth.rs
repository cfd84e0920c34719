//! The server's side of logging in. Accounts are the application's.

use std::pin::Pin;

use crate::{Link, protocol::target::Target};

pub type BoxFuture<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// Is asked about every DESCRIBE, SETUP and PLAY. Other requests can only touch sessions of
/// their own connection.
pub trait Authenticator: Send + Sync + 'static {
    fn authenticate<'a>(&'a self, attempt: Attempt<'a>) -> BoxFuture<'a, Verdict>;
}

#[derive(Clone, Copy, Debug)]
pub struct Attempt<'a> {
    pub method: &'a str,
    pub uri: &'a str,
    pub authorization: Option<&'a str>,
    /// Random, and the same for the life of the connection.
    pub nonce: &'a str,
    pub link: Link,
}

impl Attempt<'_> {
    /// Whether a Digest `uri` names the stream of this request. On SETUP, clients variously
    /// sign the track, the base address (VLC), or just the path (Bosch); see gortsplib,
    /// pkg/auth/verify.go.
    pub fn is_for(&self, signed_uri: &str) -> bool {
        Target::parse(signed_uri).presentation == Target::parse(self.uri).presentation
    }
}

pub enum Verdict {
    /// What the request starts lasts until `revoked` resolves.
    Granted { revoked: BoxFuture<'static, ()> },
    /// With the value of `WWW-Authenticate`.
    Challenged(String),
    /// Logging in again would not help now; the text says why.
    Forbidden(String),
}
