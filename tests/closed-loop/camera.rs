//! The camera's pipeline, turned by hand on a simulated clock.

use std::{
    sync::{Arc, mpsc},
    time::{Duration, Instant},
};

use parking_lot::Mutex;
use prometheus_client::registry::Registry;
use tapetum_clock::{Simulation, Timestamp};
use tapetum_control::{Decision, Policy, Tuning};
use tapetum_emulator::{Chip, Emulator, Rig, Scene};
use tapetum_events::Events;
use tapetum_frame::{Exposure, Picture, RawFrame, SensorMode};
use tapetum_pipeline::{FramePipeline, Monitor, PipelineParts, PipelineSettings, open_gst};
use tapetum_source::{
    Feed, OpenSource, Opener, SensorSettings, SourceHandle, Subsampling,
    config::{MosaicName, SourceConfig},
};

use crate::{
    luma,
    taps::{TappedSource, Taps, Viewer},
};

pub(crate) const MODES: [SensorMode; 3] =
    [SensorMode::Linear, SensorMode::Hdr, SensorMode::HdrAltm];
/// About what measuring and developing a frame take.
const HOST_WORK: Duration = Duration::from_millis(8);

pub(crate) struct SimulatedCamera {
    pub(crate) emulator: Emulator,
    pub(crate) policy: Policy,
    /// Of the last frame that was developed.
    pub(crate) picture: Picture,
    pub(crate) events: Events,
    pub(crate) taps: Arc<Mutex<Taps>>,
    settings: Arc<PipelineSettings>,
    pipeline: FramePipeline,
    start: Instant,
}

/// One frame's facts, and what was decided on it.
#[derive(Clone, Debug)]
pub(crate) struct Shot {
    pub(crate) time: Duration,
    pub(crate) mode: SensorMode,
    pub(crate) exposure: Exposure,
    pub(crate) decision: Decision,
}

/// The whole view at half the size, for tests that run many frames.
pub(crate) fn small() -> SensorSettings {
    SensorSettings { subsampling: Subsampling::Skip, ..SensorSettings::default() }
}

impl SimulatedCamera {
    /// An AR0230 at 1080p30.
    pub(crate) fn new(scene: Scene, mode: SensorMode) -> Self {
        Self::with(
            Emulator::new(Chip::Ar0230, scene, Rig::default()),
            &SensorSettings::default(),
            mode,
        )
    }

    pub(crate) fn small(scene: Scene, mode: SensorMode) -> Self {
        Self::with(Emulator::new(Chip::Ar0230, scene, Rig::default()), &small(), mode)
    }

    pub(crate) fn with(emulator: Emulator, sensor: &SensorSettings, mode: SensorMode) -> Self {
        Self::on(MosaicName::Grbg, None, emulator, sensor, mode)
    }

    pub(crate) fn on(
        mosaic: MosaicName,
        tuning: Option<Tuning>,
        emulator: Emulator,
        sensor: &SensorSettings,
        mode: SensorMode,
    ) -> Self {
        let (clock, mut metrics) =
            (Simulation::starting_at(Timestamp::UNIX_EPOCH).clock(), Registry::default());
        let config = SourceConfig { mosaic: Some(mosaic), ..SourceConfig::default() };
        let mut opener = Opener::new(&config, clock.clone(), open_gst).unwrap();
        opener.emulator = Some(emulator.clone().on_clock(clock.clone()));
        let source = SourceHandle::new(opener, &mut metrics);

        let mut settings = PipelineSettings::default();
        settings.source.sensor = SensorSettings { mode: mode.into(), ..sensor.clone() };
        settings.overlay.enabled = false;
        let taps = Arc::new(Mutex::new(Taps { host_work: HOST_WORK, ..Taps::default() }));
        let (source_taps, source_clock) = (taps.clone(), clock.clone());
        let open: OpenSource = Box::new(move |opener| {
            let source = opener.open().unwrap().into_source();
            Ok(Box::new(TappedSource {
                source,
                taps: source_taps.clone(),
                clock: source_clock.clone(),
            }))
        });
        let (events, start, settings) =
            (Events::new(clock.clone()), clock.now(), Arc::new(settings));
        let parts = PipelineParts {
            feed: Feed::opening_with(source.clone(), &settings.source, open),
            source,
            tuning,
            isp_threads: 1,
            lights: Default::default(),
            outputs: Box::new(Viewer(taps.clone())),
            events: events.clone(),
            monitor: Arc::new(Monitor::new(clock.clone(), &mut metrics)),
            clock,
        };
        Self {
            pipeline: FramePipeline::new(parts, settings.clone()),
            policy: Policy { mode: Some(mode), ..Policy::default() },
            picture: Picture::default(),
            emulator,
            events,
            taps,
            settings,
            start,
        }
    }

    /// The small picture that detectors get.
    pub(crate) fn preview(&self) -> &Picture {
        self.pipeline.preview()
    }

    /// Runs frames without developing them, as when nobody watches.
    pub(crate) fn run(&mut self, frames: usize) -> Shot {
        (0..frames).map(|_| self.step(false)).last().unwrap()
    }

    /// Three seconds, the last half second of it watched.
    pub(crate) fn settle(&mut self) -> Shot {
        self.run(75);
        (0..15).map(|_| self.step(true)).last().unwrap()
    }

    /// The mean luma of each of the next pictures.
    pub(crate) fn brightness(&mut self, frames: usize) -> Vec<f32> {
        let next = |_| {
            self.step(true);
            luma::mean(&self.picture)
        };
        (0..frames).map(next).collect()
    }

    pub(crate) fn step(&mut self, develop: bool) -> Shot {
        if self.settings.policy != self.policy {
            let policy = self.policy.clone();
            self.change(|settings| settings.policy = policy);
        }
        self.taps.lock().watched = develop;
        let turn = |_| self.pipeline.turn(|| self.settings.clone());
        let decision = (0..100).find_map(turn).expect("a frame comes");
        let mut taps = self.taps.lock();
        let ((facts, mode), picture) = (taps.frame.unwrap(), taps.picture.take());
        if develop {
            self.picture.clone_from(&picture.expect("a watched frame is developed"));
        }
        Shot {
            time: facts.captured - self.start,
            mode,
            exposure: facts.exposure.unwrap(),
            decision,
        }
    }

    /// Makes a new snapshot of the settings, as the store does.
    pub(crate) fn change(&mut self, edit: impl FnOnce(&mut PipelineSettings)) {
        let mut settings = PipelineSettings::clone(&self.settings);
        edit(&mut settings);
        self.settings = Arc::new(settings);
    }

    /// Runs one frame, and shows it as the sensor sent it.
    pub(crate) fn inspect_frame(&mut self, inspect: impl FnOnce(&RawFrame)) {
        let (sender, copy) = mpsc::channel();
        self.taps.lock().inspect = Some(Box::new(move |raw| {
            sender.send((raw.format, raw.encoding.clone(), raw.stride, raw.data.to_vec())).unwrap();
        }));
        self.step(false);
        let (format, encoding, stride, data) = copy.try_recv().unwrap();
        inspect(&RawFrame { format, encoding: &encoding, stride, data: &data });
    }
}
