//! From levels to output codes: pedestal, companding and A-law.

use tapetum_frame::Knee;

use crate::{
    pixels::{greater, lesser},
    readout::{Path, Readout},
};

const fn knee(linear: u32, code: u16) -> Knee {
    Knee { code, linear }
}

const KNEES_12_BIT: [Knee; 5] =
    [knee(0, 0), knee(1024, 1024), knee(4096, 2560), knee(32768, 3456), knee(65472, 3967)];

/// The emulator's own choice for 14-bit companding. No source gives the real chip's.
pub const KNEES_14_BIT: [Knee; 5] =
    [knee(0, 0), knee(8192, 8192), knee(16384, 12288), knee(32768, 14336), knee(65520, 16383)];

const KNEES_A_LAW: [Knee; 5] =
    [knee(0, 0), knee(256, 256), knee(512, 384), knee(2048, 768), knee(4088, 1023)];

/// A concave curve is the least of its straight lines, which needs no branch to find.
pub(crate) struct Curve {
    /// Slope and intercept.
    lines: [(f32, f32); 4],
    max_code: f32,
}

impl Curve {
    pub(crate) fn new(readout: &Readout, pedestal: f32) -> Self {
        let linear_bits = if readout.path == Path::ToneMapped { 12 } else { readout.linear_bits() };
        let knees = match (linear_bits, readout.bits) {
            _ if !readout.companded => None,
            (16, 12) => Some(KNEES_12_BIT),
            (16, 14) => Some(KNEES_14_BIT),
            (12, 10) => Some(KNEES_A_LAW),
            _ => None,
        };
        let max_code = knees.map_or(u16::MAX >> (16 - readout.bits), |knees| knees[4].code);
        let lines = std::array::from_fn(|index| {
            let (slope, intercept) = match knees {
                Some(knees) => line_through(knees[index], knees[index + 1]),
                None => (f32::from(linear_bits - readout.bits).exp2().recip(), 0.0),
            };
            // The level is rounded and the code truncated; `encode` can only round.
            (slope, intercept + slope * (pedestal + 0.5) - 0.5)
        });
        Self { lines, max_code: max_code.into() }
    }

    #[inline(always)]
    pub(crate) fn encode(&self, levels: &[f32], bytes: &mut [u8]) {
        // Adding 2^23 leaves the nearest integer in the low bits.
        const ROUNDER: f32 = 8_388_608.0;
        for (word, level) in bytes.as_chunks_mut().0.iter_mut().zip(levels) {
            let mut code = self.max_code;
            for (slope, intercept) in self.lines {
                code = lesser(code, slope * level + intercept);
            }
            *word = ((greater(code, 0.0) + ROUNDER).to_bits() as u16).to_le_bytes();
        }
    }
}

fn line_through(from: Knee, to: Knee) -> (f32, f32) {
    let slope = f32::from(to.code - from.code) / (to.linear - from.linear) as f32;
    (slope, f32::from(from.code) - slope * from.linear as f32)
}
