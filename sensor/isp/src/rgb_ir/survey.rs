//! How much of a frame's light is infrared.

use std::array::from_fn;

use tapetum_frame::RawFrame;

use super::layout::{RgbIr, Tile};
use crate::{
    input::Input,
    lanes::{Job, LANES, Lanes, Simd},
    reader::{Levels, Reader},
    rows::{Plane, planes},
};

/// Rows of quads from one that is read to the next.
const STEP: usize = 8;
/// Quads in a row that are added up into one sample, so that noise hardly moves its shares.
const RUN: usize = 2 * LANES;

/// Relative to what the green pixels see.
#[derive(Clone, Copy, Debug)]
pub(super) struct Shares {
    /// What is left of it without the infrared.
    pub(super) visible: f32,
    /// The mean of all four pixels.
    pub(super) mean: f32,
}

impl Shares {
    pub(super) const ALL_VISIBLE: Self = Self { visible: 1.0, mean: 1.0 };

    pub(super) fn towards(self, other: Self, share: f32) -> Self {
        Self {
            visible: self.visible + (other.visible - self.visible) * share,
            mean: self.mean + (other.mean - self.mean) * share,
        }
    }
}

pub(super) struct Survey {
    reader: Reader,
    sites: [Plane; 4],
    /// The mean level at each site, for each run that has no clipped pixel.
    samples: Vec<[f32; 4]>,
}

impl Survey {
    pub(super) fn new(input: &Input) -> Self {
        let reader = Reader::new(input.format, STEP);
        Self { reader, sites: planes(input.quads), samples: Vec::new() }
    }

    /// `None` if all of the frame is clipped or black.
    pub(super) fn take(
        &mut self,
        simd: Simd,
        input: &Input,
        frame: &RawFrame,
        rgb_ir: &RgbIr,
    ) -> Option<Shares> {
        simd.run(Sampling { survey: self, input, frame });
        let (tile, [_, response, _]) = (Tile::new(rgb_ir.site), rgb_ir.response.shares());
        let (mut total, mut visible, mut mean) = (0.0, 0.0, 0.0);
        for levels in self.samples.iter().filter(|levels| levels[tile.green] > 0.0) {
            // Weighed by lightness, as the meter does, so that a lamp does not speak for the scene.
            let green = levels[tile.green];
            let weight = green.sqrt();
            total += weight;
            visible += weight * (1.0 - response * levels[tile.infrared] / green);
            mean += weight * levels.iter().sum::<f32>() / (4.0 * green);
        }
        (total > 0.0)
            .then(|| Shares { visible: (visible / total).clamp(0.0, 1.0), mean: mean / total })
    }
}

struct Sampling<'a> {
    survey: &'a mut Survey,
    input: &'a Input,
    frame: &'a RawFrame<'a>,
}

impl Job for Sampling<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { survey: Survey { reader, sites, samples }, input, frame } = self;
        samples.clear();
        for row in (STEP / 2..input.quad_rows).step_by(STEP) {
            reader.read_quads::<V>(frame, &input.expansion, Levels, row, sites);
            for start in (0..input.quads).step_by(RUN) {
                let span = start..(start + RUN).min(input.quads);
                let runs: [_; 4] = from_fn(|site| &sites[site].values()[span.clone()]);
                let peak = |run: &[u16]| run.iter().fold(0, |peak, &level| level.max(peak));
                if runs.iter().all(|run| peak(run) < input.clipped_level()) {
                    samples.push(runs.map(|run| {
                        let sum: u32 = run.iter().map(|&level| u32::from(level)).sum();
                        sum as f32 / run.len() as f32 - input.black
                    }));
                }
            }
        }
    }
}
