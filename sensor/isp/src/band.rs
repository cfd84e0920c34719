//! Takes a band of rows through every stage in one pass.
//!
//! Each stage runs one row of quads behind the one before it and keeps only its last few rows,
//! so the work stays in cache. A band also makes the rows just outside it that it needs. Bands
//! therefore share nothing, and the picture is the same for any number of threads.

use std::ops::Range;

use tapetum_frame::RawFrame;

use crate::{
    input::Input,
    kernels::{colour, defects, demosaic, denoise, levels, tone},
    lanes::{Block, Job, LANES, Lanes},
    plan::Plan,
    reader::Reader,
    rows::{Plane, Ring, planes},
    tone::Curve,
    workers::Queue,
};

/// The rows of quads by which the last stage runs behind the first.
const LAG: usize = 4;
/// No band is cut smaller than this fraction of one thread's share, as each repeats some rows.
const MOST_BANDS_PER_THREAD: usize = 12;

pub(crate) struct Band {
    pub(crate) rows: Range<usize>,
    /// The denoised roots of the last frame, from `LAG` rows above the band to as many below.
    history: Vec<[Block; 4]>,
}

impl Band {
    /// Bands shrink towards the end of the frame, so that threads finish close together.
    pub(crate) fn cover(input: &Input, threads: usize) -> Vec<Self> {
        let (mut bands, mut start, end) = (Vec::new(), 0, input.quad_rows);
        let least = end.div_ceil(threads * MOST_BANDS_PER_THREAD);
        while start < end {
            let length = ((end - start) / (2 * threads - 1)).max(least).min(end - start);
            let history =
                vec![Default::default(); (length + 2 * LAG) * input.quads.div_ceil(LANES)];
            bands.push(Self { rows: start..start + length, history });
            start += length;
        }
        bands
    }

    /// The row for the stage that is `lag` behind `lead`, if later stages need it.
    #[inline(always)]
    fn due(&self, plan: &Plan, lead: usize, lag: usize) -> Option<usize> {
        let (row, margin) = (lead.checked_sub(lag)?, LAG - lag);
        let end = (self.rows.end + margin).min(plan.input.quad_rows);
        (row + margin >= self.rows.start && row < end).then_some(row)
    }
}

/// The rows in flight on one thread.
pub(crate) struct Stages {
    reader: Reader,
    noise: Ring<1, 8>,
    mosaic: Ring<4>,
    mended: Ring<4>,
    greens: Ring<4>,
    differences: Ring<2>,
    smoothed: Ring<2>,
    curves: Vec<Curve>,
    scratch: [Plane; 3],
    shaped: Plane,
    gains: Plane,
    lumas: [Plane; 4],
    chroma_means: [Plane; 2],
}

impl Stages {
    pub(crate) fn new(input: &Input) -> Self {
        let (quads, quad_rows) = (input.quads, input.quad_rows);
        Self {
            reader: Reader::new(input.format, 1),
            noise: Ring::new(quads, quad_rows),
            mosaic: Ring::new(quads, quad_rows),
            mended: Ring::new(quads, quad_rows),
            greens: Ring::new(quads, quad_rows),
            differences: Ring::new(quads, quad_rows),
            smoothed: Ring::new(quads, quad_rows),
            curves: Vec::new(),
            scratch: planes(quads),
            shaped: Plane::new(quads),
            gains: Plane::new(quads),
            lumas: planes(quads),
            chroma_means: planes(quads),
        }
    }

    #[inline(always)]
    fn develop<V: Lanes>(&mut self, plan: &Plan, frame: &RawFrame, (band, [y, u, v]): Part) {
        let quads = plan.input.quads;
        self.gains.write(self.gains.blocks()).as_flattened_mut().fill(plan.gain);
        for lead in band.rows.start.saturating_sub(LAG)..band.rows.end + LAG {
            if let Some(row) = band.due(plan, lead, 0) {
                self.load::<V>(plan, frame, band, row);
            }
            if let Some(row) = band.due(plan, lead, 1) {
                self.mend::<V>(plan, row);
            }
            if let Some(row) = band.due(plan, lead, 2) {
                self.find_green::<V>(plan, row);
            }
            if let Some(row) = band.due(plan, lead, 3) {
                self.smooth_colour::<V>(plan, row);
            }
            if let Some(row) = band.due(plan, lead, LAG) {
                self.render::<V>(plan, row);
                let at = (row - band.rows.start) * quads;
                let out =
                    [&mut y[4 * at..][..4 * quads], &mut u[at..][..quads], &mut v[at..][..quads]];
                colour::write_i420::<V>(&self.lumas, &mut self.chroma_means, out);
            }
        }
    }

    #[inline(always)]
    fn load<V: Lanes>(&mut self, plan: &Plan, frame: &RawFrame, band: &mut Band, row: usize) {
        let (sites, [noise]) = (self.mosaic.row_mut(row), self.noise.row_mut(row));
        let roots = levels::Roots::new(plan.input);
        self.reader.read_quads::<V>(frame, &plan.input.expansion, roots, row, sites);
        if let Some(profile) = &plan.noise {
            denoise::expect_noise::<V>(profile, sites, &mut self.scratch[0], noise);
        }
        if let Some(temporal) = plan.temporal {
            let history = &mut band.history[(row + LAG - band.rows.start) * noise.blocks()..];
            denoise::blend_with_history::<V>(temporal, sites, history, &mut self.scratch, noise);
        }
        for ((site, gain), channel) in sites.iter_mut().zip(plan.balance).zip(plan.input.channels) {
            if gain != 1 << 13 {
                levels::balance::<V>(gain, site);
            }
            if let Some((upper, lower, share)) = plan.shading.map(|map| map.around(row)) {
                levels::unshade::<V>(&upper[channel], &lower[channel], share, site);
            }
            site.extend_edges();
        }
    }

    #[inline(always)]
    fn mend<V: Lanes>(&mut self, plan: &Plan, row: usize) {
        if plan.mend_defects {
            let [noise] = self.noise.row(row);
            defects::mend::<V>(self.mosaic.around(row), noise, self.mended.row_mut(row));
        }
    }

    #[inline(always)]
    fn find_green<V: Lanes>(&mut self, plan: &Plan, row: usize) {
        let mosaic = if plan.mend_defects { &self.mended } else { &self.mosaic }.around(row);
        let (greens, differences) = (self.greens.row_mut(row), self.differences.row_mut(row));
        demosaic::find_green::<V>(mosaic, plan.input.colour_sites, greens, differences);
    }

    #[inline(always)]
    fn smooth_colour<V: Lanes>(&mut self, plan: &Plan, row: usize) {
        if let Some(strength) = plan.colour_smoothing {
            let ([noise], smoothed) = (self.noise.row(row), self.smoothed.row_mut(row));
            denoise::smooth_colour::<V>(strength, self.differences.around(row), noise, smoothed);
        }
    }

    #[inline(always)]
    fn render<V: Lanes>(&mut self, plan: &Plan, row: usize) {
        let smoothed = plan.colour_smoothing.is_some();
        let differences = if smoothed { &self.smoothed } else { &self.differences }.around(row);
        let colour_sites = plan.input.colour_sites.unwrap_or_default();
        let ([noise], rgb) = (self.noise.row(row), &mut self.scratch);
        if let Some(grid) = plan.tone {
            tone::curves_of_row::<V>(grid, row, &mut self.curves);
        }
        for (site, luma) in self.lumas.iter_mut().enumerate() {
            let mut green = &self.greens.row(row)[site];
            if let Some(detail) = plan.detail {
                let greens = self.greens.around(row);
                denoise::shape_detail::<V>(detail, site, greens, noise, &mut self.shaped);
                green = &self.shaped;
            }
            demosaic::fill_colours::<V>(site, green, differences, colour_sites, rgb);
            if let Some(grid) = plan.tone {
                tone::find_gains::<V>(grid, &self.curves, rgb, &mut self.gains);
            }
            colour::correct::<V>(plan.matrix, &self.gains, rgb);
            colour::encode::<V>(&plan.curve, rgb, luma, &mut self.chroma_means);
        }
    }
}

/// A band, and its part of Y, U and V.
type Part<'a> = (&'a mut Band, [&'a mut [u8]; 3]);

/// One thread's work on one frame.
pub(crate) struct Development<'a, 'parts> {
    pub(crate) stages: &'a mut Stages,
    pub(crate) plan: &'a Plan<'a>,
    pub(crate) frame: &'a RawFrame<'a>,
    pub(crate) parts: &'a Queue<Part<'parts>>,
}

impl Job for Development<'_, '_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        while let Some(part) = self.parts.take() {
            self.stages.develop::<V>(self.plan, self.frame, part);
        }
    }
}
