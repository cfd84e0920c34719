//! The sun, the sky and a lantern, and the way of one ray among them.

use std::f32::consts::TAU;

use crate::{
    geometry::World,
    materials::{Material, ripple_normal},
    town::LANTERN,
    vector::{Vector, fractal, v},
};

const TO_SUN: Vector = v(0.79, 0.35, -0.503);
const SUNLIGHT: Vector = v(3.2, 2.8, 2.3);
const LANTERN_LIGHT: Vector = v(0.075, 0.04, 0.014);
const HAZE: Vector = v(0.85, 0.92, 1.0);
/// Stands for all the light that has bounced more than once.
const FILL: Vector = v(0.12, 0.12, 0.13);

/// What a ray brings back: `direct + tint * ambient`. Only `ambient` is noisy.
#[derive(Clone, Copy, Default)]
pub(crate) struct Sample {
    pub direct: Vector,
    pub tint: Vector,
    pub ambient: Vector,
    pub normal: Vector,
    pub distance: f32,
    pub saw_boat: bool,
}

/// `dice` are two numbers from 0 to 1 that choose the direction of the bounce.
pub(crate) fn trace(
    world: &World,
    mut origin: Vector,
    mut direction: Vector,
    dice: [f32; 2],
) -> Sample {
    let (mut sample, mut carried) = (Sample::default(), 1.0);
    for _ in 0..3 {
        let Some((distance, triangle)) = world.nearest(origin, direction) else {
            sample.direct = sample.direct + clouds(direction) * carried;
            break;
        };
        let normal = facing(triangle.normal(), direction);
        let place = origin + direction * distance + normal * 0.002;
        let (colour, haze) = (
            triangle.material.colour(place, normal),
            1.0 - (-(distance - 45.0).max(0.0) / 900.0).exp(),
        );
        sample.direct = sample.direct + HAZE * (carried * haze);
        (sample.distance, carried) = (sample.distance + distance, carried * (1.0 - haze));
        sample.saw_boat |= triangle.moves;
        let (mirror, least_reflected) = match triangle.material {
            Material::Water => (ripple_normal(place), 0.22),
            Material::Glass(_) => (normal, 0.12),
            Material::Glow(_) => {
                return Sample { direct: sample.direct + colour * carried, ..sample };
            }
            _ => {
                let lit = direct_light(world, place, normal, dice);
                let (tint, ambient) = (colour * carried, bounce(world, place, normal, dice));
                return Sample {
                    direct: sample.direct + tint * lit,
                    tint,
                    ambient,
                    normal,
                    ..sample
                };
            }
        };
        let cosine = -direction.dot(mirror);
        sample.direct = sample.direct + colour * carried;
        carried *= least_reflected + (1.0 - least_reflected) * (1.0 - cosine.abs()).powi(5);
        (origin, direction) = (place, direction + mirror * (2.0 * cosine));
    }
    sample
}

fn facing(normal: Vector, direction: Vector) -> Vector {
    normal * -normal.dot(direction).signum()
}

fn direct_light(world: &World, place: Vector, normal: Vector, [a, b]: [f32; 2]) -> Vector {
    let to_sun = (TO_SUN + v(a - 0.5, b - 0.5, 0.0) * 0.015).unit();
    let slant = normal.dot(to_sun);
    let sun = if slant > 0.0 && world.nearest(place, to_sun).is_none() { slant } else { 0.0 };
    let to_lantern = LANTERN - place;
    let lantern = normal.dot(to_lantern.unit()).max(0.0) / (0.03 + to_lantern.dot(to_lantern));
    SUNLIGHT * sun + LANTERN_LIGHT * lantern
}

fn bounce(world: &World, place: Vector, normal: Vector, [a, b]: [f32; 2]) -> Vector {
    let (height, (sine, cosine)) = (0.999 * (2.0 * a - 1.0), (TAU * b).sin_cos());
    let radius = (1.0 - height * height).sqrt();
    let direction = (normal + v(radius * cosine, height, radius * sine)).unit();
    match world.nearest(place, direction) {
        None => sky(direction).mix(HAZE, 0.3),
        Some((_, triangle)) if matches!(triangle.material, Material::Water) => v(0.1, 0.16, 0.2),
        Some((_, triangle)) if matches!(triangle.material, Material::Glow(_)) => FILL,
        Some((distance, triangle)) => {
            let normal = facing(triangle.normal(), direction);
            let place = place + direction * distance + normal * 0.002;
            triangle.material.colour(place, normal)
                * (direct_light(world, place, normal, [b, a]) + FILL)
        }
    }
}

fn sky(direction: Vector) -> Vector {
    let height = direction.0[1].max(0.0);
    v(0.09, 0.27, 0.8).mix(v(0.95, 1.05, 1.2), (-height * 6.0).exp())
}

/// A flat layer, brighter on the side towards the sun.
fn clouds(direction: Vector) -> Vector {
    let [x, y, z] = direction.0;
    let (x, z) = (1.5 * x / (y.abs() + 0.22) + 7.3, 1.9 * z / (y.abs() + 0.22) + 2.0);
    let (density, sunward) = (fractal(x, z, 7), fractal(x + 0.07, z - 0.1, 4));
    let lit =
        v(0.85, 0.9, 1.05).mix(v(2.6, 2.45, 2.2), 0.55 + 3.0 * (density - sunward) - 0.7 * density);
    let cover = ((density + 0.04) * 3.5).clamp(0.0, 1.0);
    sky(direction).mix(lit, cover * cover * (3.0 - 2.0 * cover))
}
