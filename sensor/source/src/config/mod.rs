//! `[source]`: where frames come from, and how the sensor is wired.

mod check;
mod uri;
pub(crate) mod usb_bridge;

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};
use tapetum_capture::PixelFormat;
use tapetum_chip::Model;
use tapetum_frame::{Mosaic, RawFormat, SensorMode};

pub use self::uri::{Text, Uri};

/// Keys without a value take the sensor's own, or are detected.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct SourceConfig {
    /// Absent, the emulator runs.
    pub uri: Option<Text<Uri>>,
    pub scene: Option<PathBuf>,
    pub raw_format: Option<Text<RawFormat>>,
    pub black_level: Option<f32>,
    /// The mode of frames whose sensor we do not set up.
    pub fixed_mode: Option<FixedMode>,

    pub size: Option<[u32; 2]>,
    pub pixel_format: Option<Text<PixelFormat>>,
    pub media_entity: Option<String>,
    pub subdevice: Option<PathBuf>,
    pub gain_unit: Option<u32>,

    pub usb_bridge: Option<usb_bridge::UsbBridgeConfig>,
    pub i2c: Option<PathBuf>,
    pub i2c_address: Option<u8>,
    pub force_i2c: bool,
    pub chip: Option<Text<Model>>,
    pub extclk_hz: Option<u32>,
    pub max_pixel_clock_hz: Option<u32>,
    /// Absent, pixels come over the parallel port.
    pub hispi_lanes: Option<u8>,
    pub hispi_control: Option<u16>,
    pub hispi_timing: Option<u16>,
    pub hispi_high_vcm: bool,
    pub mosaic: Option<MosaicName>,
    /// A mirrored readout starts on a column of the other colour.
    pub mirror_shifts_mosaic: Option<bool>,
    /// The same for a flipped readout and its first row.
    pub flip_shifts_mosaic: Option<bool>,
    pub data_lines: Option<u8>,
    pub bit_shift: i8,
    pub embedded_rows: Option<bool>,
    pub control_delay_frames: Option<u8>,
    pub pad_slew: Option<u8>,
    pub line_valid_format: Option<u8>,

    pub gain_delay_frames: Option<u8>,
    /// In pixel clocks.
    pub max_fine_integration: Option<u16>,
    pub min_line_length: Option<u16>,
    pub conversion_gain: Option<f32>,
    pub hot_calibration_c: Option<f32>,
    /// Pairs of code and linear value.
    pub knees_12_bit: Option<Vec<(u16, u32)>>,
    pub knees_14_bit: Option<Vec<(u16, u32)>>,

    pub reset_gpio: Option<Pin>,
    pub power_gpio: Option<Pin>,
    pub standby_gpio: Option<Pin>,
    pub trigger_gpio: Option<Pin>,
    pub presets: PresetFiles,
}

/// A GPIO line.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub struct Pin {
    pub chip: PathBuf,
    pub line: u32,
    /// The board has an inverter between the line and its load.
    #[serde(default)]
    pub inverted: bool,
}

/// Each is `FILE` or `FILE#SECTION`.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct PresetFiles {
    pub linear: Option<PathBuf>,
    pub hdr: Option<PathBuf>,
    pub hdr_altm: Option<PathBuf>,
    pub lens_shading: Option<PathBuf>,
    pub flash: Option<PathBuf>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum FixedMode {
    Linear,
    Hdr,
    HdrAltm,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub enum MosaicName {
    Rggb,
    Grbg,
    Gbrg,
    Bggr,
    Mono,
    Rgbir,
}

impl SourceConfig {
    pub fn uri(&self) -> Uri {
        self.uri.clone().map_or(Uri::Emulator(Model::Ar0230), |uri| uri.0)
    }

    pub(crate) fn fixed_mode(&self) -> SensorMode {
        match self.fixed_mode {
            None | Some(FixedMode::Linear) => SensorMode::Linear,
            Some(FixedMode::Hdr) => SensorMode::Hdr,
            Some(FixedMode::HdrAltm) => SensorMode::HdrAltm,
        }
    }

    pub fn mosaic(&self) -> Option<Mosaic> {
        self.mosaic.map(|name| match name {
            MosaicName::Rggb => Mosaic::Rggb,
            MosaicName::Grbg => Mosaic::Grbg,
            MosaicName::Gbrg => Mosaic::Gbrg,
            MosaicName::Bggr => Mosaic::Bggr,
            MosaicName::Mono | MosaicName::Rgbir => Mosaic::Mono,
        })
    }

    pub fn is_rgb_ir(&self) -> bool {
        self.mosaic == Some(MosaicName::Rgbir)
    }

    pub fn set_mosaic(&mut self, mosaic: Mosaic) {
        self.mosaic = MosaicName::deserialize(toml::Value::from(mosaic.name())).ok();
    }

    pub fn resolve_paths(&mut self, directory: &Path) {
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
