//! Banding under mains light.

use tapetum_control::{Flicker, Mains};
use tapetum_emulator::{Chip, Emulator, Rig, Scene};
use tapetum_frame::SensorMode;
use tapetum_source::SensorSettings;

use crate::{
    camera::{MODES, SimulatedCamera},
    luma,
    scenes::{grey, room},
};

const BOTH: [Mains; 2] = [Mains::Hz50, Mains::Hz60];

/// From the darkest to the brightest of 54 bands of a plain wall, over their mean.
fn banding(camera: &SimulatedCamera) -> f32 {
    let band = |band: u8| {
        luma::mean_of(
            &camera.picture,
            [0.0, 1.0],
            [band, band + 1].map(|edge| f32::from(edge) / 54.0),
        ) - 16.0
    };
    luma::spread(&(0..54).map(band).collect::<Vec<_>>())
}

fn banding_after_settling(camera: &mut SimulatedCamera, flicker: Flicker) -> f32 {
    camera.policy.exposure.flicker = flicker;
    camera.run(40);
    camera.brightness(8);
    banding(camera)
}

#[test]
fn exposures_of_a_period_or_more_show_under_half_a_percent_of_banding() {
    for (mode, mains) in MODES.into_iter().flat_map(|mode| BOTH.map(|mains| (mode, mains))) {
        let mut camera = SimulatedCamera::new(grey(), mode);
        camera.emulator.set_flicker_hz(f32::from(mains as u8));
        camera.emulator.set_light_ev(-3.65);
        let detected = banding_after_settling(&mut camera, Flicker::Auto);
        let untreated = banding_after_settling(&mut camera, Flicker::Off);
        camera.emulator.set_light_ev(-3.0);
        let set = banding_after_settling(&mut camera, Flicker::Fixed(mains));
        println!(
            "banding, {mode:?}, {mains:?}: off {:.2}%, auto {:.2}%, set {:.2}%",
            100.0 * untreated,
            100.0 * detected,
            100.0 * set
        );
        let published = match mode {
            SensorMode::Linear => 0.00115,
            SensorMode::Hdr => 0.00315,
            SensorMode::HdrAltm => 0.00355,
        };
        assert!(detected < published && set < published && untreated > 0.025);
    }
}

#[test]
fn the_frequency_is_found_and_found_again_when_it_changes() {
    for fps in [25, 30] {
        let emulator = Emulator::new(Chip::Ar0230, room(4.0), Rig::default());
        let mut camera = SimulatedCamera::with(
            emulator,
            &SensorSettings { fps, ..SensorSettings::default() },
            SensorMode::Hdr,
        );
        camera.emulator.set_light_ev(-3.0);
        camera.run(30);
        for mains in [Mains::Hz50, Mains::Hz60, Mains::Hz50] {
            camera.emulator.set_flicker_hz(f32::from(mains as u8));
            let periods = camera.run(25).exposure.time.as_secs_f32() * 2.0 * f32::from(mains as u8);
            assert!(
                periods > 0.9 && (periods - periods.round()).abs() < 0.01,
                "{mains:?} at {fps}: {periods}"
            );
        }
    }
}

#[test]
fn motion_and_changing_light_are_not_taken_for_flicker() {
    let mut camera = SimulatedCamera::new(Scene::built_in(), SensorMode::Linear);
    for light_ev in [0.0, -4.0, 2.0, -7.0, 0.0] {
        camera.emulator.set_light_ev(light_ev);
        assert_eq!(camera.run(40).decision.flicker, None);
    }
}
