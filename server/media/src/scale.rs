//! Smaller copies of a picture.

use fast_image_resize::{
    FilterType, ResizeAlg, ResizeOptions, Resizer,
    images::{TypedImage, TypedImageRef},
    pixels::U8,
};
use tapetum_frame::Picture;

const SMALLEST_SIDE: usize = 16;

/// A wanted size. A missing side follows from the picture's shape.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct SizeRequest {
    pub width: Option<u32>,
    pub height: Option<u32>,
}

impl SizeRequest {
    /// The even width and height that a picture of this size is given. Nothing is enlarged.
    pub fn resolve(self, source_width: usize, source_height: usize) -> (usize, usize) {
        let (full_width, full_height) = (source_width as f64, source_height as f64);
        let (width, height) = match (self.width.map(f64::from), self.height.map(f64::from)) {
            (None, None) => (full_width, full_height),
            (Some(width), None) => (width, width * full_height / full_width),
            (None, Some(height)) => (height * full_width / full_height, height),
            (Some(width), Some(height)) => (width, height),
        };
        let shrink = (full_width / width).min(full_height / height).min(1.0);
        let even = |side: f64| ((side * shrink / 2.0).round() as usize * 2).max(SMALLEST_SIDE);
        (even(width), even(height))
    }
}

#[derive(Default)]
pub(crate) struct Scaler {
    resizer: Resizer,
    scaled: Picture,
}

impl Scaler {
    pub(crate) fn scale<'a>(&'a mut self, source: &'a Picture, size: SizeRequest) -> &'a Picture {
        let (width, height) = size.resolve(source.width(), source.height());
        if (width, height) == (source.width(), source.height()) {
            return source;
        }
        self.scaled.reshape(width, height);
        let options = ResizeOptions::new().resize_alg(ResizeAlg::Convolution(FilterType::Hamming));
        let planes = source.planes().into_iter().zip(self.scaled.planes_mut());
        for ((from, to), step) in planes.zip([1, 2, 2]) {
            let side = |pixels: usize| (pixels / step) as u32;
            let from =
                TypedImageRef::<U8>::from_buffer(side(source.width()), side(source.height()), from)
                    .expect("a plane has the size of its picture");
            let mut to = TypedImage::<U8>::from_buffer(side(width), side(height), to)
                .expect("a plane has the size of its picture");
            self.resizer.resize_typed(&from, &mut to, &options).expect("nothing is cropped");
        }
        &self.scaled
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_keep_the_shape_and_never_grow() {
        for (width, height, source, expected) in [
            (None, None, (1920, 1080), (1920, 1080)),
            (Some(640), None, (1920, 1080), (640, 360)),
            (Some(640), None, (1280, 960), (640, 480)),
            (Some(640), None, (1080, 1920), (640, 1138)),
            (None, Some(720), (1920, 1080), (1280, 720)),
            (Some(704), Some(576), (1920, 1080), (704, 576)),
            (Some(640), None, (320, 240), (320, 240)),
            (Some(1920), Some(1080), (1280, 960), (1280, 720)),
            (Some(16), None, (1920, 1080), (16, 16)),
        ] {
            assert_eq!(SizeRequest { width, height }.resolve(source.0, source.1), expected);
        }
    }
}
