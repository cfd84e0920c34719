//! The AR0141's RGB-IR part, against the Bayer part behind an infrared-cut filter.

#[path = "colour_chart.rs"]
mod colour_chart;

use std::time::Duration;

use tapetum_control::{Calibration, InfraredCalibration, Tuning};
use tapetum_emulator::{Chip, Emulator, Filters, Rig, Scene};
use tapetum_frame::{InfraredResponse, InfraredSite, Picture, RawFrame, SensorMode};
use tapetum_source::{SensorSettings, config::MosaicName};

use crate::{
    camera::{SimulatedCamera, small},
    luma,
    scenes::{photographs, room, room_under},
};

const SITE: InfraredSite = InfraredSite { column: 0, row: 0 };
const LIGHTS: [[f32; 3]; 3] = [[1.0; 3], [1.55, 0.92, 0.4], [0.85, 1.0, 1.3]];

fn ar0141(filters: Filters, scene: Scene, tuning: &Tuning, fps: u32) -> SimulatedCamera {
    let emulator = Emulator::new(Chip::Ar0141, scene, Rig { filters, ..Rig::default() });
    SimulatedCamera::on(
        if filters == Filters::RgbIr { MosaicName::Rgbir } else { MosaicName::Grbg },
        Some(tuning.clone()),
        emulator,
        &SensorSettings { fps, ..small() },
        SensorMode::Linear,
    )
}

/// Shows `add` a well exposed frame of the chart in daylight, and one in warm light.
fn with_charts(filters: Filters, mut add: impl FnMut(&RawFrame)) {
    for light in &LIGHTS[..2] {
        let lit = |x, y| [0, 1, 2].map(|c| colour_chart::chart(x, y)[c] * light[c]);
        let mut camera = ar0141(filters, Scene::from_fn(480, 320, lit), &built_in(), 30);
        camera.settle();
        camera.inspect_frame(&mut add);
    }
}

/// A chart that its infrared leaves unrecognisable is left out.
fn calibrated(filters: Filters, mut calibration: Calibration) -> Tuning {
    with_charts(filters, |frame| _ = calibration.add_chart(frame, None, None));
    calibration.finish().unwrap()
}

fn fitted_response() -> InfraredResponse {
    let mut calibration = InfraredCalibration::new(SITE, None).unwrap();
    with_charts(Filters::RgbIr, |frame| calibration.add_chart(frame, None).unwrap());
    calibration.finish().unwrap()
}

fn built_in() -> Tuning {
    Tuning::for_sensor("ar0141")
}

/// CIELAB of the mean of each square of eight pixels.
fn colours(picture: &Picture) -> Vec<[f32; 3]> {
    let (pixels, across) = (picture.to_rgb(), picture.width() / 8);
    let square = |index: usize| {
        let first = index / across * 8 * picture.width() + index % across * 8;
        let [r, g, b] = [0, 1, 2].map(|c| {
            let code = |at: usize| f32::from(pixels[first + at / 8 * picture.width() + at % 8][c]);
            (((0..64).map(code).sum::<f32>() / 64.0 / 255.0 + 0.055) / 1.055).powf(2.4)
        });
        let [x, y, z] = [[0.434, 0.376, 0.19], [0.213, 0.715, 0.072], [0.018, 0.109, 0.873]]
            .map(|row| row[0] * r + row[1] * g + row[2] * b)
            .map(|t| if t > 0.008856 { t.cbrt() } else { 7.787 * t + 16.0 / 116.0 });
        [116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z)]
    };
    (0..across * (picture.height() / 8)).map(square).collect()
}

/// The mean CIELAB distance from the Bayer part's picture: without subtraction and with the
/// default response, both on the built-in tuning; then without and with it, both calibrated.
fn colour_errors(scenes: impl Fn() -> Vec<Scene>) -> [f32; 4] {
    let pictures = |filters, tuning: &Tuning| -> Vec<[f32; 3]> {
        let shoot = |scene| {
            let mut camera = ar0141(filters, scene, tuning, 30);
            camera.settle();
            colours(&camera.picture)
        };
        scenes().into_iter().flat_map(shoot).collect()
    };
    let error = |truth: &[[f32; 3]], tuning: Tuning| {
        let distance =
            |(a, b): (&[f32; 3], [f32; 3])| (a[0] - b[0]).hypot(a[1] - b[1]).hypot(a[2] - b[2]);
        truth.iter().zip(pictures(Filters::RgbIr, &tuning)).map(distance).sum::<f32>()
            / truth.len() as f32
    };
    let with_response = |response| {
        calibrated(Filters::RgbIr, Calibration::of_rgb_ir(SITE, response, None).unwrap())
    };
    let plain = pictures(Filters::Bayer, &built_in());
    let tuned = pictures(Filters::Bayer, &calibrated(Filters::Bayer, Calibration::default()));
    let errors = [
        error(&plain, Tuning::parse("version = 1\ninfrared.response = [0, 0, 0]").unwrap()),
        error(&plain, built_in()),
        error(&tuned, with_response(InfraredResponse::new([0.0; 3]))),
        error(&tuned, with_response(Some(fitted_response()))),
    ];
    println!("colour errors: {errors:.1?}");
    errors
}

#[test]
fn the_chart_gives_the_emulators_response() {
    let shares = fitted_response().shares();
    println!("fitted {shares:.3?}");
    assert!(
        shares.iter().zip([1.12, 0.95, 0.9]).all(|(found, truth)| (found - truth).abs() < 0.02)
    );
}

#[test]
fn subtraction_restores_the_colours_of_a_room_under_three_lights() {
    let [none, default, matrix_only, fitted] =
        colour_errors(|| LIGHTS.map(|light| room_under(light, 4.0)).into());
    assert!(default < 0.6 * none && fitted < 0.6 * matrix_only && fitted < 4.0);
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn subtraction_restores_the_colours_of_photographs() {
    let [none, default, matrix_only, fitted] =
        colour_errors(|| photographs().map(|(_, scene)| scene).collect());
    assert!(default < none && fitted < matrix_only && fitted < 4.0);
}

#[test]
fn infrared_neither_clips_the_sensor_nor_counts_as_light() {
    let tuning = Tuning::parse("version = 1\ninfrared.response = [1.12, 0.95, 0.9]").unwrap();
    let [(bayer, bayer_lux), (rgb_ir, lux)] = [Filters::Bayer, Filters::RgbIr].map(|filters| {
        let mut camera = ar0141(filters, room_under(LIGHTS[1], 2.0), &tuning, 30);
        let lux = camera.settle().decision.lux.unwrap();
        camera.inspect_frame(|frame| {
            let words = frame.data.as_chunks().0.iter().map(|word| u16::from_le_bytes(*word));
            assert!(words.filter(|code| *code > 4000).count() < frame.data.len() / 2 / 100);
        });
        (luma::mean(&camera.picture), lux)
    });
    assert!((rgb_ir / bayer - 1.0).abs() < 0.03, "{rgb_ir} {bayer}");
    assert!((lux / bayer_lux - 1.0).abs() < 0.15, "{lux} {bayer_lux}");
}

/// Light falls fourteen stops in 100 s, with clouds passing, stays away for 40 s, and returns.
#[test]
fn dusk_and_dawn_switch_once_each_even_with_a_response_that_is_off() {
    for response in ["[1.12, 0.95, 0.9]", "[0.75, 0.75, 0.75]", "[1.2, 1.2, 1.2]"] {
        let tuning = Tuning::parse(&format!("version = 1\ninfrared.response = {response}"));
        let mut camera = ar0141(Filters::RgbIr, room(4.0), &tuning.unwrap(), 5);
        let (mut night, mut switches) = (false, Vec::new());
        let mut time = Duration::ZERO;
        while time < Duration::from_secs(240) {
            let from_midnight_s = (time.as_secs_f32() - 120.0).abs();
            let light_ev = -14.0 * ((120.0 - from_midnight_s) / 100.0).min(1.0)
                + 0.4 * (time.as_secs_f32() * 0.8).sin();
            camera.emulator.set_light_ev(light_ev);
            let shot = camera.step(from_midnight_s < 2.0);
            let lighting = shot.decision.lighting;
            time = shot.time;
            if lighting.night != night {
                night = lighting.night;
                switches.push(light_ev);
            }
            if from_midnight_s < 2.0 {
                assert!(lighting.lamp && luma::mean(&camera.picture) > 80.0);
                assert!(camera.picture.planes()[1].iter().step_by(11).all(|chroma| *chroma == 128));
            }
        }
        println!("response {response}: night and day at {switches:.1?} stops");
        assert_eq!(switches.len(), 2);
    }
}

#[test]
fn colour_forced_under_the_lamp_is_pale_but_well_exposed() {
    let mut camera = ar0141(Filters::RgbIr, room(4.0), &built_in(), 30);
    camera.emulator.set_light_ev(-14.0);
    (camera.policy.day_night.night, camera.policy.day_night.monochrome) = (Some(true), Some(false));
    assert!(camera.settle().decision.lux.unwrap() < 1.0);
    assert!((80.0..130.0).contains(&luma::mean(&camera.picture)));
}
