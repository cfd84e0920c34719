//! The working rows of the pipeline.
//!
//! A *quad* is a two-by-two block of the mosaic, and its four *sites* are numbered in reading
//! order. Each site of a row of quads has a plane of its own, so all lanes of a vector hold the
//! same colour and no kernel has to choose between them.

use std::array::from_fn;

use crate::lanes::{Block, LANES};

/// One value for each quad of a row, and room for a copy of the first and the last beyond them.
pub(crate) struct Plane {
    values: Vec<u16>,
    start: usize,
    quads: usize,
}

impl Plane {
    pub(crate) fn new(quads: usize) -> Self {
        // Margins and alignment take three blocks. The rest keeps the planes of a 1920-pixel
        // row from lying 2 KiB apart, where they would compete for the same cache sets.
        let values = vec![0_u16; (quads.div_ceil(LANES) + 8) * LANES];
        let start = LANES + values.as_ptr().align_offset(size_of::<Block>()).min(LANES);
        Self { values, start, quads }
    }

    /// The number of blocks. Kernels pass it back in, which lets the compiler see that all
    /// their planes are equally long and drop the bounds checks.
    #[inline(always)]
    pub(crate) fn blocks(&self) -> usize {
        self.quads.div_ceil(LANES)
    }

    #[inline(always)]
    pub(crate) fn read(&self, blocks: usize) -> &[Block] {
        self.read_from(0, blocks)
    }

    /// Starting at quad -1, 0 or 1.
    #[inline(always)]
    pub(crate) fn read_from(&self, quad: isize, blocks: usize) -> &[Block] {
        &self.values[self.start.wrapping_add_signed(quad)..].as_chunks().0[..blocks]
    }

    #[inline(always)]
    pub(crate) fn write(&mut self, blocks: usize) -> &mut [Block] {
        &mut self.values[self.start..].as_chunks_mut().0[..blocks]
    }

    #[inline(always)]
    pub(crate) fn values(&self) -> &[u16] {
        &self.values[self.start..][..self.quads]
    }

    /// Repeats the outermost quads, for kernels that look sideways.
    #[inline(always)]
    pub(crate) fn extend_edges(&mut self) {
        let end = self.start + self.quads;
        self.values[self.start - 1] = self.values[self.start];
        self.values[end] = self.values[end - 1];
    }
}

pub(crate) fn planes<const N: usize>(quads: usize) -> [Plane; N] {
    from_fn(|_| Plane::new(quads))
}

/// The latest few rows that a stage has made.
pub(crate) struct Ring<const PLANES: usize, const DEPTH: usize = 4> {
    rows: [[Plane; PLANES]; DEPTH],
    last_row: usize,
}

impl<const PLANES: usize, const DEPTH: usize> Ring<PLANES, DEPTH> {
    pub(crate) fn new(quads: usize, quad_rows: usize) -> Self {
        Self { rows: from_fn(|_| planes(quads)), last_row: quad_rows - 1 }
    }

    #[inline(always)]
    pub(crate) fn row(&self, row: usize) -> &[Plane; PLANES] {
        &self.rows[row % DEPTH]
    }

    #[inline(always)]
    pub(crate) fn row_mut(&mut self, row: usize) -> &mut [Plane; PLANES] {
        &mut self.rows[row % DEPTH]
    }

    /// The top and bottom rows of the frame are their own neighbours.
    #[inline(always)]
    pub(crate) fn around(&self, row: usize) -> Window<'_, PLANES> {
        let (above, below) = (row.saturating_sub(1), (row + 1).min(self.last_row));
        Window([self.row(above), self.row(row), self.row(below)])
    }
}

/// A row of quads between its two neighbours.
#[derive(Clone, Copy)]
pub(crate) struct Window<'a, const PLANES: usize>([&'a [Plane; PLANES]; 3]);

impl<'a, const PLANES: usize> Window<'a, PLANES> {
    /// A plane, up to one quad away.
    #[inline(always)]
    pub(crate) fn quads(self, plane: usize, dx: isize, dy: isize, blocks: usize) -> &'a [Block] {
        self.0[(dy + 1) as usize][plane].read_from(dx, blocks)
    }
}

impl<'a> Window<'a, 4> {
    /// The pixels up to two pixels away from a site.
    #[inline(always)]
    pub(crate) fn pixels(self, site: usize, dx: isize, dy: isize, blocks: usize) -> &'a [Block] {
        let (x, y) = ((site % 2) as isize + dx, (site / 2) as isize + dy);
        self.quads(((y & 1) * 2 + (x & 1)) as usize, x >> 1, y >> 1, blocks)
    }
}
