//! A stream's thread: scale, encode, hand out, and replace an encoder that fails.

use std::time::{Duration, Instant};

use tapetum_frame::Picture;

use super::{
    hub::StreamHub,
    inbox::Work,
    open_encoder::{Job, OpenEncoder},
    trials::Trials,
};
use crate::{
    Backend,
    encoder::{EncoderError, Format},
    scale::Scaler,
};

/// An encoder without work is closed after this long, to give its memory back.
const IDLE_CLOSE: Duration = Duration::from_secs(10);
/// Failures this close together count as a run, which doubles the wait each time.
const FAILURE_RUN: Duration = Duration::from_secs(60);
const FIRST_RETRY: Duration = Duration::from_millis(100);
const MAX_RETRY_DOUBLINGS: u32 = 5;
const FAILURES_BEFORE_FALLBACK: u32 = 3;
/// Players drop a stream whose time stands still or runs back.
const LEAST_TIME_STEP: Duration = Duration::from_millis(1);

pub(super) struct Worker<'a> {
    hub: &'a StreamHub,
    trials: Trials,
    /// The one last opened.
    backend: Backend,
    /// It failed too often, so OpenH264 stands in at every format.
    abandoned: bool,
    scaler: Scaler,
    open: Option<OpenEncoder>,
    failures: Option<Failures>,
    previous_capture: Option<Instant>,
}

#[derive(Clone, Copy)]
struct Failures {
    count: u32,
    latest: Instant,
}

impl Failures {
    fn retry_at(&self) -> Instant {
        self.latest + FIRST_RETRY * (1 << (self.count - 1).min(MAX_RETRY_DOUBLINGS))
    }
}

impl<'a> Worker<'a> {
    pub(super) fn new(hub: &'a StreamHub, backend: Backend) -> Self {
        Self {
            hub,
            trials: Trials::new(backend.clone()),
            backend,
            abandoned: false,
            scaler: Scaler::default(),
            open: None,
            failures: None,
            previous_capture: None,
        }
    }

    pub(super) fn run(mut self) {
        loop {
            match self.hub.inbox.take(IDLE_CLOSE) {
                Work::Picture(picture, captured) => self.process(&picture, captured),
                Work::Output => self.collect(),
                // This also gives an encoder that was abandoned another chance.
                Work::Nothing => {
                    self = Self { trials: self.trials, ..Self::new(self.hub, self.backend) };
                }
                Work::Closed => return,
            }
        }
    }

    fn process(&mut self, picture: &Picture, captured: Instant) {
        let started = self.hub.clock.now();
        if self.failures.is_some_and(|failures| started < failures.retry_at()) {
            return self.hub.meter.encoder_was_down();
        }
        let captured =
            self.previous_capture.map_or(captured, |t| captured.max(t + LEAST_TIME_STEP));
        self.previous_capture = Some(captured);
        if let Err(error) = self.encode(picture, Job { captured, started }) {
            self.recover(&error);
        }
    }

    fn collect(&mut self) {
        if let Some(Err(error)) = self.open.as_mut().map(|open| open.collect(self.hub)) {
            self.recover(&error);
        }
    }

    fn encode(&mut self, picture: &Picture, job: Job) -> Result<(), EncoderError> {
        let settings = *self.hub.settings.lock();
        let picture = self.scaler.scale(picture, settings.size);
        let (width, height) = (picture.width(), picture.height());
        let format = Format { width, height, fps: settings.fps(), profile: settings.profile };
        // Hardware has few contexts, so an old encoder is closed before a new one opens.
        self.open.take_if(|open| !open.adapt(format, settings.rate));
        let open = match &mut self.open {
            Some(open) => open,
            closed => {
                if !self.abandoned {
                    self.backend = self.trials.backend_for(&self.hub.name, format, settings.rate);
                }
                let open = OpenEncoder::new(&self.backend, format, settings.rate, self.hub)?;
                self.hub.meter.set_backend(&self.backend);
                closed.insert(open)
            }
        };
        open.encode(picture, job, &settings, self.hub)
    }

    fn recover(&mut self, error: &EncoderError) {
        self.open = None;
        let now = self.hub.clock.now();
        let run = self.failures.filter(|failures| now - failures.latest < FAILURE_RUN);
        let count = run.map_or(1, |failures| failures.count.saturating_add(1));
        self.failures = Some(Failures { count, latest: now });
        let fault = format!("encoder {} failed: {error}", self.backend.name());
        if count >= FAILURES_BEFORE_FALLBACK && !self.backend.is_built_in() {
            tracing::warn!("stream {}: {fault}; changing to OpenH264", self.hub.name);
            self.backend = self.backend.fall_back(fault.clone());
            self.abandoned = true;
        } else if count.is_power_of_two() {
            tracing::warn!("stream {}: {fault}; restarting it", self.hub.name);
        }
        self.hub.meter.encoder_failed(fault);
    }
}
