//! `tapetum calibrate`, on a made-up sensor whose true figures are known.

#[path = "../closed-loop/colour_chart.rs"]
mod colour_chart;

use std::{fs, path::Path, process::Command};

use tempfile::TempDir;

pub(crate) use self::colour_chart::chart;
use crate::support::{fails, succeeds, tapetum};

const FORMAT: &str = "480x320:grbg12";
const CORNERS: &str = "90,70,390,70,390,250,90,250";

/// Its filters mix the colours, need gains of 2.0 and 1.4, and its corners get half the light.
fn photograph(path: &Path, scene: impl Fn(usize, usize) -> [f32; 3]) {
    let code = |at: usize| {
        let (x, y) = (at % 480, at / 480);
        let (colour, channel) = (scene(x, y), [1, 0, 2, 1][y % 2 * 2 + x % 2]);
        let sensed =
            (0.7 * colour[channel] + 0.1 * colour.iter().sum::<f32>()) / [2.0, 1.0, 1.4][channel];
        let radius = (x as f32 - 240.0).hypot(y as f32 - 160.0) / 288.0;
        168 + (3000.0 * sensed / (1.0 + radius * radius)) as u16
    };
    fs::write(path, (0..480 * 320).map(code).flat_map(u16::to_le_bytes).collect::<Vec<_>>())
        .unwrap();
}

fn bench() -> TempDir {
    let folder = TempDir::new().unwrap();
    photograph(&folder.path().join("chart.raw"), chart);
    photograph(&folder.path().join("flat.raw"), |_, _| [0.7; 3]);
    folder
}

fn run(folder: &TempDir, words: &str) -> Command {
    let mut command = tapetum();
    command.current_dir(folder).args(words.split_whitespace()).args([
        "--raw-format",
        FORMAT,
        "--black-level",
        "168",
    ]);
    command
}

#[test]
fn a_tuning_corrects_colour_and_shading() {
    let folder = bench();
    let report = succeeds(&mut run(&folder, "calibrate t.toml --chart chart.raw --flat flat.raw"));
    assert!(report.contains("red gain 2.00, blue gain 1.40"), "{report}");
    let tuning: toml::Table =
        fs::read_to_string(folder.path().join("t.toml")).unwrap().parse().unwrap();
    let red_from_red = tuning["light"][0]["matrix"][0][0].as_float().unwrap();
    assert!((red_from_red - 0.9 / 0.7).abs() < 0.03, "{red_from_red}");

    succeeds(&mut run(&folder, "develop flat.raw flat.png --tuning t.toml"));
    let flat = image::open(folder.path().join("flat.png")).unwrap().into_rgb8();
    let codes = [flat[(240, 160)].0, flat[(12, 12)].0].concat();
    assert!(codes.iter().max().unwrap() - codes.iter().min().unwrap() <= 5, "{codes:?}");
}

#[test]
fn corners_and_a_temperature_can_be_given() {
    let report =
        succeeds(&mut run(&bench(), &format!("calibrate t.toml --chart chart.raw:{CORNERS}@5600")));
    assert!(report.contains(CORNERS) && report.contains("5600 K"), "{report}");
}

#[test]
fn refusals_name_the_cause_and_write_nothing() {
    let folder = bench();
    photograph(&folder.path().join("split.raw"), |x, _| [if x < 100 { 0.3 } else { 0.7 }; 3]);
    fs::write(folder.path().join("short.raw"), [0; 100]).unwrap();
    for (words, cause) in [
        ("t.toml --chart chart.raw:1,2,3", "eight numbers"),
        ("t.toml --chart chart.raw:90,70,9000,70,390,250,90,250", "inside the frame"),
        ("t.toml --chart chart.raw:390,250,90,250,90,70,390,70", "in that order"),
        ("t.toml --chart chart.raw@12", "1500 to 20000"),
        ("t.toml --chart flat.raw", "no chart was found"),
        ("t.toml --chart short.raw", "short.raw"),
        ("t.toml --chart chart.raw --flat chart.raw", "too dark"),
        ("t.toml --chart chart.raw --flat split.raw", "not even"),
        ("chart.raw --chart chart.raw", "one of the frames"),
    ] {
        let message = fails(&mut run(&folder, &format!("calibrate {words}")));
        assert!(message.contains(cause), "{words}: {message}");
        assert!(!folder.path().join("t.toml").exists());
    }
}
