//! Scene files, and the built-in scene.

use std::fs;

use super::*;

fn open(bytes: &[u8]) -> Result<Scene, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    fs::write(&file, bytes).unwrap();
    Scene::open(&file).map_err(|error| error.to_string())
}

#[test]
fn a_picture_covers_the_array_and_is_cropped_at_the_centre() {
    let stripes = image::GrayImage::from_fn(100, 400, |_, y| {
        [if (160..240).contains(&y) { 100 } else { 255 }].into()
    });
    let mut png = std::io::Cursor::new(Vec::new());
    stripes.write_to(&mut png, image::ImageFormat::Png).unwrap();
    let mut bench = Bench::ar0230(open(png.get_ref()).unwrap(), &[]);
    bench.step(1);
    for y in [0, 540, 1078] {
        assert_near((bench.green(y).0 - 168.0) / 3927.0, 0.18, 0.02);
    }
}

#[test]
fn video_plays_at_its_own_rate_and_loops() {
    let frame = |luma: u8| [b"FRAME\n".as_slice(), &[luma; 32 * 18], &[128; 2 * 16 * 9]].concat();
    let file = [
        b"YUV4MPEG2 W32 H18 F10:1 C420jpeg\n".to_vec(),
        frame(100),
        frame(140),
        b"FRAME\ncut".to_vec(),
    ];
    let mut bench = Bench::ar0230(open(&file.concat()).unwrap(), &[]);
    let [first, second, again] = [2, 3, 3].map(|frames| bench.step(frames).signal());
    assert_near(second / first, 2.3, 0.05);
    assert_near(again, first, 0.01);
}

#[test]
fn unusable_files_are_refused_with_the_cause() {
    for (bytes, cause) in [
        (b"".as_slice(), "give an OpenEXR"),
        (b"\x89PNG\r\n\x1a\n", "give an OpenEXR"),
        (b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n-Y 90000 +X 90000\n", "limit"),
        (b"YUV4MPEG2 W99999 H18 F10:1\n", "8192"),
        (b"YUV4MPEG2 W32 H18 F0:0\n", "frame rate"),
        (b"YUV4MPEG2 W32 H18 F10:1 C420p10\n", "420p10"),
        (b"YUV4MPEG2 W32 H18 F10:1\nFRAME\n", "no whole frame"),
    ] {
        let message = open(bytes).err().unwrap();
        assert!(message.contains(cause), "{message}");
    }
}

#[test]
fn undefined_and_black_scenes_give_a_dark_frame() {
    for light in [f32::NAN, -1.0, 0.0] {
        assert!(Bench::ar0230(Scene::uniform([light; 3]), &[]).step(1).signal().abs() < 1.0);
    }
}

#[test]
fn the_built_in_scene_is_wide_in_range_and_always_has_something_moving() {
    let mut bench = Bench::ar0230(Scene::built_in(), &[]);
    let codes =
        |bench: &mut Bench| (0..1080).step_by(8).flat_map(|y| bench.row(y)).collect::<Vec<_>>();
    let (before, after) = (codes(bench.step(1)), codes(bench.step(10)));
    let share = |count: usize| count as f32 / before.len() as f32;
    assert!(share(before.iter().filter(|code| **code == 4095).count()) > 0.01);
    assert!(share(before.iter().filter(|code| **code < 168 + 100).count()) > 0.02);
    assert!(
        share(before.iter().zip(&after).filter(|(a, b)| a.abs_diff(**b) > 300).count()) > 0.002
    );
}
