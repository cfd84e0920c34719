//! What the sensor can do, what it is asked to do, and what it did to make a frame.

use std::time::{Duration, Instant};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SensorMode {
    Linear,
    /// Two exposures combined on the chip, and tone-mapped by us.
    Hdr,
    /// Two exposures combined and tone-mapped on the chip.
    HdrAltm,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Exposure {
    /// Integration time; in HDR that of the long exposure, T1.
    pub time: Duration,
    /// Analog times conversion times the sensor's digital gain.
    pub gain: f32,
    pub high_conversion_gain: bool,
    /// T1 over T2; 1 in linear mode.
    pub hdr_ratio: u8,
}

impl Exposure {
    /// Seconds times gain of the exposure whose saturation is full scale (T2 in HDR).
    /// A linear level divided by this measures light, in any mode.
    pub fn sensitivity(&self) -> f32 {
        self.time.as_secs_f32() * self.gain / f32::from(self.hdr_ratio.max(1))
    }
}

/// What control asks of the sensor. The driver rounds it to what the registers can hold.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExposureRequest {
    pub mode: SensorMode,
    /// A time past the frame period stretches the frame for as long as it is asked for.
    pub exposure: Exposure,
}

/// What the sensor can do in one mode at one HDR ratio.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct ExposureRange {
    pub mode: SensorMode,
    /// 1 in linear mode.
    pub hdr_ratio: u8,
    pub min_time: Duration,
    /// The longest time at the set frame rate.
    pub max_time: Duration,
    /// The longest time when the frame may stretch.
    pub max_slow_time: Duration,
    pub min_gain: f32,
    pub max_gain: f32,
}

/// What the sensor can do as it is now set up.
#[derive(Clone, Debug, PartialEq)]
pub struct ExposureLimits {
    pub frame_period: Duration,
    /// The step of integration time, and the lag from one row to the next.
    pub row_time: Duration,
    /// The factor of high conversion gain, which is also the least total gain that can use it.
    pub conversion_gain: Option<f32>,
    /// One for each usable mode and ratio.
    pub ranges: Vec<ExposureRange>,
}

/// The facts that travel with a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameFacts {
    /// Rises with every frame that the source made, so a gap is a dropped frame.
    pub sequence: u64,
    pub captured: Instant,
    /// The exposure that really made this frame, if the source knows it.
    pub exposure: Option<Exposure>,
}
