//! Picture settings, overlay, privacy and raw snapshots, seen from outside.

use std::{fs, ops::Range, process::Command};

use image::{Rgb, RgbImage};
use serde_json::{Value, json};

use crate::support::{Camera, succeeds, wait_for, wait_until};

const RED: Rgb<u8> = Rgb([200, 30, 30]);
const GREY: Rgb<u8> = Rgb([150, 150, 150]);

/// A grey wall with a red secret above and left of its middle, seen through a 640x360 window.
/// The secret is from 0.2 to 0.4 of the picture each way.
fn camera(mut settings: Value) -> Camera {
    let builder = Camera::small();
    let scene = builder.path("scene.png");
    let in_secret = |x, y| (386..450).contains(&x) && (218..254).contains(&y);
    let colour = |x, y| if in_secret(x, y) { RED } else { GREY };
    RgbImage::from_fn(964, 544, colour).save(&scene).unwrap();
    settings["overlay"] = json!({"enabled": false});
    builder.args(["--scene".as_ref(), scene.as_os_str()]).settings(settings).start()
}

fn secret_mask() -> Value {
    json!({"masks": [{"points": [[0.18, 0.18], [0.42, 0.18], [0.42, 0.42], [0.18, 0.42]]}]})
}

fn snapshot(camera: &Camera) -> RgbImage {
    image::load_from_memory(&camera.get("/api/v1/snapshot.jpg").ok().body).unwrap().into_rgb8()
}

/// Developed by LibRaw, with the file's own white balance, matrix and orientation.
fn raw_snapshot(camera: &Camera) -> RgbImage {
    let (dng, ppm) = (camera.path("snapshot.dng"), camera.path("snapshot.ppm"));
    fs::write(&dng, camera.get("/api/v1/snapshot.dng").ok().body).unwrap();
    succeeds(Command::new("dcraw_emu").args(["-w", "-g", "2.4", "12.92", "-Z"]).args([&ppm, &dng]));
    let file = fs::read(ppm).unwrap();
    let mut fields = file.splitn(5, u8::is_ascii_whitespace).skip(1);
    let mut side = || str::from_utf8(fields.next().unwrap()).unwrap().parse().unwrap();
    RgbImage::from_raw(side(), side(), fields.nth(1).unwrap().to_vec()).unwrap()
}

fn is_red(pixel: &Rgb<u8>) -> bool {
    pixel[0] > 60 && pixel[0] / 2 > pixel[1].max(pixel[2])
}

fn is_black(pixel: &Rgb<u8>) -> bool {
    pixel.0.iter().all(|&level| level < 14)
}

fn share(picture: &RgbImage, matches: fn(&Rgb<u8>) -> bool) -> f32 {
    picture.pixels().filter(|pixel| matches(pixel)).count() as f32 / picture.pixels().len() as f32
}

fn at(picture: &RgbImage, [x, y]: [f32; 2]) -> &Rgb<u8> {
    &picture[((x * picture.width() as f32) as u32, (y * picture.height() as f32) as u32)]
}

fn wait_for_picture(camera: &Camera, what: &str, holds: impl Fn(&RgbImage) -> bool) -> RgbImage {
    wait_for(what, || Some(snapshot(camera)).filter(&holds))
}

#[test]
fn picture_settings_apply_live() {
    let camera = camera(json!({}));
    let before = wait_for_picture(&camera, "the secret", |picture| is_red(at(picture, [0.3, 0.3])));
    camera.set(json!({"picture": {"rotation_deg": 90}}));
    let turned =
        wait_for_picture(&camera, "the turn", |picture| picture.dimensions() == (360, 640));
    assert!(is_red(at(&turned, [0.7, 0.3])));
    camera.set(json!({"picture": {"rotation_deg": 0, "saturation": -1, "brightness": 1}}));
    wait_for_picture(&camera, "a bright grey picture", |picture| {
        share(picture, is_red) == 0.0
            && at(picture, [0.8, 0.8])[1] > at(&before, [0.8, 0.8])[1] + 30
    });
    let refusal = camera.patch("/api/v1/settings", json!({"picture": {"rotation_deg": 45}}));
    assert_eq!(refusal.problem(422)["limit"], "must be one of 0, 90, 180, 270");
}

#[test]
fn libraw_gives_a_raw_snapshot_the_cameras_colours() {
    let camera = camera(json!({"picture": {"tone_mapping": 0}}));
    for (mode, rotation_deg, secret) in [("hdr", 0, [0.3, 0.3]), ("linear", 90, [0.7, 0.3])] {
        camera.set(json!({"sensor": {"mode": mode}, "picture": {"rotation_deg": rotation_deg}}));
        // LibRaw chooses its own brightness, so colours are compared as shares of their sum.
        let hue = |pixel: &Rgb<u8>| {
            pixel.0.map(|level| f32::from(level) / pixel.0.map(f32::from).iter().sum::<f32>())
        };
        wait_until("the two snapshots to agree", || {
            let (ours, theirs) = (snapshot(&camera), raw_snapshot(&camera));
            let agree = |place| {
                hue(at(&ours, place))
                    .iter()
                    .zip(hue(at(&theirs, place)))
                    .all(|(a, b)| (a - b).abs() < 0.04)
            };
            is_red(at(&theirs, secret)) && agree(secret) && agree([0.8, 0.8])
        });
    }
}

#[test]
fn a_mask_hides_the_same_thing_however_the_view_changes() {
    let camera = camera(json!({"privacy": secret_mask()}));
    let window =
        |x: u32, width: u32| json!({"window": {"x": x, "y": 364, "width": width, "height": 360}});
    for (change, centre, area) in [
        (json!({}), Some([0.3, 0.3]), 0.05..0.07),
        (json!({"sensor": {"mirror": true}}), Some([0.7, 0.3]), 0.05..0.07),
        (
            json!({"sensor": {"flip": true}, "picture": {"rotation_deg": 90}}),
            Some([0.3, 0.7]),
            0.05..0.07,
        ),
        (
            json!({"sensor": {"mirror": false, "flip": false}, "picture": {"rotation_deg": 0}}),
            Some([0.3, 0.3]),
            0.05..0.07,
        ),
        (json!({"sensor": window(740, 320)}), Some([0.3, 0.3]), 0.1..0.13),
        (json!({"sensor": window(1200, 320)}), None, 0.0..0.001),
        (json!({"sensor": window(644, 640)}), Some([0.3, 0.3]), 0.05..0.07),
    ] {
        camera.set(change.clone());
        let area: Range<f32> = area;
        let is_settled = |picture: &RgbImage| {
            assert_eq!(share(picture, is_red), 0.0, "the secret shows after {change}");
            area.contains(&share(picture, is_black))
                && centre.is_none_or(|centre| is_black(at(picture, centre)))
        };
        wait_for_picture(&camera, &format!("the mask after {change}"), is_settled);
        let raw = raw_snapshot(&camera);
        assert!(
            share(&raw, is_red) < 0.003 && centre.is_none_or(|centre| is_black(at(&raw, centre)))
        );
    }
    let corner = &camera.settings()["privacy"]["masks"][0]["points"][0];
    assert!((0..2).all(|axis| (corner[axis].as_f64().unwrap() - 0.18).abs() < 1e-4), "{corner}");

    camera.set(json!({"privacy": {"masks": []}}));
    wait_for_picture(&camera, "the secret", |picture| share(picture, is_red) > 0.03);
}

#[test]
fn the_privacy_switch_blanks_everything_and_keeps_the_stream_alive() {
    let camera = camera(json!({}));
    camera.set(json!({"privacy": {"blank": true}}));
    wait_for_picture(&camera, "a blank picture", |picture| share(picture, is_black) == 1.0);
    assert_eq!(share(&raw_snapshot(&camera), is_black), 1.0);
    let frames = camera.path("frames.grey");
    let input = ["-v", "error", "-rtsp_transport", "tcp", "-i", &camera.url("rtsp", "/main")];
    succeeds(
        Command::new("ffmpeg")
            .args(input)
            .args("-frames:v 5 -pix_fmt gray -f rawvideo".split(' '))
            .arg(&frames),
    );
    let frames = fs::read(frames).unwrap();
    assert!(frames.len() == 5 * 640 * 360 && frames.iter().all(|&level| level < 4));
    let viewer = camera.add_user("guest", "viewer");
    let told = || viewer.get("/api/v1/status").json()["exposure"].clone();
    assert!(told().is_null() && camera.status()["exposure"].is_object());
    camera.set(json!({"privacy": {"blank": false}}));
    assert!(told().is_object());
    wait_for_picture(&camera, "the secret", |picture| share(picture, is_red) > 0.03);
}

#[test]
fn bad_polygons_and_zones_are_refused() {
    let camera = camera(json!({}));
    let mask = |points: Value| json!({"privacy": {"masks": [{"points": points}]}});
    for (patch, field) in [
        (mask(json!([[0, 0], [1, 1]])), "privacy.masks[0].points"),
        (mask(json!([[0, 0], [1, 1], [50, 0]])), "privacy.masks[0].points[2][0]"),
        (json!({"overlay": {"time_zone": "../../etc/passwd"}}), "overlay.time_zone"),
        (json!({"overlay": {"text": "two\nlines"}}), "overlay.text"),
    ] {
        assert_eq!(camera.patch("/api/v1/settings", patch).problem(422)["field"], field);
    }
}

#[test]
fn the_overlay_goes_where_it_is_put_and_no_signal_is_shown() {
    let camera = camera(json!({"privacy": {"blank": true}}));
    let lit = |picture: &RgbImage, xs: Range<u32>, ys: Range<u32>| {
        let within =
            picture.enumerate_pixels().filter(|(x, y, _)| xs.contains(x) && ys.contains(y));
        within.filter(|(.., pixel)| pixel[1] > 180).count()
    };
    camera.set(json!({"overlay": {"enabled": true, "text": "Πύλη Ворота", "x": 1, "y": 1}}));
    let picture =
        wait_for_picture(&camera, "the overlay", |picture| lit(picture, 480..640, 300..360) > 300);
    assert_eq!(lit(&picture, 0..640, 0..300), 0);
    camera.patch("/api/v1/emulator", json!({"fault": "unplug"})).ok();
    wait_for_picture(&camera, "no signal", |picture| lit(picture, 200..440, 150..210) > 500);
}

#[test]
fn motion_and_tamper_reach_status_and_events() {
    let camera = Camera::builder()
        .settings(json!({
            "sensor": {"subsampling": "skip", "fps": 10},
            "motion": {"min_size_percent": 0.02, "zones": [{"name": "All", "points": [[0, 0], [1, 0], [1, 1], [0, 1]]}]},
            "tamper": {"delay_s": 1},
        }))
        .start();
    let latest = |kind: &str| {
        let history = camera.get(&format!("/api/v1/events/history?kind={kind}")).ok().json();
        history.as_array().unwrap().last().cloned().unwrap_or_default()
    };
    wait_until("activity in the built-in scene", || {
        let motion = &camera.status()["detection"]["motion"];
        motion["zones"] == json!([true]) && motion["cells"] != json!([])
    });
    assert_eq!(latest("motion")["detail"], "All");
    wait_until("the view to be learnt", || {
        camera.status()["frame"]["sequence"].as_u64() > Some(50)
    });
    camera.patch("/api/v1/emulator", json!({"fault": "covered"})).ok();
    wait_until("the alarm", || latest("tamper_covered")["active"] == true);
    assert_eq!(camera.status()["detection"]["tamper"], "covered");
    camera.patch("/api/v1/emulator", json!({"fault": "none"})).ok();
    wait_until("the alarm to end", || latest("tamper_covered")["active"] == false);
}
