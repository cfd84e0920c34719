//! What every encoder does.

use std::time::Instant;

use tapetum_frame::Picture;

use super::settings::Rate;

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct EncoderError(String);

impl EncoderError {
    pub(crate) fn new(reason: impl ToString) -> Self {
        Self(reason.to_string())
    }
}

/// What is asked for one picture.
#[derive(Clone, Copy)]
pub(crate) struct Order {
    pub captured: Instant,
    pub keyframe: bool,
    /// Nothing moves in it, so it may be coarser.
    pub still: bool,
}

/// An encoder's output for one picture, with start codes.
pub(crate) struct Coded {
    pub annex_b: Vec<u8>,
    pub captured: Instant,
}

pub(crate) trait Encoder {
    /// Gives the pictures that are finished, which with hardware may be earlier ones.
    fn encode(&mut self, picture: &Picture, order: Order) -> Result<Vec<Coded>, EncoderError>;

    /// Gives the pictures that hardware has finished since, without waiting.
    fn collect(&mut self) -> Result<Vec<Coded>, EncoderError> {
        Ok(Vec::new())
    }

    /// Returns false if the change needs a new encoder.
    fn set_rate(&mut self, rate: Rate) -> bool;
}
