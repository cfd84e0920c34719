//! Measures of a picture's luma. Long rows are sampled, since tests are not optimised.

use tapetum_frame::Picture;

/// Of a rectangle given as fractions of the picture, in codes.
pub(crate) fn mean_of(picture: &Picture, [left, right]: [f32; 2], [top, bottom]: [f32; 2]) -> f32 {
    let (width, height) = (picture.width(), picture.height());
    let span = |from: f32, to: f32, size: usize| {
        (from * size as f32).round() as usize..(to * size as f32).round() as usize
    };
    let (mut sum, mut count) = (0, 0);
    for y in span(top, bottom, height).step_by(height / 150 + 1) {
        let row = &picture.planes()[0][y * width..][span(left, right, width)];
        for code in row.iter().step_by(width / 200 + 1) {
            (sum, count) = (sum + u32::from(*code), count + 1);
        }
    }
    sum as f32 / count as f32
}

/// Above black.
pub(crate) fn mean(picture: &Picture) -> f32 {
    mean_of(picture, [0.0, 1.0], [0.0, 1.0]) - f32::from(Picture::BLACK_LUMA)
}

pub(crate) fn deviation(picture: &Picture) -> f32 {
    let samples: Vec<f32> =
        picture.planes()[0].iter().step_by(37).map(|code| f32::from(*code)).collect();
    let mean = samples.iter().sum::<f32>() / samples.len() as f32;
    (samples.iter().map(|code| (code - mean).powi(2)).sum::<f32>() / samples.len() as f32).sqrt()
}

/// From the least to the greatest, over the mean.
pub(crate) fn spread(values: &[f32]) -> f32 {
    let (least, most) =
        values.iter().fold((f32::MAX, f32::MIN), |(a, b), value| (a.min(*value), b.max(*value)));
    (most - least) * values.len() as f32 / values.iter().sum::<f32>()
}
