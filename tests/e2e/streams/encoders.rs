//! GStreamer as an encoder and as a source.

use super::tools::*;
use crate::support::Camera;

#[test]
fn an_encoder_that_does_not_work_is_replaced_and_status_says_why() {
    let camera = Camera::small().config("[encoder]\nelement = \"nosuchenc\"").start();
    Host::default().retina(&camera.url("rtsp", "/main"), "tcp", SMALL);
    let status = &camera.status()["streams"]["main"];
    let reason = status["fallback_reason"].as_str().unwrap();
    let cause = if cfg!(feature = "gstreamer") { "no element" } else { "no GStreamer" };
    assert!(status["encoder"] == "openh264" && reason.contains(cause), "{status}");
    assert!(camera.log().contains(reason));
}

#[cfg(feature = "gstreamer")]
#[test]
fn a_pipeline_is_encoded_by_the_configured_element_and_restarted_when_it_ends() {
    let source = "gst:videotestsrc is-live=true num-buffers=45 ! video/x-raw,format=NV12,width=640,height=360";
    for element in ["x264enc", "openh264enc"] {
        let config = format!("[encoder]\nelement = \"{element}\"");
        let camera = Camera::builder().args(["--source", source]).config(&config).start();
        let input = format!("-i {}", camera.url("rtsp", "/main"));
        assert_advancing(&without_complaint(&mut Host::default().ffmpeg_command(&input, 100)));
        assert_eq!(camera.status()["streams"]["main"]["encoder"], element);
        assert!(metric(&camera, "source_restarts_total") >= 1.0);
    }
}

#[test]
fn a_faulty_pipeline_stops_the_start() {
    let camera = Camera::builder().args(["--source", "gst:nosuchsrc"]);
    std::fs::write(camera.path("tapetum.toml"), "").unwrap();
    let said = crate::support::fails(&mut camera.command());
    assert!(said.contains("GStreamer"), "{said}");
}

/// The nodes are those in the vendors' permission rules and container set-ups.
#[test]
fn the_service_may_open_what_each_encoder_needs() {
    let unit = include_str!("../../../deploy/tapetum.service");
    let rules = include_str!("../../../deploy/70-tapetum.rules");
    let jetson = "/dev/nvmap /dev/nvhost-ctrl /dev/nvhost-msenc /dev/nvhost-vic /dev/v4l2-nvenc";
    let others = "char-video4linux char-drm char-nvidia* char-dma_heap /dev/mpp_service /dev/rga";
    for device in jetson.split(' ').chain(others.split(' ')) {
        assert!(unit.contains(&format!("\nDeviceAllow={device} rw\n")), "{device}");
    }
    // These belong to root unless a rule says otherwise.
    for device in ["renderD*", "dma_heap", "mpp_service", "rga"] {
        let grants = |rule: &str| rule.contains(device) && rule.contains("u:tapetum:rw");
        assert!(rules.lines().any(grants), "{device}");
    }
}
