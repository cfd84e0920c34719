//! Where the infrared pixels are, and what to make of them.

use tapetum_frame::{InfraredResponse, InfraredSite};

/// How to read an RGB-IR frame.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct RgbIr {
    pub site: InfraredSite,
    pub response: InfraredResponse,
    /// Uses all the light, and not only the visible.
    pub monochrome: bool,
    /// Hot pixels must be mended before they are mixed into their neighbours.
    pub defect_correction: bool,
}

impl RgbIr {
    /// In colour, with defects mended.
    pub fn new(site: InfraredSite, response: InfraredResponse) -> Self {
        Self { site, response, monochrome: false, defect_correction: true }
    }
}

/// The site of each kind of pixel in a quad.
#[derive(Clone, Copy)]
pub(crate) struct Tile {
    pub(crate) infrared: usize,
    pub(super) red: usize,
    pub(super) green: usize,
    pub(super) blue: usize,
}

impl Tile {
    pub(super) fn new(site: InfraredSite) -> Self {
        let infrared = site.index();
        Self { infrared, red: infrared ^ 1, green: infrared ^ 3, blue: infrared ^ 2 }
    }
}
