//! Viewers that stall or vanish.

use std::{
    fs,
    io::{Read, Write},
    net::TcpStream,
};

use base64::{Engine, prelude::BASE64_STANDARD};
use serde_json::json;

use super::{
    browser::OFFER,
    rtsp_client::{RtspClient, TCP},
    tools::*,
};
use crate::support::{Camera, PASSWORD, wait_until};

fn resident_kb(camera: &Camera) -> i64 {
    let status = fs::read_to_string(format!("/proc/{}/status", camera.pid())).unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("RssAnon:")).unwrap();
    line.trim().trim_end_matches(" kB").parse().unwrap()
}

/// `kind` is `fd` or `task`.
fn count(camera: &Camera, kind: &str) -> usize {
    fs::read_dir(format!("/proc/{}/{kind}", camera.pid())).unwrap().count()
}

fn http_get(camera: &Camera, path: &str, header: &str) -> TcpStream {
    let mut socket = TcpStream::connect(camera.address("http")).unwrap();
    let login = BASE64_STANDARD.encode(format!("admin:{PASSWORD}"));
    let request = format!(
        "GET {path} HTTP/1.1\r\nHost: camera\r\nAuthorization: Basic {login}\r\n{header}\r\n"
    );
    socket.write_all(request.as_bytes()).unwrap();
    socket
}

#[test]
fn twenty_stalled_viewers_cost_a_healthy_one_no_frame_and_no_memory() {
    let camera = noisy_camera(8000);
    let descriptors = count(&camera, "fd");
    let (mut stalled, mut healthy) = (Vec::new(), logged_in(&camera, "admin"));
    // It is first, so it starts from the stream's very first picture.
    healthy.play("/main");
    let mut received = 0;
    let mut watch = |pictures| {
        (0..pictures).for_each(|_| drop(healthy.picture()));
        received += pictures;
    };
    for _ in 0..20 {
        let mut viewer = logged_in(&camera, "admin");
        viewer.play("/main");
        stalled.push(viewer.socket);
        watch(1);
    }
    for format in ["mp4", "mjpeg?fps=30&quality=100"] {
        stalled.push(http_get(&camera, &format!("/api/v1/streams/main/{format}"), ""));
    }

    // By then the stalled viewers hold all that they ever can.
    watch(300);
    let full_kb = resident_kb(&camera);
    wait_until("the stalled viewers to be dropped", || {
        watch(10);
        let growth_kb = resident_kb(&camera) - full_kb;
        assert!(growth_kb < 4000, "memory grew by {growth_kb} kB");
        camera.status()["streams"]["main"]["viewers"] == 1
    });
    wait_until("their descriptors to be closed", || {
        watch(10);
        count(&camera, "fd") <= descriptors + 1
    });
    let encoded = camera.status()["streams"]["main"]["encoded_frames"].as_u64().unwrap();
    let skipped = r#"stream_dropped_frames_total{stream="main",cause="slow_viewer"}"#;
    assert!(metric(&camera, skipped) == 0.0 && encoded < received + 60, "{received} of {encoded}");
}

/// Goes as far as `stage`, and then walks away. `port` takes any UDP.
fn abandon(camera: &Camera, stage: usize, port: u16) {
    let mut client = match stage {
        0..=2 => RtspClient::connect(camera.address("rtsp")),
        _ => logged_in(camera, "admin"),
    };
    let over_udp = format!("Transport: RTP/AVP;unicast;client_port={port}-{port}");
    let answered = |mut socket: TcpStream| socket.read_exact(&mut [0; 12]).unwrap();
    match stage {
        0 | 3 => {}
        1 => client.send("DESCRIBE /main RTSP/1.0\r\nCSe"),
        2 => client.send("$\x01\x10\x00half"),
        4 => drop(client.request("DESCRIBE", "/main", &[]).ok()),
        5 => drop(client.request("SETUP", "/main", &[TCP]).ok()),
        6 => drop(client.request("SETUP", "/main", &[&over_udp]).ok()),
        7 => drop(client.play("/main")),
        8 => {
            client.request("SETUP", "/main", &[&over_udp]).ok();
            client.request("PLAY", "/main", &[]).ok();
        }
        9 => answered(http_get(
            camera,
            "/main",
            &format!("x-sessioncookie: {}\r\n", fastrand::u64(..)),
        )),
        10 => answered(http_get(camera, "/api/v1/streams/main/mp4", "")),
        11 => answered(http_get(camera, "/api/v1/streams/main/mjpeg", "")),
        _ => drop(http_get(camera, "/api/v1/snapshot.jpg", "")),
    }
}

#[test]
fn a_thousand_abandoned_connections_leave_nothing_behind() {
    let camera =
        Camera::small().settings(json!({"streams": {"main": {"bitrate_kbps": 500}}})).start();
    let descriptors = count(&camera, "fd");
    let udp = std::net::UdpSocket::bind("127.0.0.1:0").unwrap();
    let port = udp.local_addr().unwrap().port();
    let abandon_many = |connections: usize| {
        std::thread::scope(|scope| {
            for _ in 0..4 {
                scope.spawn(|| {
                    (0..connections / 4).for_each(|index| abandon(&camera, index % 13, port))
                });
            }
        });
        wait_for_viewers(&camera, 0);
    };
    for _ in 0..5 {
        camera.send("POST", "/api/v1/streams/main/whep", OFFER.as_bytes()).ok();
    }
    // The first use of each part sets up memory that is then reused.
    abandon_many(200);
    let (start_kb, threads) = (resident_kb(&camera), count(&camera, "task"));
    abandon_many(1000);
    let growth_kb = resident_kb(&camera) - start_kb;
    assert!(growth_kb < 3000, "memory grew by {growth_kb} kB");
    wait_until("threads to return", || count(&camera, "task") <= threads);
    wait_until("descriptors to return", || count(&camera, "fd") <= descriptors);
}

#[test]
fn browser_viewers_are_limited_and_their_places_return() {
    let camera = Camera::small().start();
    let path = "/api/v1/streams/sub/mjpeg?fps=1&width=64";
    let viewers: Vec<_> = (0..64).map(|_| camera.open("GET", path, &[]).unwrap()).collect();
    assert!(viewers.iter().all(|reply| reply.status() == 200));
    assert!(camera.get(path).problem(503)["detail"].as_str().unwrap().contains("limit of 64"));
    camera.get("/api/v1/snapshot.jpg").ok();
    drop(viewers);
    wait_until("a place to be free", || camera.open("GET", path, &[]).unwrap().status() == 200);
}
