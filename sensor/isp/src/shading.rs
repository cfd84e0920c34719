//! Lens shading gains, spread out to the size of the frame.

use tapetum_frame::Shading;

use crate::{
    fixed_point::fixed,
    input::Input,
    rows::{Plane, planes},
};

pub(crate) struct ShadingMap {
    /// For each row of the grid and each channel, the Q13 gains for roots. The least is one.
    rows: Vec<[Plane; 3]>,
    quad_rows: usize,
    /// The factor that was taken out of every gain to make it so.
    pub(crate) common_gain: f32,
}

impl ShadingMap {
    pub(crate) fn new(shading: &Shading, input: &Input) -> Self {
        let gains = |row: usize| {
            let y = row as f32 / (shading.rows() - 1) as f32;
            (0..input.quads)
                .map(move |quad| shading.at((quad as f32 + 0.5) / input.quads as f32, y))
        };
        let common_gain = (0..shading.rows()).flat_map(gains).flatten().fold(1.0, f32::min);
        let rows = (0..shading.rows()).map(|row| {
            let mut channels = planes(input.quads);
            for (channel, plane) in channels.iter_mut().enumerate() {
                let values = plane.write(plane.blocks()).as_flattened_mut();
                for (value, gains) in values.iter_mut().zip(gains(row)) {
                    *value = fixed((gains[channel] / common_gain).sqrt(), 13);
                }
            }
            channels
        });
        Self { rows: rows.collect(), quad_rows: input.quad_rows, common_gain }
    }

    /// The gains above and below a row of quads, and the Q15 share of the lower.
    pub(crate) fn around(&self, row: usize) -> (&[Plane; 3], &[Plane; 3], u16) {
        let position = (row as f32 + 0.5) / self.quad_rows as f32 * (self.rows.len() - 1) as f32;
        let upper = position as usize;
        (&self.rows[upper], &self.rows[upper + 1], fixed(position.fract(), 15))
    }
}
