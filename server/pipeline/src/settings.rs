//! Everything that the pipeline is asked to do, as one value that holds for a whole frame.

use tapetum_analytics::DetectionRules;
use tapetum_control::Policy;
use tapetum_isp::Style;
use tapetum_media::View;
use tapetum_source::{SourceSetup, TestPattern};

use crate::OverlaySettings;

#[derive(Clone, Debug)]
pub struct PipelineSettings {
    pub source: SourceSetup,
    pub policy: Policy,
    pub style: Style,
    /// The view that masks and zones are drawn on.
    pub view: View,
    /// Its hidden polygons are the privacy masks.
    pub detection: DetectionRules,
    pub overlay: OverlaySettings,
    pub camera_name: String,
}

impl Default for PipelineSettings {
    fn default() -> Self {
        Self {
            source: SourceSetup::default(),
            policy: Policy::default(),
            style: Style::default(),
            view: View::WHOLE,
            detection: DetectionRules::default(),
            overlay: OverlaySettings::default(),
            camera_name: String::new(),
        }
    }
}

impl PipelineSettings {
    pub fn test_pattern(&self) -> Option<TestPattern> {
        Some(self.source.sensor.test_pattern).filter(|&pattern| pattern != TestPattern::Off)
    }
}
