//! `white_balance`: the colour of the light.

use serde::{Deserialize, Serialize};
use strum::VariantArray;
use tapetum_control::WhiteBalance;
use utoipa::ToSchema;

use super::{Context, Limits, Section};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct WhiteBalanceSettings {
    pub mode: WhiteBalanceMode,
    /// In `temperature` mode.
    pub temperature_k: u32,
    /// In `temperature` mode, from -1 to 1; more corrects greener light.
    pub(crate) tint: f32,
    /// In `manual` mode, with green at 1.
    pub red_gain: f32,
    /// In `manual` mode, with green at 1.
    pub blue_gain: f32,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize, ToSchema, VariantArray)]
#[serde(rename_all = "snake_case")]
pub enum WhiteBalanceMode {
    Auto,
    Incandescent,
    Fluorescent,
    Daylight,
    Cloudy,
    Shade,
    Temperature,
    Manual,
}

impl Default for WhiteBalanceSettings {
    fn default() -> Self {
        Self {
            mode: WhiteBalanceMode::Auto,
            temperature_k: 5000,
            tint: 0.0,
            red_gain: 1.5,
            blue_gain: 1.8,
        }
    }
}

impl WhiteBalanceSettings {
    pub(crate) fn policy(&self) -> WhiteBalance {
        let (kelvin, tint) = match self.mode {
            WhiteBalanceMode::Auto => return WhiteBalance::Auto,
            WhiteBalanceMode::Manual => {
                return WhiteBalance::Gains { red: self.red_gain, blue: self.blue_gain };
            }
            WhiteBalanceMode::Incandescent => (2850.0, 0.0),
            WhiteBalanceMode::Fluorescent => (4000.0, 0.4),
            WhiteBalanceMode::Daylight => (5300.0, 0.0),
            WhiteBalanceMode::Cloudy => (6500.0, 0.0),
            WhiteBalanceMode::Shade => (7500.0, 0.0),
            WhiteBalanceMode::Temperature => (self.temperature_k as f32, self.tint),
        };
        WhiteBalance::Temperature { kelvin, tint }
    }
}

impl Section for WhiteBalanceSettings {
    fn describe(&self, context: &Context<'_>, limits: &mut Limits<'_>) {
        use WhiteBalanceMode::*;
        let modes: &[_] = match context.source.is_raw() {
            true => WhiteBalanceMode::VARIANTS,
            false => &[Auto, Temperature],
        };
        limits.choices("mode", modes);
        limits.range("temperature_k", 2000..=12_000);
        limits.range("tint", -1..=1);
        limits.range("red_gain", 0.25..=8.0);
        limits.range("blue_gain", 0.25..=8.0);
        for name in ["mode", "temperature_k", "tint", "red_gain", "blue_gain"] {
            if let Some(reason) = context.source.lacks(&format!("white_balance.{name}")) {
                limits.unavailable(name, reason);
            }
        }
    }
}
