//! The bridges that are recognised without being configured.

use tapetum_capture::UsbCamera;

use crate::config::usb_bridge::UsbBridgeConfig;

pub(super) struct Known {
    pub(super) name: &'static str,
    vendor: u16,
    /// As an owner would write it under `[source.usb_bridge]`.
    protocol: &'static str,
    /// Asks the module what its frames hold. `None` if it does not say.
    pub(super) content: fn(&UsbCamera, &UsbBridgeConfig) -> Option<Content>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Content {
    Raw { bits: u8 },
    Pictures,
}

const KNOWN: [Known; 1] = [Known {
    name: "Leopard Imaging",
    vendor: 0x2A0B,
    protocol: r#"
        unit = "78e321e1-c8ac-40a5-8ac9-75a2a02c74fb"
        selector = 0x0e
        write = "01 reg_hi reg_lo val_hi val_lo"
        read = "00 reg_hi reg_lo"
        reply = "_ _ _ val_hi val_lo"
    "#,
    content: leopard_content,
}];

impl Known {
    /// From the descriptors alone: both the vendor and the extension unit must match.
    pub(super) fn find(camera: &UsbCamera) -> Option<(&'static Self, UsbBridgeConfig)> {
        KNOWN.iter().filter(|known| known.vendor == camera.vendor()).find_map(|known| {
            let protocol = known.protocol();
            camera.units().any(|unit| unit == protocol.unit).then_some((known, protocol))
        })
    }

    fn protocol(&self) -> UsbBridgeConfig {
        toml::from_str(self.protocol).expect("a test reads every entry")
    }
}

/// Newer firmware gives the kind of frame in the top four bits of its hardware revision.
fn leopard_content(camera: &UsbCamera, protocol: &UsbBridgeConfig) -> Option<Content> {
    const REVISIONS: u8 = 0x07;
    let revisions = camera.control(&protocol.unit, REVISIONS).ok()?.get().ok()?;
    match revisions.get(1)? >> 4 {
        1 => Some(Content::Raw { bits: 8 }),
        2 => Some(Content::Raw { bits: 10 }),
        3 => Some(Content::Raw { bits: 12 }),
        // YUV, two sensors in one frame, and JPEG.
        4..=6 => Some(Content::Pictures),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_entry_would_pass_as_configuration() {
        for known in &KNOWN {
            let protocol = known.protocol();
            protocol.check().unwrap();
            assert_eq!(protocol.unit, protocol.unit.to_lowercase());
        }
    }
}
