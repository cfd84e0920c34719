//! Correction for a lens that darkens and tints the corners.

/// Red, green and blue gains at evenly spaced points of the raw frame, corners included.
#[derive(Clone, Debug, PartialEq)]
pub struct Shading {
    columns: usize,
    rows: usize,
    gains: Vec<[f32; 3]>,
}

impl Shading {
    pub const MAX_GAIN: f32 = 8.0;

    /// Takes gains in reading order. `None` unless they fill a grid of at least two by two
    /// and each is above 0 and at most [`Self::MAX_GAIN`].
    pub fn new(columns: usize, gains: Vec<[f32; 3]>) -> Option<Self> {
        let rows = gains.len().checked_div(columns)?;
        let in_range =
            gains.as_flattened().iter().all(|&gain| gain > 0.0 && gain <= Self::MAX_GAIN);
        (columns >= 2 && rows >= 2 && rows * columns == gains.len() && in_range).then_some(Self {
            columns,
            rows,
            gains,
        })
    }

    pub fn rows(&self) -> usize {
        self.rows
    }

    /// The gains at a place given as fractions of the frame.
    pub fn at(&self, x: f32, y: f32) -> [f32; 3] {
        let locate = |fraction: f32, points: usize| {
            let position = fraction.clamp(0.0, 1.0) * (points - 1) as f32;
            let index = (position as usize).min(points - 2);
            (index, position - index as f32)
        };
        let ((column, across), (row, down)) = (locate(x, self.columns), locate(y, self.rows));
        [0, 1, 2].map(|channel| {
            let [upper, lower] = [row, row + 1].map(|row| {
                let pair = &self.gains[row * self.columns + column..];
                pair[0][channel] + (pair[1][channel] - pair[0][channel]) * across
            });
            upper + (lower - upper) * down
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn gains_are_interpolated_and_bad_grids_refused() {
        let shading = Shading::new(2, vec![[1.0; 3], [2.0; 3], [3.0; 3], [4.0, 4.0, 8.0]]).unwrap();
        assert_eq!(shading.at(1.0, 0.0), [2.0; 3]);
        assert_eq!(shading.at(0.5, 0.5), [2.5, 2.5, 3.5]);
        assert_eq!(Shading::new(0, vec![]), None);
        assert_eq!(Shading::new(2, vec![[1.0; 3]; 5]), None);
        assert_eq!(Shading::new(2, vec![[f32::NAN; 3]; 4]), None);
    }
}
