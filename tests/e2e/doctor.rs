//! `doctor` and `preset check`.

mod write;

use std::fs;

use tempfile::TempDir;

use crate::support::{fails, succeeds, tapetum, wait_for};

/// Returns whether doctor was content, and its report.
fn doctor(config: &str, flags: &[&str]) -> (bool, String) {
    let directory = TempDir::new().unwrap();
    fs::write(
        directory.path().join("camera.toml"),
        format!("[encoder]\nelement = \"openh264\"\n{config}"),
    )
    .unwrap();
    let output = tapetum()
        .args(["doctor", "--config", "camera.toml"])
        .args(flags)
        .current_dir(&directory)
        .output()
        .unwrap();
    let report = fs::read_to_string(directory.path().join("tapetum-doctor.txt"));
    (output.status.success(), report.unwrap_or_else(|_| panic!("{output:?}")))
}

const SMALL: &str = "[source]\nuri = \"emulator:ar0230\"\nsize = [640, 128]";

fn problems(report: &str) -> Vec<&str> {
    report.lines().filter_map(|line| line.strip_prefix("  PROBLEM  ")).collect()
}

fn printed_configuration(report: &str) -> &str {
    let start = report.find("[source]").unwrap();
    &report[start..start + report[start..].find("\nRegisters").unwrap()]
}

#[test]
fn a_sound_sensor_passes_and_the_open_points_are_measured() {
    let (content, report) = doctor(SMALL, &[]);
    assert!(content, "{report}");
    for finding in [
        "an AR0230 at address 0x10, id 0x0056",
        "30.00 frames a second",
        "embedded rows are readable",
        "a flip keeps the Bayer order",
        "the pedestal is 168, and the lock bit guards it",
        "so the registers come before tone mapping",
        "0x3030 0x0042 PLL_MULTIPLIER",
    ] {
        assert!(report.contains(finding), "{finding}\n{report}");
    }
    assert!(
        report.contains("control delay is 2 frames") || report.contains("too busy"),
        "{report}"
    );
    let factor: f32 = report.split_once("a factor of ").unwrap().1[..4].parse().unwrap();
    assert!((factor - 2.7).abs() < 0.15, "{report}");
}

#[test]
fn each_wiring_fault_is_named_and_the_printed_configuration_mends_what_it_can() {
    for (fault, finding, mendable) in [
        ("swapped_bayer", "swapped Bayer order: rggb arrives, not grbg", true),
        ("misaligned", "wrong bit alignment: samples are stored 2 bits too low", true),
        ("stuck_bit", "data bit 7 is stuck high", false),
    ] {
        let (content, report) = doctor(SMALL, &["--quick", "--fault", fault]);
        assert!(
            !content && matches!(problems(&report)[..], [only] if only.starts_with(finding)),
            "{report}"
        );
        if mendable {
            let (content, report) =
                doctor(printed_configuration(&report), &["--quick", "--fault", fault]);
            assert!(content, "{report}");
        }
    }
}

#[test]
fn wrong_delays_are_corrected_to_the_chips_own() {
    let wrong = format!("{SMALL}\ncontrol_delay_frames = 4\ngain_delay_frames = 1");
    let report = wait_for("a host that keeps pace with the frames", || {
        Some(doctor(&wrong, &["--quick"]).1).filter(|report| !report.contains("too busy"))
    });
    let corrected = printed_configuration(&report);
    assert!(corrected.contains("control_delay_frames = 2\ngain_delay_frames = 2\n"), "{report}");
    assert_eq!(problems(&report).len(), 2, "{report}");
}

#[test]
fn a_missing_device_or_source_gets_the_next_step() {
    let (content, report) = doctor("", &["--source", "v4l2:/dev/no-such-video"]);
    assert!(!content && report.contains("check that it is connected"), "{report}");
    let (content, report) = doctor("", &["--i2c", "/dev/no-such-bus"]);
    assert!(!content && problems(&report).last().unwrap().contains("/dev/no-such-bus"), "{report}");
}

#[test]
fn without_a_camera_the_emulator_is_offered() {
    // Doctor would find and examine this machine's own camera.
    if !tapetum_capture::nodes("video").is_empty() {
        return;
    }
    let (content, report) = doctor("", &[]);
    let is_board = fs::exists("/sys/firmware/devicetree").unwrap();
    let advice = if is_board { "tapetum-dkms" } else { "none is configured" };
    assert!(
        content != is_board && report.contains(advice) && report.contains("H.264 by"),
        "{report}"
    );
}

#[test]
fn an_encoder_that_was_asked_for_and_does_not_work_is_a_problem() {
    let directory = TempDir::new().unwrap();
    fs::write(directory.path().join("a.raw"), [64; 64 * 64]).unwrap();
    let config = "source = { uri = 'file:a.raw', raw_format = '64x64:rggb8' }\nencoder.element = 'nosuchenc'";
    fs::write(directory.path().join("a.toml"), config).unwrap();
    fails(tapetum().args(["doctor", "--config", "a.toml"]).current_dir(&directory));
    let report = fs::read_to_string(directory.path().join("tapetum-doctor.txt")).unwrap();
    assert!(
        report.contains("H.264 by openh264, from 64x64") && problems(&report).len() == 1,
        "{report}"
    );
}

#[test]
fn preset_check_prints_the_writes_or_the_line_at_fault() {
    let directory = TempDir::new().unwrap();
    let text = "\u{FEFF}[Day #1]\r\nREG = 0x301a, 0x10d8\r\n[Night]\r\nLOAD = day #1\r\nreg=0x3012,10\r\n[Broken]\r\nREG=0x3012";
    let bytes: Vec<_> = text.encode_utf16().flat_map(u16::to_le_bytes).collect();
    fs::write(directory.path().join("a.ini"), bytes).unwrap();
    let check = |name: &str| {
        let mut command = tapetum();
        command.args(["preset", "check", name]).current_dir(&directory);
        command
    };
    assert_eq!(succeeds(&mut check("a.ini#night")), "0x301A 0x10D8\n0x3012 0x000A\n");
    assert_eq!(succeeds(&mut check("a.ini#Day #1")), "0x301A 0x10D8\n");
    assert!(
        fails(&mut check("a.ini#Broken")).contains("a.ini: line 7: expected REG = address, value")
    );
    assert!(fails(&mut check("a.ini")).contains("([Night], [Broken]); choose one"));
    assert!(fails(&mut check("b.ini")).contains("cannot read the preset b.ini"));
    assert!(fails(&mut check("/dev/zero")).contains("over 4 MiB"));
}
