//! Places, directions and colours, and noise. X is to the right, Y up and Z away, in metres.

use std::{
    array,
    ops::{Add, Mul, Sub},
};

#[derive(Clone, Copy, Default)]
pub(crate) struct Vector(pub [f32; 3]);

pub(crate) const fn v(x: f32, y: f32, z: f32) -> Vector {
    Vector([x, y, z])
}

impl Vector {
    pub(crate) fn zip(self, other: Self, join: impl Fn(f32, f32) -> f32) -> Self {
        Self(array::from_fn(|axis| join(self.0[axis], other.0[axis])))
    }

    pub(crate) fn dot(self, other: Self) -> f32 {
        (self * other).0.iter().sum()
    }

    pub(crate) fn cross(self, Self([x, y, z]): Self) -> Self {
        let [a, b, c] = self.0;
        v(b * z - c * y, c * x - a * z, a * y - b * x)
    }

    pub(crate) fn unit(self) -> Self {
        self * self.dot(self).sqrt().recip()
    }

    pub(crate) fn mix(self, other: Self, share: f32) -> Self {
        self + (other - self) * share.clamp(0.0, 1.0)
    }
}

impl Add for Vector {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        self.zip(other, Add::add)
    }
}

impl Sub for Vector {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        self.zip(other, Sub::sub)
    }
}

impl Mul for Vector {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        self.zip(other, Mul::mul)
    }
}

impl Mul<f32> for Vector {
    type Output = Self;
    fn mul(self, factor: f32) -> Self {
        Self(self.0.map(|part| part * factor))
    }
}

/// From 0 to 1, the same all over a unit square.
pub(crate) fn scatter(x: f32, y: f32) -> f32 {
    let [x, y] = [x, y].map(|place| place.floor() as i32 as u32);
    let mixed = x.wrapping_mul(0x9E37_79B1) ^ y.wrapping_mul(0x85EB_CA77);
    let mixed = (mixed ^ mixed >> 15).wrapping_mul(0x2C1B_3C6D);
    (mixed ^ mixed >> 13).wrapping_mul(0x297A_2D39) as f32 / u32::MAX as f32
}

/// Smooth noise from -0.5 to 0.5.
pub(crate) fn noise(x: f32, y: f32) -> f32 {
    let [across, down] = [x, y].map(|place| place - place.floor()).map(|t| t * t * (3.0 - 2.0 * t));
    let [upper, lower] =
        [y, y + 1.0].map(|y| scatter(x, y) + (scatter(x + 1.0, y) - scatter(x, y)) * across);
    upper + (lower - upper) * down - 0.5
}

pub(crate) fn fractal(x: f32, y: f32, octaves: i32) -> f32 {
    let octave = |octave: i32| {
        let scale = 2.1_f32.powi(octave);
        noise(x * scale + 17.0 * scale, y * scale) * 0.56_f32.powi(octave)
    };
    (0..octaves).map(octave).sum()
}
