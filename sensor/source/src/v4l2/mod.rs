//! `v4l2:`, and the choice among the ways in which a sensor can be attached.

mod device_controls;
mod driver_exposure;
mod kernel_driver;
mod owner;
mod picture_device;
mod power;
mod receiver;
mod usb;

use anyhow::{Context, bail};
use tapetum_capture::{Control, Controls, I2cBus, Pipeline, PixelFormat, VideoNode};
use tapetum_chip::Board;

use self::{
    kernel_driver::KernelDriver, owner::Owner, picture_device::PictureDevice,
    receiver::RawReceiver, usb::RawModule,
};
pub use self::{power::Power, receiver::list_formats, usb::known_usb_module};
use super::{Opened, Opener, SharedBus, driven::Driven};
use crate::config::SourceConfig;

pub(super) fn open(name: &str, opener: &Opener) -> anyhow::Result<Opened> {
    let (config, node) = (&opener.config, VideoNode::open(name)?);
    if let Some(module) = RawModule::find(&node, opener)? {
        return Ok(Opened::Driven(Box::new(module.drive(node, opener)?)));
    }
    let pixels = config.pixel_format.map(|format| format.0);
    let pipeline = Pipeline::find(node.path(), config.media_entity.as_deref())?;
    if !gives_raw_frames(&node, pipeline.as_ref(), config)? {
        return Ok(Opened::Other(Box::new(PictureDevice::open(
            node,
            pipeline,
            pixels,
            config.size,
        )?)));
    }
    // Older receivers offer their sensor's controls on the video node.
    let subdevice = config.subdevice.clone().or_else(|| pipeline.as_ref()?.sensor_node());
    let controls = Controls::open(subdevice.as_deref().unwrap_or(node.path()))?;
    let receiver =
        RawReceiver::new(node, pipeline, pixels, Power::up(config, opener.board.extclk_hz)?);

    let Some(path) = &config.i2c else {
        return Ok(Opened::Other(Box::new(KernelDriver::new(receiver, controls, None, opener))));
    };
    let mut i2c = I2cBus::open(path)?;
    let has_exposure = controls.is_writable(Control::ExposureRows);
    let owner = Owner::find(&mut i2c, &opener.board, has_exposure)?;
    let bus = SharedBus::new(i2c, opener.i2c_errors.clone());
    let address = match (owner, config.force_i2c, has_exposure) {
        (Owner::Nobody { address }, ..) => address,
        // A driver without controls is there only to make the receiver stream.
        (Owner::Driver { .. }, true, false) => opener.board.address,
        (Owner::Driver { .. }, forced, true) => {
            let bus = forced.then_some(bus);
            return Ok(Opened::Other(Box::new(KernelDriver::new(receiver, controls, bus, opener))));
        }
        (Owner::Driver { address }, false, false) => bail!(
            "{}: a kernel driver owns address {address:#04x}, no sensor answers elsewhere, and no \
             exposure control was found; name the driver's node as source.subdevice, or set \
             source.force_i2c = true to drive the sensor anyway",
            path.display()
        ),
    };
    let driven = Driven::open(
        bus,
        Box::new(receiver),
        Board { address, ..opener.board.clone() },
        opener.clock.clone(),
    );
    Ok(Opened::Driven(Box::new(driven.with_context(|| path.display().to_string())?)))
}

/// Receivers often list formats that their sensor does not send, so the list decides last.
fn gives_raw_frames(
    node: &VideoNode,
    pipeline: Option<&Pipeline>,
    config: &SourceConfig,
) -> anyhow::Result<bool> {
    let is_raw = |format: &PixelFormat| format.samples().is_some() && *format != PixelFormat::GREY;
    let formats = node.pixel_formats();
    let sensor_is_raw = || pipeline.is_some_and(|pipeline| pipeline.sensor_format().is_some());
    Ok(match config.pixel_format {
        _ if config.i2c.is_some() || config.subdevice.is_some() => true,
        Some(format) => is_raw(&format.0),
        None if formats.iter().any(is_raw) && sensor_is_raw() => true,
        None if formats.iter().any(|format| PixelFormat::PICTURES.contains(format)) => false,
        None if formats.iter().any(is_raw) => true,
        None => bail!(
            "{} offers none of the formats that can be read (it has {}); try a gst: source",
            node.path().display(),
            list_formats(&formats)
        ),
    })
}
