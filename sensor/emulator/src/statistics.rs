//! The statistics engine. Assumed: it counts green levels before the pedestal and ALTM.

use std::ops::Range;

use crate::{Chip, readout::Readout, registers::*};

const BINS: usize = 244;
const SAMPLE_STEP: usize = 8;

/// The three runs of bins: how many, and how wide each is.
type Layout = [(usize, u32); 3];

pub(crate) struct Statistics {
    pub bins: [u32; BINS],
    layout: Layout,
    columns: Range<usize>,
    rows: Range<usize>,
    full_scale: f32,
    dark_level: u32,
    /// Sum and count.
    all: (u64, u64),
    dark: (u64, u64),
}

impl Statistics {
    pub(crate) fn new(chip: Chip, readout: &Readout, registers: &Registers) -> Self {
        let [x, y, width, height] = STATS_REGION.map(|address| usize::from(registers.get(address)));
        let within = |start: usize, length: usize, most: usize| match length {
            0 => 0..most,
            _ => (start & !1).min(most)..(start + length).min(most),
        };
        Self {
            bins: [0; BINS],
            layout: match chip {
                Chip::Ar0130 => [(64, 64), (120, 512), (60, 16384)],
                _ => [(64, 4), (120, 32), (60, 1024)],
            },
            columns: within(x, width, readout.columns.len()),
            rows: within(y, height, readout.rows.len()),
            full_scale: f32::from(u16::MAX >> (16 - readout.linear_bits())),
            dark_level: registers.get(STATS_DARK_LEVEL).into(),
            all: (0, 0),
            dark: (0, 0),
        }
    }

    pub(crate) fn sample(&mut self, y: usize, levels: &[f32]) {
        if y.is_multiple_of(SAMPLE_STEP) && self.rows.contains(&y) {
            for level in levels[self.columns.clone()].iter().step_by(SAMPLE_STEP) {
                self.count((level + 0.5).min(self.full_scale) as u32);
            }
        }
    }

    fn count(&mut self, level: u32) {
        let (mut bin, mut above) = (0, level);
        for (bins, width) in self.layout {
            let inside = above.min(bins as u32 * width);
            bin += inside >> width.trailing_zeros();
            above -= inside;
        }
        self.bins[(bin as usize).min(BINS - 1)] += 1;
        self.all = (self.all.0 + u64::from(level), self.all.1 + 1);
        if level < self.dark_level {
            self.dark = (self.dark.0 + u64::from(level), self.dark.1 + 1);
        }
    }

    /// Replaces what was counted by a dim, even field.
    pub(crate) fn freeze(&mut self) {
        (self.bins, self.all, self.dark) = ([0; BINS], (0, 0), (0, 0));
        (20..40).for_each(|level| self.count(level));
    }

    pub(crate) fn mean(&self) -> f32 {
        self.all.0 as f32 / self.all.1.max(1) as f32
    }

    /// Each bin's middle level and its count.
    fn levels(&self) -> impl Iterator<Item = (f32, u32)> {
        let widths =
            self.layout.into_iter().flat_map(|(bins, width)| (0..bins).map(move |_| width as f32));
        let middles = widths.scan(0.0, |edge, width| {
            *edge += width;
            Some(*edge - width / 2.0)
        });
        middles.zip(self.bins)
    }

    fn level_at(&self, share_of_65536: u16) -> f32 {
        let mut remaining = (self.all.1 * u64::from(share_of_65536) / 65536) as i64;
        let found = self.levels().find(|(_, count)| {
            remaining -= i64::from(*count);
            remaining < 0
        });
        found.map_or(0.0, |(level, _)| level.min(self.full_scale))
    }

    /// Mean, histogram begin and end, dark mean, dark share and mean absolute deviation.
    pub(crate) fn summary(&self, registers: &Registers) -> [u32; 6] {
        let (mean, samples) = (self.mean(), self.all.1.max(1) as f32);
        let deviation: f32 =
            self.levels().map(|(level, count)| (level - mean).abs() * count as f32).sum();
        [
            mean,
            self.level_at(registers.get(STATS_LOW_SHARE)),
            self.level_at(registers.get(STATS_HIGH_SHARE)),
            self.dark.0 as f32 / self.dark.1.max(1) as f32,
            65535.0 * self.dark.1 as f32 / samples,
            deviation / samples,
        ]
        .map(|value| value.round() as u32)
    }

    pub(crate) fn publish(&self, registers: &mut Registers) {
        let summary = self.summary(registers);
        for (address, value) in (STATS_RESULTS..).step_by(4).zip(&summary[..4]) {
            registers.set_all([(address, (value >> 16) as u16), (address + 2, *value as u16)]);
        }
        registers.set(STATS_DARK_SHARE, summary[4] as u16);
    }
}
