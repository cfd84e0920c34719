//! What depends on when the sensor makes its frames: write timing, triggers and contexts.

use std::{thread::sleep, time::Duration};

use serde_json::json;

use crate::support::{Camera, wait_for, wait_until};

fn sequence(camera: &Camera) -> u64 {
    camera.status()["frame"]["sequence"].as_u64().unwrap()
}

fn register(camera: &Camera, address: &str) -> u64 {
    camera.get(&format!("/api/v1/sensor/registers/{address}")).ok().json()["value"]
        .as_u64()
        .unwrap()
}

fn waits_for_trigger(camera: &Camera) -> bool {
    camera.status()["source"]["notes"].to_string().contains("TRIGGER")
}

/// The light that the camera works out from a frame and its stated exposure must not depend on
/// that exposure. A frame booked to its neighbour's exposure would be eight times off.
#[test]
fn without_embedded_rows_every_frame_seen_states_the_exposure_that_made_it() {
    let manual = |time_us| json!({"exposure": {"mode": "manual", "time_us": time_us, "gain": 2.0}});
    let mut settings = manual(250);
    settings["sensor"] = json!({"mode": "linear", "window": {"width": 256, "height": 720}});
    let camera =
        Camera::builder().config("[source]\nembedded_rows = false").settings(settings).start();
    let mut frames = std::collections::BTreeMap::new();
    for time_us in [250, 2000].repeat(8) {
        camera.set(manual(time_us));
        let mut since_change = 0;
        while since_change < 3 {
            let status = camera.status();
            let Some(lux) = status["exposure"]["lux"].as_f64() else { continue };
            let stated_us = status["frame"]["exposure_us"].as_f64().unwrap();
            let is_new = frames.insert(status["frame"]["sequence"].as_u64(), lux).is_none();
            since_change +=
                usize::from(is_new && (stated_us / f64::from(time_us) - 1.0).abs() < 0.2);
        }
    }
    let lights = frames.values().copied();
    let (least, most) = (lights.clone().fold(f64::MAX, f64::min), lights.fold(0.0, f64::max));
    assert!(most / least < 2.0, "{frames:?}");
}

#[test]
fn a_sensor_that_waits_for_its_trigger_is_no_fault_and_makes_a_frame_for_each_pulse() {
    let camera = Camera::small().start();
    assert!(camera.post("/api/v1/sensor/trigger", json!(null)).problem(409)["detail"].is_string());
    camera.patch("/api/v1/emulator", json!({"trigger": "low"})).ok();
    camera.set(json!({"sensor": {"trigger": "level"}}));
    wait_until("the sensor to wait", || waits_for_trigger(&camera));
    for pause_s in [9, 0] {
        // The longer pause is past the patience with a sensor that should be running.
        sleep(Duration::from_secs(pause_s));
        let before = sequence(&camera);
        camera.post("/api/v1/sensor/trigger", json!(null)).ok();
        wait_until("the frame", || sequence(&camera) > before);
        sleep(Duration::from_millis(500));
    }
    let (source, before) = (camera.status()["source"].clone(), sequence(&camera));
    assert_eq!((&source["state"], &source["restarts"]), (&json!("streaming"), &json!(0)));
    sleep(Duration::from_millis(500));
    assert_eq!(sequence(&camera), before);
}

#[test]
fn one_pulse_starts_a_synchronised_sensor_for_good() {
    let camera = Camera::small().args(["--source", "emulator:ar0130"]).start();
    camera.patch("/api/v1/emulator", json!({"trigger": "low"})).ok();
    camera.set(json!({"sensor": {"trigger": "sync"}}));
    wait_until("the sensor to wait", || waits_for_trigger(&camera));
    camera.post("/api/v1/sensor/trigger", json!(null)).ok();
    let released = sequence(&camera);
    wait_until("frames after the release", || sequence(&camera) > released + 10);
    assert_eq!(register(&camera, "0x301A") & 0x0104, 0x0104);
}

#[test]
fn context_b_brings_its_own_binning_rate_mode_and_exposure_without_a_reset() {
    let camera = Camera::small().settings(json!({"sensor": {"combi": true}})).start();
    camera.set(json!({"sensor": {
        "window_b": {"width": 1280, "height": 720}, "subsampling_b": "bin", "fps_b": 10,
        "mode_b": "linear", "exposure_b": {"time_us": 1000, "gain": 4.0},
    }}));
    wait_until("context B's set-up", || {
        register(&camera, "0x30AA") > 2 * register(&camera, "0x300A")
    });
    let before = sequence(&camera);
    wait_until("frames", || sequence(&camera) > before + 3);
    camera.put("/api/v1/sensor/registers/0x31D2", json!({"value": 77})).ok();
    camera.set(json!({"sensor": {"context": "b"}}));
    let frame = wait_for("context B", || {
        Some(camera.status()["frame"].clone()).filter(|frame| frame["mode"] == "linear")
    });
    assert!((frame["exposure_us"].as_f64().unwrap() - 1000.0).abs() < 30.0, "{frame}");
    assert!((frame["gain"].as_f64().unwrap() - 4.0).abs() < 0.05, "{frame}");
    assert_eq!((register(&camera, "0x30B0") & 0x2000, register(&camera, "0x31D2")), (0x2000, 77));
}
