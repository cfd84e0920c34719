//! What the server asks of the connections that it is given.

use socket2::SockRef;
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::TcpStream,
};

/// The kernel would otherwise queue megabytes, many seconds of video, for a slow viewer.
const MAX_UNSENT_BYTES: u32 = 128 * 1024;

/// Sets an accepted socket up for live video.
pub fn tune_socket(socket: &TcpStream) {
    // Without these, video only comes later.
    let _ = socket.set_nodelay(true);
    let _ = SockRef::from(socket).set_tcp_notsent_lowat(MAX_UNSENT_BYTES);
}

/// A connection of any kind.
pub trait Io: AsyncRead + AsyncWrite + Unpin + Send + 'static {}

impl<T: AsyncRead + AsyncWrite + Unpin + Send + 'static> Io for T {}
