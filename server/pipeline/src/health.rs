//! Whether frames flow, for `/healthz`, Prometheus and the watchdog.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use prometheus_client::{
    encoding::{EncodeMetric, MetricEncoder},
    metrics::MetricType,
    registry::Registry,
};
use tapetum_clock::Clock;

/// Longer than the slowest frame rate's period.
const FRAME_GAP: Duration = Duration::from_secs(3);
/// Longer than a restart of the source.
const TURN_GAP: Duration = Duration::from_secs(15);

#[derive(Clone, Debug)]
pub struct Health {
    progress: Arc<Mutex<Progress>>,
    clock: Clock,
}

#[derive(Debug, Default)]
struct Progress {
    frame: Option<Instant>,
    turn: Option<Instant>,
}

impl Health {
    pub fn new(clock: Clock, metrics: &mut Registry) -> Self {
        let health = Self { progress: Arc::default(), clock };
        metrics.register("healthy", "1 while frames flow from the source", health.clone());
        health
    }

    /// A real frame went through the pipeline.
    pub(crate) fn note_frame(&self) {
        let now = Some(self.clock.now());
        *self.progress.lock() = Progress { frame: now, turn: now };
    }

    /// The pipeline turned, but the source had nothing to give.
    pub(crate) fn note_no_signal(&self) {
        *self.progress.lock() = Progress { frame: None, turn: Some(self.clock.now()) };
    }

    /// The pipeline turned while it waited for a frame, as between two triggers.
    pub(crate) fn note_turn(&self) {
        self.progress.lock().turn = Some(self.clock.now());
    }

    pub fn frames_flow(&self) -> bool {
        self.progress.lock().frame.is_some_and(|at| self.clock.since(at) < FRAME_GAP)
    }

    pub fn pipeline_turns(&self) -> bool {
        self.progress.lock().turn.is_some_and(|at| self.clock.since(at) < TURN_GAP)
    }
}

impl EncodeMetric for Health {
    fn encode(&self, mut encoder: MetricEncoder<'_>) -> std::fmt::Result {
        encoder.encode_gauge(&i64::from(self.frames_flow()))
    }

    fn metric_type(&self) -> MetricType {
        MetricType::Gauge
    }
}
