use std::time::Duration;

use tapetum_frame::{ChipStatistics, Exposure, ExposureLimits, Statistics, Transfer};

/// What is known about one frame.
#[derive(Clone, Copy, Debug)]
pub struct Measurement<'a> {
    /// When it was captured, from any fixed start.
    pub time: Duration,
    pub statistics: &'a Statistics,
    pub transfer: &'a Transfer,
    pub rows: u32,
    /// The exposure that really made it.
    pub exposure: Option<Exposure>,
    pub chip_statistics: Option<&'a ChipStatistics>,
    /// `None` if there is no sensor to steer.
    pub limits: Option<&'a ExposureLimits>,
}
