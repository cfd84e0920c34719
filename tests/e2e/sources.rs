//! The emulator and file sources, the sensor's settings and registers, and recovery.

use std::{
    fs,
    process::{Command, Stdio},
};

use serde_json::{Value, json};

use crate::support::{Camera, fails, wait_until};

fn register(camera: &Camera, address: &str) -> Value {
    let reply = camera.get(&format!("/api/v1/sensor/registers/{address}"));
    if reply.status == 200 { reply.json()["value"].clone() } else { Value::Null }
}

fn snapshot(camera: &Camera) -> image::RgbImage {
    image::load_from_memory(&camera.get("/api/v1/snapshot.jpg").ok().body).unwrap().into_rgb8()
}

fn refusal(camera: &Camera, sensor: Value) -> String {
    let before = camera.settings();
    let problem = camera.patch("/api/v1/settings", json!({"sensor": sensor})).problem(422);
    assert_eq!(camera.settings(), before);
    problem["detail"].as_str().unwrap().to_owned()
}

#[test]
fn all_three_sensors_stream_and_state_their_own_limits() {
    for (sensor, id, size, modes, max_fps) in [
        ("ar0230", 0x0056, (1920, 1080), 4, 60.0),
        ("ar0130", 0x2402, (1280, 960), 2, 45.0),
        ("ar0141", 0x0051, (1280, 720), 2, 61.0),
    ] {
        let camera = Camera::builder().args(["--source", &format!("emulator:{sensor}")]).start();
        let source = &camera.status()["source"];
        assert_eq!((&source["sensor"], &source["preset_loaded"]), (&json!(sensor), &json!(false)));
        assert_eq!(
            (register(&camera, "0x3000"), snapshot(&camera).dimensions()),
            (json!(id), size)
        );
        let limits = &camera.get("/api/v1/capabilities").ok().json()["settings"];
        assert_eq!(limits["sensor.mode"]["choices"].as_array().unwrap().len(), modes);
        assert_eq!(limits["sensor.fps"]["max"], max_fps);
        assert_eq!(limits["sensor.on_chip_exposure"]["unavailable"].is_null(), sensor == "ar0130");
    }
}

#[test]
fn settings_reach_the_registers_and_a_refusal_changes_nothing() {
    let camera = Camera::small().start();
    assert!(
        camera.log().contains("no source is configured")
            && camera.status()["source"]["emulated"] == true
    );
    for (sensor, address, value) in [
        (json!({"mode": "hdr", "hdr_ratio": 32}), "0x3082", 0x000C),
        (json!({"output_bits": 16}), "0x31AC", 0x1010),
        (json!({"line_interleaved": true}), "0x31AC", 0x0C0C),
        (json!({"mode": "hdr_altm", "altm": {"strength": 1.0}}), "0x2412", 0x4D),
        (json!({"mode": "linear", "output_bits": 10}), "0x31AC", 0x0C0A),
        (json!({"mirror": true, "subsampling": "bin"}), "0x3040", 0x7C00),
        (
            json!({"window_b": {"x": 8, "y": 0, "width": 512, "height": 256}, "context": "b"}),
            "0x308A",
            12,
        ),
        (json!({"test_pattern": "bars"}), "0x3070", 2),
    ] {
        camera.set(json!({"sensor": sensor}));
        wait_until(&format!("{sensor}"), || register(&camera, address) == value);
    }
    wait_until("the binned window", || snapshot(&camera).dimensions() == (256, 128));
    assert_eq!(camera.status()["source"]["restarts"], 0);

    assert!(
        refusal(&camera, json!({"flip": true, "fps": 500}))
            .starts_with("sensor.fps = 500: must be from 1 to")
    );
    assert!(refusal(&camera, json!({"hdr_ratio": 5})).contains("4, 8, 16, 32"));
    assert!(
        refusal(&camera, json!({"window": {"x": 1400}}))
            .contains("reaches past the AR0230's 1928x1088")
    );
    assert!(refusal(&camera, json!({"flash": true})).contains("source.presets.flash"));

    let path = "/api/v1/sensor/registers/0x3072";
    assert_eq!(camera.put(path, json!({"value": 1046})).ok().json(), json!({"value": 1046}));
    assert_eq!(camera.put(path, json!({"value": 65536})).problem(422)["field"], "value");
    camera.get("/api/v1/sensor/registers/3012").problem(422);
    camera.add_user("operator", "operator").get(path).problem(403);
}

#[test]
fn settings_saved_for_another_sensor_give_way_and_a_preset_is_loaded() {
    let settings = json!({"sensor": {"output_bits": 16, "fps": 120, "window": {"width": 1920, "height": 128}}});
    let builder = Camera::builder().settings(settings).config(
        "[source]\nuri = \"emulator:ar0130\"\nsize = [640, 128]\nmosaic = \"mono\"\npresets.linear = \"mine.txt\"",
    );
    fs::write(builder.path("mine.txt"), "0x3ED0 0x1234").unwrap();
    let camera = builder.start();
    let source = &camera.status()["source"];
    assert!(source["notes"].to_string().contains("not applied: sensor.output_bits"), "{source}");
    assert_eq!(
        (&source["preset_loaded"], register(&camera, "0x3ED0")),
        (&json!(true), json!(0x1234))
    );
    let picture = snapshot(&camera);
    assert!(
        picture.width() == 640 && picture.pixels().all(|pixel| pixel[0].abs_diff(pixel[2]) <= 2)
    );
}

#[test]
fn every_fault_is_reported_and_mended_while_a_viewer_stays_connected() {
    let camera = Camera::small().settings(json!({"sensor": {"flip": true}})).start();
    let progress = camera.path("progress");
    let mut viewer = Command::new("ffmpeg")
        .args(["-v", "error", "-rtsp_transport", "tcp", "-i", &camera.url("rtsp", "/main")])
        .args(["-c", "copy", "-flush_packets", "1", "-f", "framecrc"])
        .arg(&progress)
        .stdin(Stdio::null())
        .spawn()
        .unwrap();
    let pictures_arrive = || {
        let count = || fs::read_to_string(&progress).unwrap_or_default().lines().count();
        let before = count();
        wait_until("the viewer to get pictures", || count() > before + 2);
    };
    let inject = |fault: &str| camera.patch("/api/v1/emulator", json!({"fault": fault})).ok();
    pictures_arrive();
    for (fault, cause) in [
        ("reset", "lost its settings"),
        ("bad_frame", "flagged as bad"),
        ("short_frame", "smaller than 640x364"),
        ("nak", "no sensor answers"),
        ("unplug", "no sensor answers"),
        ("stall", "no frame came"),
    ] {
        inject(fault);
        if fault != "reset" {
            wait_until(fault, || {
                camera.status()["source"]["fault"].as_str().is_some_and(|text| text.contains(cause))
            });
            wait_until("/healthz to say so", || camera.get("/healthz").status == 503);
            pictures_arrive();
            inject("none");
        }
        wait_until(cause, || {
            camera.log().contains(cause) && camera.status()["source"]["state"] == "streaming"
        });
        camera.wait_until_healthy();
        assert_eq!(register(&camera, "0x3040"), 0x8000, "{fault}");
    }
    pictures_arrive();
    viewer.kill().unwrap();
    viewer.wait().unwrap();
}

#[test]
fn a_packed_file_plays_in_colour_and_has_no_sensor_to_set() {
    let builder = Camera::builder()
        .settings(json!({"overlay": {"enabled": false}, "white_balance": {"mode": "manual"}}));
    let (path, reds, blues) =
        (builder.path("red.raw"), [0x10, 0xC0, 0].repeat(64), [0x08, 0x10, 0].repeat(64));
    fs::write(&path, [reds, blues].concat().repeat(64)).unwrap();
    let camera = builder
        .args(["--source", &format!("file:{}", path.display()), "--raw-format", "128x128:grbg12p"])
        .start();
    let [red, green, blue] = snapshot(&camera)[(64, 64)].0;
    assert!(red > 150 && green < red / 2 && blue < red / 2, "{red} {green} {blue}");
    camera.set(json!({"sensor": {"fps": 60, "mode": "linear"}}));
    assert!(refusal(&camera, json!({"mirror": true})).contains("no such control"));
    camera.get("/api/v1/sensor/registers/0x3000").problem(404);
}

#[test]
fn a_missing_device_is_retried_and_reported_once() {
    let camera = Camera::builder().args(["--source", "v4l2:/dev/no-such-video"]).launch();
    wait_until("three attempts", || camera.status()["source"]["restarts"].as_u64() >= Some(3));
    let source = &camera.status()["source"];
    assert_eq!((&source["state"], &source["emulated"]), (&json!("recovering"), &json!(false)));
    assert_eq!(camera.get("/healthz").status, 503);
    assert_eq!(camera.log().matches("check that it is connected").count(), 1);
}

#[test]
fn bad_input_stops_the_start_with_its_cause() {
    for (source, message) in [
        (
            "uri = \"file:ten\"\nraw_format = \"16x16:grbg8\"",
            "is 10 bytes long, which is not a whole number",
        ),
        ("uri = \"file:ten\"", "--raw-format 1920x1080:grbg12"),
        ("uri = \"file:.\"\nraw_format = \"16x16:grbg8\"", "is not a regular file"),
        ("uri = \"/dev/video0\"", "line 2: write emulator:ar0230, v4l2:/dev/video0"),
        ("uri = \"emulator:ar0330\"", "use ar0230, ar0130 or ar0141"),
        ("i2c = \"/dev/i2c-1\"", "an I2C bus needs the receiver too"),
        ("extclk_hz = 27", "source.extclk_hz = 27: must be from 6000000"),
        ("size = [4000, 3000]", "size: 4000x3000 at 0,0 reaches past"),
        ("knees_14_bit = [[0, 0], [9, 9], [9, 65535]]", "pairs of [code, linear] that rise"),
        ("presets.hdr = \"ten\"", "ten: line 1: expected one address and one value"),
    ] {
        let builder = Camera::builder();
        fs::write(builder.path("ten"), "0123456789").unwrap();
        fs::write(builder.path("tapetum.toml"), format!("[source]\n{source}")).unwrap();
        let error = fails(&mut builder.command());
        assert!(error.contains(message) && error.lines().count() == 1, "{error}");
    }
}
