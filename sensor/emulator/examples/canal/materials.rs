//! Surfaces, and their colour at each place.

use crate::vector::{Vector, fractal, noise, scatter, v};

#[derive(Clone, Copy)]
pub(crate) enum Material {
    Paint(Vector),
    Plaster(Vector),
    /// Courses of blocks of this height.
    Masonry(Vector, f32),
    Tiles(Vector),
    Planks(Vector),
    /// Striped with white.
    Canvas(Vector),
    /// A mirror over this colour.
    Glass(Vector),
    Water,
    Glow(Vector),
}

pub(crate) const WHITE: Material = Material::Paint(v(0.8, 0.8, 0.78));
pub(crate) const IRON: Material = Material::Paint(v(0.025, 0.028, 0.03));
pub(crate) const STONE: Material = Material::Masonry(v(0.43, 0.42, 0.4), 0.36);
pub(crate) const OAK: Material = Material::Planks(v(0.36, 0.17, 0.06));

impl Material {
    pub(crate) fn colour(self, place: Vector, normal: Vector) -> Vector {
        let [x, y, z] = place.0;
        let (along, up) = if normal.0[1].abs() > 0.95 { (x, z) } else { (x + z, y) };
        let weather = || 1.0 + 0.2 * fractal(along * 0.7, up * 0.35, 5);
        let part = |value: f32| value - value.floor();
        match self {
            Self::Paint(colour) | Self::Glass(colour) | Self::Glow(colour) => colour,
            Self::Water => v(0.008, 0.04, 0.04),
            Self::Plaster(colour) => {
                let damp = (3.0 - y + 2.0 * fractal(along, up, 3)).clamp(0.0, 2.0) * 0.2;
                colour.mix(v(0.25, 0.23, 0.2), damp) * weather()
            }
            Self::Masonry(colour, course) => {
                let row = up / course;
                let column = along / course / 2.2 + 0.5 * row.floor() + 0.2 * scatter(0.0, row);
                let joint = part(row) < 0.07 || part(column) < 0.03;
                let grain = 1.0 + 0.35 * fractal(along / course * 3.0, row * 3.0, 5);
                let block = colour
                    * (if joint { 0.45 } else { 0.75 + 0.45 * scatter(column, row) } * grain);
                block.mix(v(0.03, 0.045, 0.02), (0.55 - y + 0.3 * noise(along * 2.0, 0.0)) * 2.5)
                    * weather()
            }
            Self::Tiles(colour) => {
                let (column, row) = (along * 4.0, up * 4.5);
                let relief = (0.6 + 0.5 * (part(column) * std::f32::consts::PI).sin())
                    * (0.7 + 0.4 * part(row));
                colour * (relief * (0.8 + 0.4 * scatter(column, row)) * weather())
            }
            Self::Planks(colour) => {
                let seam = if part(up * 8.0) < 0.12 { 0.55 } else { 1.0 };
                colour * (seam * (1.0 + 0.3 * noise(along * 1.5, up * 40.0)))
            }
            Self::Canvas(colour) => {
                if part(along * 1.8) < 0.5 {
                    colour
                } else {
                    v(0.8, 0.78, 0.72)
                }
            }
        }
    }
}

pub(crate) fn ripple_normal(Vector([x, _, z]): Vector) -> Vector {
    let height = |x: f32, z: f32| 0.017 * fractal(x * 0.55, z * 1.1, 3);
    let here = height(x, z);
    v(here - height(x + 0.01, z), 0.01, here - height(x, z + 0.01)).unit()
}
