//! Lens shading from a frame of an evenly lit white surface.

use tapetum_frame::Shading;

use super::{CalibrationError, photograph::Photograph};
use crate::tuning::SHADING_COLUMNS;

const SHADING_ROWS: usize = 11;
const DARKEST_CENTRE: f32 = 0.05;
/// Lenses fall off smoothly; a step of this factor between neighbours is something in view.
const STEEPEST_STEP: f32 = 1.5;

pub(super) fn shading(photograph: &Photograph) -> Result<Shading, CalibrationError> {
    let (right, bottom) = (photograph.width as f32 - 1.0, photograph.height as f32 - 1.0);
    let reach = right / (SHADING_COLUMNS - 1) as f32 / 6.0;
    let sample = |index: usize| {
        let x = (index % SHADING_COLUMNS) as f32 / (SHADING_COLUMNS - 1) as f32 * right;
        let y = (index / SHADING_COLUMNS) as f32 / (SHADING_ROWS - 1) as f32 * bottom;
        photograph.sample([x, y], reach)
    };
    let samples: Vec<_> = (0..SHADING_COLUMNS * SHADING_ROWS).map(sample).collect();
    let centre = samples[samples.len() / 2].colour;
    if centre[1] < DARKEST_CENTRE || samples.iter().any(|sample| sample.clipped) {
        return Err(CalibrationError::FlatExposure);
    }
    let gains: Vec<[f32; 3]> =
        samples.iter().map(|sample| [0, 1, 2].map(|c| centre[c] / sample.colour[c])).collect();
    let steep = |a: &[f32; 3], b: &[f32; 3]| (a[1] / b[1]).max(b[1] / a[1]) > STEEPEST_STEP;
    let across = gains
        .chunks(SHADING_COLUMNS)
        .any(|row| row.iter().zip(&row[1..]).any(|(a, b)| steep(a, b)));
    let down = gains.iter().zip(&gains[SHADING_COLUMNS..]).any(|(a, b)| steep(a, b));
    Shading::new(SHADING_COLUMNS, gains)
        .filter(|_| !across && !down)
        .ok_or(CalibrationError::FlatUneven)
}
