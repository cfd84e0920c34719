//! Shapes, placed in the town.

use std::f32::consts::TAU;

use crate::{
    geometry::Triangle,
    materials::Material,
    vector::{Vector, v},
};

pub(crate) struct Model {
    pub triangles: Vec<Triangle>,
    pub random: fastrand::Rng,
    pub moves: bool,
    origin: Vector,
    turn: (f32, f32),
}

impl Default for Model {
    fn default() -> Self {
        let random = fastrand::Rng::with_seed(11);
        Self {
            triangles: Vec::new(),
            random,
            moves: false,
            origin: Vector::default(),
            turn: (0.0, 1.0),
        }
    }
}

impl Model {
    /// Later shapes are measured from here, and turned about the vertical.
    pub(crate) fn go_to(&mut self, origin: Vector, degrees: f32) {
        (self.origin, self.turn) = (origin, degrees.to_radians().sin_cos());
    }

    pub(crate) fn between(&mut self, least: f32, most: f32) -> f32 {
        least + (most - least) * self.random.f32()
    }

    /// A convex polygon.
    pub(crate) fn face(&mut self, corners: &[Vector], material: Material) {
        let (origin, (sine, cosine)) = (self.origin, self.turn);
        let place = |Vector([x, y, z])| origin + v(x * cosine - z * sine, y, x * sine + z * cosine);
        for pair in corners[1..].windows(2) {
            let corners = [corners[0], pair[0], pair[1]].map(place);
            self.triangles.push(Triangle { corners, material, moves: self.moves });
        }
    }

    /// A convex polygon swept along a line.
    pub(crate) fn prism(&mut self, corners: &[Vector], sweep: Vector, material: Material) {
        let far: Vec<_> = corners.iter().map(|corner| *corner + sweep).collect();
        self.face(corners, material);
        self.face(&far, material);
        for (this, next) in (0..corners.len()).map(|index| (index, (index + 1) % corners.len())) {
            self.face(&[corners[this], corners[next], far[next], far[this]], material);
        }
    }

    pub(crate) fn block(
        &mut self,
        [left, right]: [f32; 2],
        [low, high]: [f32; 2],
        [near, far]: [f32; 2],
        material: Material,
    ) {
        let front =
            [v(left, low, near), v(right, low, near), v(right, high, near), v(left, high, near)];
        self.prism(&front, v(0.0, 0.0, far - near), material);
    }

    pub(crate) fn rod(&mut self, from: Vector, to: Vector, radius: f32, material: Material) {
        let first = (to - from).cross(v(0.1, 0.2, 1.0)).unit() * radius;
        let second = (to - from).cross(first).unit() * radius;
        let corner = |side: u8| (f32::from(side) * TAU / 8.0).sin_cos();
        let end: Vec<_> = (0..8)
            .map(corner)
            .map(|(sine, cosine)| from + first * sine + second * cosine)
            .collect();
        self.prism(&end, to - from, material);
    }

    /// Radii and heights, turned about the vertical through `foot`.
    pub(crate) fn lathe(
        &mut self,
        foot: Vector,
        profile: &[(f32, f32)],
        sides: u8,
        material: Material,
    ) {
        let point = |(radius, height): (f32, f32), side: u8| {
            let (sine, cosine) = ((f32::from(side) + 0.5) * TAU / f32::from(sides)).sin_cos();
            foot + v(radius * cosine, height, radius * sine)
        };
        for (pair, side) in
            profile.windows(2).flat_map(|pair| (0..sides).map(move |side| (pair, side)))
        {
            let corners = [
                point(pair[0], side),
                point(pair[0], side + 1),
                point(pair[1], side + 1),
                point(pair[1], side),
            ];
            self.face(&corners, material);
        }
    }

    /// A place in the unit ball.
    pub(crate) fn anywhere(&mut self) -> Vector {
        let direction = Vector([0; 3].map(|_| self.between(-1.0, 1.0))).unit();
        direction * self.random.f32().cbrt()
    }

    /// Leaves or petals of one size, scattered through an ellipsoid.
    pub(crate) fn foliage(
        &mut self,
        centre: Vector,
        radii: Vector,
        count: usize,
        size: f32,
        colour: Vector,
    ) {
        for _ in 0..count {
            let place = centre + self.anywhere() * radii;
            let [length, width] = [size, 0.6 * size].map(|reach| self.anywhere().unit() * reach);
            let shade = v(self.between(0.6, 1.5), self.between(0.8, 1.2), 1.0);
            self.face(
                &[place - length, place - width, place + length, place + width],
                Material::Paint(colour * shade),
            );
        }
    }
}
