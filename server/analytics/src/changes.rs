//! Motion and tamper, which are both found in how the picture changes.

use std::time::Instant;

use tapetum_events::{EventKind, Events};
use tapetum_frame::Picture;
use tapetum_media::{Detectors, Tamper};

use crate::{DetectionRules, DetectionStatus, Upset, detector::Detector, status::MotionStatus};

#[derive(Default)]
pub(crate) struct ChangeDetector {
    detectors: Detectors,
    zone_names: Vec<String>,
}

impl Detector for ChangeDetector {
    fn configure(&mut self, rules: &DetectionRules) {
        self.detectors.configure(&rules.hidden, rules.motion.clone(), rules.tamper);
        self.zone_names.clone_from(&rules.zone_names);
    }

    fn note(&mut self, upset: Upset) {
        match upset {
            Upset::NewView => self.detectors.start_afresh(),
            Upset::Relit => self.detectors.relit(),
            Upset::NoSignal => self.detectors.lose_sight(),
        }
    }

    fn watch(&mut self, picture: &Picture, captured: Instant) -> bool {
        self.detectors.watch(picture, captured)
    }

    fn report(&self, status: &mut DetectionStatus, events: &Events) {
        let (motion, tamper) = (self.detectors.motion(), self.detectors.tamper());
        status.motion = motion.map(MotionStatus::of).unwrap_or_default();
        status.tamper = tamper.map(Into::into);
        let zones = self.zone_names.iter().zip(motion.iter().flat_map(|motion| &motion.zones));
        let names: Vec<_> = zones
            .filter(|(name, on)| **on && !name.is_empty())
            .map(|(name, _)| name.as_str())
            .collect();
        events.set(EventKind::Motion, motion.is_some_and(|motion| motion.active), names.join(", "));
        for (kind, cause) in [
            (EventKind::TamperCovered, Tamper::Covered),
            (EventKind::TamperDefocused, Tamper::Defocused),
            (EventKind::TamperMoved, Tamper::Moved),
        ] {
            events.set(kind, tamper == Some(cause), "");
        }
    }
}
