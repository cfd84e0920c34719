//! How the chip reads and processes its pixels.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use strum::VariantArray;
use tapetum_chip as chip;
use tapetum_frame::{Exposure, SensorMode};
use utoipa::ToSchema;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct SensorSettings {
    pub mode: Mode,
    pub hdr_ratio: HdrRatio,
    /// Frames a second. Slow shutter may lower it in the dark.
    pub fps: u32,
    /// Swap left and right.
    pub mirror: bool,
    /// Swap top and bottom.
    pub flip: bool,
    /// The part of the array to read; null is the sensor's usual picture.
    pub window: Option<Window>,
    /// A second window, held ready in the chip's context B.
    pub window_b: Option<Window>,
    /// Context B's own subsampling; null is `subsampling`.
    pub subsampling_b: Option<Subsampling>,
    /// Context B's own frame rate; null is `fps`.
    pub fps_b: Option<u32>,
    /// Context B's own mode; null is `mode`.
    pub mode_b: Option<Mode>,
    /// A fixed exposure for context B; null leaves it to the `exposure` settings.
    pub exposure_b: Option<FixedExposure>,
    pub context: ActiveContext,
    pub subsampling: Subsampling,
    /// 10 is A-law in linear mode; 14 is companded and 16 linear in HDR. Other modes keep 12.
    pub output_bits: u32,
    /// In HDR, take both exposures from the chip and merge them here.
    pub line_interleaved: bool,
    /// Change between linear and HDR without restarting the chip, at some cost in linear quality.
    pub combi: bool,
    pub hdr_motion: HdrMotion,
    /// The chip's colour noise filter, in HDR.
    pub adacd: bool,
    pub altm: Altm,
    /// The chip's lens shading correction, with coefficients from a preset.
    pub lens_shading: bool,
    /// Read exposure and statistics from the frame's own extra rows, where the board passes them on.
    pub embedded_rows: bool,
    /// Let the AR0130 choose its own exposure.
    pub on_chip_exposure: bool,
    pub test_pattern: TestPattern,
    pub trigger: Trigger,
    /// Drive the FLASH pin during exposure.
    pub flash: bool,
}

/// `hdr` is tone-mapped here and `hdr_altm` on the chip. `auto` is HDR by day and linear at night.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
#[schema(as = SensorModeChoice)]
pub enum Mode {
    Linear,
    Hdr,
    HdrAltm,
    Auto,
}

/// The long exposure over the short one: "auto", 4, 8, 16 or 32.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(untagged, expecting = "must be one of \"auto\", 4, 8, 16, 32")]
pub enum HdrRatio {
    Auto(AutoRatio),
    Fixed(u32),
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub enum AutoRatio {
    Auto,
}

/// In pixels of the array, before mirror and flip. Sides are multiples of 4.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = SensorWindow)]
pub struct Window {
    /// Even; null centres the window.
    pub(super) x: Option<u32>,
    /// Even; null centres the window.
    pub(super) y: Option<u32>,
    pub(super) width: u32,
    pub(super) height: u32,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct FixedExposure {
    time_us: u32,
    /// Analog times conversion times digital.
    gain: f32,
}

/// Which of the chip's two register sets is used. Between pictures of one size, the chip
/// switches without stopping.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
#[schema(as = SensorContext)]
pub enum ActiveContext {
    A,
    B,
}

/// Halves width and height, or with `bin_columns` only the width. Binning averages, and skipping
/// leaves pixels out.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum Subsampling {
    Off,
    Skip,
    Bin,
    BinColumns,
}

/// How the chip hides the seam between the two exposures on moving things.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum HdrMotion {
    Off,
    Compensation,
    Dlo,
}

/// The chip's tone mapping, in `hdr_altm` mode.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Altm {
    /// From 0 to 1; more lifts the shadows more.
    pub(super) strength: f32,
    /// From 0 to 1; more follows a change of scene more slowly.
    pub(super) damping: f32,
}

/// A picture that the chip makes up, in place of the scene.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum TestPattern {
    Off,
    Solid,
    Bars,
    FadingBars,
    WalkingOnes,
}

/// `level` makes frames while the TRIGGER pin is high, and `slave` one for each rising edge.
/// `sync` waits for the pin once and then runs freely, in step with sensors that share the pin.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
#[schema(as = SensorTrigger)]
pub enum Trigger {
    Off,
    Level,
    Slave,
    Sync,
}

impl Default for Altm {
    fn default() -> Self {
        let chip::Altm { strength, damping } = chip::Altm::default();
        Self { strength, damping }
    }
}

impl Default for SensorSettings {
    fn default() -> Self {
        Self {
            mode: Mode::Hdr,
            hdr_ratio: HdrRatio::Auto(AutoRatio::Auto),
            fps: 30,
            mirror: false,
            flip: false,
            window: None,
            window_b: None,
            subsampling_b: None,
            fps_b: None,
            mode_b: None,
            exposure_b: None,
            context: ActiveContext::A,
            subsampling: Subsampling::Off,
            output_bits: 12,
            line_interleaved: false,
            combi: false,
            hdr_motion: HdrMotion::Compensation,
            adacd: true,
            altm: Altm::default(),
            lens_shading: false,
            embedded_rows: true,
            on_chip_exposure: false,
            test_pattern: TestPattern::Off,
            trigger: Trigger::Off,
            flash: false,
        }
    }
}

impl SensorSettings {
    pub fn fps_in_use(&self) -> u32 {
        self.in_context_b(self.fps_b).unwrap_or(self.fps)
    }

    pub fn mode_in_use(&self) -> Mode {
        self.in_context_b(self.mode_b).unwrap_or(self.mode)
    }

    /// `None` leaves it to the `exposure` settings.
    pub fn exposure_in_use(&self) -> Option<Exposure> {
        self.in_context_b(self.exposure_b).map(|FixedExposure { time_us, gain }| Exposure {
            time: Duration::from_micros(time_us.into()),
            gain,
            high_conversion_gain: true,
            hdr_ratio: self.hdr_ratio.fixed().unwrap_or(16),
        })
    }

    fn in_context_b<T>(&self, own: Option<T>) -> Option<T> {
        own.filter(|_| self.context == ActiveContext::B)
    }
}

impl Mode {
    /// `None` leaves the choice to exposure control.
    pub fn fixed(self) -> Option<SensorMode> {
        match self {
            Self::Linear => Some(SensorMode::Linear),
            Self::Hdr => Some(SensorMode::Hdr),
            Self::HdrAltm => Some(SensorMode::HdrAltm),
            Self::Auto => None,
        }
    }
}

impl From<SensorMode> for Mode {
    fn from(mode: SensorMode) -> Self {
        match mode {
            SensorMode::Linear => Self::Linear,
            SensorMode::Hdr => Self::Hdr,
            SensorMode::HdrAltm => Self::HdrAltm,
        }
    }
}

impl HdrRatio {
    /// `None` leaves the choice to exposure control.
    pub fn fixed(self) -> Option<u8> {
        match self {
            Self::Auto(_) => None,
            Self::Fixed(ratio) => Some(ratio.clamp(4, 32) as u8),
        }
    }
}
