//! Logging in to RTSP, in the ways that real clients do.

use std::io::Read;

use serde_json::json;
use sha2::{Digest, Sha256};

use super::{
    rtsp_client::{RtspClient, TCP},
    tools::*,
};
use crate::support::{Camera, PASSWORD};

fn connect(camera: &Camera) -> (RtspClient, String) {
    let mut client = RtspClient::connect(camera.address("rtsp"));
    let nonce = nonce(&mut client);
    (client, nonce)
}

fn status(client: &mut RtspClient, method: &str, path: &str, authorization: &str) -> u16 {
    client.request(method, path, &[&format!("Authorization: {authorization}"), TCP]).status
}

#[test]
fn there_is_one_md5_challenge_in_the_order_that_live555_reads() {
    let camera = Camera::small().start();
    let (mut client, nonce) = connect(&camera);
    for method in ["DESCRIBE", "SETUP", "PLAY"] {
        let reply = client.request(method, "/main", &[TCP]);
        assert_eq!((reply.status, reply.text.matches("WWW-Authenticate").count()), (401, 1));
        let expected =
            format!("Digest realm=\"Tapetum\", nonce=\"{nonce}\", algorithm=MD5, qop=\"auth\"");
        assert_eq!(reply.header("WWW-Authenticate"), expected);
    }
    assert_eq!(metric(&camera, "login_failures_total"), 0.0);
    assert_eq!(
        status(
            &mut client,
            "DESCRIBE",
            "/main",
            &digest("admin", "wrong", &nonce, "DESCRIBE", "/main")
        ),
        401
    );
    assert_eq!(metric(&camera, "login_failures_total"), 1.0);
}

#[test]
fn digests_are_accepted_with_and_without_qop_and_for_any_address_of_the_stream() {
    let camera = Camera::small().start();
    let (mut client, nonce) = connect(&camera);
    let secret = md5(&["admin", "Tapetum", PASSWORD]);
    let response = md5(&[&secret, &nonce, "00000001", "c", "auth", &md5(&["DESCRIBE", "/main"])]);
    let counted = format!(
        "Digest username=\"admin\", realm=\"Tapetum\", nonce=\"{nonce}\", uri=\"/main\", \
         qop=\"auth\", nc=00000001, cnonce=\"c\", response=\"{response}\""
    );
    assert_eq!(status(&mut client, "DESCRIBE", "/main", &counted), 200);

    let base = client.base.clone();
    for (signed, expected) in [
        (format!("{base}/main/track1"), 200),
        (format!("{base}/main/"), 200),
        (format!("{base}/main"), 200),
        ("/main/".into(), 200),
        (format!("{base}/sub/"), 401),
    ] {
        let authorization = digest("admin", PASSWORD, &nonce, "SETUP", &signed);
        assert_eq!(
            status(&mut client, "SETUP", "/main/track1", &authorization),
            expected,
            "{signed}"
        );
    }
}

#[test]
fn a_nonce_lasts_as_long_as_its_connection_and_is_stale_on_another() {
    let camera = Camera::small().start();
    let (mut client, nonce) = connect(&camera);
    let authorization = digest("admin", PASSWORD, &nonce, "DESCRIBE", "/main");
    for _ in 0..50 {
        assert_eq!(status(&mut client, "DESCRIBE", "/main", &authorization), 200);
    }
    let (mut other, fresh) = connect(&camera);
    let reply = other.request("DESCRIBE", "/main", &[&format!("Authorization: {authorization}")]);
    let expected = format!("Digest realm=\"Tapetum\", nonce=\"{fresh}\", stale=true");
    assert!(reply.status == 401 && reply.header("WWW-Authenticate").starts_with(&expected));
}

#[test]
fn sha256_can_be_chosen() {
    let camera = Camera::small().config("[rtsp]\ndigest = \"sha256\"").start();
    let (mut client, nonce) = connect(&camera);
    assert!(client.request("DESCRIBE", "/main", &[]).text.contains("algorithm=SHA-256"));
    let hash = |text: String| hex::encode(Sha256::digest(text));
    let secret = hash(format!("admin:Tapetum:{PASSWORD}"));
    let response = hash(format!("{secret}:{nonce}:{}", hash("DESCRIBE:/main".into())));
    let authorization = format!(
        "Digest username=\"admin\", nonce=\"{nonce}\", uri=\"/main\", algorithm=SHA-256, \
         response=\"{response}\""
    );
    assert_eq!(status(&mut client, "DESCRIBE", "/main", &authorization), 200);
    Host::default().retina(&camera.url("rtsp", "/main"), "tcp", SMALL);
}

#[test]
fn a_new_password_or_a_removal_ends_that_accounts_streams_and_no_others() {
    let camera = Camera::small().start();
    let mut admin = logged_in(&camera, "admin");
    admin.play("/main");
    for user in ["changed", "removed"] {
        let viewer = camera.add_user(user, "viewer");
        let mut rtsp = logged_in(&camera, user);
        rtsp.play("/main");
        let bodies = ["mp4", "mjpeg"].map(|format| {
            let reply = viewer.open("GET", &format!("/api/v1/streams/main/{format}"), &[]).unwrap();
            let mut body = reply.into_body().into_reader();
            body.read_exact(&mut [0; 2000]).unwrap();
            body
        });
        match user {
            "changed" => camera
                .put("/api/v1/users/changed/password", json!({"password": "another-password"})),
            _ => camera.delete("/api/v1/users/removed"),
        }
        .ok();
        rtsp.wait_for_close();
        for mut body in bodies {
            std::io::copy(&mut body, &mut std::io::sink()).expect("the reply ends");
        }
        wait_for_viewers(&camera, 1);
    }
    admin.request("GET_PARAMETER", "/main", &[]).ok();
}

#[test]
fn plain_text_can_be_refused() {
    let ports = ["--https", "127.0.0.1:0", "--rtsps", "127.0.0.1:0"];
    let camera =
        Camera::small().config("[security]\nrefuse_plain_text = true").args(ports).launch();
    let host = Host::default();
    host.ffmpeg(&format!("-i {}", camera.url("rtsps", "/main")), SMALL);
    let status = without_complaint(
        host.command("curl").arg("-sk").arg(camera.url("https", "/api/v1/status")),
    );
    let port =
        serde_json::from_str::<serde_json::Value>(&status).unwrap()["ports"]["rtsp"].as_u64();
    let mut client = RtspClient::connect(([127, 0, 0, 1], port.unwrap() as u16).into());
    let refusal = client.request("DESCRIBE", "/main", &[]);
    assert!(refusal.status == 403 && refusal.body().contains("use rtsps"));
}
