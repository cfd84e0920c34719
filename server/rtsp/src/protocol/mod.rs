//! RTSP 1.0 (RFC 2326) and RTP (RFC 3550), with no socket, task or clock.

pub(crate) mod conversation;
pub(crate) mod ending;
pub(crate) mod message;
pub(crate) mod output;
pub(crate) mod rtp;
mod sdp;
mod session;
pub(crate) mod target;
pub(crate) mod terms;
#[cfg(test)]
mod tests;
pub(crate) mod transport;
