//! A sensor whose every register is ours, in front of any receiver.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tapetum_chip::{Board, Error, Extras, Sensor, Setup};
use tapetum_clock::Clock;
use tapetum_frame::{ExposureLimits, ExposureRequest, FrameFacts, Mosaic, RawFormat, SensorMode};

use super::{
    Abilities, Content, Description, SharedBus, Source, SourceFrame, blanking::BlankingWatch,
    board, pins::Pins,
};
use crate::{Reach, SourceSetup, config::SourceConfig};

const WAITING: &str = "frames come only when the sensor's TRIGGER pin asks for them; set \
    sensor.trigger to off to run freely";

const TEMPERATURE_INTERVAL: Duration = Duration::from_secs(2);

/// The side of a board that takes the sensor's pixels.
pub(crate) trait Receiver: Send {
    /// Starts to capture this format, and says whether it will be stored packed.
    fn start(&mut self, format: RawFormat) -> anyhow::Result<bool>;

    /// Stops capturing, before the sensor's format changes.
    fn stop(&mut self) {}

    /// The newest whole frame, or `None` after the timeout.
    fn next(&mut self, timeout: Duration) -> anyhow::Result<Option<Capture<'_>>>;
}

pub(crate) struct Capture<'a> {
    pub(crate) data: &'a [u8],
    pub(crate) stride: usize,
    pub(crate) sequence: u64,
    pub(crate) captured: Instant,
}

/// Fields drop in order: the receiver stops, and may cut the power, after the standby.
pub struct Driven {
    sensor: Sensor<SharedBus>,
    receiver: Box<dyn Receiver>,
    bus: SharedBus,
    board: Arc<Board>,
    pins: Pins,
    is_rgb_ir: bool,
    setup: Setup,
    extras: Extras,
    blanking: BlankingWatch,
    receiving: Option<RawFormat>,
    unapplied: Vec<String>,
    embedded_rows: bool,
    temperature_c: Option<f32>,
    temperature_due: Instant,
    clock: Clock,
}

impl Driven {
    /// Finds the sensor. It streams once it is configured.
    pub(super) fn open(
        bus: SharedBus,
        receiver: Box<dyn Receiver>,
        mut board: Board,
        clock: Clock,
    ) -> anyhow::Result<Self> {
        // A simulated chip needs no time to settle.
        let wait: fn(Duration) = if clock.is_simulated() { |_| {} } else { std::thread::sleep };
        let open = |board: &Board| Sensor::open(bus.clone(), wait, board.clone());
        let (sensor, is_rgb_ir) = match open(&board) {
            Err(Error::RgbIr) => {
                board.mosaic = Mosaic::Mono;
                (open(&board)?, true)
            }
            sensor => (sensor?, false),
        };
        Ok(Self {
            sensor,
            is_rgb_ir,
            pins: Pins::default(),
            extras: Extras::default(),
            blanking: BlankingWatch::new(clock.clone()),
            receiver,
            bus,
            board: Arc::new(board),
            setup: Setup::default(),
            receiving: None,
            unapplied: Vec::new(),
            embedded_rows: false,
            temperature_c: None,
            temperature_due: clock.now(),
            clock,
        })
    }

    pub(super) fn fit_to_board(&mut self, config: &SourceConfig, pins: Pins) {
        self.sensor.set_overrides(board::overrides(config));
        self.is_rgb_ir |= config.is_rgb_ir();
        self.pins = pins;
    }

    pub fn configure(&mut self, setup: Setup, mode: SensorMode) -> anyhow::Result<()> {
        let format = self.sensor.capture_format(&setup, mode)?;
        if self.receiving == Some(format) {
            self.sensor.configure(&setup, mode)?;
        } else {
            self.receiver.stop();
            (self.receiving, self.blanking) = (None, BlankingWatch::new(self.clock.clone()));
            // Some receivers can be started only while the pixel clock runs.
            self.sensor.start(&setup, mode)?;
            self.sensor.set_packed(self.receiver.start(format)?);
            self.receiving = Some(format);
            if !self.sensor.holds_setup()? {
                self.sensor.start(&setup, mode)?;
            }
        }
        self.setup = setup;
        Ok(())
    }
}

impl Source for Driven {
    fn next_frame(&mut self, timeout: Duration) -> anyhow::Result<Option<SourceFrame<'_>>> {
        if self.clock.now() >= self.temperature_due {
            self.temperature_c = self.sensor.temperature_c()?;
            self.temperature_due = self.clock.now() + TEMPERATURE_INTERVAL;
        }
        let sooner = self.blanking.poll(&mut self.sensor)?.filter(|&wait| wait < timeout);
        let capture = self.receiver.next(sooner.unwrap_or(timeout))?;
        let Some(Capture { data, stride, sequence, captured }) = capture else {
            if sooner.is_none() {
                self.sensor.check()?;
            }
            return Ok(None);
        };
        self.blanking.frame_arrived(&mut self.sensor, sequence, captured)?;
        let infrared_site = self.is_rgb_ir.then(|| self.sensor.infrared_site());
        let Some(seen) = self.sensor.observe(sequence, data, stride)? else { return Ok(None) };
        self.embedded_rows = seen.embedded;
        Ok(Some(SourceFrame {
            content: Content::Raw(seen.raw),
            facts: FrameFacts { sequence, captured, exposure: seen.exposure },
            mode: seen.mode,
            chip_statistics: seen.statistics,
            infrared_site,
        }))
    }

    fn describe(&self) -> Description {
        let identity = self.sensor.identity();
        let preset = self.board.presets.for_mode(self.sensor.mode(), self.setup.combi);
        let waiting = self.waits_for_trigger().then(|| WAITING.to_owned());
        Description {
            abilities: Abilities {
                control: Reach::Driven { model: identity.model, board: self.board.clone() },
                modes: identity.model.modes().to_vec(),
                max_fps: None,
                exposure: self.limits(),
            },
            sensor: Some(identity),
            bus: Some(self.bus.clone()),
            trigger: self.pins.trigger.clone(),
            temperature_c: self.temperature_c,
            preset_loaded: Some(preset.is_some()),
            embedded_rows: self.embedded_rows,
            notes: self.unapplied.iter().cloned().chain(waiting).collect(),
        }
    }

    fn apply(&mut self, wanted: &SourceSetup) -> anyhow::Result<()> {
        let model = self.sensor.identity().model;
        let (fitted, unapplied) = wanted.sensor.nearest_possible(model, &self.board)?;
        self.unapplied = unapplied;
        let (setup, extras) = (fitted.setup(model), fitted.extras());
        if self.receiving.is_some() && (&setup, extras) == (&self.setup, self.extras) {
            return Ok(());
        }
        self.extras = extras;
        self.sensor.set_extras(extras);
        let switched = setup.context_b != self.setup.context_b;
        // Between these times, exposure control asks for mode and exposure.
        let mode = match fitted.mode_in_use().fixed() {
            fixed if self.receiving.is_none() => fixed.or(Some(SensorMode::Hdr)),
            fixed => fixed.filter(|_| switched),
        };
        if let Some(exposure) = fitted.exposure_in_use().filter(|_| switched) {
            self.sensor.prepare(exposure);
        }
        let mode = mode.filter(|mode| model.modes().contains(mode));
        self.configure(setup, mode.unwrap_or(self.sensor.mode()))
    }

    fn waits_for_trigger(&self) -> bool {
        self.sensor.waits_for_trigger()
    }

    fn limits(&self) -> Option<ExposureLimits> {
        (!self.setup.on_chip_exposure).then(|| self.sensor.limits())
    }

    fn request(&mut self, request: &ExposureRequest) -> anyhow::Result<()> {
        if request.mode != self.sensor.mode() {
            self.sensor.prepare(request.exposure);
            self.configure(self.setup.clone(), request.mode)?;
        }
        Ok(self.sensor.request(request)?)
    }
}

impl Drop for Driven {
    fn drop(&mut self) {
        // After a fault the bus may be dead, and the fault has been reported already.
        match self.pins.standby() {
            Some(pin) => drop((self.sensor.prepare_hard_standby(), pin.set(true))),
            None => drop(self.sensor.standby()),
        }
    }
}
