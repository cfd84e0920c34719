//! What all H.264 encoders have in common, and the built-in one.

pub(crate) mod assembler;
mod interface;
pub(crate) mod openh264;
mod rate;
mod settings;
mod still;

pub use self::settings::{EncoderChoice, Profile, Rate, RateControl};
pub(crate) use self::{
    interface::{Coded, Encoder, EncoderError, Order},
    settings::{Format, frame_period},
    still::StillAreas,
};
