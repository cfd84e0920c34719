//! A live stream: pictures go in, and each is encoded once for any number of viewers.

mod fanout;
mod hub;
mod inbox;
mod metrics;
mod open_encoder;
mod settings;
mod subscription;
mod trials;
mod worker;

use std::{io, sync::Arc, thread, time::Instant};

use futures_util::{future::BoxFuture, stream::unfold};
use parking_lot::Mutex;
use tapetum_clock::Clock;
use tapetum_frame::{Picture, Pooled};

use self::{
    fanout::Fanout,
    hub::{Lease, StreamHub},
    metrics::Meter,
    worker::Worker,
};
pub use self::{
    metrics::{StreamMetrics, StreamStatus},
    settings::StreamSettings,
    subscription::Subscription,
};
use crate::{Audience, Backend, Parameters, Sample, Samples, Track, TrackDescription, TrackKind};

/// A handle that is cheap to clone. The encoder's thread ends with the last one.
#[derive(Clone)]
pub struct Stream(Arc<Lease>);

impl Stream {
    pub fn start(
        name: &str,
        settings: StreamSettings,
        backend: Backend,
        metrics: &StreamMetrics,
    ) -> io::Result<Self> {
        Self::start_with_clock(name, settings, backend, metrics, Clock::system())
    }

    /// Capture times must come from the same clock.
    pub fn start_with_clock(
        name: &str,
        settings: StreamSettings,
        backend: Backend,
        metrics: &StreamMetrics,
        clock: Clock,
    ) -> io::Result<Self> {
        let hub = Arc::new(StreamHub {
            name: name.to_owned(),
            clock,
            settings: Mutex::new(settings),
            inbox: Arc::default(),
            fanout: Fanout::new(),
            meter: Meter::new(name, metrics, backend.clone()),
        });
        let for_worker = hub.clone();
        thread::Builder::new()
            .name(format!("encode-{name}"))
            .spawn(move || Worker::new(&for_worker, backend).run())?;
        Ok(Self(Arc::new(Lease { hub })))
    }

    pub fn name(&self) -> &str {
        &self.hub().name
    }

    pub fn settings(&self) -> StreamSettings {
        *self.hub().settings.lock()
    }

    /// Applies from the next picture. Viewers stay.
    pub fn configure(&self, settings: StreamSettings) {
        *self.hub().settings.lock() = settings;
    }

    /// Hands over a picture without waiting. It is encoded only if the stream is watched.
    pub fn publish(&self, picture: &Arc<Pooled<Picture>>, captured: Instant) {
        let (hub, settings) = (self.hub(), self.settings());
        hub.meter.set_size(settings.size.resolve(picture.width(), picture.height()));
        if !self.is_watched() {
            hub.fanout.forget_recent();
            hub.meter.rest();
        } else if hub.inbox.offer(picture, captured, &settings).is_err() {
            hub.meter.encoder_was_busy();
        }
    }

    pub fn is_watched(&self) -> bool {
        self.hub().fanout.is_watched(self.hub().clock.now())
    }

    /// The stream from a keyframe on: either one just sent or one made for this viewer.
    pub fn subscribe(&self, audience: Audience) -> Subscription {
        Subscription::new(self.0.clone(), Some(audience))
    }

    /// The current H.264 parameter sets. This starts the encoder, and waits until pictures come.
    pub async fn parameters(&self) -> Arc<Parameters> {
        Subscription::new(self.0.clone(), None).next().await.parameters.clone()
    }

    /// Makes a coming picture a keyframe. Requests that come too fast are served together.
    pub fn request_keyframe(&self) {
        self.hub().fanout.request_keyframe();
    }

    pub fn status(&self) -> StreamStatus {
        self.hub().meter.status(self.hub().clock.now())
    }

    fn hub(&self) -> &StreamHub {
        &self.0.hub
    }
}

impl Track for Stream {
    fn kind(&self) -> TrackKind {
        TrackKind::Video
    }

    fn describe(&self) -> BoxFuture<'_, TrackDescription> {
        Box::pin(async {
            let sample = Subscription::new(self.0.clone(), None).next_sample().await;
            let settings = self.settings();
            TrackDescription {
                codec: sample.shared_codec(),
                bitrate_kbps: Some(settings.rate.bitrate_kbps),
                fps: Some(settings.fps()),
            }
        })
    }

    fn samples(&self, audience: Audience) -> Samples {
        Box::pin(unfold(self.subscribe(audience), |mut subscription| async {
            let sample = subscription.next_sample().await;
            Some((sample, subscription))
        }))
    }

    fn request_keyframe(&self) {
        self.hub().fanout.request_keyframe();
    }

    fn sent(&self, sample: &dyn Sample) {
        let hub = self.hub();
        hub.meter.sent(hub.clock.since(sample.captured()));
    }
}
