//! `picture`: how frames are developed.

use serde::{Deserialize, Serialize};
use tapetum_frame::Rotation;
use tapetum_isp::Style;
use utoipa::ToSchema;

use super::{Context, Limits, Section};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PictureSettings {
    /// From -1 to 1. It moves the middle tones, and leaves black, white and exposure alone.
    pub brightness: f32,
    /// From -1 to 1.
    pub contrast: f32,
    /// From -1, which is grey, to 1.
    pub saturation: f32,
    /// From 0, which is off, to 1.
    pub sharpness: f32,
    /// From 0 to 1: smoothing within a frame. It follows the noise that is there.
    pub(crate) spatial_denoise: f32,
    /// From 0 to 1: averaging of still areas over frames.
    pub(crate) temporal_denoise: f32,
    /// From 0 to 1: how far shadows are lifted and highlights held. `hdr_altm` does not use it.
    pub(crate) tone_mapping: f32,
    /// Mend hot and dead pixels.
    pub defect_correction: bool,
    /// Clockwise: 0, 90, 180 or 270.
    pub rotation_deg: u32,
}

impl Default for PictureSettings {
    fn default() -> Self {
        let style = Style::default();
        Self {
            brightness: style.brightness,
            contrast: style.contrast,
            saturation: style.saturation,
            sharpness: style.sharpness,
            spatial_denoise: style.spatial_denoise,
            temporal_denoise: style.temporal_denoise,
            tone_mapping: style.tone_mapping,
            defect_correction: style.defect_correction,
            rotation_deg: 0,
        }
    }
}

impl PictureSettings {
    pub(crate) fn rotation(&self) -> Rotation {
        match self.rotation_deg {
            90 => Rotation::Quarter,
            180 => Rotation::Half,
            270 => Rotation::ThreeQuarters,
            _ => Rotation::None,
        }
    }

    pub(crate) fn style(&self) -> Style {
        Style {
            brightness: self.brightness,
            contrast: self.contrast,
            saturation: self.saturation,
            sharpness: self.sharpness,
            spatial_denoise: self.spatial_denoise,
            temporal_denoise: self.temporal_denoise,
            tone_mapping: self.tone_mapping,
            defect_correction: self.defect_correction,
            rotation: self.rotation(),
        }
    }
}

impl Section for PictureSettings {
    fn describe(&self, context: &Context<'_>, limits: &mut Limits<'_>) {
        let adjustments = ["brightness", "contrast", "saturation"];
        let strengths = ["sharpness", "spatial_denoise", "temporal_denoise", "tone_mapping"];
        adjustments.iter().for_each(|name| limits.range(name, -1..=1));
        strengths.iter().for_each(|name| limits.range(name, 0..=1));
        limits.switch("defect_correction");
        limits.choices("rotation_deg", [0, 90, 180, 270]);
        for name in adjustments.into_iter().chain(strengths).chain(["defect_correction"]) {
            if let Some(reason) = context.source.lacks(&format!("picture.{name}")) {
                limits.unavailable(name, reason);
            }
        }
    }
}
