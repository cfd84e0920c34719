//! `recording`: what is recorded to local storage, and for how long it is kept.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Context, Limits, Section};
use crate::events::Kind;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RecordingSettings {
    pub(crate) mode: RecordingMode,
    pub(crate) stream: StreamName,
    /// The events that are recorded in `events` mode.
    pub(crate) triggers: Vec<Kind>,
    /// Seconds kept from before an event.
    pub(crate) pre_roll_s: u32,
    /// Seconds kept after an event has ended.
    pub(crate) post_roll_s: u32,
    /// Seconds after which a new file begins, at the next keyframe.
    pub(crate) segment_s: u32,
    /// Megabytes for all recordings together. The oldest make room.
    pub(crate) max_size_mb: u32,
    /// Days after which a recording is deleted.
    pub(crate) max_age_days: u32,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RecordingMode {
    Off,
    Continuous,
    Events,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = StreamChoice)]
pub(crate) enum StreamName {
    Main,
    Sub,
}

impl Default for RecordingSettings {
    fn default() -> Self {
        Self {
            mode: RecordingMode::Off,
            stream: StreamName::Main,
            triggers: vec![
                Kind::Motion,
                Kind::TamperCovered,
                Kind::TamperDefocused,
                Kind::TamperMoved,
            ],
            pre_roll_s: 5,
            post_roll_s: 10,
            segment_s: 60,
            max_size_mb: 4000,
            max_age_days: 30,
        }
    }
}

impl Section for RecordingSettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        limits.choices(
            "mode",
            [RecordingMode::Off, RecordingMode::Continuous, RecordingMode::Events],
        );
        limits.choices("stream", [StreamName::Main, StreamName::Sub]);
        limits.items("triggers", 1..=Kind::ALL.len());
        limits.choices("triggers[]", Kind::ALL);
        limits.range("pre_roll_s", 0..=30);
        limits.range("post_roll_s", 0..=300);
        limits.range("segment_s", 1..=900);
        limits.range("max_size_mb", 10..=16_000_000);
        limits.range("max_age_days", 1..=3650);
    }
}
