//! A camera without threads or a clock.

use std::time::{Duration, Instant};

use tapetum_chip::{Board, Sensor, Setup, Subsampling};
use tapetum_control::{Control, Decision, Measurement, Policy, Tuning};
use tapetum_emulator::{Chip, Emulator, Frame, Rig, Scene};
use tapetum_frame::{Exposure, Picture, Rotation, SensorMode};
use tapetum_isp::{Isp, Style};

use crate::luma;

pub(crate) const MODES: [SensorMode; 3] =
    [SensorMode::Linear, SensorMode::Hdr, SensorMode::HdrAltm];

/// From a frame's arrival to the write of the next exposure: measuring and developing it.
const HOST_WORK: Duration = Duration::from_millis(8);

pub(crate) struct Camera {
    pub(crate) emulator: Emulator,
    pub(crate) policy: Policy,
    /// Of the last frame that was developed.
    pub(crate) picture: Picture,
    /// The small picture that detectors get.
    pub(crate) preview: Picture,
    /// Like a kernel driver that has one mode and keeps the bus to itself.
    pub(crate) locked_down: bool,
    pub(crate) host_work: Duration,
    sensor: Sensor<Emulator>,
    isp: Isp,
    control: Control,
    frame: Frame,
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
pub(crate) fn small() -> Setup {
    Setup { subsampling: Subsampling::Skip, ..Setup::default() }
}

impl Camera {
    /// An AR0230 at 1080p30.
    pub(crate) fn new(scene: Scene, mode: SensorMode) -> Self {
        Self::with(Emulator::new(Chip::Ar0230, scene, Rig::default()), &Setup::default(), mode)
    }

    pub(crate) fn small(scene: Scene, mode: SensorMode) -> Self {
        Self::with(Emulator::new(Chip::Ar0230, scene, Rig::default()), &small(), mode)
    }

    pub(crate) fn with(emulator: Emulator, setup: &Setup, mode: SensorMode) -> Self {
        Self::on(Board::default(), emulator, setup, mode)
    }

    pub(crate) fn on(board: Board, emulator: Emulator, setup: &Setup, mode: SensorMode) -> Self {
        let mut sensor = Sensor::open(emulator.clone(), |_| {}, board).unwrap();
        sensor.start(setup, mode).unwrap();
        Self {
            control: Control::new(Tuning::for_sensor(sensor.identity().model.name())),
            policy: Policy { mode: Some(mode), ..Policy::default() },
            picture: Picture::default(),
            preview: Picture::default(),
            locked_down: false,
            host_work: HOST_WORK,
            isp: Isp::new(1),
            frame: Frame::default(),
            start: Instant::now(),
            emulator,
            sensor,
        }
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
        loop {
            if let Some(shot) = self.try_step(develop) {
                return shot;
            }
        }
    }

    fn try_step(&mut self, develop: bool) -> Option<Shot> {
        self.emulator.step(&mut self.frame).unwrap();
        let (frame, mut limits) = (&self.frame, self.sensor.limits());
        limits.ranges.retain(|range| !self.locked_down || range.mode == self.sensor.mode());
        let seen = self
            .sensor
            .observe(frame.sequence, frame.bytes(), 2 * frame.width as usize)
            .unwrap()?;
        let mut measured = self.isp.measure(&seen.raw).unwrap();
        let time = frame.captured.saturating_duration_since(self.start);
        let measurement = Measurement {
            time,
            statistics: measured.statistics(),
            transfer: &seen.raw.encoding.transfer,
            rows: seen.raw.format.height,
            exposure: seen.exposure,
            chip_statistics: seen.statistics.as_ref().filter(|_| !self.locked_down),
            limits: Some(&limits),
        };
        let decision = self.control.step(&self.policy, &measurement);
        measured.preview(&decision.look, Rotation::None, &mut self.preview);
        if develop {
            measured.develop(&decision.look, &Style::default(), &mut self.picture);
        }
        let shot = Shot { time, mode: seen.mode, exposure: seen.exposure.unwrap(), decision };
        self.emulator.advance(self.host_work);
        self.sensor.request(&shot.decision.request.unwrap()).unwrap();
        self.emulator.set_ir_cut(shot.decision.lighting.ir_cut);
        self.emulator.set_lamp(shot.decision.lighting.lamp);
        Some(shot)
    }
}
