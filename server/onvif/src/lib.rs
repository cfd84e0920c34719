//! ONVIF for a fixed camera without audio: the Device, Device IO, Media, Media2, Imaging and
//! Events services, and WS-Discovery.
//!
//! The application implements [`Camera`] and passes each HTTP request to [`Onvif::answer`].
//! Nothing but event subscriptions is kept here: every answer is read from the camera, and every
//! change is handed to it.
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests may read the real time"))]

mod camera;
mod configuration;
mod discovery;
mod events;
mod fault;
mod namespaces;
mod part;
mod request;
mod server;
mod services;
mod soap;
mod token;
mod xml;

pub use camera::{
    Caller, Camera, Change, Identity, Interface, Network, Pending, Ports, Role, Subnet, User,
};
pub use configuration::{
    Adjustable, Configuration, DateOrder, Encoder, Exposure, H264Profile, Imaging, IrCutFilter,
    Mask, MaskLimits, Overlay, Position, Preferences, Profile, Size, Source, Stream,
};
#[doc(hidden)] // For the fuzzer.
pub use discovery::{Announcement, Announcer};
pub use discovery::{Link, run_discovery, run_discovery_with_clock};
pub use events::{Condition, MetadataStream};
pub use fault::Fault;
pub use request::Request;
pub use server::{Onvif, Response};
pub use xml::MAX_BODY_BYTES;
