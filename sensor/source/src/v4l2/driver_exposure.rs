//! Exposure in the units of a kernel driver's controls.

use std::time::Duration;

use tapetum_capture::{Control, Controls};
use tapetum_chip::{Model, integration_rows};
use tapetum_frame::{Exposure, ExposureRange, RawFormat, SensorMode};

/// What the one known AR0230 driver takes for a gain of 1.
const USUAL_GAIN_UNIT: u32 = 128;
/// A gain control that ends at or below this takes the chip's own codes.
const LARGEST_GAIN_CODE: i64 = 0x7F;
const LONGEST_EXPOSURE: Duration = Duration::from_secs(1);

pub(super) struct DriverExposure {
    pub(super) row_time: Duration,
    height: i64,
    blank_rows: i64,
    /// The same as `blank_rows` where the driver has fixed them.
    max_blank_rows: i64,
    min_blank_rows: i64,
    min_rows: i64,
    max_rows: i64,
    gain_control: Control,
    gain: GainScale,
}

#[derive(Clone, Copy)]
enum GainScale {
    Codes { model: Model, min: i64, max: i64 },
    Linear { unit: f32, min: i64, max: i64 },
}

impl DriverExposure {
    /// Sets the frame rate as nearly as the driver allows. `None` if it has no exposure control.
    pub(super) fn set_up(
        controls: &Controls,
        format: RawFormat,
        fps: f32,
        model: Model,
        gain_unit: Option<u32>,
    ) -> anyhow::Result<Option<Self>> {
        let Some(rows) = controls.range(Control::ExposureRows).filter(|range| range.writable)
        else {
            return Ok(None);
        };
        let (width, height) = (i64::from(format.width), i64::from(format.height));
        let stated = controls.get(Control::BlankColumns).zip(controls.get(Control::PixelRate));
        let stated = stated.map(|(blank, rate)| (width + blank) as f64 / rate as f64);
        // A driver that keeps its timing to itself is taken to run at 30 frames a second.
        let guessed = 1.0 / 30.0 / rows.max.clamp(height, 65535) as f64;
        let row_s = stated.filter(|time| (1e-6..1e-3).contains(time)).unwrap_or(guessed);
        controls.set(Control::BlankRows, (1.0 / f64::from(fps) / row_s).round() as i64 - height)?;

        let rows = controls.range(Control::ExposureRows).unwrap_or(rows);
        let blank_rows = controls.get(Control::BlankRows).unwrap_or((rows.max - height).max(0));
        let stretch = controls.range(Control::BlankRows).filter(|range| range.writable);
        let analog = controls.range(Control::AnalogGain).is_some();
        let gain_control = if analog { Control::AnalogGain } else { Control::Gain };
        Ok(Some(Self {
            row_time: Duration::from_secs_f64(row_s),
            height,
            blank_rows,
            max_blank_rows: stretch.map_or(blank_rows, |range| range.max),
            min_blank_rows: stretch.map_or(blank_rows, |range| range.min),
            min_rows: rows.min.max(1),
            max_rows: rows.max,
            gain_control,
            gain: match controls.range(gain_control).filter(|gain| gain.writable && gain.min >= 0) {
                Some(gain) => GainScale::of([gain.min, gain.default, gain.max], model, gain_unit),
                None => GainScale::Linear { unit: 1.0, min: 1, max: 1 },
            },
        }))
    }

    pub(super) fn frame_period(&self) -> Duration {
        self.duration_of(self.height + self.blank_rows)
    }

    pub(super) fn max_fps(&self) -> u32 {
        (1.0 / self.duration_of(self.height + self.min_blank_rows).as_secs_f64()).round().max(1.0)
            as u32
    }

    pub(super) fn range(&self, mode: SensorMode, hdr_ratio: u8) -> ExposureRange {
        let shortest = i64::from(*integration_rows(hdr_ratio, u16::MAX).start());
        let min_time = self.duration_of(shortest.max(self.min_rows));
        let longest = |blank_rows| {
            self.duration_of(self.most_rows(hdr_ratio, blank_rows))
                .min(LONGEST_EXPOSURE)
                .max(min_time)
        };
        ExposureRange {
            mode,
            hdr_ratio,
            min_time,
            max_time: longest(self.blank_rows),
            max_slow_time: longest(self.max_blank_rows),
            min_gain: self.gain.gain_of(i64::MIN),
            max_gain: self.gain.gain_of(i64::MAX),
        }
    }

    /// Returns what the driver made of it.
    pub(super) fn set(
        &self,
        controls: &Controls,
        mode: SensorMode,
        wanted: Exposure,
    ) -> anyhow::Result<Exposure> {
        let range = self.range(mode, wanted.hdr_ratio);
        let time = wanted.time.clamp(range.min_time, range.max_slow_time);
        let rows = time.div_duration_f64(self.row_time).round() as i64;
        // Blanking first, since it sets the range of the exposure.
        let stretch = (rows - self.most_rows(wanted.hdr_ratio, self.blank_rows)).max(0);
        controls.set(Control::BlankRows, self.blank_rows + stretch)?;
        let rows = controls.set(Control::ExposureRows, rows)?.unwrap_or(rows);
        let gain = controls.set(self.gain_control, self.gain.value_for(wanted.gain))?;
        let (time, gain) = (self.duration_of(rows), self.gain.gain_of(gain.unwrap_or(0)));
        Ok(Exposure { time, gain, high_conversion_gain: false, ..wanted })
    }

    /// The stricter of the chip's limit and the driver's.
    fn most_rows(&self, hdr_ratio: u8, blank_rows: i64) -> i64 {
        let frame_length = u16::try_from(self.height + blank_rows).unwrap_or(u16::MAX);
        let chip = i64::from(*integration_rows(hdr_ratio, frame_length).end());
        chip.min(self.max_rows + blank_rows - self.blank_rows)
    }

    fn duration_of(&self, rows: i64) -> Duration {
        self.row_time * rows.clamp(1, 1 << 20) as u32
    }
}

impl GainScale {
    fn of([min, default, max]: [i64; 3], model: Model, unit: Option<u32>) -> Self {
        if unit.is_none() && max <= LARGEST_GAIN_CODE {
            return Self::Codes { model, min, max };
        }
        // Drivers accept values below the chip's least gain, and default to that gain.
        let unit = i64::from(unit.unwrap_or(USUAL_GAIN_UNIT));
        let min = if default < 2 * unit { default.max(unit) } else { unit }.max(min);
        // Rockchip's takes its top value and writes nothing. On a fine scale it is not missed.
        let max = if max > LARGEST_GAIN_CODE { max - 1 } else { max };
        Self::Linear { unit: unit as f32, min, max: max.max(min) }
    }

    fn gain_of(self, value: i64) -> f32 {
        match self {
            Self::Codes { model, min, max } => model.analog_gain(value.clamp(min, max) as u8),
            Self::Linear { unit, min, max } => value.clamp(min, max) as f32 / unit,
        }
    }

    fn value_for(self, gain: f32) -> i64 {
        match self {
            Self::Codes { min, max, .. } => {
                (min..=max).rfind(|&code| self.gain_of(code) <= gain * 1.0001).unwrap_or(min)
            }
            Self::Linear { unit, min, max } => ((gain * unit).round() as i64).clamp(min, max),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rockchips_driver_is_given_only_gains_that_it_writes() {
        let scale = GainScale::of([0, 0xC0, 0xFB7], Model::Ar0230, None);
        let most = scale.gain_of(i64::MAX);
        assert_eq!(
            [0.0, 2.0, most, 1000.0].map(|gain| scale.value_for(gain)),
            [192, 256, 4022, 4022]
        );
    }

    #[test]
    fn a_coarse_scale_keeps_its_top() {
        assert_eq!(GainScale::of([1, 1, 16], Model::Ar0230, Some(1)).value_for(99.0), 16);
        assert_eq!(GainScale::of([11, 11, 0x40], Model::Ar0230, None).value_for(99.0), 0x40);
    }
}
