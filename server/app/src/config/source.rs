//! `[source]`: where frames come from, and how the sensor is wired.

use std::{
    fmt,
    path::{Path, PathBuf},
    str::FromStr,
};

use anyhow::ensure;
use serde::{Deserialize, Serialize};
use tapetum_capture::PixelFormat;
use tapetum_chip::Model;
use tapetum_frame::{Mosaic, RawFormat, SensorMode};

/// Keys without a value take the sensor's own, or are detected.
#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SourceConfig {
    /// Absent, the emulator runs.
    pub(crate) uri: Option<Text<Uri>>,
    pub(crate) scene: Option<PathBuf>,
    pub(crate) raw_format: Option<Text<RawFormat>>,
    pub(crate) black_level: Option<u16>,
    /// The mode of frames whose sensor we do not set up.
    pub(crate) fixed_mode: Option<FixedMode>,

    pub(crate) size: Option<[u32; 2]>,
    pub(crate) pixel_format: Option<Text<PixelFormat>>,
    pub(crate) media_entity: Option<String>,
    pub(crate) subdevice: Option<PathBuf>,
    pub(crate) gain_unit: Option<u32>,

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
    pub(crate) data_lines: Option<u8>,
    pub(crate) bit_shift: i8,
    pub(crate) embedded_rows: Option<bool>,
    pub(crate) control_delay_frames: Option<u8>,

    pub(crate) min_line_length: Option<u16>,
    pub(crate) conversion_gain: Option<f32>,
    pub(crate) hot_calibration_c: Option<f32>,
    /// Pairs of code and linear value.
    pub(crate) knees_12_bit: Option<Vec<(u16, u32)>>,
    pub(crate) knees_14_bit: Option<Vec<(u16, u32)>>,

    pub(crate) reset_gpio: Option<Pin>,
    pub(crate) power_gpio: Option<Pin>,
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
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Uri {
    Emulator(Model),
    /// A path, or the name that the kernel gives the node.
    V4l2(String),
    File(PathBuf),
    Gst(String),
}

/// A value that the file holds in the notation of the command line.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Text<T>(pub(crate) T);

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
    black_level: Option<u16>,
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
            MosaicName::Mono => Mosaic::Mono,
        })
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

    pub(crate) fn check(&self) -> anyhow::Result<()> {
        self.check_keys_suit_the_source()?;
        within("i2c_address", self.i2c_address, 0x08..=0x77)?;
        within("extclk_hz", self.extclk_hz, 6_000_000..=50_000_000)?;
        within("data_lines", self.data_lines, 8..=16)?;
        within("bit_shift", Some(self.bit_shift), -7..=7)?;
        within("control_delay_frames", self.control_delay_frames, 1..=8)?;
        within("min_line_length", self.min_line_length, 256..=8192)?;
        within("conversion_gain", self.conversion_gain, 1.0..=8.0)?;
        within("hot_calibration_c", self.hot_calibration_c, 60.0..=150.0)?;
        within("gain_unit", self.gain_unit, 1..=65536)?;
        self.size
            .into_iter()
            .flatten()
            .try_for_each(|side| within("size", Some(side), 16..=8192))?;
        ensure!(
            self.hispi_lanes.is_none_or(|lanes| [1, 2, 4].contains(&lanes)),
            "source.hispi_lanes must be 1, 2 or 4; leave it out for the parallel port"
        );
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
        match (uri, self.raw_format) {
            (Uri::File(_), Some(Text(format))) if self.fixed_mode() == SensorMode::Linear => {
                within("black_level", self.black_level, 0..=format.max_code() - 1)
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

impl FromStr for Uri {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let (scheme, rest) = text.trim().split_once(':').unwrap_or((text.trim(), ""));
        match (scheme.to_ascii_lowercase().as_str(), rest) {
            ("emulator", "") => Ok(Self::Emulator(Model::Ar0230)),
            ("emulator", chip) => chip.parse().map(Self::Emulator),
            ("v4l2", node) if !node.is_empty() => Ok(Self::V4l2(node.into())),
            ("file", path) if !path.is_empty() => Ok(Self::File(path.into())),
            ("gst", pipeline) if !pipeline.is_empty() => Ok(Self::Gst(pipeline.into())),
            _ => Err("write emulator:ar0230, v4l2:/dev/video0, file:PATH or gst:PIPELINE".into()),
        }
    }
}

impl fmt::Display for Uri {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Emulator(model) => write!(f, "emulator:{}", model.name()),
            Self::V4l2(node) => write!(f, "v4l2:{node}"),
            Self::File(path) => write!(f, "file:{}", path.display()),
            Self::Gst(pipeline) => write!(f, "gst:{pipeline}"),
        }
    }
}

impl<T: fmt::Display> Serialize for Text<T> {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de, T: FromStr<Err: fmt::Display>> Deserialize<'de> for Text<T> {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        String::deserialize(deserializer)?.parse().map(Self).map_err(serde::de::Error::custom)
    }
}
