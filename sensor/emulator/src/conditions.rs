//! Light, filter, lamp and fault.

use std::ops::RangeInclusive;

use crate::Fault;

/// The world around the sensor.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Conditions {
    /// Stops from normal light, in which the scene's median needs 2 ms at the lowest gain.
    pub light_ev: f32,
    /// The mains frequency; lamps pulse at twice this. 0 is steady light.
    pub flicker_hz: f32,
    /// Whether the filter that blocks infrared is in front of the sensor.
    pub ir_cut: bool,
    /// Whether the camera's infrared lamp is lit.
    pub lamp: bool,
    pub fault: Fault,
}

impl Conditions {
    pub const LIGHT_EV: RangeInclusive<f32> = -24.0..=16.0;
    pub const FLICKER_HZ: RangeInclusive<f32> = 0.0..=1000.0;
}

impl Default for Conditions {
    fn default() -> Self {
        Self { light_ev: 0.0, flicker_hz: 0.0, ir_cut: true, lamp: false, fault: Fault::None }
    }
}
