//! Being installed proves nothing. An element must turn pictures into H.264 in order, without
//! holding many back, and make a keyframe when asked.

use std::task::Waker;

use tapetum_clock::Clock;
use tapetum_frame::Picture;

use super::encoder::GstEncoder;
use crate::encoder::{Encoder, EncoderError, Format, Order, assembler::Assembler, frame_period};

/// The last few are still inside the element at the end.
const PICTURES: u32 = 12;
const KEYFRAME: u32 = 4;

pub(super) fn run(stages: &str, format: Format) -> Result<(), EncoderError> {
    let mut encoder = GstEncoder::open(stages, format, Waker::noop().clone())?;
    let mut picture = Picture::new(format.width, format.height);
    // Only the steps from here matter.
    let start = Clock::system().now();
    let (mut assembler, mut units) = (Assembler::default(), Vec::new());
    for index in 0..PICTURES {
        draw(&mut picture, index as usize);
        let captured = start + frame_period(format.fps) * index;
        let order = Order { captured, keyframe: index == 0 || index == KEYFRAME, still: false };
        for coded in encoder.encode(&picture, order)? {
            units.extend(assembler.assemble(&coded.annex_b, coded.captured, format.fps)?);
        }
    }
    encoder.collect()?;
    if !units.is_sorted_by_key(|unit| unit.captured) {
        return Err(EncoderError::new("it reorders pictures; turn off its B-frames"));
    }
    if !units.iter().skip(1).any(|unit| unit.keyframe) {
        return Err(EncoderError::new("it ignores requests for a keyframe"));
    }
    Ok(())
}

/// Moving texture, because a blank picture leaves rate control and the entropy coder idle.
fn draw(picture: &mut Picture, step: usize) {
    let width = picture.width();
    for (y, row) in picture.planes_mut()[0].chunks_mut(width).enumerate() {
        for (x, luma) in row.iter_mut().enumerate() {
            *luma = 64 + (((x + 3 * step) / 4 * 37 + y / 4 * 53) % 64) as u8;
        }
    }
}
