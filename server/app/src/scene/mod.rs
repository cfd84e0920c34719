//! What happens to each picture between the ISP and the encoders: detectors, masks and overlay.

mod raw_snapshot;
mod report;

use std::sync::Arc;

use jiff::{Timestamp, tz::TimeZone};
use parking_lot::Mutex;
use tapetum_frame::{FrameFacts, Look, Picture, RawFrame, Rotation};
use tapetum_isp::Style;
use tapetum_media::{Detectors, Masks, Overlay, View, draw_no_signal, encode_dng};

pub(crate) use self::{raw_snapshot::RawSnapshots, report::DetectionStatus};
use crate::{
    app::App,
    settings::{Settings, polygons},
};

/// A sensor takes a few frames to mirror or move its window, and until then masks would lie on
/// the wrong things. This many are black instead.
const FRAMES_OF_UNKNOWN_VIEW: u32 = 6;

/// What the rest of the camera shares with [`Scene`].
#[derive(Default)]
pub(crate) struct Shared {
    pub(crate) detection: Mutex<DetectionStatus>,
    pub(crate) raw_snapshots: RawSnapshots,
}

/// It lives on the camera thread. Each frame begins with [`Scene::style`].
pub(crate) struct Scene {
    app: Arc<App>,
    settings: Arc<Settings>,
    rotation: Rotation,
    unknown_view_frames: u32,
    masks: Masks,
    detectors: Detectors,
    overlay: Overlay,
    caption: Overlay,
    zone: TimeZone,
}

impl Scene {
    pub(crate) fn new(app: Arc<App>) -> Self {
        let settings = app.settings.snapshot();
        let mut scene = Self {
            rotation: Rotation::None,
            unknown_view_frames: 0,
            masks: Masks::default(),
            detectors: Detectors::default(),
            overlay: Overlay::default(),
            caption: Overlay::default(),
            zone: TimeZone::UTC,
            settings: settings.clone(),
            app,
        };
        scene.adopt(settings);
        scene
    }

    /// Takes up new settings, which then hold for the whole frame.
    pub(crate) fn style(&mut self) -> Style {
        let settings = self.app.settings.snapshot();
        if !Arc::ptr_eq(&settings, &self.settings) {
            self.adopt(settings);
        }
        self.settings.picture.style()
    }

    /// Looks for motion and tamper in a picture of any size, before [`Self::finish`].
    pub(crate) fn watch(&mut self, picture: &Picture, facts: &FrameFacts) {
        if self.unknown_view_frames > 0 {
            self.unknown_view_frames -= 1;
        } else if self.detectors.watch(picture, facts.captured) {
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
            let encode = || encode_dng(frame, look, self.rotation, &self.masks);
            self.app.scene.raw_snapshots.deliver(encode);
        }
    }

    pub(crate) fn no_signal(&mut self, picture: &mut Picture) {
        self.style();
        self.detectors.lose_sight();
        self.report();
        draw_no_signal(picture, &mut self.caption);
        self.draw_overlay(picture);
    }

    /// Tells the detectors that the camera itself changed the light or the sensor's mode.
    pub(crate) fn relit(&mut self) {
        self.detectors.relit();
    }

    fn adopt(&mut self, settings: Arc<Settings>) {
        let before = std::mem::replace(&mut self.settings, settings);
        let (settings, source) = (&self.settings, self.app.settings.abilities());
        let [old, new] = [&before, settings].map(|settings| polygons::view(settings, &source));
        if (View { rotation: Rotation::None, ..old }) != (View { rotation: Rotation::None, ..new })
        {
            self.unknown_view_frames = FRAMES_OF_UNKNOWN_VIEW;
        }
        if old != new || before.sensor.test_pattern != settings.sensor.test_pattern {
            self.detectors.start_afresh();
        }
        self.rotation = new.rotation;
        self.masks = Masks::new(settings.privacy.hidden());
        let awake = !settings.privacy.blank;
        let (motion, tamper) = (settings.motion.rules(), settings.tamper.rules());
        self.detectors.configure(
            self.masks.polygons(),
            motion.filter(|_| awake),
            tamper.filter(|_| awake),
        );
        self.zone = settings.overlay.zone().unwrap_or(TimeZone::UTC);
        self.report();
    }

    fn masks_may_be_misplaced(&self) -> bool {
        self.unknown_view_frames > 0 && !self.masks.polygons().is_empty()
    }

    fn draw_overlay(&mut self, picture: &mut Picture) {
        let overlay = &self.settings.overlay;
        let lines = overlay.lines(&self.settings.device.name, Timestamp::now(), &self.zone);
        self.overlay.draw(picture, &lines, [overlay.x, overlay.y], overlay.scale);
    }

    fn report(&self) {
        let status = DetectionStatus::of(&self.detectors, &self.settings.motion);
        status.announce(&self.app.events);
        *self.app.scene.detection.lock() = status;
    }
}
