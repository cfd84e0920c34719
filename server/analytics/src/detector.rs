//! What every detector is given, and gives.

use std::time::Instant;

use tapetum_events::Events;
use tapetum_frame::Picture;
use tapetum_media::{MotionRules, Point, TamperRules};

use crate::DetectionStatus;

/// A detector without rules is off.
#[derive(Clone, Debug, Default)]
pub struct DetectionRules {
    /// Polygons that no detector may look into.
    pub hidden: Vec<Vec<Point>>,
    pub motion: Option<MotionRules>,
    /// One for each of the motion zones.
    pub zone_names: Vec<String>,
    pub tamper: Option<TamperRules>,
}

/// A change in the picture that is the camera's own doing.
#[derive(Clone, Copy, Debug)]
pub enum Upset {
    NewView,
    /// Other lighting, or another sensor mode.
    Relit,
    NoSignal,
}

pub(crate) trait Detector: Send {
    fn configure(&mut self, rules: &DetectionRules);

    fn note(&mut self, upset: Upset);

    /// Says whether it looked at this picture.
    fn watch(&mut self, picture: &Picture, captured: Instant) -> bool;

    /// Fills in its own part of the status, and says which of its events hold.
    fn report(&self, status: &mut DetectionStatus, events: &Events);
}
