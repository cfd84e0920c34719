//! The two register rows above the image and the two statistics rows below it.

use std::{iter, ops::RangeInclusive};

use crate::{readout::Readout, registers::*, statistics::Statistics};

const REGISTER_ROWS: [&[RangeInclusive<u16>]; 2] =
    [&[0x3000..=0x312F], &[0x3136..=0x31BF, 0x31D0..=0x31FF]];
const REGISTER_ROW_TAG: u8 = 0x0A;
const STATISTICS_ROW_TAG: u8 = 0x0B;
const ADDRESS_HIGH_TAG: u8 = 0xAA;
const ADDRESS_LOW_TAG: u8 = 0xA5;
const DATA_TAG: u8 = 0x5A;
const FILLER: u8 = 0x07;

pub(crate) fn write_rows(
    readout: &Readout,
    registers: &Registers,
    statistics: &Statistics,
    data: &mut [u8],
) {
    let row_bytes = 2 * readout.columns.len();
    if readout.register_rows {
        for (row, ranges) in data.chunks_exact_mut(row_bytes).zip(REGISTER_ROWS) {
            let bytes = ranges.iter().flat_map(|range| tagged_bytes(registers, range.clone()));
            write_row(row, readout.bits, REGISTER_ROW_TAG, bytes.map(word_of_byte));
        }
    }
    if readout.statistics_rows {
        let (first, second) = (data.len() - 2 * row_bytes, data.len() - row_bytes);
        let ids =
            [FRAME_COUNT, FRAME_ID].into_iter().flat_map(|id| registers.get(id).to_be_bytes());
        let bins = statistics.bins.into_iter().flat_map(two_words);
        let words = iter::once(0x1EC).chain(ids.map(u16::from)).chain(bins);
        write_row(&mut data[first..second], readout.bits, STATISTICS_ROW_TAG, words);
        let summary = statistics.summary(registers).into_iter().flat_map(two_words);
        write_row(
            &mut data[second..],
            readout.bits,
            STATISTICS_ROW_TAG,
            iter::once(0x00C).chain(summary),
        );
    }
}

fn tagged_bytes(registers: &Registers, range: RangeInclusive<u16>) -> impl Iterator<Item = u8> {
    let [high, low] = range.start().to_be_bytes();
    let values = range.step_by(2).flat_map(|address| registers.get(address).to_be_bytes());
    [ADDRESS_HIGH_TAG, high, ADDRESS_LOW_TAG, low]
        .into_iter()
        .chain(values.flat_map(|byte| [DATA_TAG, byte]))
}

fn word_of_byte(byte: u8) -> u16 {
    u16::from(byte) << 2
}

fn two_words(number: u32) -> [u16; 2] {
    [(number >> 10) as u16 & 0x3FF, number as u16 & 0x3FF]
}

/// Aligns ten-bit words to the top of each pixel. A narrow window cuts the row short.
fn write_row(row: &mut [u8], bits: u8, tag: u8, words: impl Iterator<Item = u16>) {
    let words =
        iter::once(word_of_byte(tag)).chain(words).chain(iter::repeat(word_of_byte(FILLER)));
    for (pixel, word) in row.as_chunks_mut().0.iter_mut().zip(words) {
        *pixel = (word << (bits - 10)).to_le_bytes();
    }
}
