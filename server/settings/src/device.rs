//! `device`: what people call this camera.

use serde::{Deserialize, Serialize};
use tapetum_base::Invalid;
use utoipa::ToSchema;

use super::{Context, Limits, Section};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct DeviceSettings {
    /// Shown in the panel, the overlay, ONVIF, mDNS and Home Assistant.
    pub name: String,
    pub location: String,
}

impl Default for DeviceSettings {
    fn default() -> Self {
        Self { name: "Tapetum".into(), location: String::new() }
    }
}

impl Section for DeviceSettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        limits.text("name", 64);
        limits.text("location", 64);
    }

    fn check(&self, _: &Context<'_>) -> Result<(), Invalid> {
        if self.name.trim().is_empty() {
            return Err(Invalid::new("device.name", &self.name, "must not be empty"));
        }
        Ok(())
    }
}
