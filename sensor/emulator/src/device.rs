//! The sensor's state from one register write, and one frame, to the next.

use std::time::{Duration, Instant};

use crate::{
    Chip, Conditions, Fault, Filters, Frame, NoFrame, Rig, Scene, embedded,
    readout::{Path, Readout},
    registers::*,
    render::{Renderer, Shot},
    statistics::Statistics,
};

/// Frames that the AR0130 needs to measure its column offsets.
const COLUMN_CORRECTION_FRAMES: u32 = 8;

pub(crate) struct Device {
    chip: Chip,
    rig: Rig,
    pub conditions: Conditions,
    /// The address of the next byte on the bus.
    pub pointer: u16,
    live: Registers,
    /// The values that make the next frame: its exposure began before the last was read out.
    latched: Registers,
    since_reset: SinceReset,
    renderer: Renderer,
    sequence: u64,
    powered_up: Instant,
    /// From power-up to the end of the last frame.
    clock: Duration,
}

#[derive(Default)]
struct SinceReset {
    starts: u32,
    frames_since_start: u32,
    otp_loaded: bool,
    /// Mirror and flip as they were when the column offsets were last measured.
    columns_measured: Option<u16>,
    was_linear: Option<bool>,
    /// Rows and gain code chosen by the AR0130's own exposure control.
    own_exposure: Option<(u16, u16)>,
}

impl Device {
    pub(crate) fn new(chip: Chip, scene: Scene, rig: Rig) -> Self {
        Self {
            chip,
            rig,
            conditions: Conditions::default(),
            pointer: 0,
            live: Registers::at_power_on(chip),
            latched: Registers::at_power_on(chip),
            since_reset: SinceReset::default(),
            renderer: Renderer::new(chip, scene, rig.filters),
            sequence: 0,
            powered_up: Instant::now(),
            clock: Duration::ZERO,
        }
    }

    pub(crate) fn reset(&mut self) {
        self.live = Registers::at_power_on(self.chip);
        self.since_reset = SinceReset::default();
    }

    pub(crate) fn inject(&mut self, fault: Fault) {
        if matches!(fault, Fault::Reset | Fault::Unplug) {
            self.reset();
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
            STATS_RESULTS..=STATS_DARK_SHARE => {}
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
        if value & 1 << reset::RESTART != 0 || !was_running {
            self.latched = self.live.clone();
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

    /// Passes over the frames that a late reader has missed, and says when the next is due.
    pub(crate) fn catch_up(&mut self, now: Instant) -> Result<Instant, NoFrame> {
        let elapsed = now.saturating_duration_since(self.powered_up);
        let period = match self.next_readout() {
            Ok(readout) => Duration::from_secs_f64(readout.frame_s),
            Err(failure) => {
                (self.latched, self.clock) = (self.live.clone(), self.clock.max(elapsed));
                return Err(failure);
            }
        };
        if self.since_reset.frames_since_start == 0 {
            self.clock = self.clock.max(elapsed.saturating_sub(period));
        }
        let finished = elapsed.saturating_sub(self.clock).div_duration_f64(period) as u32;
        if finished > 1 {
            self.finish_frames(finished - 1, period);
        }
        Ok(self.powered_up + self.clock + period)
    }

    pub(crate) fn make_frame(&mut self, frame: &mut Frame) -> Result<(), NoFrame> {
        if self.conditions.fault == Fault::DroppedFrames && self.sequence % 3 == 2 {
            let period = Duration::from_secs_f64(self.next_readout()?.frame_s);
            self.finish_frames(1, period);
        }
        self.latch_quick_gains();
        let readout = self.next_readout().inspect_err(|_| self.latched = self.live.clone())?;
        self.latched.set(FRAME_COUNT, self.live.get(FRAME_COUNT).wrapping_add(1));
        let shot = Shot {
            torn: self.switched_mode(&readout),
            column_offsets: self.has_column_offsets(),
            readout: &readout,
            registers: &self.latched,
            conditions: self.conditions,
            start_s: self.clock.as_secs_f64(),
        };
        let mut statistics = self.renderer.render(&shot, frame);
        if self.conditions.fault == Fault::ImplausibleStatistics {
            statistics.freeze();
        }
        for registers in [&mut self.live, &mut self.latched] {
            statistics.publish(registers);
        }
        embedded::write_rows(&readout, &self.latched, &statistics, &mut frame.data);
        self.run_own_exposure(&statistics);

        frame.sequence = self.sequence;
        self.finish_frames(1, Duration::from_secs_f64(readout.frame_s));
        frame.captured = self.powered_up + self.clock;
        self.damage(frame);
        Ok(())
    }

    /// The AR0130 applies gain as it reads out, so a change shows a frame sooner than one of time.
    fn latch_quick_gains(&mut self) {
        if self.chip != Chip::Ar0130 || self.since_reset.own_exposure.is_some() {
            return;
        }
        let digital = [CONTEXT_A, CONTEXT_B]
            .into_iter()
            .flat_map(|context| context.channel_gains.into_iter().chain([context.global_gain]));
        let analog = [(DIGITAL_TEST, 0x0330), (SECOND_ANALOG_STAGE, 0x0100), (AE_CONTROL, 0x0004)];
        for (address, mask) in digital.map(|address| (address, 0xFFFF)).chain(analog) {
            self.latched
                .set(address, self.latched.get(address) & !mask | self.live.get(address) & mask);
        }
    }

    fn next_readout(&self) -> Result<Readout, NoFrame> {
        match self.conditions.fault {
            Fault::Unplug => Err(NoFrame::Unplugged),
            Fault::Stall => Err(NoFrame::Timeout),
            _ if !self.live.running() => Err(NoFrame::Standby),
            _ => Readout::new(self.chip, &self.latched, self.rig.extclk_hz),
        }
    }

    fn finish_frames(&mut self, count: u32, period: Duration) {
        self.sequence += u64::from(count);
        self.clock += period * count;
        self.live.set(FRAME_COUNT, self.live.get(FRAME_COUNT).wrapping_add(count as u16));
        self.latched = self.live.clone();
        let state = &mut self.since_reset;
        state.frames_since_start = state.frames_since_start.saturating_add(count);
        if state.frames_since_start >= COLUMN_CORRECTION_FRAMES {
            state.columns_measured.get_or_insert(self.live.field(READ_MODE, 14, 2));
        }
        if let Some((rows, gain)) = state.own_exposure {
            let context = self.live.context();
            self.latched.set(context.integration, rows);
            self.latched.set_digital_gain(context, gain);
        }
    }

    /// A live change between linear and HDR costs one bad frame in combi mode.
    /// Assumed: without combi mode every frame is bad until the next start.
    fn switched_mode(&mut self, readout: &Readout) -> bool {
        let linear = readout.path == Path::Linear;
        let switched = *self.since_reset.was_linear.get_or_insert(linear) != linear;
        if self.latched.bit(DIGITAL_CONTROL, 8) {
            self.since_reset.was_linear = Some(linear);
        }
        switched
    }

    fn has_column_offsets(&self) -> bool {
        match self.chip {
            Chip::Ar0230 => false,
            Chip::Ar0130 => {
                let orientation = self.latched.field(READ_MODE, 14, 2);
                !self.latched.bit(COLUMN_CORRECTION, 15)
                    || self.since_reset.columns_measured != Some(orientation)
            }
            // Assumed: what the factory's trim is for.
            Chip::Ar0141 => !self.since_reset.otp_loaded,
        }
    }

    /// Every other frame the AR0130 steers its mean to the target, by time and then by gain.
    fn run_own_exposure(&mut self, statistics: &Statistics) {
        let (registers, context) = (&self.latched, self.latched.context());
        let binning = registers.field(DIGITAL_BINNING, context.digital_binning_bit, 2);
        if self.chip != Chip::Ar0130 || !self.live.bit(AE_CONTROL, 0) || binning != 0 {
            self.since_reset.own_exposure = None;
        } else if self.sequence.is_multiple_of(2) {
            let value = |address| f32::from(registers.get(address)).max(1.0);
            let unity = f32::from(self.chip.part().unity_gain);
            let factor = (value(AE_TARGET) / statistics.mean().max(1.0)).clamp(0.25, 4.0);
            let total = factor * value(context.integration) * value(context.global_gain) / unity;
            let rows = total.min(value(AE_MAX_ROWS)).max(value(AE_MIN_ROWS)).floor();
            let gain = (unity * total / rows).clamp(unity, 255.0);
            self.since_reset.own_exposure = Some((rows as u16, gain as u16));
        }
    }

    fn damage(&self, frame: &mut Frame) {
        let fault = self.conditions.fault;
        fault.miswire(&mut frame.data);
        frame.corrupt = fault == Fault::BadFrame;
        let half = frame.data.len() / 2;
        match fault {
            Fault::ShortFrame => frame.data.truncate(half),
            Fault::BadFrame => frame.data[half..].fill(0),
            _ => {}
        }
    }
}
