//! The writes and delays that a run has made.

use std::{ops::Range, time::Duration};

use crate::{
    preset::{MAX_NOTES, Preset, PresetError, Step},
    registers::Write,
};

/// Where the three sensors have their registers.
pub(super) const OWN_REGISTERS: Range<i64> = 0x2000..0x4000;

#[derive(Clone, Default)]
pub(super) struct Recording {
    events: Vec<Event>,
    writes: usize,
    pub(super) wait: Duration,
    notes: Vec<PresetError>,
}

#[derive(Clone, Copy)]
pub(super) enum Event {
    Step(Step),
    Byte(u16, u16),
    /// An address and a value whose size the source does not state.
    Unsized(u16, u16),
}

impl Recording {
    pub(super) fn push(&mut self, event: Event) {
        if let Event::Step(Step::Write(Write { address, .. }))
        | Event::Byte(address, _)
        | Event::Unsized(address, _) = event
        {
            self.writes += usize::from(OWN_REGISTERS.contains(&address.into()));
        }
        self.events.push(event);
    }

    pub(super) fn len(&self) -> usize {
        self.events.len()
    }

    /// Counts only those to our sensors' registers, so that a table of sizes is no preset.
    pub(super) fn writes(&self) -> usize {
        self.writes
    }

    /// The same words are noted only at their first place.
    pub(super) fn note(&mut self, note: PresetError) {
        if self.notes.len() < MAX_NOTES && self.notes.iter().all(|old| old.reason != note.reason) {
            self.notes.push(note);
        }
    }

    pub(super) fn into_preset(self) -> Preset {
        let unsized_writes = || {
            self.events.iter().filter_map(|event| match *event {
                Event::Unsized(address, value) => Some((address, value)),
                _ => None,
            })
        };
        // Some drivers write each register as two bytes.
        let bytewise = unsized_writes().all(|(_, value)| value <= 0xFF)
            && unsized_writes()
                .zip(unsized_writes().skip(1))
                .any(|(a, b)| a.0 % 2 == 0 && b.0 == a.0 + 1);
        let byte = |address: u16, value| {
            Write::field(
                address & !1,
                if address.is_multiple_of(2) { 0xFF00 } else { 0x00FF },
                value,
            )
        };
        let mut steps = Vec::new();
        for &event in &self.events {
            let write = match event {
                Event::Step(step) => {
                    steps.push(step);
                    continue;
                }
                Event::Unsized(address, value) if !bytewise && address % 2 == 0 => {
                    Write::word(address, value)
                }
                Event::Unsized(address, value) | Event::Byte(address, value) => {
                    byte(address, value)
                }
            };
            match steps.last_mut() {
                Some(Step::Write(high))
                    if (high.address, high.mask, write.mask) == (write.address, 0xFF00, 0x00FF) =>
                {
                    *high = Write::word(write.address, high.bits | write.bits);
                }
                _ => steps.push(Step::Write(write)),
            }
        }
        Preset { steps, notes: self.notes.iter().map(PresetError::to_string).collect() }
    }
}
