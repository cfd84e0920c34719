//! A small picture in logarithms, where a change of light or exposure is an offset.

use std::sync::LazyLock;

use tapetum_frame::Picture;

const LONGEST_SIDE: usize = 256;
/// Keeps noise near black from looking like great contrast.
const LUMA_OFFSET: f32 = 24.0;

static LOGARITHMS: LazyLock<[f32; 256]> = LazyLock::new(|| {
    std::array::from_fn(|luma| (1.0 + (luma as f32 - 16.0).max(0.0) / LUMA_OFFSET).ln())
});

#[derive(Clone, Default)]
pub(super) struct Grid {
    pub(super) columns: usize,
    pub(super) rows: usize,
    /// From 0 for black to under [`Self::TOP`].
    pub(super) cells: Vec<f32>,
}

impl Grid {
    /// Behind a privacy mask. It spreads through all arithmetic and fails every comparison,
    /// so nothing that is worked out from such a cell can raise an alarm.
    pub(super) const HIDDEN: f32 = f32::NAN;
    pub(super) const TOP: f32 = 2.4;

    pub(super) fn size(&self) -> (usize, usize) {
        (self.columns, self.rows)
    }

    pub(super) fn lines(&self) -> impl Iterator<Item = &[f32]> {
        self.cells.chunks_exact(self.columns.max(1))
    }

    pub(super) fn sample(&mut self, picture: &Picture) {
        let (width, luma, logarithms) = (picture.width(), picture.planes()[0], &*LOGARITHMS);
        let side = width.max(picture.height()).div_ceil(LONGEST_SIDE).max(1);
        (self.columns, self.rows) = (width / side, picture.height() / side);
        self.cells.clear();
        if side == 1 {
            return self.cells.extend(luma.iter().map(|&luma| logarithms[usize::from(luma)]));
        }
        // Two rows of each cell are enough to calm the noise.
        for row in 0..self.rows {
            let [upper, lower] = [side / 4, side * 3 / 4]
                .map(|line| luma[(row * side + line) * width..][..width].chunks_exact(side));
            self.cells.extend(upper.zip(lower).map(|(upper, lower)| {
                let sum: usize = upper.iter().chain(lower).map(|&luma| usize::from(luma)).sum();
                logarithms[(sum + side) / (2 * side)]
            }));
        }
    }

    /// Becomes the means of two-by-two cells of another grid.
    pub(super) fn halve(&mut self, other: &Self) {
        (self.columns, self.rows) = (other.columns / 2, other.rows / 2);
        self.cells.clear();
        for pair in other.cells.chunks_exact(2 * other.columns.max(1)) {
            let (upper, lower) = pair.split_at(other.columns);
            let blocks = upper.as_chunks::<2>().0.iter().zip(lower.as_chunks::<2>().0);
            self.cells.extend(blocks.map(|(a, b)| (a[0] + a[1] + b[0] + b[1]) / 4.0));
        }
    }
}
