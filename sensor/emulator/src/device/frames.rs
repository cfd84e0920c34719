//! The passing of time: frames start, latch their successor's registers, and finish.
//!
//! A frame is its vertical blanking and then its rows. What is written before frame n latches
//! makes frame n + 1, so a write during the rows of frame n shows in n + 2.

use std::time::{Duration, Instant};

use super::state::{Device, Finished, Running};
use crate::{
    Chip, Fault, Frame, NoFrame, embedded,
    own_exposure::OwnExposure,
    readout::{Path, Readout},
    registers::*,
    render::Shot,
};

/// Frames that the AR0130 needs to measure its column offsets.
const COLUMN_CORRECTION_FRAMES: u32 = 8;

impl Device {
    /// From now on the sensor keeps up with the host's clock, also between two frames.
    pub(crate) fn follow_host_clock(&mut self) {
        if !std::mem::replace(&mut self.follows_host_clock, true) {
            // The time in which nobody looked is not made up for.
            self.now = self.now.max(self.clock.since(self.powered_up));
            (self.running, self.idle_since) = (None, self.now);
        }
        self.catch_up();
    }

    pub(crate) fn catch_up(&mut self) {
        if self.follows_host_clock {
            self.run_until(self.clock.since(self.powered_up));
        }
    }

    pub(crate) fn advance(&mut self, time: Duration) {
        self.follows_host_clock = false;
        self.run_until(self.now + time);
    }

    /// When there will be a frame to take, as things stand.
    pub(crate) fn next_due(&mut self) -> Result<Instant, NoFrame> {
        Ok(self.powered_up + self.next_end()?)
    }

    /// Runs on, in simulated time, until there is a frame to take.
    pub(crate) fn run_to_a_frame(&mut self) -> Result<(), NoFrame> {
        self.follows_host_clock = false;
        while self.finished.is_none() {
            let end = self.next_end()?;
            self.run_until(end);
        }
        Ok(())
    }

    /// Says whether there was a frame to take.
    pub(crate) fn take_frame(&mut self, frame: &mut Frame) -> bool {
        let Some(finished) = self.finished.take() else { return false };
        let Finished { sequence, start, readout, mut registers, torn, column_offsets } = finished;
        let shot = Shot {
            torn,
            column_offsets,
            readout: &readout,
            registers: &registers,
            conditions: self.conditions,
            start_s: start.as_secs_f64(),
        };
        let mut statistics = self.renderer.render(&shot, frame);
        if self.conditions.fault == Fault::ImplausibleStatistics {
            statistics.freeze();
        }
        for registers in [&mut self.live, &mut registers] {
            statistics.publish(registers);
        }
        embedded::write_rows(&readout, &registers, &statistics, &mut frame.data);
        if OwnExposure::is_on(self.chip, &registers) && sequence.is_multiple_of(2) {
            let OwnExposure { rows, gains } = OwnExposure::after(&registers, statistics.mean());
            self.live.set_all([(AE_ROWS, rows), (AE_GAINS, gains)]);
        }
        frame.sequence = sequence;
        frame.captured = self.powered_up + start + Duration::from_secs_f64(readout.frame_s);
        self.damage(frame);
        true
    }

    /// The frame in progress is lost, and whatever is written now makes the next.
    pub(super) fn interrupt(&mut self) {
        (self.running, self.finished, self.idle_since) = (None, None, self.now);
        self.latched = self.live.clone();
    }

    fn next_end(&mut self) -> Result<Duration, NoFrame> {
        match &self.running {
            _ if self.finished.is_some() => Ok(self.now),
            Some(running) => Ok(running.end()),
            None => Ok(self.next_frame()?.end()),
        }
    }

    fn run_until(&mut self, time: Duration) {
        let time = time.max(self.now);
        loop {
            let mut running = match self.running.take().map_or_else(|| self.next_frame(), Ok) {
                Ok(running) if running.start <= time => running,
                // The chip goes on waiting for its trigger.
                Ok(_) => break,
                Err(_) if self.is_waiting_for_trigger() => break,
                Err(_) => {
                    self.idle_since = time;
                    break;
                }
            };
            let blanking_s = running.readout.blanking_s * f64::from(self.assumptions.latch_share);
            if running.successor.is_none()
                && running.start + Duration::from_secs_f64(blanking_s) <= time
            {
                self.latch(&mut running);
            }
            if running.end() > time {
                self.running = Some(running);
                break;
            }
            self.finish(running);
        }
        self.now = time;
    }

    fn next_frame(&mut self) -> Result<Running, NoFrame> {
        let readout = match self.conditions.fault {
            Fault::Unplug => Err(NoFrame::Unplugged),
            Fault::Stall => Err(NoFrame::Timeout),
            _ if !self.is_awake() => Err(NoFrame::Standby),
            _ => self.readout(),
        };
        let readout = readout.inspect_err(|_| self.latched = self.live.clone())?;
        let start = self.trigger.next_start(&self.live, &readout, self.idle_since);
        let start = start.ok_or(NoFrame::Timeout)?;
        // In single-frame mode, what was written while the chip waited makes the very next frame.
        if !self.live.bit(RESET, reset::STREAM) && start > self.idle_since {
            self.latched = self.live.clone();
            return Ok(Running { start, readout: self.readout()?, successor: None });
        }
        Ok(Running { start, readout, successor: None })
    }

    fn is_waiting_for_trigger(&self) -> bool {
        self.is_awake() && self.conditions.fault != Fault::Stall && self.readout().is_ok()
    }

    fn readout(&self) -> Result<Readout, NoFrame> {
        Readout::new(self.chip, &self.latched, self.rig.extclk_hz, &self.assumptions)
    }

    fn latch(&mut self, running: &mut Running) {
        let count = self.live.get(FRAME_COUNT).wrapping_add(1);
        for registers in [&mut self.live, &mut self.latched] {
            registers.set(FRAME_COUNT, count);
        }
        if self.assumptions.quick_gain && self.chip == Chip::Ar0130 {
            self.latch_quick_gains();
        }
        // After a switch of context, the new one's time comes a frame before the rest of it.
        let (old, new) = (self.latched.context(), self.live.context());
        if old.integration != new.integration {
            self.latched.set(old.integration, self.live.get(new.integration));
        }
        if let Ok(readout) = self.readout() {
            running.readout = Readout { frame_s: running.readout.frame_s, ..readout };
        }
        running.successor = Some(self.live.clone());
    }

    fn latch_quick_gains(&mut self) {
        let digital = [CONTEXT_A, CONTEXT_B]
            .into_iter()
            .flat_map(|context| context.channel_gains.into_iter().chain([context.global_gain]));
        let analog = [(DIGITAL_TEST, 0x0330), (SECOND_ANALOG_STAGE, 0x0100), (AE_CONTROL, 0x0004)];
        for (address, mask) in digital.map(|address| (address, 0xFFFF)).chain(analog) {
            self.latched
                .set(address, self.latched.get(address) & !mask | self.live.get(address) & mask);
        }
    }

    fn finish(&mut self, running: Running) {
        self.idle_since = running.end();
        let Running { start, readout, successor } = running;
        let (torn, column_offsets) = (self.switched_mode(&readout), self.has_column_offsets());
        let successor = successor.unwrap_or_else(|| self.live.clone());
        let registers = std::mem::replace(&mut self.latched, successor);
        let sequence = self.sequence;
        if self.conditions.fault != Fault::DroppedFrames || sequence % 3 != 2 {
            self.finished =
                Some(Finished { sequence, start, readout, registers, torn, column_offsets });
        }
        self.sequence += 1;
        let state = &mut self.since_reset;
        state.frames_since_start = state.frames_since_start.saturating_add(1);
        if state.frames_since_start >= COLUMN_CORRECTION_FRAMES {
            state.columns_measured.get_or_insert(self.live.field(READ_MODE, 14, 2));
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
