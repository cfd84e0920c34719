//! Motion and tamper with their default rules, behind real exposure control.

use std::{ops::Range, process::Command, time::Duration};

use tapetum_emulator::{Chip, Emulator, Fault, Rig, Scene};
use tapetum_events::EventKind;
use tapetum_frame::SensorMode;
use tapetum_media::{MotionRules, TamperRules};
use tapetum_source::SensorSettings;
use tempfile::TempDir;

use crate::{
    camera::{MODES, Shot, SimulatedCamera, small},
    scenes::{photographs, room, test_data},
};

/// The seconds in which a car is in view in `car-detection.mp4`, model-labelled from its frames.
const CARS: [Range<f32>; 3] = [4.3..8.6, 14.3..19.2, 25.2..27.9];

struct Guard {
    camera: SimulatedCamera,

    last: Shot,
}

/// What the detectors said during a stretch of time.
#[derive(Debug, Default, PartialEq)]
struct Findings {
    motion: Vec<Range<f32>>,
    tamper: Vec<EventKind>,
}

impl Guard {
    /// Without a hold time, so that motion is reported exactly while it is seen.
    fn new(scene: Scene, mode: SensorMode, fps: u32) -> Self {
        let emulator = Emulator::new(Chip::Ar0230, scene, Rig::default());
        let mut camera = SimulatedCamera::with(emulator, &SensorSettings { fps, ..small() }, mode);

        let motion = MotionRules { hold_s: 0.0, ..MotionRules::default() };
        camera.change(|settings| {
            settings.detection.motion = Some(motion);
            settings.detection.tamper = Some(TamperRules::default());
        });
        Self { last: camera.step(false), camera }
    }

    fn tamper(&self) -> Option<EventKind> {
        self.camera.events.active().into_iter().find(|kind| kind.is_tamper())
    }

    fn watch(&mut self, seconds: f32) -> Findings {
        let (mut findings, end) =
            (Findings::default(), self.last.time + Duration::from_secs_f32(seconds));
        let mut was_moving = false;
        while self.last.time < end {
            let shot = self.camera.step(false);
            let (moving, now) =
                (self.camera.events.active().contains(&EventKind::Motion), shot.time.as_secs_f32());
            match findings.motion.last_mut() {
                Some(spell) if moving && was_moving => spell.end = now,
                _ => findings.motion.extend(moving.then_some(now..now)),
            }
            findings.tamper.extend(self.tamper());
            (was_moving, self.last) = (moving, shot);
        }
        findings.tamper.dedup();
        findings
    }
}

/// A clip as a scene, with the folder that holds it.
fn clip(name: &str, filters: &str) -> (Scene, TempDir) {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("scene.y4m");
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-v", "error", "-i"]).arg(test_data("video").join(name));
    assert!(
        ffmpeg.args(["-vf", filters, "-pix_fmt", "yuv420p"]).arg(&path).status().unwrap().success()
    );
    (Scene::open(path).unwrap(), folder)
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn every_passing_car_raises_motion_and_the_idle_lane_does_not() {
    let (scene, _folder) = clip("car-detection.mp4", "scale=640:360");
    let mut guard = Guard::new(scene, SensorMode::Hdr, 15);
    // The light steps fall in the idle stretches.
    let mut spells = Vec::new();
    for (light_ev, seconds) in [(0.0, 2.0), (2.0, 9.0), (-2.0, 10.0), (2.0, 1.5), (0.0, 7.5)] {
        guard.camera.emulator.set_light_ev(light_ev);
        let findings = guard.watch(seconds);
        assert_eq!(findings.tamper, []);
        spells.extend(findings.motion);
    }
    println!("motion at {spells:.1?} s");
    let during = |car: &Range<f32>, spell: &Range<f32>| {
        car.start <= spell.start && spell.end <= car.end + 1.0
    };
    assert!(spells.iter().all(|spell| CARS.iter().any(|car| during(car, spell))));
    assert!(
        CARS.iter().all(|car| spells
            .iter()
            .any(|spell| during(car, spell) && spell.start < car.start + 1.0))
    );
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn people_walking_raise_motion_and_no_tamper() {
    let (scene, _folder) = clip("vtest.avi", "trim=duration=12");
    let findings = Guard::new(scene, SensorMode::Hdr, 10).watch(11.0);
    let moving_s: f32 = findings.motion.iter().map(|spell| spell.end - spell.start).sum();
    assert!(moving_s > 9.0 && findings.tamper.is_empty(), "{findings:?}");
}

fn assert_light_alone_raises_nothing(name: &str, scene: Scene, mode: SensorMode) {
    let mut guard = Guard::new(scene, mode, 15);
    guard.camera.policy.day_night.dwell = Duration::from_secs(1);
    assert_eq!(guard.watch(3.0), Findings::default(), "{name} in {mode:?}");
    // Small and large steps, lamps that flicker, a noisy dusk, and night with the lamp, and back.
    for (light_ev, flicker_hz, seconds) in [
        (0.3, 0.0, 1.0),
        (4.0, 0.0, 1.5),
        (0.0, 0.0, 1.5),
        (-1.0, 50.0, 2.0),
        (-7.0, 0.0, 2.0),
        (-13.0, 0.0, 6.0),
        (0.0, 0.0, 6.0),
    ] {
        guard.camera.emulator.set_light_ev(light_ev);
        guard.camera.emulator.set_flicker_hz(flicker_hz);
        assert_eq!(
            guard.watch(seconds),
            Findings::default(),
            "{name} in {mode:?} at {light_ev} EV"
        );
    }
}

#[test]
fn light_steps_flicker_noise_and_nightfall_raise_nothing() {
    for mode in MODES {
        assert_light_alone_raises_nothing("the room", room(30.0), mode);
    }
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn light_raises_nothing_in_real_scenes() {
    for ((name, scene), mode) in photographs().zip(MODES.into_iter().cycle()) {
        assert_light_alone_raises_nothing(&name, scene, mode);
    }
}

fn assert_each_tamper_is_raised_and_cleared(name: &str, scene: Scene) {
    let mut guard = Guard::new(scene, SensorMode::Hdr, 10);
    assert_eq!(guard.watch(4.0).tamper, [], "{name}");
    for (fault, kind) in [
        (Fault::Defocused, EventKind::TamperDefocused),
        (Fault::TurnedAway, EventKind::TamperMoved),
        (Fault::Covered, EventKind::TamperCovered),
    ] {
        guard.camera.emulator.inject(fault);
        assert_eq!(guard.watch(5.0).tamper, [kind], "{name}");
        guard.camera.emulator.inject(Fault::None);
        assert_eq!(guard.watch(3.0).tamper, [kind], "{name}");
        assert_eq!(guard.tamper(), None, "{name} after {kind:?}");
    }
}

#[test]
fn each_tamper_is_raised_and_cleared() {
    assert_each_tamper_is_raised_and_cleared("the built-in scene", Scene::built_in());
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn each_tamper_is_raised_and_cleared_in_real_scenes() {
    for name in ["car-detection.mp4", "vtest.avi"] {
        let (scene, _folder) = clip(name, "trim=duration=29,fps=5");
        assert_each_tamper_is_raised_and_cleared(name, scene);
    }
    for (name, scene) in photographs() {
        assert_each_tamper_is_raised_and_cleared(&name, scene);
    }
}
