//! A coded piece of a track: a picture, a stretch of sound or a document.

use std::{any::Any, fmt::Debug, sync::Arc, time::Instant};

use bytes::Bytes;

use crate::codec::Codec;

/// What every output starts from. One is made, and all viewers share it.
pub trait Sample: Any + Debug + Send + Sync {
    fn codec(&self) -> &dyn Codec;

    /// The same, to be kept for longer than the sample.
    fn shared_codec(&self) -> Arc<dyn Codec>;

    /// Framed as MP4 stores it.
    fn data(&self) -> &[u8];

    /// Whether decoding can start here.
    fn is_keyframe(&self) -> bool;

    /// Strictly rising within a track.
    fn captured(&self) -> Instant;
}

/// A sample of any codec.
#[derive(Clone, Debug)]
pub struct PlainSample {
    codec: Arc<dyn Codec>,
    data: Bytes,
    keyframe: bool,
    captured: Instant,
}

impl PlainSample {
    /// One that can be decoded by itself.
    pub fn keyframe(codec: Arc<dyn Codec>, data: impl Into<Bytes>, captured: Instant) -> Self {
        Self { codec, data: data.into(), keyframe: true, captured }
    }

    /// One that needs those since the last keyframe.
    pub fn predicted(codec: Arc<dyn Codec>, data: impl Into<Bytes>, captured: Instant) -> Self {
        Self { codec, data: data.into(), keyframe: false, captured }
    }
}

impl Sample for PlainSample {
    fn codec(&self) -> &dyn Codec {
        &*self.codec
    }

    fn shared_codec(&self) -> Arc<dyn Codec> {
        self.codec.clone()
    }

    fn data(&self) -> &[u8] {
        &self.data
    }

    fn is_keyframe(&self) -> bool {
        self.keyframe
    }

    fn captured(&self) -> Instant {
        self.captured
    }
}
