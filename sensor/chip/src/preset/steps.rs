//! What every syntax is read into, and the limits on it.

use std::{cmp::Ordering, collections::HashMap, path::Path, time::Duration};

use crate::registers::Write;

pub(super) const MAX_COMMANDS: usize = 100_000;
pub(super) const MAX_WAIT: Duration = Duration::from_secs(10);
pub(super) const MAX_NOTES: usize = 100;

pub(super) type Headers<'a> = &'a dyn Fn(&Path) -> Option<Vec<u8>>;

/// The steps of one preset, with every `LOAD` resolved.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Preset {
    pub(crate) steps: Vec<Step>,
    pub(super) notes: Vec<String>,
}

impl Preset {
    /// onsemi's largest files are a tenth of this.
    pub const MAX_BYTES: usize = 4 << 20;

    /// Address and value of each write. A bit field shows on top of the preset's earlier
    /// writes to its register; bits that only the chip knows show as zero.
    pub fn writes(&self) -> Vec<(u16, u16)> {
        let mut known = HashMap::new();
        let mut writes = Vec::new();
        for step in &self.steps {
            if let Step::Write(write) = step {
                let word = known.entry(write.address).or_insert(0);
                *word = write.applied_to(*word);
                writes.push((write.address, *word));
            }
        }
        writes
    }

    /// What was left out, and why.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Step {
    Write(Write),
    Delay(Duration),
    Poll(Poll),
}

/// Reads a field again and again while it compares to `value` in one of the given ways.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Poll {
    pub address: u16,
    pub mask: u16,
    pub while_it_is: &'static [Ordering],
    pub value: u16,
    pub interval: Duration,
    pub tries: u16,
}
