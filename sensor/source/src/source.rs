//! What every way of getting frames has in common.

use std::time::Duration;

use tapetum_chip::Identity;
use tapetum_frame::{
    ChipStatistics, ExposureLimits, ExposureRequest, FrameFacts, InfraredSite, Picture, RawFrame,
    SensorMode,
};

use crate::{Abilities, Reach, SharedBus, SourceSetup, TriggerPin};

/// Dropping a source puts its sensor in standby. Errors name the cause and the next step.
pub trait Source: Send {
    /// Waits for the newest frame. `None` means that there is none to use yet.
    fn next_frame(&mut self, timeout: Duration) -> anyhow::Result<Option<SourceFrame<'_>>>;

    /// Asked after opening, after a change of settings, and about once a second.
    fn describe(&self) -> Description;

    /// Takes on as much of the set-up as concerns it.
    fn apply(&mut self, _setup: &SourceSetup) -> anyhow::Result<()> {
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

pub struct SourceFrame<'a> {
    pub content: Content<'a>,
    pub facts: FrameFacts,
    pub mode: SensorMode,
    pub chip_statistics: Option<ChipStatistics>,
    /// Set if the raw frame, though labelled monochrome, has the RGB-IR mosaic.
    pub infrared_site: Option<InfraredSite>,
}

#[derive(Clone, Copy)]
pub enum Content<'a> {
    Raw(RawFrame<'a>),
    /// Developed elsewhere, so it skips the ISP.
    Picture(&'a Picture),
}

impl<'a> SourceFrame<'a> {
    pub fn picture(picture: &'a Picture, facts: FrameFacts) -> Self {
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
pub struct BadBuffer(pub String);

impl BadBuffer {
    pub(crate) fn flagged() -> Self {
        Self("frames arrive flagged as bad".into())
    }
}

/// What a source is and does at present.
#[derive(Clone, Default)]
pub struct Description {
    pub abilities: Abilities,
    pub sensor: Option<Identity>,
    /// The sensor's bus, where we may use it.
    pub bus: Option<SharedBus>,
    pub trigger: Option<TriggerPin>,
    pub(crate) temperature_c: Option<f32>,
    pub preset_loaded: Option<bool>,
    pub embedded_rows: bool,
    /// What the owner should know, though frames flow.
    pub notes: Vec<String>,
}

impl Description {
    /// A source of ready pictures that honours only these settings, named by path.
    pub fn pictures(settings: Vec<&'static str>) -> Self {
        let abilities = Abilities { control: Reach::Pictures { settings }, ..Abilities::default() };
        Self { abilities, ..Self::default() }
    }
}
