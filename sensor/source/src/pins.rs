//! The sensor's TRIGGER and STANDBY pins, where the host drives them.

use std::{sync::Arc, thread::sleep, time::Duration};

use tapetum_capture::OutputLine;
use tapetum_emulator::{Emulator, TriggerSignal};

use crate::config::{Pin, SourceConfig};

#[derive(Clone, Default)]
pub(super) struct Pins {
    pub(super) trigger: Option<TriggerPin>,
    standby: Option<Arc<OutputLine>>,
}

#[derive(Clone)]
pub enum TriggerPin {
    Gpio(Arc<OutputLine>),
    Emulated(Emulator),
}

impl Pins {
    /// Both start low, which wakes a sensor that was left in hard standby.
    pub(super) fn open(config: &SourceConfig, emulator: Option<&Emulator>) -> anyhow::Result<Self> {
        if let Some(emulator) = emulator {
            return Ok(Self {
                trigger: Some(TriggerPin::Emulated(emulator.clone())),
                standby: None,
            });
        }
        let open = |pin: &Pin| OutputLine::open(&pin.chip, pin.line, pin.inverted, false);
        let open = |pin: &Option<Pin>| pin.as_ref().map(|pin| open(pin).map(Arc::new)).transpose();
        Ok(Self {
            trigger: open(&config.trigger_gpio)?.map(TriggerPin::Gpio),
            standby: open(&config.standby_gpio)?,
        })
    }

    pub(super) fn standby(&self) -> Option<&OutputLine> {
        self.standby.as_deref()
    }
}

impl TriggerPin {
    pub fn pulse(&self, length: Duration) -> anyhow::Result<()> {
        match self {
            Self::Gpio(line) => {
                line.set(true)?;
                sleep(length);
                line.set(false)?;
            }
            Self::Emulated(emulator) => {
                let before = emulator.trigger();
                emulator.set_trigger(TriggerSignal::High);
                sleep(length);
                emulator.set_trigger(before);
            }
        }
        Ok(())
    }
}
