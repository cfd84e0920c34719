//! V4L2, the media controller, USB extension units, i2c-dev, GPIO and raw files.

mod controls;
mod convert;
mod device;
mod gpio;
mod i2c;
mod kernel;
mod media;
mod pixel_format;
mod raw_file;
mod stream;
mod usb;
mod video;

pub use controls::{Control, ControlRange, Controls};
pub use convert::{Converter, Undecodable};
pub use device::{Error, nodes};
pub use gpio::OutputLine;
pub use i2c::I2cBus;
pub use media::{BusFormat, Pipeline};
pub use pixel_format::{PixelFormat, Samples};
pub use raw_file::{RawFile, RawFileError};
pub use stream::{Buffer, Stream};
pub use usb::{ExtensionControl, UsbCamera};
pub use video::{VideoFormat, VideoNode};
