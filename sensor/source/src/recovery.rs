//! When to give up on a source, and when to try it again.

use std::time::{Duration, Instant};

const FIRST_DELAY: Duration = Duration::from_millis(200);
const LONGEST_DELAY: Duration = Duration::from_secs(5);
/// A source that fails again sooner than this keeps its longer delay.
const STABLE_AFTER: Duration = Duration::from_secs(10);
/// Waiting this long is a stall, unless frames are so slow that it is only a few of them.
const STALL: Duration = Duration::from_secs(2);
const STALL_FRAMES: u32 = 4;
/// A start discards up to a dozen frames, and pipelines and USB cameras take their time.
const START_FACTOR: u32 = 4;
const BAD_BUFFERS_IN_A_ROW: u32 = 8;

#[derive(Debug, Default)]
pub(super) struct Recovery {
    delay: Duration,
    retry_at: Option<Instant>,
    flowing_since: Option<Instant>,
    /// Time spent waiting since the last frame. Our own slowness must not look like a stall.
    waited: Duration,
    bad_buffers: u32,
}

impl Recovery {
    pub(super) fn frame_arrived(&mut self, now: Instant) {
        (self.waited, self.bad_buffers) = (Duration::ZERO, 0);
        if now - *self.flowing_since.get_or_insert(now) >= STABLE_AFTER {
            self.delay = Duration::ZERO;
        }
    }

    /// The source was restarted on purpose, and gets the patience of a start.
    pub(super) fn reconfigured(&mut self) {
        (self.waited, self.flowing_since) = (Duration::ZERO, None);
    }

    /// Returns the whole wait once it amounts to a stall.
    pub(super) fn waited(&mut self, time: Duration, frame_time: Duration) -> Option<Duration> {
        self.waited += time;
        let factor = if self.flowing_since.is_some() { 1 } else { START_FACTOR };
        (self.waited >= STALL.max(frame_time * STALL_FRAMES) * factor).then_some(self.waited)
    }

    /// Says whether this one is too many.
    pub(super) fn bad_buffer(&mut self) -> bool {
        self.bad_buffers += 1;
        self.bad_buffers >= BAD_BUFFERS_IN_A_ROW
    }

    pub(super) fn failed(&mut self, now: Instant) {
        let delay = (self.delay * 2).clamp(FIRST_DELAY, LONGEST_DELAY);
        *self = Self { delay, retry_at: Some(now + delay), ..Self::default() };
    }

    pub(super) fn may_retry(&self, now: Instant) -> bool {
        self.retry_at.is_none_or(|due| now >= due)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAME: Duration = Duration::from_millis(33);

    #[test]
    fn delays_double_to_a_limit_and_start_over_after_a_stable_run() {
        let (mut recovery, now) = (Recovery::default(), Instant::now());
        let mut fail_after = |run: Duration| {
            recovery.frame_arrived(now);
            recovery.frame_arrived(now + run);
            recovery.failed(now + run);
            assert!(
                !recovery.may_retry(now + run) && recovery.may_retry(now + run + recovery.delay)
            );
            recovery.delay.as_millis()
        };
        assert_eq!([FRAME; 7].map(&mut fail_after), [200, 400, 800, 1600, 3200, 5000, 5000]);
        assert_eq!(fail_after(STABLE_AFTER), 200);
    }

    #[test]
    fn a_stall_takes_longer_at_the_start_and_at_a_slow_shutter() {
        let mut recovery = Recovery::default();
        assert_eq!(recovery.waited(STALL * 3, FRAME), None);
        recovery.frame_arrived(Instant::now());
        assert_eq!(recovery.waited(STALL, Duration::from_secs(1)), None);
        assert_eq!(recovery.waited(FRAME, FRAME), Some(STALL + FRAME));
    }
}
