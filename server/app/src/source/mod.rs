//! Where frames come from.
//!
//! A [`Source`] is one way to get frames, and fails by returning an error. The [`Feed`] owns
//! it on the camera thread and opens it again after a fault. Everyone else has a [`Handle`].

mod abilities;
mod blanking;
mod board;
mod bus;
mod driven;
mod emulated;
mod feed;
mod file;
mod frame_phase;
#[cfg(feature = "gstreamer")]
mod gst;
mod handle;
mod open;
mod pins;
mod recovery;
mod v4l2;

use std::time::Duration;

use tapetum_chip::Identity;
use tapetum_frame::{
    ChipStatistics, ExposureLimits, ExposureRequest, FrameFacts, InfraredSite, Picture, RawFrame,
    SensorMode,
};

pub(crate) use self::{
    abilities::{Abilities, Control},
    board::read_preset,
    bus::SharedBus,
    driven::Driven,
    feed::{Delivery, Feed},
    handle::{Handle, SourceStatus},
    open::{Opened, Opener},
    pins::TriggerPin,
    v4l2::{Power, known_usb_module, list_formats},
};
use crate::settings::Settings;

/// Dropping a source puts its sensor in standby. Errors name the cause and the next step.
pub(crate) trait Source: Send {
    /// Waits for the newest frame. `None` means that there is none to use yet.
    fn next_frame(&mut self, timeout: Duration) -> anyhow::Result<Option<Frame<'_>>>;

    /// Asked after opening, after a change of settings, and about once a second.
    fn describe(&self) -> Description;

    /// Takes on those of the settings that concern it.
    fn apply(&mut self, _settings: &Settings) -> anyhow::Result<()> {
        Ok(())
    }

    /// `None` if exposure is not ours to control.
    fn limits(&self) -> Option<ExposureLimits> {
        None
    }

    /// Whether frames come only when something outside asks for one.
    fn waits_for_trigger(&self) -> bool {
        false
    }

    fn request(&mut self, _request: &ExposureRequest) -> anyhow::Result<()> {
        Ok(())
    }
}

pub(crate) struct Frame<'a> {
    pub(crate) content: Content<'a>,
    pub(crate) facts: FrameFacts,
    pub(crate) mode: SensorMode,
    pub(crate) chip_statistics: Option<ChipStatistics>,
    /// Set if the raw frame, though labelled monochrome, has the RGB-IR mosaic.
    pub(crate) infrared_site: Option<InfraredSite>,
}

#[derive(Clone, Copy)]
pub(crate) enum Content<'a> {
    Raw(RawFrame<'a>),
    /// Developed elsewhere, so it skips the ISP.
    Picture(&'a Picture),
}

impl<'a> Frame<'a> {
    pub(crate) fn picture(picture: &'a Picture, facts: FrameFacts) -> Self {
        let content = Content::Picture(picture);
        Self {
            content,
            facts,
            mode: SensorMode::Linear,
            chip_statistics: None,
            infrared_site: None,
        }
    }
}

/// A buffer that was flagged bad, cut short or undecodable. A few in a row are only dropped.
#[derive(Debug, thiserror::Error)]
#[error("{0}; check the data cable and that the receiver's format and clock match the sensor's")]
pub(crate) struct BadBuffer(pub(crate) String);

impl BadBuffer {
    fn flagged() -> Self {
        Self("frames arrive flagged as bad".into())
    }
}

/// What a source is and does at present.
#[derive(Clone, Default)]
pub(crate) struct Description {
    pub(crate) abilities: Abilities,
    pub(crate) sensor: Option<Identity>,
    /// The sensor's bus, where we may use it.
    pub(crate) bus: Option<SharedBus>,
    pub(crate) trigger: Option<TriggerPin>,
    pub(crate) temperature_c: Option<f32>,
    pub(crate) preset_loaded: Option<bool>,
    pub(crate) embedded_rows: bool,
    /// What the owner should know, though frames flow.
    pub(crate) notes: Vec<String>,
}

impl Description {
    /// A source of ready pictures that honours only these settings, named by path.
    pub(crate) fn pictures(settings: Vec<&'static str>) -> Self {
        let abilities =
            Abilities { control: Control::Pictures { settings }, ..Abilities::default() };
        Self { abilities, ..Self::default() }
    }
}
