//! The mosaic of the AR0141's RGB-IR part.

/// Where the infrared pixel lies in the top-left two-by-two block of a frame. Red is beside
/// it, blue above or below it, and green across the corner.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct InfraredSite {
    /// 0 or 1.
    pub column: u8,
    /// 0 or 1.
    pub row: u8,
}
