//! The sensor's I2C bus, as far as a bridge's extension unit reaches it.

use anyhow::ensure;
use embedded_hal::i2c::{ErrorKind, ErrorType, I2c, NoAcknowledgeSource, Operation};
use tapetum_capture::{ExtensionControl, UsbCamera};

use crate::config::{
    Text,
    usb_bridge::{Byte, Layout, UsbBridgeConfig},
};

const UNANSWERED: ErrorKind = ErrorKind::NoAcknowledge(NoAcknowledgeSource::Unknown);

/// Takes the write of one register, and reads of consecutive ones.
pub(super) struct Bridge {
    control: ExtensionControl,
    protocol: UsbBridgeConfig,
}

#[derive(Clone, Copy)]
struct Access {
    address: u8,
    register: u16,
    value: u16,
}

impl Bridge {
    pub(super) fn open(camera: &UsbCamera, protocol: UsbBridgeConfig) -> anyhow::Result<Self> {
        let control = camera.control(&protocol.unit, protocol.selector)?;
        for Text(layout) in [&protocol.write, &protocol.read, &protocol.reply] {
            ensure!(
                layout.0.len() <= control.length(),
                "the bridge's control {:#04x} holds {} bytes, too few for \"{layout}\"; check \
                 source.usb_bridge",
                protocol.selector,
                control.length()
            );
        }
        Ok(Self { control, protocol })
    }

    fn send(&self, Text(layout): &Text<Layout>, access: Access) -> Result<(), ErrorKind> {
        let [first, last] = self.protocol.reserved_registers;
        if (first..=last).contains(&access.register) {
            let register = access.register;
            tracing::warn!("register {register:#06x} is a command to the USB bridge; not sent");
            return Err(ErrorKind::Other);
        }
        self.control.set(&access.message(layout)).map_err(failed)
    }

    fn read_register(&self, access: Access) -> Result<u16, ErrorKind> {
        self.send(&self.protocol.read, access)?;
        let reply = self.control.get().map_err(failed)?;
        access.value_in(&reply, &self.protocol.reply.0).ok_or(UNANSWERED)
    }
}

/// A bridge that reports a silent sensor at all does so by refusing the request.
fn failed(error: tapetum_capture::Error) -> ErrorKind {
    tracing::debug!("{error}");
    UNANSWERED
}

impl ErrorType for Bridge {
    type Error = ErrorKind;
}

impl I2c for Bridge {
    fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), ErrorKind> {
        let word = |high: &u8, low: &u8| u16::from_be_bytes([*high, *low]);
        match operations {
            [Operation::Write([high, low, value_high, value_low])] => {
                let (register, value) = (word(high, low), word(value_high, value_low));
                self.send(&self.protocol.write, Access { address, register, value })
            }
            [Operation::Write([high, low]), Operation::Read(bytes)] if bytes.len() % 2 == 0 => {
                let mut register = word(high, low);
                for pair in bytes.as_chunks_mut().0 {
                    *pair =
                        self.read_register(Access { address, register, value: 0 })?.to_be_bytes();
                    register = register.wrapping_add(2);
                }
                Ok(())
            }
            _ => Err(ErrorKind::Other),
        }
    }
}

impl Access {
    fn message(self, layout: &Layout) -> Vec<u8> {
        layout.0.iter().map(|&byte| self.byte(byte)).collect()
    }

    /// `None` if the reply is not the one that this read should get.
    fn value_in(self, reply: &[u8], layout: &Layout) -> Option<u16> {
        let [mut high, mut low] = [0; 2];
        for (&byte, &found) in layout.0.iter().zip(reply) {
            match byte {
                Byte::ValueHigh => high = found,
                Byte::ValueLow => low = found,
                Byte::Any => {}
                _ if self.byte(byte) == found => {}
                _ => return None,
            }
        }
        Some(u16::from_be_bytes([high, low]))
    }

    fn byte(self, byte: Byte) -> u8 {
        match byte {
            Byte::Fixed(byte) => byte,
            Byte::Any => 0,
            Byte::RegisterHigh => self.register.to_be_bytes()[0],
            Byte::RegisterLow => self.register.to_be_bytes()[1],
            Byte::ValueHigh => self.value.to_be_bytes()[0],
            Byte::ValueLow => self.value.to_be_bytes()[1],
            Byte::Address7 => self.address,
            Byte::Address8 => self.address << 1,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const ACCESS: Access = Access { address: 0x18, register: 0x3012, value: 0x0456 };

    #[test]
    fn each_byte_goes_where_the_layout_says() {
        let layout = "86 _ addr7 addr8 reg_lo reg_hi val_hi val_lo".parse().unwrap();
        assert_eq!(ACCESS.message(&layout), [0x86, 0, 0x18, 0x30, 0x12, 0x30, 0x04, 0x56]);
    }

    #[test]
    fn a_reply_with_another_status_or_register_is_no_answer() {
        let layout = "86 _ reg_lo val_lo val_hi".parse().unwrap();
        assert_eq!(ACCESS.value_in(&[0x86, 9, 0x12, 0x34, 0x02, 7], &layout), Some(0x0234));
        assert_eq!(ACCESS.value_in(&[0x00, 9, 0x12, 0x34, 0x02], &layout), None);
        assert_eq!(ACCESS.value_in(&[0x86, 9, 0x14, 0x34, 0x02], &layout), None);
    }
}
