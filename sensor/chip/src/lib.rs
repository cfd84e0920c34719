//! Drivers for the onsemi AR0230, AR0130 and AR0141 over `embedded-hal` I2C.
//!
//! A [`Board`] and a [`Setup`] become a plan, and the plan becomes register writes, all without
//! touching a bus. [`Sensor`] makes the writes and reads the facts of each frame.

mod board;
mod bus;
mod delay;
mod embedded;
mod error;
mod extras;
mod gain;
mod identity;
mod interleave;
mod ledger;
mod model;
mod output;
mod plan;
mod pll;
mod preset;
mod program;
mod readings;
mod registers;
mod sensor;
mod setup;
mod shared;
mod shutter;
mod startup;
mod timing;
mod wiring;

pub use board::{Board, Hispi, Interface, Presets};
pub use bus::Bus;
pub use delay::DelayLine;
pub use error::{Error, Refusal};
pub use extras::{Extras, Halving, Overrides};
pub use identity::{ADDRESSES, Identity};
pub use model::Model;
pub use output::encoding_of;
pub use plan::{check, max_fps};
pub use preset::{Preset, PresetError};
pub use registers::{REGISTERS, Register};
pub use sensor::{Observation, Sensor};
pub use setup::{Altm, HdrMotion, Setup, Subsampling, TestPattern, Trigger, Window};
pub use shared::SharedSensor;
pub use shutter::{integration_rows, ratios};
pub use wiring::{DataLines, mosaic_of, solid_block};

#[cfg(test)]
fn seeded(cases: u32) -> proptest::test_runner::Config {
    use proptest::test_runner::{Config, RngSeed};
    Config { cases, rng_seed: RngSeed::Fixed(230), failure_persistence: None, ..Config::default() }
}
