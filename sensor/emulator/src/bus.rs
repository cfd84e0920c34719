//! The two-wire interface: sixteen-bit addresses, big-endian words, automatic increment.

use embedded_hal::i2c::{ErrorKind, ErrorType, I2c, NoAcknowledgeSource, Operation};

use crate::{Emulator, device::Device, registers::SEQUENCER_PORT};

impl ErrorType for Emulator {
    type Error = ErrorKind;
}

impl I2c for Emulator {
    fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), ErrorKind> {
        let mut device = self.0.lock();
        device.catch_up();
        if !device.acknowledges(address) {
            return Err(ErrorKind::NoAcknowledge(NoAcknowledgeSource::Address));
        }
        // Adjacent writes are one message on the wire.
        let mut message = Vec::new();
        for operation in operations {
            match operation {
                Operation::Write(bytes) => message.extend_from_slice(bytes),
                Operation::Read(bytes) => {
                    receive(&mut device, &std::mem::take(&mut message));
                    bytes.fill_with(|| send_byte(&mut device));
                }
            }
        }
        receive(&mut device, &message);
        Ok(())
    }
}

fn receive(device: &mut Device, message: &[u8]) {
    let Some((address, mut data)) = message.split_first_chunk() else { return };
    device.pointer = u16::from_be_bytes(*address);
    while let Some(&first) = data.first() {
        let register = device.pointer & !1;
        let [high, low] = device.read(register).to_be_bytes();
        let (word, used) = match data.get(1) {
            _ if device.pointer != register => ([high, first], 1),
            Some(&second) => ([first, second], 2),
            None => ([first, low], 1),
        };
        device.write(register, u16::from_be_bytes(word));
        data = &data[usize::from(used)..];
        if register != SEQUENCER_PORT {
            device.pointer = device.pointer.wrapping_add(used);
        }
    }
}

fn send_byte(device: &mut Device) -> u8 {
    let byte = device.read(device.pointer & !1).to_be_bytes()[usize::from(device.pointer & 1)];
    device.pointer = device.pointer.wrapping_add(1);
    byte
}
