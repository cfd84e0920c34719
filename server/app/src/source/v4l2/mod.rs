//! `v4l2:`, and the choice among the ways in which a sensor can be attached.

mod camera;
mod camera_controls;
mod driver_exposure;
mod kernel_driver;
mod power;
mod receiver;

use anyhow::{Context, bail};
use tapetum_capture::{Control, Controls, I2cBus, Pipeline, PixelFormat, VideoNode};
use tapetum_chip::ADDRESSES;

pub(crate) use self::power::Power;
use self::{camera::Camera, kernel_driver::KernelDriver, receiver::RawReceiver};
use super::{Opener, SharedBus, driven::Driven, open::Opened};
use crate::config::source::SourceConfig;

pub(super) fn open(name: &str, opener: &Opener) -> anyhow::Result<Opened> {
    let (config, node) = (&opener.config, VideoNode::open(name)?);
    let pixels = config.pixel_format.map(|format| format.0);
    let pipeline = Pipeline::find(node.path(), config.media_entity.as_deref())?;
    if !gives_raw_frames(&node, pipeline.as_ref(), config)? {
        return Ok(Opened::Other(Box::new(Camera::open(node, pixels, config.size)?)));
    }
    // Older receivers offer their sensor's controls on the video node.
    let subdevice = config.subdevice.clone().or_else(|| pipeline.as_ref()?.sensor_node());
    let controls = Controls::open(subdevice.as_deref().unwrap_or(node.path()))?;
    let receiver =
        RawReceiver::new(node, pipeline, pixels, Power::up(config, opener.board.extclk_hz)?);

    let Some(path) = &config.i2c else {
        return Ok(Opened::Other(Box::new(KernelDriver::new(receiver, controls, None, opener))));
    };
    let i2c = I2cBus::open(path)?;
    let claimed = is_claimed(&i2c, config)?;
    let bus = SharedBus::new(i2c, opener.i2c_errors.clone());
    match (claimed, config.force_i2c, controls.is_writable(Control::ExposureRows)) {
        // A driver without controls is there only to make the receiver stream.
        (false, ..) | (true, true, false) => {
            let driven = Driven::open(bus, Box::new(receiver), opener.board.clone());
            Ok(Opened::Driven(Box::new(driven.with_context(|| path.display().to_string())?)))
        }
        (true, forced, true) => {
            let bus = forced.then_some(bus);
            Ok(Opened::Other(Box::new(KernelDriver::new(receiver, controls, bus, opener))))
        }
        (true, false, false) => bail!(
            "{}: a kernel driver owns the sensor, and no exposure control of it was found; name \
             its node as source.subdevice, or set source.force_i2c = true to drive the sensor anyway",
            path.display()
        ),
    }
}

fn is_claimed(i2c: &I2cBus, config: &SourceConfig) -> anyhow::Result<bool> {
    let addresses = config.i2c_address.as_ref().map_or(&ADDRESSES[..], std::slice::from_ref);
    addresses.iter().try_fold(false, |claimed, &address| Ok(claimed | i2c.is_claimed(address)?))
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

pub(crate) fn list_formats(formats: &[PixelFormat]) -> String {
    formats.iter().map(ToString::to_string).collect::<Vec<_>>().join(" ")
}
