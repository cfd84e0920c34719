//! Levels with weights, and the few figures that exposure takes from them.

use tapetum_frame::{ChipStatistics, Statistics};

use super::targets::MIDDLE_GREY;

/// A quarter of a code of sixteen bits: the level of a frame that shows nothing.
pub(super) const DARKEST: f32 = 1.0 / 262_144.0;
/// Levels from here up are taken to be clipped.
pub(super) const CLIPPED: f32 = 0.9;

/// The level that, made middle grey, gives the picture the mean lightness of middle grey.
/// What would be past white counts as white, so a lamp or a window cannot darken the rest.
pub(super) fn subject_level(samples: &[(f32, f32)]) -> f32 {
    let total: f32 = samples.iter().map(|(_, weight)| weight).sum();
    let roots: Vec<_> =
        samples.iter().map(|&(level, weight)| (level.max(0.0).sqrt(), weight)).collect();
    let lightness = |white: f32| {
        let sum: f32 = roots.iter().map(|(root, weight)| root.min(white) * weight).sum();
        sum / total
    };
    let mut root = lightness(f32::INFINITY);
    // Where most of the scene is black, this stops the lit part from being given up altogether.
    let floor = root / 4.0;
    for _ in 0..12 {
        let before = root;
        root = lightness(root / MIDDLE_GREY.sqrt()).max(floor);
        if root > 0.999 * before {
            break;
        }
    }
    (root * root).max(DARKEST)
}

/// Bins in ascending order: each one's upper level and its share of the pixels.
pub(super) struct Histogram(Vec<(f32, f32)>);

impl Histogram {
    pub(super) fn of_picture(statistics: &Statistics) -> Self {
        let total = statistics.histogram.iter().sum::<u32>().max(1) as f32;
        let bin =
            |(bin, &count): (usize, &u32)| (Statistics::bin_floor(bin + 1), count as f32 / total);
        Self(statistics.histogram.iter().enumerate().map(bin).collect())
    }

    pub(super) fn of_chip(statistics: &ChipStatistics) -> Option<Self> {
        (!statistics.histogram.is_empty()).then(|| Self(statistics.histogram.clone()))
    }

    /// Lower level, upper level and share.
    fn bins(&self) -> impl Iterator<Item = (f32, f32, f32)> {
        let lowers = [0.0].into_iter().chain(self.0.iter().map(|(upper, _)| *upper));
        lowers.zip(&self.0).map(|(lower, &(upper, share))| (lower, upper, share))
    }

    pub(super) fn quantile(&self, share_below: f32) -> f32 {
        let mut left = share_below;
        for (lower, upper, share) in self.bins() {
            if share >= left {
                return (lower + (upper - lower) * left / share).max(DARKEST);
            }
            left -= share;
        }
        DARKEST
    }

    pub(super) fn share_above(&self, level: f32) -> f32 {
        self.bins().filter(|(lower, ..)| *lower >= level).map(|(.., share)| share).sum()
    }

    pub(super) fn subject_level(&self) -> f32 {
        let samples: Vec<_> =
            self.bins().map(|(lower, upper, share)| ((lower + upper) / 2.0, share)).collect();
        subject_level(&samples)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lamp_counts_no_more_than_white() {
        assert!((subject_level(&[(0.01, 1.0)]) - 0.01).abs() < 1e-6);
        let with_lamp = |lamp| subject_level(&[(0.001, 0.95), (lamp, 0.05)]);
        assert!((with_lamp(1.0) / with_lamp(0.01) - 1.0).abs() < 0.01);
        assert!(with_lamp(1.0) < 0.0013);
    }

    #[test]
    fn nothing_at_all_is_the_darkest_level() {
        assert_eq!(subject_level(&[]), DARKEST);
        assert_eq!(subject_level(&[(0.0, 1.0)]), DARKEST);
        assert_eq!(Histogram(Vec::new()).quantile(0.5), DARKEST);
    }
}
