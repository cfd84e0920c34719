//! Test patterns, which take the place of the pixels.

use crate::{readout::Readout, registers::*};

const WHITE: f32 = 4095.0;
/// Red, green and blue of white, yellow, cyan, green, magenta, red, blue and black.
const BARS: [u8; 8] = [0b111, 0b110, 0b011, 0b010, 0b101, 0b100, 0b001, 0b000];
const BAR_BIT_OF_SITE: [u8; 4] = [0b010, 0b100, 0b001, 0b010];

pub(crate) enum Pattern {
    Solid([u16; 4]),
    Bars,
    BarsFadingToGrey,
    WalkingOnes,
}

impl Pattern {
    pub(crate) fn selected(registers: &Registers) -> Option<Self> {
        match registers.get(TEST_PATTERN) {
            1 => Some(Self::Solid(TEST_COLOURS.map(|address| registers.field(address, 0, 12)))),
            2 => Some(Self::Bars),
            3 => Some(Self::BarsFadingToGrey),
            256 => Some(Self::WalkingOnes),
            _ => None,
        }
    }

    pub(crate) fn draw(&self, readout: &Readout, y: usize, levels: &mut [f32]) {
        let (width, row) = (levels.len(), readout.rows.sources(y)[0] % 2);
        let fade = y as f32 / readout.rows.len() as f32;
        for (x, level) in levels.iter_mut().enumerate() {
            let site = row * 2 + readout.columns.sources(x)[0] % 2;
            let bar = || {
                if BARS[(x & !1) * 8 / width] & BAR_BIT_OF_SITE[site] != 0 { WHITE } else { 0.0 }
            };
            *level = match self {
                Self::Solid(colours) => colours[site].into(),
                Self::Bars => bar(),
                Self::BarsFadingToGrey => bar() + (WHITE / 2.0 - bar()) * fade,
                Self::WalkingOnes => (1 << (x % 12)) as f32,
            };
        }
    }
}
