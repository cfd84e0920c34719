//! Tells the driver when a frame's blanking is over, so that it knows which frame a write reaches.

use std::time::{Duration, Instant};

use embedded_hal::i2c::I2c;
use tapetum_chip::{Error, Sensor};
use tapetum_clock::Clock;

/// A host that is still busy with one frame when the next arrives never looks at the right
/// time. Now and then it waits for that time, if the wait is no longer than this.
const LONGEST_PAUSE: Duration = Duration::from_millis(5);
const FRAMES_PER_PAUSE: u32 = 16;

pub(super) struct BlankingWatch {
    clock: Clock,
    /// The last frame's sequence number, and when the blanking after it ends.
    pending: Option<(u64, Instant)>,
    last_captured: Option<Instant>,
    frames_since_on_time: u32,
}

impl BlankingWatch {
    pub(super) fn new(clock: Clock) -> Self {
        Self { clock, pending: None, last_captured: None, frames_since_on_time: 0 }
    }

    pub(super) fn frame_arrived(
        &mut self,
        sensor: &mut Sensor<impl I2c>,
        sequence: u64,
        captured: Instant,
    ) -> Result<(), Error> {
        if let Some(last) = self.last_captured.replace(captured) {
            sensor.note_interval(sequence, captured.saturating_duration_since(last));
        }
        self.frames_since_on_time = self.frames_since_on_time.saturating_add(1);
        let blanking = sensor.blanking();
        self.pending = blanking.map(|blanking| (sequence, self.clock.now() + blanking));
        if let Some(blanking) = blanking.filter(|&blanking| blanking <= LONGEST_PAUSE)
            && self.frames_since_on_time >= FRAMES_PER_PAUSE
        {
            self.clock.sleep(blanking);
            self.poll(sensor)?;
        }
        Ok(())
    }

    /// Returns how soon it wants to be called again.
    pub(super) fn poll(
        &mut self,
        sensor: &mut Sensor<impl I2c>,
    ) -> Result<Option<Duration>, Error> {
        let (Some((sequence, due)), now) = (self.pending, self.clock.now()) else {
            return Ok(None);
        };
        if now < due {
            return Ok(Some(due - now));
        }
        self.pending = None;
        sensor.note_blanking_over(sequence)?;
        if now - due < sensor.limits().frame_period / 2 {
            self.frames_since_on_time = 0;
        }
        Ok(None)
    }
}
