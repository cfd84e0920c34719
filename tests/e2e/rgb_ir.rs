//! The RGB-IR mosaic through `serve`, `develop` and `calibrate`.

use std::{fs, path::Path, process::Command};

use image::{Rgb, RgbImage};
use serde_json::json;
use tempfile::TempDir;

use crate::{
    calibrate::chart,
    support::{Camera, fails, succeeds, tapetum, wait_for, wait_until},
};

const RESPONSE: [f32; 3] = [1.2, 0.9, 0.8];

fn snapshot(camera: &Camera) -> RgbImage {
    image::load_from_memory(&camera.get("/api/v1/snapshot.jpg").ok().body).unwrap().into_rgb8()
}

/// Developed by LibRaw.
fn raw_snapshot(camera: &Camera) -> Vec<u8> {
    let (dng, out) = (camera.path("snapshot.dng"), camera.path("snapshot.pnm"));
    fs::write(&dng, camera.get("/api/v1/snapshot.dng").ok().body).unwrap();
    succeeds(Command::new("dcraw_emu").args(["-w", "-g", "2.4", "12.92", "-Z"]).args([&out, &dng]));
    fs::read(out).unwrap()
}

/// Red, green and blue stand out as they cannot with the infrared left in.
fn has_pure_colours(pixels: &[[u8; 3]]) -> bool {
    (0..3).all(|c| {
        let pure = |pixel: &&[u8; 3]| {
            pixel[c] > 70 && pixel[c] / 3 * 2 > pixel[(c + 1) % 3].max(pixel[(c + 2) % 3])
        };
        pixels.iter().filter(pure).count() > pixels.len() / 100
    })
}

fn in_colour(picture: &RgbImage) -> bool {
    has_pure_colours(picture.as_raw().as_chunks().0)
}

fn is_grey_and_lit(picture: &RgbImage) -> bool {
    let lit = picture.pixels().filter(|pixel| pixel[1] > 70).count();
    lit > picture.pixels().len() / 2
        && picture.pixels().all(|pixel| pixel[0].abs_diff(pixel[2]) <= 2)
}

#[test]
fn the_emulated_part_is_in_colour_by_day_and_sees_by_its_lamp_at_night() {
    let builder = Camera::small()
        .config("tuning = \"t.toml\"\n[source]\nuri = \"emulator:ar0141\"\nmosaic = \"rgbir\"")
        .settings(json!({"overlay": {"enabled": false}, "day_night": {"dwell_s": 1}}));
    fs::write(builder.path("t.toml"), "version = 1\ninfrared.response = [1.12, 0.95, 0.9]")
        .unwrap();
    let scene = builder.path("scene.png");
    let stripes = [[190, 50, 50], [50, 170, 50], [50, 50, 200]];
    let colour = |x: u32, _| Rgb(stripes.get(x as usize / 10 % 9).copied().unwrap_or([140; 3]));
    RgbImage::from_fn(336, 212, colour).save(&scene).unwrap();
    let camera = builder.args(["--scene".as_ref(), scene.as_os_str()]).start();

    wait_until("colour", || in_colour(&snapshot(&camera)));
    let developed = raw_snapshot(&camera);
    assert!(has_pure_colours(developed[developed.len() - 3 * 640 * 360..].as_chunks().0));

    camera.patch("/api/v1/emulator", json!({"light_ev": -16})).ok();
    wait_until("night", || camera.status()["day_night"] == "night");
    wait_until("the lamp's light", || is_grey_and_lit(&snapshot(&camera)));
    assert!(raw_snapshot(&camera).starts_with(b"P5"));
    wait_until("darkness", || {
        camera.status()["exposure"]["lux"].as_f64().is_some_and(|lux| lux < 1.0)
    });

    camera.patch("/api/v1/emulator", json!({"light_ev": 0})).ok();
    camera.set(json!({"sensor": {"mirror": true, "flip": true}}));
    wait_until("colour again", || in_colour(&snapshot(&camera)));

    camera.set(json!({"sensor": {"test_pattern": "bars"}}));
    wait_until("a yellow bar", || {
        let is_yellow = |pixel: &&Rgb<u8>| pixel[0].min(pixel[1]) > 240 && pixel[2] < 40;
        snapshot(&camera).pixels().filter(is_yellow).count() > 640 * 360 / 10
    });
}

/// The chart in RGGB order, so with infrared at the top right. Coloured patches reflect much
/// more infrared than their brightness suggests, as real ones do.
fn photograph(path: &Path, infrared: f32) {
    let code = |at: usize| {
        let (x, y) = (at % 480, at / 480);
        let colour = chart(x, y);
        let infrared = infrared * colour.into_iter().fold(0.0, f32::max);
        let sensed = [Some(0), None, Some(1), Some(2)][y % 2 * 2 + x % 2].map_or(infrared, |c| {
            let visible = 0.8 * colour[c] + 0.2 * colour.iter().sum::<f32>() / 3.0;
            visible / [1.7, 1.0, 1.7][c] + RESPONSE[c] * infrared
        });
        168 + (1800.0 * sensed) as u16
    };
    fs::write(path, (0..480 * 320).map(code).flat_map(u16::to_le_bytes).collect::<Vec<_>>())
        .unwrap();
}

fn run(folder: &Path, words: &str) -> Command {
    let mut command = tapetum();
    command.current_dir(folder).args(words.split(' '));
    command.args(["--raw-format", "480x320:rggb12", "--black-level", "168"]);
    command
}

/// The greatest difference from the chart's own codes, with the exposure set by a grey patch.
fn chart_error(picture: &RgbImage) -> f32 {
    let shown = |x: usize, y: usize| picture[(x as u32, y as u32)].0.map(f32::from);
    let truth = |x, y| chart(x, y).map(|level| 255.0 * (1.055 * level.powf(1.0 / 2.4) - 0.055));
    let scale = (truth(210, 250)[1] + 14.0) / (shown(210, 250)[1] + 14.0);
    // The last patch of the third row lies outside sRGB.
    let centres = (0..24)
        .filter(|patch| *patch != 17)
        .map(|patch| (90 + patch % 6 * 60, 70 + patch / 6 * 60));
    let errors = centres.flat_map(|(x, y)| {
        [0, 1, 2].map(|c| (scale * (shown(x, y)[c] + 14.0) - 14.0 - truth(x, y)[c]).abs())
    });
    errors.fold(0.0, f32::max)
}

#[test]
fn calibrate_finds_the_response_and_develop_uses_it() {
    let folder = TempDir::new().unwrap();
    let folder = folder.path();
    for (name, infrared) in [("day.raw", 0.5), ("led.raw", 0.0), ("other.raw", 1.0)] {
        photograph(&folder.join(name), infrared);
    }
    let report = succeeds(&mut run(folder, "calibrate t.toml --rgb-ir --chart led.raw"));
    assert!(report.contains("the default stays"), "{report}");
    assert!(!fs::read_to_string(folder.join("t.toml")).unwrap().contains("infrared"));
    let report = succeeds(&mut run(folder, "calibrate t.toml --rgb-ir --chart led.raw day.raw"));
    assert!(report.contains("red 1.20, green 0.90, blue 0.80"), "{report}");

    let develop = |options: &str| {
        succeeds(&mut run(folder, &format!("develop other.raw out.png --rgb-ir {options}")));
        image::open(folder.join("out.png")).unwrap().into_rgb8()
    };
    let errors = ["--stages basic --tuning t.toml", "--stages basic"]
        .map(|options| chart_error(&develop(options)));
    assert!(errors[0] < 12.0 && errors[1] > 24.0, "{errors:?}");
    assert!(is_grey_and_lit(&develop("--night")));
    let [red, green, _] = develop("--stages demosaic --tuning t.toml")[(210, 190)].0;
    assert!(red > green + 20, "the red patch is {red}, {green}");
    assert!(fails(&mut run(folder, "develop other.raw out.png --night")).contains("--rgb-ir"));
}

#[test]
fn a_file_streams_with_the_response_of_its_tuning() {
    let builder = Camera::builder().settings(json!({"overlay": {"enabled": false}})).config(
        "tuning = \"t.toml\"\n[source]\nuri = \"file:day.raw\"\nraw_format = \"480x320:rggb12\"\n\
             black_level = 168\nmosaic = \"rgbir\"",
    );
    photograph(&builder.path("day.raw"), 1.0);
    succeeds(&mut run(&builder.path(""), "calibrate t.toml --rgb-ir --chart day.raw"));
    let camera = builder.start();
    let picture = wait_for("colour", || Some(snapshot(&camera)).filter(in_colour));
    let [red, green, blue] = picture[(210, 250)].0;
    assert!(red.abs_diff(green).max(blue.abs_diff(green)) <= 6, "grey is {red}, {green}, {blue}");
    camera.set(json!({"day_night": {"mode": "night"}}));
    wait_until("monochrome", || is_grey_and_lit(&snapshot(&camera)));
}
