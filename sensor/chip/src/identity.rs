//! Finding the sensor on its bus.

use embedded_hal::i2c::I2c;

use crate::{Board, Bus, Error, Model, model::relative_with_id, registers::*};

/// The seven-bit addresses with the SADDR pin low and high.
pub const ADDRESSES: [u8; 2] = [0x10, 0x18];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Identity {
    pub model: Model,
    pub address: u8,
    pub id: u16,
    pub revision: u16,
}

impl Identity {
    /// Reads, and never writes, since another kind of chip may own the address.
    pub(crate) fn find<I: I2c>(bus: &mut Bus<I>, board: &Board) -> Result<Self, Error> {
        let addresses = board.address.as_ref().map_or(&ADDRESSES[..], std::slice::from_ref);
        let mut stranger = None;
        for &address in addresses {
            bus.address = address;
            let Ok(id) = bus.read(CHIP_VERSION_REG) else { continue };
            if let Some(model) = board.model.or(Model::from_id(id)) {
                return Ok(Self { model, address, id, revision: bus.read(REVISION_NUMBER)? });
            }
            let relative = relative_with_id(id).map(|name| format!(" (an {name})"));
            stranger.get_or_insert(Error::UnknownChip {
                address,
                id,
                relative: relative.unwrap_or_default(),
            });
        }
        let tried: Vec<_> = addresses.iter().map(|address| format!("{address:#04x}")).collect();
        Err(stranger.unwrap_or(Error::Absent { addresses: tried.join(" or ") }))
    }
}
