//! Snapshots, MJPEG and MP4.

use std::io::{BufRead, BufReader, Read};

use image::RgbImage;
use serde_json::json;

use super::tools::*;
use crate::support::{Camera, PASSWORD, succeeds};

fn decode(jpeg: &[u8]) -> RgbImage {
    image::load_from_memory(jpeg).expect("it is a picture").to_rgb8()
}

fn snapshot(camera: &Camera, query: &str) -> RgbImage {
    decode(&camera.get(&format!("/api/v1/snapshot.jpg{query}")).ok().body)
}

/// The first picture at an address, as FFmpeg shows it.
fn first_picture(camera: &Camera, url: &str) -> RgbImage {
    let file = camera.path("picture.png");
    let mut ffmpeg = Host::default().command("ffmpeg");
    ffmpeg.args(["-y", "-analyzeduration", "1", "-i", url, "-frames:v", "1"]);
    succeeds(ffmpeg.args(["-sws_flags", "accurate_rnd+full_chroma_int"]).arg(&file));
    image::open(file).unwrap().to_rgb8()
}

/// Mean red, green and blue around a point given in fractions.
fn colour_at(picture: &RgbImage, x: f32, y: f32) -> [u8; 3] {
    let (x, y) = ((x * picture.width() as f32) as u32, (y * picture.height() as f32) as u32);
    [0, 1, 2].map(|channel| {
        let values = (0..64).map(|n| u32::from(picture[(x - 4 + n % 8, y - 4 + n / 8)][channel]));
        (values.sum::<u32>() / 64) as u8
    })
}

#[test]
fn a_recorder_gets_a_current_uncached_snapshot_by_digest() {
    let camera = Camera::small().start();
    camera.add_user("recorder", "viewer");
    let url = format!("http://{}/api/v1/snapshot.jpg?t=1734", camera.address("http"));
    let files = ["first.jpg", "second.jpg"].map(|name| {
        let mut curl = Host::default().command("curl");
        curl.args(["-sf", "--digest", "-D-", "-u", &format!("recorder:{PASSWORD}"), &url, "-o"]);
        let headers = succeeds(curl.arg(camera.path(name)));
        assert!(
            headers.contains("Content-Type: image/jpeg")
                && headers.contains("Cache-Control: no-store")
        );
        std::fs::read(camera.path(name)).unwrap()
    });
    assert_eq!(decode(&files[0]).dimensions(), (640, 360));
    assert_ne!(files[0], files[1]);
}

#[test]
fn snapshots_take_a_size_and_a_quality_within_limits() {
    let camera = Camera::small().start();
    for (query, size) in
        [("?width=320", (320, 180)), ("?height=90", (160, 90)), ("?width=4000", (640, 360))]
    {
        assert_eq!(snapshot(&camera, query).dimensions(), size);
    }
    let bytes =
        |quality| camera.get(&format!("/api/v1/snapshot.jpg?quality={quality}")).ok().body.len();
    assert!(bytes(20) * 2 < bytes(95));
    let problem = camera.get("/api/v1/snapshot.jpg?quality=101").problem(422);
    assert_eq!(
        (&problem["field"], &problem["limit"]),
        (&json!("quality"), &json!("must be from 1 to 100"))
    );
    camera.get("/api/v1/snapshot.jpg?width=0").problem(422);
    camera.get("/api/v1/snapshot.jpg?width=wide").problem(400);
    camera.get("/api/v1/streams/main/mjpeg?fps=0").problem(422);
    camera.get("/api/v1/streams/third/mp4").problem(404);
}

#[test]
fn mjpeg_has_a_bare_boundary_and_exact_parts() {
    let camera = Camera::small().start();
    let reply = camera.open("GET", "/api/v1/streams/sub/mjpeg?width=320&fps=30", &[]).unwrap();
    assert_eq!(
        reply.headers()["content-type"],
        "multipart/x-mixed-replace; boundary=tapetum-picture"
    );
    let mut body = BufReader::new(reply.into_body().into_reader());
    for _ in 0..3 {
        let mut head = String::new();
        (0..4).for_each(|_| assert!(body.read_line(&mut head).unwrap() > 0));
        let length =
            head.strip_prefix("--tapetum-picture\r\nContent-Type: image/jpeg\r\nContent-Length: ");
        let length: usize = length.unwrap().strip_suffix("\r\n\r\n").unwrap().parse().unwrap();
        let mut part = vec![0; length + 2];
        body.read_exact(&mut part).unwrap();
        assert!(part.ends_with(b"\xFF\xD9\r\n"));
        assert_eq!(decode(&part).dimensions(), (320, 180));
    }
}

#[test]
fn ffmpeg_plays_mp4() {
    let camera = Camera::small().start();
    Host::default()
        .ffmpeg(&format!("-i {}", camera.url("http", "/api/v1/streams/main/mp4")), SMALL);
}

#[test]
fn a_mask_is_in_every_output_and_a_blanked_camera_keeps_streaming() {
    let mask = json!({"points": [[0.3, 0.1], [0.7, 0.1], [0.7, 0.9], [0.3, 0.9]]});
    let camera = Camera::small().start();
    let is_hidden = |picture: &RgbImage| {
        let centre = colour_at(picture, 0.5, 0.5);
        let alike =
            |x, y| colour_at(picture, x, y).iter().zip(centre).all(|(a, b)| a.abs_diff(b) <= 2);
        [(0.35, 0.2), (0.65, 0.2), (0.35, 0.8), (0.65, 0.8)].into_iter().all(|(x, y)| alike(x, y))
    };
    assert!(!is_hidden(&snapshot(&camera, "")));
    camera.set(json!({"privacy": {"masks": [mask]}}));
    assert!(is_hidden(&snapshot(&camera, "")));
    for url in [
        camera.url("rtsp", "/main"),
        camera.url("rtsp", "/sub"),
        camera.url("http", "/api/v1/streams/main/mp4"),
        camera.url("http", "/api/v1/streams/sub/mjpeg"),
    ] {
        assert!(is_hidden(&first_picture(&camera, &url)), "{url}");
    }

    camera.set(json!({"privacy": {"blank": true}}));
    let mut viewer = logged_in(&camera, "admin");
    viewer.play("/main");
    let mut keyframes = 0;
    while keyframes < 2 {
        keyframes += usize::from(viewer.picture()[0][12] & 31 == 7);
    }
}

#[cfg(feature = "gstreamer")]
#[test]
fn colour_bars_look_the_same_in_video_and_in_snapshots() {
    let source = "gst:videotestsrc is-live=true pattern=smpte100 ! video/x-raw,format=RGB,width=560,height=320";
    let camera = Camera::builder().args(["--source", source]).start();
    let bars = [[1, 1, 1], [1, 1, 0], [0, 1, 1], [0, 1, 0], [1, 0, 1], [1, 0, 0], [0, 0, 1]];
    for picture in [snapshot(&camera, ""), first_picture(&camera, &camera.url("rtsp", "/main"))] {
        for (index, bar) in bars.into_iter().enumerate() {
            let seen = colour_at(&picture, (index as f32 + 0.5) / 7.0, 0.5);
            assert!(
                seen.iter().zip(bar).all(|(seen, on)| seen.abs_diff(on * 255) <= 4),
                "{seen:?} for {bar:?}"
            );
        }
    }
}
