//! What can be made to go wrong.

use std::{fmt, mem, str::FromStr};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fault {
    None,
    /// The sensor acknowledges nothing on the bus, and goes on streaming.
    Nak,
    /// Frames stop, and the bus goes on working.
    Stall,
    /// A brown-out: every register returns to its power-on value.
    Reset,
    /// No bus and no frames. The sensor comes back as if just powered up.
    Unplug,
    ShortFrame,
    /// Frames arrive flagged as corrupt.
    BadFrame,
    /// Every third frame is lost.
    DroppedFrames,
    /// The receiver starts a column late, so GRBG arrives as RGGB.
    SwappedBayer,
    StuckBit {
        bit: u8,
        high: bool,
    },
    /// The data lines are wired this many bits too high, or too low if negative.
    Misaligned {
        shift: i8,
    },
    /// The chip's statistics stay the same whatever the light.
    ImplausibleStatistics,
    Covered,
    Defocused,
    TurnedAway,
}

const NAMED: [(&str, Fault); 15] = [
    ("none", Fault::None),
    ("nak", Fault::Nak),
    ("stall", Fault::Stall),
    ("reset", Fault::Reset),
    ("unplug", Fault::Unplug),
    ("short_frame", Fault::ShortFrame),
    ("bad_frame", Fault::BadFrame),
    ("dropped_frames", Fault::DroppedFrames),
    ("swapped_bayer", Fault::SwappedBayer),
    ("stuck_bit", Fault::StuckBit { bit: 7, high: true }),
    ("misaligned", Fault::Misaligned { shift: -2 }),
    ("implausible_statistics", Fault::ImplausibleStatistics),
    ("covered", Fault::Covered),
    ("defocused", Fault::Defocused),
    ("turned_away", Fault::TurnedAway),
];

#[derive(Debug, thiserror::Error)]
#[error("there is no fault {0:?}; choose one of {names}", names = Fault::names().join(", "))]
pub struct UnknownFault(String);

impl Fault {
    /// Every name that parses.
    pub fn names() -> Vec<&'static str> {
        NAMED.iter().map(|(name, _)| *name).collect()
    }

    /// Does to the words of a frame what a fault in the data lines would.
    pub(crate) fn miswire(self, data: &mut [u8]) {
        let words = data.as_chunks_mut().0.iter_mut();
        let change = |wire: &dyn Fn(u16) -> u16| {
            words.for_each(|word| *word = wire(u16::from_le_bytes(*word)).to_le_bytes());
        };
        match self {
            Self::StuckBit { bit, high: true } => change(&|code| code | 1 << bit.min(15)),
            Self::StuckBit { bit, high: false } => change(&|code| code & !(1 << bit.min(15))),
            Self::Misaligned { shift: up @ 0.. } => change(&|code| code << up.min(15)),
            Self::Misaligned { shift } => change(&|code| code >> shift.unsigned_abs().min(15)),
            _ => {}
        }
    }
}

impl FromStr for Fault {
    type Err = UnknownFault;

    fn from_str(text: &str) -> Result<Self, UnknownFault> {
        let found = NAMED.iter().find(|(name, _)| *name == text);
        found.map(|(_, fault)| *fault).ok_or_else(|| UnknownFault(text.to_owned()))
    }
}

impl fmt::Display for Fault {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let found =
            NAMED.iter().find(|(_, fault)| mem::discriminant(fault) == mem::discriminant(self));
        f.write_str(found.map_or("", |(name, _)| name))
    }
}
