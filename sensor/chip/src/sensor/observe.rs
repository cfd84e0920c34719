//! What a captured frame is, and what made it.

use embedded_hal::i2c::I2c;
use tapetum_frame::{ChipStatistics, Exposure, RawFormat, RawFrame, SensorMode};

use super::{Sensor, State};
use crate::{
    Error,
    embedded::{self, ROWS_ABOVE, ROWS_BELOW, RegisterRow},
    ledger::Trust,
    output::Output,
    plan::Plan,
    program, readings,
    registers::RESET_REGISTER,
    shutter::Shutter,
};

/// Some receivers repeat their last frame when the sensor stops, so a reset is looked for.
const FRAMES_PER_CHECK: u8 = 8;

/// An image and its facts.
#[derive(Debug)]
pub struct Observation<'a> {
    /// Without embedded rows, and with interleaved exposures merged.
    pub raw: RawFrame<'a>,
    pub mode: SensorMode,
    /// `None` if the chip chose it and does not say.
    pub exposure: Option<Exposure>,
    /// Whether the exposure was read from the frame's own rows, or else modelled.
    pub embedded: bool,
    pub statistics: Option<ChipStatistics>,
}

impl<I: I2c> Sensor<I> {
    /// Takes note of a frame in the capture format. `None` is a frame to discard: too short,
    /// made while the set-up was changing, or of an exposure that cannot be known.
    pub fn observe<'a>(
        &'a mut self,
        sequence: u64,
        data: &'a [u8],
        stride: usize,
    ) -> Result<Option<Observation<'a>>, Error> {
        if !self.keep_pace(sequence)? {
            return Ok(None);
        }
        let plan = &self.plan;
        let format = RawFormat { bits: plan.stored_bits, packed: self.packed, ..plan.capture };
        let whole = RawFrame { format, encoding: &plan.encoding, stride, data };
        if !whole.is_complete() {
            return Ok(None);
        }
        let (modelled, trust) = self.ledger.look_up(sequence);
        let (embedded, mut statistics, mut raw) = match plan.embedded_rows {
            true => split(plan, whole, modelled),
            false => (None, None, whole),
        };
        let usable = match embedded {
            Some(shutter) => trust != Trust::Unusable && (shutter.ratio > 1) == plan.is_hdr(),
            None => trust == Trust::Full,
        };
        if !usable {
            return Ok(None);
        }
        if statistics.is_none() && plan.mode == SensorMode::HdrAltm {
            statistics = Some(readings::statistics(&mut self.bus)?);
        }
        let shutter = embedded.unwrap_or(modelled);
        if plan.output == Output::Interleaved {
            raw = self.merger.merge(&raw, shutter.ratio);
        }
        let known = embedded.is_some() || !plan.setup.on_chip_exposure;
        let exposure = known.then(|| shutter.exposure(plan));
        Ok(Some(Observation {
            raw,
            mode: plan.mode,
            exposure,
            embedded: embedded.is_some(),
            statistics,
        }))
    }

    /// Does the bus work that is tied to frames, and says whether this one is fit to use.
    fn keep_pace(&mut self, sequence: u64) -> Result<bool, Error> {
        let count = self.read_count()?;
        // Until a trigger has started a frame, one that arrives is from before the restart.
        if self.waits_for_trigger() && count == self.count_at_start {
            return Ok(false);
        }
        self.ledger.bound(sequence, count);
        self.last_sequence = Some(sequence);
        self.frames_since_check = (self.frames_since_check + 1) % FRAMES_PER_CHECK;
        if self.frames_since_check == 0 {
            self.check()?;
        }
        if self.state == State::Armed {
            self.state = State::Streaming;
            self.bus.write(RESET_REGISTER, self.control_word())?;
        }
        if self.frames_to_discard == 0 {
            return Ok(self.state == State::Streaming);
        }
        self.frames_to_discard -= 1;
        if self.frames_to_discard == 0 && self.state == State::CorrectingColumns {
            self.bus.write(RESET_REGISTER, program::control_word(&self.plan, false))?;
            (self.wait)(self.plan.timing().frame_period());
            self.stream_for_use()?;
        }
        Ok(false)
    }
}

/// Separates the image from the rows around it, and reads those.
fn split<'a>(
    plan: &Plan,
    whole: RawFrame<'a>,
    modelled: Shutter,
) -> (Option<Shutter>, Option<ChipStatistics>, RawFrame<'a>) {
    let RawFormat { width, height, bits, .. } = whole.format;
    let row = |y: u32| {
        let mut pixels = vec![0; width as usize];
        whole.unpack_row(y as usize, &mut pixels);
        pixels
    };
    let mut registers = RegisterRow::parse(&row(0), bits);
    if plan.setup.on_chip_exposure {
        registers = registers.map(|first| first.with(RegisterRow::parse(&row(1), bits)));
    }
    let shutter = registers.and_then(|registers| Shutter::read(plan, &registers, modelled));
    let full_scale = match plan.is_hdr() {
        true => readings::HDR_FULL_SCALE,
        false => f32::from(4095 - plan.model.facts().pedestal),
    };
    let below = [&row(height - ROWS_BELOW)[..], &row(height - 1)];
    // With the combiner bypassed, it is not known what the chip counts.
    let statistics = embedded::parse_statistics(plan.model, below, bits, full_scale)
        .filter(|_| plan.output != Output::Interleaved);
    let image = RawFrame {
        format: RawFormat { height: height - ROWS_ABOVE - ROWS_BELOW, ..whole.format },
        data: &whole.data[ROWS_ABOVE as usize * whole.stride..],
        ..whole
    };
    (shutter, statistics, image)
}
