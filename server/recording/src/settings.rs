//! What is recorded, and for how long it is kept.

use serde::{Deserialize, Serialize};
use strum::VariantArray;
use tapetum_events::EventKind;
use utoipa::ToSchema;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct RecordingSettings {
    pub mode: RecordingMode,
    pub stream: StreamName,
    /// The events that are recorded in `events` mode.
    pub triggers: Vec<EventKind>,
    /// Seconds kept from before an event.
    pub pre_roll_s: u32,
    /// Seconds kept after an event has ended.
    pub post_roll_s: u32,
    /// Seconds after which a new file begins, at the next keyframe.
    pub segment_s: u32,
    /// Megabytes for all recordings together. The oldest make room.
    pub max_size_mb: u32,
    /// Days after which a recording is deleted.
    pub max_age_days: u32,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum RecordingMode {
    Off,
    Continuous,
    Events,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
#[schema(as = StreamChoice)]
pub enum StreamName {
    Main,
    Sub,
}

impl Default for RecordingSettings {
    fn default() -> Self {
        Self {
            mode: RecordingMode::Off,
            stream: StreamName::Main,
            triggers: vec![
                EventKind::Motion,
                EventKind::TamperCovered,
                EventKind::TamperDefocused,
                EventKind::TamperMoved,
            ],
            pre_roll_s: 5,
            post_roll_s: 10,
            segment_s: 60,
            max_size_mb: 4000,
            max_age_days: 30,
        }
    }
}
