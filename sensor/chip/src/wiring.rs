//! What solid test patterns reveal about the path from the sensor to memory.

use tapetum_frame::{Mosaic, RawFormat, RawFrame};

/// The commonest two-by-two block across the middle of a frame. It takes whole words, so that
/// bits stored above the format's depth are seen.
pub fn solid_block(frame: &RawFrame<'_>) -> [u16; 4] {
    let RawFormat { width, height, bits, packed, .. } = frame.format;
    let bits = if packed || bits == 8 { bits } else { 16 };
    let words = RawFrame { format: RawFormat { bits, ..frame.format }, ..*frame };
    let mut row = vec![0; width as usize];
    std::array::from_fn(|corner| {
        words.unpack_row(height as usize / 4 * 2 + corner / 2, &mut row);
        let mut samples: Vec<_> = row.iter().copied().skip(corner % 2).step_by(2).collect();
        samples.sort_unstable();
        samples[samples.len() / 2]
    })
}

/// The colour order, from the blocks seen with only red lit and with only blue lit.
pub fn mosaic_of(red: [u16; 4], blue: [u16; 4]) -> Option<Mosaic> {
    let lit =
        |on: [u16; 4], off: [u16; 4]| -> Vec<_> { (0..4).filter(|&at| on[at] > off[at]).collect() };
    let (&[red], &[blue]) = (&lit(red, blue)[..], &lit(blue, red)[..]) else { return None };
    let channel = |mosaic: Mosaic, corner: usize| mosaic.channel_at(corner % 2, corner / 2);
    Mosaic::BAYER
        .into_iter()
        .find(|&mosaic| channel(mosaic, red) == 0 && channel(mosaic, blue) == 2)
}

/// The state of the data lines. Bits are numbered as the sensor numbers its outputs.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct DataLines {
    /// How many bits too high the samples are stored; negative if too low.
    pub shift: i8,
    pub stuck_high: Vec<i8>,
    pub stuck_low: Vec<i8>,
    /// Lines that arrive in the wrong place or in several, with the word that arrived.
    pub crossed: Vec<(i8, u16)>,
}

impl DataLines {
    /// Compares what arrived for an all-zero pattern with what arrived for each single bit,
    /// lowest first. `None` if no bit arrived anywhere.
    pub fn examine(zero: u16, single_bits: &[u16]) -> Option<Self> {
        let answers = || (0i8..).zip(single_bits.iter().map(|word| word & !zero));
        let shifts: Vec<_> = answers()
            .filter(|(_, word)| word.is_power_of_two())
            .map(|(bit, word)| word.ilog2() as i8 - bit)
            .collect();
        let votes = |shift: &&i8| shifts.iter().filter(|other| other == shift).count();
        let shift = *shifts.iter().max_by_key(votes)?;
        let mut lines = Self { shift, ..Self::default() };
        for (bit, word) in answers() {
            let place = u32::try_from(bit + shift).ok().and_then(|place| 1u16.checked_shl(place));
            match place {
                Some(place) if zero & place != 0 => lines.stuck_high.push(bit),
                Some(_) if word == 0 => lines.stuck_low.push(bit),
                _ if word != place.unwrap_or(0) => lines.crossed.push((bit, word)),
                _ => {}
            }
        }
        Some(lines)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn examine(path: impl Fn(u16) -> u16) -> Option<DataLines> {
        DataLines::examine(path(0), &(0..12).map(|bit| path(1 << bit)).collect::<Vec<_>>())
    }

    #[test]
    fn each_kind_of_fault_is_told_apart() {
        let sound = DataLines::default;
        assert_eq!(examine(|word| word), Some(sound()));
        assert_eq!(examine(|word| word << 4), Some(DataLines { shift: 4, ..sound() }));
        assert_eq!(examine(|word| word >> 2), Some(DataLines { shift: -2, ..sound() }));
        assert_eq!(
            examine(|word| word & !0x800),
            Some(DataLines { stuck_low: vec![11], ..sound() })
        );
        assert_eq!(
            examine(|word| (word | 0x20) << 2),
            Some(DataLines { shift: 2, stuck_high: vec![5], ..sound() })
        );
        assert_eq!(
            examine(|word| word & !3 | (word & 1) << 1 | (word & 2) >> 1),
            Some(DataLines { crossed: vec![(0, 2), (1, 1)], ..sound() })
        );
        assert_eq!(examine(|_| 0x123), None);
    }

    #[test]
    fn the_order_follows_from_where_red_and_blue_land() {
        assert_eq!(mosaic_of([8, 4095, 8, 8], [8, 8, 4095, 8]), Some(Mosaic::Grbg));
        assert_eq!(mosaic_of([0, 0, 0, 255], [255, 0, 0, 0]), Some(Mosaic::Bggr));
        assert_eq!(mosaic_of([9, 0, 0, 0], [0, 9, 0, 0]), None);
    }
}
