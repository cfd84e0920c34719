use std::{num::NonZeroUsize, time::Duration};

use tapetum_frame::Picture;
use tapetum_media::*;

use crate::rig::*;

#[test]
fn this_build_has_the_assembly() {
    assert_eq!(Backend::default().warning(), None);
}

#[tokio::test]
async fn every_profile_decodes_and_declares_colour_and_no_reordering() {
    for (profile, name, codec) in [
        (Profile::Baseline, "Constrained Baseline", "avc1.42C01F"),
        (Profile::Main, "Main", "avc1.4D4C1F"),
        (Profile::High, "High", "avc1.640C1F"),
    ] {
        let mut rig = Rig::new(StreamSettings { profile, ..Default::default() });
        let units = rig.run(20).await;
        assert!(psnr_db(&units, &rig.picture) > 38.0);
        assert_eq!(ffprobe(annex_b(&units), "stream=profile"), format!("profile={name}\n"));
        assert_eq!(units[0].parameters.codec(), codec);
        assert_declares_colour_and_no_reordering(&units);
    }
}

#[tokio::test]
async fn keyframes_are_periodic_in_time_and_carry_the_parameter_sets() {
    let mut rig = Rig::new(StreamSettings::default());
    (rig.moving, rig.noise) = (false, 0);
    assert_eq!(keyframes(&rig.run(121).await), [0, 60, 120]);
    rig.period = Duration::from_millis(200);
    let slow = rig.run(20).await;
    assert_eq!(keyframes(&slow), [9, 19]);
    let nal_units: Vec<_> = slow[19].nal_units().collect();
    assert_eq!(nal_units[..2], [&slow[19].parameters.sps, &slow[19].parameters.pps]);
    assert_eq!(nal_units[2][0] & 31, 5);
}

#[tokio::test]
async fn time_rises_even_if_the_source_repeats_it() {
    let mut rig = Rig::new(StreamSettings::default());
    rig.period = Duration::ZERO;
    let units = rig.run(5).await;
    assert!(units.windows(2).all(|pair| ticks_90khz(pair[1].captured - pair[0].captured) > 0));
}

#[tokio::test]
async fn a_new_size_starts_with_a_keyframe_for_the_same_viewer() {
    let mut rig = Rig::new(StreamSettings::default());
    rig.run(3).await;
    let size = SizeRequest { width: Some(162), height: None };
    rig.stream.configure(StreamSettings { size, ..Default::default() });
    let units = rig.run(3).await;
    assert_eq!(keyframes(&units), [0]);
    assert_eq!(ffprobe(annex_b(&units), "stream=width,height"), "width=162\nheight=92\n");
}

#[tokio::test]
async fn slices_on_several_threads_follow_the_quantiser_without_restarting() {
    let backend = Backend::select(&EncoderChoice::OpenH264, NonZeroUsize::new(4));
    let mut rig = Rig::with_backend(StreamSettings::default(), backend);
    rig.picture = Picture::new(1280, 720);
    let units = rig.run(15).await;
    assert_eq!((keyframes(&units), units[14].nal_units().count()), (vec![0], 4));
    assert!(psnr_db(&units, &rig.picture) > 32.0);
}

#[tokio::test]
async fn an_encoder_that_cannot_open_is_reported_and_restored() {
    let mut rig = Rig::new(StreamSettings::default());
    rig.picture = Picture::new(4608, 2304);
    rig.publish();
    while rig.stream.status().fault.is_none() {
        tokio::time::sleep(Duration::from_millis(10)).await;
    }
    assert!(rig.stream.status().fault.unwrap().contains("set a smaller width"));
    rig.picture = Picture::new(WIDTH, HEIGHT);
    tokio::time::sleep(Duration::from_millis(150)).await;
    assert!(rig.step().await.keyframe);
    assert_eq!(rig.stream.status().fault, None);
}

#[tokio::test]
async fn mp4_keeps_capture_times_and_sync_flags() {
    let mut rig = Rig::new(StreamSettings::default());
    rig.period = Duration::from_millis(500);
    let mut units = rig.run(3).await;
    rig.period = Duration::from_millis(1000);
    units.extend(rig.run(2).await);
    let mut muxer = Mp4Muxer::new(units[0].captured);
    let file = [
        Mp4Muxer::header(&units[0].parameters),
        muxer.fragment(&units[..2], units[2].captured),
        muxer.fragment(&units[2..], rig.now + rig.period),
    ];
    let report = ffprobe(file.concat(), "packet=pts,flags:stream=width,nb_read_frames");
    assert_eq!(
        report.replace('\n', " "),
        "pts=0 flags=K_ pts=45000 flags=__ pts=90000 flags=__ pts=180000 flags=K_ \
         pts=270000 flags=__ width=320 nb_read_frames=5 "
    );
}
