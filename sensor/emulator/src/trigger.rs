//! The TRIGGER pin, and when it lets a frame start.

use std::time::Duration;

use crate::{readout::Readout, registers::*};

/// After a frame in slave mode, edges are ignored for this many more pixel clocks.
const SLAVE_DEAF_CLOCKS: f64 = 16.0;

/// What the board drives the TRIGGER pin with.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum TriggerSignal {
    /// A pulse whenever the sensor is ready for one.
    #[default]
    OnDemand,
    Low,
    High,
    /// Short pulses from a clock of their own, the first at power-up.
    Pulses {
        period: Duration,
    },
}

/// Times count from power-up.
#[derive(Default)]
pub(crate) struct TriggerPin {
    signal: TriggerSignal,
    changed: Duration,
    /// The last rising edge that is not part of `signal`'s own rhythm.
    edge: Option<Duration>,
}

impl TriggerPin {
    pub(crate) fn signal(&self) -> TriggerSignal {
        self.signal
    }

    pub(crate) fn drive(&mut self, signal: TriggerSignal, now: Duration) {
        if signal == TriggerSignal::High && self.signal != signal {
            self.edge = Some(now);
        }
        (self.signal, self.changed) = (signal, now);
    }

    /// When a frame starts if the sensor is idle from `idle` on; `None` if nothing will start one.
    pub(crate) fn next_start(
        &self,
        registers: &Registers,
        readout: &Readout,
        idle: Duration,
    ) -> Option<Duration> {
        let streaming = registers.bit(RESET, reset::STREAM);
        let slave = streaming && registers.bit(SLAVE_CONTROL, 4);
        if streaming && !slave {
            return Some(idle);
        }
        let deaf = Duration::from_secs_f64(SLAVE_DEAF_CLOCKS * readout.clock_s);
        let ready = if slave { idle + deaf } else { idle };
        match self.signal {
            _ if !registers.bit(RESET, reset::TRIGGER) => None,
            TriggerSignal::OnDemand => Some(ready.max(self.changed)),
            TriggerSignal::High if !slave => Some(ready.max(self.changed)),
            TriggerSignal::High | TriggerSignal::Low => self.edge.filter(|&edge| edge >= ready),
            TriggerSignal::Pulses { period } => {
                let period = period.as_nanos().max(1);
                let pulse = ready.max(self.changed).as_nanos().next_multiple_of(period);
                Some(Duration::from_nanos_u128(pulse))
            }
        }
    }
}
