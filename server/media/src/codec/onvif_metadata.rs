//! ONVIF's events, as a track. A sample is one whole XML document.

use super::declaration::{Codec, TrackKind};

#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct OnvifMetadata;

impl Codec for OnvifMetadata {
    fn kind(&self) -> TrackKind {
        TrackKind::Metadata
    }

    fn name(&self) -> &str {
        "vnd.onvif.metadata"
    }

    fn clock_rate(&self) -> u32 {
        90_000
    }
}
