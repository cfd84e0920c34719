//! Integration time, HDR ratio and gain, to and from registers.

use std::{ops::RangeInclusive, time::Duration};

use tapetum_frame::{Exposure, ExposureRange, SensorMode};

use crate::{
    Model,
    embedded::RegisterRow,
    gain::{GainCodes, SECOND_STAGE},
    plan::Plan,
    registers::*,
};

/// T1 rows wait for their T2 in line buffers of this depth.
const MAX_T2_ROWS: u16 = 70;
const LINEAR_MARGIN_ROWS: u16 = 4;
const LONGEST_EXPOSURE: Duration = Duration::from_secs(1);

/// The HDR ratios of a mode.
pub fn ratios(mode: SensorMode) -> &'static [u8] {
    if mode == SensorMode::Linear { &[1] } else { &[4, 8, 16, 32] }
}

/// The integration times that fit a frame, in rows. A ratio of 1 is linear mode.
pub fn integration_rows(ratio: u8, frame_length: u16) -> RangeInclusive<u16> {
    let shortest = u16::from(ratio / 2).max(2);
    let longest = frame_length.saturating_sub(margin_rows(ratio));
    let buffered = if ratio > 1 { MAX_T2_ROWS * u16::from(ratio) } else { u16::MAX };
    shortest..=longest.min(buffered).max(shortest)
}

fn margin_rows(ratio: u8) -> u16 {
    if ratio > 1 { MAX_T2_ROWS + 1 } else { LINEAR_MARGIN_ROWS }
}

/// The word for the operation mode register.
pub(crate) fn operation_mode(model: Model, ratio: u8) -> u16 {
    match model {
        Model::Ar0130 => 0x0029,
        _ if ratio < 4 => 0x0009,
        _ => Write::field(OPERATION_MODE_CTRL, RATIO_T1_T2, (ratio / 4).ilog2() as u16).bits,
    }
}

/// One exposure, as the registers hold it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Shutter {
    rows: u16,
    /// Pixel clocks taken off the rows.
    fine: u16,
    frame_length: u16,
    pub ratio: u8,
    gain: GainCodes,
}

impl Shutter {
    pub(crate) fn nearest(plan: &Plan, wanted: &Exposure) -> Self {
        let ratio = ratios(plan.mode).iter().copied().min_by_key(|r| r.abs_diff(wanted.hdr_ratio));
        let ratio = ratio.unwrap_or(1);
        let allowed = integration_rows(ratio, longest_frame(plan));
        let (rows, fine) = rows_and_fine(plan, wanted.time.min(LONGEST_EXPOSURE), allowed);
        Self {
            rows,
            fine,
            frame_length: plan.timing().frame_length.max(rows + margin_rows(ratio)),
            ratio,
            gain: plan.gain.codes(wanted.gain, wanted.high_conversion_gain),
        }
    }

    /// What the frame's own registers say. `expected` supplies what they do not cover.
    pub(crate) fn read(plan: &Plan, row: &RegisterRow, expected: Self) -> Option<Self> {
        if plan.setup.on_chip_exposure {
            return Self::chosen_by_chip(row, expected);
        }
        let digital_test = row.get(DIGITAL_TEST)?;
        let either = |a: u16, b: u16| if digital_test & CONTEXT_B == 0 { a } else { b };
        let analog = match plan.model {
            Model::Ar0130 => {
                let code = (field_of(digital_test, either(COL_GAIN, COL_GAIN_CB)) << 4) as u8;
                code | if code == 0x30 { expected.gain.analog & SECOND_STAGE } else { 0 }
            }
            _ => field_of(row.get(ANALOG_GAIN)?, either(ANALOG_GAIN_CA, ANALOG_GAIN_CB)) as u8,
        };
        let mode = row.get(either(OPERATION_MODE_CTRL, OPERATION_MODE_CTRL_CB))?;
        let linear = plan.model != Model::Ar0230 || mode & OPERATION_MODE != 0;
        let fine = match plan.model {
            Model::Ar0130 => either(FINE_INTEGRATION_TIME, FINE_INTEGRATION_TIME_CB),
            Model::Ar0230 | Model::Ar0141 => FINE_INTEGRATION_TIME,
        };
        let shutter = Self {
            fine: row.get(fine)?,
            rows: row.get(either(COARSE_INTEGRATION_TIME, COARSE_INTEGRATION_TIME_CB))?,
            frame_length: row.get(either(FRAME_LENGTH_LINES, FRAME_LENGTH_LINES_CB))?,
            ratio: if linear { 1 } else { 4 << field_of(mode, RATIO_T1_T2) },
            gain: GainCodes {
                analog,
                high_conversion: row.get(AE_CTRL_REG)? & DCG_MANUAL_SET != 0,
                digital: row.get(either(GLOBAL_GAIN, GLOBAL_GAIN_CB))?,
            },
        };
        (shutter.rows > 0 && shutter.gain.digital > 0).then_some(shutter)
    }

    /// The AR0130 reports its own choices apart from the manual registers.
    fn chosen_by_chip(row: &RegisterRow, expected: Self) -> Option<Self> {
        let (rows, gains) = (row.get(AE_COARSE_INTEGRATION_TIME)?, row.get(AE_CURRENT_GAINS)?);
        let gain = GainCodes {
            analog: (field_of(gains, AE_ANA_GAIN) << 4) as u8,
            high_conversion: gains & AE_CONV_GAIN != 0,
            digital: field_of(gains, AE_DIG_GAIN),
        };
        (rows > 0 && gain.digital > 0).then_some(Self { rows, gain, ..expected })
    }

    pub(crate) fn with_gain_of(self, other: Self) -> Self {
        Self { gain: other.gain, ..self }
    }

    pub(crate) fn has_time_of(&self, other: &Self) -> bool {
        self.rows == other.rows
    }

    /// The frame's length does not show in its pixels.
    pub(crate) fn exposes_like(&self, other: &Self) -> bool {
        Self { frame_length: other.frame_length, ..*self } == *other
    }

    pub(crate) fn frame_period(&self, plan: &Plan) -> Duration {
        plan.timing().duration_of(self.frame_length)
    }

    pub(crate) fn exposure(&self, plan: &Plan) -> Exposure {
        Exposure {
            time: integration_time(plan, self.rows, self.fine),
            gain: plan.gain.total(self.gain),
            high_conversion_gain: self.gain.high_conversion,
            hdr_ratio: self.ratio,
        }
    }

    pub(crate) fn writes(&self, plan: &Plan) -> Vec<Write> {
        [self.time_writes(plan), self.gain_writes(plan)].concat()
    }

    /// The frame length comes first, since it bounds the rest.
    fn time_writes(&self, plan: &Plan) -> Vec<Write> {
        let mode = operation_mode(plan.model, self.ratio);
        let [a, b] = plan
            .contexts
            .map(|context| context.timing.frame_length.max(self.rows + margin_rows(self.ratio)));
        let has_b = plan.setup.window_b.is_some();
        let mut writes = vec![Write::word(FRAME_LENGTH_LINES, a)];
        writes.extend(has_b.then_some(Write::word(FRAME_LENGTH_LINES_CB, b)));
        writes.extend(in_both_contexts(
            plan,
            &[
                (OPERATION_MODE_CTRL, OPERATION_MODE_CTRL_CB, mode),
                (COARSE_INTEGRATION_TIME, COARSE_INTEGRATION_TIME_CB, self.rows),
            ],
        ));
        writes.push(Write::word(FINE_INTEGRATION_TIME, self.fine));
        if has_b && plan.model == Model::Ar0130 {
            writes.push(Write::word(FINE_INTEGRATION_TIME_CB, self.fine));
        }
        writes
    }

    fn gain_writes(&self, plan: &Plan) -> Vec<Write> {
        let GainCodes { analog, high_conversion, digital } = self.gain;
        let mut writes = in_both_contexts(plan, &[(GLOBAL_GAIN, GLOBAL_GAIN_CB, digital)]);
        writes.push(Write::flag(AE_CTRL_REG, DCG_MANUAL_SET, high_conversion));
        if plan.model == Model::Ar0130 {
            let column = u16::from(analog >> 4 & 3);
            writes.extend([
                Write::field(DIGITAL_TEST, COL_GAIN | COL_GAIN_CB, column << 4 | column),
                Write::flag(COLUMN_AMPLIFIER, GAIN_1_25, analog & SECOND_STAGE != 0),
            ]);
        } else {
            let context_b = if plan.setup.window_b.is_some() { analog } else { 0 };
            writes.push(Write::word(ANALOG_GAIN, u16::from_be_bytes([context_b, analog])));
        }
        if plan.model == Model::Ar0230 {
            writes.extend(conversion_gain_companions(high_conversion, plan.is_hdr()));
        }
        writes
    }
}

fn longest_frame(plan: &Plan) -> u16 {
    if plan.may_stretch_frames() { u16::MAX } else { plan.timing().frame_length }
}

/// What the real integration time has over its count of rows.
fn offset_s(plan: &Plan) -> f64 {
    let (rows, clocks) = plan.model.facts().integration_offset;
    rows * plan.timing().row_s() + clocks / plan.pll.pixel_clock_hz()
}

fn integration_time(plan: &Plan, rows: u16, fine: u16) -> Duration {
    let fine_s = f64::from(fine) / plan.pll.pixel_clock_hz();
    let seconds = f64::from(rows) * plan.timing().row_s() + offset_s(plan) - fine_s;
    Duration::from_secs_f64(seconds.max(1e-6))
}

fn rows_and_fine(plan: &Plan, time: Duration, allowed: RangeInclusive<u16>) -> (u16, u16) {
    // Only the AR0130's and the AR0141's datasheets describe fine integration.
    let most = if plan.model == Model::Ar0230 { 0 } else { plan.overrides.max_fine_integration };
    let exact = (time.as_secs_f64() - offset_s(plan)) / plan.timing().row_s();
    let with_rows = |rows: f64| {
        let rows = (rows as u16).clamp(*allowed.start(), *allowed.end());
        let excess_s = (f64::from(rows) - exact) * plan.timing().row_s();
        (rows, ((excess_s * plan.pll.pixel_clock_hz()).round() as u16).min(most))
    };
    let error = |(rows, fine)| integration_time(plan, rows, fine).abs_diff(time);
    std::cmp::min_by_key(with_rows(exact.floor()), with_rows(exact.ceil()), |&pair| error(pair))
}

/// Keeping both contexts exposed alike lets a switch happen without a dark frame.
fn in_both_contexts(plan: &Plan, values: &[(u16, u16, u16)]) -> Vec<Write> {
    let contexts = if plan.setup.window_b.is_some() { 2 } else { 1 };
    let both = |&(a, b, value): &_| [Write::word(a, value), Write::word(b, value)];
    values.iter().flat_map(|entry| both(entry).into_iter().take(contexts)).collect()
}

/// The noise model, pixel timing and dark offsets that go with each conversion gain.
fn conversion_gain_companions(high: bool, hdr: bool) -> Vec<Write> {
    let [model, floor_1, floor_2, hdr_timing] =
        if high { [0x00B0, 0x1C0E, 0x4E39, 0x0780] } else { [0x0080, 0x0B08, 0x1E13, 0x0480] };
    let timing = if hdr { hdr_timing } else { 0x0080 };
    let mut writes = vec![
        Write::word(ADACD_NOISE_MODEL, model),
        Write::word(ADACD_NOISE_FLOOR1, floor_1),
        Write::word(ADACD_NOISE_FLOOR2, floor_2),
        Write::word(CONVERSION_TIMING_1, timing),
        Write::word(CONVERSION_TIMING_2, timing),
    ];
    if !hdr {
        let offset = if high { 0xFF80 } else { 0x0080 };
        let channels = (DELTA_DK_ADJUST_GREENR..=DELTA_DK_ADJUST_GREENB).step_by(2);
        writes.extend(channels.map(|address| Write::word(address, offset)));
    }
    writes
}

pub(crate) fn ranges(plan: &Plan) -> Vec<ExposureRange> {
    let time_of = |rows: &u16| integration_time(plan, *rows, 0).min(LONGEST_EXPOSURE);
    let range = |&hdr_ratio: &u8| {
        let rows = integration_rows(hdr_ratio, plan.timing().frame_length);
        ExposureRange {
            mode: plan.mode,
            hdr_ratio,
            min_time: time_of(rows.start()),
            max_time: time_of(rows.end()),
            max_slow_time: time_of(integration_rows(hdr_ratio, longest_frame(plan)).end()),
            min_gain: plan.gain.min(),
            max_gain: plan.gain.max(),
        }
    };
    ratios(plan.mode).iter().map(range).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn t1_is_bound_by_the_line_buffers_and_by_the_frame() {
        let longest = [1, 4, 8, 16, 32].map(|ratio| *integration_rows(ratio, 1106).end());
        assert_eq!(longest, [1102, 280, 560, 1035, 1035]);
        assert_eq!(*integration_rows(16, u16::MAX).end(), 1120);
    }

    #[test]
    fn the_mode_word_holds_the_ratio() {
        let words = [1, 4, 8, 16, 32].map(|ratio| operation_mode(Model::Ar0230, ratio));
        assert_eq!(words, [0x0009, 0x0000, 0x0004, 0x0008, 0x000C]);
    }
}
