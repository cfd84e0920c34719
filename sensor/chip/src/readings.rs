//! What the chip measures, read over the bus.

use embedded_hal::i2c::I2c;
use tapetum_frame::ChipStatistics;

use crate::{
    Board, Bus, Error, Model,
    program::{DARK_LEVEL, QUANTILES},
    registers::*,
};

pub(crate) const HDR_FULL_SCALE: f32 = 65535.0;
const COOL_CALIBRATION_C: f32 = 55.0;
/// A reading outside this means that the calibration words are not what we take them for.
const PLAUSIBLE_C: std::ops::RangeInclusive<f32> = -60.0..=150.0;

/// The statistics of the last HDR frame, from before tone mapping.
pub(crate) fn statistics<I: I2c>(bus: &mut Bus<I>) -> Result<ChipStatistics, Error> {
    let words: [u16; 9] = bus.read_words(AE_MEAN_H)?;
    let level = |first: usize| {
        (u32::from(words[first] & 0xF) << 16 | u32::from(words[first + 1])) as f32 / HDR_FULL_SCALE
    };
    let dark = (f32::from(words[8]) / 65536.0, f32::from(DARK_LEVEL) / HDR_FULL_SCALE);
    let mut quantiles = vec![(QUANTILES[0], level(2)), (QUANTILES[1], level(4))];
    // With all pixels on one side of it, the dividing level is no point of the distribution.
    if (0.01..0.99).contains(&dark.0) {
        quantiles.push(dark);
    }
    quantiles.sort_by(|a, b| a.0.total_cmp(&b.0));
    Ok(ChipStatistics { mean: level(0), histogram: Vec::new(), quantiles })
}

/// The junction temperature, on the line through the chip's two calibration points.
pub(crate) fn temperature_c<I: I2c>(
    bus: &mut Bus<I>,
    model: Model,
    board: &Board,
) -> Result<Option<f32>, Error> {
    let Some(hot_c) = board.hot_calibration_c.or(model.facts().hot_calibration_c) else {
        return Ok(None);
    };
    let count = |word: u16| f32::from(word & model.facts().temperature_mask);
    let [hot, cool] = bus.read_words(TEMPSENS_CALIB1)?.map(count);
    let slope = (hot_c - COOL_CALIBRATION_C) / (hot - cool);
    let celsius = COOL_CALIBRATION_C + (count(bus.read(TEMPSENS_DATA)?) - cool) * slope;
    Ok(PLAUSIBLE_C.contains(&celsius).then_some(celsius))
}
