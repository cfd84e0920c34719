//! `[day_night]`: the GPIO lines of the infrared filter and the lamp.

use anyhow::ensure;
use serde::{Deserialize, Serialize};
use tapetum_source::config::Pin;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct DayNightConfig {
    /// Alone, it is high while the filter is in place. With `ir_cut_out`, a pulse moves it in.
    pub ir_cut: Option<Pin>,
    /// The other side of a latching filter's bridge: a pulse moves the filter out.
    pub(crate) ir_cut_out: Option<Pin>,
    pub(crate) pulse_ms: u32,
    /// High while the lamp is lit.
    pub lamp: Option<Pin>,
}

impl Default for DayNightConfig {
    fn default() -> Self {
        Self { ir_cut: None, ir_cut_out: None, pulse_ms: 150, lamp: None }
    }
}

impl DayNightConfig {
    pub fn check(&self) -> anyhow::Result<()> {
        ensure!(
            self.ir_cut.is_some() || self.ir_cut_out.is_none(),
            "day_night.ir_cut_out moves the filter out, and nothing moves it in; set day_night.ir_cut too"
        );
        ensure!(
            (10..=2000).contains(&self.pulse_ms),
            "day_night.pulse_ms is {}, and must be from 10 to 2000",
            self.pulse_ms
        );
        Ok(())
    }
}
