//! Takes a band of rows through the conversion in one pass, each stage a row behind the last.

use std::array::from_fn;

use tapetum_frame::RawFrame;

use super::kernels::{self, Mix, Narrowed};
use crate::{
    input::Input,
    kernels::defects,
    lanes::{Job, Lanes},
    reader::Reader,
    rows::{Plane, Ring, planes},
    workers::Queue,
};

/// The rows of quads by which the last stage runs behind the first.
const LAG: usize = 3;
/// Noise is measured only later, so a defect is what stands out by twice this: 1.6% of white.
pub(crate) const DEFECT_MARGIN: u16 = 64;

/// The rows in flight on one thread.
pub(super) struct Stages {
    reader: Reader,
    margin: Plane,
    /// Deep enough for the last stage to read it when nothing is mended.
    mosaic: Ring<4, 8>,
    mended: Ring<4>,
    visible: Ring<4>,
    finished: [Plane; 4],
}

impl Stages {
    pub(super) fn new(input: &Input) -> Self {
        let (quads, quad_rows) = (input.quads, input.quad_rows);
        let mut margin = Plane::new(quads);
        margin.write(margin.blocks()).as_flattened_mut().fill(DEFECT_MARGIN);
        Self {
            reader: Reader::new(input.format, 1),
            margin,
            mosaic: Ring::new(quads, quad_rows),
            mended: Ring::new(quads, quad_rows),
            visible: Ring::new(quads, quad_rows),
            finished: planes(quads),
        }
    }

    #[inline(always)]
    fn convert<V: Lanes>(&mut self, input: &Input, mix: &Mix, frame: &RawFrame, part: Part) {
        let ((start, words), row_bytes) = (part, 8 * input.quads);
        let end = start + words.len() / row_bytes;
        for lead in start.saturating_sub(LAG)..end + LAG {
            let due = |lag: usize| {
                let (row, margin) = (lead.checked_sub(lag)?, LAG - lag);
                (row + margin >= start && row < (end + margin).min(input.quad_rows)).then_some(row)
            };
            if let Some(row) = due(0) {
                let sites = self.mosaic.row_mut(row);
                self.reader.read_quads::<V>(frame, &input.expansion, Narrowed, row, sites);
                sites.iter_mut().for_each(Plane::extend_edges);
            }
            if let Some(row) = due(1).filter(|_| mix.mend_defects) {
                defects::mend::<V>(self.mosaic.around(row), &self.margin, self.mended.row_mut(row));
            }
            let around = |row| {
                if mix.mend_defects { self.mended.around(row) } else { self.mosaic.around(row) }
            };
            if let Some(row) = due(2).filter(|_| !mix.monochrome) {
                kernels::subtract::<V>(mix, around(row), self.visible.row_mut(row));
            }
            let Some(row) = due(LAG) else { continue };
            let out = &mut words[(row - start) * row_bytes..][..row_bytes];
            if mix.monochrome {
                kernels::blend::<V>(mix, around(row), &mut self.finished);
                interleave(self.finished.each_ref(), out);
            } else {
                let (green, visible) = (&mut self.finished[0], self.visible.row(row));
                kernels::fill_green::<V>(mix.tile, self.visible.around(row), green);
                let plane = |site| if site == mix.tile.infrared { &*green } else { &visible[site] };
                interleave(from_fn(plane), out);
            }
        }
    }
}

/// From the planes of a row of quads to two rows of little-endian words.
#[inline(always)]
fn interleave(sites: [&Plane; 4], out: &mut [u8]) {
    for ([even, odd], line) in sites.as_chunks().0.iter().zip(out.chunks_mut(out.len() / 2)) {
        let pairs = even.values().iter().zip(odd.values());
        for (out, (&even, &odd)) in line.as_chunks_mut().0.iter_mut().zip(pairs) {
            *out = (u32::from(even) | u32::from(odd) << 16).to_le_bytes();
        }
    }
}

/// The number of a band's first row of quads, and its part of the output.
type Part<'a> = (usize, &'a mut [u8]);

/// One thread's work on one frame.
pub(super) struct Conversion<'a, 'parts> {
    pub(super) stages: &'a mut Stages,
    pub(super) input: &'a Input,
    pub(super) mix: &'a Mix,
    pub(super) frame: &'a RawFrame<'a>,
    pub(super) parts: &'a Queue<Part<'parts>>,
}

impl Job for Conversion<'_, '_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        while let Some(part) = self.parts.take() {
            self.stages.convert::<V>(self.input, self.mix, self.frame, part);
        }
    }
}
