//! Changing streams while they are watched, and what is reported about them.

use serde_json::json;

use super::tools::*;
use crate::support::{Camera, fails, wait_until};

#[test]
fn every_setting_applies_live_and_drops_no_viewer() {
    let camera = noisy_camera(2000);
    let mut viewer = logged_in(&camera, "admin");
    viewer.play("/main");
    let mut last_sequence = None::<u16>;
    let mut watch_until = |what: &str, holds: &dyn Fn(&serde_json::Value) -> bool| {
        wait_until(what, || {
            for packet in (0..5).flat_map(|_| viewer.picture()) {
                let sequence = u16::from_be_bytes([packet[2], packet[3]]);
                assert!(
                    last_sequence
                        .replace(sequence)
                        .is_none_or(|last| last.wrapping_add(1) == sequence)
                );
            }
            holds(&camera.status()["streams"]["main"])
        });
    };
    let kbps = |status: &serde_json::Value| status["bitrate_kbps"].as_u64().unwrap();
    watch_until("a high bitrate", &|status| kbps(status) > 1500);
    camera.set(json!({"streams": {"main": {"bitrate_kbps": 200}}}));
    watch_until("the new bitrate", &|status| (170..230).contains(&kbps(status)));

    let changes = json!({"width": 160, "fps": 15, "profile": "baseline", "rate_control": "smart"});
    camera.set(json!({"streams": {"main": changes}}));
    watch_until("the new format", &|status| {
        status["height"] == 90
            && status["codec"] == "avc1.42C01F"
            && status["fps"].as_f64() < Some(15.5)
    });
    Host::default().retina(&camera.url("rtsp", "/main"), "tcp", "160x90");
}

#[test]
fn only_watched_streams_are_encoded_and_the_metrics_say_so() {
    let camera = Camera::small().start();
    let mut viewer = logged_in(&camera, "admin");
    viewer.play("/sub");
    (0..30).for_each(|_| drop(viewer.picture()));
    assert_eq!(metric(&camera, r#"stream_frames_total{stream="main"}"#), 0.0);
    assert_eq!(metric(&camera, r#"stream_viewers{stream="sub",protocol="rtsp"}"#), 1.0);
    for name in [
        "frames_total",
        "bytes_total",
        "bits_per_second",
        "encode_seconds_count",
        "latency_seconds_count",
    ] {
        assert!(metric(&camera, &format!("stream_{name}{{stream=\"sub\"}}")) >= 20.0, "{name}");
    }
    drop(viewer);
    wait_until("encoding to stop", || {
        metric(&camera, r#"stream_bits_per_second{stream="sub"}"#) == 0.0
    });
}

#[test]
fn faulty_configuration_is_refused_with_the_key_and_the_rule() {
    for (config, message) in [
        ("[rtsp.multicast]\ngroup = \"10.0.0.1\"", "rtsp.multicast.group is 10.0.0.1"),
        ("[rtsp.multicast]\nport = 5005", "must be even"),
        ("[rtsp]\nmax_sessions = 0", "from 1 to 2048"),
        ("[webrtc]\nudp_ports = [9000, 8000]", "line 2: give the first port and a higher last one"),
    ] {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, config).unwrap();
        let said = fails(crate::support::tapetum().args(["config", "check"]).arg(file.path()));
        assert!(said.contains(message), "{said}");
    }
}
