//! Where frames come from.
//!
//! A [`Source`] is one way to get frames, and fails by returning an error. The [`Feed`] owns
//! it on the camera thread and opens it again after a fault. Everyone else has a [`SourceHandle`].
#![doc(hidden)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests may read the real time"))]

mod abilities;
mod blanking;
mod board;
mod bus;
pub mod config;
mod driven;
mod emulated;
mod feed;
mod file;
mod frame_phase;
mod handle;
mod open;
mod opener;
mod pins;
mod recovery;
mod setup;
mod source;
mod v4l2;

pub use self::{
    abilities::{Abilities, Reach},
    board::read_preset,
    bus::SharedBus,
    driven::Driven,
    feed::{Arrival, Feed, OpenSource},
    handle::{SourceHandle, SourceStatus},
    opener::{OpenGst, Opened, Opener},
    pins::TriggerPin,
    setup::{
        ActiveContext, HdrMotion, MainsFilter, Mode, PictureControls, SensorSettings, SourceSetup,
        Subsampling, TestPattern, Trigger,
    },
    source::{BadBuffer, Content, Description, Source, SourceFrame},
    v4l2::{Power, known_usb_module, list_formats},
};
