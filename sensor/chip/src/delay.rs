//! Which settings made which frame, when the frame itself does not say.

use std::collections::VecDeque;

/// More than any sensor's delay plus a receiver's queue.
const HISTORY: usize = 16;

/// Settings by the first frame they shaped. Keyed by sequence number, so dropped frames do
/// not put it out of step.
#[derive(Clone, Debug)]
pub struct DelayLine<T> {
    oldest: T,
    changes: VecDeque<(u64, T)>,
}

impl<T: Copy> DelayLine<T> {
    pub fn new(initial: T) -> Self {
        Self { oldest: initial, changes: VecDeque::new() }
    }

    /// Records a write. It replaces earlier writes that would not have shown before it.
    pub fn push(&mut self, first_frame: u64, value: T) {
        self.changes.retain(|&(frame, _)| frame < first_frame);
        self.changes.push_back((first_frame, value));
        if self.changes.len() > HISTORY
            && let Some((_, value)) = self.changes.pop_front()
        {
            self.oldest = value;
        }
    }

    pub fn at(&self, sequence: u64) -> T {
        let change = self.changes.iter().rfind(|&&(frame, _)| frame <= sequence);
        change.map_or(self.oldest, |&(_, value)| value)
    }

    pub fn latest(&self) -> T {
        self.at(u64::MAX)
    }
}

/// Relates the chip's frame counter to the receiver's sequence numbers, so that a write which
/// a busy host makes late is booked on the frame that it really reaches.
#[derive(Debug, Default)]
pub(crate) struct FrameClock {
    /// The counter minus the sequence number, as recent frames arrived.
    leads: VecDeque<u16>,
    sequence: u64,
}

impl FrameClock {
    pub(crate) fn arrived(&mut self, sequence: u64, counter: u16) {
        if self.leads.len() == HISTORY {
            self.leads.pop_front();
        }
        self.leads.push_back(counter.wrapping_sub(sequence as u16));
        self.sequence = sequence;
    }

    /// The newest finished frame when the counter reads `counter`. The promptest of the
    /// recent arrivals is taken to have been on time.
    pub(crate) fn now(&self, counter: u16) -> u64 {
        let lead = counter.wrapping_sub(self.sequence as u16);
        let lateness = self.leads.iter().map(|&prompt| lead.wrapping_sub(prompt) as i16).max();
        self.sequence + lateness.unwrap_or(0).clamp(0, HISTORY as i16) as u64
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_frame_gets_the_last_write_that_reached_it() {
        let mut line = DelayLine::new('a');
        line.push(12, 'b');
        line.push(13, 'x');
        line.push(13, 'c');
        assert_eq!([11, 12, 13, 500].map(|frame| line.at(frame)), ['a', 'b', 'c', 'c']);
        (20..100).for_each(|frame| line.push(frame, 'd'));
        assert_eq!((line.changes.len(), line.latest()), (HISTORY, 'd'));
    }

    #[test]
    fn a_late_write_is_booked_late_even_as_the_counter_wraps() {
        let mut clock = FrameClock::default();
        clock.arrived(100, 65534);
        assert_eq!(clock.now(65534), 100);
        clock.arrived(101, 1);
        assert_eq!((clock.now(1), clock.now(2)), (103, 104));
    }
}
