//! Which part of the sensor the picture shows, and which way up.

use tapetum_frame::Rotation;

use crate::Point;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct View {
    /// The window's corner and size, in fractions of the sensor's array.
    pub origin: Point,
    pub size: [f64; 2],
    pub mirror: bool,
    pub flip: bool,
    /// Applied last.
    pub rotation: Rotation,
}

impl View {
    /// The whole array, as it is.
    pub const WHOLE: Self = Self {
        origin: [0.0; 2],
        size: [1.0; 2],
        mirror: false,
        flip: false,
        rotation: Rotation::None,
    };

    /// Where what this view shows at a point lies in another view. That may be outside its
    /// picture, and is kept so, which lets a mask come back when the window widens again.
    pub fn carry(&self, point: Point, other: &Self) -> Point {
        let [x, y] = self.reflect(self.rotation.inverse().apply(point));
        let in_other = |axis: usize, at: f64| {
            (self.origin[axis] + at * self.size[axis] - other.origin[axis]) / other.size[axis]
        };
        let point = other.rotation.apply(other.reflect([in_other(0, x), in_other(1, y)]));
        // A millionth is far below a pixel, and keeps 0.1 from coming back as 0.09999999999999998.
        point.map(|at| (at * 1e6).round() / 1e6 + 0.0)
    }

    fn reflect(&self, [x, y]: Point) -> Point {
        [if self.mirror { 1.0 - x } else { x }, if self.flip { 1.0 - y } else { y }]
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn points_follow_the_scene_and_come_back() {
        let whole = View::WHOLE;
        let right_half = View { origin: [0.5, 0.0], size: [0.5, 1.0], ..whole };
        for (view, expected) in [
            (View { mirror: true, ..whole }, [0.9, 0.3]),
            (View { flip: true, ..whole }, [0.1, 0.7]),
            (View { rotation: Rotation::Quarter, ..whole }, [0.7, 0.1]),
            (View { mirror: true, rotation: Rotation::ThreeQuarters, ..whole }, [0.3, 0.1]),
            (right_half, [-0.8, 0.3]),
            (View { mirror: true, ..right_half }, [1.8, 0.3]),
        ] {
            assert_eq!(whole.carry([0.1, 0.3], &view), expected);
            assert_eq!(view.carry(expected, &whole), [0.1, 0.3]);
        }
    }
}
