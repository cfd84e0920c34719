//! A range of UDP ports, for a firewall or a container to let through.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// Written as `[first, last]`.
#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(try_from = "[u16; 2]")]
pub struct PortRange([u16; 2]);

impl PortRange {
    pub fn ports(self) -> RangeInclusive<u16> {
        self.0[0]..=self.0[1]
    }
}

impl TryFrom<[u16; 2]> for PortRange {
    type Error = &'static str;

    fn try_from([first, last]: [u16; 2]) -> Result<Self, Self::Error> {
        if first == 0 || first >= last {
            return Err("give the first port and a higher last one, as in [50000, 50099]");
        }
        Ok(Self([first, last]))
    }
}
