//! A connection whose first request has been looked at, and whose writes cannot hang.

use std::{
    io,
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use bytes::{Buf, BytesMut};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite, ReadBuf},
    time::Sleep,
};

pub(super) const MAX_HEAD_BYTES: usize = 16 << 10;
const WRITE_STALL_LIMIT: Duration = Duration::from_secs(20);

pub(super) struct Connection<S> {
    stream: S,
    /// Read ahead, and still to be handed on.
    unread: BytesMut,
    stalled: Option<Pin<Box<Sleep>>>,
}

impl<S: AsyncRead + AsyncWrite + Unpin> Connection<S> {
    /// Reads until the first request's headers have arrived, or passed their limit.
    pub(super) async fn open(mut stream: S) -> io::Result<Self> {
        let mut unread = BytesMut::with_capacity(1024);
        while head_length(&unread).is_none() && unread.len() <= MAX_HEAD_BYTES {
            // Not HTTP at all, such as TLS on the plain port: let the parser refuse it.
            if stream.read_buf(&mut unread).await? == 0 || !unread[0].is_ascii_graphic() {
                break;
            }
        }
        Ok(Self { stream, unread, stalled: None })
    }

    pub(super) fn is_rtsp_tunnel(&self) -> bool {
        const HEADER: &[u8] = b"\nx-sessioncookie:";
        let head = &self.unread[..head_length(&self.unread).unwrap_or(0)];
        head.windows(HEADER.len()).any(|window| window.eq_ignore_ascii_case(HEADER))
    }

    fn limit_stall<T>(
        &mut self,
        context: &mut Context<'_>,
        progress: Poll<io::Result<T>>,
    ) -> Poll<io::Result<T>> {
        if progress.is_ready() {
            self.stalled = None;
            return progress;
        }
        let deadline =
            self.stalled.get_or_insert_with(|| Box::pin(tokio::time::sleep(WRITE_STALL_LIMIT)));
        ready!(deadline.as_mut().poll(context));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }
}

fn head_length(bytes: &[u8]) -> Option<usize> {
    (0..bytes.len())
        .find(|&at| matches!(bytes[at..], [b'\n', b'\n', ..] | [b'\n', b'\r', b'\n', ..]))
}

impl<S: AsyncRead + Unpin> AsyncRead for Connection<S> {
    fn poll_read(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if self.unread.is_empty() {
            return Pin::new(&mut self.stream).poll_read(context, buffer);
        }
        let count = self.unread.len().min(buffer.remaining());
        buffer.put_slice(&self.unread[..count]);
        self.unread.advance(count);
        Poll::Ready(Ok(()))
    }
}

impl<S: AsyncRead + AsyncWrite + Unpin> AsyncWrite for Connection<S> {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.poll_write_vectored(context, &[io::IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[io::IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        let progress = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        self.limit_stall(context, progress)
    }

    fn is_write_vectored(&self) -> bool {
        self.stream.is_write_vectored()
    }

    fn poll_flush(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        match Pin::new(&mut self.stream).poll_flush(context) {
            // A socket's flush always succeeds, which says nothing of the reader's progress.
            Poll::Ready(outcome) => Poll::Ready(outcome),
            Poll::Pending => self.limit_stall(context, Poll::Pending),
        }
    }

    fn poll_shutdown(mut self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        let progress = Pin::new(&mut self.stream).poll_shutdown(context);
        self.limit_stall(context, progress)
    }
}
