//! Debian's kernel in QEMU, with the unmodified binary inside.

use std::{
    io::{BufRead, BufReader, Write},
    net::TcpListener,
    path::{Path, PathBuf},
    process::{Child, Command, Stdio},
    sync::mpsc::{self, Receiver},
    time::{Duration, Instant},
};

use serde_json::{Value, json};
use tempfile::TempDir;

use crate::support::{Camera, Client, PASSWORD, repository, succeeds};

/// An emulated processor on a loaded machine is slow indeed.
const PATIENCE: Duration = Duration::from_secs(240);
const BINARY: &str = env!("CARGO_BIN_EXE_tapetum");

pub(crate) struct Rig {
    machine: Child,
    console: Receiver<String>,
    /// The guest can read what is put here before it first looks.
    directory: TempDir,
    binary: PathBuf,
    rtsp_port: u16,
    /// Leads to port 3240 in the guest.
    pub(super) usb_port: u16,
    pub(crate) api: Client,
}

impl Rig {
    pub(crate) fn boot() -> Self {
        Self::boot_from("tests/kernel", BINARY.into())
    }

    /// Runs the folder's `setup.sh` and `boot.sh`. `binary` is the camera for that machine.
    pub(crate) fn boot_from(folder: &str, binary: PathBuf) -> Self {
        succeeds(&mut Command::new(repository(&format!("{folder}/setup.sh"))));
        let directory = TempDir::new().unwrap();
        let listeners = [(); 3].map(|()| TcpListener::bind("127.0.0.1:0").unwrap());
        let [http_port, rtsp_port, usb_port] =
            listeners.map(|listener| listener.local_addr().unwrap().port());
        let mut machine = Command::new(repository(&format!("{folder}/boot.sh")))
            .arg(directory.path().join("kernel.log"))
            .args([http_port, rtsp_port, usb_port].map(|port| port.to_string()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .spawn()
            .unwrap();
        let (lines, console) = mpsc::channel();
        let output = BufReader::new(machine.stdout.take().unwrap());
        std::thread::spawn(move || {
            output.lines().map_while(Result::ok).try_for_each(|line| lines.send(line))
        });
        let (provisioned, token) = provision();
        let api = Client::new(format!("http://127.0.0.1:{http_port}"))
            .with_header("authorization", &format!("Bearer {token}"));
        let mut rig = Self { machine, console, directory, binary, rtsp_port, usb_port, api };
        rig.answer().expect("the guest boots");
        rig.run(&format!("cp -a '{}' state", provisioned.path("state").display()));
        rig
    }

    /// A file beside the kernel's log.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    fn answer(&mut self) -> Option<(bool, String)> {
        let mut output = String::new();
        loop {
            let line = self.console.recv_timeout(PATIENCE).ok()?;
            match line.strip_prefix("rig-status ") {
                Some(status) => return Some((status == "0", output.trim().to_owned())),
                None => output += &(line + "\n"),
            }
        }
    }

    /// Runs one line of shell in the guest, and says whether it succeeded.
    pub(crate) fn attempt(&mut self, line: &str) -> Option<(bool, String)> {
        writeln!(self.machine.stdin.as_mut()?, "{line}").ok()?;
        self.answer()
    }

    #[track_caller]
    pub(crate) fn run(&mut self, line: &str) -> String {
        let (succeeded, output) = self.attempt(line).expect("the guest answers");
        assert!(succeeded, "{line}\n{output}");
        output
    }

    /// Puts the emulator behind `/dev/i2c-9`, and its frames through vivid's loop into
    /// `/dev/video0`, whose rows are padded from 1280 bytes to 1536. Most of its 60 frames a
    /// second are dropped, which also keeps the emulated processor from drowning.
    pub(crate) fn attach_sensor(&mut self, multi_planar: bool) {
        let sensor = Path::new(BINARY).with_file_name("examples/rig-sensor");
        assert!(sensor.exists(), "build it first, with `cargo build --example rig-sensor`");
        let scene = self.path("scene.png");
        write_scene(&scene);
        let (planes, format) =
            (1 + u8::from(multi_planar), "width=640,height=480,pixelformat=BA12,field=none");
        for line in [
            "modprobe i2c-dev && insmod $RIG/modules/rig_board.ko && mkfifo orders".to_owned(),
            format!(
                "modprobe vivid n_devs=1 node_types=0x101 multiplanar={planes} num_inputs=1 input_types=3 \
                 num_outputs=1 output_types=1 ccs_cap_mode=0 ccs_out_mode=0 vid_cap_nr=0 vid_out_nr=1"
            ),
            "v4l2-ctl -d1 --set-dv-bt-timings index=0 && v4l2-ctl -d0 --set-dv-bt-timings index=0"
                .to_owned(),
            format!("v4l2-ctl -d1 -x {format} && v4l2-ctl -d0 -v {format},bytesperline=1536"),
            "v4l2-ctl -d0 -c loop_video=1 -c osd_text_mode=2 -c percentage_of_dropped_buffers=88"
                .to_owned(),
            format!(
                "/usr/bin/nice -n 7 '{}' '{}' <> orders | v4l2-ctl -d1 --stream-out-mmap=2 --stream-from=- > /dev/null 2>&1 &",
                sensor.display(),
                scene.display()
            ),
        ] {
            self.run(&line);
        }
        assert_eq!(self.register(0x3000), 0x0056);
    }

    /// Gives the emulator a light level in stops, or a fault.
    pub(crate) fn order(&mut self, order: &str) {
        self.run(&format!("echo {order} > orders"));
    }

    /// Reads the chip with a tool that is not ours.
    pub(crate) fn register(&mut self, address: u16) -> u16 {
        let [high, low] = address.to_be_bytes();
        let bytes = self.run(&format!("i2ctransfer -f -y 9 w2@0x10 {high} {low} r2"));
        u16::from_str_radix(&bytes.replace("0x", "").replace(' ', ""), 16).unwrap()
    }

    fn write_config(&mut self, source: &str) {
        let text = format!("[encoder]\nelement = \"openh264\"\n[source]\n{source}\n");
        self.run(&format!("printf '{}' > tapetum.toml", text.replace('\n', "\\n")));
    }

    /// Starts the camera with these lines under `[source]`, and default settings.
    pub(crate) fn serve(&mut self, source: &str) {
        self.write_config(source);
        self.run("rm -f log state/settings.json*");
        self.run(&format!(
            "'{}' serve --config tapetum.toml --state-dir state \
             --http 10.0.2.15:8080 --rtsp 10.0.2.15:8554 > log 2>&1 & camera=$!",
            self.binary.display()
        ));
        self.run("until grep -qs 'is running' log || ! kill -0 $camera; do sleep 0.2; done; kill -0 $camera");
        // On a loaded host the frames alone would use up the guest, and starve the API.
        self.run("renice -n 7 -p $(grep -lx camera /proc/$camera/task/*/comm | cut -d/ -f5)");
    }

    pub(crate) fn stop(&mut self) {
        // The camera allows its threads only so long to end, so they get their priority back.
        self.attempt("renice -n -7 -p $(grep -lx camera /proc/$camera/task/*/comm | cut -d/ -f5)");
        self.run("kill -TERM $camera && wait $camera && ! grep 'panicked at' log");
    }

    pub(crate) fn doctor(&mut self, source: &str) -> String {
        self.write_config(source);
        self.attempt(&format!("'{}' doctor --quick --config tapetum.toml", self.binary.display()))
            .expect("doctor ends")
            .1
    }

    pub(crate) fn set(&self, patch: Value) {
        self.api.patch("/api/v1/settings", patch).ok();
    }

    #[track_caller]
    pub(crate) fn wait(&mut self, what: &str, mut holds: impl FnMut(&mut Self) -> bool) {
        let start = Instant::now();
        while !holds(self) {
            assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}: {}", self.status());
            std::thread::sleep(Duration::from_millis(300));
        }
    }

    pub(crate) fn status(&self) -> Value {
        self.api.get("/api/v1/status").ok().json()
    }

    #[track_caller]
    pub(crate) fn wait_for_frames(&mut self) {
        self.wait("frames", |rig| {
            let status = rig.status();
            status["source"]["state"] == json!("streaming") && status["healthy"] == json!(true)
        });
    }

    /// A restart can be over before status is asked, so the log is what counts.
    #[track_caller]
    pub(crate) fn wait_for_log(&mut self, text: &str) {
        self.wait(text, |rig| rig.run("cat log").contains(text));
    }

    /// One picture as FFmpeg decodes it from RTSP, reduced to 8 by 2 colours. `None` if the
    /// server, short of processor time, had no picture ready.
    pub(crate) fn picture(&self) -> Option<Vec<[u8; 3]>> {
        let url = format!("rtsp://admin:{PASSWORD}@127.0.0.1:{}/main", self.rtsp_port);
        let input =
            "-v error -xerror -rtsp_transport tcp -probesize 32 -fpsprobesize 0 -threads 1 -i";
        let output =
            "-frames:v 1 -vf scale=8:2:flags=area+full_chroma_int -pix_fmt rgb24 -f rawvideo -";
        let mut ffmpeg = Command::new("ffmpeg");
        let decoded =
            ffmpeg.args(input.split(' ')).arg(url).args(output.split(' ')).output().unwrap();
        let complaints = String::from_utf8_lossy(&decoded.stderr);
        assert!(decoded.status.success() || complaints.contains("503"), "{complaints}");
        decoded.status.success().then(|| decoded.stdout.as_chunks().0.to_vec())
    }
}

/// Warm on the left and cold on the right, and brighter towards the bottom.
pub(crate) fn write_scene(path: &Path) {
    let colour =
        |x: u32, y: u32| [190 - x * 2, 100, 60 + x * 2].map(|level| (level * (y + 12) / 48) as u8);
    image::RgbImage::from_fn(64, 36, |x, y| image::Rgb(colour(x, y))).save(path).unwrap();
}

/// A stopped camera whose state has an account and a token, since hashing a password on the
/// emulated processor would take longer than the rest of a test.
fn provision() -> (Camera, String) {
    let mut camera = Camera::builder().args(["--source", "v4l2:/dev/no-such-video"]).launch();
    let reply = camera.post("/api/v1/tokens", json!({"name": "rig", "role": "admin"})).ok().json();
    camera.terminate();
    (camera, reply["token"].as_str().unwrap().to_owned())
}

impl Drop for Rig {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let kernel = std::fs::read_to_string(self.path("kernel.log"));
            let camera = self.attempt("tail -n 40 log").unwrap_or_default().1;
            eprintln!("--- kernel ---\n{}--- camera ---\n{camera}", kernel.unwrap_or_default());
        }
        let _ = self.machine.kill();
        let _ = self.machine.wait();
    }
}
