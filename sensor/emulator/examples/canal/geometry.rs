//! Triangles in a hierarchy of boxes, and where a ray meets them.

use crate::{
    materials::Material,
    vector::{Vector, v},
};

const LEAF_TRIANGLES: usize = 4;

#[derive(Clone, Copy)]
pub(crate) struct Triangle {
    pub corners: [Vector; 3],
    pub material: Material,
    /// Part of the boat that crosses the scene.
    pub moves: bool,
}

impl Triangle {
    pub(crate) fn normal(&self) -> Vector {
        let [a, b, c] = self.corners;
        (b - a).cross(c - a).unit()
    }

    fn distance(&self, origin: Vector, direction: Vector) -> Option<f32> {
        let [a, b, c] = self.corners;
        let (first, second, offset) = (b - a, c - a, origin - a);
        let (p, q) = (direction.cross(second), offset.cross(first));
        let scale = first.dot(p).recip();
        let (u, w, distance) =
            (offset.dot(p) * scale, direction.dot(q) * scale, second.dot(q) * scale);
        (u >= 0.0 && w >= 0.0 && u + w <= 1.0 && distance > 0.0).then_some(distance)
    }
}

#[derive(Clone, Copy)]
struct Bounds(Vector, Vector);

impl Bounds {
    const EMPTY: Self = Self(v(f32::MAX, f32::MAX, f32::MAX), v(f32::MIN, f32::MIN, f32::MIN));

    fn with(self, triangle: &Triangle) -> Self {
        let grow = |Self(low, high), corner: &Vector| {
            Self(low.zip(*corner, f32::min), high.zip(*corner, f32::max))
        };
        triangle.corners.iter().fold(self, grow)
    }

    fn area(self) -> f32 {
        let [x, y, z] = (self.1 - self.0).0;
        x * y + y * z + z * x
    }

    /// How far along the ray it begins, or infinity.
    fn entry(&self, origin: Vector, inverse: Vector) -> f32 {
        let (mut near, mut far) = (0.0, f32::MAX);
        for (a, b) in
            ((self.0 - origin) * inverse).0.into_iter().zip(((self.1 - origin) * inverse).0)
        {
            let (a, b) = if a < b { (a, b) } else { (b, a) };
            (near, far) = (if a > near { a } else { near }, if b < far { b } else { far });
        }
        if near <= far * 1.000_01 { near } else { f32::INFINITY }
    }
}

pub(crate) enum World {
    Leaf(Vec<Triangle>),
    Fork(Box<[Branch; 2]>),
}

pub(crate) struct Branch(Bounds, World);

impl World {
    /// Splits where the halves' areas, weighed by their triangles, are least.
    pub(crate) fn new(mut triangles: Vec<Triangle>) -> Self {
        let count = triangles.len();
        if count <= LEAF_TRIANGLES {
            return Self::Leaf(triangles);
        }
        let sort = |triangles: &mut [Triangle], axis: usize| {
            let place = |triangle: &Triangle| {
                triangle.corners.iter().map(|corner| corner.0[axis]).sum::<f32>()
            };
            triangles.sort_by(|a, b| place(a).total_cmp(&place(b)));
        };
        let area = |bounds: &mut Bounds, triangle| {
            *bounds = bounds.with(&triangle);
            Some(bounds.area())
        };
        let mut best = (f32::MAX, 0, count / 2);
        for axis in 0..3 {
            sort(&mut triangles, axis);
            let before: Vec<_> = triangles.iter().copied().scan(Bounds::EMPTY, area).collect();
            let after: Vec<_> = triangles.iter().copied().rev().scan(Bounds::EMPTY, area).collect();
            for split in 1..count {
                let cost = before[split - 1] * split as f32
                    + after[count - split - 1] * (count - split) as f32;
                best = if cost < best.0 { (cost, axis, split) } else { best };
            }
        }
        sort(&mut triangles, best.1);
        let halves = [triangles.split_off(best.2), triangles];
        Self::Fork(Box::new(
            halves
                .map(|half| Branch(half.iter().fold(Bounds::EMPTY, Bounds::with), Self::new(half))),
        ))
    }

    pub(crate) fn nearest(&self, origin: Vector, direction: Vector) -> Option<(f32, &Triangle)> {
        let mut found = (f32::MAX, None);
        self.search([origin, direction, Vector(direction.0.map(f32::recip))], &mut found);
        Some(found.0).zip(found.1)
    }

    fn search<'a>(&'a self, ray: [Vector; 3], found: &mut (f32, Option<&'a Triangle>)) {
        let [origin, direction, inverse] = ray;
        match self {
            Self::Leaf(triangles) => {
                for triangle in triangles {
                    if let Some(distance) =
                        triangle.distance(origin, direction).filter(|d| *d < found.0)
                    {
                        *found = (distance, Some(triangle));
                    }
                }
            }
            Self::Fork(branches) => {
                let entries = [0, 1].map(|side| branches[side].0.entry(origin, inverse));
                let nearer = usize::from(entries[1] < entries[0]);
                for side in [nearer, 1 - nearer] {
                    if entries[side] < found.0 {
                        branches[side].1.search(ray, found);
                    }
                }
            }
        }
    }
}
