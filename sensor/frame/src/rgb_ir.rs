//! The mosaic of the AR0141's RGB-IR part.

use std::ops::RangeInclusive;

use crate::Mosaic;

/// Where the infrared pixel lies in the top-left two-by-two block of a frame. Red is beside
/// it, blue above or below it, and green across the corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct InfraredSite {
    /// 0 or 1.
    pub column: u8,
    /// 0 or 1.
    pub row: u8,
}

impl InfraredSite {
    const ORDERS: [Mosaic; 4] = [Mosaic::Grbg, Mosaic::Rggb, Mosaic::Bggr, Mosaic::Gbrg];

    /// The place of the green beside red in a Bayer order. Monochrome gives the top left.
    pub fn in_order(order: Mosaic) -> Self {
        let index = Self::ORDERS.iter().position(|known| *known == order).unwrap_or(0) as u8;
        Self { column: index % 2, row: index / 2 }
    }

    /// The Bayer order that results from putting green in this place.
    pub fn order(self) -> Mosaic {
        Self::ORDERS[self.index()]
    }

    /// From 0 to 3, in reading order.
    pub fn index(self) -> usize {
        usize::from(self.row % 2 * 2 + self.column % 2)
    }
}

/// How much the red, green and blue pixels see of what the infrared pixel sees.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct InfraredResponse([f32; 3]);

impl InfraredResponse {
    pub const RANGE: RangeInclusive<f32> = 0.0..=2.0;

    /// `None` unless each is within [`Self::RANGE`].
    pub fn new(shares: [f32; 3]) -> Option<Self> {
        shares.iter().all(|share| Self::RANGE.contains(share)).then_some(Self(shares))
    }

    pub fn shares(self) -> [f32; 3] {
        self.0
    }
}

/// Unconfirmed, as no figures are published. Filter dyes are all nearly clear at 850 nm, which
/// suggests 1. But too little only pales the colours, while too much wipes out blue in warm light.
impl Default for InfraredResponse {
    fn default() -> Self {
        Self([0.85; 3])
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn infrared_takes_the_place_of_the_green_beside_red() {
        for order in Mosaic::BAYER {
            let site = InfraredSite::in_order(order);
            let (x, y) = (usize::from(site.column), usize::from(site.row));
            let channels = [(x + 1, y), (x + 1, y + 1), (x, y + 1)];
            assert_eq!(channels.map(|(x, y)| order.channel_at(x, y)), [0, 1, 2]);
            assert_eq!(site.order(), order);
        }
    }
}
