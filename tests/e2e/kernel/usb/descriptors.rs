//! A high-speed UVC 1.1 camera with one extension unit, and YUYV over a bulk endpoint.

/// Leopard Imaging's, in the order of its bytes in their firmware.
const UNIT_GUID: u128 = 0xe121e378_acc8_a540_8ac9_75a2a02c74fb;
const YUY2_GUID: u128 = 0x59555932_0000_1000_8000_00aa00389b71;
const CLASS: u8 = 0x24;
const ENDPOINT: u8 = 0x83;
const CAMERA: u8 = 1;
const OUTPUT: u8 = 9;
/// In tenths of a microsecond. As on real modules, it is not the sensor's true rate.
const FRAME_INTERVAL: u32 = 333_333;
pub(super) const PAYLOAD_BYTES: usize = 16384;

/// Puts the length in front.
fn descriptor(parts: &[&[u8]]) -> Vec<u8> {
    let body = parts.concat();
    [&[body.len() as u8 + 1], &body[..]].concat()
}

fn total(header_bytes: usize, rest: &[u8]) -> [u8; 2] {
    ((header_bytes + rest.len()) as u16).to_le_bytes()
}

fn frame_bytes([width, height]: [u16; 2]) -> u32 {
    u32::from(width) * u32::from(height) * 2
}

pub(super) fn device(vendor: u16) -> Vec<u8> {
    descriptor(&[&[1, 0, 2, 0xEF, 2, 1, 64], &vendor.to_le_bytes(), &[1, 0, 0, 0, 0, 0, 0, 1]])
}

pub(super) fn configuration(unit: u8, sizes: &[[u16; 2]]) -> Vec<u8> {
    let association = descriptor(&[&[11, 0, 2, 14, 3, 0, 0]]);
    let rest = [association, control_interface(unit), streaming_interface(sizes)].concat();
    [descriptor(&[&[2], &total(9, &rest), &[2, 1, 0, 0x80, 250]]), rest].concat()
}

fn control_interface(unit: u8) -> Vec<u8> {
    let units = [
        descriptor(&[&[CLASS, 2, CAMERA, 0x01, 0x02], &[0; 8], &[3, 0, 0, 0]]),
        descriptor(&[
            &[CLASS, 6, unit],
            &UNIT_GUID.to_be_bytes(),
            &[16, 1, CAMERA, 2, 255, 255, 0],
        ]),
        descriptor(&[&[CLASS, 3, OUTPUT, 0x01, 0x01, 0, unit, 0]]),
    ]
    .concat();
    let header = [&[CLASS, 1, 0x10, 1][..], &total(13, &units), &[0, 0, 0, 1, 1, 1]];
    [descriptor(&[&[4, 0, 0, 0, 14, 1, 0, 0]]), descriptor(&header), units].concat()
}

fn streaming_interface(sizes: &[[u16; 2]]) -> Vec<u8> {
    let (count, interval) = (sizes.len() as u8, FRAME_INTERVAL.to_le_bytes());
    let mut format =
        descriptor(&[&[CLASS, 4, 1, count], &YUY2_GUID.to_be_bytes(), &[16, 1, 0, 0, 0, 0]]);
    for (index, &size) in (1..).zip(sizes) {
        let amounts = [240, 240, 1].map(|factor| (frame_bytes(size) * factor).to_le_bytes());
        let sides = size.map(u16::to_le_bytes);
        let head = [CLASS, 5, index, 0];
        let (sides, amounts) = (sides.as_flattened(), amounts.as_flattened());
        format.extend(descriptor(&[&head, sides, amounts, &interval, &[1], &interval]));
    }
    [
        descriptor(&[&[4, 1, 0, 1, 14, 2, 0, 0]]),
        descriptor(&[&[CLASS, 1, 1], &total(14, &format), &[ENDPOINT, 0, OUTPUT, 0, 0, 0, 1, 0]]),
        format,
        descriptor(&[&[5, ENDPOINT, 2, 0, 2, 0]]),
    ]
    .concat()
}

/// The value of the probe and commit controls.
pub(super) fn stream_parameters(frame_index: u8, size: [u16; 2]) -> Vec<u8> {
    let amounts = [frame_bytes(size), PAYLOAD_BYTES as u32].map(u32::to_le_bytes);
    let interval = FRAME_INTERVAL.to_le_bytes();
    [&[0, 0, 1, frame_index][..], &interval, &[0; 10], amounts.as_flattened(), &[0; 8]].concat()
}
