//! What register writes, pins and faults do to the sensor.

mod frames;
mod state;

pub(crate) use self::state::Device;
use self::state::SinceReset;
use crate::{Chip, Fault, Filters, TriggerSignal, registers::*};

impl Device {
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
