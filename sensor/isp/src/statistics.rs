//! Zone means, histogram, row means and sharpness, from the thumbnail.

use std::ops::Range;

use tapetum_frame::{Statistics, ZONE_COLUMNS, ZONE_ROWS, Zone};

use crate::{input::Input, thumbnail::Thumbnail};

pub(crate) fn gather(input: &Input, thumbnail: &Thumbnail, statistics: &mut Statistics) {
    average_zones(thumbnail, &mut statistics.zones);
    count_levels(input, thumbnail, &mut statistics.histogram);
    statistics.row_means.clear();
    statistics.row_means.extend(thumbnail.rows.iter().map(|row| mean(&row.rgb[1]).max(0.0)));
    statistics.sharpness = sharpness(input, thumbnail);
}

fn mean(values: &[f32]) -> f32 {
    let (runs, rest) = values.as_chunks::<8>();
    let sums = runs.iter().fold([0.0; 8], |sums, run| std::array::from_fn(|i| sums[i] + run[i]));
    sums.iter().chain(rest).sum::<f32>() / values.len() as f32
}

/// The samples of one of several equal parts. In a tiny frame, parts share samples.
fn part(index: usize, parts: usize, samples: usize) -> Range<usize> {
    let start = index * samples / parts;
    start..((index + 1) * samples / parts).max(start + 1)
}

fn average_zones(thumbnail: &Thumbnail, zones: &mut Vec<Zone>) {
    zones.clear();
    let mut columns = [(); 4].map(|()| vec![0.0_f32; thumbnail.width]);
    for zone_row in 0..ZONE_ROWS {
        let rows = &thumbnail.rows[part(zone_row, ZONE_ROWS, thumbnail.rows.len())];
        columns.iter_mut().for_each(|sums| sums.fill(0.0));
        for row in rows {
            for (sums, levels) in columns.iter_mut().zip(&row.rgb) {
                sums.iter_mut().zip(levels).for_each(|(sum, level)| *sum += level);
            }
            let clipped = columns[3].iter_mut().zip(&row.clipped);
            clipped.for_each(|(sum, &clipped)| *sum += f32::from(u8::from(clipped)));
        }
        zones.extend((0..ZONE_COLUMNS).map(|zone| {
            let span = part(zone, ZONE_COLUMNS, thumbnail.width);
            let samples = (span.len() * rows.len()) as f32;
            let [red, green, blue, clipped] = columns
                .each_ref()
                .map(|sums| (sums[span.clone()].iter().sum::<f32>() / samples).max(0.0));
            Zone { mean: [red, green, blue], clipped }
        }));
    }
}

/// Counts single pixels, because averaging would hide small highlights.
fn count_levels(input: &Input, thumbnail: &Thumbnail, histogram: &mut Vec<u32>) {
    // The top bits of a float are 64 steps to the stop, which spares a logarithm per sample.
    const SHIFT: u32 = 17;
    const STEPS: usize = 64 * Statistics::HISTOGRAM_BINS / Statistics::BINS_PER_STOP;
    let first = (Statistics::bin_floor(0).to_bits() >> SHIFT) as i32;
    let (mut counts, scale) = ([0_u32; STEPS], 1.0 / input.range());
    for row in &thumbnail.rows {
        for (x, greens) in row.greens.iter().enumerate() {
            let level = (f32::from(greens[1]) - input.black) * scale * row.shading_of_green(x);
            let step = (level.to_bits() as i32 >> SHIFT) - first;
            counts[step.clamp(0, STEPS as i32 - 1) as usize] += 1;
        }
    }
    histogram.clear();
    let mut start = 0;
    for bin in 0..Statistics::HISTOGRAM_BINS {
        let nearest_step = (Statistics::bin_floor(bin + 1).to_bits() + (1 << (SHIFT - 1))) >> SHIFT;
        let end = (nearest_step as i32 - first) as usize;
        histogram.push(counts[start..end].iter().sum());
        start = end;
    }
}

/// The root mean square of the contrast between a green pixel and its two neighbours.
fn sharpness(input: &Input, thumbnail: &Thumbnail) -> f32 {
    let rows = || thumbnail.rows.iter().step_by(3);
    // Dark samples are mostly noise, so they are weighed against the frame's mean as well.
    let frame_mean = rows().map(|row| mean(&row.rgb[1])).sum::<f32>() / rows().len() as f32;
    let offset = 4.0 * (frame_mean * input.range()).max(1.0);
    let contrasts = rows().flat_map(|row| &row.greens).map(|greens| {
        let [before, middle, after] = greens.map(f32::from);
        let light = (before + 2.0 * middle + after - 4.0 * input.black).max(0.0);
        ((before + after - 2.0 * middle) / (light + offset)).powi(2)
    });
    (contrasts.sum::<f32>() / (rows().len() * thumbnail.width) as f32).sqrt()
}
