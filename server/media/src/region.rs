//! Polygons as runs of grid cells, and privacy masks made of them.

use std::ops::Range;

use tapetum_frame::Picture;

/// Fractions of the picture, from its top left corner.
pub type Point = [f64; 2];

/// Every cell of a grid that some polygon touches, however slightly.
#[derive(Debug, Default)]
pub(crate) struct Region {
    size: (usize, usize),
    /// Rows, each with columns in it. They may overlap.
    runs: Vec<(usize, Range<usize>)>,
}

impl Region {
    /// `margin` grows the polygons by that many cells.
    pub(crate) fn new(polygons: &[Vec<Point>], size: (usize, usize), margin: f64) -> Self {
        let mut runs = Vec::new();
        for polygon in polygons {
            let corners: Vec<Point> =
                polygon.iter().map(|[x, y]| [x * size.0 as f64, y * size.1 as f64]).collect();
            for row in 0..size.1 {
                let (top, bottom) = (row as f64 - margin, row as f64 + 1.0 + margin);
                let mut spans = inside(&corners, row as f64 + 0.5);
                spans.extend(edges(&corners).filter_map(|edge| crossing(edge, top, bottom)));
                let columns = spans.into_iter().map(|[left, right]| {
                    (left - margin) as usize..((right + margin).ceil() as usize).min(size.0)
                });
                runs.extend(columns.filter(|run| !run.is_empty()).map(|run| (row, run)));
            }
        }
        runs.sort_unstable_by_key(|(row, run)| (*row, run.start));
        runs.dedup_by(|(row, run), (kept_row, kept)| {
            let joins = row == kept_row && run.start <= kept.end;
            if joins {
                kept.end = kept.end.max(run.end);
            }
            joins
        });
        Self { size, runs }
    }

    /// Sets the region's cells, in a plane that has `scale` by `scale` values for each.
    pub(crate) fn fill<T: Copy>(&self, plane: &mut [T], scale: usize, value: T) {
        for (row, run) in &self.runs {
            for line in row * scale..(row + 1) * scale {
                let line = &mut plane[line * self.size.0 * scale..];
                line[run.start * scale..run.end * scale].fill(value);
            }
        }
    }
}

fn edges(corners: &[Point]) -> impl Iterator<Item = (Point, Point)> {
    corners.iter().copied().zip(corners.iter().copied().cycle().skip(1))
}

fn x_at((from, to): (Point, Point), y: f64) -> f64 {
    from[0] + (to[0] - from[0]) * (y - from[1]) / (to[1] - from[1])
}

/// By the nonzero rule, so that a polygon that crosses itself has no holes.
fn inside(corners: &[Point], y: f64) -> Vec<[f64; 2]> {
    let mut crossings: Vec<(f64, i32)> = edges(corners)
        .filter(|(from, to)| (from[1] <= y) != (to[1] <= y))
        .map(|edge| (x_at(edge, y), if edge.0[1] <= y { 1 } else { -1 }))
        .collect();
    crossings.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut winding = 0;
    let spans = crossings.windows(2).filter_map(|pair| {
        winding += pair[0].1;
        (winding != 0).then_some([pair[0].0, pair[1].0])
    });
    spans.collect()
}

/// How far left and right an edge goes between two heights.
fn crossing(edge: (Point, Point), top: f64, bottom: f64) -> Option<[f64; 2]> {
    let (from, to) = edge;
    if from[1].max(to[1]) <= top || from[1].min(to[1]) >= bottom {
        return None;
    }
    let [a, b] = [from, to].map(|[x, y]| match y.clamp(top, bottom) {
        within if within == y => x,
        limit => x_at(edge, limit),
    });
    Some([a.min(b), a.max(b)])
}

/// Parts of the picture that nobody may see.
#[derive(Debug, Default)]
pub struct Masks {
    polygons: Vec<Vec<Point>>,
    /// In two-by-two blocks, so that no colour shows at the edges.
    region: Region,
}

impl Masks {
    pub fn new(polygons: Vec<Vec<Point>>) -> Self {
        Self { polygons, region: Region::default() }
    }

    pub fn polygons(&self) -> &[Vec<Point>] {
        &self.polygons
    }

    pub fn burn(&mut self, picture: &mut Picture) {
        let size = (picture.width() / 2, picture.height() / 2);
        if self.region.size != size {
            self.region = Region::new(&self.polygons, size, 0.0);
        }
        let [y, u, v] = picture.planes_mut();
        self.region.fill(y, 2, Picture::BLACK_LUMA);
        self.region.fill(u, 1, Picture::NEUTRAL_CHROMA);
        self.region.fill(v, 1, Picture::NEUTRAL_CHROMA);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::{prelude::*, test_runner::RngSeed};

    /// By counting turns of the angle, which shares nothing with the scan above.
    fn encloses(polygon: &[Point], [x, y]: Point) -> bool {
        let turn = |(a, b): (Point, Point)| {
            let (a, b) = ([a[0] - x, a[1] - y], [b[0] - x, b[1] - y]);
            (a[0] * b[1] - a[1] * b[0]).atan2(a[0] * b[0] + a[1] * b[1])
        };
        edges(polygon).map(turn).sum::<f64>().abs() > 3.0
    }

    fn distance_to_edge(polygon: &[Point], [x, y]: Point) -> f64 {
        let distance = |(a, b): (Point, Point)| {
            let (dx, dy) = (b[0] - a[0], b[1] - a[1]);
            let along = (((x - a[0]) * dx + (y - a[1]) * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
            (a[0] + along * dx - x).hypot(a[1] + along * dy - y)
        };
        edges(polygon).map(distance).fold(f64::MAX, f64::min)
    }

    proptest! {
        #![proptest_config(ProptestConfig {
            cases: 100,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            ..Default::default()
        })]

        #[test]
        fn a_mask_hides_all_that_is_inside_and_little_else(
            polygon in prop::collection::vec([-0.5..1.5, -0.5..1.5], 3..9),
        ) {
            let mut picture = Picture::new(64, 64);
            picture.planes_mut().into_iter().for_each(|plane| plane.fill(200));
            Masks::new(vec![polygon.clone()]).burn(&mut picture);
            let [y, u, v] = picture.planes();
            for (at, &luma) in y.iter().enumerate() {
                let centre = [at % 64, at / 64].map(|pixel| (pixel as f64 + 0.5) / 64.0);
                let (quad, gap) = (at / 128 * 32 + at % 64 / 2, distance_to_edge(&polygon, centre));
                if encloses(&polygon, centre) || gap < 0.5 / 64.0 {
                    prop_assert_eq!([luma, u[quad], v[quad]], [16, 128, 128]);
                } else if gap > 2.2 / 64.0 {
                    prop_assert_eq!([luma, u[quad], v[quad]], [200; 3]);
                }
            }
        }
    }
}
