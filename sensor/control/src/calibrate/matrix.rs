//! The colour matrix that takes a white-balanced chart nearest to its published colours.

use std::array;

use super::chart::{GREYS, Patches, reference};
use crate::tuning::{MATRIX_ENTRIES, Matrix};

/// A pull towards no correction, which keeps noise down when glare has washed the chart out.
const RESTRAINT: f32 = 0.02;

/// The matrix and the mean CIELAB error that is left. `None` if no usable matrix fits.
pub(super) fn fit(patches: &Patches, [red, blue]: [f32; 2]) -> Option<(Matrix, f32)> {
    let greys = || GREYS.filter(|patch| !patches[*patch].clipped);
    let exposure = greys().map(|patch| reference(patch)[1]).sum::<f32>()
        / greys().map(|patch| patches[patch].colour[1]).sum::<f32>();
    let pairs: Vec<([f32; 3], [f32; 3])> = (0..patches.len())
        .filter(|patch| !patches[*patch].clipped)
        .map(|patch| {
            let [r, g, b] = patches[patch].colour;
            ([r * red, g, b * blue].map(|level| level * exposure), reference(patch))
        })
        .collect();
    let matrix: Matrix = array::from_fn(|channel| fit_row(&pairs, channel));
    let error = |(seen, wanted): &([f32; 3], [f32; 3])| {
        let (got, wanted) = (lab(multiply(matrix, *seen)), lab(*wanted));
        (0..3).map(|axis| (got[axis] - wanted[axis]).powi(2)).sum::<f32>().sqrt()
    };
    let usable = matrix.as_flattened().iter().all(|entry| MATRIX_ENTRIES.contains(entry));
    usable.then(|| (matrix, pairs.iter().map(error).sum::<f32>() / pairs.len() as f32))
}

/// Least squares in the row's two free entries; it sums to one, so that grey stays grey.
fn fit_row(pairs: &[([f32; 3], [f32; 3])], channel: usize) -> [f32; 3] {
    let (first, second) = ((channel + 1) % 3, (channel + 2) % 3);
    let (mut aa, mut ab, mut bb, mut ay, mut by) = (RESTRAINT, 0.0, RESTRAINT, 0.0, 0.0);
    for (seen, wanted) in pairs {
        let (a, b) = (seen[first] - seen[channel], seen[second] - seen[channel]);
        let y = wanted[channel] - seen[channel];
        // The eye judges the same error as greater in a darker colour.
        let weight = 1.0 / (wanted[channel] + 0.1);
        aa += weight * a * a;
        ab += weight * a * b;
        bb += weight * b * b;
        ay += weight * a * y;
        by += weight * b * y;
    }
    let determinant = aa * bb - ab * ab;
    let mut row = [0.0; 3];
    (row[first], row[second]) =
        ((ay * bb - by * ab) / determinant, (by * aa - ay * ab) / determinant);
    row[channel] = 1.0 - row[first] - row[second];
    row
}

fn multiply(matrix: Matrix, colour: [f32; 3]) -> [f32; 3] {
    matrix.map(|row| row.iter().zip(colour).map(|(entry, level)| entry * level).sum())
}

fn lab(linear: [f32; 3]) -> [f32; 3] {
    // To XYZ, each as a share of D65's.
    const TO_XYZ: Matrix =
        [[0.4339, 0.3762, 0.1899], [0.2126, 0.7152, 0.0722], [0.0178, 0.1095, 0.8727]];
    let [x, y, z] = multiply(TO_XYZ, linear)
        .map(|t| if t > 0.008856 { t.cbrt() } else { 7.787 * t + 16.0 / 116.0 });
    [116.0 * y - 16.0, 500.0 * (x - y), 200.0 * (y - z)]
}
