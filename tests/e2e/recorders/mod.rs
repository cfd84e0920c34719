//! What recorders and home automation use: ONVIF, discovery, events and recordings.

mod adoption;
mod discovery;
mod events;
#[path = "../../../server/onvif/tests/services/messages.rs"]
mod messages;
mod mqtt;
mod operations;
mod proxy;
mod recording;

use std::{
    fs,
    net::TcpListener,
    process::{Child, Command},
};

use serde_json::json;

use self::messages::Answer;
use crate::support::{Camera, Client, repository};

/// A camera that sees something cross for one second in every three.
fn camera_with_a_visitor() -> Camera {
    const WIDTH: usize = 320;
    const HEIGHT: usize = 180;
    // The small window shows the middle third of the scene.
    let mut clip = format!("YUV4MPEG2 W{WIDTH} H{HEIGHT} F10:1 Ip A1:1 C420jpeg\n").into_bytes();
    for frame in 0..30 {
        clip.extend(b"FRAME\n");
        clip.extend((0..WIDTH * HEIGHT).map(|index| {
            let (x, y) = (index % WIDTH, index / WIDTH);
            let visitor = frame < 10 && x / 10 == frame + 11 && (75..105).contains(&y);
            if visitor { 230 } else { 70 + ((x / 10 + y / 10) % 2 * 40) as u8 }
        }));
        clip.resize(clip.len() + WIDTH * HEIGHT / 2, 128);
    }
    let builder = Camera::small();
    let scene = builder.path("visitor.y4m");
    fs::write(&scene, clip).unwrap();
    let camera = builder.args(["--scene".as_ref(), scene.as_os_str()]).start();
    camera.set(json!({"motion": {"enabled": true, "hold_s": 1}}));
    camera
}

/// The quickest way to an event: it raises `night`.
fn set_night(camera: &Camera, night: bool) {
    camera.set(json!({"day_night": {"mode": if night { "night" } else { "day" }}}));
    let state = if night { "night" } else { "day" };
    crate::support::wait_until(state, || camera.status()["day_night"] == state);
}

fn soap(client: &Client, path: &str, request: &str) -> Answer {
    let reply = client.send("POST", path, messages::envelope("", request).as_bytes());
    assert_eq!(reply.header("content-type"), "application/soap+xml; charset=utf-8");
    Answer { status: reply.status, xml: reply.text() }
}

fn script(name: &str) -> String {
    repository("tests/e2e/recorders/clients").join(name).display().to_string()
}

fn python() -> String {
    repository(".cache/venv/bin/python").display().to_string()
}

/// A camera that trusts a certificate for 127.0.0.1, kept in `cert.pem` and `key.pem` beside it.
fn camera_with_a_trusted_peer() -> Camera {
    let builder = Camera::small();
    let peer = rcgen::generate_simple_self_signed(["127.0.0.1".to_owned()]).unwrap();
    let certificate = builder.path("cert.pem");
    fs::write(&certificate, peer.cert.pem()).unwrap();
    fs::write(builder.path("key.pem"), peer.signing_key.serialize_pem()).unwrap();
    builder.env("SSL_CERT_FILE", certificate.to_str().unwrap()).start()
}

/// For a server that cannot choose its own.
fn free_port() -> u16 {
    TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().port()
}

/// A process that ends with its test.
struct Background(Child);

impl Background {
    fn start(command: &mut Command) -> Self {
        Self(
            command.spawn().unwrap_or_else(|error| panic!("{command:?}: {error}; use `make test`")),
        )
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
