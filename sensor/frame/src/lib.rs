//! Raw formats, frames, statistics and units: the vocabulary of every other crate.

mod exposure;
mod format;
mod look;
mod picture;
mod pool;
mod raw;
mod rgb;
mod rgb_ir;
mod shading;
mod statistics;

pub use exposure::{
    Exposure, ExposureLimits, ExposureRange, ExposureRequest, FrameFacts, SensorMode,
};
pub use format::{FormatError, Mosaic, RawFormat};
pub use look::Look;
pub use picture::{Picture, Rotation};
pub use pool::{Pool, Pooled};
pub use raw::{Encoding, Knee, RawFrame, Transfer};
pub use rgb_ir::{InfraredResponse, InfraredSite};
pub use shading::Shading;
pub use statistics::{ChipStatistics, Statistics, ZONE_COLUMNS, ZONE_ROWS, Zone};
