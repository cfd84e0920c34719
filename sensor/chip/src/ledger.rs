//! Which writes made which frame, by the chip's frame counter.
//!
//! The counter is read before and after each group of writes, which gives the frame that they
//! reached the chip in however late the host is. A second reading, at a known point of a frame,
//! relates the counter to the receiver's sequence numbers.

use std::{collections::VecDeque, ops::Range};

use crate::{DelayLine, shutter::Shutter};

/// Counts start here, so that none is negative.
const FIRST_COUNT: u64 = 1 << 32;

/// Some seconds' worth: enough for a busy host to have been prompt once, and yet a reading that
/// a pause in the chip's output falsified is soon forgotten.
const REMEMBERED_LEADS: usize = 256;

/// A frame's count is what the counter reads while its rows are read out.
#[derive(Debug)]
pub(crate) struct Ledger {
    times: DelayLine<Shutter>,
    gains: DelayLine<Shutter>,
    /// Frames that cannot be trusted fully, by their counts.
    marks: Vec<(Range<u64>, Trust)>,
    /// The last reading, carried on past the counter's 16 bits.
    count: Option<u64>,
    /// A frame's count less its sequence number. Lateness can only make a reading too high, so
    /// the least is the best.
    leads: VecDeque<i64>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Trust {
    /// Made while the mode or the context was changing.
    Unusable,
    /// It may have had only some of a group of writes.
    UnknownExposure,
    Full,
}

/// How many frames after the one being read out a write shows.
#[derive(Clone, Copy)]
pub(crate) struct Delays {
    pub time: u64,
    pub gain: u64,
}

impl Ledger {
    pub(crate) fn new(shutter: Shutter) -> Self {
        let line = DelayLine::new(shutter);
        Self {
            times: line.clone(),
            gains: line,
            marks: Vec::new(),
            count: None,
            leads: VecDeque::new(),
        }
    }

    pub(crate) fn latest(&self) -> Shutter {
        self.times.latest()
    }

    /// Turns a reading of the counter into a count.
    pub(crate) fn count(&mut self, counter: u16) -> u64 {
        let last = self.count.unwrap_or(FIRST_COUNT);
        *self.count.insert(last + u64::from(counter.wrapping_sub(last as u16)))
    }

    /// Notes that frame `sequence` has a count of `count` or less.
    pub(crate) fn bound(&mut self, sequence: u64, count: u64) {
        self.leads.truncate(REMEMBERED_LEADS - 1);
        self.leads.push_front(count.wrapping_sub(sequence) as i64);
    }

    /// The receiver may have lost frames without counting them.
    pub(crate) fn forget_lead(&mut self) {
        self.leads.clear();
    }

    /// Books writes that began in frame `first` and ended in frame `last`.
    pub(crate) fn book(&mut self, shutter: Shutter, [first, last]: [u64; 2], delays: Delays) {
        if !shutter.exposes_like(&self.latest()) && first != last {
            let (least, most) = (delays.time.min(delays.gain), delays.time.max(delays.gain));
            self.marks.push((first + least..last + most, Trust::UnknownExposure));
        }
        self.times.push(last + delays.time, shutter);
        self.gains.push(last + delays.gain, shutter);
    }

    pub(crate) fn refuse(&mut self, counts: Range<u64>) {
        self.marks.push((counts, Trust::Unusable));
    }

    pub(crate) fn count_of(&self, sequence: u64) -> u64 {
        sequence.wrapping_add_signed(self.leads.iter().copied().min().unwrap_or(0))
    }

    /// The best guess at what made a frame. Earlier frames are then forgotten.
    pub(crate) fn look_up(&mut self, sequence: u64) -> (Shutter, Trust) {
        let count = self.count_of(sequence);
        self.marks.retain(|(counts, _)| counts.end > count);
        let marks = self.marks.iter().filter(|(counts, _)| counts.contains(&count));
        let trust = marks.map(|&(_, trust)| trust).min().unwrap_or(Trust::Full);
        (self.times.at(count).with_gain_of(self.gains.at(count)), trust)
    }

    /// The shutters of this frame and every later one.
    pub(crate) fn from(&self, sequence: u64) -> impl Iterator<Item = Shutter> {
        self.times.from(self.count_of(sequence))
    }
}
