//! How much each zone counts in each metering mode.

use tapetum_frame::{ZONE_COLUMNS, ZONE_ROWS};

use crate::{Metering, Region};

const SPOT: Region = Region { left: 0.44, top: 0.4, right: 0.56, bottom: 0.6 };

/// `brightness` is the zone's level over that of the whole frame.
pub(super) fn weight(metering: Metering, zone: usize, brightness: f32) -> f32 {
    let (width, height) = (1.0 / ZONE_COLUMNS as f32, 1.0 / ZONE_ROWS as f32);
    let (left, top) = ((zone % ZONE_COLUMNS) as f32 * width, (zone / ZONE_COLUMNS) as f32 * height);
    let centred = || {
        let distance = (left + width / 2.0 - 0.5).hypot(top + height / 2.0 - 0.5);
        0.1 + (-(distance / 0.28).powi(2)).exp()
    };
    let inside = |region: Region| {
        let across = region.right.min(left + width) - region.left.max(left);
        let down = region.bottom.min(top + height) - region.top.max(top);
        // A region too small to cover anything meters the whole frame.
        across.max(0.0) * down.max(0.0) + 1e-12
    };
    match metering {
        Metering::Average | Metering::Highlight => 1.0,
        Metering::Centre => centred(),
        Metering::Spot => inside(SPOT),
        Metering::Region(region) => inside(region),
        Metering::Backlight => centred() / (0.1 + brightness * brightness),
    }
}
