//! The camera's settings as far as ONVIF can express them.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;

use crate::Fault;

#[derive(Clone, Debug, PartialEq)]
pub struct Configuration {
    pub name: String,
    /// Empty if unknown.
    pub location: String,
    /// A POSIX rule such as `CET-1CEST,M3.5.0,M10.5.0/3`.
    pub time_zone: String,
    pub preferences: Preferences,
    pub source: Source,
    /// The best stream first.
    pub encoders: Vec<Encoder>,
    pub imaging: Imaging,
    pub overlay: Overlay,
    pub masks: Vec<Mask>,
    pub mask_limits: MaskLimits,
}

/// Settings that mean something to ONVIF alone.
#[derive(Clone, Debug, PartialEq)]
pub struct Preferences {
    pub discoverable: bool,
    /// Scopes besides the fixed ones, the name and the location.
    pub scopes: Vec<String>,
    /// How far a UsernameToken's time may be from ours. Zero accepts any time.
    pub clock_window_s: u32,
    /// Pretend to create and delete profiles for callers who did not log in.
    pub placeholder_profiles: bool,
    pub profiles: Vec<Profile>,
    /// Names that clients gave to configurations, by token.
    pub labels: BTreeMap<String, String>,
    /// The topic expression for events in the metadata stream; empty for all, `None` for none.
    pub metadata_topics: Option<String>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Profile {
    pub token: String,
    pub name: String,
    pub source: bool,
    pub encoder: Option<Stream>,
    pub metadata: bool,
}

impl Profile {
    pub const MAX_COUNT: usize = 16;

    /// Each stream's own profile can be changed but not deleted.
    pub(crate) fn is_fixed(&self) -> bool {
        [Stream::Main, Stream::Sub].iter().any(|stream| stream.name() == self.token)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stream {
    Main,
    Sub,
}

impl Stream {
    pub fn name(self) -> &'static str {
        match self {
            Self::Main => "main",
            Self::Sub => "sub",
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Size {
    pub width: u32,
    pub height: u32,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Source {
    pub size: Size,
    pub fps: u32,
    /// Clockwise, in quarter turns; `None` if this source cannot rotate.
    pub rotation_degrees: Option<u32>,
}

/// A number and the values it may be given.
#[derive(Clone, Debug, PartialEq)]
pub struct Adjustable<T> {
    pub value: T,
    pub range: RangeInclusive<T>,
}

impl<T: PartialOrd + Copy + std::fmt::Display> Adjustable<T> {
    /// Takes `wanted`, if there is one. Writing back the present value always succeeds.
    pub(crate) fn set(&mut self, name: &str, wanted: Option<T>) -> Result<(), Fault> {
        let Some(wanted) = wanted else { return Ok(()) };
        if wanted != self.value && !self.range.contains(&wanted) {
            let (low, high) = (self.range.start(), self.range.end());
            return Err(Fault::refused(format!("{name} {wanted} is outside {low} to {high}")));
        }
        self.value = wanted;
        Ok(())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Encoder {
    pub stream: Stream,
    pub size: Size,
    pub sizes: Vec<Size>,
    pub fps: Adjustable<u32>,
    pub bitrate_kbps: Adjustable<u32>,
    pub keyframe_interval_frames: Adjustable<u32>,
    pub constant_bitrate: bool,
    pub profile: H264Profile,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum H264Profile {
    Baseline,
    Main,
    High,
}

/// A control is `None` if the source lacks it.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Imaging {
    pub backlight_compensation: Option<bool>,
    pub brightness: Option<Adjustable<f64>>,
    pub saturation: Option<Adjustable<f64>>,
    pub contrast: Option<Adjustable<f64>>,
    pub sharpness: Option<Adjustable<f64>>,
    pub exposure: Option<Exposure>,
    pub ir_cut_filter: Option<IrCutFilter>,
    pub wide_dynamic_range: Option<bool>,
    pub automatic_white_balance: Option<bool>,
    pub red_gain: Option<Adjustable<f64>>,
    pub blue_gain: Option<Adjustable<f64>>,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Exposure {
    pub automatic: bool,
    pub prefer_low_noise: bool,
    pub max_time_us: Option<Adjustable<f64>>,
    pub max_gain_db: Option<Adjustable<f64>>,
    pub time_us: Option<Adjustable<f64>>,
    pub gain_db: Option<Adjustable<f64>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum IrCutFilter {
    /// Day.
    On,
    /// Night.
    Off,
    Auto,
}

/// Up to three lines that share one place.
#[derive(Clone, Debug, PartialEq)]
pub struct Overlay {
    pub shows_name: bool,
    pub shows_clock: bool,
    pub date_order: DateOrder,
    pub twelve_hour: bool,
    /// Not shown when empty.
    pub text: String,
    pub position: Position,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum DateOrder {
    YearFirst,
    DayFirst,
    MonthFirst,
}

/// Fractions of the picture, from its top left corner.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Position {
    pub x: f64,
    pub y: f64,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Mask {
    pub token: String,
    pub points: Vec<Position>,
    pub enabled: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MaskLimits {
    pub masks: usize,
    pub points: usize,
}
