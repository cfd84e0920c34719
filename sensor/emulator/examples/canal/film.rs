//! Rays for each pixel, and the smoothing of their noise.

use crate::{
    geometry::World,
    light::{Sample, trace},
    vector::{Vector, scatter, v},
};

const RAYS_PER_PIXEL: usize = 12;
const SMOOTHING_REACH: usize = 4;

/// It looks level, so that upright things stay upright and the boat keeps its size.
pub(crate) struct Camera {
    pub height_m: f32,
    pub focal_pixels: f32,
    /// The pixel that looks at the horizon, straight ahead.
    pub centre: [f32; 2],
}

impl Camera {
    pub(crate) fn across_at(&self, column: usize, depth_m: f32) -> f32 {
        (column as f32 - self.centre[0]) / self.focal_pixels * depth_m
    }
}

pub(crate) struct Film {
    width: usize,
    /// The mean of each pixel's rays, and the share of them that counted.
    pixels: Vec<(Sample, f32)>,
}

impl Film {
    pub(crate) fn expose(
        world: &World,
        camera: &Camera,
        columns: [usize; 2],
        rows: [usize; 2],
        step: usize,
        boat_only: bool,
    ) -> Self {
        let pixel = |x: usize, y: usize| {
            let ray = |index: usize| {
                // Irrational strides spread a pixel's rays evenly; each pixel starts elsewhere.
                let spread = |stride: f32, seed: f32| {
                    (index as f32 * stride + scatter(x as f32 + seed, y as f32)).fract()
                };
                let across = x as f32 + step as f32 * (index as f32 + 0.5) / RAYS_PER_PIXEL as f32
                    - camera.centre[0];
                let up = camera.centre[1] - y as f32 - step as f32 * (index as f32 * 0.618).fract();
                let dice = [spread(0.754_878, 0.0), spread(0.569_84, 5000.0)];
                trace(
                    world,
                    v(0.0, camera.height_m, 0.0),
                    v(across, up, camera.focal_pixels).unit(),
                    dice,
                )
            };
            let rays = (0..RAYS_PER_PIXEL).map(ray).filter(|sample| sample.saw_boat || !boat_only);
            mean(&rays.collect::<Vec<_>>())
        };
        let places = |[first, end]: [usize; 2]| (first..end).step_by(step);
        let pixels = places(rows).flat_map(|y| places(columns).map(move |x| (x, y)));
        Self { width: places(columns).count(), pixels: pixels.map(|(x, y)| pixel(x, y)).collect() }
    }

    pub(crate) fn width(&self) -> u32 {
        self.width as u32
    }

    pub(crate) fn height(&self) -> u32 {
        (self.pixels.len() / self.width) as u32
    }

    /// Light and cover. Ambient light is shared among neighbours on the same surface.
    pub(crate) fn at(&self, x: u32, y: u32) -> (Vector, f32) {
        let (own, cover) = self.pixels[y as usize * self.width + x as usize];
        let near = |place: u32, size: u32| {
            (place as usize).saturating_sub(SMOOTHING_REACH)
                ..(place as usize + SMOOTHING_REACH + 1).min(size as usize)
        };
        let (mut sum, mut total) = (Vector::default(), 1e-9);
        for row in near(y, self.height()) {
            for (other, _) in &self.pixels[row * self.width..][near(x, self.width())] {
                let (turn, step) = (
                    own.normal - other.normal,
                    (own.distance - other.distance) / (0.004 * own.distance + 1e-3),
                );
                let weight = (-8.0 * turn.dot(turn) - step * step).exp();
                (sum, total) = (sum + other.ambient * weight, total + weight);
            }
        }
        (own.direct + own.tint * sum * total.recip(), cover)
    }
}

fn mean(samples: &[Sample]) -> (Sample, f32) {
    let share = 1.0 / samples.len().max(1) as f32;
    let of = |part: fn(&Sample) -> Vector| {
        samples.iter().fold(Vector::default(), |sum, s| sum + part(s) * share)
    };
    let tint = of(|sample| sample.tint);
    let mean = Sample {
        direct: of(|sample| sample.direct),
        tint,
        ambient: of(|sample| sample.tint * sample.ambient)
            .zip(tint, |lit, tint| lit / tint.max(1e-9)),
        normal: of(|sample| sample.normal),
        distance: samples.iter().map(|sample| sample.distance * share).sum(),
        saw_boat: false,
    };
    (mean, samples.len() as f32 / RAYS_PER_PIXEL as f32)
}
