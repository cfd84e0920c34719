//! Exposure, day and night, and the emulator's route, through the running camera.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Camera, fails, test_data, wait_for, wait_until};

fn emulate(camera: &Camera, change: Value) {
    camera.patch("/api/v1/emulator", change).ok();
}

fn register(camera: &Camera, address: &str) -> u64 {
    camera.get(&format!("/api/v1/sensor/registers/{address}")).ok().json()["value"]
        .as_u64()
        .unwrap()
}

/// The status, once a second's worth of frames has passed.
fn settled(camera: &Camera) -> Value {
    let taken = || {
        let metrics = camera.get("/metrics").text();
        let count = metrics.lines().find_map(|line| line.strip_prefix("tapetum_frames_total "));
        count.unwrap().parse::<u64>().unwrap()
    };
    let first = taken();
    wait_until("thirty frames", || taken() >= first + 30);
    camera.status()
}

fn mean_colour(camera: &Camera) -> [f64; 3] {
    let picture = image::load_from_memory(&camera.get("/api/v1/snapshot.jpg?width=160").ok().body)
        .unwrap()
        .into_rgb8();
    [0, 1, 2].map(|channel| {
        picture.pixels().map(|pixel| f64::from(pixel[channel])).sum::<f64>()
            / picture.pixels().len() as f64
    })
}

#[test]
fn a_change_of_light_changes_the_registers_and_the_picture_recovers() {
    let camera = Camera::small().start();
    for mode in ["hdr", "linear", "hdr_altm"] {
        camera.set(json!({"sensor": {"mode": mode}}));
        emulate(&camera, json!({"light_ev": 0}));
        assert_eq!(settled(&camera)["frame"]["mode"], mode);
        let (rows, brightness) = (register(&camera, "0x3012"), mean_colour(&camera)[1]);
        assert!((80.0..160.0).contains(&brightness), "{mode}: {brightness}");
        emulate(&camera, json!({"light_ev": -3}));
        wait_until("a longer exposure", || register(&camera, "0x3012") > 3 * rows);
        wait_until("the picture to recover", || {
            (mean_colour(&camera)[1] / brightness - 1.0).abs() < 0.1
        });
    }
}

#[test]
fn status_gives_the_manual_exposure_and_the_histogram() {
    let settings = json!({"exposure": {"mode": "manual", "time_us": 5000, "gain": 3.0}, "sensor": {"hdr_ratio": 8}});
    let camera = Camera::small().start();
    camera.set(settings);
    let status = settled(&camera);
    let (frame, histogram) = (&status["frame"], &status["exposure"]["histogram"]);
    assert!(frame["exposure_us"].as_u64().unwrap().abs_diff(5000) < 30, "{frame}");
    assert!((frame["gain"].as_f64().unwrap() - 3.0).abs() < 0.03, "{frame}");
    assert_eq!(
        (histogram["counts"].as_array().unwrap().len(), &histogram["t2_from_bin"]),
        (128, &json!(104))
    );
    assert!(status["pipeline"]["picture_fps"].as_f64().unwrap() < 5.0, "nobody watches");
}

#[test]
fn night_comes_and_goes_with_the_light_and_the_mode_follows() {
    let camera = Camera::small().start();
    camera.set(json!({"sensor": {"mode": "auto"}, "day_night": {"dwell_s": 0.5}, "overlay": {"enabled": false}}));
    for (light_ev, state, mode) in [(-12, "night", "linear"), (0, "day", "hdr")] {
        emulate(&camera, json!({"light_ev": light_ev}));
        wait_until(state, || camera.status()["day_night"] == state);
        let status = settled(&camera);
        assert_eq!((&status["day_night"], &status["frame"]["mode"]), (&json!(state), &json!(mode)));
        assert_eq!(status["lighting"]["lamp"], state == "night");
        let [red, green, blue] = mean_colour(&camera);
        assert!(
            green > 60.0 && ((red - blue).abs() < 0.5) == (state == "night"),
            "{red} {green} {blue}"
        );
    }
}

#[test]
fn implausible_statistics_are_reported() {
    let camera = Camera::small().start();
    camera.set(json!({"sensor": {"mode": "hdr_altm"}}));
    wait_until("metering on the chip", || camera.status()["exposure"]["metered_on"] == "chip");
    emulate(&camera, json!({"fault": "implausible_statistics"}));
    let note = wait_for("a note", || {
        let exposure = camera.status()["exposure"].take();
        (exposure["metered_on"] == "fallback").then(|| exposure["notes"].to_string())
    });
    assert!(note.contains("implausible"), "{note}");
}

#[test]
fn refused_changes_name_the_field_and_alter_nothing() {
    let camera = Camera::small().start();
    for (path, change, field) in [
        ("emulator", json!({"flicker_hz": 50, "light_ev": 99}), "light_ev"),
        ("emulator", json!({"light_ev": 1, "flicker_hz": -50}), "flicker_hz"),
        ("emulator", json!({"light_ev": 1, "fault": "gremlins"}), "fault"),
        (
            "settings",
            json!({"exposure": {"min_time_us": 900, "max_time_us": 800}}),
            "exposure.min_time_us",
        ),
        ("settings", json!({"day_night": {"day_above_lux": 2}}), "day_night.day_above_lux"),
    ] {
        let before = camera.get(&format!("/api/v1/{path}")).json();
        assert_eq!(camera.patch(&format!("/api/v1/{path}"), change).problem(422)["field"], field);
        assert_eq!(camera.get(&format!("/api/v1/{path}")).json(), before);
    }
}

#[test]
fn the_metering_region_stays_on_the_scene_when_the_picture_turns() {
    let camera = Camera::small().start();
    camera.set(json!({"exposure": {"metering": "region", "region": {"x": 0.1, "y": 0.2, "width": 0.3, "height": 0.4}}}));
    camera.set(json!({"sensor": {"mirror": true}}));
    assert_eq!(
        camera.settings()["exposure"]["region"],
        json!({"x": 0.6, "y": 0.2, "width": 0.3, "height": 0.4})
    );
}

#[test]
fn a_missing_gpio_chip_is_reported_and_video_goes_on() {
    let builder = Camera::small();
    let config =
        format!("[day_night]\nlamp = {{ chip = {:?}, line = 3 }}", builder.path("gpiochip"));
    let camera = builder.config(&config).start();
    let fault =
        wait_for("the fault", || camera.status()["lighting"]["fault"].as_str().map(str::to_owned));
    assert!(fault.contains("gpiochip"), "{fault}");
    assert_eq!(camera.status()["healthy"], true);
}

#[test]
fn a_bad_tuning_stops_the_start() {
    let builder = Camera::small();
    let tuning = builder.path("tuning.toml");
    fs::write(builder.path("tapetum.toml"), "").unwrap();
    fs::write(&tuning, "version = 9").unwrap();
    let message = fails(builder.command().arg("--tuning").arg(&tuning));
    assert!(message.contains("version 9") && message.contains("tapetum calibrate"), "{message}");
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn a_raw_file_is_well_exposed_and_balanced_with_no_sensor_to_steer() {
    let source =
        format!("file:{}", test_data("raw/ColorCheckerRAW_1920x1080_12bit_BGGR.raw").display());
    let camera =
        Camera::builder().args(["--source", &source, "--raw-format", "1920x1080:bggr12"]).start();
    let exposure = settled(&camera)["exposure"].take();
    for (gain, measured) in [("red_gain", 1.56), ("blue_gain", 1.17)] {
        assert!((exposure[gain].as_f64().unwrap() / measured - 1.0).abs() < 0.06, "{exposure}");
    }
    assert!((90.0..190.0).contains(&mean_colour(&camera)[1]));
    camera.patch("/api/v1/emulator", json!({"light_ev": 1})).problem(404);
}
