//! The choices that may change while a camera runs.

use crate::Model;

/// A part of the array, in pixels from its first corner, before mirror and flip.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Window {
    pub x: u16,
    pub y: u16,
    pub width: u16,
    pub height: u16,
}

impl Window {
    pub const MIN_SIDE: u16 = 128;

    pub fn centred(model: Model, width: u16, height: u16) -> Self {
        let origin = |side: u16, whole: u16| whole.saturating_sub(side) / 4 * 2;
        Self {
            x: origin(width, model.array().0),
            y: origin(height, model.array().1),
            width,
            height,
        }
    }
}

/// Ways to halve width and height.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Subsampling {
    #[default]
    Off,
    Skip,
    Bin,
}

/// How the chip hides the seam between T1 and T2 on moving things.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum HdrMotion {
    Off,
    #[default]
    Compensation,
    /// Digital lateral overflow.
    Dlo,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum TestPattern {
    #[default]
    Off,
    /// Twelve-bit red, green and blue.
    Solid([u16; 3]),
    Bars,
    FadingBars,
    WalkingOnes,
}

/// What starts a frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Trigger {
    #[default]
    Off,
    /// Frames are made while the TRIGGER pin is high.
    Level,
    /// Each rising edge on the TRIGGER pin starts a readout.
    Slave,
}

/// On-chip tone mapping. Both values run from 0 to 1.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Altm {
    pub strength: f32,
    pub damping: f32,
}

impl Default for Altm {
    fn default() -> Self {
        Self { strength: 0.5, damping: 0.8 }
    }
}

#[derive(Clone, Debug, PartialEq)]
pub struct Setup {
    pub fps: f32,
    pub mirror: bool,
    pub flip: bool,
    /// `None` is the board's usual window.
    pub window: Option<Window>,
    /// The window of context B.
    pub window_b: Option<Window>,
    pub context_b: bool,
    pub subsampling: Subsampling,
    /// 10 (A-law) shapes linear mode and 14 and 16 shape HDR; the other modes keep 12.
    pub output_bits: u8,
    /// In HDR, take T1 and T2 as separate rows and merge them on the host.
    pub line_interleaved: bool,
    /// Keep the HDR sequencer in linear mode, so that the mode changes without a restart.
    pub combi: bool,
    pub hdr_motion: HdrMotion,
    pub adacd: bool,
    pub altm: Altm,
    pub lens_shading: bool,
    /// Used only if the board passes them on.
    pub embedded_rows: bool,
    pub on_chip_exposure: bool,
    pub test_pattern: TestPattern,
    pub trigger: Trigger,
    pub flash: bool,
}

impl Default for Setup {
    fn default() -> Self {
        Self {
            fps: 30.0,
            mirror: false,
            flip: false,
            window: None,
            window_b: None,
            context_b: false,
            subsampling: Subsampling::Off,
            output_bits: 12,
            line_interleaved: false,
            combi: false,
            hdr_motion: HdrMotion::default(),
            adacd: true,
            altm: Altm::default(),
            lens_shading: false,
            embedded_rows: true,
            on_chip_exposure: false,
            test_pattern: TestPattern::Off,
            trigger: Trigger::Off,
            flash: false,
        }
    }
}
