//! The RTSP server: live H.264 and ONVIF metadata over TCP, UDP, multicast and HTTP tunnels.
//!
//! [`Server::serve`] takes any byte stream, so TLS is the caller's to add.

mod admission;
mod auth;
mod connection;
mod delivery;
mod message;
mod multicast;
mod options;
mod rtp;
mod sdp;
mod server;
mod session;
mod target;
mod transport;
mod tunnel;
mod udp;
mod writer;

pub use auth::{Attempt, Authenticator, BoxFuture, Verdict};
pub use options::{Limits, Link, MetadataFeed, Multicast, Options, Presentation};
pub use server::{Io, Server, tune_socket};
