//! The extension units of a USB camera: the controls that are its vendor's own.

use std::{
    fs,
    os::unix::fs::MetadataExt,
    path::{Path, PathBuf},
};

use crate::{
    device::{Device, Error},
    kernel::{abi::*, calls},
};

/// What a camera says of itself. The kernel holds a copy, so reading it sends nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct UsbCamera {
    node: PathBuf,
    vendor: u16,
    /// Each extension unit's GUID and id.
    units: Vec<(String, u8)>,
}

impl UsbCamera {
    /// `None` unless the video node belongs to a USB device.
    pub fn behind(node: &Path) -> Option<Self> {
        let number = fs::metadata(node).ok()?.rdev();
        let (major, minor) = (libc::major(number), libc::minor(number));
        let interface = PathBuf::from(format!("/sys/dev/char/{major}:{minor}/device"));
        let index = fs::read_to_string(interface.join("bInterfaceNumber")).ok()?;
        let descriptors = fs::read(interface.join("../descriptors")).ok()?;
        Self::parse(node, &descriptors, u8::from_str_radix(index.trim(), 16).ok()?)
    }

    fn parse(node: &Path, descriptors: &[u8], control_interface: u8) -> Option<Self> {
        let vendor = u16::from_le_bytes(*descriptors.get(8..)?.first_chunk()?);
        let (mut rest, mut is_ours, mut units) = (descriptors, false, Vec::new());
        while let Some((descriptor, after)) = rest.split_at_checked(next_length(rest)) {
            match *descriptor {
                [_, USB_DT_INTERFACE, number, ..] => is_ours = number == control_interface,
                [_, USB_DT_CS_INTERFACE, UVC_VC_EXTENSION_UNIT, id, ref guid @ ..] if is_ours => {
                    units.extend(guid.first_chunk().map(|guid| (guid_text(guid), id)));
                }
                _ => {}
            }
            rest = after;
        }
        Some(Self { node: node.to_owned(), vendor, units })
    }

    pub fn vendor(&self) -> u16 {
        self.vendor
    }

    /// The GUID of each extension unit, in lower case as `lsusb -v` shows it.
    pub fn units(&self) -> impl Iterator<Item = &str> {
        self.units.iter().map(|(guid, _)| guid.as_str())
    }

    /// Opens one control of the unit with this GUID, and asks the device for its length.
    pub fn control(&self, guid: &str, selector: u8) -> Result<ExtensionControl, Error> {
        let Some(&(_, unit)) = self.units.iter().find(|unit| unit.0.eq_ignore_ascii_case(guid))
        else {
            let units = self.units().collect::<Vec<_>>().join(", ");
            let units = if units.is_empty() { "none" } else { &units };
            let problem = format!("it has no extension unit {guid}; it has {units}");
            return Err(Error::new(&self.node, problem));
        };
        let device = Device::open(&self.node)?;
        let mut control = ExtensionControl { device, unit, selector, length: 0 };
        let mut length = [0; 2];
        control.query(UVC_GET_LEN, &mut length)?;
        control.length = u16::from_le_bytes(length).into();
        Ok(control)
    }
}

/// One control, whose messages have a fixed length. Each call is a transfer on the bus.
#[derive(Debug)]
pub struct ExtensionControl {
    device: Device,
    unit: u8,
    selector: u8,
    length: usize,
}

impl ExtensionControl {
    pub fn length(&self) -> usize {
        self.length
    }

    /// Sends the message, filled up with zeros.
    pub fn set(&self, message: &[u8]) -> Result<(), Error> {
        let mut bytes = message.to_vec();
        bytes.resize(self.length.max(message.len()), 0);
        self.query(UVC_SET_CUR, &mut bytes)
    }

    pub fn get(&self) -> Result<Vec<u8>, Error> {
        let mut bytes = vec![0; self.length];
        self.query(UVC_GET_CUR, &mut bytes).map(|()| bytes)
    }

    fn query(&self, request: u8, bytes: &mut [u8]) -> Result<(), Error> {
        let Self { device, unit, selector, .. } = self;
        calls::extension_query(&device.file, *unit, *selector, request, bytes).map_err(|cause| {
            let control = format!("control {selector:#04x} of extension unit {unit}");
            // These two mean something else here than they do for a video node.
            match cause.raw_os_error() {
                Some(libc::ENOENT) => Error::new(&device.path, format!("it has no {control}")),
                Some(libc::EPIPE) => Error::new(&device.path, format!("{control} refused")),
                _ => device.failed(&control, &cause),
            }
        })
    }
}

/// A length too short to be a descriptor's ends the list.
fn next_length(descriptors: &[u8]) -> usize {
    descriptors.first().filter(|&&length| length >= 2).map_or(usize::MAX, |&length| length.into())
}

/// The first three groups are stored with their low byte first.
fn guid_text(bytes: &[u8; 16]) -> String {
    let groups: [&[usize]; 5] =
        [&[3, 2, 1, 0], &[5, 4], &[7, 6], &[8, 9], &[10, 11, 12, 13, 14, 15]];
    let text = |group: &[usize]| group.iter().map(|&at| format!("{:02x}", bytes[at])).collect();
    groups.map::<_, String>(text).join("-")
}

#[cfg(test)]
mod tests {
    use super::*;

    /// A device, its control interface with a unit whose GUID is stored as Leopard Imaging's
    /// firmware stores it, and a streaming interface, where subtype 6 is an MJPEG format.
    fn descriptors() -> Vec<u8> {
        let guid = 0xe121e378_acc8_a540_8ac9_75a2a02c74fb_u128.to_be_bytes();
        let parts: [&[u8]; 8] = [
            &[18, 1, 0, 3, 0xEF, 2, 1, 9, 0x0B, 0x2A, 0xCB, 0, 0, 0, 1, 2, 3, 1],
            &[9, 4, 0, 0, 1, 14, 1, 0, 0],
            &[28, 0x24, 6, 3],
            &guid,
            &[1, 1, 2, 3, 0xFF, 0xFF, 0, 0],
            &[9, 4, 1, 0, 1, 14, 2, 0, 0],
            &[20, 0x24, 6, 1],
            &[7; 16],
        ];
        parts.concat()
    }

    #[test]
    fn units_are_named_as_their_vendor_writes_them() {
        let camera = UsbCamera::parse(Path::new("video"), &descriptors(), 0).unwrap();
        assert_eq!(camera.vendor(), 0x2A0B);
        assert_eq!(camera.units, [("78e321e1-c8ac-40a5-8ac9-75a2a02c74fb".to_owned(), 3)]);
    }

    #[test]
    fn broken_descriptors_end_the_list() {
        let units =
            |bytes: &[u8]| UsbCamera::parse(Path::new(""), bytes, 0).map_or(0, |c| c.units.len());
        for end in 0..descriptors().len() {
            assert_eq!(units(&descriptors()[..end]), usize::from(end >= 55));
        }
        for length in [0, 1, 4, 19, 255] {
            let mut bytes = descriptors();
            bytes[27] = length;
            assert_eq!(units(&bytes), 0);
        }
    }
}
