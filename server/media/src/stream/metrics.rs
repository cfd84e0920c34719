//! What is counted and timed about streams.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use prometheus_client::{
    metrics::{counter::Counter, family::Family, gauge::Gauge, histogram::Histogram},
    registry::Registry,
};

use crate::{Audience, Backend, Sample};

/// Live rates are averaged over this time: two keyframe intervals by default.
const WINDOW: Duration = Duration::from_secs(4);
const BUCKETS_S: [f64; 12] =
    [0.002, 0.004, 0.008, 0.012, 0.0167, 0.025, 0.0333, 0.05, 0.0667, 0.1, 0.25, 1.0];
/// An encoder is overloaded when it misses more than this share of the pictures.
const OVERLOAD_SHARE: f32 = 0.05;

/// In the order of [`Audience`].
const AUDIENCE_LABELS: [&str; 4] = ["rtsp", "webrtc", "mp4", "recording"];

/// A stream's state now. Rates are zero while nobody watches.
#[derive(Clone, Debug)]
pub struct StreamStatus {
    pub width: usize,
    pub height: usize,
    pub fps: f32,
    pub bitrate_kbps: f32,
    /// Without recordings.
    pub viewers: usize,
    /// The RFC 6381 name, once a picture has been encoded.
    pub codec: Option<String>,
    /// The encoder cannot keep up, so the frame rate is lowered.
    pub overloaded: bool,
    pub backend: Backend,
    /// Why no pictures come out, until they do again.
    pub fault: Option<String>,
    pub encoded_frames: u64,
    /// Lost before the encoder, and so to every viewer.
    pub dropped_frames: u64,
}

type Labels = Vec<(&'static str, String)>;
type Timings = Family<Labels, Histogram, fn() -> Histogram>;

/// The Prometheus families that all streams report to.
#[derive(Clone, Debug)]
pub struct StreamMetrics {
    frames: Family<Labels, Counter>,
    keyframes: Family<Labels, Counter>,
    bytes: Family<Labels, Counter>,
    drops: Family<Labels, Counter>,
    failures: Family<Labels, Counter>,
    bitrate: Family<Labels, Gauge>,
    viewers: Family<Labels, Gauge>,
    encode_time: Timings,
    latency: Timings,
}

impl Default for StreamMetrics {
    fn default() -> Self {
        let timings = || Timings::new_with_constructor(|| Histogram::new(BUCKETS_S));
        Self {
            frames: Family::default(),
            keyframes: Family::default(),
            bytes: Family::default(),
            drops: Family::default(),
            failures: Family::default(),
            bitrate: Family::default(),
            viewers: Family::default(),
            encode_time: timings(),
            latency: timings(),
        }
    }
}

impl StreamMetrics {
    pub fn register(&self, registry: &mut Registry) {
        let this = self.clone();
        let registry = registry.sub_registry_with_prefix("stream");
        registry.register("frames", "Pictures encoded", this.frames);
        registry.register("keyframes", "Keyframes encoded", this.keyframes);
        registry.register("bytes", "H.264 produced, counted once for all viewers", this.bytes);
        registry.register("dropped_frames", "Pictures lost, by cause", this.drops);
        registry.register("encoder_failures", "Times the encoder was restarted", this.failures);
        registry.register("bits_per_second", "Bitrate of the last four seconds", this.bitrate);
        registry.register("viewers", "Viewers, by protocol", this.viewers);
        registry.register("encode_seconds", "Time to scale and encode", this.encode_time);
        registry.register("latency_seconds", "From capture to the last byte sent", this.latency);
    }
}

/// One stream's share of the metrics, and its status.
pub(super) struct Meter {
    frames: Counter,
    keyframes: Counter,
    bytes: Counter,
    busy_drops: Counter,
    failure_drops: Counter,
    slow_viewer_drops: Counter,
    failures: Counter,
    bitrate: Gauge,
    viewers: [Gauge; 4],
    encode_time: Histogram,
    latency: Histogram,
    live: Mutex<Live>,
}

#[derive(Default)]
struct Live {
    size: (usize, usize),
    codec: Option<String>,
    backend: Backend,
    fault: Option<String>,
    window: VecDeque<Tally>,
}

struct Tally {
    captured: Instant,
    bytes: usize,
    busy_drops: u64,
}

impl Live {
    /// Pictures, bits and missed pictures, each per second.
    fn rates(&self, now: Instant) -> [f32; 3] {
        match (self.window.front(), self.window.back()) {
            (Some(first), Some(last)) if self.window.len() > 1 && now - last.captured < WINDOW => {
                let bytes: usize = self.window.iter().skip(1).map(|tally| tally.bytes).sum();
                let missed = last.busy_drops - first.busy_drops;
                [(self.window.len() - 1) as f32, bytes as f32 * 8.0, missed as f32]
                    .map(|count| count / (last.captured - first.captured).as_secs_f32())
            }
            _ => [0.0; 3],
        }
    }
}

impl Meter {
    pub(super) fn new(stream: &str, metrics: &StreamMetrics, backend: Backend) -> Self {
        let labels = vec![("stream", stream.to_owned())];
        let with = |name, value: &str| [&labels[..], &[(name, value.to_owned())]].concat();
        let drops = |cause| metrics.drops.get_or_create_owned(&with("cause", cause));
        Self {
            frames: metrics.frames.get_or_create_owned(&labels),
            keyframes: metrics.keyframes.get_or_create_owned(&labels),
            bytes: metrics.bytes.get_or_create_owned(&labels),
            busy_drops: drops("encoder_busy"),
            failure_drops: drops("encoder_failed"),
            slow_viewer_drops: drops("slow_viewer"),
            failures: metrics.failures.get_or_create_owned(&labels),
            bitrate: metrics.bitrate.get_or_create_owned(&labels),
            viewers: AUDIENCE_LABELS
                .map(|protocol| metrics.viewers.get_or_create_owned(&with("protocol", protocol))),
            encode_time: metrics.encode_time.get_or_create_owned(&labels),
            latency: metrics.latency.get_or_create_owned(&labels),
            live: Mutex::new(Live { backend, ..Live::default() }),
        }
    }

    pub(super) fn status(&self, now: Instant) -> StreamStatus {
        let live = self.live.lock();
        let [fps, bits_per_second, missed_per_second] = live.rates(now);
        let viewers: i64 =
            self.viewers[..Audience::Recording as usize].iter().map(Gauge::get).sum();
        StreamStatus {
            width: live.size.0,
            height: live.size.1,
            fps,
            bitrate_kbps: bits_per_second / 1000.0,
            viewers: viewers as usize,
            codec: live.codec.clone(),
            overloaded: missed_per_second > fps * OVERLOAD_SHARE,
            backend: live.backend.clone(),
            fault: live.fault.clone(),
            encoded_frames: self.frames.get(),
            dropped_frames: self.busy_drops.get() + self.failure_drops.get(),
        }
    }

    pub(super) fn produced(&self, sample: &dyn Sample, now: Instant) {
        let (captured, bytes) = (sample.captured(), sample.data().len());
        self.frames.inc();
        self.bytes.inc_by(bytes as u64);
        let mut live = self.live.lock();
        if sample.is_keyframe() {
            self.keyframes.inc();
            (live.codec, live.fault) = (sample.codec().rfc6381_name(), None);
        }
        while live.window.front().is_some_and(|oldest| captured - oldest.captured > WINDOW) {
            live.window.pop_front();
        }
        live.window.push_back(Tally { captured, bytes, busy_drops: self.busy_drops.get() });
        self.bitrate.set(live.rates(now)[1] as i64);
    }

    pub(super) fn rest(&self) {
        self.live.lock().window.clear();
        self.bitrate.set(0);
    }

    pub(super) fn set_size(&self, size: (usize, usize)) {
        self.live.lock().size = size;
    }

    pub(super) fn set_backend(&self, backend: &Backend) {
        self.live.lock().backend = backend.clone();
    }

    pub(super) fn count_viewer(&self, audience: Option<Audience>, change: i64) {
        if let Some(audience) = audience {
            self.viewers[audience as usize].inc_by(change);
        }
    }

    pub(super) fn encoded_in(&self, time: Duration) {
        self.encode_time.observe(time.as_secs_f64());
    }

    pub(super) fn sent(&self, since_capture: Duration) {
        self.latency.observe(since_capture.as_secs_f64());
    }

    pub(super) fn encoder_was_busy(&self) {
        self.busy_drops.inc();
    }

    pub(super) fn encoder_was_down(&self) {
        self.failure_drops.inc();
    }

    pub(super) fn encoder_failed(&self, fault: String) {
        self.failures.inc();
        self.failure_drops.inc();
        self.live.lock().fault = Some(fault);
    }

    pub(super) fn viewer_was_slow(&self, pictures: u64) {
        self.slow_viewer_drops.inc_by(pictures);
    }
}
