//! What a server offers, and within which limits.

use std::{
    net::{Ipv4Addr, SocketAddr},
    ops::RangeInclusive,
    sync::Arc,
    time::Duration,
};

use tapetum_media::Stream;
use tokio::sync::mpsc;

/// Called for each viewer, to get whole ONVIF metadata documents until the receiver is dropped.
pub type MetadataFeed = Arc<dyn Fn() -> mpsc::Receiver<String> + Send + Sync>;

/// The tracks at one address. [`ServerBuilder::with_track`](crate::ServerBuilder::with_track) adds
/// others.
#[derive(Clone)]
pub struct Presentation {
    /// The path, without slashes.
    pub name: String,
    pub video: Option<Stream>,
    pub metadata: Option<MetadataFeed>,
}

#[derive(Clone)]
pub struct Options {
    pub presentations: Vec<Presentation>,
    pub udp: bool,
    /// Where UDP is sent from. By default the system chooses.
    pub udp_ports: Option<RangeInclusive<u16>>,
    pub multicast: Option<Multicast>,
    pub limits: Limits,
}

impl Options {
    pub fn new(presentations: Vec<Presentation>) -> Self {
        Self {
            presentations,
            udp: true,
            udp_ports: None,
            multicast: None,
            limits: Limits::default(),
        }
    }
}

/// Each presentation takes the next group address, and four ports after those of the last.
/// Tracks other than its video and metadata take ports after those of all presentations.
#[derive(Clone, Copy, Debug)]
pub struct Multicast {
    pub first_group: Ipv4Addr,
    pub first_port: u16,
    pub ttl: u8,
}

#[derive(Clone, Copy, Debug)]
pub struct Limits {
    /// Twice as many connections are allowed, since a tunnel takes two.
    pub sessions: usize,
    /// Advertised to clients. They get a quarter more, as some cut it fine.
    pub session_timeout: Duration,
    /// To log in after connecting, and to finish a request once begun.
    pub request_timeout: Duration,
    /// For a viewer to take one picture.
    pub write_timeout: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            sessions: 512,
            session_timeout: Duration::from_secs(60),
            request_timeout: Duration::from_secs(20),
            write_timeout: Duration::from_secs(20),
        }
    }
}

/// The two ends of a connection.
#[derive(Clone, Copy, Debug)]
pub struct Link {
    pub peer: SocketAddr,
    pub local: SocketAddr,
    /// Whether it is encrypted. Video then stays inside it.
    pub secure: bool,
}

impl Link {
    /// IPv4 clients of an IPv6 socket are given their IPv4 addresses.
    pub(crate) fn canonical(mut self) -> Self {
        self.peer.set_ip(self.peer.ip().to_canonical());
        self.local.set_ip(self.local.ip().to_canonical());
        self
    }
}
