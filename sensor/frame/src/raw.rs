//! A raw frame and the meaning of its codes.

use crate::RawFormat;

/// A corner of a piecewise-linear companding curve.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Knee {
    pub code: u16,
    pub linear: u32,
}

/// How codes relate to light.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Transfer {
    Linear,
    /// Straight lines between ascending knees, from (0, 0) to full scale.
    Companded(Vec<Knee>),
    /// Already tone-mapped on the chip: neither to be linearised nor tone-mapped again.
    ToneMapped,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Encoding {
    pub transfer: Transfer,
    /// The value of no light, after any expansion.
    pub black_level: f32,
}

/// Image rows as captured, without embedded rows.
#[derive(Clone, Copy, Debug)]
pub struct RawFrame<'a> {
    pub format: RawFormat,
    pub encoding: &'a Encoding,
    /// Bytes from one row to the next, padding included.
    pub stride: usize,
    pub data: &'a [u8],
}

impl<'a> RawFrame<'a> {
    /// Whether `data` holds every row. Check this before reading rows.
    pub fn is_complete(&self) -> bool {
        let (row_bytes, height) = (self.format.row_bytes(), self.format.height as usize);
        self.stride >= row_bytes
            && self.data.len() >= self.stride * height.saturating_sub(1) + row_bytes
    }

    pub fn row(&self, y: usize) -> &'a [u8] {
        &self.data[y * self.stride..][..self.format.row_bytes()]
    }

    /// Reads row `y` as one code per pixel.
    pub fn unpack_row(&self, y: usize, codes: &mut [u16]) {
        let (row, bits, max_code) = (self.row(y), self.format.bits, self.format.max_code());
        match (bits, self.format.packed) {
            (8, _) => codes.iter_mut().zip(row).for_each(|(code, &byte)| *code = byte.into()),
            (10, true) => unpack_groups::<4, 5, 2>(row, codes),
            (12, true) => unpack_groups::<2, 3, 4>(row, codes),
            (14, true) => unpack_groups::<4, 7, 6>(row, codes),
            _ => {
                for (code, word) in codes.iter_mut().zip(row.as_chunks().0) {
                    *code = u16::from_le_bytes(*word).min(max_code);
                }
            }
        }
    }
}

/// A MIPI group is the high byte of each pixel, then their low bits, first pixel lowest.
fn unpack_groups<const PIXELS: usize, const BYTES: usize, const LOW_BITS: usize>(
    row: &[u8],
    codes: &mut [u16],
) {
    for (codes, group) in
        codes.as_chunks_mut::<PIXELS>().0.iter_mut().zip(row.as_chunks::<BYTES>().0)
    {
        let low = group[PIXELS..].iter().rev().fold(0, |low, &byte| low << 8 | u32::from(byte));
        for (index, code) in codes.iter_mut().enumerate() {
            let low = (low >> (index * LOW_BITS)) as u16 & ((1 << LOW_BITS) - 1);
            *code = u16::from(group[index]) << LOW_BITS | low;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Mosaic;

    fn second_row(bits: u8, packed: bool, row: &[u8]) -> [u16; 4] {
        let data = [&[0xEE; 16], row].concat();
        let format = RawFormat { width: 4, height: 2, mosaic: Mosaic::Grbg, bits, packed };
        let encoding = Encoding { transfer: Transfer::Linear, black_level: 0.0 };
        let frame = RawFrame { format, encoding: &encoding, stride: 16, data: &data };
        assert!(frame.is_complete());
        assert!(!RawFrame { data: &data[1..], ..frame }.is_complete());
        let mut codes = [0; 4];
        frame.unpack_row(1, &mut codes);
        codes
    }

    #[test]
    fn padded_rows_unpack_in_every_layout() {
        assert_eq!(second_row(8, false, &[1, 2, 3, 255]), [1, 2, 3, 255]);
        assert_eq!(second_row(12, false, &[1, 2, 0, 0, 255, 15, 0, 16]), [0x201, 0, 4095, 4095]);
        assert_eq!(second_row(10, true, &[1, 2, 3, 255, 0b1110_0100]), [4, 9, 14, 1023]);
        assert_eq!(
            second_row(12, true, &[0xAB, 0x12, 0x3C, 0, 255, 0xF1]),
            [0xABC, 0x123, 1, 4095]
        );
        assert_eq!(second_row(14, true, &[0, 0, 0, 255, 0x81, 0x30, 0xFC]), [1, 2, 3, 16383]);
    }
}
