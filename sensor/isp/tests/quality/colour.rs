use tapetum_frame::{Look, Shading, Transfer};
use tapetum_isp::Style;

use crate::sensor::{Sensor, luma, yuv};

const MATRIX: [[f32; 3]; 3] = [[1.6, -0.4, -0.2], [-0.3, 1.5, -0.2], [0.1, -0.6, 1.5]];

/// The sRGB curve, then limited-range BT.709, straight from the standards.
fn standard_yuv(linear: [f32; 3]) -> [f32; 3] {
    let [r, g, b] = linear.map(|level| match level.clamp(0.0, 1.0) {
        dark if dark <= 0.003_130_8 => 12.92 * dark,
        level => 1.055 * level.powf(1.0 / 2.4) - 0.055,
    });
    let y = 0.2126 * r + 0.7152 * g + 0.0722 * b;
    [16.0 + 219.0 * y, 128.0 + 224.0 * (b - y) / 1.8556, 128.0 + 224.0 * (r - y) / 1.5748]
}

fn assert_near(actual: [f32; 3], expected: [f32; 3], tolerance: f32) {
    let near = actual.iter().zip(expected).all(|(a, e)| (a - e).abs() <= tolerance);
    assert!(near, "{actual:?} should be {expected:?}");
}

#[test]
fn flat_colours_match_the_standards_in_every_order_and_encoding() {
    let mut random = fastrand::Rng::with_seed(1);
    for order in ["rggb", "grbg", "gbrg", "bggr"] {
        for (mut sensor, gain) in [
            (Sensor::new(&format!("32x16:{order}12")), 1.0),
            (Sensor::new(&format!("32x16:{order}16")), 3.0),
            (Sensor::companded(&format!("32x16:{order}12")), 16.0),
        ] {
            let white_balance = [1.8, 1.0, 1.5];
            let look = Look { gain, white_balance, colour_matrix: MATRIX, ..Look::default() };
            for _ in 0..100 {
                let brightness = (-5.0 * random.f32()).exp2();
                let colour = [(); 3].map(|()| brightness * (0.5 + 0.5 * random.f32()));
                let light = [0, 1, 2].map(|c| colour[c] / white_balance[c] / gain);
                let picture = sensor.shoot(&look, &Style::PLAIN, |_, _| light);
                let corrected = MATRIX.map(|row| row.iter().zip(colour).map(|(m, c)| m * c).sum());
                assert_near(yuv(&picture, 31, 15), standard_yuv(corrected), 1.7);
            }
        }
    }
}

#[test]
fn black_is_black_and_clipped_light_is_neutral_white() {
    let look = Look { white_balance: [2.2, 1.0, 1.6], colour_matrix: MATRIX, ..Look::default() };
    for format in ["32x32:grbg8", "32x32:bggr10", "32x32:rggb14", "32x32:mono12"] {
        for style in [Style::PLAIN, Style::default()] {
            for (light, expected) in [(0.0, [16.0, 128.0, 128.0]), (4.0, [235.0, 128.0, 128.0])] {
                let picture = Sensor::new(format).shoot(&look, &style, |_, _| [light; 3]);
                assert_near(yuv(&picture, 9, 9), expected, 0.0);
            }
        }
    }
}

#[test]
fn frames_tone_mapped_on_the_chip_are_not_mapped_again() {
    let light = |x: usize, _| [[0.002, 0.9][x / 32]; 3];
    let shoot = |transfer| {
        let mut sensor = Sensor::new("64x32:grbg12");
        sensor.encoding.transfer = transfer;
        sensor.shoot(&Look::default(), &Style::default(), light)
    };
    let (chip, ours) = (shoot(Transfer::ToneMapped), shoot(Transfer::Linear));
    assert_near(yuv(&chip, 8, 8), standard_yuv([0.002; 3]), 1.5);
    assert_near(yuv(&chip, 56, 8), standard_yuv([0.9; 3]), 1.5);
    assert!(luma(&ours, 8, 8) > luma(&chip, 8, 8) + 5.0);
}

#[test]
fn brightness_contrast_and_saturation_do_what_they_say() {
    let light = |x: usize, _| [[0.04; 3], [0.6; 3], [0.4, 0.2, 0.1]][x / 16];
    let shoot = |look: &Look, style| {
        let picture = Sensor::new("48x16:grbg12").shoot(look, &style, light);
        (luma(&picture, 8, 8), luma(&picture, 24, 8), yuv(&picture, 40, 8)[2] - 128.0)
    };
    let (look, plain) = (Look::default(), Style::PLAIN);
    let (dark, light, redness) = shoot(&look, plain);
    let brighter = shoot(&look, Style { brightness: 0.5, ..plain });
    assert!(brighter.0 > dark + 10.0 && brighter.1 > light + 10.0);
    let harder = shoot(&look, Style { contrast: 0.5, ..plain });
    assert!(harder.0 < dark - 10.0 && harder.1 > light + 10.0);
    assert!(shoot(&look, Style { saturation: 0.5, ..plain }).2 > 1.3 * redness);
    assert_eq!(shoot(&look, Style { saturation: -1.0, ..plain }).2, 0.0);
    assert_eq!(shoot(&Look { monochrome: true, ..look }, plain).2, 0.0);
}

#[test]
fn lens_shading_evens_out_a_dark_and_tinted_corner() {
    let gains = |x: f32, y: f32| [1.0 + 2.0 * x * y, 1.0 + x * y, 0.9 + x * y];
    let corners = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0), (1.0, 1.0)].map(|(x, y)| gains(x, y));
    let mut sensor = Sensor::new("200x120:gbrg12");
    sensor.isp.set_shading(Shading::new(2, corners.to_vec()));
    let light = |x, y| gains(x as f32 / 200.0, y as f32 / 120.0).map(|gain| 0.3 / gain);
    let picture = sensor.shoot(&Look::default(), &Style::PLAIN, light);
    for (x, y) in [(2, 2), (100, 60), (197, 117), (3, 117)] {
        assert_near(yuv(&picture, x, y), standard_yuv([0.3; 3]), 1.5);
    }
}

#[test]
fn senseless_numbers_do_not_panic() {
    for bad in [f32::NAN, f32::INFINITY, -1e30, 0.0] {
        let look = Look {
            gain: bad,
            white_balance: [bad, 1.0, bad],
            colour_matrix: [[bad; 3]; 3],
            sensor_gain: bad,
            monochrome: false,
        };
        let style = Style { contrast: bad, sharpness: bad, tone_mapping: bad, ..Style::default() };
        let picture = Sensor::new("32x32:grbg12").shoot(&look, &style, |x, _| [x as f32 / 32.0; 3]);
        assert!(picture.planes()[0].iter().all(|luma| (16..=235).contains(luma)));
    }
}
