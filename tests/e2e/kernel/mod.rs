//! Each way to attach a sensor, through the ioctls of a real kernel.

mod receivers;
pub(crate) mod rig;
mod usb;

use serde_json::{Value, json};

use self::rig::Rig;

/// With its four embedded rows, this fills vivid's 640x480.
const DRIVEN: &str = r#"uri = "v4l2:/dev/video0"
i2c = "/dev/i2c-9"
size = [640, 476]
embedded_rows = true"#;
const PINS: &str = r#"reset_gpio = { chip = "/dev/gpiochip0", line = 0 }
power_gpio = { chip = "/dev/gpiochip0", line = 1, inverted = true }
[day_night]
lamp = { chip = "/dev/gpiochip0", line = 2 }"#;
const KERNEL_DRIVER: &str = r#"uri = "v4l2:/dev/video0"
i2c = "/dev/i2c-9"
pixel_format = "BA12"
subdevice = "/dev/v4l-subdev0""#;

pub(crate) fn exposure_product(status: &Value) -> f64 {
    let number = |name: &str| status["frame"][name].as_f64().unwrap_or(f64::NAN);
    number("exposure_us") * number("gain")
}

/// The scene is warmer on the left than on the right, and brighter towards the bottom. Which
/// part of it comes out grey is for white balance to say.
pub(crate) fn shows_the_scene(picture: &[[u8; 3]]) -> bool {
    let warmth = |[red, _, blue]: [u8; 3]| i32::from(red) - i32::from(blue);
    let green = |row: &[[u8; 3]]| row.iter().map(|colour| u32::from(colour[1])).sum::<u32>() / 8;
    let (top, bottom) = (green(&picture[..8]), green(&picture[8..]));
    warmth(picture[8]) > warmth(picture[15]) + 30 && top < bottom && (60..200).contains(&bottom)
}

/// The levels that a GPIO line has taken, with their times in microseconds.
fn pin_history(rig: &mut Rig, line: u8) -> Vec<(u64, u64)> {
    let log = rig.run(&format!("dmesg | sed -n 's/.*rig pin {line} //p'"));
    let changes = log.lines().filter_map(|change| change.split_once(' '));
    changes.map(|(level, time)| (level.parse().unwrap(), time.parse().unwrap())).collect()
}

pub(crate) fn settled_exposure(rig: &mut Rig) -> f64 {
    let (mut recent, mut last_frame) = (Vec::new(), Value::Null);
    rig.wait("exposure to settle", |rig| {
        // A camera that is starved of processor time has not settled.
        let status = rig.status();
        if status["frame"]["sequence"] != last_frame {
            last_frame = status["frame"]["sequence"].clone();
            recent.push(exposure_product(&status));
        }
        recent
            .last_chunk::<8>()
            .is_some_and(|last| last.iter().all(|one| (one / last[0] - 1.0).abs() < 0.05))
    });
    recent[recent.len() - 1]
}

#[test]
fn a_sensor_that_we_drive_converges_recovers_and_stops_in_standby() {
    let mut rig = Rig::boot();
    rig.attach_sensor(false);
    rig.serve(&format!("{DRIVEN}\n{PINS}"));
    rig.set(json!({"sensor": {"mode": "linear"}, "exposure": {"flicker": "off"}, "day_night": {"mode": "day"}}));
    rig.wait("linear frames with embedded rows", |rig| {
        let status = rig.status();
        status["source"]["embedded_rows"] == true && status["frame"]["mode"] == "linear"
    });
    let (reset, power) = (pin_history(&mut rig, 0), pin_history(&mut rig, 1));
    assert_eq!([reset[0].0, power[0].0, reset[1].0], [0, 0, 1]);
    assert!(reset[0].1 <= power[0].1 && power[0].1 + 30_000 <= reset[1].1, "{reset:?} {power:?}");

    rig.wait("the scene", |rig| rig.picture().is_some_and(|picture| shows_the_scene(&picture)));
    let (bright, rows) = (settled_exposure(&mut rig), rig.register(0x3012));
    rig.order("-3");
    rig.wait("three stops more", |rig| {
        (6.0..10.0).contains(&(exposure_product(&rig.status()) / bright))
    });
    assert!(rig.register(0x3012) > rows);
    rig.wait("the scene again", |rig| {
        rig.picture().is_some_and(|picture| shows_the_scene(&picture))
    });
    assert_eq!(rig.api.get("/api/v1/sensor/registers/0x3000").ok().json()["value"], 0x56);

    rig.order("nak");
    rig.wait_for_log("no sensor answers at I2C address 0x10 or 0x18");
    assert_eq!(rig.api.get("/healthz").status, 503);
    assert!(rig.status()["source"]["i2c_errors"].as_u64() > Some(0));
    rig.order("none");
    rig.wait_for_frames();
    assert!(
        pin_history(&mut rig, 1).iter().any(|&(level, _)| level == 1),
        "recovery cuts the power"
    );
    rig.order("reset");
    rig.wait_for_log("the sensor lost its settings");
    rig.wait("the settings to return", |rig| {
        rig.register(0x3082) == 0x0009 && rig.register(0x301A) == 0x10DC
    });

    rig.set(json!({"day_night": {"mode": "night"}}));
    rig.wait("the lamp", |rig| pin_history(rig, 2).last().is_some_and(|change| change.0 == 1));
    rig.stop();
    assert_eq!(rig.register(0x301A), 0x10D8);
    assert_eq!([0, 1, 2].map(|line| pin_history(&mut rig, line).pop().unwrap().0), [0, 1, 0]);
}

#[test]
fn doctor_and_a_kernel_driver_work_on_a_multi_planar_receiver() {
    let mut rig = Rig::boot();
    rig.attach_sensor(true);
    rig.order("swapped_bayer");
    let report = rig.doctor(DRIVEN);
    for finding in [
        "driver vivid, multi-planar",
        "/dev/i2c-9 address 0x10: chip id 0x0056, an AR0230",
        "/dev/i2c-9 address 0x18: no answer",
        "raw 640x476:grbg12 in rows of 1536 bytes",
        "no data line is stuck or crossed",
        "mosaic = \"rggb\"",
    ] {
        assert!(report.contains(finding), "{finding}\n{report}");
    }
    rig.order("none");

    // Another chip's driver, at the address that the sensor does not have.
    rig.run("echo dummy 0x18 > /sys/bus/i2c/devices/i2c-9/new_device");
    rig.serve(DRIVEN);
    rig.wait_for_frames();
    assert_eq!(rig.api.get("/api/v1/sensor/registers/0x3000").ok().json()["value"], 0x56);
    rig.stop();

    rig.run("insmod $RIG/modules/rig_driver.ko");
    rig.serve(KERNEL_DRIVER);
    rig.wait_for_frames();
    // With the gain, this is the exposure that the scene needs.
    rig.set(
        json!({"exposure": {"mode": "manual", "time_us": 1515, "gain": 2.0, "flicker": "off"}}),
    );
    rig.wait("the driver to set them", |rig| {
        [0x3012, 0x3060].map(|at| rig.register(at)) == [50, 0x10]
    });
    rig.wait("the scene", |rig| rig.picture().is_some_and(|picture| shows_the_scene(&picture)));
    rig.set(json!({"sensor": {"mirror": true, "fps": 15}}));
    rig.wait("mirror and rate", |rig| {
        [0x3040, 0x300A].map(|at| rig.register(at)) == [0x4000, 2200]
    });
    rig.api.get("/api/v1/sensor/registers/0x3012").problem(404);
    for refused in
        [json!({"mode": "hdr_altm"}), json!({"flip": true}), json!({"test_pattern": "bars"})]
    {
        rig.api.patch("/api/v1/settings", json!({"sensor": refused})).problem(422);
    }
    rig.stop();

    rig.serve(&format!("{KERNEL_DRIVER}\nforce_i2c = true"));
    rig.set(json!({"sensor": {"mode": "hdr_altm", "hdr_ratio": 8}}));
    rig.wait("HDR with ALTM", |rig| {
        [0x3082, 0x2400, 0x301E].map(|at| rig.register(at)) == [0x0004, 2, 0]
    });
    rig.wait("its frames", |rig| rig.status()["frame"]["mode"] == "hdr_altm");
    assert_eq!(rig.api.get("/api/v1/sensor/registers/0x300C").ok().json()["value"], 1125);
    rig.stop();
}

#[test]
fn a_yuyv_camera_survives_faults_and_a_media_graph_is_set_up() {
    let mut rig = Rig::boot();
    rig.serve("uri = \"v4l2:vivid-000-vid-cap\"\nsize = [320, 180]\npixel_format = \"YUYV\"");
    assert!(
        rig.status()["source"]["fault"].as_str().unwrap().contains("no video node has this name")
    );
    rig.run("modprobe vivid n_devs=1 node_types=0x1 num_inputs=1 input_types=0 vid_cap_nr=4");
    rig.run("v4l2-ctl -d4 -c osd_text_mode=2 -c percentage_of_dropped_buffers=75");
    rig.wait_for_frames();
    rig.wait("vivid's colour bars", |rig| {
        let lit = |colour: &[u8; 3]| colour.map(|level| u8::from(level > 96));
        let bars = [
            [1, 1, 1],
            [1, 1, 0],
            [0, 1, 1],
            [0, 1, 0],
            [1, 0, 1],
            [1, 0, 0],
            [0, 0, 1],
            [0, 0, 0],
        ];
        rig.picture().is_some_and(|picture| picture[8..].iter().map(lit).eq(bars))
    });
    rig.set(json!({"sensor": {"mirror": true}, "picture": {"brightness": 1.0, "contrast": -0.5}}));
    rig.wait("the device's controls", |rig| {
        rig.run("v4l2-ctl -d4 -C horizontal_flip,brightness,contrast | sort")
            == "brightness: 255\ncontrast: 64\nhorizontal_flip: 1"
    });
    let limits = &rig.api.get("/api/v1/capabilities").ok().json()["settings"];
    let available = ["picture.saturation", "picture.tone_mapping", "sensor.mode"]
        .map(|path| limits[path]["unavailable"].is_null());
    assert_eq!(available, [true, false, false]);

    // The driver marks one buffer, which may be among those that a slow camera skips.
    rig.wait("an error buffer", |rig| {
        rig.run("v4l2-ctl -d4 -c inject_v4l2_buf_flag_error=1");
        rig.status()["source"]["bad_buffers"].as_u64() > Some(0)
    });
    rig.run("v4l2-ctl -d4 -c inject_vidioc_streamon_error=1 -c inject_fatal_streaming_error=1");
    rig.wait_for_log("VIDIOC_STREAMON failed");
    rig.wait_for_frames();
    rig.run("v4l2-ctl -d4 -c brightness=9 && v4l2-ctl -d4 -c disconnect=1");
    rig.wait_for_log("it was unplugged");
    rig.wait("the settings to return", |rig| {
        rig.attempt("v4l2-ctl -d4 -C brightness")
            .is_some_and(|(_, value)| value == "brightness: 255")
    });
    rig.wait_for_frames();
    rig.stop();

    rig.run("modprobe -a videobuf2-vmalloc videobuf2-dma-contig && insmod $RIG/vimc/vimc.ko");
    let raw = "size = [320, 240]\npixel_format = \"BA12\"";
    rig.serve(&format!("uri = \"v4l2:Raw Capture 1\"\n{raw}"));
    rig.wait_for_frames();
    assert!(
        rig.run("media-ctl -d platform:vimc --get-v4l2 '\"Sensor B\":0'")
            .contains("SGRBG12_1X12/320x240")
    );
    rig.stop();
    let report =
        rig.doctor(&format!("uri = \"v4l2:RGB/YUV Capture\"\nmedia_entity = \"Sensor B\"\n{raw}"));
    assert!(report.contains("route: Sensor A -> Raw Capture 0"), "{report}");
    assert!(report.contains("which is not raw; choose the receiver's raw node"), "{report}");
    let graph = rig.run("media-ctl -d platform:vimc -p");
    assert!(
        graph.contains("<- \"Debayer B\":1 [ENABLED]") && graph.contains("<- \"Debayer A\":1 []"),
        "{graph}"
    );
}
