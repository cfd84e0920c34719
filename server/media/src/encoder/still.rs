//! Freezes the areas in which only noise changes, so that any encoder skips them.

use tapetum_frame::Picture;

const BLOCK: usize = 16;
/// Changes are summed over cells of this side, which averages noise away but not objects.
const CELL: usize = 4;
/// A block is live when a cell's sum changes by more than a threshold. The threshold follows
/// the noise, within these limits: mean changes of 5 and 8 levels.
const THRESHOLD: std::ops::RangeInclusive<u16> = 80..=128;
const NOISE_MARGIN: u16 = 2;
/// A block and its neighbours stay live for this many pictures. Frozen patches inside or behind
/// an object would show, and would cost more bits than they save.
const LIVE_PICTURES: u8 = 6;
/// The scene is idle while at most this share of it moves, which allows for a clock.
const IDLE_SHARE: f32 = 0.01;

#[derive(Default)]
pub(crate) struct StillAreas {
    held: Picture,
    changes: Vec<u16>,
    ranked: Vec<u16>,
    live_for: Vec<u8>,
    /// Blocks that changed by far more than noise ever does.
    moving_blocks: usize,
    column_sums: Vec<i16>,
}

impl StillAreas {
    /// Takes in the blocks of a new picture that have changed.
    pub(crate) fn update(&mut self, picture: &Picture) {
        let size = (picture.width(), picture.height());
        if size != (self.held.width(), self.held.height()) {
            self.held.copy_from(picture);
            self.live_for = vec![0; size.0.div_ceil(BLOCK) * size.1.div_ceil(BLOCK)];
        }
        self.measure_changes(picture);
        self.mark_live_blocks();
        self.copy_live_blocks(picture);
    }

    /// Takes in the whole picture, which for a keyframe costs nothing more.
    pub(crate) fn refresh(&mut self, picture: &Picture) {
        self.held.copy_from(picture);
    }

    /// The latest picture, with still blocks as they were when they last changed.
    pub(crate) fn picture(&self) -> &Picture {
        &self.held
    }

    pub(crate) fn nothing_moves(&self) -> bool {
        self.moving_blocks == 0
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.moving_blocks as f32 <= self.live_for.len() as f32 * IDLE_SHARE
    }

    /// Finds each block's largest cell change, in any plane. Comparing with the held picture
    /// lets slow changes add up until they count.
    fn measure_changes(&mut self, picture: &Picture) {
        let columns = picture.width().div_ceil(BLOCK);
        self.changes.clear();
        self.changes.resize(self.live_for.len(), 0);
        let planes = picture.planes().into_iter().zip(self.held.planes());
        for ((new, old), step) in planes.zip([1, 2, 2]) {
            let (width, block) = (picture.width() / step, BLOCK / step);
            let bands = new.chunks(width * CELL).zip(old.chunks(width * CELL));
            for (band, (new, old)) in bands.enumerate() {
                self.column_sums.clear();
                self.column_sums.resize(columns * block, 0);
                for (new, old) in new.chunks(width).zip(old.chunks(width)) {
                    for (sum, (&new, &old)) in self.column_sums.iter_mut().zip(new.iter().zip(old))
                    {
                        *sum += i16::from(new) - i16::from(old);
                    }
                }
                let changes = &mut self.changes[band * CELL / block * columns..];
                for (change, sums) in changes.iter_mut().zip(self.column_sums.chunks_exact(block)) {
                    for cell in sums.as_chunks::<CELL>().0 {
                        *change = cell.iter().sum::<i16>().unsigned_abs().max(*change);
                    }
                }
            }
        }
    }

    fn mark_live_blocks(&mut self) {
        self.ranked.clone_from(&self.changes);
        let quartile = self.ranked.len() / 4;
        let noise = *self.ranked.select_nth_unstable(quartile).1;
        let threshold = (noise * NOISE_MARGIN).clamp(*THRESHOLD.start(), *THRESHOLD.end());
        self.moving_blocks = self.changes.iter().filter(|&&change| change > threshold * 2).count();
        self.live_for.iter_mut().for_each(|pictures| *pictures = pictures.saturating_sub(1));
        let columns = self.held.width().div_ceil(BLOCK);
        let around = |at: usize, count: usize| at.saturating_sub(1)..count.min(at + 2);
        for (block, _) in self.changes.iter().enumerate().filter(|(_, change)| **change > threshold)
        {
            for row in around(block / columns, self.changes.len() / columns) {
                self.live_for[row * columns..][around(block % columns, columns)]
                    .fill(LIVE_PICTURES);
            }
        }
    }

    fn copy_live_blocks(&mut self, picture: &Picture) {
        let columns = picture.width().div_ceil(BLOCK);
        let planes = picture.planes().into_iter().zip(self.held.planes_mut());
        for ((new, held), step) in planes.zip([1, 2, 2]) {
            let (width, block) = (picture.width() / step, BLOCK / step);
            let bands = new.chunks(width * block).zip(held.chunks_mut(width * block));
            for ((new, held), live_for) in bands.zip(self.live_for.chunks(columns)) {
                for column in (0..columns).filter(|&column| live_for[column] > 0) {
                    let span = column * block..width.min((column + 1) * block);
                    for (new, held) in new.chunks(width).zip(held.chunks_mut(width)) {
                        held[span.clone()].copy_from_slice(&new[span.clone()]);
                    }
                }
            }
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
        let mut still = StillAreas::default();
        let background = grey(|_, _| 100);
        hold(&mut still, &background);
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
    fn slow_changes_and_changes_of_colour_alone_get_through() {
        let mut still = StillAreas::default();
        for level in 100..140 {
            let shown = hold(&mut still, &grey(|_, _| level)).planes()[0][0];
            assert!(level - shown <= 8);
        }
        let mut tinted = grey(|_, _| 139);
        tinted.planes_mut()[2].fill(150);
        assert_eq!(*hold(&mut still, &tinted), tinted);
    }
}
