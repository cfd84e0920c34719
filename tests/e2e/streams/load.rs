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

const BACKLOG_PICTURES: usize = 256;
const RTSP_SESSIONS: usize = 512;
const BROWSER_VIEWERS: usize = 64;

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

/// A viewer who keeps up, and notes the size of each picture.
struct Healthy {
    client: RtspClient,
    picture_bytes: Vec<usize>,
}

impl Healthy {
    fn watch(&mut self, pictures: usize) {
        for _ in 0..pictures {
            self.picture_bytes.push(self.client.picture().iter().map(Vec::len).sum());
        }
    }

    fn pictures_behind(&self, camera: &Camera) -> usize {
        let encoded = camera.status()["streams"]["main"]["encoded_frames"].as_u64().unwrap();
        encoded as usize - self.picture_bytes.len()
    }

    fn fullest_backlog_kb(&self) -> i64 {
        let backlogs = self.picture_bytes.windows(BACKLOG_PICTURES);
        backlogs.map(|sizes| sizes.iter().sum::<usize>()).max().unwrap() as i64 / 1024
    }
}

#[test]
fn twenty_stalled_viewers_share_one_backlog_and_cost_a_healthy_one_no_frame() {
    let camera = noisy_camera(8000);
    let descriptors = count(&camera, "fd");
    let mut healthy = Healthy { client: logged_in(&camera, "admin"), picture_bytes: Vec::new() };
    // It is first, so it starts from the stream's very first picture.
    healthy.client.play("/main");
    healthy.watch(30);
    let alone_kb = resident_kb(&camera);
    let mut stalled = Vec::new();
    for _ in 0..20 {
        let mut viewer = logged_in(&camera, "admin");
        viewer.play("/main");
        stalled.push(viewer.socket);
        healthy.watch(1);
    }
    for format in ["mp4", "mjpeg?fps=30&quality=100"] {
        stalled.push(http_get(&camera, &format!("/api/v1/streams/main/{format}"), ""));
    }

    // After these the stalled viewers hold all that they ever can.
    let mut most_kb = alone_kb;
    for _ in 0..30 {
        healthy.watch(10);
        most_kb = most_kb.max(resident_kb(&camera));
    }
    let full_kb = resident_kb(&camera);
    wait_until("the stalled viewers to be dropped", || {
        healthy.watch(10);
        let now_kb = resident_kb(&camera);
        assert!(now_kb - full_kb < 4000, "memory grew from {full_kb} to {now_kb} kB");
        most_kb = most_kb.max(now_kb);
        camera.status()["streams"]["main"]["viewers"] == 1
    });
    let (cost_kb, backlog_kb) = (most_kb - alone_kb, healthy.fullest_backlog_kb());
    println!("the stalled viewers cost {cost_kb} kB, and one backlog is {backlog_kb} kB");
    assert!(cost_kb < backlog_kb + 4000);

    wait_until("their descriptors to be closed", || {
        healthy.watch(10);
        count(&camera, "fd") <= descriptors + 1
    });
    // With one picture lost, the viewer would stay behind for ever.
    wait_until("the healthy viewer to have every picture", || {
        healthy.watch(healthy.pictures_behind(&camera));
        healthy.pictures_behind(&camera) == 0
    });
    let skipped = r#"stream_dropped_frames_total{stream="main",cause="slow_viewer"}"#;
    assert_eq!(metric(&camera, skipped), 0.0);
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
    let abandon_webrtc = || {
        for _ in 0..5 {
            camera.send("POST", "/api/v1/streams/main/whep", OFFER.as_bytes()).ok();
        }
    };
    // The first use of each part sets up memory that is then reused.
    abandon_webrtc();
    abandon_many(200);
    let (start_kb, threads) = (resident_kb(&camera), count(&camera, "task"));
    abandon_webrtc();
    abandon_many(1000);
    let growth_kb = resident_kb(&camera) - start_kb;
    assert!(growth_kb < 3000, "memory grew by {growth_kb} kB");

    // That much may be the heap settling. A leak would show in every further thousand.
    let mut growths_kb = Vec::new();
    while growths_kb.last().is_none_or(|&growth_kb| growth_kb >= 64) {
        assert!(growths_kb.len() < 8, "each thousand leaves memory behind: {growths_kb:?} kB");
        let before_kb = resident_kb(&camera);
        abandon_many(1000);
        growths_kb.push(resident_kb(&camera) - before_kb);
    }
    println!("memory grew by {growth_kb} kB, and then by {growths_kb:?}");
    wait_until("threads to return", || count(&camera, "task") <= threads);
    wait_until("descriptors to return", || count(&camera, "fd") <= descriptors);
    assert_every_place_is_free(&camera);
}

fn assert_every_place_is_free(camera: &Camera) {
    let set_up = |_| {
        let mut client = logged_in(camera, "admin");
        client.request("SETUP", "/main", &[TCP]).ok();
        client
    };
    let _sessions: Vec<_> = (0..RTSP_SESSIONS).map(set_up).collect();
    let watch = |_| camera.open("GET", "/api/v1/streams/sub/mjpeg?fps=1&width=64", &[]).unwrap();
    let viewers: Vec<_> = (0..BROWSER_VIEWERS).map(watch).collect();
    assert!(viewers.iter().all(|reply| reply.status() == 200));
}

#[test]
fn browser_viewers_are_limited_and_their_places_return() {
    let camera = Camera::small().start();
    let path = "/api/v1/streams/sub/mjpeg?fps=1&width=64";
    let viewers: Vec<_> =
        (0..BROWSER_VIEWERS).map(|_| camera.open("GET", path, &[]).unwrap()).collect();
    assert!(viewers.iter().all(|reply| reply.status() == 200));
    assert!(camera.get(path).problem(503)["detail"].as_str().unwrap().contains("limit of 64"));
    camera.get("/api/v1/snapshot.jpg").ok();
    drop(viewers);
    wait_until("a place to be free", || camera.open("GET", path, &[]).unwrap().status() == 200);
}
