//! What exposure control and white balance know about a frame.
//!
//! Levels are taken after expansion, black level and lens shading, and before white
//! balance and any gain of ours. 1.0 is the sensor's full scale.

pub const ZONE_COLUMNS: usize = 32;
pub const ZONE_ROWS: usize = 18;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Zone {
    /// Mean red, green and blue.
    pub mean: [f32; 3],
    /// The share of samples at full scale.
    pub clipped: f32,
}

/// Measured by the ISP, in the orientation of the raw frame.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Statistics {
    /// [`ZONE_COLUMNS`] by [`ZONE_ROWS`], in reading order.
    pub zones: Vec<Zone>,
    /// Counts of green levels; see [`Statistics::bin_floor`].
    pub histogram: Vec<u32>,
    /// Mean green level of equal bands of rows, top first, for finding flicker.
    pub row_means: Vec<f32>,
    /// Fine detail relative to brightness. It peaks when the lens is in focus.
    pub sharpness: f32,
}

impl Statistics {
    pub const HISTOGRAM_BINS: usize = 128;
    pub const BINS_PER_STOP: usize = 8;

    /// The lowest level in a bin. Bins are logarithmic over sixteen stops, bin 0 also takes
    /// everything darker, and `bin_floor(HISTOGRAM_BINS)` is 1.
    pub fn bin_floor(bin: usize) -> f32 {
        ((bin as f32 - Self::HISTOGRAM_BINS as f32) / Self::BINS_PER_STOP as f32).exp2()
    }
}

/// Measured by the sensor itself, before its tone mapping.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ChipStatistics {
    pub mean: f32,
    /// Each bin's upper level and its share of the pixels, ascending. Empty when only
    /// registers could be read.
    pub histogram: Vec<(f32, f32)>,
    /// Known points of the distribution: a share of pixels and the level they lie below.
    pub quantiles: Vec<(f32, f32)>,
}
