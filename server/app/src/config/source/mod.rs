//! `[source]`: where frames come from, and how the sensor is wired.

mod check;
mod uri;
pub(crate) mod usb_bridge;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use tapetum_capture::PixelFormat;
use tapetum_chip::Model;
use tapetum_frame::{Mosaic, RawFormat, SensorMode};

pub(crate) use self::uri::{Text, Uri};

/// Keys without a value take the sensor's own, or are detected.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SourceConfig {
    /// Absent, the emulator runs.
    pub(crate) uri: Option<Text<Uri>>,
    pub(crate) scene: Option<PathBuf>,
    pub(crate) raw_format: Option<Text<RawFormat>>,
    pub(crate) black_level: Option<f32>,
    /// The mode of frames whose sensor we do not set up.
    pub(crate) fixed_mode: Option<FixedMode>,

    pub(crate) size: Option<[u32; 2]>,
    pub(crate) pixel_format: Option<Text<PixelFormat>>,
    pub(crate) media_entity: Option<String>,
    pub(crate) subdevice: Option<PathBuf>,
    pub(crate) gain_unit: Option<u32>,

    pub(crate) usb_bridge: Option<usb_bridge::UsbBridgeConfig>,
    pub(crate) i2c: Option<PathBuf>,
    pub(crate) i2c_address: Option<u8>,
    pub(crate) force_i2c: bool,
    pub(crate) chip: Option<Text<Model>>,
    pub(crate) extclk_hz: Option<u32>,
    pub(crate) max_pixel_clock_hz: Option<u32>,
    /// Absent, pixels come over the parallel port.
    pub(crate) hispi_lanes: Option<u8>,
    pub(crate) hispi_control: Option<u16>,
    pub(crate) hispi_timing: Option<u16>,
    pub(crate) hispi_high_vcm: bool,
    pub(crate) mosaic: Option<MosaicName>,
    /// A mirrored readout starts on a column of the other colour.
    pub(crate) mirror_shifts_mosaic: Option<bool>,
    /// The same for a flipped readout and its first row.
    pub(crate) flip_shifts_mosaic: Option<bool>,
    pub(crate) data_lines: Option<u8>,
    pub(crate) bit_shift: i8,
    pub(crate) embedded_rows: Option<bool>,
    pub(crate) control_delay_frames: Option<u8>,
    pub(crate) pad_slew: Option<u8>,
    pub(crate) line_valid_format: Option<u8>,

    pub(crate) gain_delay_frames: Option<u8>,
    /// In pixel clocks.
    pub(crate) max_fine_integration: Option<u16>,
    pub(crate) min_line_length: Option<u16>,
    pub(crate) conversion_gain: Option<f32>,
    pub(crate) hot_calibration_c: Option<f32>,
    /// Pairs of code and linear value.
    pub(crate) knees_12_bit: Option<Vec<(u16, u32)>>,
    pub(crate) knees_14_bit: Option<Vec<(u16, u32)>>,

    pub(crate) reset_gpio: Option<Pin>,
    pub(crate) power_gpio: Option<Pin>,
    pub(crate) standby_gpio: Option<Pin>,
    pub(crate) trigger_gpio: Option<Pin>,
    pub(crate) presets: PresetFiles,
}

/// A GPIO line.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct Pin {
    pub(crate) chip: PathBuf,
    pub(crate) line: u32,
    /// The board has an inverter between the line and its load.
    #[serde(default)]
    pub(crate) inverted: bool,
}

/// Each is `FILE` or `FILE#SECTION`.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct PresetFiles {
    pub(crate) linear: Option<PathBuf>,
    pub(crate) hdr: Option<PathBuf>,
    pub(crate) hdr_altm: Option<PathBuf>,
    pub(crate) lens_shading: Option<PathBuf>,
    pub(crate) flash: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum FixedMode {
    Linear,
    Hdr,
    HdrAltm,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum MosaicName {
    Rggb,
    Grbg,
    Gbrg,
    Bggr,
    Mono,
    Rgbir,
}

/// The flags that override `[source]`.
#[derive(clap::Args)]
#[group(id = "source_flags")]
pub(crate) struct SourceFlags {
    /// emulator:ar0230 (or ar0130, ar0141), v4l2:/dev/video0, file:PATH or gst:PIPELINE
    #[arg(long, value_name = "SOURCE")]
    source: Option<Uri>,
    /// What the emulator looks at: OpenEXR, Radiance HDR, PNG, JPEG or Y4M
    #[arg(long, value_name = "FILE")]
    scene: Option<PathBuf>,
    /// The sensor's bus, such as /dev/i2c-1
    #[arg(long, value_name = "DEVICE")]
    i2c: Option<PathBuf>,
    /// The frames of a file source, as in 1920x1080:grbg12
    #[arg(long, value_name = "FORMAT")]
    raw_format: Option<RawFormat>,
    /// The code of no light
    #[arg(long, value_name = "N")]
    black_level: Option<f32>,
}

impl SourceFlags {
    pub(crate) fn apply(self, config: &mut SourceConfig) {
        if let Some(uri) = self.source {
            // Keys for one kind of source must not stand in the way of trying another.
            if std::mem::discriminant(&uri) != std::mem::discriminant(&config.uri()) {
                *config = SourceConfig::default();
            }
            config.uri = Some(Text(uri));
        }
        config.scene = self.scene.or(config.scene.take());
        config.i2c = self.i2c.or(config.i2c.take());
        config.raw_format = self.raw_format.map(Text).or(config.raw_format);
        config.black_level = self.black_level.or(config.black_level);
    }
}

impl SourceConfig {
    pub(crate) fn uri(&self) -> Uri {
        self.uri.clone().map_or(Uri::Emulator(Model::Ar0230), |uri| uri.0)
    }

    pub(crate) fn fixed_mode(&self) -> SensorMode {
        match self.fixed_mode {
            None | Some(FixedMode::Linear) => SensorMode::Linear,
            Some(FixedMode::Hdr) => SensorMode::Hdr,
            Some(FixedMode::HdrAltm) => SensorMode::HdrAltm,
        }
    }

    pub(crate) fn mosaic(&self) -> Option<Mosaic> {
        self.mosaic.map(|name| match name {
            MosaicName::Rggb => Mosaic::Rggb,
            MosaicName::Grbg => Mosaic::Grbg,
            MosaicName::Gbrg => Mosaic::Gbrg,
            MosaicName::Bggr => Mosaic::Bggr,
            MosaicName::Mono | MosaicName::Rgbir => Mosaic::Mono,
        })
    }

    pub(crate) fn is_rgb_ir(&self) -> bool {
        self.mosaic == Some(MosaicName::Rgbir)
    }

    pub(crate) fn set_mosaic(&mut self, mosaic: Mosaic) {
        self.mosaic = MosaicName::deserialize(toml::Value::from(mosaic.name())).ok();
    }

    pub(super) fn resolve_paths(&mut self, directory: &Path) {
        let PresetFiles { linear, hdr, hdr_altm, lens_shading, flash } = &mut self.presets;
        let file = self.uri.as_mut().and_then(|uri| match &mut uri.0 {
            Uri::File(path) => Some(path),
            _ => None,
        });
        let others = [&mut self.scene, linear, hdr, hdr_altm, lens_shading, flash];
        for path in others.into_iter().flatten().chain(file) {
            *path = directory.join(&*path);
        }
    }
}
