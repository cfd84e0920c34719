//! Whether the chip's statistics can be believed. No source confirms that the AR0230 has them
//! where its relatives do, or that they are taken before tone mapping.

use tapetum_frame::ChipStatistics;

/// Frames in a row that must give evidence against.
const FRAMES_TO_FAIL: u8 = 10;
/// Exposure that has changed by less than this for some frames is steady.
const STEADY: f32 = 1.15;
const STEADY_FRAMES: u8 = 5;
/// Means between these are neither black nor clipped, and so must follow exposure.
const RESPONSIVE: std::ops::Range<f32> = 1e-4..0.5;

#[derive(Default)]
pub(super) struct Plausibility {
    last_histogram: Vec<(f32, f32)>,
    last_sensitivity: f32,
    steady_frames: u8,
    /// Sensitivity and mean when the two last agreed.
    anchor: (f32, f32),
    frames_against: u8,
}

impl Plausibility {
    pub(super) fn has_failed(&self) -> bool {
        self.frames_against >= FRAMES_TO_FAIL
    }

    pub(super) fn judge(&mut self, statistics: Option<&ChipStatistics>, sensitivity: f32) {
        if !self.has_failed() {
            let against = statistics.is_none_or(|statistics| {
                is_impossible(statistics)
                    | self.is_frozen(statistics)
                    | self.ignores(statistics.mean, sensitivity)
            });
            self.frames_against = if against { self.frames_against + 1 } else { 0 };
        }
    }

    /// Noise alone moves some count on every frame.
    fn is_frozen(&mut self, statistics: &ChipStatistics) -> bool {
        let occupied = statistics.histogram.iter().filter(|(_, share)| *share > 0.0).count();
        let frozen = occupied > 1 && statistics.histogram == self.last_histogram;
        self.last_histogram.clone_from(&statistics.histogram);
        frozen
    }

    /// Whether exposure has just moved a long way and the mean has stayed where it was.
    fn ignores(&mut self, mean: f32, sensitivity: f32) -> bool {
        let apart = |a: f32, b: f32, factor: f32| a > b * factor || b > a * factor;
        let moved =
            apart(sensitivity, std::mem::replace(&mut self.last_sensitivity, sensitivity), STEADY);
        self.steady_frames = if moved { 0 } else { self.steady_frames.saturating_add(1) };
        let followed = apart(mean, self.anchor.1, 1.5) || !RESPONSIVE.contains(&mean);
        let ignored = !followed && apart(sensitivity, self.anchor.0, 4.0);
        if followed || (!ignored && self.steady_frames >= STEADY_FRAMES) {
            self.anchor = (sensitivity, mean);
        }
        ignored
    }
}

/// Registers that do not exist read as all zeros or all ones, and noise is never quite zero.
fn is_impossible(statistics: &ChipStatistics) -> bool {
    let levels = || statistics.quantiles.iter().map(|(_, level)| *level).chain([statistics.mean]);
    levels().any(|level| !(0.0..=1.01).contains(&level))
        || (statistics.histogram.is_empty() && levels().all(|level| level == 0.0))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Frames of sensitivity and mean.
    fn fails(frames: impl Iterator<Item = (f32, f32)>) -> bool {
        let mut plausibility = Plausibility::default();
        for (sensitivity, mean) in frames {
            plausibility.judge(Some(&ChipStatistics { mean, ..Default::default() }), sensitivity);
        }
        plausibility.has_failed()
    }

    #[test]
    fn a_mean_that_ignores_exposure_fails_but_one_held_level_through_dusk_does_not() {
        assert!(fails((0..30).map(|frame| (2.0_f32.powi(frame.min(8)), 0.01))));
        assert!(!fails((0..3000).map(|frame| (1.004_f32.powi(frame), 0.01))));
    }

    #[test]
    fn registers_of_all_zeros_or_all_ones_fail() {
        assert!(fails([(1.0, 0.0); 10].into_iter()));
        assert!(fails([(1.0, 16.0); 10].into_iter()));
        assert!(!fails([(1.0, 1.0); 10].into_iter()));
    }
}
