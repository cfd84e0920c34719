use std::time::Duration;

use base64::{Engine, prelude::BASE64_STANDARD};

use crate::{client::*, rig::*};

#[test]
fn the_track_is_found_on_either_side_of_a_query_and_despite_stray_slashes() {
    let rig = Rig::new();
    for (path, track) in [
        ("/main+metadata?token=1/track2", "track2"),
        ("/main+metadata/track2?token=1", "track2"),
        ("/main+metadata/?token=1/track2/", "track2"),
        ("/main%2Bmetadata//track2/?token=1", "track2"),
        ("/main+metadata/", "track1"),
    ] {
        let mut client = rig.client();
        client.request("SETUP", path, &[TCP]).ok();
        let reply = client.request("PLAY", "/main+metadata/?token=1", &[]).ok();
        let url = format!("{}/main+metadata/{track}", client.base);
        assert_eq!(parameter(reply.header("RTP-Info"), "url"), url);
    }
    assert_eq!(rig.client().request("SETUP", "/main/track2", &[TCP]).status, 404);
    assert!(rig.client().request("DESCRIBE", "/other", &[]).body().contains("use /main"));
}

#[test]
fn the_base_address_repeats_the_host_asked_for_without_query_or_password() {
    let rig = Rig::new();
    let own = format!("rtsp://{}", rig.address);
    for (asked, base) in [
        ("rtsp://door.example:10554", "rtsp://door.example:10554"),
        ("rtsp://user:secret@[2001:db8::1]", "rtsp://[2001:db8::1]"),
        ("rtsp://odd;host", &own),
        ("", &own),
    ] {
        let mut client = rig.client();
        client.base = asked.into();
        let reply = client.request("DESCRIBE", "/main?token=1", &[]).ok();
        assert_eq!(reply.header("Content-Base"), format!("{base}/main/"));
        assert_eq!(reply.header("Content-Type"), "application/sdp");
    }
}

#[test]
fn the_description_is_strict_and_matches_the_stream() {
    let rig = Rig::new();
    let mut client = rig.client();
    let reply = client.request("DESCRIBE", "/main", &[]).ok();
    let sdp = sdp_types::Session::parse(reply.body().as_bytes()).unwrap();
    assert_eq!(sdp.medias.len(), 1);
    for line in ["m=video 0 RTP/AVP 96", "a=rtpmap:96 H264/90000", "a=control:track1"] {
        assert!(reply.body().lines().any(|seen| seen == line), "{}", reply.body());
    }
    assert!(!reply.body().contains("sendonly"));
    assert_eq!(parameter(reply.body(), "packetization-mode"), "1");

    client.play("/main");
    let [sps, pps] = [(); 2].map(|()| client.packet(0).split_off(12));
    let sets = [&sps, &pps].map(|set| BASE64_STANDARD.encode(set)).join(",");
    assert_eq!(parameter(reply.body(), "sprop-parameter-sets"), sets);
    let profile = format!("{:02X}{:02X}{:02X}", sps[1], sps[2], sps[3]);
    assert_eq!(parameter(reply.body(), "profile-level-id"), profile);
    assert!((sps[0] & 31, pps[0] & 31) == (7, 8) && !sps.ends_with(&[0]) && !pps.ends_with(&[0]));
}

#[test]
fn describe_waits_for_the_first_picture() {
    let rig = Rig::without_pictures(|_| {});
    let mut client = rig.client();
    let request = client.format("DESCRIBE", "/main", &[]);
    client.send(request);
    std::thread::sleep(Duration::from_millis(200));
    rig.start_pictures();
    assert!(client.reply().ok().body().contains("sprop-parameter-sets=Z0"));
}

#[test]
fn the_audio_backchannel_is_refused_and_the_plain_description_then_given() {
    let rig = Rig::new();
    let mut client = rig.client();
    let refusal =
        client.request("DESCRIBE", "/main", &["Require: www.onvif.org/ver20/backchannel"]);
    assert_eq!(
        (refusal.status, refusal.header("Unsupported")),
        (551, "www.onvif.org/ver20/backchannel")
    );
    client.request("DESCRIBE", "/main", &[]).ok();
}

#[test]
fn a_session_keeps_its_name_across_tracks_and_states_only_a_timeout() {
    let rig = Rig::new();
    let mut client = rig.client();
    let first = client.request("SETUP", "/main+metadata/track1", &[TCP]).ok();
    let second = client.request("SETUP", "/main+metadata/track2", &[TCP]).ok();
    assert_eq!(first.header("Session"), second.header("Session"));
    assert_eq!(first.header("Session").split_once(';').unwrap().1, "timeout=60");

    client.session = Some("unknown".into());
    assert_eq!(client.request("PLAY", "/main", &[]).status, 454);
}

#[test]
fn unsupported_methods_are_refused_and_advertised_ones_work() {
    let rig = Rig::new();
    let mut client = rig.client();
    for method in ["RECORD", "ANNOUNCE", "REDIRECT", "BREW"] {
        assert_eq!(client.request(method, "/main", &[]).status, 501);
    }
    let options = client.request("OPTIONS", "/main", &[]).ok();
    for method in options.header("Public").split(", ") {
        client.request(method, "/main", &[TCP]).ok();
        if method == "TEARDOWN" {
            client.session = None;
        }
    }
}

#[test]
fn sloppy_requests_are_understood() {
    let rig = Rig::new();
    let mut client = rig.client();
    client.send("\r\nOPTIONS * RTSP/1.0\ncseq:007\nUser-Agent: caf\u{e9}\n folded\n\n");
    assert_eq!(client.reply().ok().header("CSeq"), "007");
    client.send("GET_PARAMETER  /main  RTSP/1.0 \r\nCSeq: 8 \r\nContent-length: 2\r\n\r\n\r\n");
    client.reply().ok();
    client.send("OPTIONS * RTSP/2.0\r\nCSeq: 9\r\n\r\nOPTIONS * RTSP/1.0\r\n\r\n");
    assert_eq!((client.reply().status, client.reply().status), (505, 400));
}

#[test]
fn requests_and_reports_mix_with_media_at_any_boundary() {
    let rig = Rig::new();
    let mut client = rig.client();
    client.request("SETUP", "/main", &["Transport: RTP/AVP/TCP;interleaved=6-7"]).ok();
    assert_eq!(client.request("PLAY", "/main", &[]).ok().packets_before, 0);
    let report = b"$\x07\x00\x08\x80\xC9\x00\x01\r\n\r\n";
    for piece in [1, 2, 3, 5, 7, 64, 1000] {
        let request = client.format("GET_PARAMETER", "/main", &[]);
        for bytes in [report, request.as_bytes(), report].concat().chunks(piece) {
            client.send(bytes);
            std::thread::sleep(Duration::from_millis(1));
        }
        loop {
            match client.receive() {
                Received::Packet(channel, packet) => {
                    assert!(matches!(channel, 6 | 7) && packet[0] >> 6 == 2)
                }
                Received::Reply(reply) => break drop(reply.ok()),
                Received::Closed => panic!("the server hung up"),
            }
        }
    }
    client.request("TEARDOWN", "/main", &[]).ok();
    client.session = None;
    std::thread::sleep(Duration::from_millis(100));
    assert_eq!(client.request("OPTIONS", "/main", &[]).packets_before, 0);
}
