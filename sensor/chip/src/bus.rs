//! Sixteen-bit registers over I2C.

use embedded_hal::i2c::{Error as _, ErrorKind, I2c};

use crate::{
    Error,
    registers::{LOCK_REG, RESET_REGISTER, SEQ_DATA_PORT, Write},
};

/// A long cable loses a transfer now and then, which is no reason to restart the camera.
const ATTEMPTS: usize = 3;

/// The registers of the chip at one address.
#[derive(Debug)]
pub struct Bus<I> {
    i2c: I,
    pub(crate) address: u8,
}

impl<I: I2c> Bus<I> {
    pub fn new(i2c: I, address: u8) -> Self {
        Self { i2c, address }
    }

    pub fn read(&mut self, register: u16) -> Result<u16, Error> {
        self.read_words(register).map(|[word]| word)
    }

    pub fn write(&mut self, register: u16, value: u16) -> Result<(), Error> {
        // The port advances with each word, so a repeat could shift the rest of the program.
        let attempts = if register == SEQ_DATA_PORT { 1 } else { ATTEMPTS };
        let message = [register.to_be_bytes(), value.to_be_bytes()];
        retry(register, attempts, || {
            self.i2c.write(self.address, message.as_flattened()).map_err(|error| error.kind())
        })
    }

    /// Reads consecutive registers in one transfer, so that they describe one frame.
    pub(crate) fn read_words<const N: usize>(&mut self, first: u16) -> Result<[u16; N], Error> {
        let mut words = [[0; 2]; N];
        retry(first, ATTEMPTS, || {
            self.i2c
                .write_read(self.address, &first.to_be_bytes(), words.as_flattened_mut())
                .map_err(|error| error.kind())
        })?;
        Ok(words.map(u16::from_be_bytes))
    }

    pub(crate) fn apply(&mut self, write: Write) -> Result<(), Error> {
        let old = if write.mask == u16::MAX { 0 } else { self.read(write.address)? };
        self.write(write.address, write.applied_to(old))
    }

    /// Applies those of `wanted` that are not among the writes `done` before.
    pub(crate) fn apply_changes(&mut self, done: &[Write], wanted: &[Write]) -> Result<(), Error> {
        wanted.iter().filter(|write| !done.contains(write)).try_for_each(|&write| self.apply(write))
    }

    /// Whether the registers still have the bits that `writes` gave them.
    pub(crate) fn holds(&mut self, writes: &[Write]) -> Result<bool, Error> {
        for write in writes {
            if self.read(write.address)? & write.mask != write.bits {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// As `apply_changes`, with the lock that guards the data pedestal open meanwhile.
    pub(crate) fn apply_unlocked(&mut self, done: &[Write], wanted: &[Write]) -> Result<(), Error> {
        if done == wanted {
            return Ok(());
        }
        self.apply(Write::flag(RESET_REGISTER, LOCK_REG, false))?;
        self.apply_changes(done, wanted)?;
        self.apply(Write::flag(RESET_REGISTER, LOCK_REG, true))
    }
}

fn retry(
    register: u16,
    attempts: usize,
    mut transfer: impl FnMut() -> Result<(), ErrorKind>,
) -> Result<(), Error> {
    (1..attempts)
        .fold(transfer(), |result, _| result.or_else(|_| transfer()))
        .map_err(|kind| Error::Bus { register, kind })
}
