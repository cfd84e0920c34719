//! The detectors' rules, on drawn pictures in simulated time.
#![allow(clippy::disallowed_methods, reason = "tests may read the real time")]

use std::time::{Duration, Instant};

use tapetum_frame::Picture;
use tapetum_media::{Detectors, MotionRules, MotionZone, Point, Tamper, TamperRules};

const TAMPER: TamperRules = TamperRules { sensitivity: 0.5, delay_s: 2.0, accept_after_s: 20.0 };

struct Watch {
    detectors: Detectors,
    now: Instant,
    noise: u32,
}

fn rules() -> MotionRules {
    MotionRules { sensitivity: 0.5, least_area: 0.001, hold_s: 2.0, zones: Vec::new() }
}

fn columns(left: f64, right: f64) -> Vec<Point> {
    vec![[left, 0.0], [right, 0.0], [right, 1.0], [left, 1.0]]
}

/// Blotches of two sizes.
fn yard(x: usize, y: usize) -> f32 {
    let blotch =
        |size: usize| ((x / size * 7919 + y / size * 104_729).pow(2) % 1009) as f32 / 1009.0;
    60.0 + 50.0 * blotch(24) + 30.0 * blotch(4)
}

/// A square that crosses the left third of the picture each two seconds.
fn walker(side: usize, contrast: f32) -> impl Fn(usize, usize, f32) -> f32 {
    move |x, y, time_s| {
        let left = (time_s % 2.0 * 50.0) as usize;
        let covers = (left..left + side).contains(&x) && (100..100 + side).contains(&y);
        yard(x, y) * if covers { 1.0 + contrast } else { 1.0 }
    }
}

impl Watch {
    fn new(masks: &[Vec<Point>], rules: MotionRules) -> Self {
        let mut watch = Self { detectors: Detectors::default(), now: Instant::now(), noise: 1 };
        watch.detectors.configure(masks, Some(rules), Some(TAMPER));
        assert!(!watch.run(3.0, |x, y, _| yard(x, y)));
        watch
    }

    /// Says whether there was motion at any time.
    fn run(&mut self, seconds: f32, luma: impl Fn(usize, usize, f32) -> f32) -> bool {
        let (mut picture, mut moved) = (Picture::new(480, 272), false);
        for tick in 0..(seconds * 10.0) as u32 {
            let [plane, ..] = picture.planes_mut();
            for (at, out) in plane.iter_mut().enumerate() {
                self.noise = self.noise.wrapping_mul(1_664_525).wrapping_add(1_013_904_223);
                *out = (luma(at % 480, at / 480, tick as f32 / 10.0) + (self.noise >> 29) as f32)
                    as u8;
            }
            self.now += Duration::from_millis(100);
            self.detectors.watch(&picture, self.now);
            moved |= self.detectors.motion().unwrap().active;
        }
        moved
    }
}

#[test]
fn motion_ends_after_the_hold_time_and_a_parked_thing_becomes_background() {
    let mut watch = Watch::new(&[], rules());
    assert!(watch.run(1.0, walker(30, 0.6)));
    watch.run(1.8, |x, y, _| yard(x, y));
    assert!(watch.detectors.motion().unwrap().active);
    watch.run(0.4, |x, y, _| yard(x, y));
    assert!(!watch.detectors.motion().unwrap().active);
    assert!(watch.run(3.5, |x, y, time_s| walker(30, 0.6)(x, y, time_s.min(1.0))));
    let motion = watch.detectors.motion().unwrap();
    assert!(!motion.active && !motion.cells.contains(&true));
}

#[test]
fn someone_brushing_past_is_motion_though_exposure_reacts() {
    let mut watch = Watch::new(&[], rules());
    assert!(watch.run(0.5, |x, y, time_s| {
        let left = (time_s * 960.0) as usize;
        let exposure = 0.8 - 0.2 * time_s;
        exposure * if (left..left + 144).contains(&x) { 230.0 } else { yard(x, y) }
    }));
}

#[test]
fn a_lamp_that_lights_part_of_the_scene_is_not() {
    let mut watch = Watch::new(&[], rules());
    assert!(!watch.run(3.0, |x, y, _| yard(x, y) * if x < 150 && y < 150 { 1.6 } else { 1.0 }));
}

#[test]
fn sensitivity_and_least_size_choose_what_counts() {
    for (sensitivity, least_area, side, contrast, expected) in [
        (0.5, 0.001, 16, 0.6, true),
        (0.5, 0.01, 16, 0.6, false),
        (0.5, 0.01, 48, 0.6, true),
        (0.2, 0.001, 30, 0.1, false),
        (0.9, 0.001, 30, 0.1, true),
    ] {
        let mut watch = Watch::new(&[], MotionRules { sensitivity, least_area, ..rules() });
        assert_eq!(
            watch.run(1.5, walker(side, contrast)),
            expected,
            "{sensitivity} {least_area} {side}"
        );
    }
}

#[test]
fn zones_and_masks_choose_where_it_counts() {
    let zone = |left, right, ignored| MotionZone { points: columns(left, right), ignored };
    for (masks, zones, expected) in [
        (vec![], vec![zone(0.5, 1.0, false), zone(0.0, 0.4, false)], vec![false, true]),
        (vec![], vec![zone(0.5, 1.0, false)], vec![false]),
        (vec![], vec![zone(0.0, 0.4, true)], vec![false]),
        (vec![], vec![zone(0.0, 1.0, false), zone(0.0, 0.4, true)], vec![false, false]),
        (vec![columns(0.0, 0.28)], vec![zone(0.0, 1.0, false)], vec![false]),
    ] {
        let mut watch = Watch::new(&masks, MotionRules { zones, ..rules() });
        assert_eq!(watch.run(2.0, walker(30, 0.6)), expected.contains(&true));
        let motion = watch.detectors.motion().unwrap();
        assert_eq!(motion.zones, expected);
        assert_eq!(motion.cells.contains(&true), masks.is_empty());
    }
}

#[test]
fn a_moved_view_is_accepted_in_time_and_a_cover_never() {
    let mut watch = Watch::new(&[], rules());
    let mut tamper_after = |seconds, luma: fn(usize, usize, f32) -> f32| {
        watch.run(seconds, luma);
        watch.detectors.tamper()
    };
    assert_eq!(tamper_after(1.5, |x, y, _| yard(x + 200, y + 90)), None);
    assert_eq!(tamper_after(1.5, |x, y, _| yard(x + 200, y + 90)), Some(Tamper::Moved));
    assert_eq!(tamper_after(23.0, |x, y, _| yard(x + 200, y + 90)), None);
    assert_eq!(tamper_after(25.0, |_, _, _| 30.0), Some(Tamper::Covered));
    watch.detectors.relit();
    watch.run(3.0, |_, _, _| 60.0);
    assert_eq!(watch.detectors.tamper(), Some(Tamper::Covered));
}

#[test]
fn a_lorry_that_hides_half_the_view_is_no_tamper() {
    let mut watch = Watch::new(&[], rules());
    watch.run(5.0, |x, y, _| if x < 240 { 200.0 } else { yard(x, y) });
    assert_eq!(watch.detectors.tamper(), None);
}

#[test]
fn pictures_of_any_shape_and_a_mask_over_everything_are_harmless() {
    for masks in [vec![], vec![columns(0.0, 1.0)]] {
        let (mut detectors, start) = (Detectors::default(), Instant::now());
        detectors.configure(&masks, Some(rules()), Some(TAMPER));
        let sizes = [(0, 0), (2, 2), (8, 8), (4096, 2), (2, 4096), (256, 4), (64, 64)];
        for tick in 0..40 * sizes.len() {
            let (width, height) = sizes[tick / 40];
            detectors.watch(
                &Picture::new(width, height),
                start + Duration::from_millis(100 * tick as u64),
            );
            assert!(!detectors.motion().unwrap().active && detectors.tamper().is_none());
        }
    }
}
