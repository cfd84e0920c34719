//! A stream's thread: scale, encode, hand out, and replace an encoder that fails.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tapetum_frame::Picture;

use super::{Shared, StreamSettings, inbox::Delivery};
use crate::{
    Backend, Rate, RateControl,
    encoder::{Encoder, EncoderError, Format, Order, StillAreas, frame_period},
    h264::Assembler,
    scale::Scaler,
};

/// An encoder without work is closed after this long, to give its memory back.
const IDLE_CLOSE: Duration = Duration::from_secs(10);
/// Failures this close together count as a run, which doubles the wait each time.
const FAILURE_RUN: Duration = Duration::from_secs(60);
const FIRST_RETRY: Duration = Duration::from_millis(100);
const MAX_RETRY_DOUBLINGS: u32 = 5;
const FAILURES_BEFORE_FALLBACK: u32 = 3;
/// Under smart rate control an idle scene stretches the keyframe interval by this factor.
const IDLE_KEYFRAME_STRETCH: u32 = 5;
/// Players drop a stream whose time stands still or runs back.
const LEAST_TIME_STEP: Duration = Duration::from_millis(1);

pub(super) struct Worker<'a> {
    shared: &'a Shared,
    preferred: Backend,
    backend: Backend,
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
    pub(super) fn new(shared: &'a Shared, backend: Backend) -> Self {
        Self {
            shared,
            preferred: backend.clone(),
            backend,
            scaler: Scaler::default(),
            open: None,
            failures: None,
            previous_capture: None,
        }
    }

    pub(super) fn run(mut self) {
        loop {
            match self.shared.inbox.take(IDLE_CLOSE) {
                Delivery::Picture(picture, captured) => self.process(&picture, captured),
                // This also gives an encoder that was abandoned another chance.
                Delivery::Nothing => self = Self::new(self.shared, self.preferred),
                Delivery::Closed => return,
            }
        }
    }

    fn process(&mut self, picture: &Picture, captured: Instant) {
        let started = Instant::now();
        if self.failures.is_some_and(|failures| started < failures.retry_at()) {
            return self.shared.meter.encoder_was_down();
        }
        let captured =
            self.previous_capture.map_or(captured, |t| captured.max(t + LEAST_TIME_STEP));
        self.previous_capture = Some(captured);
        match self.encode(picture, captured) {
            Ok(()) => self.shared.meter.encoded_in(started.elapsed()),
            Err(error) => self.recover(&error),
        }
    }

    fn encode(&mut self, picture: &Picture, captured: Instant) -> Result<(), EncoderError> {
        let settings = *self.shared.settings.lock();
        let picture = self.scaler.scale(picture, settings.size);
        let (width, height) = (picture.width(), picture.height());
        let format = Format { width, height, fps: settings.fps(), profile: settings.profile };
        // Hardware has few contexts, so an old encoder is closed before a new one opens.
        self.open.take_if(|open| !open.adapt(format, settings.rate));
        let open = match &mut self.open {
            Some(open) => open,
            closed => {
                let open = OpenEncoder::new(&self.backend, format, settings.rate)?;
                self.shared.meter.set_backend(&self.backend);
                closed.insert(open)
            }
        };
        open.encode(picture, captured, &settings, self.shared)
    }

    fn recover(&mut self, error: &EncoderError) {
        self.open = None;
        let run = self.failures.filter(|failures| failures.latest.elapsed() < FAILURE_RUN);
        let count = run.map_or(1, |failures| failures.count.saturating_add(1));
        self.failures = Some(Failures { count, latest: Instant::now() });
        let fault = format!("encoder {} failed: {error}", self.backend.name());
        if count >= FAILURES_BEFORE_FALLBACK && !self.backend.is_built_in() {
            tracing::warn!("stream {}: {fault}; changing to OpenH264", self.shared.name);
            self.backend = self.backend.fall_back(fault.clone());
        } else if count.is_power_of_two() {
            tracing::warn!("stream {}: {fault}; restarting it", self.shared.name);
        }
        self.shared.meter.encoder_failed(fault);
    }
}

struct OpenEncoder {
    encoder: Box<dyn Encoder>,
    format: Format,
    rate: Rate,
    assembler: Assembler,
    /// Under smart rate control.
    still_areas: Option<StillAreas>,
    last_keyframe: Option<Instant>,
}

impl OpenEncoder {
    fn new(backend: &Backend, format: Format, rate: Rate) -> Result<Self, EncoderError> {
        Ok(Self {
            encoder: backend.open(format, rate)?,
            format,
            rate,
            assembler: Assembler::default(),
            still_areas: None,
            last_keyframe: None,
        })
    }

    /// Returns false if a new encoder is needed.
    fn adapt(&mut self, format: Format, rate: Rate) -> bool {
        let previous = std::mem::replace(&mut self.rate, rate);
        format == self.format && (rate == previous || self.encoder.set_rate(rate))
    }

    fn encode(
        &mut self,
        picture: &Picture,
        captured: Instant,
        settings: &StreamSettings,
        shared: &Shared,
    ) -> Result<(), EncoderError> {
        self.still_areas.take_if(|_| self.rate.control != RateControl::Smart);
        if self.rate.control == RateControl::Smart {
            let first = || StillAreas::new(picture, self.format.fps);
            self.still_areas.get_or_insert_with(first).update(picture);
        }
        let keyframe = shared.fanout.take_keyframe_request()
            || self.keyframe_is_due(captured, settings, shared);
        if keyframe {
            self.last_keyframe = Some(captured);
            self.still_areas.iter_mut().for_each(|areas| areas.refresh(picture));
        }
        let still = self.still_areas.as_ref().is_some_and(StillAreas::nothing_moves);
        let picture = self.still_areas.as_ref().map_or(picture, StillAreas::picture);
        for coded in self.encoder.encode(picture, Order { captured, keyframe, still })? {
            let unit = self.assembler.assemble(&coded.annex_b, coded.captured, self.format.fps)?;
            if let Some(unit) = unit {
                shared.meter.produced(&unit);
                shared.fanout.send(Arc::new(unit));
            }
        }
        Ok(())
    }

    fn keyframe_is_due(
        &self,
        captured: Instant,
        settings: &StreamSettings,
        shared: &Shared,
    ) -> bool {
        let idle = self.still_areas.as_ref().is_some_and(StillAreas::is_idle);
        let stretch =
            if idle && !shared.fanout.has_straggler() { IDLE_KEYFRAME_STRETCH } else { 1 };
        let half_period = frame_period(self.format.fps) / 2;
        self.last_keyframe.is_none_or(|last| {
            captured + half_period >= last + settings.keyframe_interval * stretch
        })
    }
}
