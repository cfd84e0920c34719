//! What comes out of the pixel interface.

use std::time::Instant;

/// One frame as a receiver stores it. Reuse it, and no frame costs an allocation.
#[derive(Clone, Debug)]
pub struct Frame {
    pub width: u32,
    /// Embedded rows included.
    pub height: u32,
    pub bits: u8,
    /// Counts every frame made, lost ones too, and never starts again.
    pub sequence: u64,
    pub captured: Instant,
    /// The receiver flagged an error.
    pub corrupt: bool,
    pub(crate) data: Vec<u8>,
}

impl Frame {
    /// Low-aligned little-endian words, with no row padding. A short frame ends early.
    pub fn bytes(&self) -> &[u8] {
        &self.data
    }
}

impl Default for Frame {
    fn default() -> Self {
        let captured = tapetum_clock::Clock::system().now();
        Self {
            width: 0,
            height: 0,
            bits: 0,
            sequence: 0,
            captured,
            corrupt: false,
            data: Vec::new(),
        }
    }
}

/// Why no frame came.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum NoFrame {
    #[error("no frame came in time")]
    Timeout,
    #[error("the sensor is in standby")]
    Standby,
    #[error("the sensor cannot run as it is set up: {0}")]
    Refused(&'static str),
    #[error("the sensor is unplugged")]
    Unplugged,
}
