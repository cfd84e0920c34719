use tapetum_frame::{Look, Picture};
use tapetum_isp::Style;

use crate::sensor::{Sensor, luma};

const GAIN: f32 = 64.0;

/// `light` is 0.18 at middle grey.
fn map(light: impl Fn(usize, usize) -> f32) -> Picture {
    let (look, style) =
        (Look { gain: GAIN, ..Look::default() }, Style { tone_mapping: 0.5, ..Style::PLAIN });
    Sensor::companded("960x540:grbg12").shoot(&look, &style, |x, y| [light(x, y) / GAIN; 3])
}

fn in_window(x: usize, y: usize) -> bool {
    (320..640).contains(&x) && (140..400).contains(&y)
}

#[test]
fn a_bright_window_in_a_dark_wall_has_no_halo() {
    for (wall, window) in [(0.01, 30.0), (0.05, 6.0), (0.1, 1.6)] {
        let picture = map(|x, y| if in_window(x, y) { window } else { wall });
        for (span, far) in [(0..318, 0), (322..480, 480)] {
            let halo = span.map(|x| (luma(&picture, x, 270) - luma(&picture, far, 270)).abs());
            assert!(halo.fold(0.0, f32::max) <= 1.0, "between {wall} and {window}");
        }
    }
}

#[test]
fn detail_shows_both_in_the_window_and_in_the_room() {
    let picture = map(|x, y| if in_window(x, y) { 12.0 } else { 0.012 } * [1.0, 1.5][x / 16 % 2]);
    let (room, view) =
        ([8, 24].map(|x| luma(&picture, x, 270)), [488, 504].map(|x| luma(&picture, x, 270)));
    assert!(room[0] > 45.0 && room[1] - room[0] >= 6.0, "{room:?}");
    assert!(view[1] < 230.0 && view[1] - view[0] >= 15.0, "{view:?}");
}

#[test]
fn a_ramp_over_fourteen_stops_never_reverses() {
    let picture = map(|x, _| GAIN * (x as f32 / 960.0 * 14.0 - 14.0).exp2());
    let levels: Vec<f32> = (0..960).step_by(24).map(|x| luma(&picture, x, 270)).collect();
    assert!(levels.is_sorted(), "{levels:?}");
}

#[test]
fn a_scene_that_already_fits_is_left_alone() {
    let light = |x: usize, _| [0.04, 0.18, 0.5][x / 320];
    let (mapped, look) = (map(light), Look { gain: GAIN, ..Look::default() });
    let plain = Sensor::companded("960x540:grbg12")
        .shoot(&look, &Style::PLAIN, |x, y| [light(x, y) / GAIN; 3]);
    for x in [160, 480, 800] {
        let (mapped, plain) = (luma(&mapped, x, 270), luma(&plain, x, 270));
        assert!((mapped - plain).abs() <= 0.06 * plain, "{mapped} from {plain}");
    }
}
