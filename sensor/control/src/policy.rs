//! What the user wants.

use std::time::Duration;

use tapetum_frame::SensorMode;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Policy {
    /// `None` is HDR in good light and linear in the dark.
    pub mode: Option<SensorMode>,
    /// `None` is chosen from the histogram.
    pub hdr_ratio: Option<u8>,
    pub exposure: ExposurePolicy,
    pub white_balance: WhiteBalance,
    pub day_night: DayNightPolicy,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ExposurePolicy {
    /// A time and a total gain to use instead of metering.
    pub manual: Option<(Duration, f32)>,
    pub ev: f32,
    pub metering: Metering,
    pub priority: Priority,
    pub flicker: Flicker,
    pub min_time: Duration,
    pub max_time: Duration,
    pub max_gain: f32,
    /// Whether the frame may stretch, up to `max_time`, in the dark.
    pub slow_shutter: bool,
}

impl Default for ExposurePolicy {
    fn default() -> Self {
        Self {
            manual: None,
            ev: 0.0,
            metering: Metering::Average,
            priority: Priority::Balanced,
            flicker: Flicker::Auto,
            min_time: Duration::from_micros(10),
            max_time: Duration::from_millis(200),
            max_gain: 128.0,
            slow_shutter: false,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Metering {
    Average,
    Centre,
    Spot,
    Region(Region),
    /// Exposes for the darker parts of the middle.
    Backlight,
    /// Darkens the picture until its brightest parts show detail.
    Highlight,
}

/// Fractions of the raw frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Region {
    pub left: f32,
    pub top: f32,
    pub right: f32,
    pub bottom: f32,
}

/// What to give up first as light fails.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Priority {
    Balanced,
    /// Raises gain to keep the shutter short.
    Motion,
    /// Lengthens the shutter to keep gain low.
    LowNoise,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flicker {
    Off,
    Fixed(Mains),
    Auto,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Mains {
    Hz50 = 50,
    Hz60 = 60,
}

impl Mains {
    /// Lamps pulse on both halves of the cycle.
    pub(crate) fn pulse_s(self) -> f32 {
        0.5 / f32::from(self as u8)
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum WhiteBalance {
    #[default]
    Auto,
    /// A point by the tuning's curve. A positive tint corrects greener light.
    Temperature {
        kelvin: f32,
        tint: f32,
    },
    Gains {
        red: f32,
        blue: f32,
    },
}

/// Each `None` is automatic: `night` follows the light, and the others follow `night`.
#[derive(Clone, Debug, PartialEq)]
pub struct DayNightPolicy {
    pub night: Option<bool>,
    pub ir_cut: Option<bool>,
    pub lamp: Option<bool>,
    pub monochrome: Option<bool>,
    pub dwell: Duration,
    pub night_below_lux: f32,
    pub day_above_lux: f32,
}

impl Default for DayNightPolicy {
    fn default() -> Self {
        Self {
            night: None,
            ir_cut: None,
            lamp: None,
            monochrome: None,
            dwell: Duration::from_secs(10),
            night_below_lux: 8.0,
            day_above_lux: 24.0,
        }
    }
}
