//! A live stream: pictures go in, and each is encoded once for any number of viewers.

mod fanout;
mod inbox;
mod metrics;
mod open_encoder;
mod trials;
mod worker;

use std::{
    io,
    sync::Arc,
    thread,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use tapetum_frame::{Picture, Pooled};

use self::{fanout::Fanout, inbox::Inbox, metrics::Meter, worker::Worker};
pub use self::{
    fanout::Subscription,
    metrics::{Audience, StreamMetrics, StreamStatus},
};
use crate::{Backend, Parameters, Profile, Rate, RateControl, SizeRequest, encoder::Format};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct StreamSettings {
    pub size: SizeRequest,
    /// The rate that the source is set to.
    pub source_fps: f32,
    /// Pictures beyond this rate are left out evenly.
    pub max_fps: Option<f32>,
    pub profile: Profile,
    pub rate: Rate,
    pub keyframe_interval: Duration,
}

impl StreamSettings {
    /// The nominal frame rate.
    pub fn fps(&self) -> f32 {
        self.max_fps.map_or(self.source_fps, |max| max.min(self.source_fps))
    }

    /// The backend that a stream with these settings would use for pictures of the given size.
    /// This runs the same trial as the stream, and may take some seconds.
    pub fn try_backend(&self, backend: &Backend, width: usize, height: usize) -> Backend {
        backend.tried_at(self.format(width, height), self.rate)
    }

    fn format(&self, source_width: usize, source_height: usize) -> Format {
        let (width, height) = self.size.resolve(source_width, source_height);
        Format { width, height, fps: self.fps(), profile: self.profile }
    }
}

impl Default for StreamSettings {
    fn default() -> Self {
        Self {
            size: SizeRequest::default(),
            source_fps: 30.0,
            max_fps: None,
            profile: Profile::Main,
            rate: Rate { control: RateControl::Constant, bitrate_kbps: 4000, quality: 70 },
            keyframe_interval: Duration::from_secs(2),
        }
    }
}

/// A handle that is cheap to clone. The encoder's thread ends with the last one.
#[derive(Clone)]
pub struct Stream(Arc<Owner>);

struct Owner(Arc<Shared>);

impl Drop for Owner {
    fn drop(&mut self) {
        self.0.inbox.close();
    }
}

/// What the handles and the encoder's thread have in common.
struct Shared {
    name: String,
    settings: Mutex<StreamSettings>,
    inbox: Arc<Inbox>,
    fanout: Fanout,
    meter: Meter,
}

impl Stream {
    pub fn start(
        name: &str,
        settings: StreamSettings,
        backend: Backend,
        metrics: &StreamMetrics,
    ) -> io::Result<Self> {
        let shared = Arc::new(Shared {
            name: name.to_owned(),
            settings: Mutex::new(settings),
            inbox: Arc::default(),
            fanout: Fanout::new(),
            meter: Meter::new(name, metrics, backend.clone()),
        });
        let for_worker = shared.clone();
        thread::Builder::new()
            .name(format!("encode-{name}"))
            .spawn(move || Worker::new(&for_worker, backend).run())?;
        Ok(Self(Arc::new(Owner(shared))))
    }

    pub fn name(&self) -> &str {
        &self.shared().name
    }

    pub fn settings(&self) -> StreamSettings {
        *self.shared().settings.lock()
    }

    /// Applies from the next picture. Viewers stay.
    pub fn configure(&self, settings: StreamSettings) {
        *self.shared().settings.lock() = settings;
    }

    /// Hands over a picture without waiting. It is encoded only if the stream is watched.
    pub fn publish(&self, picture: &Arc<Pooled<Picture>>, captured: Instant) {
        let (shared, settings) = (self.shared(), self.settings());
        shared.meter.set_size(settings.size.resolve(picture.width(), picture.height()));
        if !self.is_watched() {
            shared.fanout.forget_recent();
            shared.meter.rest();
        } else if shared.inbox.offer(picture, captured, &settings).is_err() {
            shared.meter.encoder_was_busy();
        }
    }

    pub fn is_watched(&self) -> bool {
        self.shared().fanout.is_watched()
    }

    /// The stream from a keyframe on: either one just sent or one made for this viewer.
    pub fn subscribe(&self, audience: Audience) -> Subscription {
        Subscription::new(self.clone(), Some(audience))
    }

    /// The current parameter sets. This starts the encoder, and waits until pictures come.
    pub async fn parameters(&self) -> Arc<Parameters> {
        Subscription::new(self.clone(), None).next().await.parameters.clone()
    }

    /// Makes a coming picture a keyframe. Requests that come too fast are served together.
    pub fn request_keyframe(&self) {
        self.shared().fanout.request_keyframe();
    }

    pub fn status(&self) -> StreamStatus {
        self.shared().meter.status()
    }

    fn shared(&self) -> &Shared {
        &self.0.0
    }
}
