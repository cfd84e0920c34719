//! Merging line-interleaved T1 and T2 rows into one 16-bit linear frame.

use tapetum_frame::{Encoding, RawFormat, RawFrame, Transfer};

/// The share of T1's range over which T2 takes over, clear of T1's soft saturation.
const BLEND_FROM: f32 = 0.8;
const BLEND_TO: f32 = 0.95;
/// Kept below black so that noise in the dark averages to zero.
const PEDESTAL: f32 = 168.0;

static MERGED: Encoding = Encoding { transfer: Transfer::Linear, black_level: PEDESTAL };

#[derive(Debug, Default)]
pub(crate) struct Merger {
    rows: [Vec<u16>; 2],
    merged: Vec<u8>,
}

impl Merger {
    /// Even rows are T1, and each is followed by its T2. Full scale is T2's saturation.
    pub(crate) fn merge(&mut self, rows: &RawFrame<'_>, ratio: u8) -> RawFrame<'_> {
        let format =
            RawFormat { height: rows.format.height / 2, bits: 16, packed: false, ..rows.format };
        let black = rows.encoding.black_level;
        let per_code = 1.0 / (f32::from(rows.format.max_code()) - black);
        let per_ratio = 1.0 / f32::from(ratio.max(1));
        self.merged.resize(format.frame_bytes(), 0);
        self.rows.iter_mut().for_each(|row| row.resize(format.width as usize, 0));
        let [long, short] = &mut self.rows;
        for (y, out) in self.merged.chunks_exact_mut(format.row_bytes()).enumerate() {
            rows.unpack_row(2 * y, long);
            rows.unpack_row(2 * y + 1, short);
            for ((out, &long), &short) in out.as_chunks_mut().0.iter_mut().zip(&*long).zip(&*short)
            {
                let long = (f32::from(long) - black) * per_code;
                let short = (f32::from(short) - black) * per_code;
                let weight =
                    ((long - BLEND_FROM) * (1.0 / (BLEND_TO - BLEND_FROM))).clamp(0.0, 1.0);
                let level = long * per_ratio * (1.0 - weight) + short * weight;
                *out = ((level * (65535.0 - PEDESTAL) + (PEDESTAL + 0.5)) as u16).to_le_bytes();
            }
        }
        RawFrame { format, encoding: &MERGED, stride: format.row_bytes(), data: &self.merged }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_merge_is_linear_in_light_from_black_to_t2_saturation() {
        let light: Vec<f32> = (0..64).map(|step| (step as f32 / 63.0).powi(4)).collect();
        let row = |gain: f32| -> Vec<u8> {
            let code = |light: &f32| (168.0 + (light * gain).min(1.0) * 3927.0).round() as u16;
            light.iter().flat_map(|light| code(light).to_le_bytes()).collect()
        };
        let data = [row(16.0), row(1.0)].concat().repeat(8);
        let encoding = Encoding { transfer: Transfer::Linear, black_level: 168.0 };
        let format = "64x16:grbg12".parse().unwrap();
        let mut merger = Merger::default();
        let merged =
            merger.merge(&RawFrame { format, encoding: &encoding, stride: 128, data: &data }, 16);
        let mut codes = [0; 64];
        merged.unpack_row(7, &mut codes);
        for (code, light) in codes.into_iter().zip(light) {
            let expected = 168.0 + light * 65367.0;
            let tolerance = if light < 0.04 { 1.1 } else { 9.0 };
            assert!((f32::from(code) - expected).abs() < tolerance, "{code} for {expected}");
        }
    }
}
