//! Writing an exposure, and keeping account of the frame that it reaches.

use std::time::Duration;

use embedded_hal::i2c::I2c;
use tapetum_frame::Exposure;

use super::{Sensor, State};
use crate::{
    Error, Trigger,
    ledger::{Delays, Ledger},
    registers::FRAME_COUNT,
    shutter::Shutter,
};

impl<I: I2c> Sensor<I> {
    /// How long after a frame has arrived the next one's rows have surely begun. `None` if that
    /// is up to a trigger.
    pub fn blanking(&self) -> Option<Duration> {
        let rows = self.plan.timing().duration_of(self.plan.context().rows_read);
        let blanking = self.longest_period().saturating_sub(rows) + rows / 32;
        (self.state != State::Stopped && !self.waits_for_trigger()).then_some(blanking)
    }

    /// Call this once [`Sensor::blanking`] has passed since frame `sequence` arrived. It is not
    /// known where in the blanking the chip counts a frame, and this reading leaves no doubt.
    /// Without it, frames are taken to be observed before the next one is counted.
    pub fn note_blanking_over(&mut self, sequence: u64) -> Result<(), Error> {
        let count = self.read_count()?;
        // The blanking is longer before the first frame, and may be when the frame length changes.
        let longest = self.longest_period();
        if count != self.count_at_start && self.periods().all(|period| period == longest) {
            self.ledger.bound(sequence + 1, count);
        }
        Ok(())
    }

    /// Gives the time between the last frame and frame `sequence`, before that is observed.
    /// Some receivers number only the frames that they had a buffer for.
    pub fn note_interval(&mut self, sequence: u64, interval: Duration) {
        let counted = self.last_sequence.map_or(1, |last| sequence.saturating_sub(last).max(1));
        let lost = interval.div_duration_f64(self.longest_period()) > counted as f64 + 0.75;
        if lost && !self.waits_for_trigger() {
            self.ledger.forget_lead();
        }
    }

    /// Of the frames that are on their way.
    fn periods(&self) -> impl Iterator<Item = Duration> {
        let shutters = self.ledger.from(self.last_sequence.unwrap_or(0));
        shutters.map(|shutter| shutter.frame_period(&self.plan))
    }

    fn longest_period(&self) -> Duration {
        self.periods().max().unwrap_or_default()
    }

    pub(super) fn read_count(&mut self) -> Result<u64, Error> {
        Ok(self.ledger.count(self.bus.read(FRAME_COUNT)?))
    }

    /// In standby, writes reach the very first frame.
    pub(super) fn expose_from_standby(&mut self, exposure: Exposure) -> Result<(), Error> {
        let shutter = Shutter::nearest(&self.plan, &exposure);
        self.ledger = Ledger::new(shutter);
        self.last_sequence = None;
        self.write_shutter(shutter)
    }

    pub(super) fn expose(&mut self) -> Result<(), Error> {
        let shutter = Shutter::nearest(&self.plan, &self.wanted);
        let written =
            shutter == self.ledger.latest() && shutter.writes(&self.plan) == self.written_shutter;
        if written || self.plan.setup.on_chip_exposure {
            return Ok(());
        }
        let first = self.read_count()?;
        self.write_shutter(shutter)?;
        let last = self.read_count()?;
        let time = match self.is_idle(last) {
            true => 1,
            false => self.board.control_delay_frames.into(),
        };
        let gain = self.overrides.gain_delay_frames.map_or(time, u64::from);
        self.ledger.book(shutter, [first, last], Delays { time, gain });
        Ok(())
    }

    /// Between single frames, writes reach the very next one.
    fn is_idle(&self, count: u64) -> bool {
        let newest = self.last_sequence.map(|sequence| self.ledger.count_of(sequence));
        self.plan.setup.trigger == Trigger::Level
            && self.waits_for_trigger()
            && newest.is_none_or(|newest| newest == count)
    }

    fn write_shutter(&mut self, shutter: Shutter) -> Result<(), Error> {
        let writes = shutter.writes(&self.plan);
        self.bus.apply_changes(&self.written_shutter, &writes)?;
        self.written_shutter = writes;
        Ok(())
    }
}
