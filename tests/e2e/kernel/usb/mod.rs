//! USB raw modules, through the kernel's own `uvcvideo`.

mod descriptors;
mod module;
mod usbip;

use serde_json::json;

use self::module::{Build, EXTCLK_HZ, Module};
use super::{exposure_product, rig::Rig, settled_exposure, shows_the_scene};

const NODE: &str = r#"uri = "v4l2:/dev/video0""#;
/// Leopard Imaging's tool assumes unit 3, which the descriptors need not.
const LEOPARD: Build =
    Build { vendor: 0x2A0B, unit: 5, frame_kind: 3, bits: 12, sensor_address: 0x10, reloads: true };
/// The vendor id that pid.codes keeps for tests and small projects.
const STRANGER: Build =
    Build { vendor: 0x1209, bits: 10, sensor_address: 0x18, reloads: false, ..LEOPARD };
const STRANGERS_BRIDGE: &str = r#"data_lines = 10
[source.usb_bridge]
unit = "78e321e1-c8ac-40a5-8ac9-75a2a02c74fb"
selector = 0x10
write = "82 01 00 addr8 reg_hi reg_lo val_hi val_lo"
read = "02 01 00 addr8 reg_hi reg_lo"
reply = "_ _ _ _ _ _ val_hi val_lo""#;

#[track_caller]
fn wait_for_the_scene(rig: &mut Rig, mode: &str, width: u32) {
    rig.wait("frames of that mode and size", |rig| {
        let status = rig.status();
        let frame = &status["frame"];
        status["source"]["state"] == "streaming" && frame["mode"] == mode && frame["width"] == width
    });
    rig.wait("the scene", |rig| rig.picture().is_some_and(|picture| shows_the_scene(&picture)));
}

#[test]
fn a_known_module_streams_hdr_unconfigured_and_follows_the_light() {
    let mut rig = Rig::boot();
    let module = Module::plug_into(&mut rig, LEOPARD);
    rig.serve(NODE);
    // The emulated processor can fall seconds behind, which at this rate is only a few frames.
    rig.set(json!({
        "sensor": {"mode": "hdr", "hdr_ratio": 16, "fps": 5},
        "exposure": {"flicker": "off"},
        "day_night": {"mode": "day"},
    }));
    wait_for_the_scene(&mut rig, "hdr", 640);
    let log = rig.run("cat log");
    assert!(log.contains(&format!("an AR0230: 12 bits, EXTCLK {EXTCLK_HZ} Hz")), "{log}");
    assert_eq!(module.register(0x3082), 0x0008, "HDR at a ratio of 16");
    let [multiplier, n, sys, pix, columns, rows] =
        [0x3030, 0x302E, 0x302C, 0x302A, 0x300C, 0x300A].map(|at| f64::from(module.register(at)));
    let pixel_clock_hz = f64::from(EXTCLK_HZ) * multiplier / (n * sys * pix);
    assert_eq!(pixel_clock_hz, 48e6, "the firmware's");
    assert!((pixel_clock_hz / (2.0 * columns * rows) - 5.0).abs() < 0.01);

    let (bright, rows) = (settled_exposure(&mut rig), module.register(0x3012));
    module.sensor.set_light_ev(-3.0);
    rig.wait("more exposure", |rig| exposure_product(&rig.status()) > 4.0 * bright);
    let more = settled_exposure(&mut rig) / bright;
    assert!((6.0..10.0).contains(&more), "three stops less light got {more} times the exposure");
    assert!(module.register(0x3012) > rows);
    wait_for_the_scene(&mut rig, "hdr", 640);

    assert_eq!(rig.api.get("/api/v1/sensor/registers/0x3000").ok().json()["value"], 0x56);
    rig.api.put("/api/v1/sensor/registers/0x00FA", json!({"value": 0})).problem(503);
    assert!(!module.has_changed_its_flash());

    let window = |width, height| json!({"x": 400, "y": 400, "width": width, "height": height});
    rig.set(json!({"sensor": {"window": window(400, 300)}}));
    rig.wait_for_log("sends frames of 320x240, 640x360 only");
    rig.set(json!({"sensor": {"window": window(320, 240)}}));
    rig.wait("the smaller size", |rig| {
        rig.status()["frame"]["width"] == 320 && module.register(0x3004) == 404
    });
    rig.set(json!({"sensor": {"window": null}}));
    wait_for_the_scene(&mut rig, "hdr", 640);
    assert_eq!(module.register(0x3082), 0x0008, "not the tables that the new stream loaded");

    drop(module);
    rig.wait("the loss", |rig| rig.status()["source"]["state"] == "recovering");
    let module = Module::plug_into(&mut rig, LEOPARD);
    wait_for_the_scene(&mut rig, "hdr", 640);
    rig.stop();
    assert_eq!((module.register(0x301A), module.selectors()), (0x10D8, vec![0x07, 0x0E]));
}

#[test]
fn another_camera_is_left_alone_until_its_bridge_is_described() {
    let mut rig = Rig::boot();
    let module = Module::plug_into(&mut rig, STRANGER);
    rig.serve(&format!("{NODE}\nsize = [320, 240]"));
    rig.wait_for_frames();
    rig.stop();
    assert_eq!(module.selectors(), [0u8; 0]);

    rig.serve(&format!("{NODE}\n{}", STRANGERS_BRIDGE.replace("78e321e1", "00000000")));
    rig.wait_for_log("it has no extension unit 00000000-c8ac-40a5-8ac9-75a2a02c74fb; it has 78e3");
    rig.stop();
    // The second start finds the sensor in standby, and firmware that does nothing about it.
    for _ in 0..2 {
        rig.serve(&format!("{NODE}\n{STRANGERS_BRIDGE}"));
        rig.set(json!({"sensor": {"mode": "linear", "fps": 5}}));
        wait_for_the_scene(&mut rig, "linear", 640);
        rig.stop();
    }
    assert_eq!(module.selectors(), [0x10]);
}

#[test]
fn a_known_bridge_is_asked_what_its_frames_hold() {
    let mut rig = Rig::boot();
    let with_isp = Module::plug_into(&mut rig, Build { frame_kind: 4, ..LEOPARD });
    rig.serve(NODE);
    rig.wait_for_frames();
    rig.api.get("/api/v1/sensor/registers/0x3000").problem(404);
    rig.stop();
    assert_eq!(with_isp.selectors(), [0x07]);
    drop(with_isp);

    let (eight_bits, older) =
        (Build { frame_kind: 1, bits: 8, ..LEOPARD }, Build { frame_kind: 0, ..LEOPARD });
    for build in [eight_bits, older] {
        let _module = Module::plug_into(&mut rig, build);
        rig.serve(NODE);
        rig.set(json!({"sensor": {"mode": "linear", "fps": 5}}));
        wait_for_the_scene(&mut rig, "linear", 640);
        rig.stop();
    }
}
