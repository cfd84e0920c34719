//! The aarch64 binary, through our driver, under Linux's own `xilinx-video`.

use serde_json::json;
use tapetum_emulator::Emulator;

use super::virtual_board;
use crate::kernel::{exposure_product, rig::Rig, settled_exposure, shows_the_scene};

const SOURCE: &str = r#"uri = "v4l2:/dev/video0"
i2c = "/dev/i2c-9"
size = [320, 240]"#;
const SUBDEVICE: &str = "v4l2-ctl -d /dev/v4l-subdev0";

#[test]
fn our_driver_takes_a_board_from_wiring_to_hdr_video() {
    let (mut rig, sensor) = virtual_board::boot();
    let report = doctor(&mut rig);
    assert!(report.contains("tapetum_sensor"), "{report}");
    assert!(report.contains("waits for the kernel driver"), "no stream is tried\n{report}");
    assert_eq!(power(&mut rig), "reset lo, supply lo, clock 0");

    rig.run("insmod $RIG/driver/tapetum_sensor.ko");
    assert_eq!(power(&mut rig), "reset hi, supply hi, clock 1");
    describes_the_sensor_to_receivers(&mut rig);
    let report = doctor(&mut rig);
    for finding in ["v4l2:", "xilinx-vipp", "/dev/i2c-9", "chip id 0x0056", "no data line is stuck"]
    {
        assert!(report.contains(finding), "{finding}\n{report}");
    }

    rig.serve(SOURCE);
    follows_the_light_in_hdr(&mut rig, &sensor);
    changes_size_while_running(&mut rig);
    rig.stop();
    assert_eq!(rig.register(0x301A) & 0b100, 0, "the sensor is in standby");

    rig.run("rmmod xilinx_video && rmmod tapetum_sensor");
    assert_eq!(power(&mut rig), "reset lo, supply lo, clock 0");
    rig.run("! dmesg | grep -A 20 -e WARNING: -e BUG: -e Oops");
}

/// Nothing says where to look. Only a size is given, as 1080p takes this processor minutes.
fn doctor(rig: &mut Rig) -> String {
    rig.run(r"printf '[source]\nsize = [320, 240]\n' > small.toml");
    let line =
        format!("TAPETUM_CONFIG=small.toml '{}' doctor --quick", virtual_board::binary().display());
    let report = rig.attempt(&line).expect("doctor ends").1;
    println!("{report}");
    report
}

/// The pins' levels and the number of the clock's users, as the kernel's own accounts have them.
fn power(rig: &mut Rig) -> String {
    let pins = rig.run("cat /sys/kernel/debug/gpio");
    // A pin that nobody has asked for is not listed, and is low.
    let level = |user: &str| {
        let is_high = pins.lines().any(|pin| pin.contains(user) && pin.contains("out hi"));
        if is_high { "hi" } else { "lo" }
    };
    let clock = rig.run("cat /sys/kernel/debug/clk/tapetum-extclk/clk_enable_count");
    format!("reset {}, supply {}, clock {clock}", level("|reset"), level("camera-power"))
}

fn describes_the_sensor_to_receivers(rig: &mut Rig) {
    let wiring =
        rig.run("(cd /sys/class/video4linux/v4l-subdev0/device && grep . i2c_* *_hz data_lines)");
    assert_eq!(wiring, "i2c_bus:9\nextclk_hz:27000000\nmax_pixel_clock_hz:74250000\ndata_lines:12");

    let controls = rig.run(&format!("{SUBDEVICE} --list-ctrls"));
    let controls: Vec<_> = controls.lines().filter(|line| line.contains("flags=")).collect();
    assert_eq!(controls.len(), 2, "{controls:#?}");
    for (control, name) in controls.iter().zip(["link_frequency", "pixel_rate"]) {
        assert!(
            [name, "74250000", "read-only"].iter().all(|word| control.contains(word)),
            "{control}"
        );
    }

    for (asked, taken) in [
        ("SRGGB8_1X8/1280x964", "SRGGB8_1X8/1280x964"),
        ("SBGGR10_1X10/64x32", "SBGGR10_1X10/64x32"),
        ("SGRBG14_1X14/1928x1092", "SGRBG14_1X14/1928x1092"),
        ("UYVY8_2X8/9000x1", "SGRBG12_1X12/4096x2"),
    ] {
        let pad = r#""\"$(head -c 31 /sys/class/video4linux/v4l-subdev0/name)\":0"#;
        let format = rig.run(&format!(
            r#"media-ctl --set-v4l2 {pad}[fmt:{asked}]" && media-ctl --get-v4l2 {pad}""#
        ));
        let size = taken.split_once('/').unwrap().1;
        assert!(
            format.contains(taken) && format.contains(&format!("crop.bounds:(0,0)/{size}")),
            "{format}"
        );
    }
    rig.run("v4l2-compliance --subdev-device /dev/v4l-subdev0");
}

fn follows_the_light_in_hdr(rig: &mut Rig, sensor: &Emulator) {
    rig.set(json!({
        "sensor": {"mode": "hdr", "hdr_ratio": 16},
        "exposure": {"flicker": "off"},
        "day_night": {"mode": "day"},
    }));
    rig.wait("HDR at a ratio of 16", |rig| rig.register(0x3082) & 0xF == 0b1000);
    rig.wait("HDR frames", |rig| rig.status()["frame"]["mode"] == "hdr");
    let bright = settled_exposure(rig);
    wait_for_the_scene(rig);
    let rows = rig.register(0x3012);

    sensor.set_light_ev(-3.0);
    rig.wait("three stops more", |rig| {
        (6.0..10.0).contains(&(exposure_product(&rig.status()) / bright))
    });
    assert!(rig.register(0x3012) > rows);
    wait_for_the_scene(rig);
}

/// The DMA engine stores a frame only if sensor, sub-device and receiver agree on its size.
fn changes_size_while_running(rig: &mut Rig) {
    let (_, refusal) =
        rig.attempt(&format!("{SUBDEVICE} --set-subdev-fmt pad=0,width=64")).unwrap();
    assert!(refusal.contains("busy"), "{refusal}");

    rig.set(json!({"sensor": {"window": {"width": 384, "height": 216}}}));
    rig.wait("the new size", |rig| {
        rig.run(&format!("{SUBDEVICE} --get-subdev-fmt 0")).contains("384/216")
    });
    rig.wait("a picture of that size", |rig| {
        let snapshot = rig.api.get("/api/v1/snapshot.jpg");
        image::load_from_memory(&snapshot.body).is_ok_and(|picture| picture.width() == 384)
    });
    rig.wait_for_frames();
}

fn wait_for_the_scene(rig: &mut Rig) {
    rig.wait("the scene", |rig| rig.picture().is_some_and(|picture| shows_the_scene(&picture)));
}
