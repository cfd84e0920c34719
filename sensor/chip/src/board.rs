//! How a sensor is wired, and the facts about it that only its owner can supply.

use tapetum_frame::{Knee, Mosaic, SensorMode};

use crate::{Model, Preset, Window};

/// The port on which pixels leave the sensor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Interface {
    Parallel,
    /// One, two or four lanes; on the AR0130 two, three or four.
    Hispi {
        lanes: u8,
    },
}

/// Electrical and protocol choices on the HiSPi port.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Hispi {
    /// The word for register 0x31C6. The default is Packetized-SP, and on the AR0130 stands
    /// for Streaming-SP.
    pub control: u16,
    /// Lane delays, for register 0x31C0.
    pub timing: u16,
    /// The lanes' supply is 1.8 V.
    pub high_vcm: bool,
}

impl Default for Hispi {
    fn default() -> Self {
        Self { control: 0x0400, timing: 0, high_vcm: false }
    }
}

impl Hispi {
    pub(crate) fn has_own_control(&self) -> bool {
        self.control != Self::default().control
    }
}

/// The owner's register presets.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Presets {
    pub linear: Option<Preset>,
    pub hdr: Option<Preset>,
    /// Falls back on `hdr`.
    pub hdr_altm: Option<Preset>,
    /// The coefficients for this lens.
    pub lens_shading: Option<Preset>,
    /// Turns the FLASH pin on. The AR0230 needs it, since no source gives its register.
    pub flash: Option<Preset>,
}

impl Presets {
    /// The preset that is loaded for a mode.
    pub fn for_mode(&self, mode: SensorMode, combi: bool) -> Option<&Preset> {
        match mode {
            _ if combi => self.hdr.as_ref().or(self.hdr_altm.as_ref()),
            SensorMode::Linear => self.linear.as_ref(),
            SensorMode::Hdr => self.hdr.as_ref(),
            SensorMode::HdrAltm => self.hdr_altm.as_ref().or(self.hdr.as_ref()),
        }
    }
}

/// What stays fixed while a camera runs. `None` means the model's own value.
#[derive(Clone, Debug, PartialEq)]
pub struct Board {
    /// Seven bits. `None` tries both of the sensor's addresses.
    pub address: Option<u8>,
    /// Overrides the chip id.
    pub model: Option<Model>,
    pub extclk_hz: u32,
    /// The highest pixel clock that the receiver takes.
    pub max_pixel_clock_hz: u32,
    /// `None` is the fastest port that the model has.
    pub interface: Option<Interface>,
    pub hispi: Hispi,
    /// As the receiver stores it. Monochrome parts have no id of their own.
    pub mosaic: Mosaic,
    /// Width and height of the window when the set-up names none.
    pub size: Option<[u16; 2]>,
    /// How many data lines, counted from the top, reach the receiver.
    pub data_lines: Option<u8>,
    /// How many bits too high (or, if negative, too low) the receiver stores each sample.
    pub bit_shift: i8,
    /// Whether the receiver passes the embedded rows on.
    pub embedded_rows: bool,
    /// A write made while the rows of frame n are read out shows in frame n plus this.
    pub control_delay_frames: u8,
    pub min_line_length: Option<u16>,
    pub conversion_gain: Option<f32>,
    pub hot_calibration_c: Option<f32>,
    pub knees_12_bit: Option<Vec<Knee>>,
    /// In no public document, so 14-bit output needs them from here.
    pub knees_14_bit: Option<Vec<Knee>>,
    pub presets: Presets,
}

impl Default for Board {
    fn default() -> Self {
        Self {
            address: None,
            model: None,
            extclk_hz: 27_000_000,
            max_pixel_clock_hz: 74_250_000,
            interface: None,
            hispi: Hispi::default(),
            mosaic: Mosaic::Grbg,
            size: None,
            data_lines: None,
            bit_shift: 0,
            embedded_rows: true,
            control_delay_frames: 2,
            min_line_length: None,
            conversion_gain: None,
            hot_calibration_c: None,
            knees_12_bit: None,
            knees_14_bit: None,
            presets: Presets::default(),
        }
    }
}

impl Board {
    /// The window when the set-up names none.
    pub fn usual_window(&self, model: Model) -> Window {
        let [width, height] = self.size.unwrap_or(model.facts().default_size);
        Window::centred(model, width, height)
    }

    pub fn interface_of(&self, model: Model) -> Interface {
        self.interface.unwrap_or(match model {
            Model::Ar0130 => Interface::Parallel,
            Model::Ar0230 | Model::Ar0141 => Interface::Hispi { lanes: 4 },
        })
    }
}
