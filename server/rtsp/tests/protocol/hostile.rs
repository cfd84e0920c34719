//! Whatever arrives, the server neither panics nor hangs, and keeps nothing afterwards.

use base64::{Engine, prelude::BASE64_STANDARD};
use proptest::{
    collection::vec,
    prelude::*,
    sample::{Index, select},
    test_runner::{Config, RngSeed, TestRunner},
};
use tapetum_rtsp::{Link, Server};
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, DuplexStream, duplex, split};

use crate::{client::PATIENCE, rig::Rig};

/// Stands for the name of the session that each conversation opens first.
const SESSION: &str = "SSSSSSSSSSSSSSSS";

fn request() -> impl Strategy<Value = Vec<u8>> {
    let method = select(
        &["OPTIONS", "SETUP", "SETUP", "PLAY", "PAUSE", "TEARDOWN", "SET_PARAMETER", "GET"][..],
    );
    let uri = prop_oneof![
        "rtsp://h/main(\\+metadata)?(/track[0-3])?",
        "(rtsps?://)?[a-z@:\\[\\]é%]{0,6}(/main|/track1|/|\\?|é|\\*){0,5}",
    ];
    let number = "(0|1|2|254|255|256|65535|65536|-1|é|)";
    let header = prop_oneof![
        4 => Just(format!("Session: {SESSION}")),
        3 => (number, number).prop_map(|(a, b)| format!("Transport: RTP/AVP/TCP;interleaved={a}-{b}")),
        // Ports are parsed, but UDP is off, so nothing is sent to them.
        1 => (number, "-?", number).prop_map(|(a, dash, b)| format!("Transport: RTP/AVP;client_port={a}{dash}{b}")),
        1 => number.prop_map(|length| format!("Content-Length: {length}")),
        1 => "(Transport|Session|Require|CSeq|Authorization|x-sessioncookie| ):[ -~é\\x00\\r]{0,20}",
    ];
    (method, uri, vec(header, 0..4)).prop_map(|(method, uri, headers)| {
        let headers: String = headers.iter().map(|header| format!("{header}\r\n")).collect();
        format!("{method} {uri} RTSP/1.0\r\n{headers}CSeq: 1\r\n\r\n").into_bytes()
    })
}

fn conversation() -> impl Strategy<Value = Vec<u8>> {
    let frame = vec(any::<u8>(), 0..20)
        .prop_map(|data| [&[b'$', 1, 0, data.len() as u8], &data[..]].concat());
    let piece = prop_oneof![20 => request(), 2 => frame, 1 => vec(any::<u8>(), 0..40)];
    (vec(piece, 1..12), vec((any::<Index>(), any::<u8>()), 0..3)).prop_map(|(pieces, damage)| {
        let mut bytes = [b"\r\n".to_vec(), pieces.concat()].concat();
        damage.into_iter().for_each(|(at, byte)| *at.get_mut(&mut bytes) = byte);
        bytes
    })
}

fn check(test: impl Fn(&Rig, Vec<u8>)) {
    let rig = Rig::with(|options| (options.udp, options.limits.sessions) = (false, 8));
    let config = Config {
        cases: 400,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    };
    let outcome = TestRunner::new(config).run(&conversation(), |bytes| {
        test(&rig, bytes);
        Ok(())
    });
    outcome.unwrap();
    rig.wait_for_viewers(0);
    rig.client().play("/main");
}

fn connect(rig: &Rig) -> (DuplexStream, impl Future<Output = ()>) {
    let (client, io) = duplex(1 << 16);
    (
        client,
        Server::serve(
            &rig.server,
            io,
            Link { peer: rig.address, local: rig.address, secure: false },
        ),
    )
}

async fn line_with(reader: &mut (impl AsyncBufReadExt + Unpin), start: &str) -> String {
    loop {
        let mut line = String::new();
        assert!(reader.read_line(&mut line).await.unwrap() > 0);
        if let Some(rest) = line.strip_prefix(start) {
            return rest.into();
        }
    }
}

fn finish(rig: &Rig, work: impl Future) {
    assert!(rig.runtime.block_on(async { tokio::time::timeout(PATIENCE, work).await.is_ok() }));
}

#[test]
fn any_conversation_ends_cleanly() {
    check(|rig, mut bytes| {
        let (client, serving) = connect(rig);
        let talking = async {
            let (reader, mut writer) = split(client);
            let mut reader = BufReader::new(reader);
            let setup =
                "SETUP /main+metadata RTSP/1.0\r\nCSeq: 1\r\nTransport: RTP/AVP/TCP\r\n\r\n";
            writer.write_all(setup.as_bytes()).await.unwrap();
            let session = line_with(&mut reader, "Session: ").await;
            while let Some(at) = bytes.windows(16).position(|window| window == SESSION.as_bytes()) {
                bytes[at..at + 16].copy_from_slice(&session.as_bytes()[..16]);
            }
            let _ = writer.write_all(&bytes).await;
            let _ = writer.shutdown().await;
            tokio::io::copy(&mut reader, &mut tokio::io::sink()).await
        };
        finish(rig, async { tokio::join!(serving, talking) });
    });
}

#[test]
fn any_tunnel_ends_cleanly() {
    check(|rig, bytes| {
        let ((get, serving_get), (mut post, serving_post)) = (connect(rig), connect(rig));
        let talking = async {
            let mut get = BufReader::new(get);
            get.write_all(b"GET / HTTP/1.0\r\nx-sessioncookie: c\r\n\r\n").await.unwrap();
            line_with(&mut get, "Content-Type").await;
            let head = b"POST / HTTP/1.0\r\nx-sessioncookie: c\r\n\r\n";
            let _ = post
                .write_all(&[head, BASE64_STANDARD.encode(&bytes).as_bytes(), &bytes].concat())
                .await;
            let _ = post.shutdown().await;
            tokio::io::copy(&mut post, &mut tokio::io::sink()).await
        };
        finish(rig, async { tokio::join!(serving_get, serving_post, talking) });
    });
}
