//! The still scene, and which cells differ from it by more than light and noise explain.
//!
//! Light, exposure and tone curves change all cells of one brightness alike, and flicker all
//! cells of one row. The median change of each such group is therefore put down to light, and
//! the spread around it to noise. The figures were chosen on recordings of traffic and people.

use super::grid::Grid;

const BRIGHTNESS_GROUPS: usize = 12;
const LEAST_GROUP: usize = 12;
const TIME_CONSTANT_S: f32 = 1.0;
/// What has stood still for this long is background.
const SETTLE_S: f32 = 1.0;
/// When the whole picture changes by this much, about 50%, the background starts again...
const RELIT: f32 = 0.4;
/// ...and exposure and white balance get this long to settle.
const RELEARN_S: f32 = 0.7;
/// Times the median size of the noise: about four standard deviations.
const NOISE_MARGIN: f32 = 6.0;
/// The share of a correction for light that may be wrong for any one cell.
const LIGHT_MARGIN: f32 = 0.7;
/// The same for the mean correction, which cells that it does not reach may still feel.
const UNSTEADY_MARGIN: f32 = 0.5;
/// The share of a cell by which a swaying camera may move the picture.
const SWAY_MARGIN: f32 = 0.15;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Change {
    None,
    /// Different, but the same as at the last look: a parked thing, or a lamp that came on.
    Still,
    Moving,
}

#[derive(Default)]
pub(super) struct Background {
    levels: Vec<f32>,
    previous: Vec<f32>,
    still_for_s: Vec<f32>,
    relearning_s: f32,
    /// Each cell's change that light does not explain, now and at the last look.
    residues: Vec<f32>,
    previous_residues: Vec<f32>,
    /// How much of each residue is to be expected.
    margins: Vec<f32>,
    groups: [Vec<f32>; BRIGHTNESS_GROUPS],
}

impl Background {
    pub(super) fn forget(&mut self) {
        self.levels.clear();
    }

    /// Finds the cells that differ by more than `contrast`, and learns from the rest.
    pub(super) fn compare(&mut self, grid: &Grid, contrast: f32, elapsed_s: f32) -> Vec<Change> {
        self.relearning_s = (self.relearning_s - elapsed_s).max(0.0);
        if self.levels.len() != grid.cells.len() || self.overall_change(grid).abs() > RELIT {
            self.relearning_s = RELEARN_S;
        }
        self.previous.clone_from(&grid.cells);
        if self.relearning_s > 0.0 || grid.cells.is_empty() {
            self.levels.clone_from(&grid.cells);
            self.previous_residues = vec![0.0; grid.cells.len()];
            self.still_for_s = vec![0.0; grid.cells.len()];
            return vec![Change::None; grid.cells.len()];
        }
        self.residues.clear();
        self.residues.extend(grid.cells.iter().zip(&self.levels).map(|(now, was)| now - was));
        self.allow_for_sway(grid.columns);
        let unsteadiness = self.allow_for_light() + self.allow_for_flicker(grid.columns);
        let noise = self.by_brightness(f32::abs);
        let judge = |(cell, &now)| {
            let noise = NOISE_MARGIN * interpolate(&noise, self.levels[cell]);
            let limit = (contrast * contrast + noise * noise).sqrt() + unsteadiness;
            self.judge(cell, now, limit + self.margins[cell], elapsed_s)
        };
        grid.cells.iter().enumerate().map(judge).collect()
    }

    fn judge(&mut self, cell: usize, now: f32, limit: f32, elapsed_s: f32) -> Change {
        let residue = self.residues[cell];
        let step = residue - std::mem::replace(&mut self.previous_residues[cell], residue);
        let change = match (residue.abs() > limit, step.abs() > limit / 2.0) {
            (false, _) => Change::None,
            (true, false) => Change::Still,
            (true, true) => Change::Moving,
        };
        let (level, still_for_s) = (&mut self.levels[cell], &mut self.still_for_s[cell]);
        *still_for_s = if change == Change::Still { *still_for_s + elapsed_s } else { 0.0 };
        // Behind a passing object only the light is followed, so the object leaves no ghost.
        let seen = if change == Change::None { now } else { now - residue };
        *level += (seen - *level) * (elapsed_s / TIME_CONSTANT_S).min(1.0);
        if *still_for_s >= SETTLE_S {
            *level += residue;
        }
        change
    }

    fn overall_change(&self, grid: &Grid) -> f32 {
        let changes = grid.cells.iter().zip(&self.previous).step_by(7).map(|(now, was)| now - was);
        median(&mut changes.filter(|change| !change.is_nan()).collect::<Vec<_>>()).unwrap_or(0.0)
    }

    fn allow_for_sway(&mut self, columns: usize) {
        let levels = &self.levels;
        let step =
            |cell: usize, other: usize| levels.get(other).map_or(0.0, |l| (l - levels[cell]).abs());
        let steepest = |cell: usize| {
            let around =
                [cell.wrapping_sub(columns), cell.wrapping_sub(1), cell + 1, cell + columns];
            around.into_iter().map(|other| step(cell, other)).fold(0.0, f32::max)
        };
        self.margins.clear();
        self.margins.extend((0..levels.len()).map(|cell| SWAY_MARGIN * steepest(cell)));
    }

    /// Gives the margin that all cells need besides their own.
    fn allow_for_light(&mut self) -> f32 {
        let mut total = 0.0;
        let shifts = self.by_brightness(|residue| residue);
        for ((residue, margin), &level) in
            self.residues.iter_mut().zip(&mut self.margins).zip(&self.levels)
        {
            let shift = interpolate(&shifts, level);
            (*residue, *margin) = (*residue - shift, *margin + LIGHT_MARGIN * shift.abs());
            total += shift.abs().max(0.0);
        }
        UNSTEADY_MARGIN * total / self.levels.len() as f32
    }

    /// Gives the margin that all cells need besides their own.
    fn allow_for_flicker(&mut self, columns: usize) -> f32 {
        let mut total = 0.0;
        let row = &mut self.groups[0];
        for (residues, margins) in
            self.residues.chunks_mut(columns).zip(self.margins.chunks_mut(columns))
        {
            row.clear();
            row.extend(residues.iter().step_by(2).filter(|residue| !residue.is_nan()));
            let shift = median(row).unwrap_or(0.0);
            residues.iter_mut().for_each(|residue| *residue -= shift);
            margins.iter_mut().for_each(|margin| *margin += LIGHT_MARGIN * shift.abs());
            total += shift.abs() * columns as f32;
        }
        UNSTEADY_MARGIN * total / self.levels.len() as f32
    }

    /// The median of a measure of the residues, for each brightness of the background.
    fn by_brightness(&mut self, measure: impl Fn(f32) -> f32) -> [f32; BRIGHTNESS_GROUPS] {
        self.groups.iter_mut().for_each(Vec::clear);
        for (&residue, &level) in self.residues.iter().zip(&self.levels).step_by(3) {
            if !residue.is_nan() {
                self.groups[(group_position(level) + 0.5) as usize].push(measure(residue));
            }
        }
        let medians = self.groups.each_mut().map(|group| median(group));
        std::array::from_fn(|group| {
            let known = (0..BRIGHTNESS_GROUPS).filter_map(|other| Some((other, medians[other]?)));
            known.min_by_key(|(other, _)| other.abs_diff(group)).map_or(0.0, |(_, median)| median)
        })
    }
}

fn group_position(level: f32) -> f32 {
    (level / Grid::TOP).clamp(0.0, 0.999) * (BRIGHTNESS_GROUPS - 1) as f32
}

fn interpolate(values: &[f32; BRIGHTNESS_GROUPS], level: f32) -> f32 {
    let position = group_position(level);
    let below = position as usize;
    values[below] + (values[below + 1] - values[below]) * (position - below as f32)
}

fn median(values: &mut [f32]) -> Option<f32> {
    (values.len() >= LEAST_GROUP)
        .then(|| *values.select_nth_unstable_by(values.len() / 2, f32::total_cmp).1)
}
