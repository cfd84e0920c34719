//! The choice between OpenH264 and a GStreamer element.

use std::{num::NonZeroUsize, task::Waker};

use crate::encoder::{Encoder, EncoderChoice, EncoderError, Format, Rate, openh264};

/// Below this many pixels, threads cost more than they save.
const THREADED_PIXELS: usize = 1280 * 720;
const MAX_THREADS: usize = 4;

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
