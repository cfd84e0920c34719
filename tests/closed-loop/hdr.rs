//! Wide scenes: the ratio, the picture, and metering under the chip's tone mapping.

use tapetum_control::MeteredOn;
use tapetum_emulator::{Chip, Emulator, Fault, Rig};
use tapetum_frame::SensorMode;
use tapetum_source::SensorSettings;

use crate::{
    camera::{SimulatedCamera, small},
    luma,
    scenes::{photographs, room},
};

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn every_photograph_shows_detail_all_over() {
    for (name, scene) in photographs() {
        let mut camera = SimulatedCamera::new(scene, SensorMode::Hdr);
        let ratio = camera.settle().exposure.hdr_ratio;
        let span = |zone: u16, zones: f32| [zone, zone + 1].map(|edge| f32::from(edge) / zones);
        let zones = (0..32 * 18).map(|zone| {
            luma::mean_of(&camera.picture, span(zone % 32, 32.0), span(zone / 32, 18.0))
        });
        let percent = zones.filter(|mean| (32.0..=224.0).contains(mean)).count() as f32 / 5.76;
        let deviation = luma::deviation(&camera.picture);
        println!("{name}: ratio {ratio}, {percent:.1}% of zones, deviation {deviation:.1}");
        assert!(percent >= 99.8 && deviation >= 29.0, "{name}");
    }
}

#[test]
fn the_ratio_follows_the_range_of_the_scene() {
    for mode in [SensorMode::Hdr, SensorMode::HdrAltm] {
        let ratios = [1.0, 12.0, 200.0]
            .map(|window| SimulatedCamera::small(room(window), mode).run(60).exposure.hdr_ratio);
        assert!(
            ratios[0] == 4 && (8..=16).contains(&ratios[1]) && ratios[2] == 32,
            "{mode:?}: {ratios:?}"
        );
    }
}

#[test]
fn hdr_keeps_a_window_that_linear_loses() {
    let [linear, hdr] = [SensorMode::Linear, SensorMode::Hdr].map(|mode| {
        let mut camera = SimulatedCamera::small(room(150.0), mode);
        camera.settle();
        let panel = |x: f32| luma::mean_of(&camera.picture, [x, x + 0.03], [0.13, 0.2]);
        luma::spread(&[0.765, 0.828, 0.89, 0.953].map(panel))
    });
    assert!(linear < 0.03 && hdr > 0.1, "{linear} and {hdr}");
}

#[test]
fn a_fixed_ratio_is_kept_and_gain_makes_up_for_its_t1_limit() {
    let mut camera = SimulatedCamera::small(room(1.0), SensorMode::Hdr);
    camera.emulator.set_light_ev(-5.0);
    let (free, brightness) = (camera.settle().exposure, luma::mean(&camera.picture));
    camera.policy.hdr_ratio = Some(4);
    let fixed = camera.settle().exposure;
    assert!(
        free.hdr_ratio > 4
            && fixed.hdr_ratio == 4
            && fixed.time < free.time
            && fixed.gain > free.gain
    );
    assert!((luma::mean(&camera.picture) / brightness - 1.0).abs() < 0.03);
}

#[test]
fn altm_is_metered_on_the_chip_until_its_statistics_prove_implausible() {
    for embedded_rows in [true, false] {
        let emulator = Emulator::new(Chip::Ar0230, room(16.0), Rig::default());
        let mut camera = SimulatedCamera::with(
            emulator,
            &SensorSettings { embedded_rows, ..small() },
            SensorMode::HdrAltm,
        );
        let normal = camera.settle();
        assert_eq!(normal.decision.metered_on, MeteredOn::Chip);
        assert!(
            (normal.decision.look.gain - 1.0).abs() < 0.02,
            "the output is left as the chip made it"
        );
        camera.emulator.set_light_ev(-3.0);
        let light =
            |shot: &crate::camera::Shot| shot.exposure.time.as_secs_f32() * shot.exposure.gain;
        assert!((light(&camera.settle()) / light(&normal) / 8.0 - 1.0).abs() < 0.2);

        camera.emulator.inject(Fault::ImplausibleStatistics);
        let fallen_back = camera.settle();
        assert_eq!(
            (fallen_back.mode, fallen_back.decision.metered_on),
            (SensorMode::Hdr, MeteredOn::Fallback)
        );
        assert!((80.0..140.0).contains(&luma::mean(&camera.picture)));
    }
}

#[test]
fn with_nothing_but_tone_mapped_frames_exposure_still_keeps_a_picture() {
    let mut camera = SimulatedCamera::small(room(1.0), SensorMode::HdrAltm);
    camera.taps.lock().locked_down = true;
    for light_ev in [0.0, -8.0, 2.0] {
        camera.emulator.set_light_ev(light_ev);
        camera.run(300);
        assert_eq!(camera.settle().decision.metered_on, MeteredOn::Fallback);
        let (mean, deviation) = (luma::mean(&camera.picture), luma::deviation(&camera.picture));
        assert!(
            (60.0..140.0).contains(&mean) && deviation > 20.0,
            "at {light_ev}: {mean}, {deviation}"
        );
    }
}
