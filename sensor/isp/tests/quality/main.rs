//! What each stage does to pictures whose truth is known.

mod colour;
mod demosaic;
mod denoise;
mod geometry;
mod rgb_ir;
mod sensor;
mod statistics;
mod tone;
