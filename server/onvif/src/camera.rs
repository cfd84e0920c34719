//! What the services need from the application.

use std::net::IpAddr;
use std::pin::Pin;
use std::sync::Arc;

use crate::{Configuration, Fault, Stream};

/// The camera behind the services.
pub trait Camera: Send + Sync + 'static {
    fn identity(&self) -> Identity;

    fn network(&self) -> Network;

    fn ports(&self) -> Ports;

    /// Whether the operating system keeps the clock in step with a time server.
    fn clock_is_synchronised(&self) -> bool;

    fn configuration(&self) -> Configuration;

    /// Carries out a change whole or not at all. Changes come one at a time.
    fn apply<'a>(&'a self, caller: &'a Caller, change: Change) -> Pending<'a, Result<(), Fault>>;

    /// The path of the RTSP presentation with these tracks, of which there is at least one.
    fn stream_path(&self, video: Option<Stream>, metadata: bool) -> String;

    /// The path and query of a JPEG of this stream's size.
    fn snapshot_path(&self, stream: Stream) -> String;

    fn request_keyframe(&self, stream: Stream);

    /// Logs `user` in if `proves` accepts that account's password.
    fn log_in<'a>(
        &'a self,
        peer: IpAddr,
        user: &'a str,
        proves: &'a (dyn Fn(&str) -> bool + Sync),
    ) -> Pending<'a, Result<Caller, Fault>>;

    fn users(&self) -> Vec<User>;

    /// Posts a SOAP message to a subscriber. The error is for the log.
    fn notify<'a>(&'a self, url: &'a str, envelope: String) -> Pending<'a, Result<(), String>>;
}

pub type Pending<'a, T> = Pin<Box<dyn Future<Output = T> + Send + 'a>>;

/// What a request asks the camera to do.
pub enum Change {
    /// Apply and save what differs.
    Configure {
        before: Box<Configuration>,
        after: Box<Configuration>,
    },
    /// Create or change accounts. A new one always comes with a password.
    PutUsers(Vec<(User, Option<String>)>),
    DeleteUsers(Vec<String>),
    /// Return every setting to its default. Accounts stay.
    ResetSettings,
    /// Restart, late enough for the reply to leave.
    Restart,
}

#[derive(Clone, Debug)]
pub struct Identity {
    pub manufacturer: String,
    pub model: String,
    pub firmware_version: String,
    /// The same across restarts. It is also the serial number.
    pub uuid: String,
}

/// The host's network set-up, which ONVIF can read but not change.
#[derive(Clone, Debug, Default)]
pub struct Network {
    pub hostname: String,
    /// Without loopback. Recorders identify the camera by the first.
    pub interfaces: Vec<Interface>,
    pub gateways: Vec<IpAddr>,
    pub name_servers: Vec<IpAddr>,
}

#[derive(Clone, Debug)]
pub struct Interface {
    pub name: String,
    /// Six hexadecimal pairs with colons.
    pub mac: String,
    pub addresses: Vec<Subnet>,
}

/// An address of this host and the size of its network.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Subnet {
    pub address: IpAddr,
    pub prefix_length: u8,
}

#[derive(Clone, Copy, Debug)]
pub struct Ports {
    pub http: u16,
    pub https: Option<u16>,
    pub rtsp: u16,
    /// The RTSP port that recorders are sent to, which differs behind port mapping.
    pub public_rtsp: u16,
    /// That port speaks RTSP over TLS.
    pub public_rtsp_is_secure: bool,
    pub multicast: bool,
}

/// Each role may do all that the ones before it may.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    Viewer,
    Operator,
    Admin,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct User {
    pub name: String,
    pub role: Role,
}

/// A user who has logged in, and from where.
#[derive(Clone)]
pub struct Caller {
    pub user: User,
    pub peer: IpAddr,
    /// True once the account is removed or changed, which ends its subscriptions.
    pub is_revoked: Arc<dyn Fn() -> bool + Send + Sync>,
}
