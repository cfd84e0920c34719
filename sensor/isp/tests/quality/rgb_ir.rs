use std::path::Path;

use tapetum_frame::{InfraredResponse, InfraredSite, Look, Mosaic, Picture, RawFrame};
use tapetum_isp::{Isp, RgbIr, Style};

use crate::sensor::{Sensor, frame, luma, yuv};

const RESPONSE: [f32; 3] = [1.1, 0.95, 0.9];

fn rgb_ir(order: Mosaic) -> RgbIr {
    RgbIr::new(InfraredSite::in_order(order), InfraredResponse::new(RESPONSE).unwrap())
}

/// `light` gives the visible red, green and blue at a pixel, and the infrared.
fn expose(sensor: &mut Sensor, light: impl Fn(usize, usize) -> ([f32; 3], f32)) -> Vec<u8> {
    let site = InfraredSite::in_order(sensor.format.mosaic).index();
    sensor.expose(|x, y| match light(x, y) {
        (_, infrared) if y % 2 * 2 + x % 2 == site => [infrared; 3],
        (colour, infrared) => [0, 1, 2].map(|c| colour[c] + RESPONSE[c] * infrared),
    })
}

fn develop(sensor: &mut Sensor, data: &[u8], rgb_ir: &RgbIr, look: &Look) -> Picture {
    let (mut picture, frame) = (Picture::default(), frame(sensor.format, &sensor.encoding, data));
    sensor.isp.measure_rgb_ir(&frame, rgb_ir).unwrap().develop(look, &Style::PLAIN, &mut picture);
    picture
}

#[test]
fn statistics_have_the_visible_colour_and_the_sensors_brightness_in_every_order() {
    for order in Mosaic::BAYER {
        let mut sensor = Sensor::new(&format!("96x64:{}12", order.name()));
        let data = expose(&mut sensor, |_, _| ([0.1, 0.2, 0.05], 0.2));
        let frame = frame(sensor.format, &sensor.encoding, &data);
        let measured = sensor.isp.measure_rgb_ir(&frame, &rgb_ir(order)).unwrap();
        let green = 0.2 + 0.2 * RESPONSE[1];
        assert!((measured.visible_share().unwrap() - 0.2 / green).abs() < 0.002);
        for zone in &measured.statistics().zones {
            let expected = [0.5, 1.0, 0.25].map(|share| share * green);
            assert!((0..3).all(|c| (zone.mean[c] - expected[c]).abs() < 0.002), "{zone:?}");
        }
    }
}

#[test]
fn highlights_go_to_white_and_stay_there_however_much_infrared_they_hold() {
    let look = Look { white_balance: [1.5, 1.0, 1.8], ..Look::default() };
    // Five times the infrared of the rest of the frame leaves a faint pink just short of clipping.
    for (infrared, most_cast) in [(0.0, 5.0), (0.6, 5.0), (3.0, 12.0)] {
        let mut sensor = Sensor::new("2048x64:grbg12");
        let data = expose(&mut sensor, |x, y| {
            let (level, infrared) =
                if y < 24 { ((x as f32 / 256.0 - 4.0).exp2(), infrared) } else { (0.1, 0.6) };
            (look.white_balance.map(|gain| level / gain), level * infrared)
        });
        let picture = develop(&mut sensor, &data, &rgb_ir(Mosaic::Grbg), &look);
        let ramp: Vec<_> = (4..2044).map(|x| yuv(&picture, x, 10)).collect();
        let mut brightest = 0.0_f32;
        for &[luma, u, v] in &ramp {
            brightest = brightest.max(luma);
            let cast = (u - 128.0).hypot(v - 128.0);
            assert!(luma >= brightest - 2.0 && cast < most_cast, "{infrared}: {luma} {u} {v}");
        }
        assert!(ramp[1040..].iter().all(|[luma, ..]| *luma >= 234.0), "{infrared}");
    }
}

#[test]
fn monochrome_shows_no_mosaic_in_any_light_and_keeps_fine_bars() {
    let mut night = rgb_ir(Mosaic::Grbg);
    night.monochrome = true;
    for (colour, infrared) in [([0.0; 3], 0.4), ([0.4, 0.1, 0.0], 0.0), ([0.1, 0.2, 0.1], 0.1)] {
        let mut sensor = Sensor::new("96x64:grbg12");
        let data = expose(&mut sensor, |x, _| {
            let level = if x >= 48 && x % 4 < 2 { 0.5 } else { 1.0 };
            (colour.map(|c| c * level), infrared * level)
        });
        let picture = develop(&mut sensor, &data, &night, &Look::default());
        let plain = yuv(&picture, 0, 0);
        assert!(plain[0] > 80.0 && plain[1..] == [128.0; 2], "{plain:?}");
        assert!((0..44 * 64).all(|at| yuv(&picture, at % 44, at / 44) == plain));
        let bars = [60, 61, 62, 63].map(|x| luma(&picture, x, 30));
        assert!(bars[2] + bars[3] > 1.1 * (bars[0] + bars[1]), "{bars:?}");
    }
}

#[test]
fn a_hot_pixel_of_any_kind_does_not_spread() {
    for monochrome in [false, true] {
        let (mut sensor, mut rgb_ir) = (Sensor::new("96x64:grbg12"), rgb_ir(Mosaic::Grbg));
        rgb_ir.monochrome = monochrome;
        let mut data = expose(&mut sensor, |_, _| ([0.1; 3], 0.1));
        let truth = develop(&mut sensor, &data, &rgb_ir, &Look::default());
        for (x, y) in [(10, 20), (31, 20), (50, 21), (71, 21)] {
            data[2 * (y * 96 + x)..][..2].copy_from_slice(&4095_u16.to_le_bytes());
        }
        assert!(develop(&mut sensor, &data, &rgb_ir, &Look::default()) == truth);
        rgb_ir.defect_correction = false;
        assert!(develop(&mut sensor, &data, &rgb_ir, &Look::default()) != truth);
    }
}

/// With infrared of 0.6 times the strongest colour. The conversion's own scale is fitted out.
fn psnr(original: &image::RgbImage) -> f64 {
    let (width, height) = original.dimensions();
    let mut sensor = Sensor::new(&format!("{width}x{height}:grbg12"));
    sensor.encoding.black_level = 0.0;
    let data = expose(&mut sensor, |x, y| {
        let colour = original[(x as u32, y as u32)].0.map(|code| f32::from(code) / 520.0);
        (colour, 0.6 * colour.into_iter().fold(0.0, f32::max))
    });
    let raw: RawFrame = frame(sensor.format, &sensor.encoding, &data);
    let measured = sensor.isp.measure_rgb_ir(&raw, &rgb_ir(Mosaic::Grbg)).unwrap();
    let scale = 520.0 / 255.0 * f64::from(measured.visible_share().unwrap());
    let pixels = Isp::new(1).demosaic(&measured.frame()).unwrap();
    let errors: Vec<f64> = (original.enumerate_pixels().zip(pixels))
        .filter(|((x, y, _), _)| (8..width - 8).contains(x) && (8..height - 8).contains(y))
        .flat_map(|((_, _, truth), pixel)| {
            [0, 1, 2].map(|c| f64::from(truth[c]) - scale * f64::from(pixel[c]))
        })
        .collect();
    10.0 * (255.0 * 255.0 * errors.len() as f64 / errors.iter().map(|e| e * e).sum::<f64>()).log10()
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn the_kodak_photographs_average_30_7_db_through_infrared() {
    let folder = Path::new(&std::env::var("TAPETUM_TEST_DATA").unwrap()).join("kodak");
    let figures: Vec<f64> = (folder.read_dir().unwrap())
        .map(|entry| psnr(&image::open(entry.unwrap().path()).unwrap().into_rgb8()))
        .collect();
    let mean = figures.iter().sum::<f64>() / figures.len() as f64;
    println!("RGB-IR: {mean:.2} dB over {} photographs", figures.len());
    assert!(mean >= 30.65);
}
