use std::path::Path;

use tapetum_frame::{Encoding, Look, Mosaic, RawFormat, Transfer};
use tapetum_isp::{Isp, Style};

use crate::sensor::{Sensor, frame, luma, yuv};

fn psnr(original: &image::RgbImage, mosaic: Mosaic) -> f64 {
    const BORDER: u32 = 8;
    let (width, height) = original.dimensions();
    let sample =
        |(x, y, pixel): (u32, u32, &image::Rgb<u8>)| pixel[mosaic.channel_at(x as _, y as _)];
    let data: Vec<u8> = original.enumerate_pixels().map(sample).collect();
    let format = RawFormat { width, height, mosaic, bits: 8, packed: false };
    let encoding = Encoding { transfer: Transfer::Linear, black_level: 0.0 };
    let pixels = Isp::new(1).demosaic(&frame(format, &encoding, &data)).unwrap();
    let errors: Vec<f64> = (original.enumerate_pixels().zip(pixels))
        .filter(|((x, y, _), _)| x.min(y) >= &BORDER && x + BORDER < width && y + BORDER < height)
        .flat_map(|((_, _, truth), pixel)| [0, 1, 2].map(|c| truth[c].abs_diff(pixel[c]).into()))
        .collect();
    10.0 * (255.0 * 255.0 * errors.len() as f64 / errors.iter().map(|e| e * e).sum::<f64>()).log10()
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn the_kodak_photographs_average_37_9_db_in_every_order() {
    let folder = Path::new(&std::env::var("TAPETUM_TEST_DATA").unwrap()).join("kodak");
    let photographs: Vec<_> = (folder.read_dir().unwrap())
        .map(|entry| image::open(entry.unwrap().path()).unwrap().into_rgb8())
        .collect();
    for mosaic in Mosaic::BAYER {
        let sum: f64 = photographs.iter().map(|photograph| psnr(photograph, mosaic)).sum();
        let mean = sum / photographs.len() as f64;
        println!("{}: {mean:.2} dB over {} photographs", mosaic.name(), photographs.len());
        assert!(mean >= 37.85);
    }
}

#[test]
fn grey_bars_get_no_zipper_and_no_false_colour() {
    for upright in [true, false] {
        let light = |x: usize, y: usize| [[0.05, 0.7][if upright { x } else { y } / 7 % 2]; 3];
        let picture = Sensor::new("64x64:grbg12").shoot(&Look::default(), &Style::PLAIN, light);
        for (x, y) in (4..60).flat_map(|x| (4..60).map(move |y| (x, y))) {
            let expected =
                if light(x, y)[0] < 0.5 { luma(&picture, 2, 2) } else { luma(&picture, 10, 10) };
            assert_eq!(yuv(&picture, x, y), [expected, 128.0, 128.0]);
        }
    }
}

#[test]
fn hot_and_dead_pixels_go_while_thin_lines_and_small_lamps_stay() {
    let scene = |x: usize, y: usize| match (x, y) {
        (40, _) | (_, 41) | (50..52, 20..22) => [0.8; 3],
        _ => [0.2, 0.15, 0.1],
    };
    let flawed = |x, y| match (x, y) {
        (10, 10) | (21, 10) | (10, 21) | (21, 21) => [1.0; 3],
        (30, 6) | (31, 16) | (6, 31) => [0.0; 3],
        _ => scene(x, y),
    };
    let (look, mending) = (Look::default(), Style { defect_correction: true, ..Style::PLAIN });
    let mut sensor = Sensor::new("64x64:grbg12");
    let truth = sensor.shoot(&look, &Style::PLAIN, scene);
    assert!(sensor.shoot(&look, &Style::PLAIN, flawed) != truth);
    assert!(sensor.shoot(&look, &mending, flawed) == truth);
}

#[test]
fn sharpening_steepens_a_soft_edge_with_little_overshoot() {
    let light = |x: usize, _| [0.1 + 0.4 / (1.0 + (1.5 * (31.5 - x as f32)).exp()); 3];
    let [soft, sharp] = [0.0, 1.0].map(|sharpness| {
        let style = Style { sharpness, ..Style::PLAIN };
        Sensor::new("64x32:grbg12").shoot(&Look::default(), &style, light)
    });
    let rise = |picture| luma(picture, 33, 8) - luma(picture, 30, 8);
    assert!(rise(&sharp) > 1.1 * rise(&soft));
    assert!((0..64).all(|x| luma(&sharp, x, 8) < luma(&soft, 60, 8) + 8.0));
}
