//! Everything that the sensor remembers.

use std::time::{Duration, Instant};

use tapetum_clock::Clock;

use crate::{
    Assumptions, Chip, Conditions, Rig, Scene, readout::Readout, registers::*, render::Renderer,
    trigger::TriggerPin,
};

pub(crate) struct Device {
    pub(super) chip: Chip,
    pub(super) rig: Rig,
    pub conditions: Conditions,
    pub assumptions: Assumptions,
    pub(super) trigger: TriggerPin,
    pub(super) standby_pin: bool,
    /// The address of the next byte on the bus.
    pub pointer: u16,
    pub(super) live: Registers,
    /// The values that make the next frame: its exposure began before the last was read out.
    pub(super) latched: Registers,
    pub(super) since_reset: SinceReset,
    pub(super) renderer: Renderer,
    pub(super) sequence: u64,
    pub clock: Clock,
    pub(super) powered_up: Instant,
    pub(super) follows_host_clock: bool,
    /// From power-up, as are all times here.
    pub(super) now: Duration,
    pub(super) idle_since: Duration,
    pub(super) running: Option<Running>,
    pub(super) finished: Option<Finished>,
}

#[derive(Default)]
pub(super) struct SinceReset {
    pub(super) starts: u32,
    pub(super) frames_since_start: u32,
    pub(super) otp_loaded: bool,
    /// Mirror and flip as they were when the column offsets were last measured.
    pub(super) columns_measured: Option<u16>,
    pub(super) was_linear: Option<bool>,
}

impl Device {
    pub(crate) fn new(chip: Chip, scene: Scene, rig: Rig) -> Self {
        Self {
            chip,
            rig,
            conditions: Conditions::default(),
            assumptions: Assumptions::default(),
            trigger: TriggerPin::default(),
            standby_pin: false,
            pointer: 0,
            live: Registers::at_power_on(chip),
            latched: Registers::at_power_on(chip),
            since_reset: SinceReset::default(),
            renderer: Renderer::new(chip, scene, rig.filters),
            sequence: 0,
            powered_up: Clock::system().now(),
            clock: Clock::system(),
            follows_host_clock: false,
            now: Duration::ZERO,
            idle_since: Duration::ZERO,
            running: None,
            finished: None,
        }
    }

    pub(crate) fn power_up_on(&mut self, clock: Clock) {
        (self.powered_up, self.clock) = (clock.now(), clock);
    }

    /// The STANDBY pin is heard only while the input pins are enabled.
    pub(super) fn is_awake(&self) -> bool {
        self.live.running() && !(self.standby_pin && self.live.bit(RESET, reset::TRIGGER))
    }
}

/// A frame that has started.
pub(super) struct Running {
    pub(super) start: Duration,
    pub(super) readout: Readout,
    /// The registers for the next frame, once they have been latched.
    pub(super) successor: Option<Registers>,
}

/// The newest frame that nobody has taken. Its pixels are computed only if somebody does.
pub(super) struct Finished {
    pub(super) sequence: u64,
    pub(super) start: Duration,
    pub(super) readout: Readout,
    pub(super) registers: Registers,
    pub(super) torn: bool,
    pub(super) column_offsets: bool,
}

impl Running {
    pub(super) fn end(&self) -> Duration {
        self.start + Duration::from_secs_f64(self.readout.frame_s)
    }
}
