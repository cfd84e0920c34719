//! Settling, steadiness, metering and limits.

use std::time::Duration;

use tapetum_control::{ExposurePolicy, Metering, Priority, Region};
use tapetum_emulator::{Chip, Emulator, Fault, Rig, Scene};
use tapetum_frame::SensorMode;
use tapetum_source::{SensorSettings, Subsampling};

use crate::{
    camera::{MODES, SimulatedCamera, small},
    luma,
    scenes::{photographs, room},
};

/// The manual's figures, in the order of [`MODES`].
const FRAMES_TO_SETTLE: [usize; 3] = [6, 5, 5];

/// Steps four stops down and back, then up and back. Gives the most frames that a step took to
/// stay within 5% of its final brightness, counting the first frame of the new light as one.
fn frames_to_settle(camera: &mut SimulatedCamera, name: &str) -> usize {
    camera.settle();
    let step = |light_ev: f32| {
        camera.emulator.set_light_ev(light_ev);
        let brightness = camera.brightness(36);
        let errors: Vec<f32> =
            brightness.iter().map(|level| level / brightness[35] - 1.0).collect();
        let frames = errors.iter().rposition(|error| error.abs() > 0.05).map_or(1, |last| last + 2);
        let sides: Vec<bool> =
            errors.iter().filter(|error| error.abs() > 0.02).map(|error| *error > 0.0).collect();
        let crossings = sides.windows(2).filter(|pair| pair[0] != pair[1]).count();
        assert!(frames <= 12 && crossings <= 1, "{name}, to {light_ev}: {brightness:.1?}");
        assert!((55.0..150.0).contains(&brightness[35]), "{name}, to {light_ev}: {brightness:.1?}");
        frames
    };
    [-4.0, 0.0, 4.0, 0.0].map(step).into_iter().max().unwrap()
}

#[test]
fn four_stops_settle_within_six_frames_in_every_mode() {
    for (mode, most) in MODES.into_iter().zip(FRAMES_TO_SETTLE) {
        let name = format!("{mode:?}");
        let frames = frames_to_settle(&mut SimulatedCamera::new(room(16.0), mode), &name);
        println!("settling, {name}: {frames} frames");
        assert!(frames <= most);
    }
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn four_stops_settle_on_photographs() {
    for (mode, most) in MODES.into_iter().zip(FRAMES_TO_SETTLE) {
        let settle = |(name, scene)| {
            frames_to_settle(&mut SimulatedCamera::small(scene, mode), &format!("{name}, {mode:?}"))
        };
        let frames: Vec<_> = photographs().map(settle).collect();
        println!("settling on photographs, {mode:?}: {frames:?} frames");
        assert!(frames.iter().all(|frames| *frames <= most));
    }
}

#[test]
fn the_delay_model_serves_without_embedded_rows_and_with_dropped_frames() {
    for mode in MODES {
        let emulator = Emulator::new(Chip::Ar0230, room(16.0), Rig::default());
        emulator.inject(Fault::DroppedFrames);
        let mut camera = SimulatedCamera::with(
            emulator,
            &SensorSettings { embedded_rows: false, ..small() },
            mode,
        );
        frames_to_settle(&mut camera, &format!("{mode:?}"));
    }
}

#[test]
fn the_other_two_sensors_settle_too() {
    for chip in [Chip::Ar0130, Chip::Ar0141] {
        let emulator = Emulator::new(chip, room(4.0), Rig::default());
        let mut camera =
            SimulatedCamera::with(emulator, &SensorSettings::default(), SensorMode::Linear);
        frames_to_settle(&mut camera, &format!("{chip:?}"));
    }
}

#[test]
fn a_still_scene_varies_by_under_a_thousandth() {
    for (mode, light_ev) in MODES.into_iter().flat_map(|mode| [(mode, 0.0), (mode, -6.5)]) {
        let mut camera = SimulatedCamera::small(room(16.0), mode);
        camera.emulator.set_light_ev(light_ev);
        camera.settle();
        let spread = luma::spread(&camera.brightness(90));
        println!("steadiness, {mode:?} at {light_ev}: {:.2}%", 100.0 * spread);
        assert!(spread < 0.0006);
    }
}

#[test]
fn conversion_gain_and_ratio_switch_once_each_way_with_no_visible_step() {
    for mode in MODES {
        let mut camera = SimulatedCamera::small(room(1.0), mode);
        camera.emulator.set_light_ev(-1.0);
        let (mut last, mut brightness, mut switches) =
            (camera.settle().exposure, luma::mean(&camera.picture), 0);
        for frame in 0..400_u16 {
            camera.emulator.set_light_ev(-6.0 + f32::from(frame.abs_diff(200)) / 40.0);
            let exposure = camera.step(true).exposure;
            let before = std::mem::replace(&mut brightness, luma::mean(&camera.picture));
            assert!(
                (brightness / before - 1.0).abs() < 0.02,
                "{mode:?}: {before} to {brightness}, {last:?} to {exposure:?}"
            );
            switches += usize::from(exposure.high_conversion_gain != last.high_conversion_gain);
            last = exposure;
        }
        assert_eq!(switches, 2, "{mode:?}");
    }
}

#[test]
fn each_metering_mode_exposes_for_its_own_subject() {
    let doorway = || {
        Scene::from_fn(160, 90, |x, y| match (x.abs_diff(80), y.abs_diff(45)) {
            (..12, ..14) => [0.15; 3],
            (..50, _) => [1.0; 3],
            _ if x < 8 => [12.0; 3],
            _ => [3.0; 3],
        })
    };
    let right = Region { left: 0.85, top: 0.0, right: 1.0, bottom: 1.0 };
    let order = [
        Metering::Highlight,
        Metering::Average,
        Metering::Centre,
        Metering::Backlight,
        Metering::Spot,
    ];
    for mode in MODES {
        let mut camera = SimulatedCamera::small(doorway(), mode);
        let mut gain_with = |metering| {
            camera.policy.exposure.metering = metering;
            camera.run(50);
            luma::mean_of(camera.preview(), [0.46, 0.54], [0.42, 0.58])
        };
        let subject = order.map(&mut gain_with);
        // The chip's tone mapping leaves highlight metering nothing to save.
        let from = usize::from(mode == SensorMode::HdrAltm);
        assert!(subject[from..].is_sorted_by(|a, b| a < b), "{mode:?}: {subject:?}");
        assert!(gain_with(Metering::Region(right)) < subject[1]);
        assert!((100.0..135.0).contains(&subject[4]), "{mode:?}: {subject:?}");
    }
}

#[test]
fn compensation_moves_the_picture_in_every_mode() {
    for mode in MODES {
        let mut camera = SimulatedCamera::small(room(1.0), mode);
        let [darker, normal, brighter] = [-1.0, 0.0, 1.0].map(|ev| {
            camera.policy.exposure.ev = ev;
            camera.settle();
            luma::mean(&camera.picture)
        });
        assert!(
            darker < 0.87 * normal && brighter > 1.15 * normal,
            "{mode:?}: {darker} {normal} {brighter}"
        );
    }
}

#[test]
fn priorities_limits_and_the_slow_shutter_shape_the_exposure() {
    let mut camera = SimulatedCamera::small(room(1.0), SensorMode::Linear);
    camera.policy.day_night.night = Some(false);
    let mut with = |light_ev, exposure| {
        camera.emulator.set_light_ev(light_ev);
        camera.policy.exposure = exposure;
        let shot = camera.run(30);
        (shot.exposure.time.as_secs_f32() * 1e3, shot.exposure.gain, shot.decision.starved)
    };
    let usual = ExposurePolicy::default;
    let [motion, balanced, low_noise] = [Priority::Motion, Priority::Balanced, Priority::LowNoise]
        .map(|priority| with(-4.0, ExposurePolicy { priority, ..usual() }));
    assert!(
        motion.0 < balanced.0 && balanced.0 < low_noise.0 && motion.1 > low_noise.1,
        "{motion:?} {balanced:?} {low_noise:?}"
    );

    let (time_ms, gain, starved) =
        with(-8.0, ExposurePolicy { max_time: Duration::from_millis(4), max_gain: 8.0, ..usual() });
    assert!((3.9..=4.0).contains(&time_ms), "{time_ms} ms");
    assert!((gain - 8.0).abs() < 0.1 && starved, "{gain}");
    assert!(with(-10.0, usual()).0 < 33.4);
    let (time_ms, gain, starved) = with(-10.0, ExposurePolicy { slow_shutter: true, ..usual() });
    assert!(time_ms > 120.0 && gain < 20.0 && !starved, "{time_ms} ms at {gain}");
}

#[test]
fn a_change_of_priority_moves_brightness_by_under_three_percent_without_embedded_rows() {
    let mut worst = 0.0_f32;
    for (chip, mode) in [
        (Chip::Ar0230, SensorMode::Linear),
        (Chip::Ar0230, SensorMode::Hdr),
        (Chip::Ar0130, SensorMode::Linear),
        (Chip::Ar0141, SensorMode::Linear),
    ] {
        for work_ms in [0, 8, 30, 50] {
            let setup = SensorSettings {
                embedded_rows: false,
                subsampling: Subsampling::Bin,
                ..SensorSettings::default()
            };
            let mut camera =
                SimulatedCamera::with(Emulator::new(chip, room(4.0), Rig::default()), &setup, mode);
            camera.taps.lock().host_work = Duration::from_millis(work_ms);
            camera.policy.day_night.night = Some(false);
            camera.emulator.set_light_ev(-4.0);
            let (mut time, mut brightness) = (camera.settle().exposure.time, camera.brightness(1));
            for priority in [Priority::Motion, Priority::LowNoise, Priority::Motion] {
                camera.policy.exposure.priority = priority;
                brightness.extend(camera.brightness(10));
                let before = std::mem::replace(&mut time, camera.step(true).exposure.time);
                assert!(
                    before.abs_diff(time) > before.min(time) / 3,
                    "{chip:?}: {before:?}, {time:?}"
                );
            }
            let step =
                brightness.array_windows().map(|[a, b]| (b / a - 1.0).abs()).fold(0.0, f32::max);
            assert!(step < 0.03, "{chip:?}, {mode:?}, {work_ms} ms: {brightness:.1?}");
            worst = worst.max(step);
        }
    }
    println!("largest step on a change of priority: {:.2}%", 100.0 * worst);
}

#[test]
fn manual_exposure_is_kept_whatever_the_light() {
    for mode in [SensorMode::Linear, SensorMode::Hdr] {
        let mut camera = SimulatedCamera::small(room(1.0), mode);
        camera.policy.exposure.manual = Some((Duration::from_millis(10), 4.0));
        let [bright, dark] = [-4.0, -7.0].map(|light_ev| {
            camera.emulator.set_light_ev(light_ev);
            let exposure = camera.settle().exposure;
            assert!(
                exposure.time.as_micros().abs_diff(10_000) < 30
                    && (exposure.gain - 4.0).abs() < 0.04
            );
            luma::mean(&camera.picture)
        });
        assert!(
            (80.0..130.0).contains(&bright) && dark < 0.7 * bright,
            "{mode:?}: {bright} and {dark}"
        );
    }
}

#[test]
fn it_comes_back_from_black_and_from_dazzle() {
    for mode in MODES {
        let mut camera = SimulatedCamera::small(room(4.0), mode);
        camera.settle();
        let normal = luma::mean(&camera.picture);
        for light_ev in [-24.0, 16.0] {
            camera.emulator.set_light_ev(light_ev);
            camera.run(90);
            camera.emulator.set_light_ev(0.0);
            let brightness = camera.brightness(45);
            assert_eq!(camera.run(1).mode, mode);
            assert!(
                (brightness[44] / normal - 1.0).abs() < 0.05,
                "{mode:?} after {light_ev}: {normal} and {brightness:.0?}"
            );
        }
    }
}
