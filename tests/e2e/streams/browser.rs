//! WHEP and MP4 in Chromium. The steps in the page are in `browser.mjs`.

use serde_json::{Value, json};

use super::tools::*;
use crate::support::{Camera, PASSWORD, repository, succeeds};

/// The least that a viewer can offer.
pub(super) const OFFER: &str = "v=0\r\no=- 1 1 IN IP4 0.0.0.0\r\ns=-\r\nt=0 0\r\na=group:BUNDLE 0\r\n\
    m=video 9 UDP/TLS/RTP/SAVPF 102\r\nc=IN IP4 0.0.0.0\r\na=mid:0\r\na=recvonly\r\na=rtcp-mux\r\n\
    a=ice-ufrag:user\r\na=ice-pwd:passwordpasswordpassword\r\na=setup:actpass\r\n\
    a=fingerprint:sha-256 00:01:02:03:04:05:06:07:08:09:0A:0B:0C:0D:0E:0F:\
    10:11:12:13:14:15:16:17:18:19:1A:1B:1C:1D:1E:1F\r\n\
    a=rtpmap:102 H264/90000\r\na=fmtp:102 packetization-mode=1;profile-level-id=42e01f\r\n";

pub(super) fn run(host: &Host, camera: &Camera, scenario: &str) -> Value {
    let mut node = host.command("node");
    node.arg(repository("tests/e2e/streams/browser.mjs"));
    node.args([&format!("http://{}", camera.address("http")), PASSWORD, scenario]);
    serde_json::from_str(&succeeds(&mut node)).unwrap()
}

#[test]
fn chromium_plays_whep_in_every_profile_until_it_is_ended_or_revoked() {
    let camera = Camera::small().start();
    camera.add_user("guest", "viewer");
    let seen = run(&Host::default(), &camera, "whep");
    let expected = json!({"baseline": 640, "main": 640, "high": 640, "resized": 320, "deleted": 200, "revoked": "closed"});
    assert_eq!(seen, expected);
    wait_for_viewers(&camera, 0);
}

#[test]
fn chromium_plays_mp4_through_a_change_of_format() {
    let camera = Camera::small().start();
    let seen = run(&Host::default(), &camera, "mp4");
    assert_eq!(
        seen,
        json!({"type": "video/mp4; codecs=\"avc1.4D4C1F\"", "before": 640, "after": 320})
    );
}

#[test]
fn whep_offers_only_configured_addresses_and_refuses_what_it_cannot_serve() {
    let config = "[webrtc]\nudp_ports = [21200, 21201]\npublic_address = \"127.0.0.2\"";
    let camera = Camera::small().config(config).start();
    let post = |offer: &str| camera.send("POST", "/api/v1/streams/main/whep", offer.as_bytes());
    post("hello").problem(400);
    post(&OFFER.replace("H264", "VP8")).problem(406);
    post(&OFFER.replace("recvonly", "sendonly")).problem(406);
    post(&OFFER.repeat(200)).problem(413);

    let answers = [post(OFFER), post(OFFER)];
    assert_eq!((answers[0].status, answers[0].header("content-type")), (201, "application/sdp"));
    let sdp = answers[0].text();
    let candidates = sdp.lines().filter(|line| line.starts_with("a=candidate"));
    let addresses: Vec<_> =
        candidates.map(|line| line.split(' ').collect::<Vec<_>>()[4..6].join(":")).collect();
    assert_eq!(addresses, ["127.0.0.1:21200", "127.0.0.2:21200"]);
    assert!(post(OFFER).problem(503)["detail"].as_str().unwrap().contains("webrtc.udp_ports"));
    camera.delete(answers[1].header("location")).ok();
    camera.delete(answers[1].header("location")).problem(404);
}
