//! The ranges of the `[source]` keys, and which kind of source takes them.

use std::fmt;

use anyhow::ensure;
use tapetum_frame::SensorMode;

use super::{SourceConfig, Text, Uri};

impl SourceConfig {
    pub fn check(&self) -> anyhow::Result<()> {
        self.check_keys_suit_the_source()?;
        within("black_level", self.black_level, 0.0..=32768.0)?;
        within("i2c_address", self.i2c_address, 0x08..=0x77)?;
        within("extclk_hz", self.extclk_hz, 6_000_000..=50_000_000)?;
        within("data_lines", self.data_lines, 8..=16)?;
        within("bit_shift", Some(self.bit_shift), -7..=7)?;
        within("control_delay_frames", self.control_delay_frames, 1..=8)?;
        within("gain_delay_frames", self.gain_delay_frames, 1..=8)?;
        within("pad_slew", self.pad_slew, 0..=7)?;
        within("line_valid_format", self.line_valid_format, 0..=3)?;
        within("max_fine_integration", self.max_fine_integration, 0..=8192)?;
        within("min_line_length", self.min_line_length, 256..=8192)?;
        within("conversion_gain", self.conversion_gain, 1.0..=8.0)?;
        within("hot_calibration_c", self.hot_calibration_c, 60.0..=150.0)?;
        within("gain_unit", self.gain_unit, 1..=65536)?;
        self.size
            .into_iter()
            .flatten()
            .try_for_each(|side| within("size", Some(side), 16..=8192))?;
        ensure!(
            self.hispi_lanes.is_none_or(|lanes| (1..=4).contains(&lanes)),
            "source.hispi_lanes must be 1, 2 or 4 (2, 3 or 4 on the AR0130); leave it out for the parallel port"
        );
        self.usb_bridge.iter().try_for_each(|bridge| bridge.check())?;
        check_knees("knees_12_bit", self.knees_12_bit.as_deref(), 4095)?;
        check_knees("knees_14_bit", self.knees_14_bit.as_deref(), 16383)
    }

    fn check_keys_suit_the_source(&self) -> anyhow::Result<()> {
        let uri = self.uri();
        ensure!(
            self.scene.is_none() || matches!(uri, Uri::Emulator(_)),
            "a scene is only for the emulator; leave out --scene or source.scene"
        );
        ensure!(
            self.i2c.is_none() || matches!(uri, Uri::V4l2(_)),
            "an I2C bus needs the receiver too; add --source v4l2:/dev/video0 or source.uri"
        );
        ensure!(
            self.i2c.is_some() || !self.force_i2c,
            "source.force_i2c needs the bus; set source.i2c"
        );
        ensure!(
            self.usb_bridge.is_none() || (matches!(uri, Uri::V4l2(_)) && self.i2c.is_none()),
            "source.usb_bridge is for a v4l2: source without source.i2c; leave one of them out"
        );
        match (uri, self.raw_format) {
            (Uri::File(_), Some(Text(format))) if self.fixed_mode() == SensorMode::Linear => {
                within("black_level", self.black_level, 0.0..=f32::from(format.max_code() - 1))
            }
            (Uri::File(_), None) => anyhow::bail!(
                "a raw file does not describe itself; add its format, as in --raw-format 1920x1080:grbg12"
            ),
            (Uri::File(_), _) | (_, None) => Ok(()),
            _ => anyhow::bail!(
                "a raw format is only for a file; add --source file:PATH or leave it out"
            ),
        }
    }
}

fn within<T: PartialOrd + fmt::Display>(
    key: &str,
    value: Option<T>,
    range: std::ops::RangeInclusive<T>,
) -> anyhow::Result<()> {
    match value.filter(|value| !range.contains(value)) {
        Some(value) => {
            anyhow::bail!(
                "source.{key} = {value}: must be from {} to {}",
                range.start(),
                range.end()
            )
        }
        None => Ok(()),
    }
}

fn check_knees(key: &str, knees: Option<&[(u16, u32)]>, max_code: u16) -> anyhow::Result<()> {
    let usable = |knees: &[(u16, u32)]| {
        (2..=16).contains(&knees.len())
            && knees[0] == (0, 0)
            && knees.is_sorted_by(|low, high| low.0 < high.0 && low.1 < high.1)
            && knees.last().is_some_and(|top| top.0 <= max_code && (4095..=65536).contains(&top.1))
    };
    ensure!(
        knees.is_none_or(usable),
        "source.{key} must be 2 to 16 pairs of [code, linear] that rise from [0, 0] to a code of \
         at most {max_code} and a linear value from 4095 to 65536"
    );
    Ok(())
}
