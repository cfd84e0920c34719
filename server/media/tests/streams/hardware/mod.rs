//! Streams through models of the boards' encoders.

mod element;
mod models;

use std::{
    sync::{atomic::Ordering::SeqCst, mpsc},
    time::{Duration, Instant},
};

use tapetum_frame::Picture;
use tapetum_media::*;

use self::models::*;
use crate::rig::*;

const PATIENCE: Duration = Duration::from_secs(60);
const BASELINE_IDC: u32 = 66;
const MAIN_IDC: u32 = 77;
const HIGH_IDC: u32 = 100;

fn rig(element: &str, settings: StreamSettings) -> Rig {
    register();
    let backend = Backend::select(&EncoderChoice::Element(element.into()), None);
    assert_eq!(backend.fallback_reason(), None);
    Rig::with_backend(settings, backend)
}

fn profile_idc(unit: &AccessUnit) -> u32 {
    unit.parameters.profile_level_id() >> 16
}

#[tokio::test]
async fn every_board_gives_each_profile_and_keyframes_on_time() {
    for element in ["mpph264enc", "nvv4l2h264enc", "videoconvert ! v4l2h264enc"] {
        for (profile, idc) in [
            (Profile::Baseline, BASELINE_IDC),
            (Profile::Main, MAIN_IDC),
            (Profile::High, HIGH_IDC),
        ] {
            let keyframe_interval = PERIOD * 4;
            let mut rig =
                rig(element, StreamSettings { profile, keyframe_interval, ..Default::default() });
            let units = rig.run(9).await;
            let backend = rig.stream.status().backend;
            assert!(element.ends_with(backend.name()), "{backend:?}");
            assert_eq!(
                (profile_idc(&units[0]), keyframes(&units)),
                (idc, vec![0, 4, 8]),
                "{element}"
            );
            assert_declares_colour_and_no_reordering(&units);
        }
    }
}

#[tokio::test]
async fn rockchip_is_told_the_level_and_the_installer_may_choose_the_profile() {
    let unit = rig("mpph264enc profile=high", StreamSettings::default()).step().await;
    assert_eq!((profile_idc(&unit), unit.parameters.profile_level_id() & 0xFF), (HIGH_IDC, 31));
}

#[tokio::test]
async fn a_size_that_the_hardware_refuses_goes_to_openh264_and_the_next_size_back() {
    let mut rig = rig("mpph264enc", StreamSettings::default());
    for (width, encoder) in [(80, "openh264"), (320, "mpph264enc")] {
        let size = SizeRequest { width: Some(width), height: None };
        rig.stream.configure(StreamSettings { size, ..Default::default() });
        assert_eq!(rig.step().await.parameters.width, width);
        let status = rig.stream.status();
        assert_eq!((status.backend.name(), status.dropped_frames), (encoder, 0));
    }
}

async fn backend_after_1080p(element: &str) -> Backend {
    let mut rig = rig(element, StreamSettings::default());
    rig.picture = Picture::new(1920, 1080);
    let units = rig.run(3).await;
    assert_eq!((units[0].parameters.height, profile_idc(&units[0])), (1080, MAIN_IDC));
    rig.stream.status().backend
}

#[tokio::test]
async fn a_raspberry_pi_is_never_asked_for_what_hangs_it() {
    let backend = backend_after_1080p("v4l2h264enc").await;
    assert_eq!((backend.name(), PI_HANGS.load(SeqCst)), ("v4l2h264enc", 0));
    assert!(backend.concession().unwrap().contains("variable bitrate"), "{backend:?}");
}

#[tokio::test]
async fn a_hang_that_nobody_knew_of_is_found_at_the_real_size_and_worked_around() {
    let element = "v4l2h264enc device-name=another-chip";
    assert_eq!(rig(element, StreamSettings::default()).stream.status().backend.concession(), None);
    let backend = backend_after_1080p(element).await;
    let concession = backend.concession().unwrap();
    assert!(concession.contains("variable bitrate") && concession.contains("hung"), "{concession}");
}

/// The model's time moves only when this test says so, in the order that a latency of one and a
/// half frames gives: picture n comes out after n + 1 has gone in, and before n + 2.
#[tokio::test]
async fn an_encoder_that_takes_one_and_a_half_frames_gives_every_picture() {
    let mut rig = rig("v4l2h264enc stepped=true", StreamSettings::default());
    let mut units = vec![rig.step().await];
    let mut published = vec![rig.now];
    let (finish_one, steps) = mpsc::channel();
    *PI_STEPS.lock() = Some(steps);
    let mut feed = |rig: &mut Rig| {
        let (before, deadline) = (PI_PICTURES_TAKEN.load(SeqCst), Instant::now() + PATIENCE);
        rig.publish();
        published.push(rig.now);
        while PI_PICTURES_TAKEN.load(SeqCst) == before {
            assert!(Instant::now() < deadline, "the picture did not reach the encoder");
            std::thread::sleep(Duration::from_millis(1));
        }
    };
    feed(&mut rig);
    for index in 1..=30 {
        if index < 30 {
            // A crowd that arrives while a keyframe is on its way shares it.
            if (20..22).contains(&index) {
                rig.stream.request_keyframe();
            }
            feed(&mut rig);
        } else {
            // The last one must come out with no later picture to push it.
            std::thread::sleep(Duration::from_millis(1500));
        }
        finish_one.send(()).unwrap();
        units.push(tokio::time::timeout(PATIENCE, rig.recorder.next()).await.unwrap());
    }
    assert_eq!(units.iter().map(|unit| unit.captured).collect::<Vec<_>>(), published);
    assert_eq!((keyframes(&units), rig.stream.status().dropped_frames), (vec![0, 21], 0));
}
