use std::{sync::Arc, time::Duration};

use tapetum_clock::{Simulation, Timestamp};
use tapetum_media::*;

use crate::rig::*;

/// Everything that can be had without waiting.
async fn drain(viewer: &mut Subscription) -> Vec<Arc<AccessUnit>> {
    let mut units = Vec::new();
    let at_once = Duration::ZERO;
    while let Ok(unit) =
        tokio::time::timeout(at_once, tokio::task::unconstrained(viewer.next())).await
    {
        units.push(unit);
    }
    units
}

#[tokio::test]
async fn a_newcomer_has_a_decodable_picture_after_one_frame_whenever_it_joins() {
    let mut rig = Rig::new(StreamSettings::default());
    for wait in 0..25 {
        rig.run(wait).await;
        let mut viewer = rig.stream.subscribe(Audience::Rtsp);
        let latest = rig.step().await;
        let units = drain(&mut viewer).await;
        assert!(units[0].keyframe && Arc::ptr_eq(&latest, units.last().unwrap()));
        assert!(latest.captured - units[0].captured < Duration::from_millis(600));
        assert!(psnr_db(&units, &rig.picture) > 36.0);
    }
}

#[tokio::test]
async fn a_crowd_causes_at_most_two_keyframes_a_second() {
    let mut rig = Rig::new(StreamSettings::default());
    let mut units = Vec::new();
    for _ in 0..150 {
        let _crowd: Vec<_> = (0..5).map(|_| rig.stream.subscribe(Audience::Rtsp)).collect();
        rig.stream.request_keyframe();
        units.push(rig.step().await);
    }
    assert!((8..=10).contains(&keyframes(&units).len()), "{:?}", keyframes(&units));
}

#[tokio::test]
async fn a_stalled_viewer_resumes_at_a_fresh_keyframe_and_holds_bounded_memory() {
    let mut rig = Rig::new(settings(RateControl::Constant, 300));
    let mut stalled = rig.stream.subscribe(Audience::Rtsp);
    let held: Vec<_> = rig.run(400).await.iter().map(Arc::downgrade).collect();
    assert!(held.iter().filter(|unit| unit.strong_count() > 0).count() <= 256);
    assert!(drain(&mut stalled).await.is_empty());

    rig.run(30).await;
    let resumed = drain(&mut stalled).await;
    assert_eq!((keyframes(&resumed), resumed.len()), (vec![0], 10));
    assert!(psnr_db(&resumed, &rig.picture) > 32.0);
}

#[tokio::test]
async fn an_unwatched_stream_is_not_encoded() {
    let mut rig = Rig::new(StreamSettings::default());
    rig.run(2).await;
    rig.recorder = Rig::new(StreamSettings::default()).recorder;
    while rig.stream.is_watched() {
        tokio::time::sleep(Duration::from_millis(50)).await;
    }
    (0..10).for_each(|_| rig.publish());

    rig.recorder = rig.stream.subscribe(Audience::Rtsp);
    let resumed = rig.step().await;
    assert!(resumed.keyframe && resumed.captured == rig.now);
    let status = rig.stream.status();
    assert_eq!((status.encoded_frames, status.dropped_frames, status.viewers), (3, 0, 1));
}

#[test]
fn encoding_goes_on_for_a_second_after_the_last_viewer() {
    let time = Simulation::starting_at(Timestamp::UNIX_EPOCH);
    let (settings, backend, metrics) = Default::default();
    let stream =
        Stream::start_with_clock("test", settings, backend, &metrics, time.clock()).unwrap();
    drop(stream.subscribe(Audience::Rtsp));
    time.advance(Duration::from_millis(999));
    assert!(stream.is_watched());
    time.advance(Duration::from_millis(1));
    assert!(!stream.is_watched());
}
