//! The sensor's supply and reset pins, with the datasheets' timing.

use std::{thread::sleep, time::Duration};

use tapetum_capture::OutputLine;

use crate::config::{Pin, SourceConfig};

/// For the supplies and a crystal, with RESET_BAR low all the while.
const SETTLING: Duration = Duration::from_millis(30);
const RESET_CLOCKS: u64 = 150_000;

/// Dropping it holds the sensor in reset and cuts its supply, so each recovery is a cold start.
pub struct Power {
    reset_bar: Option<OutputLine>,
    supply: Option<OutputLine>,
}

impl Power {
    pub fn up(config: &SourceConfig, extclk_hz: u32) -> anyhow::Result<Self> {
        let open = |pin: &Option<Pin>, high| {
            pin.as_ref()
                .map(|pin| OutputLine::open(&pin.chip, pin.line, pin.inverted, high))
                .transpose()
        };
        let power = Self {
            reset_bar: open(&config.reset_gpio, false)?,
            supply: open(&config.power_gpio, true)?,
        };
        if power.reset_bar.is_some() || power.supply.is_some() {
            sleep(SETTLING);
            power.reset_bar.iter().try_for_each(|line| line.set(true))?;
            sleep(Duration::from_secs(RESET_CLOCKS) / extclk_hz);
        }
        Ok(power)
    }
}

impl Drop for Power {
    fn drop(&mut self) {
        for line in [&self.reset_bar, &self.supply].into_iter().flatten() {
            if let Err(error) = line.set(false) {
                tracing::warn!("{error}");
            }
        }
    }
}
