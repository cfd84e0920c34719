//! `tapetum develop`, as a user runs it, and real sensors' frames.

use std::{fs, path::Path, process::Command};

use image::RgbImage;
use tempfile::TempDir;

use crate::support::{Camera, fails, succeeds, tapetum, test_data};

const FORMAT: &str = "96x64:grbg12";

fn develop(input: &Path, output: &Path, format: &str, options: &str) -> Command {
    let mut command = tapetum();
    command.arg("develop").args([input, output]).args(["--raw-format", format]);
    command.args(options.split_whitespace());
    command
}

/// Grey under daylight, with a red square that moves from frame to frame.
fn frames(count: usize) -> Vec<u8> {
    let code = |at: usize| {
        let (frame, y, x) = (at / (96 * 64), at / 96 % 64, at % 96);
        let in_square = (16 * frame..16 * frame + 16).contains(&x) && (16..32).contains(&y);
        let [r, g, b] = if in_square { [900, 300, 150] } else { [450, 720, 450] };
        168 + [g, r, b, g][y % 2 * 2 + x % 2]
    };
    (0..96 * 64 * count).map(code).flat_map(u16::to_le_bytes).collect()
}

fn mean_colour(picture: &RgbImage, [x, y]: [u32; 2], reach: u32) -> [f32; 3] {
    let pixels = (x - reach..x + reach).flat_map(|x| (y - reach..y + reach).map(move |y| (x, y)));
    let sum =
        |channel: usize| pixels.clone().map(|at| f32::from(picture[at][channel])).sum::<f32>();
    [0, 1, 2].map(|channel| sum(channel) / (4 * reach * reach) as f32)
}

fn is_neutral([red, green, blue]: [f32; 3], tolerance: f32) -> bool {
    (red - green).abs().max((blue - green).abs()) < tolerance
}

#[test]
fn a_pictures_name_never_holds_another_format() {
    let folder = TempDir::new().unwrap();
    let [input, jpeg, tiff] = ["in.raw", "out.JPG", "out.tif"].map(|name| folder.path().join(name));
    fs::write(&input, frames(1)).unwrap();
    succeeds(&mut develop(&input, &jpeg, FORMAT, "--black-level 168"));
    assert!(fs::read(&jpeg).unwrap().starts_with(b"\xff\xd8"));
    assert!(is_neutral(mean_colour(&image::open(&jpeg).unwrap().into_rgb8(), [70, 48], 4), 12.0));
    assert!(
        fails(&mut develop(&input, &tiff, FORMAT, "")).contains("name a .png") && !tiff.exists()
    );
}

#[test]
fn a_png_gets_the_last_frame_and_other_names_every_frame() {
    let folder = TempDir::new().unwrap();
    let [input, png, video] = ["in.raw", "out.PNG", "out.yuv"].map(|name| folder.path().join(name));
    fs::write(&input, frames(3)).unwrap();
    for stages in ["demosaic", "basic", "full"] {
        let options = format!("--black-level 168 --stages {stages}");
        succeeds(&mut develop(&input, &png, FORMAT, &options));
        let picture = image::open(&png).unwrap().into_rgb8();
        let (square, ground) =
            (mean_colour(&picture, [40, 24], 4), mean_colour(&picture, [8, 24], 4));
        assert!(square[0] > 1.5 * square[1], "{stages}: {square:?}");
        match stages {
            "demosaic" => assert_eq!(ground, [38.0, 55.0, 38.0]),
            _ => assert!(
                is_neutral(ground, 8.0) && (105.0..135.0).contains(&ground[1]),
                "{ground:?}"
            ),
        }

        let [one, three] = [1, 3].map(|threads| {
            succeeds(&mut develop(
                &input,
                &video,
                FORMAT,
                &format!("{options} --threads {threads}"),
            ));
            fs::read(&video).unwrap()
        });
        assert!(one == three && one.len() == 3 * 96 * 64 * 3 / 2);
        for (index, frame) in one.chunks(96 * 64 * 3 / 2).enumerate() {
            let redness = frame[96 * 64 * 5 / 4 + 12 * 48 + 8 * index + 4];
            assert!(redness > 140, "{stages}: frame {index} has V {redness}");
        }
    }
}

#[test]
fn bad_input_is_named_and_nothing_is_overwritten() {
    let folder = TempDir::new().unwrap();
    let [input, output, absent] =
        ["in.raw", "out.yuv", "no/such"].map(|name| folder.path().join(name));
    fs::write(&input, frames(1)).unwrap();
    fs::write(&output, "precious").unwrap();
    for (mut command, cause) in [
        (develop(&absent, &output, FORMAT, ""), "check the path"),
        (develop(&input, &output, "96x62:grbg12", ""), "not a whole number of 96x62:grbg12 frames"),
        (develop(&input, &output, "96x64", ""), "as in 1920x1080:grbg12"),
        (develop(&input, &output, FORMAT, "--black-level 5000"), "black level 5000 is not usable"),
        (develop(&input, &output, FORMAT, "--threads 0"), "1..=64"),
        (develop(&input, &output, FORMAT, "--tuning /no/such.toml"), "/no/such.toml"),
        (develop(&input, &input, FORMAT, ""), "is the input"),
        (develop(&input, &absent, FORMAT, ""), "cannot write"),
        (develop(&input, Path::new("/dev/full"), FORMAT, ""), "No space left"),
    ] {
        let message = fails(&mut command);
        assert!(message.contains(cause), "{message}");
    }
    assert_eq!(
        (fs::read(&input).unwrap(), fs::read(&output).unwrap()),
        (frames(1), "precious".into())
    );
}

#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn a_real_sensors_chart_has_the_right_colours() {
    let folder = TempDir::new().unwrap();
    let (input, png) = (
        test_data("raw/ColorCheckerRAW_1920x1080_12bit_BGGR.raw"),
        folder.path().join("chart.png"),
    );
    succeeds(&mut develop(&input, &png, "1920x1080:bggr12", ""));
    let picture = image::open(&png).unwrap().into_rgb8();
    let patch =
        |column: u32, row: u32| mean_colour(&picture, [582 + 140 * column, 445 + 140 * row], 20);
    for (column, strongest) in [(0, 2), (1, 1), (2, 0)] {
        let colour = patch(column, 2);
        assert!(
            (0..3).all(|c| c == strongest || colour[strongest] > 1.2 * colour[c]),
            "{colour:?}"
        );
    }
    let greys = [1, 2, 3, 4].map(|column| patch(column, 3));
    assert!(greys.iter().all(|&grey| is_neutral(grey, 20.0)), "{greys:?}");
    assert!(greys.is_sorted_by(|a, b| a[1] > b[1] + 15.0), "{greys:?}");
}

/// A bathroom under a warm lamp: a green and white curtain, a bottle with a blue pump, and
/// a yellow squeegee against white walls.
#[test]
#[ignore = "needs TAPETUM_TEST_DATA"]
fn a_real_ar013x_frame_streams_from_a_file() {
    let file = test_data("raw/Bathroom_1280x960_8bit_RGGB.raw");
    let camera = Camera::builder()
        .args(["--source", &format!("file:{}", file.display())])
        .args(["--raw-format", "1280x960:rggb8", "--black-level", "10"])
        .settings(serde_json::json!({"sensor": {"fps": 10}}))
        .start();
    let (url, png) = (camera.url("rtsp", "/main"), camera.path("decoded.png"));
    let mut ffmpeg = Command::new("timeout");
    ffmpeg.args("120 ffmpeg -nostdin -v error -xerror -rtsp_transport tcp -i".split(' ')).arg(url);
    succeeds(ffmpeg.args(["-vf", "select=gte(n\\,15)", "-frames:v", "1"]).arg(&png));
    let picture = image::open(&png).unwrap().into_rgb8();
    assert_eq!(picture.dimensions(), (1280, 960));

    let [pump, curtain, squeegee, wall, basin, rail, doorway] =
        [[692, 238], [290, 156], [862, 250], [1100, 300], [700, 850], [490, 565], [1266, 500]]
            .map(|place| mean_colour(&picture, place, 6));
    assert!(pump[2] > pump[0] + 15.0, "{pump:?}");
    assert!(curtain[1] > curtain[0].max(curtain[2]) + 4.0, "{curtain:?}");
    assert!(squeegee[0].min(squeegee[1]) > squeegee[2] + 10.0, "{squeegee:?}");
    assert!(is_neutral(wall, 8.0) && is_neutral(basin, 10.0), "{wall:?} {basin:?}");
    assert!((100.0..135.0).contains(&wall[1]), "{wall:?}");
    assert!(rail[1] > 205.0 && doorway[1] < 65.0, "{rail:?} {doorway:?}");

    let detail = |[left, top]: [u32; 2]| {
        let pixels = (left..left + 100).flat_map(|x| (top..top + 100).map(move |y| (x, y)));
        let step = |(x, y)| f32::from(picture[(x, y)][1].abs_diff(picture[(x + 1, y)][1]));
        pixels.map(step).sum::<f32>() / 10_000.0
    };
    let (leaves, plain) = (detail([440, 250]), detail([600, 800]));
    assert!(leaves > 1.8 && plain < 1.0, "the leaves have {leaves}, and the basin {plain}");
}
