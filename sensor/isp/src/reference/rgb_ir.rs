//! The conversion of RGB-IR frames, written plainly.

use tapetum_frame::RawFrame;

use super::{Image, levels, mean, mend, q15, towards};
use crate::{
    input::Input,
    rgb_ir::{
        band::DEFECT_MARGIN,
        kernels::{FADE_BITS, Mix},
    },
};

const WHITE: i32 = crate::rgb_ir::kernels::WHITE as i32;

pub(super) fn convert(input: &Input, mix: &Mix, frame: &RawFrame) -> Vec<i32> {
    let mut mosaic = levels(input, frame).map(|_, _, level| level >> 3);
    if mix.mend_defects {
        mosaic = mosaic.map(|x, y, _| mend(&mosaic, x, y, DEFECT_MARGIN.into()));
    }
    if mix.monochrome { grey(mix, &mosaic) } else { bayer(mix, &mosaic) }.values
}

/// The sum of the four corners of a rectangle around a pixel.
fn corners(image: &Image, (x, y): (i32, i32), dx: i32, dy: i32) -> i32 {
    [(-dx, -dy), (dx, -dy), (-dx, dy), (dx, dy)]
        .map(|(dx, dy)| image.at(x + dx, y + dy))
        .iter()
        .sum()
}

fn cross(image: &Image, at: (i32, i32), reach: i32) -> i32 {
    (corners(image, at, reach, 0) + corners(image, at, 0, reach)) / 2
}

fn bayer(mix: &Mix, mosaic: &Image) -> Image {
    let (black, site) = (i32::from(mix.black), mix.tile.infrared as i32);
    let from_infrared = |x: i32, y: i32| ((x ^ site) & 1, (y ^ (site / 2)) & 1);
    let visible = mosaic.map(|x, y, own| {
        let (dx, dy) = from_infrared(x, y);
        let (channel, alike) = match (dx, dy) {
            (0, 0) => return 0,
            (1, 0) => (0, corners(mosaic, (x, y), 2, 0)),
            (1, 1) => (1, cross(mosaic, (x, y), 2)),
            _ => (2, corners(mosaic, (x, y), 0, 2)),
        };
        let infrared = q15(corners(mosaic, (x, y), dx, dy) - 4 * black, mix.subtracted[channel])
            + q15(own - alike / 4, mix.infrared_detail);
        let left = (own - black - infrared).clamp(-WHITE, WHITE);
        let scaled = (q15(4 * left, mix.gain) + black).clamp(0, WHITE);
        let peak = mosaic.quad(x, y).into_iter().max().unwrap();
        let fade = (peak - i32::from(mix.fade_from)).clamp(0, (1 << FADE_BITS) - 1);
        let fade = fade << (15 - FADE_BITS);
        towards(scaled, scaled.max(own), if channel == 1 { fade } else { q15(fade, fade) })
    });
    visible.map(|x, y, own| {
        if from_infrared(x, y) != (0, 0) {
            return own;
        }
        let around = |dx, dy| corners(&visible, (x, y), dx, dy);
        let detail = cross(&visible, (x, y), 1) - mean(around(1, 2), around(2, 1));
        ((around(1, 1) + detail + 2) >> 2).clamp(0, WHITE)
    })
}

fn grey(mix: &Mix, mosaic: &Image) -> Image {
    let black = i32::from(mix.black);
    mosaic.map(|x, y, own| {
        let smooth = mean(mean(4 * own, corners(mosaic, (x, y), 1, 1)), cross(mosaic, (x, y), 1));
        let (smooth, reach) = (smooth - 4 * black, (smooth - 4 * black).max(0) / 4);
        let detail = ((4 * own - cross(mosaic, (x, y), 2)) >> 2).clamp(-reach, reach);
        (q15((smooth + detail).min(32767), mix.gain) + black).clamp(0, WHITE)
    })
}
