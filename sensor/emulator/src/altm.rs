//! Adaptive local tone mapping.
//!
//! Assumed throughout, since onsemi does not publish the method: a photoreceptor curve whose
//! half-way point follows the brightness of the frame and, less closely, of the neighbourhood.
//! It keeps what matters to a driver: the output's brightness says nothing about exposure.

use crate::{pixels::greater, registers::*};

const COLUMNS: usize = 9;
const ROWS: usize = 6;
const SAMPLE_STEP: usize = 16;
/// The half-way point over the adapted level, which puts that level at middle grey.
const HALF_WAY: f32 = 4.3;
/// It does not adapt to less than this, so darkness stays dark.
const DARK_FLOOR: f32 = 12.0;
/// Green is this much above the mean of a grey block, and must not clip.
const GREEN_HEADROOM: f32 = 1.25;

type Grid = [[f32; COLUMNS]; ROWS];

#[derive(Default)]
pub(crate) struct Altm {
    /// The logarithm of each neighbourhood's level, damped over frames.
    adapted: Option<Grid>,
    half_ways: Grid,
    sums: Grid,
    counts: Grid,
    above: Vec<f32>,
    pairs: Vec<f32>,
}

impl Altm {
    /// Maps a row of 16-bit levels to 12 bits, keeping the ratios between colours.
    #[inline(always)]
    pub(crate) fn map(&mut self, y: usize, height: usize, levels: &mut [f32]) {
        let width = levels.len();
        if y == 0 {
            self.above.clear();
            self.above.extend_from_slice(levels);
            self.pairs.resize(width + 1, 0.0);
        }
        for ((pair, above), level) in self.pairs.iter_mut().zip(&mut self.above).zip(&*levels) {
            (*pair, *above) = (*above + level, *level);
        }
        self.pairs[width] = self.pairs[width - 2];
        let down = y as f32 * (ROWS - 1) as f32 / height as f32;
        if y % SAMPLE_STEP == 1 {
            self.sample(down.round() as usize);
        }

        let (upper, lower) = (self.half_ways[down as usize], self.half_ways[down as usize + 1]);
        let half_way =
            |column: usize| upper[column] + (lower[column] - upper[column]) * down.fract();
        let cell = width.div_ceil(COLUMNS - 1);
        for (column, levels) in levels.chunks_mut(cell).enumerate() {
            let (start, slope) =
                (half_way(column), (half_way(column + 1) - half_way(column)) / cell as f32);
            let pairs = &self.pairs[column * cell..][..levels.len() + 1];
            for (x, (level, (left, right))) in
                levels.iter_mut().zip(pairs.iter().zip(&pairs[1..])).enumerate()
            {
                let brightness = greater(left + right, 0.0) * (GREEN_HEADROOM / 4.0);
                *level *=
                    4095.0 / (brightness + greater(start + slope * x as i32 as f32, DARK_FLOOR));
            }
        }
    }

    fn sample(&mut self, row: usize) {
        let width = self.above.len();
        for x in (0..width).step_by(SAMPLE_STEP) {
            let column = (x * (COLUMNS - 1) + width / 2) / width;
            let brightness = (self.pairs[x] + self.pairs[x + 1]) / 4.0;
            self.sums[row][column] += brightness.clamp(1.0, 65535.0).ln();
            self.counts[row][column] += 1.0;
        }
    }

    /// Takes in the frame just mapped, if there was one, for the next.
    pub(crate) fn adapt(&mut self, registers: &Registers) {
        let (sums, counts) = (std::mem::take(&mut self.sums), std::mem::take(&mut self.counts));
        let total = |grid: &Grid| grid.as_flattened().iter().sum::<f32>();
        if total(&counts) == 0.0 {
            self.adapted = None;
            return;
        }
        let whole = total(&sums) / total(&counts);
        let mut seen = sums;
        for (seen, count) in seen.as_flattened_mut().iter_mut().zip(counts.as_flattened()) {
            *seen = (*seen + whole) / (count + 1.0);
        }
        let share = f32::from(registers.get(ALTM_DAMPER).clamp(1, 16)) / 16.0;
        let adapted = self.adapted.get_or_insert(seen);
        for (adapted, seen) in adapted.as_flattened_mut().iter_mut().zip(seen.as_flattened()) {
            *adapted += share * (seen - *adapted);
        }
        let key = total(adapted) / (COLUMNS * ROWS) as f32;
        let locality = (f32::from(registers.get(ALTM_POWER_OFFSET)) / 128.0).min(0.8);
        let half_way =
            |local: f32| HALF_WAY * (key + locality * (local - key)).exp().max(DARK_FLOOR);
        self.half_ways = adapted.map(|row| row.map(half_way));
    }
}
