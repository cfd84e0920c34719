//! Finding the mains frequency in the bands that a rolling shutter makes of pulsing light.
//!
//! Row means are compared with their recent average, which leaves only what changed. Bands stand
//! still when the frame rate divides the pulse rate, as 30 does 120, and then never show in that
//! difference. So until bands are seen, exposure is kept safe for the frequency that could hide.

use std::f32::consts::TAU;

use tapetum_frame::{Statistics, ZONE_COLUMNS};

use crate::{Flicker, Mains, Measurement};

const BOTH: [Mains; 2] = [Mains::Hz50, Mains::Hz60];
/// The share of each frame in the average.
const AVERAGING: f32 = 0.2;
/// Bands must be this deep, and this much of the change, to count as a vote.
const LEAST_DEPTH: f32 = 0.004;
const LEAST_PURITY: f32 = 0.8;
/// With fewer bands than this in a frame, the two frequencies look alike.
const LEAST_BANDS: f32 = 1.2;
const VOTES_TO_WIN: u8 = 4;

/// The frequency to expose for.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Bands {
    pub mains: Mains,
    /// Set by the user or seen, and not a precaution.
    pub certain: bool,
}

#[derive(Default)]
pub(crate) struct FlickerDetector {
    /// Whole rows show the finest bands. Zones show bands that highlights or motion would drown.
    rows: Profile,
    zones: Profile,
    votes: [u8; 2],
    detected: Option<Mains>,
}

impl FlickerDetector {
    pub(crate) fn detected(&self) -> Option<Mains> {
        self.detected
    }

    pub(crate) fn update(&mut self, wish: Flicker, frame: &Measurement) -> Option<Bands> {
        let limits = frame.limits?;
        self.watch(frame.statistics, limits.row_time.as_secs_f32() * frame.rows as f32);
        match (wish, self.detected) {
            (Flicker::Off, _) => None,
            (Flicker::Fixed(mains), _) | (Flicker::Auto, Some(mains)) => {
                Some(Bands { mains, certain: true })
            }
            (Flicker::Auto, None) => {
                let stands_still = |mains: &Mains| {
                    let pulses = limits.frame_period.as_secs_f32() / mains.pulse_s();
                    (pulses - pulses.round()).abs() < 0.05
                };
                BOTH.into_iter().find(stands_still).map(|mains| Bands { mains, certain: false })
            }
        }
    }

    fn watch(&mut self, statistics: &Statistics, readout_s: f32) {
        let changes = [
            self.rows.change(statistics.row_means.iter().copied(), 1),
            self.zones.change(statistics.zones.iter().map(|zone| zone.mean[1]), ZONE_COLUMNS),
        ];
        let purities = BOTH.map(|mains| {
            changes
                .iter()
                .map(|change| purity(change, readout_s / mains.pulse_s()))
                .fold(0.0, f32::max)
        });
        for (index, mains) in BOTH.into_iter().enumerate() {
            let seen = purities[index] > LEAST_PURITY.max(purities[1 - index]);
            let votes = &mut self.votes[index];
            *votes = if seen { VOTES_TO_WIN.min(*votes + 1) } else { votes.saturating_sub(1) };
            if *votes == VOTES_TO_WIN {
                self.detected = Some(mains);
            }
        }
    }
}

/// The recent average of the logarithms of a grid of levels.
#[derive(Default)]
struct Profile(Vec<f32>);

impl Profile {
    /// The median change in each row of the grid.
    fn change(&mut self, levels: impl Iterator<Item = f32>, columns: usize) -> Vec<f32> {
        let mut changes: Vec<f32> = levels.map(|level| level.max(1e-6).ln()).collect();
        if self.0.len() != changes.len() {
            self.0.clone_from(&changes);
        }
        for (change, average) in changes.iter_mut().zip(&mut self.0) {
            *change -= *average;
            *average += AVERAGING * *change;
        }
        let median = |row: &mut [f32]| *row.select_nth_unstable_by(columns / 2, f32::total_cmp).1;
        without_slope(changes.chunks_exact_mut(columns).map(median).collect())
    }
}

/// The share of `change` that is a wave of so many bands; zero if that wave is too faint.
fn purity(change: &[f32], bands: f32) -> f32 {
    let energy = dot(change, change);
    let least_energy = LEAST_DEPTH * LEAST_DEPTH * change.len() as f32 / 2.0;
    if bands < LEAST_BANDS || energy <= least_energy {
        return 0.0;
    }
    let angles =
        (0..change.len()).map(|row| (TAU * bands * row as f32 / change.len() as f32).sin_cos());
    let (sines, cosines) = angles.unzip();
    let (sines, mut cosines) = (without_slope(sines), without_slope(cosines));
    remove(&mut cosines, &sines);
    [sines, cosines].iter().map(|wave| dot(change, wave).powi(2) / dot(wave, wave)).sum::<f32>()
        / energy
}

/// Takes out the mean and the tilt, which a change of light or exposure leaves.
fn without_slope(mut values: Vec<f32>) -> Vec<f32> {
    let count = values.len();
    let ramp: Vec<f32> = (0..count).map(|row| row as f32 - (count as f32 - 1.0) / 2.0).collect();
    remove(&mut values, &vec![1.0; count]);
    remove(&mut values, &ramp);
    values
}

fn remove(values: &mut [f32], shape: &[f32]) {
    let amount = dot(values, shape) / dot(shape, shape).max(f32::MIN_POSITIVE);
    values.iter_mut().zip(shape).for_each(|(value, shape)| *value -= amount * shape);
}

fn dot(a: &[f32], b: &[f32]) -> f32 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}
