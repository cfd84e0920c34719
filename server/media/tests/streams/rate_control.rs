use std::time::Duration;

use tapetum_media::RateControl::{Constant, Smart, Variable};

use crate::rig::*;

#[track_caller]
fn assert_near(measured: f32, target: u32) {
    assert!((measured / target as f32 - 1.0).abs() < 0.07, "{measured} kbit/s for {target}");
}

#[tokio::test]
async fn a_constant_rate_holds_through_live_changes_without_extra_keyframes() {
    let mut rig = Rig::new(settings(Constant, 400));
    for target in [400, 1500, 150] {
        rig.stream.configure(settings(Constant, target));
        let units = rig.run(240).await;
        assert_eq!(keyframes(&units), [0, 60, 120, 180]);
        assert_near(kbps(&units[119..]), target);
        assert_near(rig.stream.status().bitrate_kbps, target);
    }
}

#[tokio::test]
async fn the_bitrate_holds_when_the_frame_rate_sags() {
    let mut rig = Rig::new(settings(Constant, 300));
    rig.period = Duration::from_millis(100);
    assert_near(kbps(&rig.run(120).await[59..]), 300);
}

#[tokio::test]
async fn a_keyframe_takes_at_most_half_a_second_of_bits() {
    let mut rig = Rig::new(settings(Constant, 200));
    (rig.noise, rig.moving) = (2, false);
    let units = rig.run(250).await;
    let largest = units.iter().map(|unit| unit.data.len()).max().unwrap();
    assert!(largest <= 200 * 125 / 2, "{largest} bytes");
}

#[tokio::test]
async fn a_variable_rate_saves_on_an_easy_scene_and_is_capped_on_a_hard_one() {
    let mut rig = Rig::new(settings(Variable, 600));
    rig.noise = 2;
    let easy = rig.run(120).await;
    assert!(kbps(&easy) < 200.0 && psnr_db(&easy, &rig.picture) > 38.0, "{}", kbps(&easy));
    rig.noise = 40;
    assert_near(kbps(&rig.run(240).await[119..]), 600);
}

#[tokio::test]
async fn smart_spends_little_on_an_idle_scene_and_wakes_for_motion() {
    let mut rigs = [Variable, Smart].map(|control| Rig::new(settings(control, 4000)));
    let mut idle = Vec::new();
    for rig in &mut rigs {
        (rig.moving, rig.noise) = (false, 10);
        idle.push(rig.run(400).await);
    }
    assert_eq!(keyframes(&idle[1]), [0, 300]);
    assert!(kbps(&idle[1]) < kbps(&idle[0]) / 4.0, "{} {}", kbps(&idle[1]), kbps(&idle[0]));

    let smart = &mut rigs[1];
    smart.moving = true;
    let busy = smart.run(70).await;
    assert_eq!(keyframes(&busy), [0, 60]);
    assert!(psnr_db(&busy, &smart.picture) > 33.0);
}
