//! The sensor's state from one register write to the next.

mod frames;

use std::time::{Duration, Instant};

use self::frames::{Finished, Running};
use crate::{
    Assumptions, Chip, Conditions, Fault, Filters, Rig, Scene, TriggerSignal, registers::*,
    render::Renderer, trigger::TriggerPin,
};

/// Frames that the AR0130 needs to measure its column offsets.
const COLUMN_CORRECTION_FRAMES: u32 = 8;

pub(crate) struct Device {
    chip: Chip,
    rig: Rig,
    pub conditions: Conditions,
    pub assumptions: Assumptions,
    trigger: TriggerPin,
    standby_pin: bool,
    /// The address of the next byte on the bus.
    pub pointer: u16,
    live: Registers,
    /// The values that make the next frame: its exposure began before the last was read out.
    latched: Registers,
    since_reset: SinceReset,
    renderer: Renderer,
    sequence: u64,
    powered_up: Instant,
    follows_host_clock: bool,
    /// From power-up, as are all times here.
    now: Duration,
    idle_since: Duration,
    running: Option<Running>,
    finished: Option<Finished>,
}

#[derive(Default)]
struct SinceReset {
    starts: u32,
    frames_since_start: u32,
    otp_loaded: bool,
    /// Mirror and flip as they were when the column offsets were last measured.
    columns_measured: Option<u16>,
    was_linear: Option<bool>,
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
            powered_up: Instant::now(),
            follows_host_clock: false,
            now: Duration::ZERO,
            idle_since: Duration::ZERO,
            running: None,
            finished: None,
        }
    }

    pub(crate) fn reset(&mut self) {
        self.live = Registers::at_power_on(self.chip);
        self.since_reset = SinceReset::default();
        self.interrupt();
    }

    pub(crate) fn trigger(&self) -> TriggerSignal {
        self.trigger.signal()
    }

    pub(crate) fn drive_trigger(&mut self, signal: TriggerSignal) {
        self.catch_up();
        self.trigger.drive(signal, self.now);
    }

    pub(crate) fn drive_standby(&mut self, high: bool) {
        self.catch_up();
        self.standby_pin = high;
        if !self.is_awake() {
            self.interrupt();
        }
    }

    /// The STANDBY pin is heard only while the input pins are enabled.
    fn is_awake(&self) -> bool {
        self.live.running() && !(self.standby_pin && self.live.bit(RESET, reset::TRIGGER))
    }

    pub(crate) fn inject(&mut self, fault: Fault) {
        self.catch_up();
        match fault {
            Fault::Reset | Fault::Unplug => self.reset(),
            Fault::Stall => self.interrupt(),
            _ => {}
        }
        self.conditions.fault = if fault == Fault::Reset { Fault::None } else { fault };
    }

    pub(crate) fn acknowledges(&self, address: u8) -> bool {
        address == self.rig.address && !matches!(self.conditions.fault, Fault::Nak | Fault::Unplug)
    }

    pub(crate) fn read(&self, address: u16) -> u16 {
        // Assumed: the slope and offset, and the AR0230's upper calibration point.
        let temperature_code = |celsius: f32| (320.0 + 1.4 * celsius).round() as u16;
        let measuring = self.live.get(TEMPERATURE_CONTROL) & 0x11 == 0x11;
        let fuses_readable = self.live.bit(RESET, reset::READ_FUSES);
        match address {
            FRAME_STATUS => u16::from(!self.live.running()) << 1,
            TEMPERATURE if measuring => {
                temperature_code(if self.live.running() { 45.0 } else { 30.0 })
            }
            TEMPERATURE_55C => temperature_code(55.0),
            TEMPERATURE_HOT => {
                temperature_code(if self.chip == Chip::Ar0141 { 105.0 } else { 70.0 })
            }
            FUSE_ID if fuses_readable && self.rig.filters == Filters::RgbIr => 4 << 9,
            _ => self.live.get(address),
        }
    }

    pub(crate) fn write(&mut self, address: u16, value: u16) {
        match address {
            CHIP_VERSION | REVISION | FRAME_STATUS | TEMPERATURE | FUSE_ID => {}
            STATS_RESULTS..=STATS_DARK_SHARE | AE_ROWS | AE_GAINS => {}
            DATA_PEDESTAL if self.live.bit(RESET, reset::LOCK) => {}
            RESET => self.write_reset(value),
            OTP_CONTROL => self.since_reset.otp_loaded |= value & 0x10 != 0,
            _ if address == CONTEXT_A.global_gain => self.live.set_digital_gain(&CONTEXT_A, value),
            _ if address == CONTEXT_B.global_gain => self.live.set_digital_gain(&CONTEXT_B, value),
            _ => self.live.set(address, value),
        }
    }

    fn write_reset(&mut self, value: u16) {
        if value & 1 << reset::SOFT_RESET != 0 {
            return self.reset();
        }
        let was_running = self.live.running();
        self.live.set(RESET, value & !(1 << reset::RESTART));
        if value & 1 << reset::RESTART != 0 || !was_running || !self.is_awake() {
            self.interrupt();
        }
        if self.live.running() && !was_running {
            let state = &mut self.since_reset;
            (state.starts, state.frames_since_start, state.was_linear) =
                (state.starts + 1, 0, None);
            if state.starts > 1 {
                state.columns_measured = Some(self.live.field(READ_MODE, 14, 2));
            }
        }
    }
}
