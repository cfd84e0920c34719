//! The server on real sockets, with what real clients are known to send. Replies and packets
//! are read with strict parsers that the server does not use.
#![allow(clippy::disallowed_methods, reason = "tests may read the real time")]

mod client;
mod hostile;
mod limits;
mod media;
mod requests;
mod rig;
mod tracks;
mod transports;
