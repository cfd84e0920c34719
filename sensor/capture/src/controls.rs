//! V4L2 controls, on a video node or a sub-device.

use std::path::Path;

use crate::{
    device::{Device, Error},
    kernel::{abi::*, calls},
};

macro_rules! controls {
    ($($variant:ident = $name:ident = $id:literal,)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[repr(u32)]
        pub enum Control { $($variant = $id,)* }

        #[cfg(test)]
        pub(crate) const IDS: &[(&str, u32)] = &[$((stringify!($name), $id),)*];
    };
}

controls! {
    Brightness = V4L2_CID_BRIGHTNESS = 0x0098_0900,
    Contrast = V4L2_CID_CONTRAST = 0x0098_0901,
    Saturation = V4L2_CID_SATURATION = 0x0098_0902,
    AutoWhiteBalance = V4L2_CID_AUTO_WHITE_BALANCE = 0x0098_090C,
    ExposureRows = V4L2_CID_EXPOSURE = 0x0098_0911,
    Gain = V4L2_CID_GAIN = 0x0098_0913,
    Mirror = V4L2_CID_HFLIP = 0x0098_0914,
    Flip = V4L2_CID_VFLIP = 0x0098_0915,
    PowerLineFrequency = V4L2_CID_POWER_LINE_FREQUENCY = 0x0098_0918,
    WhiteBalanceKelvin = V4L2_CID_WHITE_BALANCE_TEMPERATURE = 0x0098_091A,
    Sharpness = V4L2_CID_SHARPNESS = 0x0098_091B,
    ExposureMode = V4L2_CID_EXPOSURE_AUTO = 0x009A_0901,
    Exposure100Us = V4L2_CID_EXPOSURE_ABSOLUTE = 0x009A_0902,
    BlankRows = V4L2_CID_VBLANK = 0x009E_0901,
    BlankColumns = V4L2_CID_HBLANK = 0x009E_0902,
    AnalogGain = V4L2_CID_ANALOGUE_GAIN = 0x009E_0903,
    PixelRate = V4L2_CID_PIXEL_RATE = 0x009F_0902,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct ControlRange {
    pub min: i64,
    pub max: i64,
    pub default: i64,
    pub writable: bool,
    wide: bool,
}

#[derive(Debug)]
pub struct Controls(Device);

impl Controls {
    pub fn open(path: &Path) -> Result<Self, Error> {
        Device::open(path).map(Self)
    }

    /// `None` if the device lacks the control. One control may move another's range.
    pub fn range(&self, control: Control) -> Option<ControlRange> {
        let query = v4l2_query_ext_ctrl { id: control as u32, ..Zeroed::ZERO };
        let found = self.0.call(&VIDIOC_QUERY_EXT_CTRL, query).ok()?;
        (found.flags & V4L2_CTRL_FLAG_DISABLED == 0).then_some(ControlRange {
            min: found.minimum,
            max: found.maximum.max(found.minimum),
            default: found.default_value,
            writable: found.flags & V4L2_CTRL_FLAG_READ_ONLY == 0 && found.maximum > found.minimum,
            wide: found.kind == V4L2_CTRL_TYPE_INTEGER64,
        })
    }

    pub fn is_writable(&self, control: Control) -> bool {
        self.range(control).is_some_and(|range| range.writable)
    }

    pub fn get(&self, control: Control) -> Option<i64> {
        let wide = self.range(control)?.wide;
        let bytes = calls::control_call(&self.0.file, &VIDIOC_G_EXT_CTRLS, control as u32, [0; 8]);
        Some(value_of(bytes.ok()?, wide))
    }

    /// Sets the nearest value that the control takes, and returns it. A control that is
    /// missing or fixed is left alone, and gives `None`.
    pub fn set(&self, control: Control, value: i64) -> Result<Option<i64>, Error> {
        let Some(range) = self.range(control).filter(|range| range.writable) else {
            return Ok(None);
        };
        let value = value.clamp(range.min, range.max);
        let bytes =
            if range.wide { value.to_ne_bytes() } else { calls::reinterpret(&(value as i32)) };
        let taken = calls::control_call(&self.0.file, &VIDIOC_S_EXT_CTRLS, control as u32, bytes);
        let taken = taken
            .map_err(|cause| self.0.failed(&format!("setting {control:?} to {value}"), &cause))?;
        Ok(Some(value_of(taken, range.wide)))
    }
}

fn value_of(bytes: [u8; 8], wide: bool) -> i64 {
    if wide { i64::from_ne_bytes(bytes) } else { calls::reinterpret::<i32, _>(&bytes).into() }
}
