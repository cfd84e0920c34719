//! What users change while the camera runs: one document, made of sections.
//!
//! A section's type lives here, or in the crate that acts on it. Its limits always live here.
#![doc(hidden)]

mod document;
mod for_parts;
mod limits;
mod polygons;
mod remote;
mod secrets;
mod section;
mod sections;
mod store;
mod validation;

pub mod day_night;
pub mod device;
pub mod exposure;
pub mod motion;
mod mqtt;
pub mod onvif;
mod overlay;
pub mod picture;
pub mod privacy;
mod recording;
mod sensor;
pub mod streams;
pub mod tamper;
mod webhooks;
pub mod white_balance;

pub(crate) use self::{
    limits::Limits,
    section::{Context, Section},
};
pub use self::{
    limits::{Capabilities, Limit},
    remote::StoreRemote,
    sections::Settings,
    store::{FORMAT_VERSION, SettingsStore},
    validation::SettingsError,
};
