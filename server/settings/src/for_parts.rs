//! The settings in the terms of each part that acts on them.

use tapetum_analytics::DetectionRules;
use tapetum_control::Policy;
use tapetum_events::OutletSettings;
use tapetum_pipeline::PipelineSettings;
use tapetum_source::{Abilities, MainsFilter, PictureControls, SourceSetup, TestPattern};

use crate::{
    Settings,
    exposure::{ExposureMode, Flicker},
    picture::PictureSettings,
    white_balance::WhiteBalanceMode,
};

impl Settings {
    pub fn for_pipeline(&self, source: &Abilities) -> PipelineSettings {
        let awake = !self.privacy.blank;
        PipelineSettings {
            source: self.for_source(),
            policy: self.policy(),
            style: self.picture.style(),
            view: self.view(source),
            detection: DetectionRules {
                hidden: self.privacy.hidden(),
                motion: self.motion.rules().filter(|_| awake),
                zone_names: self.motion.zones.iter().map(|zone| zone.name.clone()).collect(),
                tamper: self.tamper.rules().filter(|_| awake),
            },
            overlay: self.overlay.clone(),
            camera_name: self.device.name.clone(),
        }
    }

    pub fn for_source(&self) -> SourceSetup {
        let (picture, usual) = (&self.picture, PictureSettings::default());
        let pictures = PictureControls {
            manual_exposure: (self.exposure.mode == ExposureMode::Manual)
                .then(|| self.exposure.manual()),
            mains_filter: match self.exposure.flicker {
                Flicker::Off => MainsFilter::Off,
                Flicker::Hz50 => MainsFilter::Hz50,
                Flicker::Hz60 => MainsFilter::Hz60,
                Flicker::Auto => MainsFilter::Auto,
            },
            white_balance_k: (self.white_balance.mode != WhiteBalanceMode::Auto)
                .then_some(self.white_balance.temperature_k),
            brightness: departure(picture.brightness, usual.brightness, -1.0),
            contrast: departure(picture.contrast, usual.contrast, -1.0),
            saturation: departure(picture.saturation, usual.saturation, -1.0),
            sharpness: departure(picture.sharpness, usual.sharpness, 0.0),
        };
        SourceSetup { sensor: self.sensor.clone(), pictures }
    }

    /// Main, then sub.
    pub fn for_streams(&self, source: &Abilities) -> [tapetum_media::StreamSettings; 2] {
        let fixed_fps = source.max_fps.filter(|_| source.lacks("sensor.fps").is_some());
        let source_fps = fixed_fps.unwrap_or(self.sensor.fps_in_use());
        [&self.streams.main, &self.streams.sub].map(|stream| stream.for_encoder(source_fps))
    }

    pub fn for_outlets(&self) -> OutletSettings {
        OutletSettings {
            camera_name: self.device.name.clone(),
            mqtt: self.mqtt.clone(),
            webhooks: self.webhooks.clone(),
        }
    }

    fn policy(&self) -> Policy {
        let mut exposure = self.exposure.policy(self.picture.rotation());
        if let Some(fixed) = self.sensor.exposure_in_use() {
            exposure.manual = Some((fixed.time, fixed.gain));
        }
        if self.sensor.test_pattern != TestPattern::Off {
            exposure.manual = Some(self.exposure.manual());
        }
        Policy {
            mode: self.sensor.mode_in_use().fixed(),
            hdr_ratio: self.sensor.hdr_ratio.fixed(),
            exposure,
            white_balance: self.white_balance.policy(),
            day_night: self.day_night.policy(),
        }
    }
}

/// How far a value is from its default, as a share of the way to `least` (negative) or to 1.
fn departure(value: f32, usual: f32, least: f32) -> f32 {
    (value - usual) / if value < usual { usual - least } else { 1.0 - usual }
}
