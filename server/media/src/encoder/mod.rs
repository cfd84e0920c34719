//! H.264 encoders, and the choice between them.

mod openh264;
mod rate;
mod still;

use std::{
    num::NonZeroUsize,
    task::Waker,
    time::{Duration, Instant},
};

use tapetum_frame::Picture;

pub(crate) use still::StillAreas;

/// Below this many pixels, threads cost more than they save.
const THREADED_PIXELS: usize = 1280 * 720;
const MAX_THREADS: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Profile {
    /// Constrained Baseline.
    Baseline,
    Main,
    High,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum RateControl {
    /// The best picture that the bitrate buys.
    Constant,
    /// Even quality, with the bitrate as a cap.
    Variable,
    /// As `Variable`, but still areas and idle stretches get few bits.
    Smart,
}

/// What an encoder can change between two pictures.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Rate {
    pub control: RateControl,
    pub bitrate_kbps: u32,
    /// From 1 to 100; not used at a constant rate.
    pub quality: u8,
}

impl Rate {
    /// The finest quantiser worth using.
    pub(crate) fn finest_quantiser(&self) -> f32 {
        let for_quality = 41.0 - f32::from(self.quality.min(100)) * 0.3;
        match self.control {
            RateControl::Constant => 12.0,
            RateControl::Variable => for_quality,
            // This costs moving things under 1 dB.
            RateControl::Smart => for_quality + 2.0,
        }
    }
}

/// What an encoder is opened for.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Format {
    pub width: usize,
    pub height: usize,
    pub fps: f32,
    pub profile: Profile,
}

impl Format {
    /// The lowest `level_idc` from 3.1 up that holds this format (H.264 table A-1).
    pub(crate) fn level(&self, bitrate_kbps: u32) -> u8 {
        let blocks = self.width.div_ceil(16) * self.height.div_ceil(16);
        let holds = |&(_, frame_blocks, blocks_per_second, kbps): &(u8, usize, f32, u32)| {
            blocks <= frame_blocks
                && blocks as f32 * self.fps <= blocks_per_second
                && bitrate_kbps <= kbps
        };
        let levels = [
            (31, 3600, 108_000.0, 14_000),
            (32, 5120, 216_000.0, 20_000),
            (40, 8192, 245_760.0, 20_000),
            (41, 8192, 245_760.0, 50_000),
            (42, 8704, 522_240.0, 50_000),
            (50, 22_080, 589_824.0, 135_000),
            (51, 36_864, 983_040.0, 240_000),
        ];
        levels.into_iter().find(holds).map_or(52, |(level, ..)| level)
    }
}

#[derive(Debug, thiserror::Error)]
#[error("{0}")]
pub(crate) struct EncoderError(String);

impl EncoderError {
    pub(crate) fn new(reason: impl ToString) -> Self {
        Self(reason.to_string())
    }
}

/// What is asked for one picture.
#[derive(Clone, Copy)]
pub(crate) struct Order {
    pub captured: Instant,
    pub keyframe: bool,
    /// Nothing moves in it, so it may be coarser.
    pub still: bool,
}

/// An encoder's output for one picture, with start codes.
pub(crate) struct Coded {
    pub annex_b: Vec<u8>,
    pub captured: Instant,
}

pub(crate) trait Encoder {
    /// Gives the pictures that are finished, which with hardware may be earlier ones.
    fn encode(&mut self, picture: &Picture, order: Order) -> Result<Vec<Coded>, EncoderError>;

    /// Gives the pictures that hardware has finished since, without waiting.
    fn collect(&mut self) -> Result<Vec<Coded>, EncoderError> {
        Ok(Vec::new())
    }

    /// Returns false if the change needs a new encoder.
    fn set_rate(&mut self, rate: Rate) -> bool;
}

/// Which encoder the installer asks for.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum EncoderChoice {
    /// A hardware encoder if one works.
    #[default]
    Auto,
    OpenH264,
    /// A GStreamer element, with any properties in `gst-launch` notation.
    Element(String),
}

/// The kind of encoder that streams open.
#[derive(Clone, Debug, Default)]
pub struct Backend {
    #[cfg(feature = "gstreamer")]
    element: Option<crate::gst::Element>,
    threads: Option<NonZeroUsize>,
    fallback_reason: Option<String>,
}

impl Backend {
    /// Tries the choice on small pictures, and settles for OpenH264 if it does not work. A stream
    /// tries it again at each format that it comes to encode.
    /// `threads` applies to OpenH264; by default it follows the number of cores.
    pub fn select(choice: &EncoderChoice, threads: Option<NonZeroUsize>) -> Self {
        let built_in = Self { threads, ..Self::default() };
        if *choice == EncoderChoice::OpenH264 {
            return built_in;
        }
        #[cfg(feature = "gstreamer")]
        match crate::gst::Element::find(choice) {
            Ok(element) => Self { element: Some(element), ..built_in },
            Err(reason) => built_in.fall_back(reason.to_string()),
        }
        #[cfg(not(feature = "gstreamer"))]
        built_in.fall_back(
            "this build has no GStreamer, which other encoders need; \
             build with `--features gstreamer`"
                .into(),
        )
    }

    pub fn name(&self) -> &str {
        #[cfg(feature = "gstreamer")]
        if let Some(element) = &self.element {
            return element.name();
        }
        openh264::NAME
    }

    pub fn is_built_in(&self) -> bool {
        self.name() == openh264::NAME
    }

    /// Why OpenH264 stands in for the encoder that was asked for.
    pub fn fallback_reason(&self) -> Option<&str> {
        self.fallback_reason.as_deref()
    }

    /// The profile or rate control that the element uses instead of the wanted one, and why.
    pub fn concession(&self) -> Option<&str> {
        #[cfg(feature = "gstreamer")]
        if let Some(element) = &self.element {
            return element.concession();
        }
        None
    }

    /// Says so if OpenH264 is in use and was built without its assembly.
    pub fn warning(&self) -> Option<&'static str> {
        (self.is_built_in() && !openh264::has_assembly()).then_some(
            "OpenH264 was built without its assembly, so encoding takes twice the CPU; \
             install nasm, run `cargo clean --release -p openh264-sys2` and build again",
        )
    }

    /// What works at this format: other settings, the next element, or OpenH264.
    #[cfg_attr(not(feature = "gstreamer"), expect(unused_variables))]
    pub(crate) fn tried_at(&self, format: Format, rate: Rate) -> Self {
        #[cfg(feature = "gstreamer")]
        if let Some(element) = &self.element {
            return match element.tried_at(format, rate) {
                Ok(element) => Self { element: Some(element), ..self.clone() },
                Err(reason) => self.fall_back(reason.to_string()),
            };
        }
        self.clone()
    }

    pub(crate) fn fall_back(&self, reason: String) -> Self {
        Self {
            #[cfg(feature = "gstreamer")]
            element: None,
            threads: self.threads,
            fallback_reason: Some(reason),
        }
    }

    /// `on_output` is woken when there is something to collect.
    #[cfg_attr(not(feature = "gstreamer"), expect(unused_variables))]
    pub(crate) fn open(
        &self,
        format: Format,
        rate: Rate,
        on_output: Waker,
    ) -> Result<Box<dyn Encoder>, EncoderError> {
        #[cfg(feature = "gstreamer")]
        if let Some(element) = &self.element {
            return Ok(Box::new(element.open(format, rate, on_output)?));
        }
        Ok(Box::new(openh264::OpenH264::open(format, rate, self.threads_for(format))?))
    }

    fn threads_for(&self, format: Format) -> usize {
        if format.width * format.height < THREADED_PIXELS {
            return 1;
        }
        // One core is left to the image pipeline.
        let spare_cores = || std::thread::available_parallelism().map_or(1, |n| n.get() - 1);
        self.threads.map_or_else(spare_cores, NonZeroUsize::get).clamp(1, MAX_THREADS)
    }
}

/// The time from one picture to the next.
pub(crate) fn frame_period(fps: f32) -> Duration {
    Duration::from_secs_f32(1.0 / fps.max(0.01))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn levels_follow_size_rate_and_bitrate() {
        for (width, height, fps, kbps, level) in [
            (640, 360, 30.0, 500, 31),
            (1280, 720, 60.0, 4000, 32),
            (1920, 1080, 30.0, 4000, 40),
            (1920, 1080, 30.0, 25_000, 41),
            (1920, 1080, 60.0, 4000, 42),
            (2592, 1536, 30.0, 4000, 50),
        ] {
            assert_eq!(Format { width, height, fps, profile: Profile::Main }.level(kbps), level);
        }
    }
}
