//! What a source is asked to do while the camera runs.

mod for_chip;
mod sensor;

use std::time::Duration;

pub use self::sensor::{
    ActiveContext, HdrMotion, Mode, SensorSettings, Subsampling, TestPattern, Trigger,
};

#[derive(Clone, Debug, Default, PartialEq)]
pub struct SourceSetup {
    pub sensor: SensorSettings,
    pub pictures: PictureControls,
}

/// For a device that makes its own pictures. The default leaves everything to the device.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PictureControls {
    /// Time and gain.
    pub manual_exposure: Option<(Duration, f32)>,
    pub mains_filter: MainsFilter,
    pub white_balance_k: Option<u32>,
    /// This and the next three run from -1, the control's least, through 0, its default, to 1.
    pub brightness: f32,
    pub contrast: f32,
    pub saturation: f32,
    pub sharpness: f32,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum MainsFilter {
    Off,
    Hz50,
    Hz60,
    #[default]
    Auto,
}
