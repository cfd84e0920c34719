//! Which frames become pictures.
//!
//! A board that cannot keep up would lose frames at odd moments. It takes every second or third
//! frame instead, so that motion stays even and no delay builds up.

use std::time::{Duration, Instant};

use tapetum_frame::FrameFacts;

/// With nobody watching, pictures are made only to keep the streams aware of their size.
const IDLE_INTERVAL: Duration = Duration::from_secs(2);
const WINDOW: Duration = Duration::from_secs(1);
/// Windows in a row that must agree before the rate changes.
const WINDOWS_TO_CHANGE: i8 = 3;
/// Falling behind is making fewer than this share of the pictures, while this busy.
/// A source that loses frames by itself leaves us idle, and is no reason to slow down.
const LEAST_SHARE_MADE: f32 = 0.85;
const BUSY: f32 = 0.7;
const MOST_DIVISOR: u32 = 15;

pub(super) struct PicturePace {
    divisor: u32,
    last_picture: Option<(u64, Instant)>,
    window: Option<Window>,
    /// Windows in a row that spoke for a lower rate, or for a higher one if negative.
    verdicts: i8,
    source_fps: f32,
    picture_fps: f32,
}

struct Window {
    first_sequence: u64,
    start: Instant,
    pictures: u32,
    work: Duration,
    always_watched: bool,
}

impl Default for PicturePace {
    fn default() -> Self {
        Self {
            divisor: 1,
            last_picture: None,
            window: None,
            verdicts: 0,
            source_fps: 0.0,
            picture_fps: 0.0,
        }
    }
}

impl PicturePace {
    /// One frame in this many becomes a picture.
    pub(super) fn divisor(&self) -> u32 {
        self.divisor
    }

    pub(super) fn source_fps(&self) -> f32 {
        self.source_fps
    }

    pub(super) fn picture_fps(&self) -> f32 {
        self.picture_fps
    }

    pub(super) fn wants_picture(&mut self, facts: &FrameFacts, watched: bool) -> bool {
        if let Some(window) = self.window.take_if(|window| facts.captured >= window.start + WINDOW)
        {
            self.judge(&window, facts);
        }
        let wanted = self.last_picture.is_none_or(|(sequence, captured)| match watched {
            true => facts.sequence >= sequence + u64::from(self.divisor),
            false => facts.captured >= captured + IDLE_INTERVAL,
        });
        let window = self.window.get_or_insert(Window {
            first_sequence: facts.sequence,
            start: facts.captured,
            pictures: 0,
            work: Duration::ZERO,
            always_watched: true,
        });
        window.always_watched &= watched;
        if wanted {
            window.pictures += 1;
            self.last_picture = Some((facts.sequence, facts.captured));
        }
        wanted
    }

    pub(super) fn note_work(&mut self, time: Duration) {
        self.window.iter_mut().for_each(|window| window.work += time);
    }

    fn judge(&mut self, window: &Window, next: &FrameFacts) {
        let seconds = (next.captured - window.start).as_secs_f32();
        self.source_fps = (next.sequence - window.first_sequence) as f32 / seconds;
        self.picture_fps = window.pictures as f32 / seconds;
        let periods_each =
            window.work.as_secs_f32() / window.pictures.max(1) as f32 * self.source_fps;
        let divisor = self.divisor as f32;
        let behind = self.picture_fps < LEAST_SHARE_MADE * self.source_fps / divisor
            && window.work.as_secs_f32() > BUSY * seconds;
        self.verdicts = match () {
            () if !window.always_watched => self.verdicts.min(0) - 1,
            () if behind => self.verdicts.max(0) + 1,
            () if periods_each < LEAST_SHARE_MADE * (divisor - 1.0) => self.verdicts.min(0) - 1,
            () => 0,
        };
        if self.verdicts.abs() < WINDOWS_TO_CHANGE {
            return;
        }
        let needed =
            if window.always_watched { (periods_each / LEAST_SHARE_MADE).ceil() as u32 } else { 1 };
        let least = if self.verdicts > 0 { self.divisor + 1 } else { 1 };
        let before = std::mem::replace(&mut self.divisor, needed.max(least).min(MOST_DIVISOR));
        self.verdicts = 0;
        if self.divisor > before {
            tracing::warn!("the board cannot keep up, so one frame in {} is shown", self.divisor);
        } else if self.divisor == 1 && before > 1 {
            tracing::info!("every frame is shown again");
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const PERIOD: Duration = Duration::from_micros(33_333);

    /// A source that always hands over its newest frame.
    struct Board {
        pace: PicturePace,
        start: Instant,
        now: Duration,
        sequence: u32,
    }

    impl Board {
        fn new() -> Self {
            Self {
                pace: PicturePace::default(),
                start: Instant::now(),
                now: Duration::ZERO,
                sequence: 0,
            }
        }

        /// Runs ten seconds, and gives the gaps between the last pictures.
        fn gaps(&mut self, picture_ms: u64, watched: bool, lost: fn(u32) -> bool) -> Vec<u32> {
            let (end, mut shown) = (self.now + Duration::from_secs(10), Vec::new());
            while self.now < end {
                self.sequence = (self.sequence + 1).max(self.now.div_duration_f32(PERIOD) as u32);
                if lost(self.sequence) {
                    continue;
                }
                let due = PERIOD * self.sequence;
                let facts = FrameFacts {
                    sequence: self.sequence.into(),
                    captured: self.start + due,
                    exposure: None,
                };
                let wanted = self.pace.wants_picture(&facts, watched);
                let work = Duration::from_millis(if wanted { picture_ms } else { 2 });
                self.pace.note_work(work);
                self.now = self.now.max(due) + work;
                shown.extend(wanted.then_some(self.sequence));
            }
            let mut gaps: Vec<_> =
                shown[shown.len() / 2..].windows(2).map(|pair| pair[1] - pair[0]).collect();
            gaps.sort_unstable();
            gaps.dedup();
            gaps
        }
    }

    #[test]
    fn a_slow_board_shows_evenly_spaced_frames_and_speeds_up_again() {
        let mut board = Board::new();
        for (picture_ms, gap) in [(30, 1), (45, 2), (80, 3), (45, 2), (10, 1)] {
            assert_eq!(board.gaps(picture_ms, true, |_| false), [gap], "at {picture_ms} ms");
        }
    }

    #[test]
    fn frames_that_the_source_loses_do_not_lower_the_rate() {
        assert_eq!(Board::new().gaps(10, true, |sequence| sequence % 3 == 0), [1, 2]);
    }

    #[test]
    fn an_unwatched_camera_makes_few_pictures() {
        assert_eq!(Board::new().gaps(10, false, |_| false), [61]);
    }
}
