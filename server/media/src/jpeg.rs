//! Still pictures.

use jpeg_encoder::{ChromaSubsamplingMethod, Encoder, ImageBuffer, JpegColorType, SamplingFactor};
use tapetum_frame::Picture;

use crate::{SizeRequest, scale::Scaler};

/// Makes JPEG files, keeping its working memory between them.
#[derive(Default)]
pub struct JpegEncoder(Scaler);

impl JpegEncoder {
    /// `quality` is from 1 to 100. Gives nothing for an empty picture.
    pub fn encode(&mut self, picture: &Picture, size: SizeRequest, quality: u8) -> Option<Vec<u8>> {
        if picture.bytes().is_empty() {
            return None;
        }
        let mut file = Vec::new();
        let mut encoder = Encoder::new(&mut file, quality);
        encoder.set_sampling_factor(SamplingFactor::R_4_2_0);
        encoder.set_chroma_subsampling_method(ChromaSubsamplingMethod::Nearest);
        encoder.encode_image(FullRange601(self.0.scale(picture, size))).ok()?;
        Some(file)
    }
}

/// JPEG is full-range BT.601, whereas pictures are limited-range BT.709.
struct FullRange601<'a>(&'a Picture);

const ONE: f32 = 65536.0;
const LUMA_GAIN: i32 = (255.0 / 219.0 * ONE) as i32;

/// Weights of BT.709 Cb and Cr, from multiplying the two standards' matrices.
const fn weights(cb: f32, cr: f32) -> [i32; 2] {
    [(cb * 255.0 / 224.0 * ONE) as i32, (cr * 255.0 / 224.0 * ONE) as i32]
}
const INTO_LUMA: [i32; 2] = weights(0.101_579, 0.196_076);
const INTO_CB: [i32; 2] = weights(0.989_854, -0.110_653);
const INTO_CR: [i32; 2] = weights(-0.072_453, 0.983_398);

fn mix(weights: [i32; 2], cb: u8, cr: u8) -> i32 {
    weights[0] * (i32::from(cb) - 128) + weights[1] * (i32::from(cr) - 128)
}

fn to_byte(fixed: i32) -> u8 {
    ((fixed + (1 << 15)) >> 16).clamp(0, 255) as u8
}

impl ImageBuffer for FullRange601<'_> {
    fn get_jpeg_color_type(&self) -> JpegColorType {
        JpegColorType::Ycbcr
    }

    fn width(&self) -> u16 {
        self.0.width() as u16
    }

    fn height(&self) -> u16 {
        self.0.height() as u16
    }

    fn fill_buffers(&self, row: u16, buffers: &mut [Vec<u8>; 4]) {
        let (width, row) = (self.0.width(), usize::from(row));
        let [luma, cb, cr] = self.0.planes();
        let [cb, cr] = [cb, cr].map(|plane| &plane[row / 2 * width / 2..][..width / 2]);
        let chroma = || cb.iter().zip(cr);
        let pairs = luma[row * width..][..width].as_chunks::<2>().0;
        buffers[0].extend(pairs.iter().zip(chroma()).flat_map(|(pair, (&cb, &cr))| {
            pair.map(|y| to_byte(LUMA_GAIN * (i32::from(y) - 16) + mix(INTO_LUMA, cb, cr)))
        }));
        for (buffer, weights) in buffers[1..].iter_mut().zip([INTO_CB, INTO_CR]) {
            let convert = |(&cb, &cr)| [to_byte(mix(weights, cb, cr) + (128 << 16)); 2];
            buffer.extend(chroma().flat_map(convert));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colour_bars_come_out_as_their_jfif_values() {
        for (name, video, jfif) in [
            ("black", [16, 128, 128], [0, 128, 128]),
            ("white", [235, 128, 128], [255, 128, 128]),
            ("red", [63, 102, 240], [76, 85, 255]),
            ("green", [173, 42, 26], [150, 44, 21]),
            ("blue", [32, 240, 118], [29, 255, 107]),
        ] {
            let mut picture = Picture::new(2, 2);
            picture.planes_mut().into_iter().zip(video).for_each(|(plane, v)| plane.fill(v));
            let mut rows = Default::default();
            FullRange601(&picture).fill_buffers(1, &mut rows);
            for (row, expected) in rows.iter().zip(jfif) {
                assert!(row[1].abs_diff(expected) <= 1, "{name}: {rows:?}");
            }
        }
    }
}
