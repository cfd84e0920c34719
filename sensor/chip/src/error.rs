//! What can go wrong between the host and a sensor.

use embedded_hal::i2c::ErrorKind;

/// A sensor that does not answer as it should, or a set-up that it cannot run.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Error {
    #[error(
        "no sensor answers at I2C address {addresses}; check the bus number, the sensor's \
         power and clock, and that RESET_BAR is high"
    )]
    Absent { addresses: String },
    #[error(
        "the chip at I2C address {address:#04x} has id {id:#06x}{relative}, not that of an \
         AR0230, AR0130 or AR0141; if it is one of them, name it as source.chip in the \
         configuration"
    )]
    UnknownChip { address: u8, id: u16, relative: String },
    #[error(
        "the I2C transfer for register {register:#06x} failed ({}); check the cable, the \
         pull-up resistors and the sensor's power",
        describe(*.kind)
    )]
    Bus { register: u16, kind: ErrorKind },
    #[error("the sensor lost its settings, as after a reset; check its power and RESET_BAR")]
    Reset,
    #[error("register {register:#06x} never reached the value that the preset waits for")]
    PollTimeout { register: u16 },
    #[error(
        "this AR0141 is the RGB-IR part, whose mosaic cannot be developed in colour; set \
         source.mosaic = \"mono\" in the configuration"
    )]
    RgbIr,
    #[error(transparent)]
    Refused(#[from] Refusal),
}

fn describe(kind: ErrorKind) -> &'static str {
    match kind {
        ErrorKind::NoAcknowledge(_) => "no acknowledge",
        ErrorKind::ArbitrationLoss => "another master took the bus",
        ErrorKind::Bus => "the bus is stuck",
        _ => "the adapter reported an error",
    }
}

/// A choice that this sensor, on this board, cannot honour.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{field}: {reason}")]
pub struct Refusal {
    /// The field of [`Setup`](crate::Setup) or [`Board`](crate::Board) to change.
    pub field: &'static str,
    pub reason: String,
}

impl Refusal {
    pub fn new(field: &'static str, reason: impl Into<String>) -> Self {
        Self { field, reason: reason.into() }
    }
}
