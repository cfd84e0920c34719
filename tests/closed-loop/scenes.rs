//! Still scenes.

use std::path::{Path, PathBuf};

use tapetum_emulator::Scene;

/// For tests marked `#[ignore = "needs TAPETUM_TEST_DATA"]`.
pub(crate) fn test_data(path: &str) -> PathBuf {
    Path::new(&std::env::var_os("TAPETUM_TEST_DATA").expect("TAPETUM_TEST_DATA is set")).join(path)
}

/// Each photograph, with its name.
pub(crate) fn photographs() -> impl Iterator<Item = (String, Scene)> {
    let mut paths: Vec<_> =
        test_data("scenes").read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    paths.sort();
    assert!(!paths.is_empty());
    paths
        .into_iter()
        .map(|path| (path.file_stem().unwrap().display().to_string(), Scene::open(&path).unwrap()))
}

pub(crate) fn grey() -> Scene {
    Scene::uniform([1.0; 3])
}

/// Panels over four stops, a third of them coloured, under a light of this colour. In the top
/// right is a window, so many times brighter.
pub(crate) fn room_under(light: [f32; 3], window: f32) -> Scene {
    const TINTS: [[f32; 3]; 4] =
        [[1.6, 0.8, 0.5], [0.6, 1.2, 0.5], [0.6, 0.9, 1.8], [1.3, 1.2, 0.3]];
    Scene::from_fn(320, 180, |x, y| {
        let panel = x / 20 * 7 + y / 20 * 5;
        let tint = if panel % 3 == 0 { TINTS[panel % 4] } else { [1.0; 3] };
        let level = ((panel % 17) as f32 / 4.0 - 2.0).exp2()
            * if x >= 240 && y < 80 { window } else { 1.0 };
        [0, 1, 2].map(|channel| level * tint[channel] * light[channel])
    })
}

pub(crate) fn room(window: f32) -> Scene {
    room_under([1.0; 3], window)
}
