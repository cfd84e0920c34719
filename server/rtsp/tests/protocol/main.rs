//! The server on real sockets, with what real clients are known to send. Replies and packets
//! are read with strict parsers that the server does not use.

mod client;
mod hostile;
mod limits;
mod media;
mod requests;
mod rig;
mod tracks;
mod transports;
