//! Freezes the areas in which nothing moves, so that any encoder skips them.
//!
//! A block that changes quickly follows the picture. One that only drifts, as under a cloud, is
//! brought up to date each time that it is a threshold away.

use std::collections::VecDeque;

use tapetum_frame::Picture;

const BLOCK: usize = 16;
/// Changes are summed over cells of this side, which averages noise away but not objects.
const CELL: usize = 4;
const LUMA_CELLS: usize = (BLOCK / CELL).pow(2);
/// A cell's sum must change by more than a threshold. The threshold follows the noise, within
/// these limits: mean changes of 5 and 8 levels.
const THRESHOLD: std::ops::RangeInclusive<u16> = 80..=128;
const NOISE_MARGIN: u16 = 2;
/// Motion is change within this time, or within this many pictures if that is sooner.
const MOTION_SPAN_S: f32 = 0.2;
const MOST_PAST_PICTURES: usize = 6;
/// The scene is idle while at most this share of it moves, which allows for a clock.
const IDLE_SHARE: f32 = 0.01;

/// The sums of one block's cells: luma, then U, then V.
type Cells = [i16; LUMA_CELLS * 3 / 2];

/// For pictures of one size.
pub(crate) struct StillAreas {
    held: Picture,
    held_cells: Vec<Cells>,
    /// Of the latest pictures, oldest first.
    recent_cells: VecDeque<Vec<Cells>>,
    noises: Vec<u16>,
    /// Blocks that changed by far more than noise ever does.
    moving_blocks: usize,
}

impl StillAreas {
    pub(crate) fn new(first: &Picture, fps: f32) -> Self {
        let mut cells = Vec::new();
        sum_cells(first, &mut cells);
        let past = ((fps * MOTION_SPAN_S).round() as usize).clamp(1, MOST_PAST_PICTURES);
        let mut held = Picture::default();
        held.copy_from(first);
        Self {
            held,
            recent_cells: vec![cells.clone(); past + 1].into(),
            held_cells: cells,
            noises: Vec::new(),
            moving_blocks: 0,
        }
    }

    /// Takes in the blocks of a new picture that have changed.
    pub(crate) fn update(&mut self, picture: &Picture) {
        let mut latest = self.recent_cells.pop_front().unwrap_or_default();
        sum_cells(picture, &mut latest);
        let threshold = self.threshold(&latest);
        self.moving_blocks = 0;
        for (block, (now, before)) in latest.iter().zip(&self.recent_cells[0]).enumerate() {
            let motion = largest_change(now, before);
            self.moving_blocks += usize::from(motion > threshold * 2);
            if motion.max(largest_change(now, &self.held_cells[block])) > threshold {
                self.held_cells[block] = *now;
                copy_block(picture, block, &mut self.held);
            }
        }
        self.recent_cells.push_back(latest);
    }

    /// Takes in the whole of the latest picture, which for a keyframe costs nothing more.
    pub(crate) fn refresh(&mut self, picture: &Picture) {
        self.held.copy_from(picture);
        if let Some(latest) = self.recent_cells.back() {
            self.held_cells.clone_from(latest);
        }
    }

    /// The latest picture, with still blocks as they were when they last changed.
    pub(crate) fn picture(&self) -> &Picture {
        &self.held
    }

    pub(crate) fn nothing_moves(&self) -> bool {
        self.moving_blocks == 0
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.moving_blocks as f32 <= self.held_cells.len() as f32 * IDLE_SHARE
    }

    /// Noise is how much the changes within a quiet block differ. A change of light moves its
    /// cells together, and so is not taken for noise.
    fn threshold(&mut self, latest: &[Cells]) -> u16 {
        self.noises.clear();
        self.noises.extend(latest.iter().zip(&self.recent_cells[0]).map(|(now, before)| {
            let changes = || (0..LUMA_CELLS).map(|cell| now[cell] - before[cell]);
            changes().fold(i16::MIN, i16::max).abs_diff(changes().fold(i16::MAX, i16::min)) / 2
        }));
        let noise = *self.noises.select_nth_unstable(latest.len() / 4).1;
        (noise * NOISE_MARGIN).clamp(*THRESHOLD.start(), *THRESHOLD.end())
    }
}

fn largest_change(now: &Cells, before: &Cells) -> u16 {
    now.iter().zip(before).map(|(now, before)| now.abs_diff(*before)).fold(0, u16::max)
}

fn sum_cells(picture: &Picture, blocks: &mut Vec<Cells>) {
    let columns = picture.width().div_ceil(BLOCK);
    blocks.resize(columns * picture.height().div_ceil(BLOCK), Cells::default());
    let mut column_sums = Vec::new();
    let layouts = [(1, 0), (2, LUMA_CELLS), (2, LUMA_CELLS * 5 / 4)];
    for (plane, (step, first_cell)) in picture.planes().into_iter().zip(layouts) {
        let (width, side) = (picture.width() / step, BLOCK / step / CELL);
        for (band, rows) in plane.chunks(width * CELL).enumerate() {
            column_sums.clear();
            column_sums.resize(columns * side * CELL, 0);
            for row in rows.chunks(width) {
                column_sums.iter_mut().zip(row).for_each(|(sum, &level)| *sum += i16::from(level));
            }
            let runs = column_sums.as_chunks::<CELL>().0.chunks_exact(side);
            for (cells, run) in blocks[band / side * columns..].iter_mut().zip(runs) {
                for (cell, sums) in cells[first_cell + band % side * side..].iter_mut().zip(run) {
                    *cell = sums.iter().sum();
                }
            }
        }
    }
}

fn copy_block(picture: &Picture, block: usize, held: &mut Picture) {
    let columns = picture.width().div_ceil(BLOCK);
    let planes = picture.planes().into_iter().zip(held.planes_mut());
    for ((new, held), step) in planes.zip([1, 2, 2]) {
        let (width, side) = (picture.width() / step, BLOCK / step);
        let (left, top) = (block % columns * side, block / columns * side);
        for row in top..(top + side).min(picture.height() / step) {
            let span = row * width + left..row * width + width.min(left + side);
            held[span.clone()].copy_from_slice(&new[span]);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A size that is no multiple of the block.
    fn grey(level: impl Fn(usize, usize) -> u8) -> Picture {
        let mut picture = Picture::new(100, 70);
        for (index, luma) in picture.planes_mut()[0].iter_mut().enumerate() {
            *luma = level(index % 100, index / 100);
        }
        picture
    }

    fn hold<'a>(still: &'a mut StillAreas, picture: &Picture) -> &'a Picture {
        still.update(picture);
        still.picture()
    }

    #[test]
    fn noise_is_frozen_but_a_small_object_in_the_last_block_is_not() {
        let background = grey(|_, _| 100);
        let mut still = StillAreas::new(&background, 30.0);
        let noise = |x: usize, y: usize| 97 + ((x * 7 + y * 13) % 6) as u8;
        assert_eq!(*hold(&mut still, &grey(noise)), background);
        assert!(still.is_idle());

        let object = grey(|x, y| if x >= 97 && y >= 67 { 140 } else { noise(x, y) });
        let luma = hold(&mut still, &object).planes()[0];
        assert_eq!((luma[0], luma[69 * 100 + 99]), (100, 140));
        assert!(!still.is_idle());
        assert_eq!(*hold(&mut still, &background), background, "a trail was left");
    }

    #[test]
    fn a_quick_change_is_followed_exactly_although_each_step_is_small() {
        let mut still = StillAreas::new(&grey(|_, _| 100), 15.0);
        let levels = (103..140).step_by(3);
        let lags = levels.map(|level| level - hold(&mut still, &grey(|_, _| level)).planes()[0][0]);
        assert!(lags.skip(1).all(|lag| lag == 0));
    }

    #[test]
    fn slow_changes_and_changes_of_colour_alone_get_through() {
        let mut still = StillAreas::new(&grey(|_, _| 100), 15.0);
        for level in 100..140 {
            let shown = hold(&mut still, &grey(|_, _| level)).planes()[0][0];
            assert!(level - shown <= 8);
        }
        let mut tinted = grey(|_, _| 139);
        tinted.planes_mut()[2].fill(150);
        assert_eq!(*hold(&mut still, &tinted), tinted);
    }
}
