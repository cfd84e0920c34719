//! A USB module whose bridge passes on raw frames and register accesses, so that we drive its
//! sensor as any other.

mod bridge;
mod firmware_setup;
mod frame_rate;
mod known;
mod receiver;

use anyhow::Context;
use embedded_hal::i2c::I2c;
use tapetum_capture::{UsbCamera, VideoNode};
use tapetum_chip::{ADDRESSES, Board, Bus, Model, Register, Window};

use self::{
    bridge::Bridge,
    firmware_setup::FirmwareSetup,
    known::{Content, Known},
    receiver::{UsbReceiver, list_sizes},
};
use crate::{Driven, Opener, SharedBus};

/// The width of the sensors' parallel port.
const USUAL_BITS: u8 = 12;
const EMBEDDED_ROWS: u32 = 4;

pub(super) struct RawModule {
    bridge: Bridge,
    bits: u8,
}

/// The maker of a module that is recognised unconfigured. Nothing is sent to the device.
pub fn known_usb_module(node: &VideoNode) -> Option<&'static str> {
    Known::find(&UsbCamera::behind(node.path())?).map(|(known, _)| known.name)
}

impl RawModule {
    /// What a control does is its vendor's secret, so only a known or configured one is used.
    pub(super) fn find(node: &VideoNode, opener: &Opener) -> anyhow::Result<Option<Self>> {
        let (config, camera) = (&opener.config, UsbCamera::behind(node.path()));
        if let Some(protocol) = &config.usb_bridge {
            let camera = camera.with_context(|| {
                format!("{} is no USB camera; leave out source.usb_bridge", node.path().display())
            })?;
            let bridge = Bridge::open(&camera, protocol.clone())?;
            return Ok(Some(Self { bridge, bits: USUAL_BITS }));
        }
        let way_is_chosen =
            config.pixel_format.is_some() || config.i2c.is_some() || config.subdevice.is_some();
        let Some(camera) = camera.filter(|_| !way_is_chosen) else { return Ok(None) };
        let Some((known, protocol)) = Known::find(&camera) else { return Ok(None) };
        Ok(match (known.content)(&camera, &protocol) {
            Some(Content::Raw { bits }) => {
                Some(Self { bridge: Bridge::open(&camera, protocol)?, bits })
            }
            Some(Content::Pictures) => None,
            // A module with an ISP passes register accesses on to that, and not to the sensor.
            None => Bridge::open(&camera, protocol).ok().and_then(|mut bridge| {
                find_sensor(&mut bridge, &opener.board).map(|_| Self { bridge, bits: USUAL_BITS })
            }),
        })
    }

    pub(super) fn drive(mut self, node: VideoNode, opener: &Opener) -> anyhow::Result<Driven> {
        let config = &opener.config;
        let bits = config.data_lines.unwrap_or(self.bits);
        let receiver = UsbReceiver::open(node, config.pixel_format.map(|label| label.0), bits)?;
        let mut board = Board { data_lines: Some(bits), ..opener.board.clone() };
        // Without a known sensor, the driver says what it found instead.
        if let Some((address, model)) = find_sensor(&mut self.bridge, &board) {
            let bus = Bus::new(&mut self.bridge, address);
            board = FirmwareSetup { bus, model }.complete(config, board)?;
            board.address = Some(address);
            if board.size.is_none() {
                board.size = Some(best_window(&receiver.sizes(), model, &board)?);
            }
            tracing::info!(
                "a USB module with an {model}: {bits} bits, EXTCLK {} Hz, pixel clock up to {} Hz",
                board.extclk_hz,
                board.max_pixel_clock_hz
            );
        }
        let bus = SharedBus::new(self.bridge, opener.i2c_errors.clone());
        Driven::open(bus, Box::new(receiver), board, opener.clock.clone()).context(
            "through the USB bridge (for the module's own pictures, set source.pixel_format = \"YUYV\")",
        )
    }
}

fn find_sensor(i2c: &mut impl I2c, board: &Board) -> Option<(u8, Model)> {
    let addresses = board.address.as_ref().map_or(&ADDRESSES[..], std::slice::from_ref);
    addresses.iter().find_map(|&address| {
        let id = Bus::new(&mut *i2c, address).read(Register::CHIP_ID).ok()?;
        Some((address, board.model.or(Model::from_id(id))?))
    })
}

/// Of the windows that fill one of the module's frames, the sensor's usual or else the largest.
fn best_window(frames: &[[u32; 2]], model: Model, board: &Board) -> anyhow::Result<[u16; 2]> {
    let extra_rows = if board.embedded_rows { EMBEDDED_ROWS } else { 0 };
    let ((columns, rows), usual) = (model.array(), board.usual_window(model));
    let side = |length: u32, most| {
        u16::try_from(length)
            .ok()
            .filter(|side| side % 4 == 0 && (Window::MIN_SIDE..=most).contains(side))
    };
    let window = |&[width, height]: &[u32; 2]| {
        Some([side(width, columns)?, side(height.checked_sub(extra_rows)?, rows)?])
    };
    let merit = |&[width, height]: &[u16; 2]| {
        ((width, height) == (usual.width, usual.height), u32::from(width) * u32::from(height))
    };
    frames.iter().filter_map(window).max_by_key(merit).with_context(|| {
        format!(
            "no window of the {model} fills one of the module's frames ({})",
            list_sizes(frames)
        )
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_window_is_one_that_both_the_sensor_and_the_module_have() {
        let best = |frames: &[[u32; 2]], model, embedded_rows| {
            best_window(frames, model, &Board { embedded_rows, ..Board::default() }).ok()
        };
        let frames = [[1928, 1088], [1920, 1080], [1280, 724], [1282, 960], [64, 2]];
        assert_eq!(best(&frames, Model::Ar0230, false), Some([1920, 1080]));
        assert_eq!(best(&frames, Model::Ar0130, false), Some([1280, 724]));
        assert_eq!(best(&frames, Model::Ar0141, true), Some([1280, 720]));
        assert_eq!(best(&frames[..2], Model::Ar0141, false), None);
    }
}
