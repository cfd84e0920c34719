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
