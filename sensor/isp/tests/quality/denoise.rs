use std::ops::Range;

use tapetum_frame::{Look, Picture};
use tapetum_isp::Style;

use crate::sensor::{Sensor, yuv};

/// 30 dB.
const GAIN: f32 = 31.6;
const FORMAT: &str = "480x240:grbg12";
const WHITE_BALANCE: [f32; 3] = [1.6, 1.0, 1.6];

fn look() -> Look {
    let colour_matrix = [[1.6, -0.4, -0.2], [-0.3, 1.5, -0.2], [0.1, -0.6, 1.5]];
    Look { sensor_gain: GAIN, white_balance: WHITE_BALANCE, colour_matrix, ..Look::default() }
}

fn noisy_sensor() -> Sensor {
    let mut sensor = Sensor::new(FORMAT);
    sensor.gain = Some(GAIN);
    sensor
}

fn grey(level: f32) -> [f32; 3] {
    WHITE_BALANCE.map(|gain| level / gain)
}

/// Three brightnesses side by side, with a fine pattern on the lower half.
fn background(x: usize, y: usize) -> f32 {
    let pattern =
        if y >= 120 { 0.3 * (x as f32 / 1.5).sin() * (y as f32 / 2.0).sin() } else { 0.0 };
    [0.02, 0.15, 0.5][x / 160] * (1.0 + pattern)
}

/// The mean and the root mean square of the difference in one of Y, U and V.
fn error(a: &Picture, b: &Picture, plane: usize, xs: Range<usize>, ys: Range<usize>) -> (f32, f32) {
    let count = (xs.len() * ys.len()) as f32;
    let points = xs.flat_map(|x| ys.clone().map(move |y| (x, y)));
    let errors: Vec<f32> = points.map(|(x, y)| yuv(a, x, y)[plane] - yuv(b, x, y)[plane]).collect();
    (errors.iter().sum::<f32>() / count, (errors.iter().map(|e| e * e).sum::<f32>() / count).sqrt())
}

/// Errors are taken against a noiseless picture, so lost detail counts against denoise.
#[test]
fn at_30_db_of_gain_still_areas_gain_8_db_in_luma_and_10_in_chroma() {
    let light = |x, y| grey(background(x, y));
    let on = Style { tone_mapping: 0.0, ..Style::default() };
    let truth = Sensor::new(FORMAT).shoot(&look(), &Style::PLAIN, light);
    let before = noisy_sensor().shoot(&look(), &Style::PLAIN, light);
    let mut sensor = noisy_sensor();
    let frames: Vec<_> = (0..20).map(|_| sensor.shoot(&look(), &on, light)).collect();
    for (left, top) in [0, 160, 320].into_iter().flat_map(|left| [(left, 0), (left, 120)]) {
        let gains = [0, 1, 2].map(|plane| {
            let rms =
                |picture| error(picture, &truth, plane, left + 8..left + 152, top + 8..top + 112).1;
            20.0 * (rms(&before) / rms(&frames[19])).log10()
        });
        println!("area at {left}, {top}: Y, U and V gain {gains:.1?} dB");
        assert!(gains[0] >= 8.15 && gains[1].min(gains[2]) >= 10.15);
    }
}

#[test]
fn a_moving_object_leaves_no_trail() {
    let style = Style { tone_mapping: 0.0, ..Style::default() };
    let empty = Sensor::new(FORMAT).shoot(&look(), &style, |_, _| grey(0.15));
    // From black to white, and down to two levels of noise either side of the background.
    for object in [0.005, 0.08, 0.115, 0.19, 0.3, 0.9] {
        for speed in [4, 16] {
            let mut sensor = noisy_sensor();
            let mut picture = Picture::default();
            for frames_left in (0..14).rev() {
                let left = 300 - speed * frames_left;
                let covers = |x, y| (left..left + 80).contains(&x) && (40..200).contains(&y);
                let light = |x, y| grey(if covers(x, y) { object } else { 0.15 });
                picture = sensor.shoot(&look(), &style, light);
            }
            // What the object covered one frame ago, against background that it never reached.
            let (behind, _) = error(&picture, &empty, 0, 300 - speed..299, 44..196);
            let trail = behind - error(&picture, &empty, 0, 400..470, 44..196).0;
            let (body, _) = error(&picture, &empty, 0, 310..370, 44..196);
            println!("contrast {body:.1} levels, {speed} pixels a frame: trail {trail:.2}");
            assert!(trail.abs() < 1.25);
        }
    }
}

#[test]
fn a_clean_picture_keeps_its_fine_detail() {
    let light = |x, y| grey(background(x, y));
    let style = Style { spatial_denoise: 0.5, temporal_denoise: 0.5, ..Style::PLAIN };
    let truth = Sensor::new(FORMAT).shoot(&Look::default(), &Style::PLAIN, light);
    let mut sensor = Sensor::new(FORMAT);
    sensor.gain = Some(1.0);
    let frames: Vec<_> = (0..8).map(|_| sensor.shoot(&Look::default(), &style, light)).collect();
    let (_, rms) = error(&frames[7], &truth, 0, 168..312, 128..232);
    assert!(rms < 1.0, "{rms}");
}
