//! Somebody who types a page's examples, with a running camera and the files that they name.

use std::{fs, path::PathBuf, process::Command};

use serde_json::json;
use tempfile::TempDir;

use crate::{
    calibrate::chart,
    support::{Camera, PASSWORD, wait_until},
};

const WIDTH: usize = 1920;
const HEIGHT: usize = 1080;
/// What the sensor's red, green and blue make of white.
const DAYLIGHT: [f32; 3] = [0.55, 1.0, 0.7];
const LAMPLIGHT: [f32; 3] = [0.9, 1.0, 0.4];

type Contents = fn() -> Vec<u8>;

const FILES: [(&str, Contents); 4] = [
    // Three frames of words are also four packed ones.
    ("frames.raw", || photograph(DAYLIGHT, large_chart).repeat(3)),
    ("daylight.raw", || photograph(DAYLIGHT, large_chart)),
    ("lamp.raw", || photograph(LAMPLIGHT, large_chart)),
    ("white.raw", || photograph(DAYLIGHT, |_, _| [0.7; 3])),
];

pub(super) struct Reader {
    home: TempDir,
    camera: Option<Camera>,
}

impl Reader {
    pub(super) fn with_what_is_needed_for(script: &str) -> Self {
        let home = TempDir::new().unwrap();
        for (name, contents) in FILES.iter().filter(|(name, _)| script.contains(name)) {
            fs::write(home.path().join(name), contents()).unwrap();
        }
        let needs_camera = script.contains("CAMERA") || script.contains("127.0.0.1");
        let camera = needs_camera.then(|| Camera::small().start());
        if let Some(camera) = camera.as_ref().filter(|_| script.contains("recordings/export")) {
            camera.set(json!({"recording": {"mode": "continuous", "segment_s": 2}}));
            wait_until("a recording", || camera.get("/api/v1/recordings").json()[1].is_object());
        }
        Self { home, camera }
    }

    pub(super) fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    /// The error is the transcript.
    pub(super) fn follow(&self, script: &str) -> Result<(), String> {
        let mut shell = Command::new("timeout");
        let mut script = script
            .replace(":PASSWORD@", &format!(":{PASSWORD}@"))
            .replace("-u admin ", &format!("-u admin:{PASSWORD} "));
        if let Some(camera) = &self.camera {
            for (scheme, port) in [("http", 8080), ("rtsp", 8554)] {
                for host in ["127.0.0.1", "CAMERA"] {
                    script = script
                        .replace(&format!("{host}:{port}"), &camera.address(scheme).to_string());
                }
            }
            shell.env("CAMERA", format!("http://{}", camera.address("http")));
        }
        let script = format!("{}\nset -x\n{script}", include_str!("terminal.sh"));
        let output = shell
            .args(["300", "bash", "-euo", "pipefail", "-c", &script])
            .current_dir(&self.home)
            .env("TAPETUM", env!("CARGO_BIN_EXE_tapetum"))
            .env("PASSWORD", PASSWORD)
            .env("XDG_STATE_HOME", self.home.path())
            .env_remove("TAPETUM_CONFIG")
            .output()
            .unwrap();
        let said = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        if output.status.success() { Ok(()) } else { Err(format!("{}\n{said}", output.status)) }
    }
}

/// With its patches where the manual's example has them.
fn large_chart(x: usize, y: usize) -> [f32; 3] {
    chart((x * 300 / 706).saturating_sub(156), (y * 180 / 420).saturating_sub(120))
}

/// As `1920x1080:grbg12`, with black at 168.
fn photograph(light: [f32; 3], scene: fn(usize, usize) -> [f32; 3]) -> Vec<u8> {
    let code = |at: usize| {
        let (x, y) = (at % WIDTH, at / WIDTH);
        let channel = [1, 0, 2, 1][y % 2 * 2 + x % 2];
        168 + (3000.0 * scene(x, y)[channel] * light[channel]) as u16
    };
    (0..WIDTH * HEIGHT).map(code).flat_map(u16::to_le_bytes).collect()
}
