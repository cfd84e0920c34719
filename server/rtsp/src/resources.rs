//! What all of a server's connections draw on.

use std::ops::RangeInclusive;

use tapetum_clock::Clock;

use crate::{Authenticator, catalogue::Catalogue, multicast::Groups, protocol::terms::Terms};

pub(crate) struct Resources {
    pub terms: Terms,
    pub catalogue: Catalogue,
    pub authenticator: Box<dyn Authenticator>,
    pub udp_ports: Option<RangeInclusive<u16>>,
    pub groups: Groups,
    pub clock: Clock,
}
