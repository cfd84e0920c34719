use tapetum_frame::{Look, Picture, Rotation};
use tapetum_isp::{Style, rotate};

use crate::sensor::{Sensor, frame, luma, yuv};

const ROTATIONS: [Rotation; 4] =
    [Rotation::None, Rotation::Quarter, Rotation::Half, Rotation::ThreeQuarters];

#[test]
fn every_pixel_lands_where_the_rotation_says() {
    let (mut random, mut turned) = (fastrand::Rng::with_seed(3), Picture::default());
    for (width, height) in [(2, 2), (18, 30), (16, 32), (70, 66), (130, 98)] {
        let mut picture = Picture::new(width, height);
        picture.planes_mut().into_iter().for_each(|plane| random.fill(plane));
        for rotation in ROTATIONS {
            rotate(&picture, rotation, &mut turned);
            assert_eq!((turned.width(), turned.height()), rotation.size(width, height));
            for (x, y) in (0..width).flat_map(|x| (0..height).map(move |y| (x, y))) {
                let centre = [(x as f64 + 0.5) / width as f64, (y as f64 + 0.5) / height as f64];
                let [across, down] = rotation.apply(centre);
                let at = (across * turned.width() as f64, down * turned.height() as f64);
                assert_eq!(yuv(&turned, at.0 as usize, at.1 as usize), yuv(&picture, x, y));
            }
        }
    }
}

#[test]
fn picture_and_preview_turn_clockwise_together() {
    let mut sensor = Sensor::new("1280x720:grbg12");
    let data = sensor.expose(|x, y| [if x < 320 && y < 180 { 0.8 } else { 0.02 }; 3]);
    let mut measured = sensor.isp.measure(&frame(sensor.format, &sensor.encoding, &data)).unwrap();
    let (mut picture, mut preview) = (Picture::default(), Picture::default());
    let style = Style { rotation: Rotation::Quarter, ..Style::PLAIN };
    measured.develop(&Look::default(), &style, &mut picture);
    measured.preview(&Look::default(), style.rotation, &mut preview);
    for (picture, size) in [(picture, (720, 1280)), (preview, (90, 160))] {
        assert_eq!((picture.width(), picture.height()), size);
        assert!(luma(&picture, size.0 - 5, 5) > 150.0 && luma(&picture, 5, 5) < 70.0);
    }
}

#[test]
fn the_narrowest_and_the_flattest_frames_develop() {
    for format in ["16x16:grbg12", "8192x16:rggb8", "16x8192:mono10"] {
        let picture =
            Sensor::new(format).shoot(&Look::default(), &Style::default(), |_, _| [0.18; 3]);
        assert!(picture.planes()[0].iter().all(|luma| (116..=120).contains(luma)), "{format}");
    }
}
