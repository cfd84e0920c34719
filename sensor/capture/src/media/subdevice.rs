//! The pads of one sub-device: their formats, rectangles and inner routes.

use std::{fs, os::unix::fs::MetadataExt, path::PathBuf};

use super::{BusFormat, graph::Entity};
use crate::{
    device::{Device, Error, nodes},
    kernel::{abi::*, calls},
};

pub(super) struct Subdevice(Device);

impl Subdevice {
    pub(super) fn node_of(entity: &Entity) -> Option<PathBuf> {
        let is_its =
            |node: &PathBuf| fs::metadata(node).is_ok_and(|is| is.rdev() == entity.device_number);
        nodes("v4l-subdev").into_iter().find(is_its)
    }

    /// `None` for a video node, and for a sub-device without a node.
    pub(super) fn open(entity: &Entity) -> Result<Option<Self>, Error> {
        Self::node_of(entity).map(|node| Device::open(&node).map(Self)).transpose()
    }

    pub(super) fn format(&self, pad: u16) -> Option<BusFormat> {
        let found = self.0.call(&VIDIOC_SUBDEV_G_FMT, active(pad, BusFormat::default()));
        found.ok().map(bus_format)
    }

    /// `None` if the pad is not ours to set: the receiver has made it read-only, and sets it
    /// from the video node's format, or it has no format at all.
    pub(super) fn set_format(
        &self,
        pad: u16,
        wanted: BusFormat,
    ) -> Result<Option<BusFormat>, Error> {
        match calls::call(&self.0.file, &VIDIOC_SUBDEV_S_FMT, active(pad, wanted)) {
            Ok(taken) => Ok(Some(bus_format(taken))),
            Err(cause) if cause.raw_os_error() == Some(libc::EPERM) => Ok(None),
            Err(cause) if cause.raw_os_error() == Some(libc::ENOTTY) => Ok(self.format(pad)),
            Err(cause) => Err(self.0.failed(VIDIOC_SUBDEV_S_FMT.name, &cause)),
        }
    }

    pub(super) fn codes(&self, pad: u16) -> Vec<u32> {
        let (pad, which) = (pad.into(), V4L2_SUBDEV_FORMAT_ACTIVE);
        let nth = |index| {
            let query = v4l2_subdev_mbus_code_enum { pad, index, which, ..Zeroed::ZERO };
            Some(self.0.call(&VIDIOC_SUBDEV_ENUM_MBUS_CODE, query).ok()?.code)
        };
        (0..256).map_while(nth).collect()
    }

    /// Opens a pad's rectangles to the whole picture, since a new format may only shrink them.
    /// Most pads have none, so a refusal says nothing; the size that comes out does.
    pub(super) fn select_all(&self, pad: u16, BusFormat { width, height, .. }: BusFormat) {
        let (pad, which) = (pad.into(), V4L2_SUBDEV_FORMAT_ACTIVE);
        let r = v4l2_rect { left: 0, top: 0, width, height };
        for target in [V4L2_SEL_TGT_CROP, V4L2_SEL_TGT_COMPOSE] {
            let whole = v4l2_subdev_selection { which, pad, target, r, ..Zeroed::ZERO };
            let _ = self.0.call(&VIDIOC_SUBDEV_S_SELECTION, whole);
        }
    }

    /// The active routes, as sink and source pads. Most kernels keep them to themselves.
    pub(super) fn routing(&self) -> Option<Vec<(u16, u16)>> {
        let routes = calls::routes_of(&self.0.file).ok()?;
        let active = routes.iter().filter(|route| route.flags & V4L2_SUBDEV_ROUTE_FL_ACTIVE != 0);
        Some(active.map(|route| (route.sink_pad as u16, route.source_pad as u16)).collect())
    }
}

fn active(pad: u16, format: BusFormat) -> v4l2_subdev_format {
    let BusFormat { width, height, code, colorspace } = format;
    let (pad, which, field) = (pad.into(), V4L2_SUBDEV_FORMAT_ACTIVE, V4L2_FIELD_NONE);
    v4l2_subdev_format { which, pad, width, height, code, field, colorspace, ..Zeroed::ZERO }
}

fn bus_format(format: v4l2_subdev_format) -> BusFormat {
    let v4l2_subdev_format { width, height, code, colorspace, .. } = format;
    BusFormat { width, height, code, colorspace }
}
