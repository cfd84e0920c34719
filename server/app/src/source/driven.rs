//! A sensor whose every register is ours, in front of any receiver.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use tapetum_chip::{Board, Sensor, Setup};
use tapetum_frame::{ExposureLimits, ExposureRequest, FrameFacts, RawFormat, SensorMode};

use super::{Abilities, Content, Control, Description, Frame, SharedBus, Source};
use crate::settings::Settings;

const TEMPERATURE_INTERVAL: Duration = Duration::from_secs(2);

/// The side of a board that takes the sensor's pixels.
pub(crate) trait Receiver: Send {
    /// Starts to capture this format, and says whether it will be stored packed.
    fn start(&mut self, format: RawFormat) -> anyhow::Result<bool>;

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
pub(crate) struct Driven {
    sensor: Sensor<SharedBus>,
    receiver: Box<dyn Receiver>,
    bus: SharedBus,
    board: Arc<Board>,
    setup: Setup,
    receiving: Option<RawFormat>,
    unapplied: Vec<String>,
    embedded_rows: bool,
    temperature_c: Option<f32>,
    temperature_due: Instant,
}

impl Driven {
    /// Finds the sensor. It streams once it is configured.
    pub(super) fn open(
        bus: SharedBus,
        receiver: Box<dyn Receiver>,
        board: Board,
    ) -> anyhow::Result<Self> {
        Ok(Self {
            sensor: Sensor::open(bus.clone(), std::thread::sleep, board.clone())?,
            receiver,
            bus,
            board: Arc::new(board),
            setup: Setup::default(),
            receiving: None,
            unapplied: Vec::new(),
            embedded_rows: false,
            temperature_c: None,
            temperature_due: Instant::now(),
        })
    }

    pub(crate) fn configure(&mut self, setup: Setup, mode: SensorMode) -> anyhow::Result<()> {
        let format = self.sensor.capture_format(&setup, mode)?;
        if self.receiving == Some(format) {
            self.sensor.configure(&setup, mode)?;
        } else {
            // The receiver goes first, since a driver bound to the sensor may write to it.
            self.sensor.standby()?;
            self.sensor.set_packed(self.receiver.start(format)?);
            self.receiving = Some(format);
            self.sensor.start(&setup, mode)?;
        }
        self.setup = setup;
        Ok(())
    }
}

impl Source for Driven {
    fn next_frame(&mut self, timeout: Duration) -> anyhow::Result<Option<Frame<'_>>> {
        if Instant::now() >= self.temperature_due {
            self.temperature_c = self.sensor.temperature_c()?;
            self.temperature_due = Instant::now() + TEMPERATURE_INTERVAL;
        }
        let Some(Capture { data, stride, sequence, captured }) = self.receiver.next(timeout)?
        else {
            self.sensor.check()?;
            return Ok(None);
        };
        let Some(seen) = self.sensor.observe(sequence, data, stride)? else { return Ok(None) };
        self.embedded_rows = seen.embedded;
        Ok(Some(Frame {
            content: Content::Raw(seen.raw),
            facts: FrameFacts { sequence, captured, exposure: seen.exposure },
            mode: seen.mode,
            chip_statistics: seen.statistics,
            infrared_site: None,
        }))
    }

    fn describe(&self) -> Description {
        let identity = self.sensor.identity();
        let preset = self.board.presets.for_mode(self.sensor.mode(), self.setup.combi);
        Description {
            abilities: Abilities {
                control: Control::Driven { model: identity.model, board: self.board.clone() },
                modes: identity.model.modes().to_vec(),
                max_fps: None,
                exposure: self.limits(),
            },
            sensor: Some(identity),
            bus: Some(self.bus.clone()),
            temperature_c: self.temperature_c,
            preset_loaded: Some(preset.is_some()),
            embedded_rows: self.embedded_rows,
            notes: self.unapplied.clone(),
        }
    }

    fn apply(&mut self, settings: &Settings) -> anyhow::Result<()> {
        let model = self.sensor.identity().model;
        let (setup, unapplied) = settings.sensor.fitted(model, &self.board)?;
        self.unapplied = unapplied;
        let first_mode = settings.sensor.mode.fixed().unwrap_or(SensorMode::Hdr);
        match self.receiving {
            None if model.modes().contains(&first_mode) => self.configure(setup, first_mode),
            // From then on, exposure control asks for the mode.
            Some(_) if setup == self.setup => Ok(()),
            _ => self.configure(setup, self.sensor.mode()),
        }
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
        let _ = self.sensor.standby();
    }
}
