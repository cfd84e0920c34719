//! One turn of the camera: a frame in, a picture and a decision out.

use std::sync::Arc;

use anyhow::Context;
use tapetum_analytics::Upset;
use tapetum_base::shutdown::StopSignal;
use tapetum_clock::Clock;
use tapetum_control::{Decision, Lighting, Tuning};
use tapetum_events::{EventKind, Events};
use tapetum_frame::{ExposureLimits, FrameFacts, Picture, Pool, Pooled, SensorMode};
use tapetum_isp::IspError;
use tapetum_source::{Arrival, Content, Feed, SourceFrame, SourceHandle};

use crate::{
    DayNightConfig, Monitor, PipelineSettings, developer::Developer, finisher::Finisher,
    lights::Lights, pace::PicturePace, status::Stage,
};

/// Of the "no signal" picture, until a frame has been seen.
const FIRST_SIZE: (usize, usize) = (1920, 1080);

/// Where finished pictures go.
pub trait Outputs: Send {
    /// Whether anyone waits for the next picture.
    fn is_watched(&self) -> bool;

    /// It must not wait.
    fn publish(&self, picture: Arc<Pooled<Picture>>, facts: FrameFacts);
}

pub struct PipelineParts {
    pub feed: Feed,
    pub source: SourceHandle,
    /// `None` is the built-in one for whichever sensor is found.
    pub tuning: Option<Tuning>,
    pub isp_threads: usize,
    pub lights: DayNightConfig,
    pub outputs: Box<dyn Outputs>,
    pub events: Events,
    pub monitor: Arc<Monitor>,
    pub clock: Clock,
}

/// Dropping it puts the sensor in standby and turns the lamp off.
pub struct FramePipeline {
    feed: Feed,
    stages: Stages,
}

/// Everything after the feed, which a frame borrows.
struct Stages {
    developer: Developer,
    finisher: Finisher,
    lights: Lights,
    pace: PicturePace,
    pictures: Pool<Picture>,
    outputs: Box<dyn Outputs>,
    events: Events,
    monitor: Arc<Monitor>,
    clock: Clock,
    /// Of the last picture published.
    size: (usize, usize),
    last_facts: FrameFacts,
    last_light: Option<(Lighting, SensorMode)>,
}

impl FramePipeline {
    /// `settings` are those that the feed was opened with.
    pub fn new(parts: PipelineParts, settings: Arc<PipelineSettings>) -> Self {
        let PipelineParts {
            feed,
            source,
            tuning,
            isp_threads,
            lights,
            outputs,
            events,
            monitor,
            clock,
        } = parts;
        let stages = Stages {
            lights: Lights::new(lights, source.emulator().cloned()),
            developer: Developer::new(source, tuning, isp_threads, monitor.clone(), clock.now()),
            finisher: Finisher::new(settings, events.clone(), monitor.clone(), clock.clone()),
            pace: PicturePace::default(),
            pictures: Pool::default(),
            size: FIRST_SIZE,
            last_facts: FrameFacts { sequence: 0, captured: clock.now(), exposure: None },
            last_light: None,
            outputs,
            events,
            monitor,
            clock,
        };
        Self { feed, stages }
    }

    /// Turns on a thread of its own until `stop` is raised.
    pub fn spawn(
        mut self,
        mut snapshot: impl FnMut() -> Arc<PipelineSettings> + Send + 'static,
        stop: StopSignal,
    ) -> anyhow::Result<()> {
        let run = move || {
            while !stop.is_raised() {
                self.turn(&mut snapshot);
            }
            // Before `stop`, whose drop lets the process end.
            drop(self);
        };
        let thread = std::thread::Builder::new().name("camera".into());
        thread.spawn(run).map(drop).context("cannot start the camera's thread")
    }

    /// Waits a tenth of a second at most. Gives what was decided, if a raw frame came.
    pub fn turn(&mut self, snapshot: impl FnOnce() -> Arc<PipelineSettings>) -> Option<Decision> {
        let limits = self.feed.limits();
        let arrival = self.feed.wait();
        // Taken after the wait, so that a frame obeys every change made before it was captured.
        let settings = snapshot();
        let decision = self.stages.take(arrival, &settings, limits.as_ref());
        self.feed.maintain(&settings.source);
        if let Some(request) = decision.as_ref().and_then(|decision| decision.request) {
            self.feed.request(&request);
        }
        self.stages.lights.maintain(self.stages.clock.now());
        decision
    }

    /// The small picture of the last raw frame, which the detectors were given.
    pub fn preview(&self) -> &Picture {
        self.stages.developer.preview()
    }
}

impl Stages {
    fn take(
        &mut self,
        arrival: Arrival,
        settings: &Arc<PipelineSettings>,
        limits: Option<&ExposureLimits>,
    ) -> Option<Decision> {
        let before = self.finisher.adopt(settings);
        let fault = match arrival {
            // A test pattern would be metered as light, or the scene shown as a pattern.
            Arrival::Frame(_) if before.test_pattern() != settings.test_pattern() => return None,
            Arrival::Frame(frame) => match self.take_frame(&frame, settings, limits) {
                Ok(decision) => return decision,
                Err(error) => error.to_string(),
            },
            Arrival::NoSignal(cause) => cause,
            Arrival::Nothing => {
                self.monitor.health.note_turn();
                return None;
            }
        };
        self.show_no_signal(&fault);
        None
    }

    /// Every frame is measured and watched. It is developed only if a picture is wanted.
    fn take_frame(
        &mut self,
        frame: &SourceFrame,
        settings: &PipelineSettings,
        limits: Option<&ExposureLimits>,
    ) -> Result<Option<Decision>, IspError> {
        let began = self.clock.now();
        let wanted = self.pace.wants_picture(&frame.facts, self.outputs.is_watched());
        let mut picture = wanted.then(|| self.pictures.take());
        let (developer, finisher, into) =
            (&mut self.developer, &mut self.finisher, picture.as_deref_mut());
        let (lighting, decision) = match frame.content {
            Content::Raw(raw) => {
                let decision = developer.take_raw(frame, &raw, settings, limits, finisher, into)?;
                (decision.lighting, Some(decision))
            }
            Content::Picture(ready) => {
                (developer.take_ready(frame, ready, settings, finisher, into), None)
            }
        };
        self.switch_lights(lighting, frame.mode);
        if let Some(mut picture) = picture {
            self.monitor.time(Stage::Overlay, || self.finisher.finish(&mut picture));
            self.publish(picture, frame.facts);
        }
        self.finisher.end_frame();
        self.last_facts = frame.facts;
        self.pace.note_work(self.clock.since(began));
        self.monitor.note_frame(frame, self.size, &self.pace, self.lights.fault());
        self.events.set(EventKind::SourceFault, false, "");
        self.monitor.health.note_frame();
        Ok(decision)
    }

    fn show_no_signal(&mut self, cause: &str) {
        self.monitor.health.note_no_signal();
        self.events.set(EventKind::SourceFault, true, cause);
        self.pace = PicturePace::default();
        self.monitor.note_no_signal();
        let mut picture = self.pictures.take();
        picture.reshape(self.size.0, self.size.1);
        self.finisher.no_signal(&mut picture);
        let facts = FrameFacts { captured: self.clock.now(), exposure: None, ..self.last_facts };
        self.publish(picture, facts);
    }

    fn publish(&mut self, picture: Pooled<Picture>, facts: FrameFacts) {
        self.size = (picture.width(), picture.height());
        self.outputs.publish(Arc::new(picture), facts);
    }

    fn switch_lights(&mut self, lighting: Lighting, mode: SensorMode) {
        if self.last_light.replace((lighting, mode)) != Some((lighting, mode)) {
            self.lights.switch(lighting);
            self.finisher.note(Upset::Relit);
            self.monitor.note_lighting(lighting);
            self.events.set(EventKind::Night, lighting.night, "");
        }
    }
}
