//! The short queue between the camera and an encoder.

use std::{
    collections::VecDeque,
    sync::Arc,
    task::Wake,
    time::{Duration, Instant},
};

use parking_lot::{Condvar, Mutex};
use tapetum_frame::{Picture, Pooled};

use super::settings::StreamSettings;
use crate::encoder::frame_period;

/// Enough to ride out a slow keyframe, and too few to build up delay.
const CAPACITY: usize = 2;

pub(super) enum Work {
    Picture(Arc<Pooled<Picture>>, Instant),
    /// The encoder has finished a picture.
    Output,
    Nothing,
    Closed,
}

/// The oldest waiting picture made way for the new one.
pub(super) struct Overflow;

#[derive(Default)]
pub(super) struct Inbox {
    state: Mutex<State>,
    filled: Condvar,
}

#[derive(Default)]
struct State {
    pictures: VecDeque<Work>,
    thinning: Thinning,
    output_ready: bool,
    closed: bool,
}

impl Inbox {
    pub(super) fn offer(
        &self,
        picture: &Arc<Pooled<Picture>>,
        captured: Instant,
        settings: &StreamSettings,
    ) -> Result<(), Overflow> {
        let mut state = self.state.lock();
        if picture.bytes().is_empty() || !state.thinning.admits(captured, settings) {
            return Ok(());
        }
        state.pictures.push_back(Work::Picture(picture.clone(), captured));
        self.filled.notify_one();
        if state.pictures.len() > CAPACITY {
            state.pictures.pop_front();
            return Err(Overflow);
        }
        Ok(())
    }

    pub(super) fn take(&self, patience: Duration) -> Work {
        let mut state = self.state.lock();
        let is_empty =
            |state: &mut State| state.pictures.is_empty() && !state.output_ready && !state.closed;
        self.filled.wait_while_for(&mut state, is_empty, patience);
        if state.closed {
            return Work::Closed;
        }
        if std::mem::take(&mut state.output_ready) {
            return Work::Output;
        }
        state.pictures.pop_front().unwrap_or(Work::Nothing)
    }

    pub(super) fn close(&self) {
        self.state.lock().closed = true;
        self.filled.notify_one();
    }
}

impl Wake for Inbox {
    fn wake(self: Arc<Self>) {
        self.state.lock().output_ready = true;
        self.filled.notify_one();
    }
}

/// Thins pictures out to a stream's frame rate.
#[derive(Default)]
struct Thinning {
    due: Option<Instant>,
}

impl Thinning {
    fn admits(&mut self, captured: Instant, settings: &StreamSettings) -> bool {
        let Some(period) = settings.max_fps.map(frame_period) else { return true };
        self.due = match self.due {
            Some(due) if captured < due && due - captured <= period => return false,
            Some(due) if captured >= due && captured - due < period => Some(due + period),
            // Deadlines are put between two source frames, where jitter cannot cross them.
            _ => Some(captured + period - frame_period(settings.source_fps).min(period) / 2),
        };
        true
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn admitted(max_fps: f32) -> Vec<u64> {
        let settings = StreamSettings { max_fps: Some(max_fps), ..StreamSettings::default() };
        let (mut thinning, start) = (Thinning::default(), Instant::now());
        let jittery = |frame: u64| Duration::from_micros(frame * 33_333 + frame * 7919 % 9000);
        (0..300).filter(|&frame| thinning.admits(start + jittery(frame), &settings)).collect()
    }

    #[test]
    fn frames_are_left_out_evenly_despite_jitter() {
        for (max_fps, step) in [(60.0, 1), (30.0, 1), (15.0, 2), (10.0, 3), (1.0, 30)] {
            assert_eq!(admitted(max_fps), (0..300).step_by(step).collect::<Vec<_>>());
        }
        assert!(admitted(25.0).len().abs_diff(250) <= 1);
    }
}
