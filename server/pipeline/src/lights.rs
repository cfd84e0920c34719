//! The infrared filter and the lamp, on GPIO lines or in the emulator.

use std::time::{Duration, Instant};

use tapetum_capture::{Error, OutputLine};
use tapetum_control::Lighting;
use tapetum_emulator::Emulator;
use tapetum_source::config::Pin;

use crate::DayNightConfig;

const RETRY_INTERVAL: Duration = Duration::from_secs(5);

/// A line that fails is reported and retried, and never holds up video.
pub(super) struct Lights {
    config: DayNightConfig,
    emulator: Option<Emulator>,
    wanted: Option<Lighting>,
    wiring: Option<Wiring>,
    fault: Option<(String, Instant)>,
}

struct Wiring {
    filter_in: Option<OutputLine>,
    filter_out: Option<OutputLine>,
    lamp: Option<OutputLine>,
    applied: Option<Lighting>,
    pulse_ends: Option<Instant>,
}

impl Lights {
    pub(super) fn new(config: DayNightConfig, emulator: Option<Emulator>) -> Self {
        Self { config, emulator, wanted: None, wiring: None, fault: None }
    }

    pub(super) fn fault(&self) -> Option<&str> {
        self.fault.as_ref().map(|(cause, _)| cause.as_str())
    }

    pub(super) fn switch(&mut self, lighting: Lighting) {
        self.wanted = Some(lighting);
        if let Some(emulator) = &self.emulator {
            emulator.set_ir_cut(lighting.ir_cut);
            emulator.set_lamp(lighting.lamp);
        }
    }

    /// Brings the lines in step, and ends a pulse that is due.
    pub(super) fn maintain(&mut self, now: Instant) {
        let resting = self.fault.as_ref().is_some_and(|(_, since)| now < *since + RETRY_INTERVAL);
        let Some(wanted) = self.wanted.filter(|_| !resting) else { return };
        let pulse = Duration::from_millis(self.config.pulse_ms.into());
        let wiring = self.wiring.take().map_or_else(|| Wiring::open(&self.config, wanted), Ok);
        match wiring.and_then(|mut wiring| wiring.drive(wanted, now, pulse).map(|()| wiring)) {
            Ok(wiring) => (self.wiring, self.fault) = (Some(wiring), None),
            Err(error) => {
                let cause = format!("cannot switch the filter or the lamp: {error}");
                if self.fault() != Some(&cause) {
                    tracing::error!("{cause} (retrying)");
                }
                self.fault = Some((cause, now));
            }
        }
    }
}

impl Wiring {
    fn open(config: &DayNightConfig, wanted: Lighting) -> Result<Self, Error> {
        let open = |pin: &Option<Pin>, high| {
            pin.as_ref()
                .map(|pin| OutputLine::open(&pin.chip, pin.line, pin.inverted, high))
                .transpose()
        };
        Ok(Self {
            filter_in: open(&config.ir_cut, wanted.ir_cut && config.ir_cut_out.is_none())?,
            filter_out: open(&config.ir_cut_out, false)?,
            lamp: open(&config.lamp, wanted.lamp)?,
            applied: None,
            pulse_ends: None,
        })
    }

    fn drive(&mut self, wanted: Lighting, now: Instant, pulse: Duration) -> Result<(), Error> {
        let before = self.applied.replace(wanted);
        let moves = before.is_none_or(|before| before.ir_cut != wanted.ir_cut);
        if self.pulse_ends.take_if(|ends| moves || now >= *ends).is_some() {
            self.end_pulse()?;
        }
        if moves && self.filter_out.is_some() {
            self.pulse_ends = Some(now + pulse);
            set(if wanted.ir_cut { &self.filter_in } else { &self.filter_out }, true)?;
        } else if moves {
            set(&self.filter_in, wanted.ir_cut)?;
        }
        if before.is_some_and(|before| before.lamp != wanted.lamp) {
            set(&self.lamp, wanted.lamp)?;
        }
        Ok(())
    }

    fn end_pulse(&self) -> Result<(), Error> {
        set(&self.filter_in, false).and(set(&self.filter_out, false))
    }
}

/// A released line may keep its level, and a coil left on burns out.
impl Drop for Wiring {
    fn drop(&mut self) {
        let coils = self.pulse_ends.map_or(Ok(()), |_| self.end_pulse());
        if let Err(error) = coils.and(set(&self.lamp, false)) {
            tracing::debug!("cannot turn the filter's coil or the lamp off: {error}");
        }
    }
}

fn set(line: &Option<OutputLine>, high: bool) -> Result<(), Error> {
    line.as_ref().map_or(Ok(()), |line| line.set(high))
}
