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
    frame_length: u16,
    pub ratio: u8,
    gain: GainCodes,
}

impl Shutter {
    pub(crate) fn nearest(plan: &Plan, wanted: &Exposure) -> Self {
        let ratio = ratios(plan.mode).iter().copied().min_by_key(|r| r.abs_diff(wanted.hdr_ratio));
        let ratio = ratio.unwrap_or(1);
        let allowed = integration_rows(ratio, u16::MAX);
        let rows = plan.timing.rows_in(wanted.time.min(LONGEST_EXPOSURE));
        let rows = rows.clamp(*allowed.start(), *allowed.end());
        Self {
            rows,
            frame_length: plan.timing.frame_length.max(rows + margin_rows(ratio)),
            ratio,
            gain: plan.gain.codes(wanted.gain, wanted.high_conversion_gain),
        }
    }

    /// What the frame's own registers say. `expected` supplies what they do not cover.
    pub(crate) fn read(plan: &Plan, row: &RegisterRow, expected: Self) -> Option<Self> {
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
        let shutter = Self {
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

    pub(crate) fn exposure(&self, plan: &Plan) -> Exposure {
        Exposure {
            time: plan.timing.duration_of(self.rows),
            gain: plan.gain.total(self.gain),
            high_conversion_gain: self.gain.high_conversion,
            hdr_ratio: self.ratio,
        }
    }

    /// The frame length comes first, since it bounds the rest.
    pub(crate) fn time_writes(&self, plan: &Plan) -> Vec<Write> {
        let mode = operation_mode(plan.model, self.ratio);
        in_both_contexts(
            plan,
            &[
                (FRAME_LENGTH_LINES, FRAME_LENGTH_LINES_CB, self.frame_length),
                (OPERATION_MODE_CTRL, OPERATION_MODE_CTRL_CB, mode),
                (COARSE_INTEGRATION_TIME, COARSE_INTEGRATION_TIME_CB, self.rows),
            ],
        )
    }

    pub(crate) fn gain_writes(&self, plan: &Plan) -> Vec<Write> {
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

/// Keeping both contexts exposed alike lets a switch happen without a dark frame.
fn in_both_contexts(plan: &Plan, values: &[(u16, u16, u16)]) -> Vec<Write> {
    let contexts = if plan.setup.window_b.is_some() { 2 } else { 1 };
    let both = |&(a, b, value): &_| [Write::word(a, value), Write::word(b, value)];
    values.iter().flat_map(|entry| both(entry).into_iter().take(contexts)).collect()
}

/// The noise model and pixel timing that go with each conversion gain.
fn conversion_gain_companions(high: bool, hdr: bool) -> [Write; 5] {
    let [model, floor_1, floor_2, hdr_timing] =
        if high { [0x00B0, 0x1C0E, 0x4E39, 0x0780] } else { [0x0080, 0x0B08, 0x1E13, 0x0480] };
    let timing = if hdr { hdr_timing } else { 0x0080 };
    [
        Write::word(ADACD_NOISE_MODEL, model),
        Write::word(ADACD_NOISE_FLOOR1, floor_1),
        Write::word(ADACD_NOISE_FLOOR2, floor_2),
        Write::word(CONVERSION_TIMING_1, timing),
        Write::word(CONVERSION_TIMING_2, timing),
    ]
}

pub(crate) fn ranges(plan: &Plan) -> Vec<ExposureRange> {
    let time_of = |rows: &u16| plan.timing.duration_of(*rows).min(LONGEST_EXPOSURE);
    let range = |&hdr_ratio: &u8| {
        let rows = integration_rows(hdr_ratio, plan.timing.frame_length);
        ExposureRange {
            mode: plan.mode,
            hdr_ratio,
            min_time: time_of(rows.start()),
            max_time: time_of(rows.end()),
            max_slow_time: time_of(integration_rows(hdr_ratio, u16::MAX).end()),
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
