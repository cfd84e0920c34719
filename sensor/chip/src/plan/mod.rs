//! Everything that follows from a board, a set-up and a mode, or the reason that they clash.

mod brief;
mod checks;
mod context;

use tapetum_frame::{Encoding, InfraredSite, Mosaic, RawFormat, SensorMode};

pub(crate) use self::{brief::Brief, context::Context};
use crate::{
    Board, Extras, Halving, Interface, Model, Overrides, Refusal, Setup, Trigger, embedded,
    gain::GainStages, output::Output, pll::Pll, timing::Timing,
};

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Plan {
    pub model: Model,
    pub mode: SensorMode,
    pub setup: Setup,
    pub extras: Extras,
    pub overrides: Overrides,
    pub interface: Interface,
    pub output: Output,
    pub pll: Pll,
    /// A and B.
    pub contexts: [Context; 2],
    pub gain: GainStages,
    pub embedded_rows: bool,
    /// What the receiver is asked for, embedded rows included.
    pub capture: RawFormat,
    /// The width of a sample as the receiver really stores it.
    pub stored_bits: u8,
    pub encoding: Encoding,
}

/// Whether the set-up works in every mode that the model has, so that no later change of mode
/// can fail.
pub fn check(model: Model, board: &Board, setup: &Setup) -> Result<(), Refusal> {
    Extras::default().check(model, board, setup)
}

/// The highest frame rate that works in every mode, whatever the set-up's own rate is.
pub fn max_fps(model: Model, board: &Board, setup: &Setup) -> Result<f64, Refusal> {
    Extras::default().max_fps(model, board, setup)
}

impl Extras {
    /// As [`check`](crate::check), with these choices.
    pub fn check(&self, model: Model, board: &Board, setup: &Setup) -> Result<(), Refusal> {
        let brief = Brief { model, board, overrides: Overrides::default(), setup, extras: *self };
        model.modes().iter().try_for_each(|&mode| brief.plan(mode).map(drop))
    }

    /// As [`max_fps`](crate::max_fps), for the context that `setup` selects.
    pub fn max_fps(&self, model: Model, board: &Board, setup: &Setup) -> Result<f64, Refusal> {
        let (setup, extras) = (&Setup { fps: 1.0, ..setup.clone() }, Self { fps_b: None, ..*self });
        let brief = Brief { model, board, overrides: Overrides::default(), setup, extras };
        let least = |least: f64, &mode| Ok(least.min(brief.plan(mode)?.context().max_fps));
        model.modes().iter().try_fold(f64::MAX, least)
    }
}

impl Brief<'_> {
    pub(crate) fn plan(&self, mode: SensorMode) -> Result<Plan, Refusal> {
        checks::check_features(self, mode)?;
        let Self { model, board, overrides, setup, extras } = *self;
        let output = Output::of(setup, mode);
        let pll = Pll::solve(model, board, output.bits())?;
        let copies = if output == Output::Interleaved { 2 } else { 1 };
        let contexts = Context::pair(self, pll.pixel_clock_hz(), copies)?;
        let [width, rows] = contexts[usize::from(setup.context_b)].size().map(u32::from);
        // The AR0130's own exposure needs the statistics, which it cannot make without the rows.
        let embedded_rows = setup.on_chip_exposure
            || (board.embedded_rows && setup.embedded_rows && width >= embedded::MIN_WIDTH);
        let extra_rows =
            if embedded_rows { embedded::ROWS_ABOVE + embedded::ROWS_BELOW } else { 0 };
        let height = rows * u32::from(copies) + extra_rows;
        let bits = output.bits().min(board.data_lines.unwrap_or(u8::MAX));
        let stored_bits = stored_bits(bits, board.bit_shift)?;
        let mosaic = shifted(board.mosaic, mosaic_shift(setup, &overrides));
        Ok(Plan {
            model,
            mode,
            setup: setup.clone(),
            extras,
            overrides,
            interface: board.interface_of(model),
            output,
            pll,
            contexts,
            gain: GainStages {
                model,
                hdr: mode != SensorMode::Linear,
                conversion: board.conversion_gain.or(model.facts().conversion_gain),
            },
            embedded_rows,
            capture: RawFormat { width, height, mosaic, bits, packed: false },
            stored_bits,
            encoding: output.encoding(board, output.pedestal(model, setup), stored_bits)?,
        })
    }

    /// Of contexts A and B.
    fn halvings(&self) -> [Halving; 2] {
        let a = self.extras.halving.unwrap_or(self.setup.subsampling.into());
        [a, self.extras.halving_b.unwrap_or(a)]
    }
}

impl Plan {
    pub(crate) fn is_hdr(&self) -> bool {
        self.mode != SensorMode::Linear
    }

    /// The one in use.
    pub(crate) fn context(&self) -> &Context {
        &self.contexts[usize::from(self.setup.context_b)]
    }

    pub(crate) fn timing(&self) -> Timing {
        self.context().timing
    }

    /// A slave with a longer frame would miss pulses, and a stereo pair would fall out of step.
    pub(crate) fn may_stretch_frames(&self) -> bool {
        self.setup.trigger != Trigger::Slave && !self.starts_synchronised()
    }

    pub(crate) fn starts_synchronised(&self) -> bool {
        self.setup.trigger == Trigger::Level && self.extras.synchronised_start
    }

    /// On the RGB-IR part, every window starts on an infrared pixel.
    pub(crate) fn infrared_site(&self) -> InfraredSite {
        let [column, row] = mosaic_shift(&self.setup, &self.overrides).map(u8::from);
        InfraredSite { column, row }
    }
}

/// Whether the first column and the first row are of the other colour.
fn mosaic_shift(setup: &Setup, overrides: &Overrides) -> [bool; 2] {
    [setup.mirror && overrides.mirror_shifts_mosaic, setup.flip && overrides.flip_shifts_mosaic]
}

fn shifted(mosaic: Mosaic, shift: [bool; 2]) -> Mosaic {
    let [across, down] = shift.map(usize::from);
    let matches = |other: &Mosaic| {
        (0..2).all(|x| other.channel_at(x, 0) == mosaic.channel_at(x + across, down))
    };
    Mosaic::BAYER.into_iter().find(matches).unwrap_or(mosaic)
}

fn stored_bits(bits: u8, shift: i8) -> Result<u8, Refusal> {
    let stored = bits.saturating_add_signed(shift);
    if (shift == 0 && bits == 8) || (bits > 8 && (9..=16).contains(&stored)) {
        return Ok(stored);
    }
    Err(Refusal::new(
        "bit_shift",
        format!("{bits}-bit samples cannot be stored shifted by {shift}"),
    ))
}
