//! What differs between the three sensors, and how one is wired.

use std::str::FromStr;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Chip {
    Ar0230,
    Ar0130,
    Ar0141,
}

#[derive(Debug, thiserror::Error)]
#[error("there is no emulator for {0:?}; choose ar0230, ar0130 or ar0141")]
pub struct UnknownChip(String);

impl FromStr for Chip {
    type Err = UnknownChip;

    fn from_str(name: &str) -> Result<Self, UnknownChip> {
        match name.to_ascii_lowercase().as_str() {
            "ar0230" => Ok(Self::Ar0230),
            "ar0130" => Ok(Self::Ar0130),
            "ar0141" => Ok(Self::Ar0141),
            _ => Err(UnknownChip(name.to_owned())),
        }
    }
}

/// The colour filters that the part was ordered with.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Filters {
    Bayer,
    Mono,
    /// The AR0141's RGB-IR part.
    RgbIr,
}

/// The board under the sensor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rig {
    pub extclk_hz: u32,
    /// Seven bits: 0x10, or 0x18 with SADDR high.
    pub address: u8,
    pub filters: Filters,
}

impl Default for Rig {
    fn default() -> Self {
        Self { extclk_hz: 27_000_000, address: 0x10, filters: Filters::Bayer }
    }
}

/// The fixed properties of a part.
pub(crate) struct Part {
    /// Addressable columns and rows, with the spares that mirrored readout starts on.
    pub array: (usize, usize),
    pub min_blanking_rows: usize,
    pub lowest_gain: f32,
    pub conversion_gain: f32,
    /// Electrons at full scale and the lowest gain, from the datasheet's best signal to noise.
    pub full_well: f32,
    /// The code of a digital gain of one.
    pub unity_gain: u16,
    /// Red and blue gains that make grey of the scene's white.
    pub white_gains: [f32; 2],
    /// The matrix that corrects its colours; the filters are its inverse.
    pub correction: [[f32; 3]; 3],
}

impl Chip {
    pub(crate) fn part(self) -> &'static Part {
        match self {
            Self::Ar0230 => &Part {
                array: (1938, 1090),
                min_blanking_rows: 16,
                lowest_gain: 1.524,
                conversion_gain: 2.7,
                full_well: 12_600.0,
                unity_gain: 0x80,
                white_gains: [1.50, 1.79],
                correction: [
                    [1.914, -0.684, -0.230],
                    [-0.359, 1.453, -0.094],
                    [-0.004, -0.602, 1.605],
                ],
            },
            Self::Ar0130 => &Part {
                array: (1286, 966),
                min_blanking_rows: 26,
                lowest_gain: 1.0,
                conversion_gain: 2.8,
                full_well: 25_000.0,
                unity_gain: 0x20,
                white_gains: [1.52, 1.63],
                correction: [
                    [2.008, -0.738, -0.270],
                    [-0.289, 1.426, -0.137],
                    [0.043, -0.656, 1.613],
                ],
            },
            // Assumed: the white point of the AR0230, whose pixel it shares.
            Self::Ar0141 => &Part {
                array: (1346, 850),
                min_blanking_rows: 16,
                lowest_gain: 1.0,
                conversion_gain: 2.6,
                full_well: 12_600.0,
                unity_gain: 0x80,
                white_gains: [1.50, 1.79],
                correction: [
                    [1.500, -0.387, -0.113],
                    [-0.199, 1.156, 0.039],
                    [0.062, -0.539, 1.473],
                ],
            },
        }
    }
}
