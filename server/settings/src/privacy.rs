//! `privacy`: what nobody may see.

use serde::{Deserialize, Serialize};
use tapetum_media::{Point, View};
use utoipa::ToSchema;

use super::{Context, Limits, Section, polygons};

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct PrivacySettings {
    /// The privacy switch: streams go on, black, and nothing is detected.
    pub blank: bool,
    pub masks: Vec<PrivacyMask>,
}

/// A polygon that is black in every stream, snapshot and recording, and unseen by detectors.
#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(deny_unknown_fields)]
pub struct PrivacyMask {
    #[serde(default)]
    pub name: String,
    #[serde(default = "enabled")]
    pub enabled: bool,
    /// Corners, as x and y in fractions of the picture. They follow the scene when mirror,
    /// flip, rotation or window change, and so may come to lie outside the picture.
    pub points: Vec<[f64; 2]>,
}

fn enabled() -> bool {
    true
}

impl PrivacySettings {
    pub(crate) fn hidden(&self) -> Vec<Vec<Point>> {
        if self.blank {
            return vec![vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]];
        }
        self.masks.iter().filter(|mask| mask.enabled).map(|mask| mask.points.clone()).collect()
    }
}

impl Section for PrivacySettings {
    fn describe(&self, context: &Context<'_>, limits: &mut Limits<'_>) {
        limits.switch("blank");
        limits.items("masks", 0..=32);
        limits.text("masks[].name", 64);
        limits.switch("masks[].enabled");
        polygons::describe("masks[].points", context, limits);
    }

    fn follow_view(&mut self, before: &Self, from: &View, to: &View) {
        let existing: Vec<_> = before.masks.iter().map(|mask| &mask.points).collect();
        polygons::follow(self.masks.iter_mut().map(|mask| &mut mask.points), &existing, from, to);
    }
}
