//! A connection whose first request has been looked at, and whose writes cannot hang.

use std::{
    io::{self, Cursor},
    time::Duration,
};

use tokio::io::{AsyncRead, AsyncReadExt, AsyncWrite};
use tokio_io_timeout::TimeoutWriter;

pub(super) const MAX_HEAD_BYTES: usize = 16 << 10;
const WRITE_STALL_LIMIT: Duration = Duration::from_secs(20);

#[derive(PartialEq)]
pub(super) enum Protocol {
    Http,
    RtspTunnel,
}

/// Reads until the first request's headers have arrived, or passed their limit. The connection
/// that it gives begins with them.
pub(super) async fn open<S: AsyncRead + AsyncWrite + Unpin>(
    mut stream: S,
) -> io::Result<(impl AsyncRead + AsyncWrite + Unpin + use<S>, Protocol)> {
    let mut read_ahead = Vec::with_capacity(1024);
    while head_length(&read_ahead).is_none() && read_ahead.len() <= MAX_HEAD_BYTES {
        // Not HTTP at all, such as TLS on the plain port: let the parser refuse it.
        if stream.read_buf(&mut read_ahead).await? == 0 || !read_ahead[0].is_ascii_graphic() {
            break;
        }
    }
    let protocol = protocol_of(&read_ahead[..head_length(&read_ahead).unwrap_or(0)]);
    let (reader, writer) = tokio::io::split(stream);
    let mut writer = TimeoutWriter::new(writer);
    writer.set_timeout(Some(WRITE_STALL_LIMIT));
    Ok((tokio::io::join(Cursor::new(read_ahead).chain(reader), Box::pin(writer)), protocol))
}

fn protocol_of(head: &[u8]) -> Protocol {
    const HEADER: &[u8] = b"\nx-sessioncookie:";
    let tunnels = head.windows(HEADER.len()).any(|window| window.eq_ignore_ascii_case(HEADER));
    if tunnels { Protocol::RtspTunnel } else { Protocol::Http }
}

fn head_length(bytes: &[u8]) -> Option<usize> {
    (0..bytes.len())
        .find(|&at| matches!(bytes[at..], [b'\n', b'\n', ..] | [b'\n', b'\r', b'\n', ..]))
}
