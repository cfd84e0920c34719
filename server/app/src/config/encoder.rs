//! `[encoder]`: what makes H.264.

use std::num::NonZeroUsize;

use serde::{Deserialize, Serialize};
use tapetum_media::{Backend, EncoderChoice};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct EncoderConfig {
    /// `auto`, `openh264`, or a GStreamer element with any properties.
    element: String,
    /// For OpenH264.
    pub(crate) threads: Option<NonZeroUsize>,
}

impl Default for EncoderConfig {
    fn default() -> Self {
        Self { element: "auto".into(), threads: None }
    }
}

impl EncoderConfig {
    pub(crate) fn backend(&self) -> Backend {
        Backend::select(&self.choice(), self.threads)
    }

    pub(crate) fn choice(&self) -> EncoderChoice {
        match self.element.trim() {
            "auto" | "" => EncoderChoice::Auto,
            "openh264" => EncoderChoice::OpenH264,
            element => EncoderChoice::Element(element.into()),
        }
    }
}
