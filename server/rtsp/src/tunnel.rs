//! RTSP over HTTP. Replies and media flow down a GET; requests come up a POST in base64.
//!
//! This follows what FFmpeg sends (libavformat/rtsp.c): both halves bear one `x-sessioncookie`.

use std::{
    collections::{HashMap, hash_map::Entry},
    io,
    net::IpAddr,
    sync::Arc,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use parking_lot::Mutex;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWriteExt, DuplexStream, duplex, split},
    sync::{self, watch},
};

use crate::{
    Io, Link,
    admission::Ticket,
    connection,
    protocol::{
        ending::{Cause, ConnectionEnd, RequestLabel},
        message::Request,
    },
    resources::Resources,
    writer::write_within,
};

const PIPE_BYTES: usize = 4096;
const OPENED: &str = "HTTP/1.0 200 OK\r\nServer: Tapetum\r\nConnection: close\r\n\
    Cache-Control: no-store\r\nPragma: no-cache\r\n\
    Content-Type: application/x-rtsp-tunnelled\r\n\r\n";
const REFUSED: &str = "HTTP/1.0 400 Bad Request\r\nContent-Type: text/plain\r\n\r\n\
    This is for RTSP. A tunnel needs a GET and then a POST with one new x-sessioncookie.\r\n";

/// A POST must come from the same address as its GET, and be as well protected.
type Key = (String, IpAddr, bool);

#[derive(Default)]
pub(crate) struct Tunnels(Mutex<HashMap<Key, Entrance>>);

#[derive(Clone)]
struct Entrance {
    requests: Arc<sync::Mutex<DuplexStream>>,
    /// Counts the POSTs, so that a new one replaces the last. It closes with the tunnel.
    posts: Arc<watch::Sender<u32>>,
}

/// Removes a tunnel when its GET ends, and ends its POST.
struct Registration<'a> {
    tunnels: &'a Tunnels,
    key: Key,
}

impl Drop for Registration<'_> {
    fn drop(&mut self) {
        if let Some(entrance) = self.tunnels.0.lock().remove(&self.key) {
            entrance.dismiss_post();
        }
    }
}

impl Entrance {
    fn dismiss_post(&self) {
        self.posts.send_modify(|count| *count = count.wrapping_add(1));
    }
}

impl Tunnels {
    fn open(&self, key: Key) -> Option<(Registration<'_>, DuplexStream)> {
        let mut tunnels = self.0.lock();
        let Entry::Vacant(entry) = tunnels.entry(key.clone()) else { return None };
        let (entrance, exit) = duplex(PIPE_BYTES);
        entry.insert(Entrance { requests: Arc::new(entrance.into()), posts: Arc::default() });
        Some((Registration { tunnels: self, key }, exit))
    }

    fn enter(&self, key: &Key) -> Option<(Entrance, watch::Receiver<u32>)> {
        let tunnels = self.0.lock();
        let entrance = tunnels.get(key)?;
        entrance.dismiss_post();
        Some((entrance.clone(), entrance.posts.subscribe()))
    }

    /// Serves either half. `rest` is what was read beyond the headers.
    pub(crate) async fn serve(
        &self,
        resources: &Resources,
        request: &Request,
        rest: Vec<u8>,
        mut io: impl Io,
        link: Link,
        ticket: &Ticket,
    ) -> ConnectionEnd {
        let key = request
            .header("x-sessioncookie")
            .map(|cookie| (cookie.to_owned(), link.peer.ip(), link.secure));
        let patience = resources.terms.limits.write_timeout;
        let cause = if let Some(key) = key.clone().filter(|_| request.method == "GET")
            && let Some((_registration, requests)) = self.open(key)
        {
            let (mut unused, mut writer) = split(io);
            let mut sink = tokio::io::sink();
            match write_within(&mut writer, OPENED.as_bytes(), patience).await {
                Ok(()) => tokio::select! {
                    ending = connection::serve(resources, requests, writer, link, ticket) => {
                        return ending;
                    }
                    read = tokio::io::copy(&mut unused, &mut sink) => end_of_input(read),
                },
                Err(cause) => cause,
            }
        } else if let Some(key) = key.filter(|_| request.method == "POST")
            && let Some((entrance, mut dismissal)) = self.enter(&key)
        {
            // A tunnel has one POST, which cannot outlast the GET; so the GET's login counts for it.
            ticket.log_in();
            tokio::select! {
                biased;
                read = forward(rest.as_slice().chain(io), &entrance) => end_of_input(read),
                _ = dismissal.changed() => Cause::PostDismissed,
            }
        } else {
            let _ = write_within(&mut io, REFUSED.as_bytes(), patience).await;
            Cause::NotATunnel
        };
        ConnectionEnd {
            last_request: Some(RequestLabel::of(request)),
            ..ConnectionEnd::new(link.peer, cause)
        }
    }
}

fn end_of_input<T>(read: io::Result<T>) -> Cause {
    read.err().map_or(Cause::Closed, Cause::ReadFailed)
}

/// Decodes four characters at a time, since each request is padded on its own and may be cut
/// anywhere.
async fn forward(mut post: impl AsyncRead + Unpin, entrance: &Entrance) -> io::Result<()> {
    let mut requests = entrance.requests.lock().await;
    let mut encoded = Vec::with_capacity(PIPE_BYTES);
    while post.read_buf(&mut encoded).await? > 0 {
        encoded.retain(|byte| !byte.is_ascii_whitespace());
        let mut decoded = Vec::new();
        for group in encoded.chunks_exact(4) {
            BASE64_STANDARD.decode_vec(group, &mut decoded).map_err(io::Error::other)?;
        }
        encoded.drain(..encoded.len() / 4 * 4);
        requests.write_all(&decoded).await?;
    }
    Ok(())
}
