//! The transfer curve: sRGB, brightness and contrast, in sixteen straight segments.

use std::array::from_fn;

use crate::fixed_point::LINEAR_WHITE;

/// A level's position on the curve is the least of `4 × level`, `level + BENDS[0]` and
/// `level / 4 + BENDS[1]`, and a segment is 256 positions long. So segments are short in the
/// shadows, where the curve bends most, and a byte shuffle can stand in for a gather.
pub(crate) const BENDS: [u16; 2] = [768, 1920];

/// In 8-bit levels.
pub(crate) struct TransferCurve {
    pub(crate) starts: [u8; 16],
    pub(crate) rises: [u8; 16],
}

impl TransferCurve {
    /// Both are from -1 to 1. Black and white stay where they are.
    pub(crate) fn new(brightness: f32, contrast: f32) -> Self {
        let at = |position: f32| {
            let level = (position / 4.0)
                .max(position - f32::from(BENDS[0]))
                .max((position - f32::from(BENDS[1])) * 4.0);
            255.0 * adjust(srgb((level / f32::from(LINEAR_WHITE)).min(1.0)), brightness, contrast)
        };
        let mut knots: [f32; 17] = from_fn(|knot| {
            let position = knot as f32 * 256.0;
            // Chords sag below a concave curve; raising the knots shares the error out.
            let sag = |middle: f32| at(middle) - (at(middle - 128.0) + at(middle + 128.0)) / 2.0;
            match knot {
                1..15 => at(position) + sag(position + 128.0) * 2.0 / 3.0,
                _ => at(position),
            }
            .round()
        });
        // White lies within the last segment.
        let white = f32::from((LINEAR_WHITE / 4 + BENDS[1]) % 256) / 256.0;
        knots[16] = knots[15] + ((255.0 - knots[15]) / white).floor();
        Self {
            starts: from_fn(|segment| knots[segment] as u8),
            rises: from_fn(|segment| (knots[segment + 1] - knots[segment]) as u8),
        }
    }
}

fn srgb(linear: f32) -> f32 {
    if linear <= 0.003_130_8 { 12.92 * linear } else { 1.055 * linear.powf(1.0 / 2.4) - 0.055 }
}

/// Multiplies the odds of a level for brightness, and raises them to a power for contrast.
fn adjust(level: f32, brightness: f32, contrast: f32) -> f32 {
    let power = contrast.exp2();
    let light = (level * (1.5 * brightness).exp2()).powf(power);
    light / (light + (1.0 - level).max(0.0).powf(power))
}
