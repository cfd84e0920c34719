//! What the picture shows, as status and as events.
#![doc(hidden)]

mod changes;
mod detector;
mod status;

use std::time::Instant;

use tapetum_events::Events;
use tapetum_frame::Picture;

use self::{changes::ChangeDetector, detector::Detector};
pub use self::{
    detector::{DetectionRules, Upset},
    status::DetectionStatus,
};

/// Every detector, behind the calls that the pipeline makes for all of them.
pub struct Analytics {
    detectors: Vec<Box<dyn Detector>>,
    events: Events,
}

impl Analytics {
    pub fn new(events: Events) -> Self {
        Self { detectors: vec![Box::<ChangeDetector>::default()], events }
    }

    pub fn configure(&mut self, rules: &DetectionRules) {
        self.detectors.iter_mut().for_each(|detector| detector.configure(rules));
    }

    pub fn note(&mut self, upset: Upset) {
        self.detectors.iter_mut().for_each(|detector| detector.note(upset));
    }

    /// Takes a picture of any size, before masks and overlay. Says whether there is news.
    pub fn watch(&mut self, picture: &Picture, captured: Instant) -> bool {
        let mut looked = false;
        for detector in &mut self.detectors {
            looked |= detector.watch(picture, captured);
        }
        looked
    }

    /// Raises and ends events, and gives the findings.
    pub fn report(&self) -> DetectionStatus {
        let mut status = DetectionStatus::default();
        self.detectors.iter().for_each(|detector| detector.report(&mut status, &self.events));
        status
    }
}
