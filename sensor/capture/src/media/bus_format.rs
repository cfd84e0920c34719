//! What passes over one link of a media graph.

use std::fmt;

use tapetum_frame::RawFormat;

use crate::{
    PixelFormat,
    pixel_format::{picture_on_bus, samples_on_bus},
};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct BusFormat {
    pub(crate) width: u32,
    pub(crate) height: u32,
    pub(crate) code: u32,
    pub(crate) colorspace: u32,
}

impl BusFormat {
    pub fn size(self) -> [u32; 2] {
        [self.width, self.height]
    }

    /// The format of a ready picture that is stored just as it arrives.
    pub fn picture(self) -> Option<PixelFormat> {
        picture_on_bus(self.code)
    }

    pub(super) fn raw(self) -> Option<RawFormat> {
        let (mosaic, bits) = samples_on_bus(self.code)?;
        Some(RawFormat { width: self.width, height: self.height, mosaic, bits, packed: false })
    }

    /// What the kernel demands of a link's two ends.
    pub(super) fn agrees_with(self, other: Self) -> bool {
        (self.size(), self.code) == (other.size(), other.code)
    }

    /// Whether the two differ in no more than the name of their colours.
    pub(super) fn has_samples_of(self, other: Self) -> bool {
        let depth = |format: Self| format.raw().map(|raw| raw.bits);
        self.size() == other.size() && depth(self).is_some() && depth(self) == depth(other)
    }
}

impl fmt::Display for BusFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.raw() {
            Some(raw) => raw.fmt(f),
            None => write!(f, "{}x{} in bus format {:#06x}", self.width, self.height, self.code),
        }
    }
}
