use std::{io::Write, thread::sleep, time::Duration};

use crate::{client::*, rig::*, transports::play_udp};

const STRANGER: &str = "Authorization: stranger";

#[test]
fn every_kind_of_keepalive_counts_and_a_silent_udp_viewer_expires() {
    let timeout = Duration::from_secs(2);
    let rig = Rig::with(|options| options.limits.session_timeout = timeout);
    let methods = ["OPTIONS", "GET_PARAMETER", "SET_PARAMETER"];
    let mut askers = methods.map(|_| rig.client());
    let (mut reporter, mut silent, mut over_tcp) = (rig.client(), rig.client(), rig.client());
    let _sockets = askers.each_mut().map(play_udp);
    let ([_rtp, rtcp], server_port) = play_udp(&mut reporter);
    let _unread = play_udp(&mut silent);
    over_tcp.play("/main");
    let start = std::time::Instant::now();
    while start.elapsed() < timeout * 2 {
        for (client, method) in askers.iter_mut().zip(methods) {
            client.request(method, "/main", &[]).ok();
        }
        rtcp.send_to(b"\x80\xC9\x00\x01ssrc", ("127.0.0.1", server_port + 1)).unwrap();
        over_tcp.picture();
    }
    silent.wait_for_close();
    rig.wait_for_viewers(5);
}

#[test]
fn a_viewer_that_vanishes_frees_its_place_at_once() {
    let rig = Rig::with(|options| options.limits.sessions = 2);
    let (mut over_tcp, mut over_udp, mut third) = (rig.client(), rig.client(), rig.client());
    over_tcp.play("/main");
    let _sockets = play_udp(&mut over_udp);
    let refusal = third.request("SETUP", "/main", &[TCP]);
    assert!(refusal.status == 453 && refusal.body().contains("limit of 2 sessions"));
    drop((over_tcp, over_udp));
    rig.wait_for_viewers(0);
    third.play("/main");
}

#[test]
fn one_connection_cannot_take_every_session() {
    let rig = Rig::new();
    let mut client = rig.client();
    let statuses = [(); 5].map(|()| {
        client.session = None;
        client.request("SETUP", "/main", &[TCP]).status
    });
    assert_eq!(statuses, [200, 200, 200, 200, 453]);
}

#[test]
fn strangers_make_room_for_viewers_and_viewers_for_nobody() {
    let rig = Rig::with(|options| options.limits.sessions = 1);
    let mut strangers = [rig.client(), rig.client()];
    for stranger in &mut strangers {
        assert_eq!(stranger.request("DESCRIBE", "/main", &[STRANGER]).status, 401);
    }
    let _viewers = strangers.each_mut().map(|stranger| {
        let mut viewer = rig.client();
        viewer.request("DESCRIBE", "/main", &[]).ok();
        stranger.wait_for_close();
        viewer
    });
    assert_eq!(rig.client().reply().status, 503);
}

#[test]
fn oversized_and_malformed_requests_are_refused_without_waiting_for_their_end() {
    let rig = Rig::new();
    let start = "OPTIONS * RTSP/1.0\r\nCSeq: 1\r\n";
    for (request, status, reason) in [
        (format!("{start}X: {}", "x".repeat(8192 - start.len() - 3)), 413, "8192 bytes"),
        (format!("{start}{}\r\n", "X: x\r\n".repeat(64)), 413, "64 headers"),
        (format!("{start}Content-Length: 8193\r\n\r\n"), 413, "8192 bytes"),
        (format!("{start}Content-Length: -1\r\n\r\n"), 400, "not a number"),
        ("\x16\x03\x01".into(), 400, "not an RTSP request"),
    ] {
        let mut client = rig.client();
        client.send(request);
        let reply = client.reply();
        assert!(reply.status == status && reply.body().contains(reason), "{}", reply.text);
        client.wait_for_close();
    }
}

#[test]
fn slow_senders_and_those_who_never_log_in_are_dropped() {
    let rig = Rig::with(|options| options.limits.request_timeout = Duration::from_secs(1));
    let (mut mute, mut stranger, mut dribbler) = (rig.client(), rig.client(), rig.client());
    dribbler.request("DESCRIBE", "/main", &[]).ok();
    dribbler.send("OPTIONS * RTSP/1.0\r\nX: ");
    let mut open = [true; 2];
    for _ in 0..600 {
        let chatter = stranger.format("OPTIONS", "/main", &[]);
        open = [stranger.socket.write_all(chatter.as_bytes()), dribbler.socket.write_all(b"x")]
            .map(|sent| sent.is_ok());
        if open == [false; 2] {
            break;
        }
        sleep(Duration::from_millis(50));
    }
    assert_eq!(open, [false; 2]);
    mute.wait_for_close();
}

#[test]
fn a_viewer_that_never_reads_again_is_disconnected() {
    let rig = Rig::with(|options| options.limits.write_timeout = Duration::from_millis(500));
    let mut client = rig.client();
    client.play("/main");
    rig.wait_for_viewers(0);
    client.wait_for_close();
}
