//! `[webrtc]`: how browsers reach the camera's video through firewalls and address translation.

use std::net::IpAddr;

use serde::{Deserialize, Serialize};

use crate::PortRange;

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub struct WebRtcConfig {
    /// Each viewer takes one. By default the system chooses.
    pub udp_ports: Option<PortRange>,
    /// Offered to browsers as well, for a camera behind a router or in a container.
    pub(crate) public_address: Option<IpAddr>,
}
