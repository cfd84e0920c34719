//! `tamper`: alarms for a camera that is covered, defocused or turned away.

use serde::{Deserialize, Serialize};
use tapetum_media::TamperRules;
use utoipa::ToSchema;

use super::{Context, Limits, Section};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct TamperSettings {
    /// Turning it off and on makes the present view the normal one.
    pub enabled: bool,
    /// From 0 to 1; more raises the alarm when less of the view is spoilt.
    pub(crate) sensitivity: f32,
    /// How long tampering must last before it is reported.
    pub(crate) delay_s: u32,
    /// After this long, a moved or defocused view is taken as the new normal and the alarm ends.
    pub(crate) accept_after_s: u32,
}

impl Default for TamperSettings {
    fn default() -> Self {
        let TamperRules { sensitivity, delay_s, accept_after_s } = TamperRules::default();
        Self {
            enabled: true,
            sensitivity,
            delay_s: delay_s as u32,
            accept_after_s: accept_after_s as u32,
        }
    }
}

impl TamperSettings {
    pub(crate) fn rules(&self) -> Option<TamperRules> {
        self.enabled.then_some(TamperRules {
            sensitivity: self.sensitivity,
            delay_s: self.delay_s as f32,
            accept_after_s: self.accept_after_s as f32,
        })
    }
}

impl Section for TamperSettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        limits.switch("enabled");
        limits.range("sensitivity", 0..=1);
        limits.range("delay_s", 1..=600);
        limits.range("accept_after_s", 10..=86_400);
    }
}
