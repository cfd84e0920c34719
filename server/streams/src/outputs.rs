//! The two encoded streams, the still pictures, and the places for browsers.

use std::sync::Arc;

use anyhow::Context;
use prometheus_client::registry::Registry;
use tapetum_clock::Clock;
use tapetum_frame::{FrameFacts, Picture, Pooled};
use tapetum_media::{Backend, Stream, StreamMetrics, StreamSettings};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

use crate::{stills::Stills, webrtc};

/// WebRTC, MP4 and MJPEG viewers together. Each costs far more than one over RTSP.
pub const MAX_BROWSER_VIEWERS: usize = 64;

pub struct Streams {
    /// Main, then sub.
    streams: [Stream; 2],

    pub stills: Stills,
    pub webrtc: webrtc::WebRtcViewers,
    browser_places: Arc<Semaphore>,
}

impl Streams {
    pub fn new(
        backend: &Backend,
        [main, sub]: [StreamSettings; 2],
        webrtc: webrtc::WebRtcConfig,
        clock: &Clock,
        registry: &mut Registry,
    ) -> anyhow::Result<Self> {
        let metrics = StreamMetrics::default();
        metrics.register(registry);
        let start = |name, settings| {
            Stream::start_with_clock(name, settings, backend.clone(), &metrics, clock.clone())
                .context("cannot start an encoder's thread")
        };

        Ok(Self {
            streams: [start("main", main)?, start("sub", sub)?],

            stills: Stills::new(clock.clone(), registry),
            webrtc: webrtc::WebRtcViewers::new(webrtc, clock.clone()),
            browser_places: Arc::new(Semaphore::new(MAX_BROWSER_VIEWERS)),
        })
    }

    /// Main, then sub.
    pub fn both(&self) -> &[Stream; 2] {
        &self.streams
    }

    pub fn configure(&self, settings: [StreamSettings; 2]) {
        self.streams.iter().zip(settings).for_each(|(stream, new)| stream.configure(new));
    }

    /// `main` or `sub`.
    pub fn get(&self, name: &str) -> Option<&Stream> {
        self.streams.iter().find(|stream| stream.name() == name)
    }

    /// Hands a finished picture to every output, without waiting for any.
    pub fn publish(&self, picture: Arc<Pooled<Picture>>, facts: FrameFacts) {
        self.streams.iter().for_each(|stream| stream.publish(&picture, facts.captured));
        self.stills.publish(picture, facts.captured);
    }

    /// Whether anyone waits for the next picture.
    pub fn is_watched(&self) -> bool {
        self.streams.iter().any(Stream::is_watched) || self.stills.is_watched()
    }

    pub fn admit_browser(&self) -> Option<OwnedSemaphorePermit> {
        self.browser_places.clone().try_acquire_owned().ok()
    }
}
