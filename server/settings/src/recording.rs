//! `recording`: what is recorded to local storage, and for how long it is kept.

use tapetum_events::EventKind;
use tapetum_recording::{RecordingMode, RecordingSettings, StreamName};

use super::{Context, Limits, Section};

impl Section for RecordingSettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        limits.variants::<RecordingMode>("mode");
        limits.variants::<StreamName>("stream");
        limits.items("triggers", 1..=EventKind::ALL.len());
        limits.choices("triggers[]", EventKind::ALL);
        limits.range("pre_roll_s", 0..=30);
        limits.range("post_roll_s", 0..=300);
        limits.range("segment_s", 1..=900);
        limits.range("max_size_mb", 10..=16_000_000);
        limits.range("max_age_days", 1..=3650);
    }
}
