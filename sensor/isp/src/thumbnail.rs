//! A small linear copy of the frame, from which everything but the picture itself is worked out.

use tapetum_frame::{Look, Picture, RawFrame, Shading};

use crate::{
    input::Input,
    lanes::{Job, Lanes},
    reader::{Levels, Reader},
    rows::{Plane, planes},
    workers::{Queue, Workers},
};

const MAX_WIDTH: usize = 256;
const ROWS_PER_PART: usize = 8;

/// One row of samples. Each sample is the mean of a run of quads, and only one row of quads in
/// each run's length is read.
#[derive(Clone)]
pub(crate) struct SampleRow {
    /// Red, green and blue, as in [`tapetum_frame::Statistics`].
    pub(crate) rgb: [Vec<f32>; 3],
    /// Single green pixels two apart, in expanded levels.
    pub(crate) greens: Vec<[u16; 3]>,
    /// Whether a pixel of the run's first quad is at full scale.
    pub(crate) clipped: Vec<bool>,
    /// Empty without lens shading.
    shading: Vec<[f32; 3]>,
}

impl SampleRow {
    pub(crate) fn shading_of_green(&self, x: usize) -> f32 {
        self.shading.get(x).map_or(1.0, |gains| gains[1])
    }
}

pub(crate) struct Thumbnail {
    /// Quads from one sample to the next.
    pub(crate) step: usize,
    pub(crate) width: usize,
    pub(crate) rows: Vec<SampleRow>,
    readers: Vec<(Reader, [Plane; 4])>,
}

impl Thumbnail {
    pub(crate) fn new(input: &Input, shading: Option<&Shading>, threads: usize) -> Self {
        let longest = 1 << (input.quad_rows / 2).ilog2();
        let step = input.quads.div_ceil(MAX_WIDTH).next_power_of_two().min(longest);
        let (width, height) = (input.quads / step, input.quad_rows / step);
        let middle = |index: usize, quads: usize| (index as f32 + 0.5) * step as f32 / quads as f32;
        let rows = (0..height).map(|y| SampleRow {
            rgb: [(); 3].map(|()| vec![0.0; width]),
            greens: vec![[0; 3]; width],
            clipped: vec![false; width],
            shading: (0..width)
                .filter_map(|x| {
                    Some(shading?.at(middle(x, input.quads), middle(y, input.quad_rows)))
                })
                .collect(),
        });
        let readers = (0..threads).map(|_| (Reader::new(input.format, step), planes(input.quads)));
        Self { step, width, rows: rows.collect(), readers: readers.collect() }
    }

    pub(crate) fn fill(&mut self, workers: &Workers, input: &Input, frame: &RawFrame) {
        let step = self.step;
        let parts =
            &Queue::new((0..).step_by(ROWS_PER_PART).zip(self.rows.chunks_mut(ROWS_PER_PART)));
        let jobs = self.readers.iter_mut().map(|(reader, sites)| Sampling {
            input,
            frame,
            step,
            parts,
            reader,
            sites,
        });
        workers.run_all(jobs);
    }

    /// A grey picture with a gentle curve that never clips, so that detectors see into highlights.
    pub(crate) fn draw(&self, look: &Look, picture: &mut Picture) {
        picture.reshape(self.width, self.rows.len());
        let (width, height) = (picture.width(), picture.height());
        let gains = look.white_balance.map(|gain| gain * look.gain / 4.0);
        let [luma, ..] = picture.planes_mut();
        for (y, line) in luma.chunks_exact_mut(width).enumerate() {
            let [red, green, blue] = &self.rows[y * self.rows.len() / height].rgb;
            for (out, ((red, green), blue)) in line.iter_mut().zip(red.iter().zip(green).zip(blue))
            {
                let grey = (red * gains[0] + 2.0 * green * gains[1] + blue * gains[2]).max(0.0);
                *out = byte(16.0 + 219.0 * (grey / (grey + 0.6)).sqrt());
            }
        }
    }
}

/// Rounds 0 to 255 by adding 2²³, which, unlike a cast, compiles to vector code.
fn byte(level: f32) -> u8 {
    (level + 8_388_608.0).to_bits() as u8
}

struct Sampling<'a, 'parts> {
    input: &'a Input,
    frame: &'a RawFrame<'a>,
    step: usize,
    /// Runs of rows, each with the number of its first.
    parts: &'a Queue<(usize, &'parts mut [SampleRow])>,
    reader: &'a mut Reader,
    sites: &'a mut [Plane; 4],
}

impl Job for Sampling<'_, '_> {
    #[inline(always)]
    fn run<V: Lanes>(self) {
        let Self { input, frame, step, parts, reader, sites } = self;
        while let Some((first_row, rows)) = parts.take() {
            for (y, row) in (first_row..).zip(rows) {
                reader.read_quads::<V>(frame, &input.expansion, Levels, y * step + step / 2, sites);
                take_points(input, sites, step, row);
                for site in &mut *sites {
                    shrink::<V>(site, step);
                }
                take_means(input, sites, row);
            }
        }
    }
}

#[inline(always)]
fn take_points(input: &Input, sites: &mut [Plane; 4], step: usize, row: &mut SampleRow) {
    let green = input.sampled_green;
    sites[green].extend_edges();
    let n = sites[0].blocks();
    let before = sites[green].read_from(-1, n).as_flattened();
    let after = sites[green].read_from(1, n).as_flattened();
    let (a, b) = (sites[0].read(n).as_flattened(), sites[1].read(n).as_flattened());
    let (c, d) = (sites[2].read(n).as_flattened(), sites[3].read(n).as_flattened());
    let middle = sites[green].read(n).as_flattened();
    let full = input.clipped_level();
    let samples = row.greens.iter_mut().zip(&mut row.clipped);
    for (quad, (greens, clipped)) in (0..a.len()).step_by(step).zip(samples) {
        *greens = [before[quad], middle[quad], after[quad]];
        *clipped = a[quad].max(b[quad]).max(c[quad].max(d[quad])) >= full;
    }
}

/// Leaves the mean of each run of `step` values at the start of the plane.
#[inline(always)]
fn shrink<V: Lanes>(site: &mut Plane, step: usize) {
    let mut n = site.blocks();
    for _ in 0..step.ilog2() {
        n = n.div_ceil(2);
        let blocks = site.write(2 * n);
        for i in 0..n {
            let [even, odd] = V::load(&blocks[2 * i]).unzip(V::load(&blocks[2 * i + 1]));
            blocks[i] = even.mean(odd).block();
        }
    }
}

/// Black is subtracted after averaging, so noise around it does not brighten the shadows.
#[inline(always)]
fn take_means(input: &Input, sites: &[Plane; 4], row: &mut SampleRow) {
    let pairs = match input.colour_sites {
        Some([red, blue]) => [[red; 2], [red ^ 1, blue ^ 1], [blue; 2]],
        None => [[0, 3]; 3],
    };
    let (black, scale) = (2.0 * input.black, 0.5 / input.range());
    for (channel, (means, [first, second])) in row.rgb.iter_mut().zip(pairs).enumerate() {
        let levels = sites[first].values().iter().zip(sites[second].values());
        for (mean, (&first, &second)) in means.iter_mut().zip(levels) {
            *mean = (f32::from(first) + f32::from(second) - black) * scale;
        }
        for (mean, gains) in means.iter_mut().zip(&row.shading) {
            *mean *= gains[channel];
        }
    }
}
