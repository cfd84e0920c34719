//! `[rtsp]`: where and how RTSP is served.

use std::net::{Ipv4Addr, SocketAddr};

use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RtspConfig {
    pub(crate) address: SocketAddr,
    pub(crate) tls_address: Option<SocketAddr>,
}

impl Default for RtspConfig {
    fn default() -> Self {
        Self { address: (Ipv4Addr::LOCALHOST, 8554).into(), tls_address: None }
    }
}
