//! The AR0230, AR0130 and AR0141 as register files looking at a scene.
//!
//! A driver talks to an [`Emulator`] in I2C bytes, and it answers with raw frames computed
//! from its registers alone. It declares its own register addresses, so that a mistake in
//! the driver cannot confirm itself. Behaviour that no source describes is marked "Assumed".

mod altm;
mod assumptions;
mod bus;
mod chip;
mod conditions;
mod device;
mod embedded;
mod fault;
mod frame;
mod optics;
mod output;
mod own_exposure;
mod patterns;
mod pixels;
mod readout;
mod registers;
mod render;
mod scene;
mod statistics;
mod timing;
mod trigger;

use std::{ops::RangeInclusive, sync::Arc, time::Duration};

use parking_lot::Mutex;
use tapetum_clock::Clock;

pub use assumptions::Assumptions;
pub use chip::{Chip, Filters, Rig, UnknownChip};
pub use conditions::Conditions;
use device::Device;
pub use fault::{Fault, UnknownFault};
pub use frame::{Frame, NoFrame};
pub use output::KNEES_14_BIT;
pub use scene::{Scene, SceneError};
pub use trigger::TriggerSignal;

/// How often [`Emulator::wait`] looks whether something has made a frame due.
const POLL_INTERVAL: Duration = Duration::from_millis(10);

/// A sensor on a bus. Clones share the one sensor.
#[derive(Clone)]
pub struct Emulator(Arc<Mutex<Device>>);

impl Emulator {
    /// A sensor just powered up, in standby.
    pub fn new(chip: Chip, scene: Scene, rig: Rig) -> Self {
        Self(Arc::new(Mutex::new(Device::new(chip, scene, rig))))
    }

    /// Makes [`Emulator::wait`] keep to this clock instead of the system's. Call it before any frame.
    pub fn on_clock(self, clock: Clock) -> Self {
        self.0.lock().power_up_on(clock);
        self
    }

    /// Makes the next frame at once, in simulated time, which then stands at that frame's end.
    /// If [`Emulator::advance`] has passed the end of some frames, it gives the newest of them.
    pub fn step(&self, frame: &mut Frame) -> Result<(), NoFrame> {
        let mut device = self.0.lock();
        device.run_to_a_frame()?;
        device.take_frame(frame);
        Ok(())
    }

    /// Lets simulated time pass, as while a host works or a transfer is on the bus.
    pub fn advance(&self, time: Duration) {
        self.0.lock().advance(time);
    }

    /// Sleeps until the next frame is due, then makes it on this thread. A late caller gets
    /// the newest frame, after a gap in the sequence. Only [`NoFrame::Unplugged`] is
    /// reported before the timeout has passed.
    pub fn wait(&self, frame: &mut Frame, timeout: Duration) -> Result<(), NoFrame> {
        let clock = self.0.lock().clock.clone();
        let deadline = clock.now() + timeout;
        loop {
            let mut device = self.0.lock();
            device.follow_host_clock();
            if device.take_frame(frame) {
                return Ok(());
            }
            let (due, now) = (device.next_due(), clock.now());
            drop(device);
            if now >= deadline || due == Err(NoFrame::Unplugged) {
                return Err(due.err().unwrap_or(NoFrame::Timeout));
            }
            let wake = due.unwrap_or(now + POLL_INTERVAL).min(deadline);
            clock.sleep(wake.saturating_duration_since(now));
        }
    }

    pub fn assume(&self, assumptions: Assumptions) {
        self.0.lock().assumptions = assumptions;
    }

    pub fn trigger(&self) -> TriggerSignal {
        self.0.lock().trigger()
    }

    pub fn set_trigger(&self, signal: TriggerSignal) {
        self.0.lock().drive_trigger(signal);
    }

    /// Drives the STANDBY pin.
    pub fn set_standby(&self, high: bool) {
        self.0.lock().drive_standby(high);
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
