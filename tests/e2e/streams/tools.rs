//! Players, each run until it has decoded some pictures, and a client that logs in by hand.

use std::{
    collections::HashSet,
    process::{Child, Command, Output},
};

use md5::{Digest, Md5};
use serde_json::json;

use super::rtsp_client::{RtspClient, parameter};
use crate::support::{Camera, PASSWORD, repository, succeeds, wait_until};

pub(super) const PICTURES: usize = 20;
pub(super) const SMALL: &str = "640x360";

/// Where programs run: here, or through a command that enters a network namespace.
#[derive(Clone, Default)]
pub(super) struct Host(pub(super) Vec<String>);

impl Host {
    /// The program is stopped if it hangs.
    pub(super) fn command(&self, program: impl AsRef<std::ffi::OsStr>) -> Command {
        let mut command = Command::new("timeout");
        command.args(["--kill-after=5", "120"]).args(&self.0).arg(program);
        for proxy in ["http_proxy", "https_proxy", "HTTP_PROXY", "HTTPS_PROXY"] {
            command.env_remove(proxy);
        }
        command
    }

    /// `input` is FFmpeg's input options, ending in `-i ADDRESS`.
    pub(super) fn ffmpeg_command(&self, input: &str, pictures: usize) -> Command {
        let mut command = self.command("ffmpeg");
        command.args("-nostdin -v warning -threads 1 -analyzeduration 1".split(' '));
        command.args(input.split(' ')).args(["-frames:v", &pictures.to_string()]);
        command.args("-fps_mode passthrough -enc_time_base -1 -f framecrc -".split(' '));
        command
    }

    #[track_caller]
    pub(super) fn ffmpeg(&self, input: &str, size: &str) {
        let report = without_complaint(&mut self.ffmpeg_command(input, PICTURES));
        assert!(report.contains(&format!("#dimensions 0: {size}\n")), "{input}: {report}");
        assert_advancing(&report);
    }

    #[track_caller]
    pub(super) fn gstreamer(&self, url: &str, properties: &str, size: &str) {
        let pipeline = format!(
            "-q rtspsrc location={url} latency=200 {properties} ! rtph264depay ! h264parse ! \
             avdec_h264 max-threads=1 output-corrupt=false ! video/x-raw,width={} ! \
             identity eos-after={} ! checksumsink sync=false",
            size.replace('x', ",height="),
            PICTURES + 1,
        );
        let mut command = self.command("gst-launch-1.0");
        command
            .args(pipeline.split_whitespace())
            .env("GST_DEBUG", "libav:2,rtph264depay:2,h264parse:2");
        let mut output = run(&mut command);
        for _ in 0..3 {
            if cancelled_its_own_pause(&output) {
                output = run(&mut command);
            }
        }
        assert_advancing(&clean_report(&command, &output));
    }

    /// live555 receives, and FFmpeg decodes what it received.
    #[track_caller]
    pub(super) fn live555(&self, url: &str, transport: &str, size: &str) {
        let player = succeeds(&mut Command::new(repository("tests/live555/build.sh")));
        let file = tempfile::NamedTempFile::new().unwrap();
        let arguments = [url, transport, &PICTURES.to_string(), file.path().to_str().unwrap()];
        without_complaint(self.command(player.trim()).args(arguments));
        self.ffmpeg(&format!("-f h264 -i {}", file.path().display()), size);
    }

    pub(super) fn probe(&self, url: &str, transport: &str) -> Command {
        let mut command = self.command(env!("CARGO_BIN_EXE_tapetum"));
        command.args(["probe", url, "--transport", transport, "--seconds", "1"]);
        command
    }

    #[track_caller]
    pub(super) fn retina(&self, url: &str, transport: &str, size: &str) {
        let report = without_complaint(&mut self.first_in_line().probe(url, transport));
        assert!(report.contains(size) && report.ends_with("The stream is healthy.\n"), "{report}");
    }

    /// Raises priority where that is allowed. A player has cores of its own in real use, and
    /// retina's UDP buffer is smaller than a keyframe, so it must not wait for other tests.
    fn first_in_line(&self) -> Self {
        let nice = ["nice", "-n", "-15"];
        let allowed = run(Command::new(nice[0]).args(&nice[1..]).arg("true")).stderr.is_empty();
        let prefix = nice.into_iter().filter(|_| allowed).map(String::from);
        Self(prefix.chain(self.0.clone()).collect())
    }
}

/// A program that is asked to stop when this is dropped.
pub(super) struct Background(Child);

impl Background {
    pub(super) fn start(command: &mut Command) -> Self {
        Self(command.spawn().expect("the program is installed; use `make test`"))
    }

    pub(super) fn pid(&self) -> u32 {
        self.0.id()
    }
}

impl Drop for Background {
    fn drop(&mut self) {
        // Unlike a kill, this signal is passed on by `timeout`.
        let _ = Command::new("sh").args(["-c", &format!("kill -TERM {}", self.pid())]).status();
        let _ = self.0.wait();
    }
}

/// On its way out, GStreamer 1.22 now and then cancels the writing of its own PAUSE, and reports
/// that as two errors. Such a run says nothing about the camera's answer.
fn cancelled_its_own_pause(output: &Output) -> bool {
    let complaints = String::from_utf8_lossy(&output.stderr);
    let lines: Vec<_> = complaints.lines().collect();
    matches!(lines[..], [_, _, first, cause, _, _, second, _]
        if first.contains("gst_rtspsrc_try_send")
            && cause == "Could not send message. (Received end-of-file)"
            && second.contains("gst_rtspsrc_pause"))
}

fn run(command: &mut Command) -> Output {
    command.output().expect("the player is installed; use `make test`")
}

#[track_caller]
pub(super) fn without_complaint(command: &mut Command) -> String {
    let output = run(command);
    clean_report(command, &output)
}

#[track_caller]
fn clean_report(command: &Command, output: &Output) -> String {
    let complaints = String::from_utf8_lossy(&output.stderr);
    assert!(
        output.status.success() && complaints.is_empty(),
        "{command:?}: {}\n{complaints}",
        output.status
    );
    String::from_utf8_lossy(&output.stdout).into_owned()
}

/// Takes a line for each picture that ends in its checksum.
#[track_caller]
pub(super) fn assert_advancing(report: &str) {
    let pictures = report.lines().filter(|line| !line.starts_with('#'));
    let checksums: Vec<_> = pictures.filter_map(|line| line.rsplit(' ').next()).collect();
    let different = checksums.iter().collect::<HashSet<_>>().len();
    assert!(checksums.len() >= PICTURES && different > PICTURES / 2, "{report}");
}

/// A camera whose picture is noise, which fills any bitrate.
pub(super) fn noisy_camera(bitrate_kbps: u32) -> Camera {
    let camera =
        Camera::builder().settings(json!({"streams": {"main": {"bitrate_kbps": bitrate_kbps}}}));
    let (file, mut random) = (camera.path("noise.raw"), fastrand::Rng::with_seed(1));
    let frames: Vec<u8> = (0..320 * 180 * 4).map(|_| random.u8(30..90)).collect();
    std::fs::write(&file, frames).unwrap();
    camera
        .args(["--source", &format!("file:{}", file.display()), "--raw-format", "320x180:grbg8"])
        .start()
}

pub(super) fn md5(parts: &[&str]) -> String {
    hex::encode(Md5::digest(parts.join(":")))
}

/// The older form of Digest, without a counter.
pub(super) fn digest(user: &str, password: &str, nonce: &str, method: &str, uri: &str) -> String {
    let response = md5(&[&md5(&[user, "Tapetum", password]), nonce, &md5(&[method, uri])]);
    format!(
        "Digest username=\"{user}\", realm=\"Tapetum\", nonce=\"{nonce}\", uri=\"{uri}\", \
         response=\"{response}\""
    )
}

/// Provokes a challenge, and gives its nonce.
pub(super) fn nonce(client: &mut RtspClient) -> String {
    let challenge = client.request("DESCRIBE", "/main", &[]);
    parameter(challenge.header("WWW-Authenticate"), "nonce").trim_matches(['"', ',']).into()
}

pub(super) fn logged_in(camera: &Camera, user: &'static str) -> RtspClient {
    let mut client = RtspClient::connect(camera.address("rtsp"));
    let nonce = nonce(&mut client);
    client.signer = Some(Box::new(move |method, uri| digest(user, PASSWORD, &nonce, method, uri)));
    client
}

/// `name` is without the `tapetum_` prefix, and with any labels.
#[track_caller]
pub(super) fn metric(camera: &Camera, name: &str) -> f64 {
    let text = camera.get("/metrics").ok().text();
    let value = text
        .lines()
        .find_map(|line| line.strip_prefix("tapetum_")?.strip_prefix(name)?.strip_prefix(' '));
    value.unwrap_or_else(|| panic!("no {name} in {text}")).parse().unwrap()
}

#[track_caller]
pub(super) fn wait_for_viewers(camera: &Camera, count: usize) {
    wait_until(&format!("{count} viewers"), || {
        camera.status()["streams"]["main"]["viewers"] == count
    });
}
