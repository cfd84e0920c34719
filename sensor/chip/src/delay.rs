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

    /// The values for this frame and every later one.
    pub(crate) fn from(&self, sequence: u64) -> impl Iterator<Item = T> {
        let later = self.changes.iter().filter(move |&&(frame, _)| frame > sequence);
        later.map(|&(_, value)| value).chain([self.at(sequence)])
    }

    pub fn latest(&self) -> T {
        self.at(u64::MAX)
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
}
