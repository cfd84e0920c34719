//! Which frame a sensor is reading out, from the receiver's timestamps alone.

use std::time::{Duration, Instant};

/// A write this near the end of a frame may reach the chip after it.
const GUARD: Duration = Duration::from_millis(2);

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Phase {
    Rows {
        frame: u64,
    },
    /// Before this frame's rows, when it is not known which frame the chip takes a write for.
    Blanking {
        frame: u64,
        ends: Instant,
    },
}

#[derive(Default)]
pub(super) struct FramePhase {
    /// From a timestamp to the end of its frame. Receivers stamp either end without saying which,
    /// so this is the least age at which a frame has arrived.
    stamp_to_end: Option<Duration>,
    last: Option<(u64, Instant)>,
}

impl FramePhase {
    pub(super) fn arrived(&mut self, sequence: u64, captured: Instant, now: Instant) {
        let age = now.saturating_duration_since(captured);
        self.stamp_to_end = Some(self.stamp_to_end.map_or(age, |least| least.min(age)));
        self.last = Some((sequence, captured));
    }

    /// `rows` is the time that a frame's rows take, and `period` gives each frame's whole length.
    pub(super) fn at(
        &self,
        now: Instant,
        rows: Duration,
        period: impl Fn(u64) -> Duration,
    ) -> Phase {
        let Some((mut frame, captured)) = self.last else { return Phase::Rows { frame: 0 } };
        let mut end = captured + self.stamp_to_end.unwrap_or_default();
        while end <= now + GUARD.min(rows / 4) {
            frame += 1;
            end += period(frame).max(rows).max(GUARD);
        }
        match end.checked_sub(rows) {
            Some(ends) if now < ends => Phase::Blanking { frame, ends },
            _ => Phase::Rows { frame },
        }
    }
}

impl Phase {
    /// The first and the last frame that the chip may take to be in progress.
    pub(super) fn frames(self) -> [u64; 2] {
        match self {
            Self::Rows { frame } => [frame; 2],
            Self::Blanking { frame, .. } => [frame - 1, frame],
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_phase_follows_either_kind_of_timestamp_a_late_host_and_a_stretched_frame() {
        let zero = Instant::now();
        let ms = |ms| zero + Duration::from_millis(ms);
        let period = |frame| Duration::from_millis(if frame == 13 { 100 } else { 40 });
        for stamp_lead in [0, 30] {
            let mut phase = FramePhase::default();
            phase.arrived(9, ms(60 - stamp_lead), ms(60));
            phase.arrived(10, ms(100 - stamp_lead), ms(125));
            let at = |now| phase.at(ms(now), Duration::from_millis(30), period);
            assert_eq!(at(125), Phase::Rows { frame: 11 });
            assert_eq!(at(139), Phase::Blanking { frame: 12, ends: ms(150) });
            assert_eq!(at(170), Phase::Rows { frame: 12 });
            assert_eq!(at(230), Phase::Blanking { frame: 13, ends: ms(250) });
            assert_eq!(at(295), Phase::Rows { frame: 14 });
        }
    }
}
