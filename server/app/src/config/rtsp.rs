//! `[rtsp]`: where and how RTSP is served.

use std::net::{Ipv4Addr, SocketAddr};

use anyhow::ensure;
use serde::{Deserialize, Serialize};
use tapetum_streams::PortRange;

const MAX_SESSIONS: usize = 2048;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct RtspConfig {
    pub(crate) address: SocketAddr,
    pub(crate) tls_address: Option<SocketAddr>,
    pub(crate) digest: DigestHash,
    pub(crate) udp: bool,
    pub(crate) udp_ports: Option<PortRange>,
    pub(crate) max_sessions: usize,
    pub(crate) session_timeout_s: u16,
    /// Anyone on the network can receive multicast, so it is off unless this is present.
    pub(crate) multicast: Option<MulticastConfig>,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum DigestHash {
    Md5,
    Sha256,
}

#[derive(Clone, Copy, Debug, Deserialize, PartialEq, Serialize)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MulticastConfig {
    pub(crate) group: Ipv4Addr,
    pub(crate) port: u16,
    pub(crate) ttl: u8,
}

impl Default for RtspConfig {
    fn default() -> Self {
        let limits = tapetum_rtsp::Limits::default();
        Self {
            address: (Ipv4Addr::LOCALHOST, 8554).into(),
            tls_address: None,
            digest: DigestHash::Md5,
            udp: true,
            udp_ports: None,
            max_sessions: limits.sessions,
            session_timeout_s: limits.session_timeout.as_secs() as u16,
            multicast: None,
        }
    }
}

impl Default for MulticastConfig {
    fn default() -> Self {
        Self { group: Ipv4Addr::new(239, 255, 42, 1), port: 5004, ttl: 1 }
    }
}

impl RtspConfig {
    pub(super) fn check(&self) -> anyhow::Result<()> {
        let Self { max_sessions, session_timeout_s, .. } = *self;
        ensure!(
            (1..=MAX_SESSIONS).contains(&max_sessions),
            "rtsp.max_sessions is {max_sessions}; it must be from 1 to {MAX_SESSIONS}"
        );
        ensure!(session_timeout_s > 0, "rtsp.session_timeout_s must be at least 1");
        if let Some(MulticastConfig { group, port, .. }) = self.multicast {
            ensure!(
                group.is_multicast() && group.octets()[3] <= 250,
                "rtsp.multicast.group is {group}; use a multicast address that ends in 250 or \
                 less, such as 239.255.42.1"
            );
            ensure!(
                port.is_multiple_of(2) && (1024..=65_500).contains(&port),
                "rtsp.multicast.port is {port}; it must be even, and from 1024 to 65500"
            );
        }
        Ok(())
    }
}
