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

/// Longer than the slowest frame rate's period.
const FRAME_GAP: Duration = Duration::from_secs(3);
/// Longer than a restart of the source.
const TURN_GAP: Duration = Duration::from_secs(15);

#[derive(Clone, Debug, Default)]
pub(crate) struct Health(Arc<Mutex<Progress>>);

#[derive(Debug, Default)]
struct Progress {
    frame: Option<Instant>,
    turn: Option<Instant>,
}

impl Health {
    pub(crate) fn new(metrics: &mut Registry) -> Self {
        let health = Self::default();
        metrics.register("healthy", "1 while frames flow from the source", health.clone());
        health
    }

    /// A real frame went through the pipeline.
    pub(crate) fn note_frame(&self) {
        let now = Some(Instant::now());
        *self.0.lock() = Progress { frame: now, turn: now };
    }

    /// The pipeline turned, but the source had nothing to give.
    pub(crate) fn note_no_signal(&self) {
        *self.0.lock() = Progress { frame: None, turn: Some(Instant::now()) };
    }

    /// The pipeline turned while it waited for a frame, as between two triggers.
    pub(crate) fn note_turn(&self) {
        self.0.lock().turn = Some(Instant::now());
    }

    pub(crate) fn frames_flow(&self) -> bool {
        self.0.lock().frame.is_some_and(|at| at.elapsed() < FRAME_GAP)
    }

    pub(crate) fn pipeline_turns(&self) -> bool {
        self.0.lock().turn.is_some_and(|at| at.elapsed() < TURN_GAP)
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
