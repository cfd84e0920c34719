//! Turns an RGB-IR frame into one that the rest of the ISP knows: Bayer without the infrared,
//! or monochrome from all the light.
//!
//! Either way the result is scaled to be as bright as the sensor's green pixels were. It then
//! reaches full scale about where they do, so exposure control keeps them from clipping although
//! it never sees the infrared that fills them.

pub(crate) mod band;
pub(crate) mod kernels;
mod layout;
mod survey;

use tapetum_frame::{Encoding, Mosaic, RawFormat, RawFrame, Transfer};

use crate::{
    input::Input,
    workers::{Queue, Workers},
};
use band::{Conversion, Stages};
use kernels::{BITS, Mix};
pub use layout::RgbIr;
use survey::{Shares, Survey};

/// The share of the way that the scaling goes in a frame, so that noise and motion do not flicker.
const EASING: f32 = 0.125;

pub(crate) struct Converter {
    input: Input,
    survey: Survey,
    eased: Option<Shares>,
    /// One for each thread.
    stages: Vec<Stages>,
    encoding: Encoding,
    words: Vec<u8>,
}

pub(crate) struct Converted<'a> {
    pub(crate) frame: RawFrame<'a>,
    /// The site whose green was sampled. The other is interpolated, and so looks less noisy.
    pub(crate) sampled_green: usize,
    pub(crate) visible_share: Option<f32>,
}

impl Converter {
    pub(crate) fn new(input: Input, threads: usize) -> Self {
        let transfer = match input.encoding.transfer {
            Transfer::ToneMapped => Transfer::ToneMapped,
            _ => Transfer::Linear,
        };
        Self {
            survey: Survey::new(&input),
            eased: None,
            stages: (0..threads).map(|_| Stages::new(&input)).collect(),
            encoding: Encoding { transfer, black_level: kernels::black(&input).into() },
            words: vec![0; 8 * input.quads * input.quad_rows],
            input,
        }
    }

    pub(crate) fn takes(&self, frame: &RawFrame) -> bool {
        self.input.describes(frame)
    }

    pub(crate) fn mix(&self, rgb_ir: &RgbIr) -> Mix {
        Mix::new(&self.input, rgb_ir, self.eased.unwrap_or(Shares::ALL_VISIBLE))
    }

    pub(crate) fn convert(
        &mut self,
        workers: &Workers,
        frame: &RawFrame,
        rgb_ir: &RgbIr,
    ) -> Converted<'_> {
        let seen = self.survey.take(workers.simd, &self.input, frame, rgb_ir);
        if let Some(seen) = seen {
            self.eased = Some(self.eased.unwrap_or(seen).towards(seen, EASING));
        }
        let (input, mix) = (&self.input, &self.mix(rgb_ir));

        let (rows, stride) = (input.quad_rows.div_ceil(self.stages.len()), 4 * input.quads);
        let parts = &Queue::new((0..).step_by(rows).zip(self.words.chunks_mut(2 * rows * stride)));
        let jobs = self.stages.iter_mut();
        workers.run_all(jobs.map(|stages| Conversion { stages, input, mix, frame, parts }));

        let mosaic = if rgb_ir.monochrome { Mosaic::Mono } else { rgb_ir.site.order() };
        let format = RawFormat { mosaic, bits: BITS, packed: false, ..input.format };
        Converted {
            frame: RawFrame { format, encoding: &self.encoding, stride, data: &self.words },
            sampled_green: mix.tile.green,
            visible_share: seen.map(|shares| shares.visible),
        }
    }
}
