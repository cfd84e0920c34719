//! Between pictures and 8-bit RGB, for files. Too slow for the live path.

use crate::Picture;

const RED: f32 = 0.2126;
const BLUE: f32 = 0.0722;
const GREEN: f32 = 1.0 - RED - BLUE;
/// Limited-range steps for one full-range step of luma, blue less luma, and red less luma.
const STEPS: [f32; 3] = [219.0 / 255.0, 112.0 / 255.0 / (1.0 - BLUE), 112.0 / 255.0 / (1.0 - RED)];

impl Picture {
    /// `pixels` are whole rows of an even `width`.
    pub fn from_rgb(width: usize, pixels: &[[u8; 3]]) -> Self {
        let mut picture = Self::new(width, pixels.len() / width.max(1));
        let luma =
            |[r, g, b]: [u8; 3]| RED * f32::from(r) + GREEN * f32::from(g) + BLUE * f32::from(b);
        let [y, u, v] = picture.planes_mut();
        for (out, &pixel) in y.iter_mut().zip(pixels) {
            *out = (16.5 + STEPS[0] * luma(pixel)) as u8;
        }
        for (plane, channel, step) in [(u, 2, STEPS[1]), (v, 0, STEPS[2])] {
            for (quad, out) in plane.iter_mut().enumerate() {
                let first = 2 * quad / width * 2 * width + 2 * quad % width;
                let four = [0, 1, width, width + 1].map(|offset| pixels[first + offset]);
                let sum: f32 =
                    four.iter().map(|&pixel| f32::from(pixel[channel]) - luma(pixel)).sum();
                *out = (128.5 + step * sum / 4.0) as u8;
            }
        }
        picture
    }

    pub fn to_rgb(&self) -> Vec<[u8; 3]> {
        let ([y, u, v], width) = (self.planes(), self.width());
        let pixel = |(at, &luma): (usize, &u8)| {
            let quad = at / width / 2 * width / 2 + at % width / 2;
            let luma = (f32::from(luma) - 16.0) / STEPS[0];
            let blue = luma + (f32::from(u[quad]) - 128.0) / STEPS[1];
            let red = luma + (f32::from(v[quad]) - 128.0) / STEPS[2];
            [red, (luma - RED * red - BLUE * blue) / GREEN, blue].map(|level| (level + 0.5) as u8)
        };
        y.iter().enumerate().map(pixel).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn colour_bars_have_their_standard_values_and_come_back() {
        let bars = [[255, 255, 255], [255, 0, 0], [0, 0, 255], [0, 0, 0]];
        let pixels: Vec<_> = (0..16).map(|at| bars[at / 8 * 2 + at % 4 / 2]).collect();
        let picture = Picture::from_rgb(4, &pixels);
        let [y, u, v] = picture.planes();
        assert_eq!([y[0], y[2], y[8], y[10]], [235, 63, 32, 16]);
        assert_eq!([u, v], [[128, 102, 240, 128], [128, 240, 118, 128]]);
        let back = picture.to_rgb();
        assert!(
            back.as_flattened().iter().zip(pixels.as_flattened()).all(|(a, b)| a.abs_diff(*b) <= 1)
        );
    }
}
