//! The user's taste.

use tapetum_frame::Rotation;

/// How the picture should look. Strengths are from 0 to 1, and a stage at 0 costs nothing.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Style {
    /// From -1 to 1, like `contrast` and `saturation`; 0 changes nothing.
    pub brightness: f32,
    pub contrast: f32,
    pub saturation: f32,
    pub sharpness: f32,
    pub spatial_denoise: f32,
    pub temporal_denoise: f32,
    pub tone_mapping: f32,
    pub defect_correction: bool,
    pub rotation: Rotation,
}

impl Style {
    /// Only black level, white balance, demosaic, colour matrix and transfer curve.
    pub const PLAIN: Self = Self {
        brightness: 0.0,
        contrast: 0.0,
        saturation: 0.0,
        sharpness: 0.0,
        spatial_denoise: 0.0,
        temporal_denoise: 0.0,
        tone_mapping: 0.0,
        defect_correction: false,
        rotation: Rotation::None,
    };

    pub(crate) fn follows_noise(&self) -> bool {
        self.defect_correction
            || self.sharpness + self.spatial_denoise + self.temporal_denoise > 0.0
    }
}

impl Default for Style {
    fn default() -> Self {
        Self {
            sharpness: 0.5,
            spatial_denoise: 0.5,
            temporal_denoise: 0.5,
            tone_mapping: 0.5,
            defect_correction: true,
            ..Self::PLAIN
        }
    }
}
