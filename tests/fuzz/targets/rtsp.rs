//! Whatever a client sends, the connection ends when it hangs up. Nothing touches a socket.
#![no_main]

use std::{sync::Arc, time::Duration};

use tapetum_rtsp::{
    Attempt, Authenticator, BoxFuture, Link, Options, Presentation, Server, Verdict,
};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

/// In an input, a byte that ends what the client says before it listens.
const PAUSE: u8 = 0xFF;
/// In an input, a byte that stands for the session that the server made.
const SESSION: u8 = 0xFE;

struct Open;

impl Authenticator for Open {
    fn authenticate<'a>(&'a self, attempt: Attempt<'a>) -> BoxFuture<'a, Verdict> {
        Box::pin(async move {
            match attempt.authorization {
                Some(uri) if !attempt.is_for(uri) => Verdict::Challenged(attempt.nonce.into()),
                _ => Verdict::Granted { revoked: Box::pin(std::future::pending()) },
            }
        })
    }
}

fn server() -> Server {
    let feed = Arc::new(|| {
        let (sender, documents) = tokio::sync::mpsc::channel(1);
        sender.try_send("<a/>".repeat(500)).unwrap();
        documents
    });
    let main = Presentation { name: "main".into(), video: None, metadata: Some(feed) };
    Server::new(Options { udp: false, ..Options::new(vec![main]) }, Open)
}

async fn converse(mut client: tokio::io::DuplexStream, input: &[u8]) {
    let (mut session, mut reply) = (String::new(), vec![0; 1 << 16]);
    for part in input.split(|&byte| byte == PAUSE).take(32) {
        let pieces: Vec<_> = part.split(|&byte| byte == SESSION).collect();
        let _ = client.write_all(&pieces.join(session.as_bytes())).await;
        let heard = tokio::time::timeout(Duration::from_secs(1), client.read(&mut reply)).await;
        if let Ok(Ok(length)) = heard
            && let Some((_, rest)) =
                String::from_utf8_lossy(&reply[..length]).split_once("Session: ")
        {
            session = rest.split([';', '\r']).next().unwrap().to_owned();
        }
    }
}

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut runtime = tokio::runtime::Builder::new_current_thread();
    runtime.enable_time().start_paused(true).build().unwrap().block_on(async {
        let (client, socket) = tokio::io::duplex(1 << 16);
        let address = ([127, 0, 0, 1], 8554).into();
        let (server, link) = (server(), Link { peer: address, local: address, secure: false });
        let both = async { tokio::join!(server.serve(socket, link), converse(client, input)) };
        tokio::time::timeout(Duration::from_secs(600), both).await.unwrap();
    });
});
