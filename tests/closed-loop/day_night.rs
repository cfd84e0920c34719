//! Dusk, night and dawn.

use std::time::Duration;

use tapetum_emulator::{Chip, Emulator, Filters, Rig};
use tapetum_frame::SensorMode;
use tapetum_source::{SensorSettings, config::MosaicName};

use crate::{
    camera::{MODES, SimulatedCamera, small},
    luma,
    scenes::room,
};

/// Light falls fourteen stops in 100 s, with clouds passing, stays away for 40 s, and returns.
/// Gives the light at each switch of day and night, and the number of changes of sensor mode.
fn dusk_and_dawn(camera: &mut SimulatedCamera) -> (Vec<f32>, usize) {
    let (mut last, mut switches, mut mode_changes) = (camera.run(10), Vec::new(), 0);
    while last.time < Duration::from_secs(240) {
        let time_s = last.time.as_secs_f32();
        let light_ev = -14.0 * ((120.0 - (time_s - 120.0).abs()) / 100.0).min(1.0)
            + 0.4 * (time_s * 0.8).sin();
        camera.emulator.set_light_ev(light_ev);
        let shot = camera.step(false);
        switches.extend((shot.decision.lighting != last.decision.lighting).then_some(light_ev));
        mode_changes += usize::from(shot.mode != last.mode);
        if (110.0..130.0).contains(&time_s) {
            let lighting = shot.decision.lighting;
            assert!(lighting.night && lighting.lamp && lighting.monochrome && !lighting.ir_cut);
            assert!(luma::mean(camera.preview()) > 60.0, "the lamp lights the scene");
        }
        last = shot;
    }
    (switches, mode_changes)
}

#[test]
fn a_slow_dusk_and_dawn_switch_once_each() {
    let emulator = Emulator::new(Chip::Ar0230, room(4.0), Rig::default());
    let mut camera =
        SimulatedCamera::with(emulator, &SensorSettings { fps: 5, ..small() }, SensorMode::Hdr);
    camera.policy.mode = None;
    let (switches, mode_changes) = dusk_and_dawn(&mut camera);
    println!("night and day at {switches:.1?} stops");
    assert_eq!((switches.len(), mode_changes), (2, 2));
}

#[test]
fn a_monochrome_sensor_is_not_fooled_by_its_lamp_either() {
    let emulator =
        Emulator::new(Chip::Ar0130, room(4.0), Rig { filters: Filters::Mono, ..Rig::default() });

    let mut camera = SimulatedCamera::on(
        MosaicName::Mono,
        None,
        emulator,
        &SensorSettings { fps: 5, ..SensorSettings::default() },
        SensorMode::Linear,
    );
    assert_eq!(dusk_and_dawn(&mut camera).0.len(), 2);
}

#[test]
fn daylight_that_returns_just_after_nightfall_is_noticed() {
    for mode in MODES {
        let mut camera = SimulatedCamera::small(room(4.0), mode);
        camera.policy.day_night.dwell = Duration::from_secs(1);
        for (light_ev, night) in [(-12.0, true), (0.0, false)].repeat(3) {
            camera.emulator.set_light_ev(light_ev);
            let frames = (0..90).position(|_| camera.step(false).decision.lighting.night == night);
            assert!(
                frames.is_some_and(|frames| frames >= 29),
                "{mode:?} at {light_ev}: {frames:?}"
            );
        }
    }
}

#[test]
fn filter_lamp_and_monochrome_can_each_be_set_alone() {
    let mut camera = SimulatedCamera::small(room(4.0), SensorMode::Linear);
    let colourless = |camera: &mut SimulatedCamera| {
        camera.brightness(2);
        camera.picture.planes()[1].iter().step_by(11).all(|chroma| *chroma == 128)
    };
    assert!(!colourless(&mut camera));
    camera.policy.day_night.monochrome = Some(true);
    assert!(colourless(&mut camera));
    camera.policy.day_night.night = Some(true);
    (camera.policy.day_night.monochrome, camera.policy.day_night.lamp) = (Some(false), Some(false));
    assert!(!colourless(&mut camera));
    let conditions = camera.emulator.conditions();
    assert!(!conditions.ir_cut && !conditions.lamp);
}
