//! Every player over every transport that it has.

use std::{
    collections::HashSet,
    fs,
    os::unix::fs::{MetadataExt, PermissionsExt},
};

use super::tools::*;
use crate::support::{Camera, fails, succeeds, wait_until};

const WITH_TLS: [&str; 4] = ["--rtsps", "127.0.0.1:0", "--https", "127.0.0.1:0"];

/// The camera's address for `port`, as an RTSP client writes it.
fn url(camera: &Camera, scheme: &str, port: &str) -> String {
    camera.url(port, "/main").replacen(port, scheme, 1)
}

#[test]
fn the_default_camera_plays_at_1080p30_in_ffmpeg_gstreamer_and_retina() {
    let (camera, host) = (Camera::builder().start(), Host::default());
    let url = camera.url("rtsp", "/main");
    for transport in ["tcp", "udp"] {
        host.ffmpeg(&format!("-rtsp_transport {transport} -i {url}"), "1920x1080");
        host.gstreamer(&url, &format!("protocols={transport}"), "1920x1080");
        host.retina(&url, transport, "1920x1080");
    }
    let entries = "-v error -of csv=p=0 -show_entries stream=codec_name,profile,r_frame_rate";
    assert_eq!(
        succeeds(host.command("ffprobe").args(entries.split(' ')).arg(&url)),
        "h264,Main,30/1\n"
    );
    host.retina(&camera.url("rtsp", "/sub"), "tcp", "640x360");
}

#[test]
fn ffmpeg_plays_tls_and_tunnels_on_every_port() {
    let camera = Camera::small().args(WITH_TLS).start();
    for (transport, url) in [
        ("tcp", url(&camera, "rtsps", "rtsps")),
        ("http", url(&camera, "rtsp", "rtsp")),
        ("http", url(&camera, "rtsp", "http")),
        ("https", url(&camera, "rtsp", "https")),
        ("udp", url(&camera, "rtsp", "rtsp") + "?token=1"),
    ] {
        Host::default().ffmpeg(&format!("-rtsp_transport {transport} -i {url}"), SMALL);
    }
}

#[test]
fn gstreamer_plays_tls_and_tunnels() {
    let camera = Camera::small().args(WITH_TLS).start();
    for (url, properties) in [
        (url(&camera, "rtsps", "rtsps"), "tls-validation-flags=0"),
        (url(&camera, "rtsph", "rtsp"), ""),
        (url(&camera, "rtsph", "http"), ""),
        (url(&camera, "rtsp", "rtsp") + "?token=1", ""),
    ] {
        Host::default().gstreamer(&url, properties, SMALL);
    }
}

#[test]
fn the_rtsp_client_of_vlc_plays_tcp_udp_and_tunnels() {
    let camera = Camera::small().start();
    for (transport, port) in [("tcp", "rtsp"), ("udp", "rtsp"), ("http", "rtsp"), ("http", "http")]
    {
        Host::default().live555(&url(&camera, "rtsp", port), transport, SMALL);
    }
}

#[test]
fn vlc_plays_mp4_and_mjpeg() {
    let camera = Camera::small().start();
    for format in ["mp4", "mjpeg"] {
        let home = tempfile::tempdir().unwrap();
        fs::set_permissions(&home, fs::Permissions::from_mode(0o777)).unwrap();
        // VLC refuses to run as root.
        let as_nobody = "setpriv --reuid 65534 --regid 65534 --clear-groups".split(' ');
        let is_root = home.path().metadata().unwrap().uid() == 0;
        let mut vlc = Host(as_nobody.filter(|_| is_root).map(Into::into).collect()).command("vlc");
        let pictures = home.path().join("pictures.y4m");
        vlc.args(
            "-q -I dummy --no-dbus --no-audio --play-and-exit --network-caching 300".split(' '),
        )
        .args("--no-drop-late-frames --no-avcodec-hurry-up --avcodec-hw none".split(' '))
        .args("--vout yuv --yuv-yuv4mpeg2 --yuv-chroma I420 --yuv-file".split(' '))
        .arg(&pictures)
        .arg(camera.url("http", &format!("/api/v1/streams/main/{format}?fps=30")))
        .env("HOME", home.path());
        let _playing = Background::start(&mut vlc);
        // VLC draws a picture again when the next is late, so only different ones count.
        wait_until("VLC to show pictures", || {
            let file = fs::read(&pictures).unwrap_or_default();
            let marker = b"FRAME\n";
            let start = file.windows(marker.len()).position(|window| window == marker).unwrap_or(0);
            let shown = file[start..].chunks_exact(marker.len() + 640 * 360 * 3 / 2);
            shown.filter(|frame| frame.starts_with(marker)).collect::<HashSet<_>>().len()
                >= PICTURES
        });
    }
}

#[test]
fn every_player_plays_over_ipv6() {
    let (camera, host) = (Camera::small().args(["--rtsp", "[::1]:0"]).start(), Host::default());
    let url = camera.url("rtsp", "/main");
    for transport in ["tcp", "udp"] {
        host.ffmpeg(&format!("-rtsp_transport {transport} -i {url}"), SMALL);
        host.gstreamer(&url, &format!("protocols={transport}"), SMALL);
        host.retina(&url, transport, SMALL);
        host.live555(&url, transport, SMALL);
    }
}

#[test]
fn probe_says_what_is_wrong_and_never_shows_the_password() {
    let camera = Camera::small().config("[rtsp]\nudp = false").start();
    let good = camera.url("rtsp", "/main");
    for (url, transport, cause) in [
        (good.replace("test-password", "wrong-password"), "tcp", "the login is missing or wrong"),
        (good.replace("/main", "/other"), "tcp", "no such stream"),
        (good.clone(), "udp", "try another --transport"),
        (good.replace("test-password", "a/password"), "tcp", "percent-encoded"),
        (good.replace("test-password", "12/password"), "tcp", "percent-encoded"),
    ] {
        let message = fails(&mut Host::default().probe(&url, transport));
        assert!(message.contains(cause) && !message.contains("password@"), "{message}");
    }
    Host::default().retina(&good.replace("test-password", "test%2Dpassword"), "tcp", SMALL);
}
