//! The three sensors, and the facts in which they differ.

use std::{fmt, ops::RangeInclusive, str::FromStr};

use tapetum_frame::SensorMode;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Model {
    Ar0230,
    Ar0130,
    Ar0141,
}

#[derive(Debug)]
pub(crate) struct Facts {
    pub extclk_hz: RangeInclusive<u32>,
    /// The address of the array's first usable pixel.
    pub origin: (u16, u16),
    pub array: (u16, u16),
    pub default_size: [u16; 2],
    /// The AR0130's is documented. The others are the shortest known to work in every mode.
    pub min_line_length: u16,
    pub min_blank_rows: u16,
    /// What the real integration time has over its count of rows: parts of a row, and clocks.
    pub integration_offset: (f64, f64),
    pub pedestal: u16,
    /// The digital gain code for 1x, and the largest code.
    pub digital_gain: (u16, u16),
    pub conversion_gain: Option<f32>,
    pub temperature_mask: u16,
    /// The temperature at which the first calibration word was taken.
    pub hot_calibration_c: Option<f32>,
}

impl Model {
    pub const ALL: [Self; 3] = [Self::Ar0230, Self::Ar0130, Self::Ar0141];

    /// The AR0141 shares its id with the AR0140, whose sequencer it runs.
    pub fn from_id(id: u16) -> Option<Self> {
        match id {
            0x0056 | 0x1056 => Some(Self::Ar0230),
            0x2402 => Some(Self::Ar0130),
            0x0051 => Some(Self::Ar0141),
            _ => None,
        }
    }

    /// Lower case, as in `emulator:ar0230`.
    pub fn name(self) -> &'static str {
        match self {
            Self::Ar0230 => "ar0230",
            Self::Ar0130 => "ar0130",
            Self::Ar0141 => "ar0141",
        }
    }

    /// Width and height of the pixels that a window may cover.
    pub fn array(self) -> (u16, u16) {
        self.facts().array
    }

    pub fn modes(self) -> &'static [SensorMode] {
        match self {
            Self::Ar0230 => &[SensorMode::Linear, SensorMode::Hdr, SensorMode::HdrAltm],
            Self::Ar0130 | Self::Ar0141 => &[SensorMode::Linear],
        }
    }

    pub(crate) fn facts(self) -> &'static Facts {
        match self {
            Self::Ar0230 => &AR0230,
            Self::Ar0130 => &AR0130,
            Self::Ar0141 => &AR0141,
        }
    }
}

const AR0230: Facts = Facts {
    extclk_hz: 6_000_000..=48_000_000,
    origin: (4, 0),
    array: (1928, 1088),
    default_size: [1920, 1080],
    min_line_length: 1118,
    min_blank_rows: 16,
    integration_offset: (0.33, 0.0),
    pedestal: 168,
    digital_gain: (0x80, 0x7FF),
    conversion_gain: Some(2.7),
    temperature_mask: 0x3FF,
    hot_calibration_c: None,
};

const AR0130: Facts = Facts {
    extclk_hz: 6_000_000..=50_000_000,
    origin: (0, 2),
    array: (1280, 960),
    default_size: [1280, 960],
    // The two editions of the datasheet say 1390 and 1430.
    min_line_length: 1430,
    min_blank_rows: 26,
    integration_offset: (0.0, -410.0),
    pedestal: 200,
    digital_gain: (0x20, 0xFF),
    conversion_gain: Some(2.82),
    temperature_mask: 0x7FF,
    hot_calibration_c: Some(70.0),
};

const AR0141: Facts = Facts {
    extclk_hz: 6_000_000..=50_000_000,
    origin: (32, 24),
    array: (1280, 800),
    default_size: [1280, 720],
    min_line_length: 1650,
    min_blank_rows: 16,
    integration_offset: (0.0, 0.0),
    pedestal: 168,
    digital_gain: (0x80, 0x7FF),
    conversion_gain: Some(2.6),
    temperature_mask: 0x3FF,
    hot_calibration_c: Some(105.0),
};

/// Other onsemi parts that answer at the same addresses.
pub(crate) fn relative_with_id(id: u16) -> Option<&'static str> {
    Some(match id {
        0x0256 => "AR0237",
        0x1256 => "AR0238",
        0x0956 => "AR0233",
        0x0A56 => "AR0234",
        0x2602 => "AR0331",
        0x2604 => "AR0330",
        0x2406 => "AR0134",
        _ => return None,
    })
}

impl fmt::Display for Model {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.name().to_ascii_uppercase())
    }
}

impl FromStr for Model {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        Self::ALL
            .into_iter()
            .find(|model| model.name().eq_ignore_ascii_case(text.trim()))
            .ok_or_else(|| format!("{text:?} is not a known sensor; use ar0230, ar0130 or ar0141"))
    }
}
