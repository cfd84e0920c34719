//! From light to levels: gain, shot and read noise, clipping, and the joining of T1 and T2.

use std::f32::consts::TAU;

use crate::{chip::Part, readout::Readout};

const ADC_FULL_SCALE: f32 = 4095.0;
/// Middle grey, which the scene's median reaches in [`NORMAL_EXPOSURE_S`] at the lowest gain.
const MIDDLE_GREY: f32 = 0.18 * (ADC_FULL_SCALE - 168.0);
const NORMAL_EXPOSURE_S: f32 = 0.002;
/// Above this T1 level the combiner takes T2.
const T1_BARRIER: f32 = 3700.0;
/// Assumed: read noise in electrons at low and high conversion gain, and the ADC's in codes.
const READ_NOISE: [f32; 2] = [6.0, 2.4];
const ADC_NOISE: f32 = 0.8;
/// Assumed: the share of noise that ADACD leaves.
const ADACD_RESIDUE: f32 = 0.75;

/// Unlike `f32::min`, this compiles to one vector instruction.
#[inline(always)]
pub(crate) fn lesser(a: f32, b: f32) -> f32 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn greater(a: f32, b: f32) -> f32 {
    if a > b { a } else { b }
}

/// Normal deviates, drawn once. A row takes a run of them from a random place.
pub(crate) struct Noise {
    deviates: Vec<f32>,
    random: fastrand::Rng,
}

impl Noise {
    const PLACES: usize = 1 << 15;
    const LONGEST_ROW: usize = 2048;

    pub(crate) fn new() -> Self {
        let mut random = fastrand::Rng::with_seed(0x0230);
        let deviate = |_| (-2.0 * (1.0 - random.f32()).ln()).sqrt() * (TAU * random.f32()).cos();
        let deviates = (0..Self::PLACES + Self::LONGEST_ROW).map(deviate).collect();
        Self { deviates, random }
    }

    pub(crate) fn row(&mut self) -> &[f32] {
        &self.deviates[self.random.usize(..Self::PLACES)..]
    }

    pub(crate) fn fixed_row(&self) -> &[f32] {
        &self.deviates
    }
}

/// The analog chain at one gain. Exposures are in seconds of the scene's median light.
pub(crate) struct Pixels {
    codes_per_second: f32,
    /// A level's variance is `shot * level + floor`.
    shot: f32,
    floor: f32,
    /// What the combiner multiplies T1 by, so that 16 bits end where T2 saturates.
    t1_scale: f32,
}

impl Pixels {
    pub(crate) fn new(part: &Part, readout: &Readout, adacd: bool) -> Self {
        let gain = readout.analog_gain / part.lowest_gain;
        let codes_per_electron = gain * ADC_FULL_SCALE / part.full_well;
        let read = READ_NOISE[usize::from(readout.high_conversion_gain)] * codes_per_electron;
        let averaged =
            [readout.columns, readout.rows].iter().filter(|a| a.halved && a.binned).count();
        let residue = if adacd { ADACD_RESIDUE.powi(2) } else { 1.0 } / (1 << averaged) as f32;
        Self {
            codes_per_second: gain * MIDDLE_GREY / NORMAL_EXPOSURE_S,
            shot: residue * codes_per_electron,
            floor: residue * (read * read + ADC_NOISE * ADC_NOISE),
            t1_scale: 16.0 / readout.ratio,
        }
    }

    #[inline(always)]
    fn convert(&self, exposure: f32, deviate: f32) -> f32 {
        let level = lesser(exposure * self.codes_per_second, 4.0 * ADC_FULL_SCALE);
        lesser(level + deviate * (self.shot * level + self.floor).sqrt(), ADC_FULL_SCALE)
    }

    #[inline(always)]
    pub(crate) fn read(&self, exposures: &[f32], noise: &[f32], levels: &mut [f32]) {
        for ((level, &exposure), &deviate) in levels.iter_mut().zip(exposures).zip(noise) {
            *level = self.convert(exposure, deviate);
        }
    }

    #[inline(always)]
    pub(crate) fn combine(&self, long: &[f32], short: &[f32], noise: &[f32], levels: &mut [f32]) {
        let barrier = T1_BARRIER / self.codes_per_second;
        for (((level, &long), &short), &deviate) in
            levels.iter_mut().zip(long).zip(short).zip(noise)
        {
            let (exposure, scale) =
                if long < barrier { (long, self.t1_scale) } else { (short, 16.0) };
            *level = scale * self.convert(exposure, deviate);
        }
    }
}
