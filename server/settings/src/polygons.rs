//! What masks and motion zones share: corners that stay on the same part of the scene.

use tapetum_media::{Point, View};

use super::{Context, Limits};

const MAX_CORNERS: usize = 32;

/// Corners may lie anywhere on the sensor's array, which a window puts outside the picture.
pub(super) fn describe(path: &str, context: &Context<'_>, limits: &mut Limits<'_>) {
    let array = [[0.0; 2], [1.0; 2]].map(|corner| View::WHOLE.carry(corner, &context.view));
    let extreme = |pick: fn(f64, f64) -> f64| array.into_iter().flatten().fold(0.5, pick);
    let (least, most) = (extreme(f64::min), extreme(f64::max));
    limits.items(path, 3..=MAX_CORNERS);
    limits.range(&format!("{path}[][]"), (least * 1e3).floor() / 1e3..=(most * 1e3).ceil() / 1e3);
}

/// Moves polygons to a new view. One that the same change brings is already meant for that view.
pub(super) fn follow<'a>(
    polygons: impl Iterator<Item = &'a mut Vec<Point>>,
    existing: &[&Vec<Point>],
    from: &View,
    to: &View,
) {
    for polygon in polygons.filter(|polygon| existing.contains(&&**polygon)) {
        polygon.iter_mut().for_each(|corner| *corner = from.carry(*corner, to));
    }
}
