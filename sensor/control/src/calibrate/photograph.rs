//! A raw frame as linear colour, one value for each two-by-two block.

use tapetum_frame::{InfraredSite, Mosaic, RawFrame, Shading};

use super::CalibrationError;

/// Many sensors saturate a little short of their highest code.
const CLIPPED: f32 = 0.97;

/// The mean of an area.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sample {
    pub colour: [f32; 3],
    pub clipped: bool,
    /// The deviation of green, over its mean.
    pub roughness: f32,
}

/// What each pixel of a block, in reading order, adds to its red, green and blue.
#[derive(Clone, Copy)]
pub(super) struct Weights([[f32; 3]; 4]);

impl Weights {
    pub(super) const GREY: Self = Self([[0.25; 3]; 4]);

    pub(super) fn of(mosaic: Mosaic) -> Self {
        const CHANNELS: [[f32; 3]; 3] = [[1.0, 0.0, 0.0], [0.0, 0.5, 0.0], [0.0, 0.0, 1.0]];
        match mosaic {
            Mosaic::Mono => Self::GREY,
            _ => Self([0, 1, 2, 3].map(|site| CHANNELS[mosaic.channel_at(site % 2, site / 2)])),
        }
    }

    /// An RGB-IR block's colours, less so much of its infrared.
    pub(super) fn less_infrared(site: InfraredSite, shares: [f32; 3]) -> Self {
        let Self(mut weights) = Self::of(site.order());
        weights[site.index()] = shares.map(|share| -share);
        weights[site.index() ^ 3] = [0.0, 1.0, 0.0];
        Self(weights)
    }

    /// The infrared pixel, as grey.
    pub(super) fn infrared(site: InfraredSite) -> Self {
        let mut weights = [[0.0; 3]; 4];
        weights[site.index()] = [1.0; 3];
        Self(weights)
    }
}

pub(super) struct Photograph {
    pub width: usize,
    pub height: usize,
    blocks: Vec<([f32; 3], bool)>,
}

impl Photograph {
    pub(super) fn new(
        frame: &RawFrame,
        Weights(weights): Weights,
        shading: Option<&Shading>,
    ) -> Result<Self, CalibrationError> {
        if !frame.is_complete() {
            return Err(CalibrationError::ShortFrame);
        }
        let (format, black) = (frame.format, frame.encoding.black_level);
        let (width, height) = (format.width as usize / 2, format.height as usize / 2);
        let range = (f32::from(format.max_code()) - black).max(1.0);
        let (mut blocks, mut codes) = (vec![([0.0; 3], false); width * height], vec![0; 2 * width]);
        for y in 0..2 * height {
            frame.unpack_row(y, &mut codes);
            for (x, &code) in codes.iter().enumerate() {
                let (level, (colour, clipped)) =
                    ((f32::from(code) - black) / range, &mut blocks[y / 2 * width + x / 2]);
                *clipped |= level > CLIPPED;
                for (sum, weight) in colour.iter_mut().zip(weights[y % 2 * 2 + x % 2]) {
                    *sum += weight * level;
                }
            }
        }
        if let Some(shading) = shading {
            for (index, (colour, _)) in blocks.iter_mut().enumerate() {
                let gains = shading.at(
                    (index % width) as f32 / width as f32,
                    (index / width) as f32 / height as f32,
                );
                colour.iter_mut().zip(gains).for_each(|(level, gain)| *level *= gain);
            }
        }
        Ok(Self { width, height, blocks })
    }

    /// The square that reaches so many blocks from a place, as far as it lies in the frame.
    pub(super) fn sample(&self, [x, y]: [f32; 2], reach: f32) -> Sample {
        let span = |middle: f32, size: usize| {
            let within = |place: f32| (place.round() as usize).min(size - 1);
            within(middle - reach)..=within(middle + reach)
        };
        let (mut sums, mut squares, mut clipped, mut count) = ([0.0; 3], 0.0, 0.0, 0.0);
        for row in span(y, self.height) {
            for (colour, is_clipped) in &self.blocks[row * self.width..][span(x, self.width)] {
                sums.iter_mut().zip(colour).for_each(|(sum, level)| *sum += level);
                squares += colour[1] * colour[1];
                clipped += f32::from(u8::from(*is_clipped));
                count += 1.0;
            }
        }
        let colour = sums.map(|sum: f32| (sum / count).max(1e-5));
        let deviation = f32::max(squares / count - colour[1] * colour[1], 0.0).sqrt();
        Sample { colour, clipped: clipped > 0.05 * count, roughness: deviation / colour[1] }
    }
}
