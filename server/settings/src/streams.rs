//! `streams`: the main stream and the substream.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use strum::VariantArray;
use tapetum_media as media;
use utoipa::ToSchema;

use super::{Context, Limits, Section};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct StreamsSettings {
    pub main: StreamSettings,
    pub sub: StreamSettings,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct StreamSettings {
    /// In pixels. With neither side set the picture keeps its size, and with one its shape.
    /// It is never enlarged.
    pub width: Option<u32>,
    /// In pixels; see `width`.
    pub height: Option<u32>,
    /// At most this many pictures a second. Without it, every picture is sent.
    pub fps: Option<u32>,
    /// The target under `cbr`, and otherwise the cap.
    pub bitrate_kbps: u32,
    pub rate_control: RateControl,
    /// What `vbr` and `smart` aim for. Each 20 more doubles the bitrate, roughly.
    pub quality: u8,
    pub profile: H264Profile,
    /// In seconds. `smart` waits five times as long while nothing moves.
    pub keyframe_interval_s: f32,
}

/// `cbr` spends the bitrate. `vbr` holds the quality. `smart` holds it only where things move.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum RateControl {
    Cbr,
    Vbr,
    Smart,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum H264Profile {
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

impl StreamSettings {
    pub(crate) fn for_encoder(&self, source_fps: u32) -> media::StreamSettings {
        media::StreamSettings {
            size: media::SizeRequest { width: self.width, height: self.height },
            source_fps: source_fps as f32,
            max_fps: self.fps.map(|fps| fps as f32),
            profile: match self.profile {
                H264Profile::Baseline => media::Profile::Baseline,
                H264Profile::Main => media::Profile::Main,
                H264Profile::High => media::Profile::High,
            },
            rate: media::Rate {
                control: match self.rate_control {
                    RateControl::Cbr => media::RateControl::Constant,
                    RateControl::Vbr => media::RateControl::Variable,
                    RateControl::Smart => media::RateControl::Smart,
                },
                bitrate_kbps: self.bitrate_kbps,
                quality: self.quality,
            },
            keyframe_interval: Duration::try_from_secs_f32(self.keyframe_interval_s)
                .unwrap_or(media::StreamSettings::default().keyframe_interval),
        }
    }
}

impl Section for StreamsSettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        for stream in ["main", "sub"] {
            let path = |field| format!("{stream}.{field}");
            limits.range(&path("width"), 64..=4096);
            limits.range(&path("height"), 64..=4096);
            limits.range(&path("fps"), 1..=120);
            limits.range(&path("bitrate_kbps"), 32..=50_000);
            limits.variants::<RateControl>(&path("rate_control"));
            limits.range(&path("quality"), 1..=100);
            limits.variants::<H264Profile>(&path("profile"));
            limits.range(&path("keyframe_interval_s"), 0.25..=60.0);
        }
    }
}
