//! The frame's way from the source to the encoders. [`FramePipeline::turn`] is its outline.
#![doc(hidden)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests may read the real time"))]

mod developer;
mod finisher;
mod gst_source;
mod health;
mod lights;
mod lights_config;
mod overlay;
mod pace;
mod pipeline;
mod raw_snapshot;
mod settings;
mod status;
mod time_zone;

pub use self::{
    gst_source::open_gst,
    health::Health,
    lights_config::DayNightConfig,
    overlay::{DateOrder, OverlaySettings},
    pipeline::{FramePipeline, Outputs, PipelineParts},
    raw_snapshot::{RawSnapshotError, RawSnapshots},
    settings::PipelineSettings,
    status::{CameraStatus, Monitor},
};
