//! Measures the noise at each brightness, so that denoise follows gain, temperature and HDR
//! ratio on any sensor without a calibration.

use crate::{input::Input, thumbnail::Thumbnail};

/// The standard deviation of roots, for each of their eight highest octaves.
pub(crate) type NoiseProfile = [u16; 8];
pub(crate) const FIRST_OCTAVE: u16 = 5;

const SAMPLES: usize = 4096;
const LEAST_SAMPLES_IN_OCTAVE: usize = 32;
const FRAMES_BETWEEN_MEASUREMENTS: usize = 4;
/// Texture and motion only ever add to a difference, so a low quantile sees past them.
/// Of a normal distribution, this share lies within this many standard deviations.
const QUANTILE: (f32, f32) = (0.4, 0.524);

#[derive(Default)]
pub(crate) struct NoiseMeter {
    profile: NoiseProfile,
    frames_to_wait: usize,
    previous: Vec<f32>,
    /// For each octave, differences from the neighbours and from the last measurement.
    differences: [[Vec<f32>; 2]; 8],
}

impl NoiseMeter {
    pub(crate) fn forget(&mut self) {
        self.frames_to_wait = 0;
        self.previous.clear();
    }

    pub(crate) fn update(&mut self, input: &Input, thumbnail: &Thumbnail) -> NoiseProfile {
        if self.frames_to_wait == 0 {
            self.collect(input, thumbnail);
            self.profile = complete(estimate(&mut self.differences));
            self.frames_to_wait = FRAMES_BETWEEN_MEASUREMENTS;
        }
        self.frames_to_wait -= 1;
        self.profile
    }

    fn collect(&mut self, input: &Input, thumbnail: &Thumbnail) {
        self.differences.as_flattened_mut().iter_mut().for_each(Vec::clear);
        let stride = (thumbnail.width * thumbnail.rows.len()).div_ceil(SAMPLES);
        let samples = thumbnail.rows.iter().enumerate().flat_map(|(y, row)| {
            row.greens.iter().zip(&row.clipped).skip(y * 3 % stride).step_by(stride)
        });
        let scale = input.root_scale();
        for (index, (greens, &clipped)) in samples.enumerate() {
            let [before, middle, after] =
                greens.map(|level| ((f32::from(level) - input.black).max(0.0) * scale).sqrt());
            let previous = self.previous.get_mut(index).map(|past| std::mem::replace(past, middle));
            if previous.is_none() {
                self.previous.push(middle);
            }
            if !clipped {
                let octave = ((before + middle + after) as u32 / 3).max(1).ilog2() as usize;
                let [spatial, temporal] =
                    &mut self.differences[octave.saturating_sub(FIRST_OCTAVE.into()).min(7)];
                spatial.push((before + after - 2.0 * middle).abs() / 6_f32.sqrt());
                temporal.extend(previous.map(|past| (middle - past).abs() / 2_f32.sqrt()));
            }
        }
    }
}

fn sigma(differences: &mut [f32]) -> Option<f32> {
    let rank = (differences.len() as f32 * QUANTILE.0) as usize;
    (differences.len() >= LEAST_SAMPLES_IN_OCTAVE)
        .then(|| *differences.select_nth_unstable_by_key(rank, |d| d.to_bits()).1 / QUANTILE.1)
}

/// Texture inflates the spatial estimate and motion the temporal one, so the lower is better.
/// A first or repeated frame has no temporal estimate. A rare brightness may then be all edges,
/// and is not believed to be much noisier than the most common one.
fn estimate(differences: &mut [[Vec<f32>; 2]; 8]) -> [Option<f32>; 8] {
    let commonest = (0..8).max_by_key(|&octave| differences[octave][0].len()).unwrap_or(0);
    let sigmas = differences.each_mut().map(|both| both.each_mut().map(|kind| sigma(kind)));
    let plausible = 2.5 * sigmas[commonest][0].unwrap_or(0.0);
    sigmas.map(|[spatial, temporal]| {
        Some(spatial?.min(temporal.filter(|&sigma| sigma > 0.0).unwrap_or(plausible)))
    })
}

/// Gives unmeasured octaves the noise of the nearest measured one.
fn complete(measured: [Option<f32>; 8]) -> NoiseProfile {
    let mut sigmas: [f32; 8] = std::array::from_fn(|octave| {
        let known = (0..8).filter_map(|other: usize| Some((other, measured[other]?)));
        known.min_by_key(|(other, _)| other.abs_diff(octave)).map_or(0.0, |(_, sigma)| sigma)
    });
    // Near black, half the noise is cut off and the rest looks smaller than it is.
    for octave in (0..7).rev() {
        if f32::from(1_u16 << (FIRST_OCTAVE + octave as u16)) < 2.0 * sigmas[octave + 1] {
            sigmas[octave] = sigmas[octave].max(sigmas[octave + 1]);
        }
    }
    sigmas.map(|sigma| (sigma.round() as u16).clamp(2, 1023))
}
