//! The frame pipeline that the binary runs, around the emulator, in simulated time.
//!
//! `cargo test -p tapetum-closed-loop -- --nocapture` prints the figures in `docs/exposure.md`.

mod camera;
mod colour;
mod day_night;
mod detection;
mod exposure;
mod flicker;
mod hdr;
mod luma;
mod rgb_ir;
mod scenes;
mod taps;
