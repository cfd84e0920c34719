//! A source that does not stay broken.

use std::time::{Duration, Instant};

use anyhow::anyhow;
use tapetum_clock::Clock;
use tapetum_frame::{ExposureLimits, ExposureRequest};

use super::{
    BadBuffer, Source, SourceFrame, SourceHandle,
    handle::{NO_SOURCE, State},
    recovery::Recovery,
};
use crate::{Opened, Opener, SourceSetup};

/// How long one turn waits, which is also the pace of the "no signal" picture.
const TURN: Duration = Duration::from_millis(100);
const DESCRIBE_INTERVAL: Duration = Duration::from_secs(1);

/// Opens the source, anew after each fault.
pub type OpenSource = Box<dyn FnMut(&Opener) -> anyhow::Result<Box<dyn Source>> + Send>;

pub enum Arrival<'a> {
    Frame(SourceFrame<'a>),
    /// Nothing is wrong, but there is no frame yet.
    Nothing,
    /// The source is being recovered from this fault.
    NoSignal(String),
}

/// Lives on the camera thread. Dropping it puts the sensor in standby.
pub struct Feed {
    source: Option<Box<dyn Source>>,
    watch: Watch,
    open: OpenSource,
    applied: Option<SourceSetup>,
    /// Repeated after a restart, so that the picture returns as it was.
    last_request: Option<ExposureRequest>,
    describe_at: Instant,
}

/// What is known of the source's health. Apart from the source, which a frame borrows.
struct Watch {
    handle: SourceHandle,
    clock: Clock,
    recovery: Recovery,
    broken: bool,
    fault: Option<String>,
    /// The source's last sequence number, and ours, which carries on across restarts.
    last_sequence: Option<u64>,
    sequence: u64,
}

impl Feed {
    /// Makes the first attempt, so that capabilities are true from the first request.
    pub fn new(handle: SourceHandle, setup: &SourceSetup) -> Self {
        Self::opening_with(handle, setup, Box::new(|opener| opener.open().map(Opened::into_source)))
    }

    pub fn opening_with(handle: SourceHandle, setup: &SourceSetup, open: OpenSource) -> Self {
        if handle.opener.config.uri.is_none() {
            tracing::warn!("{NO_SOURCE}");
        }
        let watch = Watch {
            clock: handle.opener.clock.clone(),
            handle,
            recovery: Recovery::default(),
            broken: false,
            fault: None,
            last_sequence: None,
            sequence: 0,
        };
        let describe_at = watch.clock.now();
        let mut feed =
            Self { source: None, watch, open, applied: None, last_request: None, describe_at };
        feed.maintain(setup);
        feed
    }

    /// Waits a tenth of a second at most.
    pub fn wait(&mut self) -> Arrival<'_> {
        let watch = &mut self.watch;
        let Some(source) = self.source.as_mut().filter(|_| !watch.broken) else {
            watch.clock.sleep(TURN);
            return watch.no_frame();
        };
        let exposure = self.last_request.map_or(Duration::ZERO, |request| request.exposure.time);
        let fps = self.applied.as_ref().map_or(1, |setup| setup.sensor.fps_in_use().max(1));
        let (frame_time, start) = (exposure.max(Duration::from_secs(1) / fps), watch.clock.now());
        let triggered = source.waits_for_trigger();
        match source.next_frame(TURN) {
            Ok(Some(frame)) => return Arrival::Frame(watch.admit(frame)),
            Ok(None) if triggered => watch.recovery.reconfigured(),
            Ok(None) => watch.waited(watch.clock.since(start).min(TURN), frame_time),
            Err(error) => watch.fail(&error),
        }
        watch.no_frame()
    }

    /// `None` while there is no exposure to control.
    pub fn limits(&self) -> Option<ExposureLimits> {
        self.source.as_ref()?.limits()
    }

    pub fn request(&mut self, request: &ExposureRequest) {
        if self.last_request.replace(*request).is_some_and(|last| last.mode != request.mode) {
            self.watch.recovery.reconfigured();
            self.describe_at = self.watch.clock.now();
        }
        if let Some(source) = self.source.as_mut().filter(|_| !self.watch.broken)
            && let Err(error) = source.request(request)
        {
            self.watch.fail(&error);
        }
    }

    /// Applies a changed set-up, and opens the source again after a fault. Call it between frames.
    pub fn maintain(&mut self, setup: &SourceSetup) {
        if std::mem::take(&mut self.watch.broken) {
            (self.source, self.applied) = (None, None);
        }
        if (self.source.is_some() || self.watch.recovery.may_retry(self.watch.clock.now()))
            && let Err(error) = self.bring_up_to_date(setup)
        {
            self.watch.fail(&error);
        }
    }

    fn bring_up_to_date(&mut self, setup: &SourceSetup) -> anyhow::Result<()> {
        let source = match &mut self.source {
            Some(source) => source,
            empty => empty.insert((self.open)(&self.watch.handle.opener)?),
        };
        if self.applied.as_ref() != Some(setup) {
            self.watch.handle.latest.lock().abilities = source.describe().abilities;
            source.apply(setup)?;
            let before = self.applied.replace(setup.clone());
            if before.as_ref().is_some_and(|before| before.sensor != setup.sensor) {
                self.watch.recovery.reconfigured();
            }
            let usable = |request: &ExposureRequest| {
                source.limits().is_some_and(|limits| {
                    limits.ranges.iter().any(|range| range.mode == request.mode)
                })
            };
            if let Some(request) =
                self.last_request.filter(|request| before.is_none() && usable(request))
            {
                source.request(&request)?;
            }
        } else if self.watch.clock.now() < self.describe_at {
            return Ok(());
        }
        let description = source.describe();
        let mut latest = self.watch.handle.latest.lock();
        (latest.abilities, latest.description) = (description.abilities.clone(), description);
        self.describe_at = self.watch.clock.now() + DESCRIBE_INTERVAL;
        Ok(())
    }
}

impl Watch {
    fn admit<'a>(&mut self, mut frame: SourceFrame<'a>) -> SourceFrame<'a> {
        self.recovery.frame_arrived(self.clock.now());
        let last = self.last_sequence.replace(frame.facts.sequence);
        self.sequence += last.map_or(1, |last| frame.facts.sequence.saturating_sub(last).max(1));
        frame.facts.sequence = self.sequence;
        if last.is_none() {
            tracing::info!("frames flow from {}", self.handle.opener.name());
            self.fault = None;
            let mut latest = self.handle.latest.lock();
            (latest.state, latest.fault) = (State::Streaming, None);
        }
        frame
    }

    fn waited(&mut self, time: Duration, frame_time: Duration) {
        if let Some(stall) = self.recovery.waited(time, frame_time) {
            self.fail(&anyhow!(
                "no frame came for {} s; check the data cable, the sensor's clock and any trigger \
                 signal, or stop the camera and run `tapetum doctor`",
                stall.as_secs()
            ));
        }
    }

    fn fail(&mut self, error: &anyhow::Error) {
        if error.is::<BadBuffer>() {
            self.handle.bad_buffers.inc();
            if !self.recovery.bad_buffer() {
                return;
            }
        }
        let fault = format!("{error:#}");
        // A device that stays away is retried for years, and says so once.
        if self.fault.as_ref() != Some(&fault) {
            tracing::error!("{}: {fault} (retrying)", self.handle.opener.name());
        }
        self.recovery.failed(self.clock.now());
        self.handle.restarts.inc();
        (self.broken, self.last_sequence, self.fault) = (true, None, Some(fault));
        let mut latest = self.handle.latest.lock();
        (latest.state, latest.fault) = (State::Recovering, self.fault.clone());
        // The kernel cannot remove an adapter while a handle to it is open.
        (latest.description.bus, latest.description.temperature_c) = (None, None);
        // Nor can a GPIO line be opened again while it is held.
        latest.description.trigger = None;
    }

    fn no_frame(&self) -> Arrival<'static> {
        self.fault.clone().map_or(Arrival::Nothing, Arrival::NoSignal)
    }
}
