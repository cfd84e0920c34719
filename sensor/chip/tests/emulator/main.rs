//! The driver against the emulator, which was written apart from it, in simulated time.

mod contexts;
mod exposure;
mod features;
mod startup;
mod timing;
mod trigger;

use std::time::Duration;

use embedded_hal::i2c::{ErrorKind, ErrorType, I2c, Operation};
use tapetum_chip::{Board, Bus, Extras, Model, Overrides, Sensor, Setup};
use tapetum_emulator::{Emulator, Frame, Rig, Scene};
use tapetum_frame::{ChipStatistics, Exposure, ExposureRequest, RawFormat, SensorMode, Transfer};

/// Wide enough for the embedded rows, and quick to render.
const SIZE: [u16; 2] = [640, 128];

struct Bench {
    emulator: Emulator,
    sensor: Sensor<TimedBus>,
    frame: Frame,
}

/// The sensor runs on while a transfer is on the bus.
struct TimedBus {
    emulator: Emulator,
    transfer: Duration,
}

impl ErrorType for TimedBus {
    type Error = ErrorKind;
}

impl I2c for TimedBus {
    fn transaction(
        &mut self,
        address: u8,
        operations: &mut [Operation<'_>],
    ) -> Result<(), ErrorKind> {
        self.emulator.advance(self.transfer);
        self.emulator.transaction(address, operations)
    }
}

#[derive(Debug)]
struct Seen {
    sequence: u64,
    format: RawFormat,
    mode: SensorMode,
    exposure: Option<Exposure>,
    embedded: bool,
    statistics: Option<ChipStatistics>,
    /// The mean of a row's green pixels, with black at 0 and full scale at 1.
    level: f32,
    row: Vec<u16>,
}

fn small_board() -> Board {
    Board { size: Some(SIZE), ..Board::default() }
}

fn emulator(model: Model, rig: Rig) -> Emulator {
    Emulator::new(model.name().parse().unwrap(), Scene::uniform([1.0; 3]), rig)
}

fn exposure(time_us: u64, gain: f32, hdr_ratio: u8) -> Exposure {
    Exposure {
        time: Duration::from_micros(time_us),
        gain,
        high_conversion_gain: gain > 3.0,
        hdr_ratio,
    }
}

fn changed<T: Default>(change: impl FnOnce(&mut T)) -> T {
    let mut value = T::default();
    change(&mut value);
    value
}

#[track_caller]
fn assert_near(value: f32, expected: f32, tolerance: f32, context: impl std::fmt::Debug) {
    assert!((value / expected - 1.0).abs() <= tolerance, "{value} is not {expected}: {context:?}");
}

impl Bench {
    fn new(model: Model, board: Board, setup: &Setup, mode: SensorMode) -> Self {
        Self::on(
            emulator(model, Rig { extclk_hz: board.extclk_hz, ..Rig::default() }),
            board,
            setup,
            mode,
        )
    }

    fn on(emulator: Emulator, board: Board, setup: &Setup, mode: SensorMode) -> Self {
        let mut bench = Self::stopped(emulator, board, Duration::ZERO);
        bench.sensor.start(setup, mode).unwrap();
        bench
    }

    fn stopped(emulator: Emulator, board: Board, transfer: Duration) -> Self {
        let bus = TimedBus { emulator: emulator.clone(), transfer };
        let sensor = Sensor::open(bus, |_| {}, board).unwrap();
        Self { emulator, sensor, frame: Frame::default() }
    }

    fn with(
        model: Model,
        board: Board,
        overrides: Overrides,
        setup: &Setup,
        extras: Extras,
    ) -> Self {
        let mut bench = Self::stopped(emulator(model, Rig::default()), board, Duration::ZERO);
        bench.sensor.set_overrides(overrides);
        bench.sensor.set_extras(extras);
        bench.sensor.start(setup, SensorMode::Linear).unwrap();
        bench
    }

    fn period_s(&mut self) -> f32 {
        self.next();
        let start = self.frame.captured;
        self.next();
        (self.frame.captured - start).as_secs_f32()
    }

    fn step(&mut self) -> Option<Seen> {
        self.emulator.step(&mut self.frame).unwrap();
        self.observe()
    }

    fn observe(&mut self) -> Option<Seen> {
        let (sequence, stride) = (self.frame.sequence, self.frame.width as usize * 2);
        let seen = self.sensor.observe(sequence, self.frame.bytes(), stride).unwrap()?;
        let (raw, black) = (seen.raw, seen.raw.encoding.black_level);
        let mut row = vec![0; raw.format.width as usize];
        raw.unpack_row(raw.format.height as usize / 4 * 2, &mut row);
        let linear = |code: u16| match &raw.encoding.transfer {
            Transfer::Companded(knees) => {
                let code = code.min(knees.last().unwrap().code);
                let [low, high] =
                    knees.array_windows().find(|[_, high]| code <= high.code).unwrap();
                let share = f32::from(code - low.code) / f32::from(high.code - low.code);
                low.linear as f32 + share * (high.linear - low.linear) as f32 - black
            }
            _ => f32::from(code) - black,
        };
        let sum: f32 = row.iter().step_by(2).map(|&code| linear(code)).sum();
        Some(Seen {
            sequence,
            format: raw.format,
            mode: seen.mode,
            exposure: seen.exposure,
            embedded: seen.embedded,
            statistics: seen.statistics,
            level: sum / (row.len() / 2) as f32 / linear(raw.format.max_code()),
            row,
        })
    }

    fn next(&mut self) -> Seen {
        (0..16).find_map(|_| self.step()).expect("a usable frame")
    }

    fn settled(&mut self, mode: SensorMode, exposure: Exposure) -> Seen {
        self.sensor.request(&ExposureRequest { mode, exposure }).unwrap();
        self.next();
        self.next();
        self.next()
    }

    fn register(&self, address: u16) -> u16 {
        Bus::new(self.emulator.clone(), 0x10).read(address).unwrap()
    }
}

impl Seen {
    /// The scene's brightness, which no setting of the sensor should change.
    fn light(&self) -> f32 {
        self.level / self.exposure.unwrap().sensitivity()
    }
}
