//! `streams`: the main stream and the substream.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Context, Limits, Section};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct StreamsSettings {
    pub(crate) main: StreamSettings,
    pub(crate) sub: StreamSettings,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct StreamSettings {
    /// In pixels. With neither side set the picture keeps its size, and with one its shape.
    /// It is never enlarged.
    pub(crate) width: Option<u32>,
    /// In pixels; see `width`.
    pub(crate) height: Option<u32>,
    /// At most this many pictures a second. Without it, every picture is sent.
    pub(crate) fps: Option<u32>,
    /// The target under `cbr`, and otherwise the cap.
    pub(crate) bitrate_kbps: u32,
    pub(crate) rate_control: RateControl,
    /// What `vbr` and `smart` aim for. Each 20 more doubles the bitrate, roughly.
    pub(crate) quality: u8,
    pub(crate) profile: H264Profile,
    /// In seconds. `smart` waits five times as long while nothing moves.
    pub(crate) keyframe_interval_s: f32,
}

/// `cbr` spends the bitrate. `vbr` holds the quality. `smart` holds it only where things move.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum RateControl {
    Cbr,
    Vbr,
    Smart,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(rename_all = "snake_case")]
pub(crate) enum H264Profile {
    Baseline,
    Main,
    High,
}

impl Default for StreamsSettings {
    fn default() -> Self {
        let main = StreamSettings::default();
        Self { sub: StreamSettings { width: Some(640), bitrate_kbps: 500, ..main }, main }
    }
}

impl Default for StreamSettings {
    fn default() -> Self {
        Self {
            width: None,
            height: None,
            fps: None,
            bitrate_kbps: 4000,
            rate_control: RateControl::Cbr,
            quality: 70,
            profile: H264Profile::Main,
            keyframe_interval_s: 2.0,
        }
    }
}

impl Section for StreamsSettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        use {H264Profile::*, RateControl::*};
        for stream in ["main", "sub"] {
            let path = |field| format!("{stream}.{field}");
            limits.range(&path("width"), 64..=4096);
            limits.range(&path("height"), 64..=4096);
            limits.range(&path("fps"), 1..=120);
            limits.range(&path("bitrate_kbps"), 32..=50_000);
            limits.choices(&path("rate_control"), [Cbr, Vbr, Smart]);
            limits.range(&path("quality"), 1..=100);
            limits.choices(&path("profile"), [Baseline, Main, High]);
            limits.range(&path("keyframe_interval_s"), 0.25..=60.0);
        }
    }
}
