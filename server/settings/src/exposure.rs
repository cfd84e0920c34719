//! `exposure`: how bright the picture is, and what the sensor does to get there.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use strum::VariantArray;
use tapetum_base::Invalid;
use tapetum_control as control;
use tapetum_frame::Rotation;
use tapetum_media::View;
use utoipa::ToSchema;

use super::{Context, Limits, Section};

const TIMES_US: std::ops::RangeInclusive<u32> = 10..=1_000_000;
/// More than any of the sensors has.
const MOST_GAIN: f32 = 1024.0;
const SMALLEST_REGION: f64 = 0.01;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct ExposureSettings {
    pub mode: ExposureMode,
    /// In manual mode. In HDR it is the long exposure. Past the frame period, frames slow down.
    pub time_us: u32,
    /// In manual mode: analog times conversion times digital gain.
    pub gain: f32,
    /// Stops brighter or darker than the meter says.
    pub(crate) ev: f32,
    pub(crate) flicker: Flicker,
    pub metering: Metering,
    /// What `region` metering looks at.
    pub(crate) region: MeteringRegion,
    pub priority: ExposurePriority,
    /// The shortest automatic exposure.
    pub(crate) min_time_us: u32,
    /// The longest automatic exposure. Without `slow_shutter`, the frame period also limits it.
    pub max_time_us: u32,
    /// The highest automatic gain.
    pub max_gain: f32,
    /// In the dark, lower the frame rate for longer exposures, up to `max_time_us`.
    pub(crate) slow_shutter: bool,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum ExposureMode {
    Auto,
    Manual,
}

/// The mains frequency of the lighting.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum Flicker {
    Off,
    #[serde(rename = "50hz")]
    Hz50,
    #[serde(rename = "60hz")]
    Hz60,
    Auto,
}

/// `backlight` exposes for the darker parts of the middle; `highlight` keeps the brightest parts.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum Metering {
    Average,
    Centre,
    Spot,
    Region,
    Backlight,
    Highlight,
}

/// As light fails, `motion` raises gain first and `low_noise` lengthens the shutter first.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum ExposurePriority {
    Balanced,
    Motion,
    LowNoise,
}

/// Fractions of the picture as the user sees it, from its top left.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MeteringRegion {
    pub x: f64,
    pub y: f64,
    pub width: f64,
    pub height: f64,
}

impl Default for MeteringRegion {
    fn default() -> Self {
        Self { x: 0.25, y: 0.25, width: 0.5, height: 0.5 }
    }
}

impl MeteringRegion {
    /// The rectangle through its corners' new places, kept inside the picture.
    fn moved(self, carry: impl Fn([f64; 2]) -> [f64; 2]) -> Self {
        let [a, b] = [[self.x, self.y], [self.x + self.width, self.y + self.height]].map(carry);
        let [(x, width), (y, height)] = [0, 1].map(|axis| {
            let start = a[axis].min(b[axis]).clamp(0.0, 1.0 - SMALLEST_REGION);
            let length = a[axis].max(b[axis]).min(1.0) - start;
            (start, (length.max(SMALLEST_REGION) * 1e6).round() / 1e6)
        });
        Self { x, y, width, height }
    }
}

impl Default for ExposureSettings {
    fn default() -> Self {
        let policy = control::ExposurePolicy::default();
        Self {
            mode: ExposureMode::Auto,
            time_us: 10_000,
            gain: 2.0,
            ev: policy.ev,
            flicker: Flicker::Auto,
            metering: Metering::Average,
            region: MeteringRegion::default(),
            priority: ExposurePriority::Balanced,
            min_time_us: policy.min_time.as_micros() as u32,
            max_time_us: policy.max_time.as_micros() as u32,
            max_gain: policy.max_gain,
            slow_shutter: policy.slow_shutter,
        }
    }
}

impl ExposureSettings {
    pub(crate) fn manual(&self) -> (Duration, f32) {
        (Duration::from_micros(self.time_us.into()), self.gain)
    }

    pub(crate) fn policy(&self, rotation: Rotation) -> control::ExposurePolicy {
        let MeteringRegion { x, y, width, height } =
            self.region.moved(|point| rotation.inverse().apply(point));
        let [left, top, right, bottom] = [x, y, x + width, y + height].map(|edge| edge as f32);
        control::ExposurePolicy {
            manual: (self.mode == ExposureMode::Manual).then(|| self.manual()),
            ev: self.ev,
            metering: match self.metering {
                Metering::Average => control::Metering::Average,
                Metering::Centre => control::Metering::Centre,
                Metering::Spot => control::Metering::Spot,
                Metering::Region => {
                    control::Metering::Region(control::Region { left, top, right, bottom })
                }
                Metering::Backlight => control::Metering::Backlight,
                Metering::Highlight => control::Metering::Highlight,
            },
            priority: match self.priority {
                ExposurePriority::Balanced => control::Priority::Balanced,
                ExposurePriority::Motion => control::Priority::Motion,
                ExposurePriority::LowNoise => control::Priority::LowNoise,
            },
            flicker: match self.flicker {
                Flicker::Off => control::Flicker::Off,
                Flicker::Hz50 => control::Flicker::Fixed(control::Mains::Hz50),
                Flicker::Hz60 => control::Flicker::Fixed(control::Mains::Hz60),
                Flicker::Auto => control::Flicker::Auto,
            },
            min_time: Duration::from_micros(self.min_time_us.into()),
            max_time: Duration::from_micros(self.max_time_us.into()),
            max_gain: self.max_gain,
            slow_shutter: self.slow_shutter,
        }
    }
}

impl Section for ExposureSettings {
    fn describe(&self, context: &Context<'_>, limits: &mut Limits<'_>) {
        let ranges = context.source.exposure.iter().flat_map(|limits| &limits.ranges);
        let most_gain = ranges.map(|range| range.max_gain.floor().max(1.0)).reduce(f32::max);
        limits.variants::<ExposureMode>("mode");
        limits.range("gain", 1.0..=most_gain.unwrap_or(MOST_GAIN));
        limits.range("max_gain", 1.0..=MOST_GAIN);
        limits.range("ev", -4..=4);
        limits.variants::<Flicker>("flicker");
        limits.variants::<Metering>("metering");
        limits.variants::<ExposurePriority>("priority");
        limits.switch("slow_shutter");
        for name in ["time_us", "min_time_us", "max_time_us"] {
            limits.range(name, TIMES_US);
        }
        for (start, length) in [("region.x", "region.width"), ("region.y", "region.height")] {
            limits.range(start, 0.0..=1.0 - SMALLEST_REGION);
            limits.range(length, SMALLEST_REGION..=1.0);
        }

        // Metering needs only our ISP, whose gain stands in for a sensor that cannot be steered.
        let on_sensor = [
            "mode",
            "time_us",
            "gain",
            "flicker",
            "priority",
            "min_time_us",
            "max_time_us",
            "max_gain",
            "slow_shutter",
        ];
        let in_isp = ["ev", "metering", "region"].into_iter().filter(|_| !context.source.is_raw());
        for name in on_sensor.into_iter().chain(in_isp) {
            if let Some(reason) = context.source.lacks(&format!("exposure.{name}")) {
                limits.unavailable(name, reason);
            }
        }
    }

    fn check(&self, _: &Context<'_>) -> Result<(), Invalid> {
        if self.min_time_us > self.max_time_us {
            let rule =
                format!("must be at most exposure.max_time_us, which is {}", self.max_time_us);
            return Err(Invalid::new("exposure.min_time_us", &self.min_time_us, rule));
        }
        Ok(())
    }

    /// A region in use stays on the same part of the scene.
    fn follow_view(&mut self, before: &Self, from: &View, to: &View) {
        if self.metering == Metering::Region && self.region == before.region {
            self.region = self.region.moved(|point| from.carry(point, to));
        }
    }
}
