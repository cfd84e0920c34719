//! Choices beyond [`Setup`](crate::Setup) and [`Board`](crate::Board), whose fields are fixed for good.

use crate::Subsampling;

/// Which sides of the window are halved, and how.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Halving {
    #[default]
    Off,
    Skip,
    Bin,
    /// Half the width at the full height.
    BinColumns,
}

impl From<Subsampling> for Halving {
    fn from(subsampling: Subsampling) -> Self {
        match subsampling {
            Subsampling::Off => Self::Off,
            Subsampling::Skip => Self::Skip,
            Subsampling::Bin => Self::Bin,
        }
    }
}

impl Halving {
    /// What the width and the height are divided by.
    pub(crate) fn steps(self) -> [u16; 2] {
        match self {
            Self::Off => [1, 1],
            Self::Skip | Self::Bin => [2, 2],
            Self::BinColumns => [2, 1],
        }
    }

    pub(crate) fn bins(self) -> bool {
        matches!(self, Self::Bin | Self::BinColumns)
    }
}

/// More choices that may change while a camera runs.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Extras {
    /// Takes the place of the set-up's `subsampling`.
    pub halving: Option<Halving>,
    /// Context B's own; `None` is context A's.
    pub halving_b: Option<Halving>,
    pub fps_b: Option<f32>,
    /// With [`Trigger::Level`](crate::Trigger::Level): once the pin has started the first frame,
    /// run freely. Sensors that share the pin and EXTCLK then stay in step.
    pub synchronised_start: bool,
}

/// Pad settings, and an owner's word on what the sources leave open.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Overrides {
    /// Of the parallel data pins, from 0 (slowest) to 7.
    pub pad_slew: Option<u8>,
    /// The code for bits 1:0 of register 0x306E; 0 keeps LINE_VALID low between frames.
    pub line_valid_format: Option<u8>,
    /// A mirrored readout starts on a column of the other colour.
    pub mirror_shifts_mosaic: bool,
    /// A flipped readout starts on a row of the other colour.
    pub flip_shifts_mosaic: bool,
    /// As the board's `control_delay_frames`, where gain differs from time.
    pub gain_delay_frames: Option<u8>,
    /// How many pixel clocks fine integration may take off. Its limit is not public, so with
    /// the default of 0 exposures are whole rows.
    pub max_fine_integration: u16,
}
