//! Everything that leaves the camera as video or a still picture.

pub(crate) mod mp4;
pub(crate) mod rtsp;
mod status;
pub(crate) mod stills;
pub(crate) mod webrtc;

use std::{
    sync::{Arc, OnceLock},
    time::Duration,
};

use anyhow::Context;
use prometheus_client::registry::Registry;
use tapetum_frame::{FrameFacts, Picture, Pooled};
use tapetum_media::{
    Backend, EncoderChoice, Profile, Rate, RateControl, SizeRequest, Stream, StreamMetrics,
    StreamSettings,
};
use tokio::sync::{OwnedSemaphorePermit, Semaphore};

pub(crate) use self::status::StreamsStatus;
use self::stills::Stills;
use crate::{
    app::App,
    config::Config,
    settings::{Settings, SettingsStore, streams as wanted},
};

/// WebRTC, MP4 and MJPEG viewers together. Each costs far more than one over RTSP.
pub(crate) const MAX_BROWSER_VIEWERS: usize = 64;
/// How long a viewer waits for a camera that is starting.
const FIRST_PICTURE_TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) struct Streams {
    /// Main, then sub.
    streams: [Stream; 2],
    rtsp: OnceLock<tapetum_rtsp::Server>,
    pub(crate) stills: Stills,
    pub(crate) webrtc: webrtc::Sessions,
    browser_places: Arc<Semaphore>,
}

impl Streams {
    pub(crate) fn new(
        config: &Config,
        settings: &SettingsStore,
        registry: &mut Registry,
    ) -> anyhow::Result<Self> {
        let backend = starting_backend(config);
        let metrics = StreamMetrics::default();
        metrics.register(registry);
        let start = |name, settings| {
            Stream::start(name, settings, backend.clone(), &metrics)
                .context("cannot start an encoder's thread")
        };
        let [main, sub] = stream_settings(settings);
        Ok(Self {
            streams: [start("main", main)?, start("sub", sub)?],
            rtsp: OnceLock::new(),
            stills: Stills::new(registry),
            webrtc: webrtc::Sessions::default(),
            browser_places: Arc::new(Semaphore::new(MAX_BROWSER_VIEWERS)),
        })
    }

    /// `main` or `sub`.
    pub(crate) fn get(&self, name: &str) -> Option<&Stream> {
        self.streams.iter().find(|stream| stream.name() == name)
    }

    /// Hands a finished picture to every output, without waiting for any.
    pub(crate) fn publish(&self, picture: Arc<Pooled<Picture>>, facts: FrameFacts) {
        self.streams.iter().for_each(|stream| stream.publish(&picture, facts.captured));
        self.stills.publish(picture, facts.captured);
    }

    /// Whether anyone waits for the next picture.
    pub(crate) fn is_watched(&self) -> bool {
        self.streams.iter().any(Stream::is_watched) || self.stills.is_watched()
    }

    pub(crate) fn admit_browser(&self) -> Option<OwnedSemaphorePermit> {
        self.browser_places.clone().try_acquire_owned().ok()
    }
}

/// Keeps the streams in step with the settings.
pub(crate) async fn follow_settings(app: Arc<App>) {
    let mut changes = app.settings.watch();
    loop {
        let settings = stream_settings(&app.settings);
        app.streams.streams.iter().zip(settings).for_each(|(stream, new)| stream.configure(new));
        // A source that sets its own rate may change it without a word.
        let _ = tokio::time::timeout(Duration::from_secs(1), changes.changed()).await;
    }
}

/// The encoder that the main stream would use for pictures of this size, after the same trials.
pub(crate) fn select_backend(
    config: &Config,
    settings: &Settings,
    (width, height): (usize, usize),
) -> Backend {
    let backend = Backend::select(&config.encoder.choice(), config.encoder.threads);
    one_stream_settings(&settings.streams.main, settings.sensor.fps_in_use())
        .try_backend(&backend, width, height)
}

fn starting_backend(config: &Config) -> Backend {
    let choice = config.encoder.choice();
    let backend = Backend::select(&choice, config.encoder.threads);
    match (backend.fallback_reason(), choice) {
        (None, _) => tracing::info!("encoding with {}", backend.name()),
        (Some(reason), EncoderChoice::Auto) => tracing::info!("encoding with OpenH264: {reason}"),
        (Some(reason), _) => tracing::warn!("encoding with OpenH264 instead: {reason}"),
    }
    if let Some(warning) = backend.warning() {
        tracing::warn!("{warning}");
    }
    backend
}

fn stream_settings(store: &SettingsStore) -> [StreamSettings; 2] {
    let (settings, source) = (store.snapshot(), store.abilities());
    let fixed_fps = source.max_fps.filter(|_| source.lacks("sensor.fps").is_some());
    let source_fps = fixed_fps.unwrap_or(settings.sensor.fps_in_use());
    [&settings.streams.main, &settings.streams.sub].map(|one| one_stream_settings(one, source_fps))
}

fn one_stream_settings(stream: &wanted::StreamSettings, source_fps: u32) -> StreamSettings {
    StreamSettings {
        size: SizeRequest { width: stream.width, height: stream.height },
        source_fps: source_fps as f32,
        max_fps: stream.fps.map(|fps| fps as f32),
        profile: match stream.profile {
            wanted::H264Profile::Baseline => Profile::Baseline,
            wanted::H264Profile::Main => Profile::Main,
            wanted::H264Profile::High => Profile::High,
        },
        rate: Rate {
            control: match stream.rate_control {
                wanted::RateControl::Cbr => RateControl::Constant,
                wanted::RateControl::Vbr => RateControl::Variable,
                wanted::RateControl::Smart => RateControl::Smart,
            },
            bitrate_kbps: stream.bitrate_kbps,
            quality: stream.quality,
        },
        keyframe_interval: Duration::try_from_secs_f32(stream.keyframe_interval_s)
            .unwrap_or(StreamSettings::default().keyframe_interval),
    }
}
