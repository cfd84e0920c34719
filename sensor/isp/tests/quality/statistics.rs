use tapetum_frame::{Knee, Shading, Statistics, Transfer, ZONE_COLUMNS, ZONE_ROWS};

use crate::sensor::{Sensor, frame};

fn measure(sensor: &mut Sensor, light: impl Fn(usize, usize) -> [f32; 3]) -> Statistics {
    let data = sensor.expose(light);
    sensor.isp.measure(&frame(sensor.format, &sensor.encoding, &data)).unwrap().statistics().clone()
}

#[test]
fn zones_histogram_and_rows_give_linear_levels() {
    for mut sensor in [Sensor::new("1280x720:bggr14"), Sensor::companded("1280x720:grbg12")] {
        let light = |x, y| match (x < 640, y < 360) {
            (true, true) => [0.004, 0.0051, 0.003],
            (false, true) => [0.2, 0.4, 0.1],
            (_, false) => [2.0; 3],
        };
        let statistics = measure(&mut sensor, light);
        assert_eq!(statistics.zones.len(), ZONE_COLUMNS * ZONE_ROWS);
        for (index, zone) in statistics.zones.iter().enumerate() {
            let expected = light(index % ZONE_COLUMNS * 40, index / ZONE_COLUMNS * 40);
            let near = |c: usize| (zone.mean[c] / expected[c].min(1.0) - 1.0).abs() < 0.015;
            assert!((0..3).all(near), "zone {index} is {zone:?}");
            assert_eq!(zone.clipped, if expected[1] > 1.0 { 1.0 } else { 0.0 });
        }
        let total: u32 = statistics.histogram.iter().sum();
        for (level, quarters) in [(0.0051, 1), (0.4, 1), (0.999, 2)] {
            let bin = (0..).find(|&bin| Statistics::bin_floor(bin + 1) > level).unwrap();
            assert_eq!(statistics.histogram[bin], total / 4 * quarters);
        }
        assert!((statistics.row_means[0] - 0.2025).abs() < 0.002);
        assert!(*statistics.row_means.last().unwrap() > 0.999);
    }
}

#[test]
fn levels_are_taken_after_lens_shading() {
    let mut sensor = Sensor::new("64x64:grbg12");
    sensor.isp.set_shading(Shading::new(2, vec![[2.0, 3.0, 4.0]; 4]));
    let mean = measure(&mut sensor, |_, _| [0.1; 3]).zones[0].mean;
    assert_eq!(mean.map(|level| (level * 100.0).round()), [20.0, 30.0, 40.0]);
}

#[test]
fn sharpness_rises_with_focus_and_not_with_exposure() {
    let sharpness = |blur: f32, level: f32| {
        let bars = |x: usize, _| [level * (1.0 + 0.5 * ((x as f32 / 5.0).sin() / blur).tanh()); 3];
        measure(&mut Sensor::new("320x180:grbg12"), bars).sharpness
    };
    assert!(sharpness(0.1, 0.2) > 1.5 * sharpness(0.6, 0.2));
    assert!((sharpness(0.1, 0.5) / sharpness(0.1, 0.1) - 1.0).abs() < 0.02);
}

#[test]
fn unusable_frames_are_refused_with_the_cause() {
    let mut sensor = Sensor::new("32x32:grbg12");
    let data = sensor.expose(|_, _| [0.5; 3]);
    let descending = vec![Knee { code: 9, linear: 9 }, Knee { code: 5, linear: 20 }];
    for (transfer, black_level, bytes, cause) in [
        (Transfer::Linear, 0.0, 2047, "2047 bytes are too few for 32x32:grbg12"),
        (Transfer::Linear, 4000.0, 2048, "from 0 to 2047.5"),
        (Transfer::Linear, f32::NAN, 2048, "black level NaN"),
        (Transfer::Companded(descending), 0.0, 2048, "must both ascend"),
        (Transfer::Companded(vec![]), 0.0, 2048, "must both ascend"),
    ] {
        let encoding = tapetum_frame::Encoding { transfer, black_level };
        let refusal = sensor.isp.measure(&frame(sensor.format, &encoding, &data[..bytes])).err();
        let message = refusal.unwrap().to_string();
        assert!(message.contains(cause), "{message}");
    }
}
