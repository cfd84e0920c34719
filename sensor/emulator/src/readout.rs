//! What a set of register values means for one frame.

use crate::{
    Assumptions, Chip, NoFrame,
    own_exposure::OwnExposure,
    registers::*,
    timing::{self, require},
};

/// The line buffers that hold T1 until T2 is read.
const MAX_T2_ROWS: f64 = 70.0;

/// The columns or the rows that are read.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Axis {
    pub first: usize,
    /// Of the array, before skipping or binning.
    pub span: usize,
    /// Two are read and two passed over.
    pub halved: bool,
    /// Those passed over are averaged in.
    pub binned: bool,
    pub reversed: bool,
    /// A reversed readout starts on the last place, and so with the other colour.
    pub shifts_mosaic: bool,
}

impl Axis {
    fn new([first, last]: [u16; 2], array: usize) -> Result<Self, NoFrame> {
        let (first, last) = (usize::from(first), usize::from(last));
        require(first + 3 <= last && last + 1 < array, "the window is outside the array")?;
        let span = last - first + 1;
        Ok(Self {
            first,
            span,
            halved: false,
            binned: false,
            reversed: false,
            shifts_mosaic: false,
        })
    }

    pub(crate) fn len(&self) -> usize {
        if self.halved { self.span / 4 * 2 } else { self.span }
    }

    /// The two places on the array whose mean is an output pixel. They differ only in binning.
    /// Reversed readout starts one past the end, which keeps the Bayer order.
    pub(crate) fn sources(&self, index: usize) -> [usize; 2] {
        let offset = if self.halved { index / 2 * 4 + index % 2 } else { index };
        [offset, offset + 2 * usize::from(self.halved && self.binned)].map(|offset| {
            let end = self.first + self.span - usize::from(self.shifts_mosaic);
            if self.reversed { end - offset } else { self.first + offset }
        })
    }
}

/// What becomes of the exposures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Path {
    Linear,
    Combined,
    ToneMapped,
    /// Each T1 row is followed by its T2 row.
    LineInterleaved,
}

#[derive(Clone, Debug)]
pub(crate) struct Readout {
    pub columns: Axis,
    pub rows: Axis,
    pub path: Path,
    pub bits: u8,
    pub companded: bool,
    pub pedestal: f32,
    /// Of the pixel clock.
    pub clock_s: f64,
    pub row_s: f64,
    pub frame_s: f64,
    /// The part of the frame before its first row.
    pub blanking_s: f64,
    pub t1_s: f64,
    pub t2_s: f64,
    pub ratio: f32,
    /// Column amplifier times conversion gain.
    pub analog_gain: f32,
    pub high_conversion_gain: bool,
    /// In the reading order of the mosaic.
    pub digital_gains: [f32; 4],
    pub register_rows: bool,
    pub statistics_rows: bool,
}

impl Readout {
    pub(crate) fn new(
        chip: Chip,
        registers: &Registers,
        extclk_hz: u32,
        assumptions: &Assumptions,
    ) -> Result<Self, NoFrame> {
        let own = OwnExposure::is_on(chip, registers).then(|| with_own_exposure(registers));
        let registers = own.as_ref().unwrap_or(registers);
        let (part, context) = (chip.part(), registers.context());
        let (mut columns, mut rows) = window(chip, registers)?;
        columns.shifts_mosaic = assumptions.mirror_shifts_mosaic;
        rows.shifts_mosaic = assumptions.flip_shifts_mosaic;
        let path = path(chip, registers)?;
        let bits = output_bits(chip, registers, path)?;
        let pixels = columns.len() * if path == Path::LineInterleaved { 2 } else { 1 };
        let (row_s, clock_s) = timing::row_time(chip, registers, extclk_hz, pixels, bits)?;

        let ratio = if path == Path::Linear {
            1
        } else {
            4 << registers.field(context.operation_mode, 2, 2)
        };
        let t1_rows = f64::from(registers.get(context.integration).max(1));
        let t2_rows = if ratio > 1 { (t1_rows / f64::from(ratio)).min(MAX_T2_ROWS) } else { 0.0 };
        // The AR0130 bins digitally, after it has read every row.
        let rows_read = if chip == Chip::Ar0130 && rows.binned { rows.span } else { rows.len() };
        let frame_rows = f64::from(registers.get(context.frame_length))
            .max((rows_read + part.min_blanking_rows) as f64)
            .max((t1_rows + t2_rows).ceil() + 1.0);

        let t1_s = integration_s(chip, registers, t1_rows, row_s, clock_s);

        let high_conversion_gain = registers.bit(AE_CONTROL, 2);
        let conversion_gain = if high_conversion_gain { part.conversion_gain } else { 1.0 };
        let digital_gain =
            |address| f32::from(registers.field(address, 0, 11)) / f32::from(part.unity_gain);
        let [register_rows, statistics_rows] =
            [8, 7].map(|bit| registers.bit(EMBEDDED_CONTROL, bit));
        require(
            chip != Chip::Ar0130 || register_rows == statistics_rows,
            "embedded registers and statistics must be switched together",
        )?;
        Ok(Self {
            columns,
            rows,
            path,
            bits,
            companded: chip != Chip::Ar0130 && registers.bit(COMPANDING, 0),
            pedestal: registers.field(DATA_PEDESTAL, 0, 12).into(),
            clock_s,
            row_s,
            frame_s: frame_rows * row_s,
            blanking_s: (frame_rows - rows_read as f64) * row_s,
            t1_s,
            // Assumed: T2 keeps its ratio to T1's real length.
            t2_s: t1_s * t2_rows / t1_rows,
            ratio: ratio as f32,
            analog_gain: amplifier_gain(chip, registers) * conversion_gain,
            high_conversion_gain,
            digital_gains: context.channel_gains.map(digital_gain),
            register_rows,
            statistics_rows,
        })
    }

    /// Bits in the data path, before compression.
    pub(crate) fn linear_bits(&self) -> u8 {
        if matches!(self.path, Path::Combined | Path::ToneMapped) { 16 } else { 12 }
    }

    pub(crate) fn image_rows(&self) -> usize {
        self.rows.len() * if self.path == Path::LineInterleaved { 2 } else { 1 }
    }
}

/// The chip's own choices stand in for the manual registers, which keep their values.
fn with_own_exposure(registers: &Registers) -> Registers {
    let (context, mut own) = (registers.context(), registers.clone());
    let column_gain = registers.field(AE_GAINS, 8, 2) << context.column_gain_bit;
    own.set_all([
        (context.integration, registers.get(AE_ROWS)),
        (DIGITAL_TEST, registers.get(DIGITAL_TEST) & !0x0330 | column_gain),
        (AE_CONTROL, registers.field(AE_GAINS, 10, 1) << 2),
    ]);
    own.set_digital_gain(context, registers.field(AE_GAINS, 0, 8));
    own
}

/// The AR0130's offset is from its datasheet, and the AR0230's from one vendor's driver.
fn integration_s(chip: Chip, registers: &Registers, rows: f64, row_s: f64, clock_s: f64) -> f64 {
    let (context, offset_s) = match chip {
        Chip::Ar0230 => (&CONTEXT_A, 0.33 * row_s),
        Chip::Ar0130 => (registers.context(), -410.0 * clock_s),
        Chip::Ar0141 => (&CONTEXT_A, 0.0),
    };
    let fine_s = f64::from(registers.get(context.fine_integration)) * clock_s;
    (rows * row_s + offset_s - fine_s).max(clock_s)
}

fn window(chip: Chip, registers: &Registers) -> Result<(Axis, Axis), NoFrame> {
    let (context, (width, height)) = (registers.context(), chip.part().array);
    let mut columns = Axis::new(context.columns.map(|address| registers.get(address)), width)?;
    let mut rows = Axis::new(context.rows.map(|address| registers.get(address)), height)?;
    (columns.reversed, rows.reversed) =
        (registers.bit(READ_MODE, 14), registers.bit(READ_MODE, 15));
    let skips = |address| match registers.get(address) {
        1 => Ok(false),
        3 => Ok(true),
        _ => Err(NoFrame::Refused("an odd increment is neither 1 nor 3")),
    };
    rows.halved = skips(context.y_odd_inc)?;
    if chip == Chip::Ar0130 {
        let binning = registers.field(DIGITAL_BINNING, context.digital_binning_bit, 2);
        (columns.binned, rows.binned) = (binning >= 1, binning >= 2);
        (columns.halved, rows.halved) = (columns.binned, rows.halved || rows.binned);
    } else {
        columns.halved = skips(context.x_odd_inc)?;
        rows.binned = registers.bit(READ_MODE, context.row_bin_bit);
        columns.binned = registers.bit(READ_MODE, context.row_bin_bit + 1);
    }
    Ok((columns, rows))
}

fn path(chip: Chip, registers: &Registers) -> Result<Path, NoFrame> {
    let context = registers.context();
    if chip != Chip::Ar0230 || registers.bit(context.operation_mode, 0) {
        return Ok(Path::Linear);
    }
    match registers.field(HDR_COMBINER, context.combiner_bit, 2) {
        0 if registers.bit(ALTM_CONTROL, 0) => Ok(Path::Combined),
        0 => Ok(Path::ToneMapped),
        1 => Ok(Path::LineInterleaved),
        _ => Err(NoFrame::Refused("no source describes this bypass of the HDR combiner")),
    }
}

fn output_bits(chip: Chip, registers: &Registers, path: Path) -> Result<u8, NoFrame> {
    let bits = if chip == Chip::Ar0130 { 12 } else { registers.field(DATA_FORMAT, 0, 8) as u8 };
    let possible =
        bits == 10 || bits == 12 || (path == Path::Combined && (bits == 14 || bits == 16));
    require(possible, "this mode has no output of that many bits").map(|()| bits)
}

fn amplifier_gain(chip: Chip, registers: &Registers) -> f32 {
    let context = registers.context();
    let fine = f32::from(registers.field(ANALOG_GAIN, context.analog_gain_bit, 4));
    let coarse = f32::from(registers.field(ANALOG_GAIN, context.analog_gain_bit + 4, 3)).exp2();
    match chip {
        Chip::Ar0230 => coarse * 32.0 / (32.0 - fine),
        Chip::Ar0141 => coarse * (1.0 + fine / 16.0),
        Chip::Ar0130 => {
            let second_stage = if registers.bit(SECOND_ANALOG_STAGE, 8) { 1.25 } else { 1.0 };
            f32::from(registers.field(DIGITAL_TEST, context.column_gain_bit, 2)).exp2()
                * second_stage
        }
    }
}
