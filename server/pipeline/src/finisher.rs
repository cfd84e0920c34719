//! What happens to each picture between the ISP and the encoders: detectors, masks and overlay.

use std::sync::Arc;

use jiff::tz::TimeZone;
use tapetum_analytics::{Analytics, Upset};
use tapetum_clock::Clock;
use tapetum_events::Events;
use tapetum_frame::{FrameFacts, Look, Picture, RawFrame, Rotation};
use tapetum_media::{Masks, Overlay, View, draw_no_signal, encode_dng};

use crate::{Monitor, PipelineSettings};

/// A sensor takes a few frames to mirror or move its window, and until then masks would lie on
/// the wrong things. This many are black instead.
const FRAMES_OF_UNKNOWN_VIEW: u32 = 6;

pub(crate) struct Finisher {
    settings: Arc<PipelineSettings>,
    unknown_view_frames: u32,
    masks: Masks,
    analytics: Analytics,
    overlay: Overlay,
    caption: Overlay,
    zone: TimeZone,
    monitor: Arc<Monitor>,
    clock: Clock,
}

impl Finisher {
    pub(crate) fn new(
        settings: Arc<PipelineSettings>,
        events: Events,
        monitor: Arc<Monitor>,
        clock: Clock,
    ) -> Self {
        let mut finisher = Self {
            settings,
            unknown_view_frames: 0,
            masks: Masks::default(),
            analytics: Analytics::new(events),
            overlay: Overlay::default(),
            caption: Overlay::default(),
            zone: TimeZone::UTC,
            monitor,
            clock,
        };
        finisher.follow_settings();
        finisher
    }

    /// Takes up the settings for this frame, and gives those of the last.
    pub(crate) fn adopt(&mut self, settings: &Arc<PipelineSettings>) -> Arc<PipelineSettings> {
        let before = std::mem::replace(&mut self.settings, settings.clone());
        if Arc::ptr_eq(&before, settings) {
            return before;
        }
        let on_sensor = |view: View| View { rotation: Rotation::None, ..view };
        if on_sensor(before.view) != on_sensor(settings.view) {
            self.unknown_view_frames = FRAMES_OF_UNKNOWN_VIEW;
        }
        if before.view != settings.view || before.test_pattern() != settings.test_pattern() {
            self.analytics.note(Upset::NewView);
        }
        self.follow_settings();
        before
    }

    /// Shows the detectors a picture of any size, before [`Self::finish`].
    pub(crate) fn watch(&mut self, picture: &Picture, facts: &FrameFacts) {
        if self.unknown_view_frames == 0 && self.analytics.watch(picture, facts.captured) {
            self.report();
        }
    }

    /// Burns in the masks and draws the overlay.
    pub(crate) fn finish(&mut self, picture: &mut Picture) {
        if self.masks_may_be_misplaced() {
            picture.blank();
        }
        self.masks.burn(picture);
        self.draw_overlay(picture);
    }

    /// Makes a raw snapshot of the frame if anyone waits for one.
    pub(crate) fn offer_raw(&self, frame: &RawFrame, look: &Look) {
        if !self.masks_may_be_misplaced() {
            let encode = || encode_dng(frame, look, self.settings.view.rotation, &self.masks);
            self.monitor.raw_snapshots.deliver(encode);
        }
    }

    pub(crate) fn end_frame(&mut self) {
        self.unknown_view_frames = self.unknown_view_frames.saturating_sub(1);
    }

    pub(crate) fn no_signal(&mut self, picture: &mut Picture) {
        self.analytics.note(Upset::NoSignal);
        self.report();
        draw_no_signal(picture, &mut self.caption);
        self.draw_overlay(picture);
    }

    pub(crate) fn note(&mut self, upset: Upset) {
        self.analytics.note(upset);
    }

    fn follow_settings(&mut self) {
        self.masks = Masks::new(self.settings.detection.hidden.clone());
        self.analytics.configure(&self.settings.detection);
        self.zone = self.settings.overlay.zone().unwrap_or(TimeZone::UTC);
        self.report();
    }

    fn masks_may_be_misplaced(&self) -> bool {
        self.unknown_view_frames > 0 && !self.masks.polygons().is_empty()
    }

    fn draw_overlay(&mut self, picture: &mut Picture) {
        let PipelineSettings { overlay, camera_name, .. } = &*self.settings;
        let lines = overlay.lines(camera_name, self.clock.wall(), &self.zone);
        self.overlay.draw(picture, &lines, [overlay.x, overlay.y], overlay.scale);
    }

    fn report(&self) {
        self.monitor.note_detection(self.analytics.report());
    }
}
