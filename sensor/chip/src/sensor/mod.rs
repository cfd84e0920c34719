//! A sensor that we drive ourselves.

mod observe;

use std::time::Duration;

use embedded_hal::i2c::I2c;
use tapetum_frame::{Exposure, ExposureLimits, ExposureRequest, Mosaic, RawFormat, SensorMode};

pub use self::observe::Observation;
use crate::{
    Board, Bus, DelayLine, Error, Identity, Model, Setup, TestPattern,
    delay::FrameClock,
    interleave::Merger,
    plan::Plan,
    program::{self, Program},
    readings,
    registers::*,
    shutter::{self, Shutter},
    startup::Startup,
};

const PLL_LOCK: Duration = Duration::from_millis(1);
/// One frame from before a restart may still be queued, and the next may be torn.
const RESTART_FRAMES: u8 = 2;
const COLUMN_CORRECTION_FRAMES: u8 = 9;
/// A dark frame shows how far off it is, and a clipped one does not.
const FIRST_EXPOSURE: Exposure = Exposure {
    time: Duration::from_millis(2),
    gain: 1.0,
    high_conversion_gain: false,
    hdr_ratio: 16,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum State {
    Stopped,
    /// The AR0130 measures its column offsets on the first frames after a reset.
    CorrectingColumns,
    Streaming,
}

/// The driver. After an error, [`Sensor::start`] begins again from a reset.
#[derive(Debug)]
pub struct Sensor<I> {
    bus: Bus<I>,
    wait: fn(Duration),
    board: Board,
    identity: Identity,
    plan: Plan,
    limits: ExposureLimits,
    program: Program,
    state: State,
    wanted: Exposure,
    shutters: DelayLine<Shutter>,
    written_time: Vec<Write>,
    written_gain: Vec<Write>,
    clock: FrameClock,
    frames_to_discard: u8,
    frames_since_check: u8,
    packed: bool,
    merger: Merger,
}

impl<I: I2c> Sensor<I> {
    /// Finds the sensor. `wait` sleeps; a simulation passes one that does nothing.
    pub fn open(i2c: I, wait: fn(Duration), board: Board) -> Result<Self, Error> {
        let mut bus = Bus::new(i2c, 0);
        let identity = Identity::find(&mut bus, &board)?;
        let mut startup = Startup { bus: &mut bus, board: &board, wait };
        if startup.is_rgb_ir(identity.model)? && board.mosaic != Mosaic::Mono {
            return Err(Error::RgbIr);
        }
        // The slowest rate, which every board that works at all can carry.
        let setup = Setup { fps: 1.0, ..Setup::default() };
        let plan = Plan::new(identity.model, &board, &setup, SensorMode::Linear)?;
        Ok(Self {
            limits: limits(&plan, &board)?,
            shutters: DelayLine::new(Shutter::nearest(&plan, &FIRST_EXPOSURE)),
            bus,
            wait,
            board,
            identity,
            plan,
            program: Program::default(),
            state: State::Stopped,
            wanted: FIRST_EXPOSURE,
            written_time: Vec::new(),
            written_gain: Vec::new(),
            clock: FrameClock::default(),
            frames_to_discard: 0,
            frames_since_check: 0,
            packed: false,
            merger: Merger::default(),
        })
    }

    pub fn identity(&self) -> Identity {
        self.identity
    }

    pub fn mode(&self) -> SensorMode {
        self.plan.mode
    }

    pub fn limits(&self) -> ExposureLimits {
        self.limits.clone()
    }

    /// What to ask the receiver for, embedded rows included.
    pub fn capture_format(&self, setup: &Setup, mode: SensorMode) -> Result<RawFormat, Error> {
        Ok(Plan::new(self.identity.model, &self.board, setup, mode)?.capture)
    }

    /// Says that the receiver stores the capture format MIPI-packed.
    pub fn set_packed(&mut self, packed: bool) {
        self.packed = packed;
    }

    /// Resets the sensor, sets it up and streams.
    pub fn start(&mut self, setup: &Setup, mode: SensorMode) -> Result<(), Error> {
        self.state = State::Stopped;
        self.configure(setup, mode)
    }

    /// Changes the set-up between two frames if the chip can. Otherwise it resets the chip and
    /// streams anew. A refusal changes nothing.
    pub fn configure(&mut self, setup: &Setup, mode: SensorMode) -> Result<(), Error> {
        let plan = Plan::new(self.identity.model, &self.board, setup, mode)?;
        self.limits = limits(&plan, &self.board)?;
        let program = Program::new(&plan, &self.board);
        let live = self.state == State::Streaming && self.can_change_live(&plan, &program);
        let before = std::mem::replace(&mut self.plan, plan);
        let done = std::mem::replace(&mut self.program, program);
        if !live {
            self.restart()?;
            return self.stream();
        }
        self.bus.apply_unlocked(&done.live, &self.program.live)?;
        if before.mode != mode || before.encoding != self.plan.encoding {
            self.frames_to_discard = self.board.control_delay_frames.saturating_add(1);
        }
        self.expose()
    }

    /// Stops after the frame in progress and turns the serializer off.
    pub fn standby(&mut self) -> Result<(), Error> {
        self.state = State::Stopped;
        let word = program::control_word(&self.plan, false) | SMIA_SERIALISER_DIS;
        self.bus.write(RESET_REGISTER, word)
    }

    /// Chooses the exposure with which the next [`Sensor::configure`] begins.
    pub fn prepare(&mut self, exposure: Exposure) {
        self.wanted = exposure;
    }

    /// Asks for an exposure, changing the mode first if need be.
    pub fn request(&mut self, request: &ExposureRequest) -> Result<(), Error> {
        self.prepare(request.exposure);
        if request.mode != self.plan.mode {
            return self.configure(&self.plan.setup.clone(), request.mode);
        }
        if self.state == State::Streaming { self.expose() } else { Ok(()) }
    }

    /// Confirms that the chip still answers and still holds our set-up.
    pub fn check(&mut self) -> Result<(), Error> {
        let running = self.state != State::Stopped;
        let expected = program::control_word(&self.plan, true) & (STREAM | GPI_EN);
        match self.bus.read(RESET_REGISTER)? & expected == expected || !running {
            true => Ok(()),
            false => Err(Error::Reset),
        }
    }

    /// `None` where the calibration points are unknown.
    pub fn temperature_c(&mut self) -> Result<Option<f32>, Error> {
        readings::temperature_c(&mut self.bus, self.identity.model, &self.board)
    }

    fn can_change_live(&self, plan: &Plan, program: &Program) -> bool {
        // Each of these needs a preset loaded, or has set a register that only a reset restores.
        let loaded = |Plan { setup, mode, .. }: &Plan| {
            let sequencer = (!setup.combi).then_some(*mode);
            let pattern = setup.test_pattern != TestPattern::Off;
            (
                sequencer,
                setup.lens_shading,
                setup.flash,
                setup.trigger,
                pattern,
                setup.on_chip_exposure,
            )
        };
        loaded(plan) == loaded(&self.plan)
            && plan.timing == self.plan.timing
            && plan.capture == self.plan.capture
            && program.standby == self.program.standby
    }

    fn restart(&mut self) -> Result<(), Error> {
        self.state = State::Stopped;
        Startup { bus: &mut self.bus, board: &self.board, wait: self.wait }.run(&self.plan)?;
        self.bus.apply_changes(&[], &self.program.standby)?;
        self.bus.apply_unlocked(&[], &self.program.live)?;
        (self.wait)(PLL_LOCK);
        (self.written_time, self.written_gain) = Default::default();
        self.clock = FrameClock::default();
        Ok(())
    }

    fn stream(&mut self) -> Result<(), Error> {
        (self.state, self.frames_to_discard) = match self.identity.model {
            Model::Ar0130 => (State::CorrectingColumns, COLUMN_CORRECTION_FRAMES),
            Model::Ar0230 | Model::Ar0141 => (State::Streaming, RESTART_FRAMES),
        };
        self.expose_from_standby()?;
        self.bus.write(RESET_REGISTER, program::control_word(&self.plan, true))
    }

    /// In standby, writes reach the very first frame.
    fn expose_from_standby(&mut self) -> Result<(), Error> {
        let wanted =
            if self.state == State::CorrectingColumns { FIRST_EXPOSURE } else { self.wanted };
        self.shutters = DelayLine::new(Shutter::nearest(&self.plan, &wanted));
        self.write_time()?;
        self.write_gain()
    }

    fn expose(&mut self) -> Result<(), Error> {
        let shutter = Shutter::nearest(&self.plan, &self.wanted);
        if self.plan.setup.on_chip_exposure
            || (shutter == self.shutters.latest()
                && shutter.time_writes(&self.plan) == self.written_time)
        {
            return Ok(());
        }
        let now = self.clock.now(self.bus.read(FRAME_COUNT)?);
        self.shutters.push(now + u64::from(self.board.control_delay_frames), shutter);
        self.write_time()?;
        // The AR0130's gain acts a frame sooner than its time, so it waits for the next frame.
        if self.identity.model == Model::Ar0130 { Ok(()) } else { self.write_gain() }
    }

    fn write_time(&mut self) -> Result<(), Error> {
        let writes = self.shutters.latest().time_writes(&self.plan);
        self.bus.apply_changes(&self.written_time, &writes)?;
        self.written_time = writes;
        Ok(())
    }

    fn write_gain(&mut self) -> Result<(), Error> {
        let writes = self.shutters.latest().gain_writes(&self.plan);
        self.bus.apply_changes(&self.written_gain, &writes)?;
        self.written_gain = writes;
        Ok(())
    }
}

fn limits(plan: &Plan, board: &Board) -> Result<ExposureLimits, Error> {
    let mut ranges = Vec::new();
    for &mode in plan.model.modes() {
        ranges.extend(shutter::ranges(&Plan::new(plan.model, board, &plan.setup, mode)?));
    }
    Ok(ExposureLimits {
        frame_period: plan.timing.frame_period(),
        row_time: plan.timing.duration_of(1),
        conversion_gain: plan.gain.conversion,
        ranges,
    })
}
