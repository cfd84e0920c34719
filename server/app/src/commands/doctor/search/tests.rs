//! Made-up machines: a sysfs tree and a list of capture nodes each.

use std::fs;

use tempfile::TempDir;

use super::*;

const PI_5: (&str, &str) =
    ("firmware/devicetree/base/compatible", "raspberrypi,5-model-b\0brcm,bcm2712\0");
const OVERLAY: (&str, &str) =
    ("bus/platform/devices/sensor/of_node/compatible", "tapetum,sensor\0");
const MODULE: (&str, &str) = ("module/tapetum_sensor/refcnt", "1\n");
const BUS: (&str, &str) = ("bus/platform/devices/sensor/i2c_bus", "10\n");
const OURS: &str = "tapetum-sensor sensor";

fn survey(files: &[(&str, &str)], captures: Vec<Capture>) -> Survey {
    let sysfs = TempDir::new().unwrap();
    for (name, text) in files {
        let path = sysfs.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    Survey { driver: DriverState::read(sysfs.path()), captures }
}

fn receiver(number: u8, name: &str, routes: &[&[&str]]) -> Capture {
    Capture {
        path: format!("/dev/video{number}").into(),
        name: name.into(),
        is_usb: false,
        offers_raw: true,
        has_media_graph: true,
        routes: routes
            .iter()
            .map(|route| route.iter().map(|&name| name.into()).collect())
            .collect(),
    }
}

fn webcam(number: u8) -> Capture {
    let node = receiver(number, "Webcam", &[&["Camera 1", "Webcam"]]);
    Capture { is_usb: true, offers_raw: false, ..node }
}

#[track_caller]
fn completes(survey: &Survey, given: &str, expected: &str) {
    let mut source: SourceConfig = toml::from_str(given).unwrap();
    if let Some(&camera) = survey.cameras(&source).first() {
        survey.complete(&mut source, camera);
    }
    assert_eq!(source, toml::from_str(&format!("{given}\n{expected}")).unwrap());
}

#[test]
fn the_raw_node_nearest_to_our_sensor_is_taken_with_the_device_trees_wiring() {
    let captures = vec![
        webcam(0),
        receiver(1, "rp1-cfe-fe_image0", &[&[OURS, "bridge", "csi2", "pisp-fe", "image0"]]),
        Capture {
            offers_raw: false,
            ..receiver(2, "stats", &[&[OURS, "bridge", "csi2", "stats"]])
        },
        receiver(3, "rp1-cfe-csi2_ch0", &[&[OURS, "bridge", "csi2", "ch0"]]),
        receiver(4, "rp1-cfe-csi2_ch2", &[&[OURS, "bridge", "csi2", "ch2"]]),
        receiver(20, "pispbe-output0", &[]),
    ];
    let files = [
        PI_5,
        OVERLAY,
        MODULE,
        BUS,
        ("bus/platform/devices/sensor/i2c_address", "0x18\n"),
        ("bus/platform/devices/sensor/extclk_hz", "24000000\n"),
        ("bus/platform/devices/sensor/data_lines", "10\n"),
        ("bus/platform/devices/sensor/max_pixel_clock_hz", "74250000\n"),
    ];
    let survey = survey(&files, captures);
    let (uri, wiring) = (
        "uri = 'v4l2:rp1-cfe-csi2_ch0'",
        "i2c = '/dev/i2c-10'\ni2c_address = 0x18\ndata_lines = 10",
    );
    completes(&survey, "", &format!("{uri}\n{wiring}\nextclk_hz = 24000000"));
    completes(&survey, "uri = 'v4l2:/dev/video4'\nextclk_hz = 27000000", wiring);
    assert_eq!(survey.cameras(&SourceConfig::default()).len(), 2);
    assert!(survey.has_receiver(&survey.driver.sensors[0]));
    assert_eq!(survey.driver.missing_overlay(), None);
}

#[test]
fn no_bus_is_chosen_that_the_device_tree_does_not_give_for_this_sensor() {
    let captures = vec![receiver(0, "rkcif", &[&["ar0230 2-0010", "rkcif"]]), webcam(1), webcam(3)];
    let survey = survey(&[PI_5, OVERLAY, MODULE, BUS], captures);
    completes(&survey, "", "uri = 'v4l2:rkcif'");
    completes(&survey, "uri = 'v4l2:/dev/video1'", "");
    completes(&survey, "uri = 'emulator:ar0230'", "");
    assert!(!survey.has_receiver(&survey.driver.sensors[0]));
    let cameras = survey.cameras(&SourceConfig::default());
    assert_eq!(survey.uri_of(cameras[2].node), Uri::V4l2("/dev/video3".into()));
}

#[test]
fn a_named_bus_finds_its_receiver() {
    let fpga = Capture { has_media_graph: false, ..receiver(1, "fpga", &[]) };
    completes(&survey(&[], vec![webcam(0), fpga]), "i2c = '/dev/i2c-1'", "uri = 'v4l2:fpga'");
    completes(&survey(&[], vec![webcam(0)]), "i2c = '/dev/i2c-1'", "");

    // Two sensors on one receiver, the second with a name that the kernel cuts short.
    let (second, entity) = ("soc:camera-sensor@1", "tapetum-sensor soc:camera-senso");
    let [compatible, bus] = ["of_node/compatible", "i2c_bus"]
        .map(|file| format!("bus/platform/devices/{second}/{file}"));
    let files = [PI_5, OVERLAY, BUS, (&compatible, "acme,module\0tapetum,sensor\0"), (&bus, "4\n")];
    let survey = survey(&files, vec![receiver(0, "isp", &[&[OURS, "isp"], &[entity, "isp"]])]);
    completes(
        &survey,
        "i2c = '/dev/i2c-4'",
        &format!("uri = 'v4l2:isp'\nmedia_entity = '{entity}'"),
    );
    completes(
        &survey,
        "media_entity = 'tapetum-sensor soc'",
        "uri = 'v4l2:isp'\ni2c = '/dev/i2c-4'",
    );
}

#[test]
fn each_missing_piece_gets_its_own_cure() {
    let bare = survey(&[PI_5], vec![receiver(20, "pispbe-output0", &[])]);
    assert!(bare.cameras(&SourceConfig::default()).is_empty());
    assert!(bare.driver.missing_overlay().unwrap().contains("dtoverlay=tapetum-raspberry-pi"));
    let unknown = survey(&[(PI_5.0, "acme,board\0")], Vec::new()).driver;
    assert!(unknown.missing_overlay().unwrap().contains("for this board (acme,board)"));
    assert_eq!(survey(&[], Vec::new()).driver.missing_overlay(), None);

    for (files, cure) in [
        (&[PI_5, OVERLAY][..], "sudo modprobe tapetum_sensor"),
        (&[PI_5, OVERLAY, MODULE], "sudo dmesg"),
        (&[PI_5, OVERLAY, MODULE, (BUS.0, "many\n")], "sudo dmesg"),
    ] {
        let driver = survey(files, Vec::new()).driver;
        assert_eq!(driver.sensors[0].wiring, None);
        assert!(driver.missing_driver(&driver.sensors[0]).contains(cure));
    }
}
