//! `day_night`: the infrared filter, the lamp and monochrome, and when they switch.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use strum::VariantArray;
use tapetum_base::Invalid;
use tapetum_control::DayNightPolicy;
use utoipa::ToSchema;

use super::{Context, Limits, Section};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct DayNightSettings {
    pub mode: DayNightMode,
    /// How long the light must stay past a threshold before the camera switches.
    pub(crate) dwell_s: f32,
    /// Compare with `exposure.lux` in the status, which is a rough figure.
    pub(crate) night_below_lux: f32,
    /// The camera's own lamp does not count towards this.
    pub(crate) day_above_lux: f32,
    /// The filter that blocks infrared; `auto` has it in place by day.
    pub(crate) ir_cut: DayNightSwitch,
    /// The infrared lamp; `auto` lights it at night.
    pub(crate) lamp: DayNightSwitch,
    /// `auto` takes the colour out at night.
    pub monochrome: DayNightSwitch,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum DayNightMode {
    Auto,
    Day,
    Night,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum DayNightSwitch {
    Auto,
    On,
    Off,
}

impl Default for DayNightSettings {
    fn default() -> Self {
        let policy = DayNightPolicy::default();
        Self {
            mode: DayNightMode::Auto,
            dwell_s: policy.dwell.as_secs_f32(),
            night_below_lux: policy.night_below_lux,
            day_above_lux: policy.day_above_lux,
            ir_cut: DayNightSwitch::Auto,
            lamp: DayNightSwitch::Auto,
            monochrome: DayNightSwitch::Auto,
        }
    }
}

impl DayNightSettings {
    pub(crate) fn policy(&self) -> DayNightPolicy {
        let forced =
            |switch| (switch != DayNightSwitch::Auto).then_some(switch == DayNightSwitch::On);
        DayNightPolicy {
            night: (self.mode != DayNightMode::Auto).then_some(self.mode == DayNightMode::Night),
            ir_cut: forced(self.ir_cut),
            lamp: forced(self.lamp),
            monochrome: forced(self.monochrome),
            dwell: Duration::try_from_secs_f32(self.dwell_s).unwrap_or_default(),
            night_below_lux: self.night_below_lux,
            day_above_lux: self.day_above_lux,
        }
    }
}

impl Section for DayNightSettings {
    fn describe(&self, context: &Context<'_>, limits: &mut Limits<'_>) {
        limits.variants::<DayNightMode>("mode");
        limits.range("dwell_s", 0..=3600);
        limits.range("night_below_lux", 0.1..=1000.0);
        limits.range("day_above_lux", 0.2..=2000.0);
        for name in ["ir_cut", "lamp", "monochrome"] {
            limits.variants::<DayNightSwitch>(name);
        }
        if !context.source.is_raw() {
            for name in ["dwell_s", "night_below_lux", "day_above_lux"] {
                limits.unavailable(
                    name,
                    "this source does not tell its exposure, so the light is unknown",
                );
            }
        }
    }

    fn check(&self, _: &Context<'_>) -> Result<(), Invalid> {
        if self.day_above_lux <= self.night_below_lux {
            let rule = format!(
                "must be above day_night.night_below_lux, which is {}",
                self.night_below_lux
            );
            return Err(Invalid::new("day_night.day_above_lux", &self.day_above_lux, rule));
        }
        Ok(())
    }
}
