//! Whether the sensor on a bus is ours or a kernel driver's.

use tapetum_capture::I2cBus;
use tapetum_chip::{ADDRESSES, Board, Bus, Model, Register};

pub(super) enum Owner {
    /// Without an address, any that the board allows may be tried.
    Nobody {
        address: Option<u8>,
    },
    Driver {
        address: u8,
    },
}

impl Owner {
    /// Sound chips and accelerometers use the same two addresses, so a driver at one of them
    /// says nothing about the other. A claimed address is never read.
    pub(super) fn find(
        i2c: &mut I2cBus,
        board: &Board,
        has_exposure: bool,
    ) -> anyhow::Result<Self> {
        let (mut claimed, mut free) = (None, None);
        for &address in board.address.as_ref().map_or(&ADDRESSES[..], std::slice::from_ref) {
            *(if i2c.is_claimed(address)? { &mut claimed } else { &mut free }) = Some(address);
        }
        let Some(claimed) = claimed else { return Ok(Self::Nobody { address: board.address }) };
        let is_sensor = |&address: &u8| {
            let id = Bus::new(&mut *i2c, address).read(Register::CHIP_ID);
            id.is_ok_and(|id| board.model.or(Model::from_id(id)).is_some())
        };
        // With an exposure control on the route, a free sensor is another camera's.
        Ok(match free.filter(|_| !has_exposure).filter(is_sensor) {
            Some(address) => Self::Nobody { address: Some(address) },
            None => Self::Driver { address: claimed },
        })
    }
}
