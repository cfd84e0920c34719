//! A raw sensor that a kernel driver owns, reached through that driver's controls.

use std::{
    ops::Range,
    time::{Duration, Instant},
};

use anyhow::Context;
use tapetum_capture::{Control as Knob, Controls};
use tapetum_chip::{Board, DelayLine, Model, Setup, SharedSensor, ratios};
use tapetum_clock::Clock;
use tapetum_frame::{
    Encoding, Exposure, ExposureLimits, ExposureRequest, FrameFacts, InfraredSite, RawFormat,
    RawFrame, SensorMode,
};

use super::{driver_exposure::DriverExposure, receiver::RawReceiver};
use crate::{
    Abilities, Content, Description, Opener, Reach, SharedBus, Source, SourceFrame, SourceSetup,
    config::SourceConfig,
    driven::{Capture, Receiver},
    frame_phase::{FramePhase, Phase},
};

/// What every known driver's tables set in HDR.
const USUAL_HDR_RATIO: u8 = 16;
const FIRST_EXPOSURE: Exposure = Exposure {
    time: Duration::from_millis(2),
    gain: 1.0,
    high_conversion_gain: false,
    hdr_ratio: USUAL_HDR_RATIO,
};

pub(super) struct KernelDriver {
    receiver: RawReceiver,
    controls: Controls,
    config: SourceConfig,
    board: Board,
    clock: Clock,
    /// Only where the configuration allows going behind the driver's back.
    bus: Option<SharedBus>,
    running: Option<Running>,
}

struct Running {
    infrared_site: Option<InfraredSite>,
    setup: Setup,
    format: RawFormat,
    model: Model,
    chip: Option<SharedSensor<SharedBus>>,
    exposure: Option<DriverExposure>,
    asked: Option<ExposureRequest>,
    history: DelayLine<Option<Exposure>>,
    mode: SensorMode,
    encoding: Encoding,
    phase: FramePhase,
    /// When to write what was asked for during the blanking.
    deferred_until: Option<Instant>,
    /// The first frame that the present mode made.
    usable_from: u64,
    /// Frames that may have had only some of the last writes.
    in_doubt: Range<u64>,
}

impl KernelDriver {
    pub(super) fn new(
        receiver: RawReceiver,
        controls: Controls,
        bus: Option<SharedBus>,
        opener: &Opener,
    ) -> Self {
        let (config, board) = (opener.config.clone(), opener.board.clone());
        Self { receiver, controls, config, board, clock: opener.clock.clone(), bus, running: None }
    }

    fn start(&mut self, setup: Setup) -> anyhow::Result<Running> {
        self.receiver.stop();
        self.controls.set(Knob::Mirror, setup.mirror.into())?;
        self.controls.set(Knob::Flip, setup.flip.into())?;
        // Read after the flips, which may change the Bayer order.
        let sent = self.receiver.present_format()?;
        let [width, height] = self.config.size.unwrap_or([sent.width, sent.height]);
        let (stored, stride) = self.receiver.prepare(RawFormat { width, height, ..sent })?;
        self.receiver.stream((stored, stride))?;
        // Only now is the chip sure to have power, and its driver done with writing its tables.
        let chip = self.bus.clone().map(|bus| SharedSensor::open(bus, &self.board)).transpose()?;
        let model = chip.as_ref().map(|chip| chip.identity().model).or(self.board.model);
        let model = model.unwrap_or(Model::Ar0230);
        let bits = match stored.packed || stored.bits == 8 {
            true => stored.bits,
            false => {
                stored.bits.min(sent.bits).saturating_add_signed(self.board.bit_shift).clamp(9, 16)
            }
        };
        let format =
            RawFormat { mosaic: self.config.mosaic().unwrap_or(stored.mosaic), bits, ..stored };
        let mode = self.config.fixed_mode();
        Ok(Running {
            infrared_site: self.config.is_rgb_ir().then(|| InfraredSite::in_order(stored.mosaic)),
            exposure: DriverExposure::set_up(
                &self.controls,
                format,
                setup.fps,
                model,
                self.config.gain_unit,
            )?,
            encoding: encoding(&self.config, &self.board, model, mode, bits)?,
            history: DelayLine::new(None),
            asked: None,
            phase: FramePhase::default(),
            deferred_until: None,
            in_doubt: 0..0,
            usable_from: u64::from(self.board.control_delay_frames) + 1,
            setup,
            format,
            model,
            chip,
            mode,
        })
    }

    fn write_request(&mut self) -> anyhow::Result<()> {
        let running = self.running.as_mut().context("capture has not started")?;
        running.deferred_until = None;
        let Some(request) = running.asked else { return Ok(()) };
        let mode =
            if running.modes().contains(&request.mode) { request.mode } else { running.mode };
        let nearest = running
            .ratios(mode)
            .iter()
            .min_by_key(|ratio| ratio.abs_diff(request.exposure.hdr_ratio));
        let wanted = Exposure { hdr_ratio: *nearest.unwrap_or(&1), ..request.exposure };
        let [first, _] = running.phase_at(self.clock.now()).frames();
        if let Some(chip) = &mut running.chip {
            chip.set_mode(&running.setup, running.format, mode, wanted.hdr_ratio)?;
        }
        let set = running.exposure.as_ref().map(|driver| driver.set(&self.controls, mode, wanted));
        let ([_, last], set) = (running.phase_at(self.clock.now()).frames(), set.transpose()?);
        let delay = u64::from(self.board.control_delay_frames);
        if mode != running.mode {
            running.encoding =
                encoding(&self.config, &self.board, running.model, mode, running.format.bits)?;
            (running.mode, running.usable_from) = (mode, last + delay + 2);
        }
        if set != running.history.latest() {
            running.history.push(last + delay, set);
            if first != last {
                let earlier = Some(&running.in_doubt).filter(|frames| frames.end >= first);
                running.in_doubt =
                    earlier.map_or(first + delay, |frames| frames.start)..last + delay;
            }
        }
        Ok(())
    }
}

impl Running {
    fn phase_at(&self, now: Instant) -> Phase {
        let usual = Duration::from_secs_f32(1.0 / self.setup.fps);
        let period = self.exposure.as_ref().map_or(usual, DriverExposure::frame_period);
        let rows =
            self.exposure.as_ref().map_or(usual, |driver| driver.row_time * self.format.height);
        let stretched = |frame| self.history.at(frame).map_or(period, |made| made.time.max(period));
        self.phase.at(now, rows, stretched)
    }

    fn modes(&self) -> Vec<SensorMode> {
        if self.chip.is_some() { self.model.modes().to_vec() } else { vec![self.mode] }
    }

    fn ratios(&self, mode: SensorMode) -> &'static [u8] {
        if self.chip.is_none() && mode != SensorMode::Linear {
            &[USUAL_HDR_RATIO]
        } else {
            ratios(mode)
        }
    }
}

fn encoding(
    config: &SourceConfig,
    board: &Board,
    model: Model,
    mode: SensorMode,
    bits: u8,
) -> anyhow::Result<Encoding> {
    let usual = tapetum_chip::encoding_of(model, board, mode, bits)?;
    Ok(Encoding { black_level: config.black_level.unwrap_or(usual.black_level), ..usual })
}

impl Source for KernelDriver {
    fn next_frame(&mut self, timeout: Duration) -> anyhow::Result<Option<SourceFrame<'_>>> {
        let deferred = self.running.as_ref().and_then(|running| running.deferred_until);
        let timeout = match deferred.map(|due| self.clock.until(due)) {
            Some(Duration::ZERO) => self.write_request().map(|()| timeout)?,
            Some(wait) => wait.min(timeout),
            None => timeout,
        };
        let running = self.running.as_mut().context("capture has not started")?;
        let Some(Capture { data, stride, sequence, captured }) = self.receiver.next(timeout)?
        else {
            return Ok(None);
        };
        running.phase.arrived(sequence, captured, self.clock.now());
        if sequence < running.usable_from || running.in_doubt.contains(&sequence) {
            return Ok(None);
        }
        let meter = running.chip.as_mut().filter(|_| running.mode == SensorMode::HdrAltm);
        Ok(Some(SourceFrame {
            infrared_site: running.infrared_site,
            chip_statistics: meter.map(SharedSensor::statistics).transpose()?,
            content: Content::Raw(RawFrame {
                format: running.format,
                encoding: &running.encoding,
                stride,
                data,
            }),
            facts: FrameFacts { sequence, captured, exposure: running.history.at(sequence) },
            mode: running.mode,
        }))
    }

    fn describe(&self) -> Description {
        let Some(running) = &self.running else { return Description::default() };
        let knobs = [
            ("sensor.mirror", Knob::Mirror),
            ("sensor.flip", Knob::Flip),
            ("sensor.fps", Knob::BlankRows),
        ];
        let writable = knobs.into_iter().filter(|&(_, knob)| self.controls.is_writable(knob));
        let mut settings: Vec<_> = writable.map(|(path, _)| path).chain(["sensor.mode"]).collect();
        if running.modes().len() > 1 {
            settings.extend([
                "sensor.hdr_ratio",
                "sensor.hdr_motion",
                "sensor.adacd",
                "sensor.altm",
            ]);
        }
        let note = match (&running.exposure, &running.chip) {
            (None, _) => Some("no exposure control was found; set source.i2c or source.subdevice"),
            (_, None) => Some(
                "a kernel driver owns the sensor, so its mode is fixed; state it as source.fixed_mode, \
                 or set source.i2c and source.force_i2c to change it",
            ),
            _ => None,
        };
        let (control, modes) = (Reach::Raw { settings }, running.modes());
        let max_fps = running.exposure.as_ref().map(DriverExposure::max_fps);
        Description {
            abilities: Abilities { control, modes, max_fps, exposure: self.limits() },
            sensor: running.chip.as_ref().map(SharedSensor::identity),
            bus: self.bus.clone(),
            notes: note.into_iter().map(str::to_owned).collect(),
            ..Description::default()
        }
    }

    fn apply(&mut self, wanted: &SourceSetup) -> anyhow::Result<()> {
        let setup =
            Setup { fps: wanted.sensor.fps.max(1) as f32, ..wanted.sensor.setup(Model::Ar0230) };
        let needs_restart = |setup: &Setup| (setup.mirror, setup.flip, setup.fps);
        let asked = self.running.as_mut().and_then(|running| running.asked.take());
        let running = match self.running.take() {
            Some(running) if needs_restart(&running.setup) == needs_restart(&setup) => {
                Running { setup, ..running }
            }
            _ => self.start(setup)?,
        };
        let first = ExposureRequest { mode: running.mode, exposure: FIRST_EXPOSURE };
        self.running = Some(running);
        self.request(&asked.unwrap_or(first))
    }

    fn limits(&self) -> Option<ExposureLimits> {
        let running = self.running.as_ref()?;
        let exposure = running.exposure.as_ref()?;
        let ranges =
            |mode| running.ratios(mode).iter().map(move |&ratio| exposure.range(mode, ratio));
        Some(ExposureLimits {
            frame_period: exposure.frame_period(),
            row_time: exposure.row_time,
            // The driver switches it as part of its one gain control.
            conversion_gain: None,
            ranges: running.modes().into_iter().flat_map(ranges).collect(),
        })
    }

    fn request(&mut self, request: &ExposureRequest) -> anyhow::Result<()> {
        let running = self.running.as_mut().context("capture has not started")?;
        if running.asked.replace(*request) == Some(*request) {
            return Ok(());
        }
        match running.phase_at(self.clock.now()) {
            Phase::Rows { .. } => self.write_request(),
            Phase::Blanking { ends, .. } => {
                running.deferred_until.get_or_insert(ends);
                Ok(())
            }
        }
    }
}
