//! What a source can do, as far as settings are concerned.

use std::sync::Arc;

use tapetum_chip::{Board, Model};
use tapetum_frame::{ExposureLimits, SensorMode};

/// The default is a device that has not opened yet, and forbids nothing.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Abilities {
    pub control: Reach,
    /// Empty if unknown.
    pub modes: Vec<SensorMode>,
    pub max_fps: Option<u32>,
    /// With the present settings; `None` if exposure is not ours to control.
    pub exposure: Option<ExposureLimits>,
}

/// How much of the camera is in our hands. `settings` lists the paths that reach the device.
#[derive(Clone, Debug, Default, PartialEq)]
pub enum Reach {
    #[default]
    Unknown,
    /// We drive every register.
    Driven { model: Model, board: Arc<Board> },
    /// Raw frames from a file, or from a sensor that something else has set up.
    Raw { settings: Vec<&'static str> },
    /// Pictures from another ISP.
    Pictures { settings: Vec<&'static str> },
}

impl Abilities {
    /// Whether frames pass through our ISP.
    pub fn is_raw(&self) -> bool {
        !matches!(self.control, Reach::Pictures { .. })
    }

    /// Why this source cannot honour a setting of the `sensor`, `exposure`, `white_balance` or
    /// `picture` section. Ask only about settings that act on the sensor or in the ISP.
    pub fn lacks(&self, path: &str) -> Option<&'static str> {
        let lacks_exposure = path.starts_with("exposure.") && self.exposure.is_none();
        match &self.control {
            Reach::Raw { settings } | Reach::Pictures { settings } if settings.contains(&path) => {
                None
            }
            Reach::Pictures { .. } => {
                Some("this source makes its own pictures and has no such control")
            }
            Reach::Raw { .. } if path.starts_with("sensor.") || lacks_exposure => {
                Some("this source has no such control over its sensor")
            }
            Reach::Driven { .. } if lacks_exposure => {
                Some("the chip chooses its own exposure; turn sensor.on_chip_exposure off first")
            }
            _ => None,
        }
    }
}
