//! From the pictures that cameras make to limited-range BT.709 I420.

use tapetum_frame::Picture;
use zune_jpeg::{
    JpegDecoder,
    zune_core::{bytestream::ZCursor, colorspace::ColorSpace, options::DecoderOptions},
};

use crate::{PixelFormat, VideoFormat};

/// How each of Y, Cb and Cr in BT.709 depends on Cb and Cr in BT.601.
const FROM_BT601: [[f32; 2]; 3] =
    [[-0.115_55, -0.207_94], [1.018_64, 0.114_62], [0.075_05, 1.025_33]];
const FROM_BT709: [[f32; 2]; 3] = [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0]];
const FRACTION_BITS: u32 = 12;
/// Says that a JPEG leaves out the standard Huffman tables, as USB cameras do unannounced.
const MOTION_JPEG_START: &[u8] = b"\xFF\xD8\xFF\xE0\x00\x10AVI1\0\0\0\0\0\0\0\0\0\0";

#[derive(Debug, thiserror::Error)]
pub enum Undecodable {
    #[error("frames arrive with {0} bytes, too few for their size")]
    Short(usize),
    #[error("frames arrive as JPEG that cannot be read ({0})")]
    Jpeg(String),
}

#[derive(Debug, Default)]
pub struct Converter {
    picture: Picture,
    jpeg: Vec<u8>,
    decoded: Vec<u8>,
}

impl Converter {
    /// `format` is one of [`PixelFormat::PICTURES`].
    pub fn convert(&mut self, format: &VideoFormat, data: &[u8]) -> Result<&Picture, Undecodable> {
        self.picture.reshape(format.width as usize, format.height as usize);
        let (mut bt709, mut full_range) = (format.bt709, format.full_range);
        match format.pixels {
            PixelFormat::YUYV => {
                interleaved::<4>(&mut self.picture, data, format.stride, [0, 2, 1, 3])?
            }
            PixelFormat::UYVY => {
                interleaved::<4>(&mut self.picture, data, format.stride, [1, 3, 0, 2])?
            }
            PixelFormat::MJPEG | PixelFormat::JPEG => {
                (bt709, full_range) = (false, true);
                self.decode(format, data)?;
            }
            PixelFormat::NV12 => semi_planar(&mut self.picture, data, format)?,
            _ => luma_only(&mut self.picture, data, format.stride)?,
        }
        if full_range || !bt709 {
            recolour(&mut self.picture, if bt709 { FROM_BT709 } else { FROM_BT601 }, full_range);
        }
        Ok(&self.picture)
    }

    fn decode(&mut self, format: &VideoFormat, data: &[u8]) -> Result<(), Undecodable> {
        let unreadable = |error: zune_jpeg::errors::DecodeErrors| {
            Undecodable::Jpeg(error.to_string().trim().to_owned())
        };
        let body =
            data.strip_prefix(b"\xFF\xD8").ok_or(Undecodable::Jpeg("no start marker".into()))?;
        // The decoder would fill a frame that was cut short with grey.
        if !body.array_windows().rev().any(|marker| marker == b"\xFF\xD9") {
            return Err(Undecodable::Short(data.len()));
        }
        self.jpeg.clear();
        self.jpeg.extend_from_slice(MOTION_JPEG_START);
        self.jpeg.extend_from_slice(body);
        let mut decoder = JpegDecoder::new(ZCursor::new(&self.jpeg));
        decoder.decode_headers().map_err(unreadable)?;
        let (width, height) = (format.width as usize, format.height as usize);
        if decoder.dimensions() != Some((width, height)) {
            return Err(Undecodable::Jpeg(format!("it is not {width}x{height}")));
        }
        let grey = decoder.input_colorspace() == Some(ColorSpace::Luma);
        let colours = if grey { ColorSpace::Luma } else { ColorSpace::YCbCr };
        decoder.set_options(DecoderOptions::default().jpeg_set_out_colorspace(colours));
        self.decoded.resize(width * height * colours.num_components(), 0);
        decoder.decode_into(&mut self.decoded).map_err(unreadable)?;
        match grey {
            true => luma_only(&mut self.picture, &self.decoded, width),
            false => interleaved::<6>(&mut self.picture, &self.decoded, width * 3, [0, 3, 1, 2]),
        }
    }
}

/// The first `count` rows of `bytes` each, checked to be there.
fn rows(
    data: &[u8],
    stride: usize,
    bytes: usize,
    count: usize,
) -> Result<impl Iterator<Item = &[u8]>, Undecodable> {
    if bytes == 0 || stride < bytes || data.len() < stride * count.saturating_sub(1) + bytes {
        return Err(Undecodable::Short(data.len()));
    }
    Ok(data.chunks(stride).take(count).map(move |row| &row[..bytes]))
}

/// Two pixels take `PAIR` bytes, with their Y, Y, Cb and Cr at the given places.
#[inline(always)]
fn interleaved<const PAIR: usize>(
    picture: &mut Picture,
    data: &[u8],
    stride: usize,
    [left, right, blue, red]: [usize; 4],
) -> Result<(), Undecodable> {
    let (width, height) = (picture.width(), picture.height());
    let mut source =
        rows(data, stride, width / 2 * PAIR, height)?.map(|row| row.as_chunks::<PAIR>().0);
    let [y, u, v] = picture.planes_mut();
    for ((y, u), v) in y
        .chunks_exact_mut(2 * width)
        .zip(u.chunks_exact_mut(width / 2))
        .zip(v.chunks_exact_mut(width / 2))
    {
        let (Some(upper), Some(lower)) = (source.next(), source.next()) else { break };
        for (y, row) in y.chunks_exact_mut(width).zip([upper, lower]) {
            y.as_chunks_mut()
                .0
                .iter_mut()
                .zip(row)
                .for_each(|(y, pair)| *y = [pair[left], pair[right]]);
        }
        for (((u, v), upper), lower) in u.iter_mut().zip(v).zip(upper).zip(lower) {
            *u = upper[blue].midpoint(lower[blue]);
            *v = upper[red].midpoint(lower[red]);
        }
    }
    Ok(())
}

fn luma_only(picture: &mut Picture, data: &[u8], stride: usize) -> Result<(), Undecodable> {
    let (width, height) = (picture.width(), picture.height());
    let source = rows(data, stride, width, height)?;
    let [y, u, v] = picture.planes_mut();
    y.chunks_exact_mut(width).zip(source).for_each(|(y, row)| y.copy_from_slice(row));
    u.fill(Picture::NEUTRAL_CHROMA);
    v.fill(Picture::NEUTRAL_CHROMA);
    Ok(())
}

fn semi_planar(
    picture: &mut Picture,
    data: &[u8],
    format: &VideoFormat,
) -> Result<(), Undecodable> {
    luma_only(picture, data, format.stride)?;
    let (width, height) = (picture.width(), picture.height());
    let chroma = data.get(format.stride * format.height as usize..).unwrap_or_default();
    let source =
        rows(chroma, format.stride, width, height / 2).or(Err(Undecodable::Short(data.len())))?;
    let [_, u, v] = picture.planes_mut();
    for ((u, v), row) in
        u.chunks_exact_mut(width / 2).zip(v.chunks_exact_mut(width / 2)).zip(source)
    {
        for ((u, v), &[blue, red]) in u.iter_mut().zip(v).zip(row.as_chunks().0) {
            *u = blue;
            *v = red;
        }
    }
    Ok(())
}

fn recolour(picture: &mut Picture, matrix: [[f32; 2]; 3], full_range: bool) {
    let fixed = |factor: f32| (factor * (1 << FRACTION_BITS) as f32).round() as i32;
    let (black, luma_span, chroma_span) =
        if full_range { (0, 255.0, 255.0) } else { (16, 219.0, 224.0) };
    let luma_gain = fixed(219.0 / luma_span);
    let to_luma = matrix[0].map(|factor| fixed(factor * 219.0 / chroma_span));
    let [to_blue, to_red] =
        [1, 2].map(|row| matrix[row].map(|factor| fixed(factor * 224.0 / chroma_span)));
    let mix = |[by_blue, by_red]: [i32; 2], blue: u8, red: u8| {
        by_blue * (i32::from(blue) - 128)
            + by_red * (i32::from(red) - 128)
            + (1 << (FRACTION_BITS - 1))
    };
    let byte = |value: i32, offset: i32| ((value >> FRACTION_BITS) + offset).clamp(0, 255) as u8;
    let width = picture.width();
    let [y, u, v] = picture.planes_mut();
    for ((y, u), v) in y
        .chunks_exact_mut(2 * width)
        .zip(u.chunks_exact_mut(width / 2))
        .zip(v.chunks_exact_mut(width / 2))
    {
        for y in y.chunks_exact_mut(width) {
            for ((pair, &blue), &red) in y.as_chunks_mut::<2>().0.iter_mut().zip(&*u).zip(&*v) {
                *pair = pair.map(|y| {
                    byte((i32::from(y) - black) * luma_gain + mix(to_luma, blue, red), 16)
                });
            }
        }
        for (u, v) in u.iter_mut().zip(v) {
            (*u, *v) = (byte(mix(to_blue, *u, *v), 128), byte(mix(to_red, *u, *v), 128));
        }
    }
}

#[cfg(test)]
mod tests {
    use jpeg_encoder::{ColorType, Encoder, SamplingFactor};

    use super::*;

    /// Full red, as the standards tabulate it.
    const RED_709: [u8; 3] = [63, 102, 240];

    fn format(pixels: PixelFormat, stride: usize) -> VideoFormat {
        let full_range = pixels == PixelFormat::GREY;
        VideoFormat { pixels, width: 16, height: 16, stride, bt709: false, full_range }
    }

    fn assert_flat(format: VideoFormat, data: &[u8], colour: [u8; 3]) {
        let mut converter = Converter::default();
        for (plane, expected) in
            converter.convert(&format, data).unwrap().planes().into_iter().zip(colour)
        {
            assert!(
                plane.iter().all(|value| value.abs_diff(expected) <= 1),
                "{format:?} {plane:?}"
            );
        }
        assert!(converter.convert(&format, &data[..data.len() - 9]).is_err());
    }

    #[test]
    fn padded_bt601_frames_become_bt709_and_short_ones_are_refused() {
        let padded = |pixels: &[u8], repeats: usize, rows: usize| {
            [&pixels.repeat(repeats)[..], &[7; 8]].concat().repeat(rows)
        };
        assert_flat(format(PixelFormat::YUYV, 40), &padded(&[81, 90, 81, 240], 8, 16), RED_709);
        assert_flat(format(PixelFormat::UYVY, 40), &padded(&[90, 81, 240, 81], 8, 16), RED_709);
        let nv12 = [padded(&[81], 16, 16), padded(&[90, 240], 8, 8)].concat();
        assert_flat(format(PixelFormat::NV12, 24), &nv12, RED_709);
        assert_flat(format(PixelFormat::GREY, 24), &padded(&[255], 16, 16), [235, 128, 128]);
    }

    #[test]
    fn motion_jpeg_decodes_with_and_without_its_huffman_tables() {
        let mut jpeg = Vec::new();
        let mut encoder = Encoder::new(&mut jpeg, 100);
        encoder.set_sampling_factor(SamplingFactor::R_4_2_2);
        encoder.encode(&[255, 0, 0].repeat(256), 16, 16, ColorType::Rgb).unwrap();
        assert_flat(format(PixelFormat::MJPEG, 0), &jpeg, RED_709);
        let whole = jpeg.len();
        while let Some(at) = jpeg.array_windows().position(|marker| marker == b"\xFF\xC4") {
            let length = u16::from_be_bytes([jpeg[at + 2], jpeg[at + 3]]);
            jpeg.drain(at..at + 2 + usize::from(length));
        }
        assert!(jpeg.len() < whole - 400);
        assert_flat(format(PixelFormat::MJPEG, 0), &jpeg, RED_709);
    }
}
