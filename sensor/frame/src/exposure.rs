//! What the sensor did to make a frame.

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

/// The facts that travel with a frame.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct FrameFacts {
    /// Rises with every frame that the source made, so a gap is a dropped frame.
    pub sequence: u64,
    pub captured: Instant,
    /// The exposure that really made this frame, if the source knows it.
    pub exposure: Option<Exposure>,
}
