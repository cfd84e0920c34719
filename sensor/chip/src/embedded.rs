//! The rows of registers above the image, and the rows of statistics below it.
//!
//! Values sit in the top bits of each pixel, whatever the pixel's width.

use tapetum_frame::ChipStatistics;

use crate::Model;

pub(crate) const ROWS_ABOVE: u32 = 2;
pub(crate) const ROWS_BELOW: u32 = 2;
/// The first register row takes two pixels for each byte from 0x3000 to 0x312F, after five
/// of preamble.
pub(crate) const MIN_WIDTH: u32 = 5 + 2 * 0x130;

const REGISTER_ROW: u8 = 0x0A;
const STATISTICS_ROW: u8 = 0x0B;
const ADDRESS_HIGH: u8 = 0xAA;
const ADDRESS_LOW: u8 = 0xA5;
const DATA: u8 = 0x5A;
const FIRST_ADDRESS: u16 = 0x3000;
const FIRST_BIN_PIXEL: usize = 6;
/// The count and width of the bins in each range, on the scale of the 16-bit parts.
const BIN_RANGES: [(u32, u32); 3] = [(64, 4), (120, 32), (60, 1024)];

/// The registers from 0x3000 to 0x31FF, as they were for one frame.
#[derive(Debug)]
pub(crate) struct RegisterRow([Option<u8>; 0x200]);

impl RegisterRow {
    pub(crate) fn parse(pixels: &[u16], bits: u8) -> Option<Self> {
        let byte = |pixel: &u16| (pixel >> (bits - 8)) as u8;
        let (first, pairs) = pixels.split_first()?;
        if byte(first) != REGISTER_ROW {
            return None;
        }
        let (mut bytes, mut address) = ([None; 0x200], 0u16);
        for [tag, value] in pairs.as_chunks().0 {
            match byte(tag) {
                ADDRESS_HIGH => address = u16::from(byte(value)) << 8 | address & 0xFF,
                ADDRESS_LOW => address = address & 0xFF00 | u16::from(byte(value)),
                DATA => {
                    let index = usize::from(address.wrapping_sub(FIRST_ADDRESS));
                    if let Some(slot) = bytes.get_mut(index) {
                        *slot = Some(byte(value));
                    }
                    address = address.wrapping_add(1);
                }
                _ => break,
            }
        }
        Some(Self(bytes))
    }

    /// Adds what the other row holds.
    pub(crate) fn with(mut self, other: Option<Self>) -> Self {
        for (byte, other) in self.0.iter_mut().zip(other.iter().flat_map(|other| other.0)) {
            *byte = byte.or(other);
        }
        self
    }

    pub(crate) fn get(&self, address: u16) -> Option<u16> {
        let [high, low] =
            *self.0.get(usize::from(address.checked_sub(FIRST_ADDRESS)?)..)?.first_chunk()?;
        Some(u16::from_be_bytes([high?, low?]))
    }
}

/// Reads the histogram from the first statistics row and the mean from the second.
pub(crate) fn parse_statistics(
    model: Model,
    rows: [&[u16]; 2],
    bits: u8,
    full_scale: f32,
) -> Option<ChipStatistics> {
    let shift = bits.checked_sub(10)?;
    if rows
        .iter()
        .any(|row| row.first().map(|tag| (tag >> shift >> 2) as u8) != Some(STATISTICS_ROW))
    {
        return None;
    }
    let number = |pair: &[u16; 2]| {
        let [high, low] = pair.map(|pixel| u32::from(pixel >> shift) & 0x3FF);
        (high << 10 | low) as f32
    };
    let counts = rows[0].get(FIRST_BIN_PIXEL..)?.as_chunks().0.get(..244)?;
    let total: f32 = counts.iter().map(number).sum();
    let mean = number(rows[1].get(2..)?.first_chunk()?) / full_scale;
    let level_scale = if model == Model::Ar0130 { 16.0 } else { 1.0 } / full_scale;
    let mut histogram: Vec<(f32, f32)> = Vec::with_capacity(counts.len());
    for (top, count) in bin_tops().zip(counts) {
        let (level, share) = ((top as f32 * level_scale).min(1.0), number(count) / total);
        match histogram.last_mut() {
            Some((last_level, last_share)) if *last_level == level => *last_share += share,
            _ => histogram.push((level, share)),
        }
    }
    (total > 0.0).then_some(ChipStatistics { mean, histogram, quantiles: Vec::new() })
}

fn bin_tops() -> impl Iterator<Item = u32> {
    let widths = BIN_RANGES.into_iter().flat_map(|(count, width)| (0..count).map(move |_| width));
    widths.scan(0, |top, width| {
        *top += width;
        Some(*top)
    })
}

#[cfg(test)]
mod tests {
    use proptest::{collection::vec, prelude::*};

    use super::*;

    #[test]
    fn a_register_row_reads_as_in_the_datasheet_and_follows_a_new_address() {
        let row = [
            0x0A0, 0xAA0, 0x300, 0xA50, 0x000, 0x5A0, 0x120, 0x5A0, 0x340, 0xA50, 0x120, 0x5A0,
            0x040, 0x5A0, 0x160, 0x5A0, 0x010, 0x070, 0x070, 0x5A0, 0x020,
        ];
        let registers = RegisterRow::parse(&row, 12).unwrap();
        let read = [0x3000, 0x3002, 0x3012, 0x3014, 0x2400].map(|address| registers.get(address));
        assert_eq!(read, [Some(0x1234), None, Some(0x0416), None, None]);
        let ten_bit = RegisterRow::parse(&row.map(|pixel| pixel >> 2), 10).unwrap();
        assert_eq!(ten_bit.get(0x3012), Some(0x0416));
        assert!(RegisterRow::parse(&row[1..], 12).is_none());
    }

    fn statistics(model: Model, full_scale: f32, counts: &[(usize, u32)]) -> ChipStatistics {
        let mut first = vec![0; 640];
        first[..2].copy_from_slice(&[0x0B0, 0x1EC << 2]);
        for &(bin, count) in counts {
            first[6 + 2 * bin] = (count >> 10 << 2) as u16;
            first[7 + 2 * bin] = ((count & 0x3FF) << 2) as u16;
        }
        parse_statistics(model, [&first, &[0x0B0, 0x00C << 2, 2 << 2, 0]], 12, full_scale).unwrap()
    }

    fn occupied(statistics: &ChipStatistics) -> Vec<(f32, f32)> {
        statistics.histogram.iter().copied().filter(|&(_, share)| share > 0.0).collect()
    }

    #[test]
    fn bins_have_each_sensors_edges() {
        let hdr = statistics(Model::Ar0230, 65536.0, &[(63, 3000), (183, 3000), (243, 6000)]);
        assert_eq!(occupied(&hdr), [(1.0 / 256.0, 0.25), (1.0 / 16.0, 0.25), (1.0, 0.5)]);
        assert_eq!(hdr.mean, 1.0 / 32.0);
        let ar0130 = statistics(Model::Ar0130, 4096.0, &[(0, 2), (63, 1), (64, 1)]);
        assert_eq!(occupied(&ar0130), [(1.0 / 64.0, 0.5), (1.0, 0.5)]);
    }

    fn tagged_pixels() -> impl Strategy<Value = Vec<u16>> {
        let tag = prop::sample::select(vec![0xAA0u16, 0xA50, 0x5A0, 0x5A0, 0x5A0]);
        let value = prop_oneof![any::<u16>(), Just(0x310), Just(0xFF0)];
        vec((tag, value), 0..400)
            .prop_map(|pairs| pairs.iter().flat_map(|&(a, b)| [a, b]).collect())
    }

    proptest! {
        #![proptest_config(crate::seeded(256))]
        #[test]
        fn no_row_causes_a_panic(pixels in tagged_pixels(), bits in 8..=16u8, address: u16) {
            let at_depth = |tag: u16| -> Vec<u16> {
                let shifted = |&pixel: &u16| (u32::from(pixel) << bits >> 12) as u16;
                [tag].iter().chain(&pixels).map(shifted).collect()
            };
            let registers = RegisterRow::parse(&at_depth(0x0A0), bits).unwrap();
            for address in [address, 0x31FE, 0x31FF, 0x3200] {
                prop_assert!(registers.get(address).is_none() || (0x3000..0x31FF).contains(&address));
            }
            let row = at_depth(0x0B0);
            if let Some(parsed) = parse_statistics(Model::Ar0230, [&row, &row], bits, 65536.0) {
                let total: f32 = parsed.histogram.iter().map(|bin| bin.1).sum();
                prop_assert!((total - 1.0).abs() < 1e-3 && parsed.mean.is_finite());
            }
        }
    }
}
