//! The emulator's end of the bus in `modules/rig_board.c`.

use std::io::{self, Read, Write};

use embedded_hal::i2c::I2c;
use tapetum_emulator::Emulator;

/// The layout is the module's `struct transfer`.
pub(crate) fn answer_transfers(
    mut board: impl Read + Write,
    mut emulator: Emulator,
) -> io::Result<()> {
    let mut transfer = [0; 64];
    loop {
        board.read_exact(&mut transfer)?;
        let [_, address, write_length, read_length, acknowledged, data @ ..] = &mut transfer;
        let written = data[..usize::from(*write_length)].to_vec();
        let outcome = match &mut data[..usize::from(*read_length)] {
            [] => emulator.write(*address, &written),
            read => emulator.write_read(*address, &written, read),
        };
        *acknowledged = outcome.is_ok().into();
        board.write_all(&transfer)?;
    }
}
