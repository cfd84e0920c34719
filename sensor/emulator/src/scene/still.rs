//! Still pictures, as planes of linear light.

use std::io::{BufRead, Seek};

use image::{ColorType, ImageReader, ImageResult, Limits};

use super::display::linear_of_display;

const MAX_SIDE_PIXELS: u32 = 16384;
const MAX_DECODED_BYTES: u64 = 256 << 20;
/// Far above the sun, and far below overflow.
const BRIGHTEST: f32 = 1e12;

pub(super) struct Still {
    pub size: (usize, usize),
    pub planes: [Vec<f32>; 3],
}

impl Still {
    pub(super) fn from_fn(
        width: usize,
        height: usize,
        colour: impl Fn(usize, usize) -> [f32; 3],
    ) -> Self {
        let mut planes = [0; 3].map(|_| Vec::with_capacity(width * height));
        for y in 0..height {
            for x in 0..width {
                for (plane, light) in planes.iter_mut().zip(colour(x, y)) {
                    // Real files hold negative, infinite and undefined values.
                    plane.push(if light > 0.0 { light.min(BRIGHTEST) } else { 0.0 });
                }
            }
        }
        Self { size: (width, height), planes }
    }

    pub(super) fn decode(file: impl BufRead + Seek) -> ImageResult<Self> {
        let mut limits = Limits::default();
        (limits.max_image_width, limits.max_image_height) =
            (Some(MAX_SIDE_PIXELS), Some(MAX_SIDE_PIXELS));
        limits.max_alloc = Some(MAX_DECODED_BYTES);
        let mut reader = ImageReader::new(file).with_guessed_format()?;
        reader.limits(limits.clone());
        let image = reader.decode()?;
        let (width, height) = (image.width() as usize, image.height() as usize);
        limits.reserve(4 * (width * height) as u64)?;
        if width * height == 0 {
            return Err(std::io::Error::other("it has no pixels").into());
        }
        let linear = matches!(image.color(), ColorType::Rgb32F | ColorType::Rgba32F);
        let samples = image.into_rgb32f().into_raw();
        let pixels = samples.as_chunks::<3>().0;
        Ok(Self::from_fn(width, height, |x, y| {
            let pixel = pixels[y * width + x];
            if linear { pixel } else { pixel.map(linear_of_display) }
        }))
    }
}
