//! `/dev/i2c-N`.

use std::path::Path;

use embedded_hal::i2c::{ErrorKind, ErrorType, I2c, NoAcknowledgeSource, Operation};

use crate::{
    device::{Device, Error, kernel_name},
    kernel::calls,
};

/// Each operation is a message of its own, so a register's address and value go in one write.
#[derive(Debug)]
pub struct I2cBus(Device);

impl I2cBus {
    pub fn open(path: &Path) -> Result<Self, Error> {
        Device::open(path).map(Self)
    }

    /// The adapter's name, read without touching the bus.
    pub fn name_of(path: &Path) -> Option<String> {
        kernel_name("i2c-dev", path)
    }

    /// Whether a kernel driver owns the address. Transfers do not check this, so ask first.
    pub fn is_claimed(&self, address: u8) -> Result<bool, Error> {
        match calls::i2c_select(&self.0.file, address) {
            Ok(()) => Ok(false),
            Err(cause) if cause.raw_os_error() == Some(libc::EBUSY) => Ok(true),
            Err(cause) => Err(self.0.failed("I2C_SLAVE", &cause)),
        }
    }
}

impl ErrorType for I2cBus {
    type Error = ErrorKind;
}

impl I2c for I2cBus {
    fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), ErrorKind> {
        let unanswered = ErrorKind::NoAcknowledge(NoAcknowledgeSource::Unknown);
        match calls::i2c_transfer(&self.0.file, address, operations) {
            Ok(made) if made == operations.len() => Ok(()),
            // Some adapters report a missing acknowledge only as a short count.
            Ok(_) => Err(unanswered),
            Err(cause) => Err(match cause.raw_os_error() {
                Some(libc::ENXIO | libc::EREMOTEIO) => unanswered,
                Some(libc::EAGAIN) => ErrorKind::ArbitrationLoss,
                Some(libc::ETIMEDOUT | libc::EBUSY) => ErrorKind::Bus,
                _ => ErrorKind::Other,
            }),
        }
    }
}
