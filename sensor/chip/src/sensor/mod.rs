//! A sensor that we drive ourselves.

mod expose;
mod observe;

use std::time::Duration;

use embedded_hal::i2c::I2c;
use tapetum_frame::{
    Exposure, ExposureLimits, ExposureRequest, InfraredSite, Mosaic, RawFormat, SensorMode,
};

pub use self::observe::Observation;
use crate::{
    Board, Bus, Error, Extras, Identity, Model, Overrides, Setup, TestPattern, Trigger,
    interleave::Merger,
    ledger::Ledger,
    plan::{Brief, Plan},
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
    /// Waiting for the trigger that starts several sensors at once.
    Armed,
    Streaming,
}

/// The driver. After an error, [`Sensor::start`] begins again from a reset.
#[derive(Debug)]
pub struct Sensor<I> {
    bus: Bus<I>,
    wait: fn(Duration),
    board: Board,
    overrides: Overrides,
    extras: Extras,
    identity: Identity,
    plan: Plan,
    limits: ExposureLimits,
    program: Program,
    state: State,
    wanted: Exposure,
    ledger: Ledger,
    written_shutter: Vec<Write>,
    last_sequence: Option<u64>,
    count_at_start: u64,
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
        let (model, overrides, extras) = (identity.model, Overrides::default(), Extras::default());
        let brief = Brief { model, board: &board, overrides, setup: &setup, extras };
        let plan = brief.plan(SensorMode::Linear)?;
        Ok(Self {
            limits: limits(&plan, &board)?,
            ledger: Ledger::new(Shutter::nearest(&plan, &FIRST_EXPOSURE)),
            overrides,
            extras,
            bus,
            wait,
            board,
            identity,
            plan,
            program: Program::default(),
            state: State::Stopped,
            wanted: FIRST_EXPOSURE,
            written_shutter: Vec::new(),
            last_sequence: None,
            count_at_start: 0,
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
        Ok(self.brief(setup).plan(mode)?.capture)
    }

    /// Takes effect with the next [`Sensor::configure`].
    pub fn set_overrides(&mut self, overrides: Overrides) {
        self.overrides = overrides;
    }

    /// Takes effect with the next [`Sensor::configure`].
    pub fn set_extras(&mut self, extras: Extras) {
        self.extras = extras;
    }

    /// Where the infrared pixels are, if this is the RGB-IR part.
    pub fn infrared_site(&self) -> InfraredSite {
        self.plan.infrared_site()
    }

    /// Whether only the TRIGGER pin can start the next frame, so that none coming is no fault.
    pub fn waits_for_trigger(&self) -> bool {
        match self.state {
            State::Armed => true,
            State::Streaming => {
                self.plan.setup.trigger != Trigger::Off && !self.plan.starts_synchronised()
            }
            State::Stopped | State::CorrectingColumns => false,
        }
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
        let plan = self.brief(setup).plan(mode)?;
        self.limits = limits(&plan, &self.board)?;
        let program = Program::new(&plan, &self.board);
        let live = self.state == State::Streaming && self.can_change_live(&plan, &program);
        let before = std::mem::replace(&mut self.plan, plan);
        let done = std::mem::replace(&mut self.program, program);
        if !live {
            self.restart()?;
            return self.stream();
        }
        let (first, earlier) = (self.read_count()?, self.ledger.latest());
        self.bus.apply_unlocked(&done.live, &self.program.live)?;
        self.expose()?;
        let (last, delay) = (self.read_count()?, u64::from(self.board.control_delay_frames));
        let switched = before.setup.context_b != self.plan.setup.context_b;
        if before.mode != mode || before.encoding != self.plan.encoding {
            // Frames of the old mode are still on their way, and the first of the new is torn.
            self.ledger.refuse(0..last + delay + 1);
        } else if switched && !earlier.has_time_of(&self.ledger.latest()) {
            // The new context's time comes a frame before its gain.
            self.ledger.refuse(first + 1..last + delay);
        }
        Ok(())
    }

    /// Whether the registers are still as they were set up. A kernel driver or a bridge's
    /// firmware may write its own when the receiver starts.
    pub fn holds_setup(&mut self) -> Result<bool, Error> {
        let Program { standby, live } = &self.program;
        Ok(self.bus.holds(standby)? && self.bus.holds(live)? && self.check().is_ok())
    }

    /// Stops after the frame in progress and turns the serializer off.
    pub fn standby(&mut self) -> Result<(), Error> {
        self.state = State::Stopped;
        let word = program::control_word(&self.plan, false) | SMIA_SERIALISER_DIS;
        self.bus.write(RESET_REGISTER, word)
    }

    /// As [`Sensor::standby`], and makes the chip heed its STANDBY pin, which the caller then
    /// raises. TRIGGER must be low.
    pub fn prepare_hard_standby(&mut self) -> Result<(), Error> {
        self.standby()?;
        self.bus.apply(Write::flag(RESET_REGISTER, GPI_EN, true))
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
        if matches!(self.state, State::Streaming | State::Armed) { self.expose() } else { Ok(()) }
    }

    /// Confirms that the chip still answers and still holds our set-up.
    pub fn check(&mut self) -> Result<(), Error> {
        let expected = self.control_word() & (STREAM | GPI_EN);
        match self.bus.read(RESET_REGISTER)? & expected == expected {
            true => Ok(()),
            false => Err(Error::Reset),
        }
    }

    /// `None` where the calibration points are unknown.
    pub fn temperature_c(&mut self) -> Result<Option<f32>, Error> {
        readings::temperature_c(&mut self.bus, self.identity.model, &self.board)
    }

    fn brief<'a>(&'a self, setup: &'a Setup) -> Brief<'a> {
        let Self { board, overrides, extras, .. } = self;
        Brief { model: self.identity.model, board, overrides: *overrides, setup, extras: *extras }
    }

    fn control_word(&self) -> u16 {
        let word = |streaming| program::control_word(&self.plan, streaming);
        match self.state {
            State::Stopped => word(false),
            // It runs freely meanwhile, since triggers may be few and far between.
            State::CorrectingColumns => word(false) | STREAM,
            State::Streaming if self.plan.starts_synchronised() => word(true) | STREAM,
            State::Armed | State::Streaming => word(true),
        }
    }

    fn can_change_live(&self, plan: &Plan, program: &Program) -> bool {
        // Each of these needs a preset loaded, or has set a register that only a reset restores.
        let loaded = |Plan { setup, mode, extras, .. }: &Plan| {
            let sequencer = (!setup.combi).then_some(*mode);
            let pattern = setup.test_pattern != TestPattern::Off;
            (
                sequencer,
                setup.lens_shading,
                setup.flash,
                setup.trigger,
                extras.synchronised_start,
                pattern,
                setup.on_chip_exposure,
            )
        };
        loaded(plan) == loaded(&self.plan)
            && plan.contexts == self.plan.contexts
            && plan.capture == self.plan.capture
            && program.standby == self.program.standby
    }

    fn restart(&mut self) -> Result<(), Error> {
        self.state = State::Stopped;
        Startup { bus: &mut self.bus, board: &self.board, wait: self.wait }.run(&self.plan)?;
        self.bus.apply_changes(&[], &self.program.standby)?;
        self.bus.apply_unlocked(&[], &self.program.live)?;
        (self.wait)(PLL_LOCK);
        self.written_shutter.clear();
        Ok(())
    }

    fn stream(&mut self) -> Result<(), Error> {
        if self.identity.model == Model::Ar0130 {
            (self.state, self.frames_to_discard) =
                (State::CorrectingColumns, COLUMN_CORRECTION_FRAMES);
            return self.leave_standby(FIRST_EXPOSURE);
        }
        self.stream_for_use()
    }

    fn stream_for_use(&mut self) -> Result<(), Error> {
        self.state = if self.plan.starts_synchronised() { State::Armed } else { State::Streaming };
        // A triggered frame is wanted, and begins only after the receiver has started.
        let single = self.plan.setup.trigger == Trigger::Level;
        self.frames_to_discard = if single { 0 } else { RESTART_FRAMES };
        self.leave_standby(self.wanted)
    }

    fn leave_standby(&mut self, exposure: Exposure) -> Result<(), Error> {
        self.expose_from_standby(exposure)?;
        self.count_at_start = self.read_count()?;
        self.bus.write(RESET_REGISTER, self.control_word())
    }
}

fn limits(plan: &Plan, board: &Board) -> Result<ExposureLimits, Error> {
    let Plan { model, overrides, extras, .. } = *plan;
    let brief = Brief { model, board, overrides, setup: &plan.setup, extras };
    let mut ranges = Vec::new();
    for &mode in model.modes() {
        ranges.extend(shutter::ranges(&brief.plan(mode)?));
    }
    Ok(ExposureLimits {
        frame_period: plan.timing().frame_period(),
        row_time: plan.timing().duration_of(1),
        conversion_gain: plan.gain.conversion,
        ranges,
    })
}
