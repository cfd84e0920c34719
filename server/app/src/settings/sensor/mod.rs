//! `sensor`: how the chip reads and processes its pixels.

mod limits;
mod setup;

use std::time::Duration;

use serde::{Deserialize, Serialize};
use tapetum_chip as chip;
use tapetum_frame::{Exposure, SensorMode};
use utoipa::ToSchema;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct SensorSettings {
    pub(crate) mode: Mode,
    pub(crate) hdr_ratio: HdrRatio,
    /// Frames a second. Slow shutter may lower it in the dark.
    pub(crate) fps: u32,
    /// Swap left and right.
    pub(crate) mirror: bool,
    /// Swap top and bottom.
    pub(crate) flip: bool,
    /// The part of the array to read; null is the sensor's usual picture.
    pub(crate) window: Option<Window>,
    /// A second window, held ready in the chip's context B.
    pub(crate) window_b: Option<Window>,
    /// Context B's own subsampling; null is `subsampling`.
    pub(crate) subsampling_b: Option<Subsampling>,
    /// Context B's own frame rate; null is `fps`.
    pub(crate) fps_b: Option<u32>,
    /// Context B's own mode; null is `mode`.
    pub(crate) mode_b: Option<Mode>,
    /// A fixed exposure for context B; null leaves it to the `exposure` settings.
    pub(crate) exposure_b: Option<FixedExposure>,
    pub(crate) context: ActiveContext,
    pub(crate) subsampling: Subsampling,
    /// 10 is A-law in linear mode; 14 is companded and 16 linear in HDR. Other modes keep 12.
    pub(crate) output_bits: u32,
    /// In HDR, take both exposures from the chip and merge them here.
    pub(crate) line_interleaved: bool,
    /// Change between linear and HDR without restarting the chip, at some cost in linear quality.
    pub(crate) combi: bool,
    pub(crate) hdr_motion: HdrMotion,
    /// The chip's colour noise filter, in HDR.
    pub(crate) adacd: bool,
    pub(crate) altm: Altm,
    /// The chip's lens shading correction, with coefficients from a preset.
    pub(crate) lens_shading: bool,
    /// Read exposure and statistics from the frame's own extra rows, where the board passes them on.
    pub(crate) embedded_rows: bool,
    /// Let the AR0130 choose its own exposure.
    pub(crate) on_chip_exposure: bool,
    pub(crate) test_pattern: TestPattern,
    pub(crate) trigger: Trigger,
    /// Drive the FLASH pin during exposure.
    pub(crate) flash: bool,
}

/// `hdr` is tone-mapped here and `hdr_altm` on the chip. `auto` is HDR by day and linear at night.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SensorModeChoice)]
pub(crate) enum Mode {
    Linear,
    Hdr,
    HdrAltm,
    Auto,
}

/// The long exposure over the short one: "auto", 4, 8, 16 or 32.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(untagged, expecting = "must be one of \"auto\", 4, 8, 16, 32")]
pub(crate) enum HdrRatio {
    Auto(AutoRatio),
    Fixed(u32),
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum AutoRatio {
    Auto,
}

/// In pixels of the array, before mirror and flip. Sides are multiples of 4.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
#[schema(as = SensorWindow)]
pub(crate) struct Window {
    /// Even; null centres the window.
    x: Option<u32>,
    /// Even; null centres the window.
    y: Option<u32>,
    width: u32,
    height: u32,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub(crate) struct FixedExposure {
    time_us: u32,
    /// Analog times conversion times digital.
    gain: f32,
}

/// Which of the chip's two register sets is used. Between pictures of one size, the chip
/// switches without stopping.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SensorContext)]
pub(crate) enum ActiveContext {
    A,
    B,
}

/// Halves width and height, or with `bin_columns` only the width. Binning averages, and skipping
/// leaves pixels out.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Subsampling {
    Off,
    Skip,
    Bin,
    BinColumns,
}

/// How the chip hides the seam between the two exposures on moving things.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum HdrMotion {
    Off,
    Compensation,
    Dlo,
}

/// The chip's tone mapping, in `hdr_altm` mode.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct Altm {
    /// From 0 to 1; more lifts the shadows more.
    strength: f32,
    /// From 0 to 1; more follows a change of scene more slowly.
    damping: f32,
}

/// A picture that the chip makes up, in place of the scene.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum TestPattern {
    Off,
    Solid,
    Bars,
    FadingBars,
    WalkingOnes,
}

/// `level` makes frames while the TRIGGER pin is high, and `slave` one for each rising edge.
/// `sync` waits for the pin once and then runs freely, in step with sensors that share the pin.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = SensorTrigger)]
pub(crate) enum Trigger {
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
    pub(crate) fn fps_in_use(&self) -> u32 {
        self.in_context_b(self.fps_b).unwrap_or(self.fps)
    }

    pub(crate) fn mode_in_use(&self) -> Mode {
        self.in_context_b(self.mode_b).unwrap_or(self.mode)
    }

    /// `None` leaves it to the `exposure` settings.
    pub(crate) fn exposure_in_use(&self) -> Option<Exposure> {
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
    pub(crate) fn fixed(self) -> Option<SensorMode> {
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
    pub(crate) fn fixed(self) -> Option<u8> {
        match self {
            Self::Auto(_) => None,
            Self::Fixed(ratio) => Some(ratio.clamp(4, 32) as u8),
        }
    }
}
