//! The live demosaic with nothing before or after it, so that it can be judged by itself.

use tapetum_frame::RawFrame;

use crate::{
    input::Input,
    kernels::demosaic,
    lanes::{Job, Lanes},
    reader::{Levels, Reader},
    rows::{Ring, planes},
};

pub(crate) struct DemosaicOnly<'a> {
    pub(crate) input: &'a Input,
    pub(crate) frame: &'a RawFrame<'a>,
    pub(crate) pixels: &'a mut [[u8; 3]],
}

impl Job for DemosaicOnly<'_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { input, frame, pixels } = self;
        let (quads, rows, colour_sites) = (input.quads, input.quad_rows, input.colour_sites);
        let (mut reader, mut rgb) = (Reader::new(input.format, 1), planes(quads));
        let (mut mosaic, mut greens) = (Ring::<4>::new(quads, rows), Ring::<4>::new(quads, rows));
        let mut differences = Ring::<2>::new(quads, rows);
        let to_byte = 255.0 / f32::from((input.expansion.white >> 3) << 2);
        for lead in 0..rows + 2 {
            if lead < rows {
                reader.read_quads::<V>(frame, &input.expansion, Levels, lead, mosaic.row_mut(lead));
                for site in mosaic.row_mut(lead) {
                    site.write(site.blocks()).as_flattened_mut().iter_mut().for_each(|v| *v >>= 3);
                    site.extend_edges();
                }
            }
            if let Some(row) = lead.checked_sub(1).filter(|&row| row < rows) {
                let (greens, differences) = (greens.row_mut(row), differences.row_mut(row));
                demosaic::find_green::<V>(mosaic.around(row), colour_sites, greens, differences);
            }
            let Some(row) = lead.checked_sub(2) else { continue };
            for (site, green) in greens.row(row).iter().enumerate() {
                let (around, sites) = (differences.around(row), colour_sites.unwrap_or_default());
                demosaic::fill_colours::<V>(site, green, around, sites, &mut rgb);
                let line = &mut pixels[(2 * row + site / 2) * 2 * quads..][..2 * quads];
                for (channel, plane) in rgb.iter().enumerate() {
                    for (pair, &value) in line.chunks_exact_mut(2).zip(plane.values()) {
                        pair[site % 2][channel] = (f32::from(value) * to_byte + 0.5) as u8;
                    }
                }
            }
        }
    }
}
