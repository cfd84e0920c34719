//! `motion`: what counts as motion.

use serde::{Deserialize, Serialize};
use tapetum_media as media;
use tapetum_media::{MotionRules, View};
use utoipa::ToSchema;

use super::{Context, Limits, Section, polygons};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MotionSettings {
    pub enabled: bool,
    /// From 0 to 1; more notices fainter things.
    pub(crate) sensitivity: f32,
    /// The least object, as a percentage of the picture's area.
    pub(crate) min_size_percent: f32,
    /// How long motion is still reported after it ends.
    pub(crate) hold_s: u32,
    /// Unless one of them is watched, the whole picture is.
    pub(crate) zones: Vec<MotionZone>,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct MotionZone {
    /// Motion events name their zones.
    #[serde(default)]
    pub name: String,
    /// Motion here counts for nothing, even inside another zone: for trees and busy roads.
    #[serde(default)]
    pub(crate) ignore: bool,
    /// Corners, like those of a privacy mask.
    pub points: Vec<[f64; 2]>,
}

impl Default for MotionSettings {
    fn default() -> Self {
        let rules = MotionRules::default();
        Self {
            enabled: true,
            sensitivity: rules.sensitivity,
            min_size_percent: rules.least_area * 100.0,
            hold_s: rules.hold_s as u32,
            zones: Vec::new(),
        }
    }
}

impl MotionSettings {
    pub(crate) fn rules(&self) -> Option<MotionRules> {
        let zone = |zone: &MotionZone| media::MotionZone {
            points: zone.points.clone(),
            ignored: zone.ignore,
        };
        self.enabled.then(|| MotionRules {
            sensitivity: self.sensitivity,
            least_area: self.min_size_percent / 100.0,
            hold_s: self.hold_s as f32,
            zones: self.zones.iter().map(zone).collect(),
        })
    }
}

impl Section for MotionSettings {
    fn describe(&self, context: &Context<'_>, limits: &mut Limits<'_>) {
        limits.switch("enabled");
        limits.range("sensitivity", 0..=1);
        limits.range("min_size_percent", 0.02..=50.0);
        limits.range("hold_s", 0..=600);
        limits.items("zones", 0..=16);
        limits.text("zones[].name", 64);
        limits.switch("zones[].ignore");
        polygons::describe("zones[].points", context, limits);
    }

    fn follow_view(&mut self, before: &Self, from: &View, to: &View) {
        let existing: Vec<_> = before.zones.iter().map(|zone| &zone.points).collect();
        polygons::follow(self.zones.iter_mut().map(|zone| &mut zone.points), &existing, from, to);
    }
}
