//! The RTSP server: live tracks over TCP, UDP, multicast and HTTP tunnels.
//!
//! [`Server::serve`] takes any byte stream, so TLS is the caller's to add.
//!
//! `protocol` makes every decision, and has no socket, task or clock. The other modules carry
//! them out, `connection` first among them.
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests may read the real time"))]

mod admission;
mod auth;
mod catalogue;
mod connection;
mod hangup;
mod metadata;
mod multicast;
mod options;
mod outlet;
mod protocol;
mod random;
mod resources;
mod sender;
mod server;
mod socket;
mod task;
mod tunnel;
mod udp;
mod writer;

pub use auth::{Attempt, Authenticator, BoxFuture, Verdict};
pub use options::{Limits, Link, MetadataFeed, Multicast, Options, Presentation};
pub use server::{Server, ServerBuilder};
pub use socket::{Io, tune_socket};
