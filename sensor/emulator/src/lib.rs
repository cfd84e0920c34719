//! The AR0230, AR0130 and AR0141 as register files looking at a scene.
//!
//! A driver talks to an [`Emulator`] in I2C bytes, and it answers with raw frames computed
//! from its registers alone. It declares its own register addresses, so that a mistake in
//! the driver cannot confirm itself. Behaviour that no source describes is marked "Assumed".

mod altm;
mod bus;
mod chip;
mod device;
mod embedded;
mod fault;
mod frame;
mod optics;
mod output;
mod patterns;
mod pixels;
mod readout;
mod registers;
mod render;
mod scene;
mod statistics;
mod timing;

use std::{
    ops::RangeInclusive,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

pub use chip::{Chip, Filters, Rig, UnknownChip};
use device::Device;
pub use fault::{Fault, UnknownFault};
pub use frame::{Frame, NoFrame};
pub use output::KNEES_14_BIT;
pub use scene::{Scene, SceneError};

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

/// A sensor on a bus. Clones share the one sensor.
#[derive(Clone)]
pub struct Emulator(Arc<Mutex<Device>>);

impl Emulator {
    /// A sensor just powered up, in standby.
    pub fn new(chip: Chip, scene: Scene, rig: Rig) -> Self {
        Self(Arc::new(Mutex::new(Device::new(chip, scene, rig))))
    }

    /// Makes the next frame at once, in simulated time.
    pub fn step(&self, frame: &mut Frame) -> Result<(), NoFrame> {
        self.0.lock().make_frame(frame)
    }

    /// Sleeps until the next frame is due, then makes it on this thread. A late caller gets
    /// the newest frame, after a gap in the sequence. Only [`NoFrame::Unplugged`] is
    /// reported before the timeout has passed.
    pub fn wait(&self, frame: &mut Frame, timeout: Duration) -> Result<(), NoFrame> {
        let deadline = Instant::now() + timeout;
        let due = self.0.lock().catch_up(Instant::now());
        let failure = match due {
            Ok(due) if due <= deadline => {
                thread::sleep(due.saturating_duration_since(Instant::now()));
                return self.step(frame);
            }
            Ok(_) => NoFrame::Timeout,
            Err(NoFrame::Unplugged) => return Err(NoFrame::Unplugged),
            Err(failure) => failure,
        };
        thread::sleep(deadline.saturating_duration_since(Instant::now()));
        Err(failure)
    }

    /// Pulses the reset pin.
    pub fn hard_reset(&self) {
        self.0.lock().reset();
    }

    pub fn conditions(&self) -> Conditions {
        self.0.lock().conditions
    }

    /// Values outside [`Conditions::LIGHT_EV`] are brought inside it.
    pub fn set_light_ev(&self, stops: f32) {
        self.0.lock().conditions.light_ev = within(stops, Conditions::LIGHT_EV);
    }

    /// Values outside [`Conditions::FLICKER_HZ`] are brought inside it.
    pub fn set_flicker_hz(&self, mains_hz: f32) {
        self.0.lock().conditions.flicker_hz = within(mains_hz, Conditions::FLICKER_HZ);
    }

    pub fn set_ir_cut(&self, in_place: bool) {
        self.0.lock().conditions.ir_cut = in_place;
    }

    pub fn set_lamp(&self, lit: bool) {
        self.0.lock().conditions.lamp = lit;
    }

    /// Replaces the present fault. [`Fault::Reset`] happens once; the others last.
    pub fn inject(&self, fault: Fault) {
        self.0.lock().inject(fault);
    }
}

fn within(value: f32, range: RangeInclusive<f32>) -> f32 {
    if value.is_nan() { 0.0 } else { value.clamp(*range.start(), *range.end()) }
}
