use std::time::Duration;

use tapetum_frame::Picture;
use tapetum_media::*;

use crate::rig::*;

fn select(element: &str) -> Backend {
    Backend::select(&EncoderChoice::Element(element.into()), None)
}

#[tokio::test]
async fn named_elements_encode_on_time_and_follow_a_new_bitrate() {
    for element in ["x264enc", "openh264enc"] {
        let backend = select(element);
        assert_eq!((backend.name(), backend.fallback_reason()), (element, None));
        let mut rig = Rig::with_backend(settings(RateControl::Constant, 1000), backend);
        // Rows that GStreamer would pad.
        rig.picture = Picture::new(322, 182);
        // Enough noise that openh264enc does not take it for background.
        rig.noise = 20;
        let units = rig.run(125).await;
        assert_eq!((keyframes(&units), units[124].captured), (vec![0, 60, 120], rig.now));
        assert!(psnr_db(&units, &rig.picture) > 30.0);
        assert_declares_colour_and_no_reordering(&units);

        rig.stream.configure(settings(RateControl::Constant, 250));
        let (before, after) = (kbps(&units), kbps(&rig.run(125).await));
        assert!((750.0..1250.0).contains(&before), "{element}: {before}");
        assert!((180.0..320.0).contains(&after), "{element}: {after}");
    }
}

#[test]
fn an_element_that_does_not_work_is_replaced_and_the_reason_given() {
    for (element, reason) in [
        ("nosuchenc", "no element \"nosuchenc\""),
        ("x264enc no-such-property=1", "no-such-property"),
        ("jpegenc", "link"),
        ("identity error-after=3 ! x264enc", "Failed after iterations"),
    ] {
        let backend = select(element);
        let said = backend.fallback_reason().unwrap_or_default();
        assert!(backend.is_built_in() && said.contains(reason), "{element}: {said}");
    }
}

#[tokio::test]
async fn an_element_that_keeps_failing_is_restarted_and_then_replaced() {
    let backend = select("identity error-after=15 ! x264enc");
    assert_eq!(backend.name(), "x264enc");
    let mut rig = Rig::with_backend(StreamSettings::default(), backend);
    let mut units = Vec::new();
    while !rig.stream.status().backend.is_built_in() {
        rig.publish();
        units.extend(tokio::time::timeout(Duration::from_millis(50), rig.recorder.next()).await);
    }
    units.extend(rig.run(3).await);
    assert_eq!(keyframes(&units)[..4], [0, 14, 28, 42]);
    assert!(rig.stream.status().backend.fallback_reason().unwrap().contains("x264enc failed"));
    assert_declares_colour_and_no_reordering(&units);
}

#[test]
fn a_pipeline_gives_bt709_pictures_until_it_ends() {
    let capture = GstCapture::new(
        "videotestsrc pattern=red num-buffers=1 ! video/x-raw,format=RGB,width=322,height=182",
    )
    .unwrap();
    capture.start().unwrap();
    let (mut picture, patience) = (Picture::default(), Duration::from_secs(60));
    capture.read(&mut picture, patience).unwrap().unwrap();
    assert_eq!((picture.width(), picture.height(), capture.fps()), (322, 182, Some(30.0)));
    for (plane, red) in picture.planes().into_iter().zip([63, 102, 240]) {
        assert!(plane.iter().all(|value| value.abs_diff(red) <= 1), "{} for {red}", plane[0]);
    }
    assert!(matches!(capture.read(&mut picture, patience), Err(GstError::Ended)));
    assert!(matches!(GstCapture::new("nosuchsrc"), Err(GstError::Invalid(_))));
}
