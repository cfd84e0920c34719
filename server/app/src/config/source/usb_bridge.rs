//! `source.usb_bridge`: how a USB module's bridge passes register accesses on to its sensor.

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(deny_unknown_fields)]
pub(crate) struct UsbBridgeConfig {}

impl UsbBridgeConfig {
    pub(super) fn check(&self) -> anyhow::Result<()> {
        Ok(())
    }
}
