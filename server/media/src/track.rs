//! A live source of samples, as a server sees it.

use std::{pin::Pin, sync::Arc};

use futures_util::{Stream, future::BoxFuture};

use crate::{
    codec::{Codec, TrackKind},
    sample::Sample,
};

/// Who a subscription is for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Audience {
    Rtsp,
    WebRtc,
    Mp4,
    Recording,
}

/// One viewer's samples, from a keyframe on.
pub type Samples = Pin<Box<dyn Stream<Item = Arc<dyn Sample>> + Send>>;

pub trait Track: Send + Sync + 'static {
    fn kind(&self) -> TrackKind;

    /// May have to wait for a first sample, and then for as long as none comes.
    fn describe(&self) -> BoxFuture<'_, TrackDescription>;

    /// The viewer counts from this call until the samples are dropped.
    fn samples(&self, audience: Audience) -> Samples;

    /// For a viewer who joins others, and so has no samples of its own.
    fn request_keyframe(&self) {}

    /// Notes that the last byte of a sample, captured while its viewer watched, has gone to the
    /// network.
    fn sent(&self, _sample: &dyn Sample) {}
}

#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct TrackDescription {
    pub codec: Arc<dyn Codec>,
    pub bitrate_kbps: Option<u32>,
    pub fps: Option<f32>,
}

impl TrackDescription {
    pub fn new(codec: Arc<dyn Codec>) -> Self {
        Self { codec, bitrate_kbps: None, fps: None }
    }
}
