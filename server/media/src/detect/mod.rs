//! Motion and tamper detection. Pure: pictures and their times go in, findings come out.

mod background;
mod grid;
mod motion;
mod tamper;

use std::time::{Duration, Instant};

use tapetum_frame::Picture;

use self::{grid::Grid, motion::MotionDetector, tamper::TamperDetector};
pub use self::{
    motion::{Motion, MotionRules, MotionZone},
    tamper::{Tamper, TamperRules},
};
use crate::{Point, region::Region};

/// About ten looks a second, with room for jitter in the frame times.
const INTERVAL: Duration = Duration::from_millis(75);
/// After a longer gap, what the motion detector remembers is of no use.
const LONGEST_GAP: Duration = Duration::from_secs(5);

#[derive(Default)]
pub struct Detectors {
    masks: Vec<Vec<Point>>,
    hidden: Region,
    motion: Option<MotionDetector>,
    tamper: Option<TamperDetector>,
    fine: Grid,
    coarse: Grid,
    size: (usize, usize),
    last_look: Option<Instant>,
}

impl Detectors {
    /// A detector without rules is off. One whose rules change keeps what it has learnt.
    pub fn configure(
        &mut self,
        masks: &[Vec<Point>],
        motion: Option<MotionRules>,
        tamper: Option<TamperRules>,
    ) {
        if masks != self.masks {
            self.masks = masks.to_vec();
            self.start_afresh();
        }
        self.motion = motion.map(|rules| MotionDetector::new(rules, self.motion.take()));
        self.tamper = tamper.map(|rules| TamperDetector::new(rules, self.tamper.take()));
    }

    /// The view was changed on purpose: what comes next is the new normal.
    pub fn start_afresh(&mut self) {
        self.size = (0, 0);
    }

    /// The camera changed its own lighting or sensor mode.
    pub fn relit(&mut self) {
        self.motion.iter_mut().for_each(MotionDetector::relearn);
        self.tamper.iter_mut().for_each(TamperDetector::relit);
    }

    /// Ends motion while there are no pictures. The usual view is kept, because a camera may
    /// well be turned away while it is unplugged.
    pub fn lose_sight(&mut self) {
        self.motion.iter_mut().for_each(MotionDetector::stop);
    }

    /// Takes a picture of any size, before masks and overlay. Says whether it was looked at.
    pub fn watch(&mut self, picture: &Picture, now: Instant) -> bool {
        let gap = self.last_look.map_or(INTERVAL, |last| now.saturating_duration_since(last));
        if gap < INTERVAL || (self.motion.is_none() && self.tamper.is_none()) {
            return false;
        }
        self.last_look = Some(now);
        self.fine.sample(picture);
        if self.size != self.fine.size() {
            self.size = self.fine.size();
            // A cell is the mean of several pixels, so the margin keeps masked ones out of it.
            self.hidden = Region::new(&self.masks, self.size, 1.0);
            self.motion.iter_mut().for_each(MotionDetector::relearn);
            self.tamper.iter_mut().for_each(TamperDetector::relearn);
        }
        self.hidden.fill(&mut self.fine.cells, 1, Grid::HIDDEN);
        self.coarse.halve(&self.fine);
        if let Some(motion) = &mut self.motion {
            if gap > LONGEST_GAP {
                motion.relearn();
            }
            motion.look(&self.coarse, gap.as_secs_f32());
        }
        if let Some(tamper) = &mut self.tamper {
            tamper.look(&self.fine, &self.coarse, gap.as_secs_f32().min(1.0));
        }
        true
    }

    pub fn motion(&self) -> Option<&Motion> {
        self.motion.as_ref().map(MotionDetector::findings)
    }

    pub fn tamper(&self) -> Option<Tamper> {
        self.tamper.as_ref()?.alarm()
    }
}
