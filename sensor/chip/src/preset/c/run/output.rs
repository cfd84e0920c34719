//! Checks each write and delay of a run, and records it.

use std::time::Duration;

use super::{Machine, Outcome, recording::Event, value::Value};
use crate::{
    preset::{MAX_COMMANDS, MAX_WAIT, Step},
    registers::Write,
};

/// With no unit given, a count above this is taken as microseconds.
const MOST_MILLISECONDS: u32 = 1000;

impl Machine<'_> {
    pub(super) fn write(
        &mut self,
        at: usize,
        address: Value,
        value: Value,
        bytes: Option<i64>,
    ) -> Outcome<()> {
        let (address, stated_bytes) = self.address(at, address)?;
        let value = match value {
            Value::PastEnd => {
                self.note(at, "left out a write of what lies after the end of the array");
                return Ok(());
            }
            Value::Register { address: read, kept, bits }
                if read == address && bytes != Some(1) =>
            {
                return self
                    .record(at, Event::Step(Step::Write(Write { address, mask: !kept, bits })));
            }
            _ => self.number(at, "the value", value)?,
        };
        let event = match (stated_bytes.or(bytes), address % 2, value) {
            (Some(1), _, 0..=0xFF) => Event::Byte(address, value as u16),
            (None, 0, -0x8000..=0xFFFF) | (None, 1, 0..=0xFF) => {
                Event::Unsized(address, value as u16)
            }
            (Some(2), 1, 0..=0xFF) => Event::Byte(address, value as u16),
            (Some(2), 0, -0x8000..=0xFFFF) => {
                Event::Step(Step::Write(Write::word(address, value as u16)))
            }
            _ => {
                return Err(
                    self.error(at, format!("{value:#X} does not fit register {address:#06X}"))
                );
            }
        };
        self.record(at, event)
    }

    /// The value is in place, as in Linux's `regmap_update_bits`.
    pub(super) fn write_bits(
        &mut self,
        at: usize,
        address: Value,
        mask: Value,
        value: Value,
    ) -> Outcome<()> {
        let (mask, value) =
            (self.number(at, "the mask", mask)?, self.number(at, "the value", value)?);
        match self.address(at, address)? {
            (address, None | Some(2)) if address % 2 == 0 && value & !mask == 0 => {
                let write = Write { address, mask: mask as u16, bits: value as u16 };
                self.record(at, Event::Step(Step::Write(write)))
            }
            _ => {
                Err(self.error(at, format!("{value:#X} does not fit the mask {mask:#X} of a word")))
            }
        }
    }

    /// With the size that Linux's `CCI_REG8` and `CCI_REG16` put above it.
    fn address(&self, at: usize, address: Value) -> Outcome<(u16, Option<i64>)> {
        let address = self.number(at, "the address", address)?;
        match (address >> 16, address as u16) {
            (bytes @ 0..=2, low @ 0x0100..0x8000) => {
                Ok((low, Some(bytes).filter(|&bytes| bytes > 0)))
            }
            _ => Err(self.error(at, format!("{address:#06X} is no register of these sensors"))),
        }
    }

    pub(super) fn delay(&mut self, at: usize, count: Value, unit: Option<Duration>) -> Outcome<()> {
        let count = self.number(at, "the delay", count)?.clamp(0, u32::MAX.into()) as u32;
        let unit = unit.unwrap_or_else(|| {
            let (unit, name) = match count {
                0..=MOST_MILLISECONDS => (Duration::from_millis(1), "milliseconds"),
                _ => (Duration::from_micros(1), "microseconds"),
            };
            self.note(at, format!("a delay without a unit is taken as {name}"));
            unit
        });
        self.recording.wait += unit * count;
        self.record(at, Event::Step(Step::Delay(unit * count)))
    }

    fn record(&mut self, at: usize, event: Event) -> Outcome<()> {
        self.recording.push(event);
        if self.recording.len() > MAX_COMMANDS {
            Err(self.error(at, format!("the preset runs to more than {MAX_COMMANDS} steps")))
        } else if self.recording.wait > MAX_WAIT {
            Err(self
                .error(at, format!("delays add up to over {} s; shorten them", MAX_WAIT.as_secs())))
        } else {
            Ok(())
        }
    }
}
