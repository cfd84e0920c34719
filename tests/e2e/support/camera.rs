//! A running `tapetum serve`, on ephemeral loopback ports with a directory of its own.

use std::{
    ffi::{OsStr, OsString},
    fs::{self, File},
    net::SocketAddr,
    ops::Deref,
    path::PathBuf,
    process::{Child, Command, ExitStatus},
};

use serde_json::{Value, json};
use tempfile::TempDir;

use super::{Client, succeeds, wait_for, wait_until};

pub(crate) const PASSWORD: &str = "test-password";

pub(crate) struct Builder {
    directory: TempDir,
    wrapper: Vec<OsString>,
    args: Vec<OsString>,
    environment: Vec<(String, String)>,
    config: String,
    settings: Option<Value>,
    /// Sensor settings that hold unless `settings` names them too.
    sensor: Option<Value>,
}

/// Dereferences to a client that is logged in as `admin`.
pub(crate) struct Camera {
    setup: Builder,
    process: Child,
    admin: Client,
}

impl Builder {
    pub(crate) fn args(mut self, args: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        self.args.extend(args.into_iter().map(|arg| arg.as_ref().to_owned()));
        self
    }

    /// Runs the binary through another command, such as `ip netns exec NAME`.
    pub(crate) fn wrapper(mut self, words: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Self {
        self.wrapper.extend(words.into_iter().map(|word| word.as_ref().to_owned()));
        self
    }

    pub(crate) fn env(mut self, name: &str, value: &str) -> Self {
        self.environment.push((name.into(), value.into()));
        self
    }

    /// The text of the configuration file.
    pub(crate) fn config(mut self, toml: &str) -> Self {
        self.config = toml.into();
        self
    }

    /// Settings that are in force from the first frame.
    pub(crate) fn settings(mut self, settings: Value) -> Self {
        self.settings = Some(settings);
        self
    }

    /// A scratch path that lives as long as the camera. `state` is its state directory.
    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.directory.path().join(name)
    }

    /// Returns once frames flow.
    pub(crate) fn start(self) -> Camera {
        let camera = self.launch();
        camera.wait_until_healthy();
        camera
    }

    /// Returns once the ports are open, whether or not frames flow.
    pub(crate) fn launch(mut self) -> Camera {
        for (key, value) in self.sensor.iter().flat_map(Value::as_object).flatten() {
            let sensor = &mut self.settings.get_or_insert(json!({}))["sensor"];
            if sensor.get(key).is_none() {
                sensor[key] = value.clone();
            }
        }
        fs::write(self.path("tapetum.toml"), &self.config).unwrap();
        if let Some(settings) = &self.settings {
            fs::create_dir_all(self.path("state")).unwrap();
            let file = json!({"format_version": 1, "settings": settings});
            fs::write(self.path("state/settings.json"), file.to_string()).unwrap();
        }
        let process = self.spawn();
        let mut camera = Camera { setup: self, process, admin: Client::new(String::new()) };
        camera.connect();
        camera
    }

    pub(crate) fn command(&self) -> Command {
        let binary = OsString::from(env!("CARGO_BIN_EXE_tapetum"));
        let mut words = self.wrapper.iter().chain([&binary]);
        let mut command = Command::new(words.next().unwrap());
        command.args(words).arg("serve").args(&self.args);
        command
            .arg("--config")
            .arg(self.path("tapetum.toml"))
            .arg("--state-dir")
            .arg(self.path("state"));
        for flag in ["--http", "--rtsp"] {
            if !self.args.iter().any(|arg| arg == flag) {
                command.args([flag, "127.0.0.1:0"]);
            }
        }
        command.env("TAPETUM_ADMIN_PASSWORD", PASSWORD).envs(self.environment.iter().cloned());
        command
    }

    fn spawn(&self) -> Child {
        let log = File::create(self.path("log")).unwrap();
        self.command().stdout(log.try_clone().unwrap()).stderr(log).spawn().unwrap()
    }
}

impl Camera {
    /// The emulator at full size, unless arguments or settings say otherwise.
    pub(crate) fn builder() -> Builder {
        Builder {
            directory: TempDir::new().unwrap(),
            wrapper: Vec::new(),
            args: Vec::new(),
            environment: Vec::new(),
            config: String::new(),
            settings: None,
            sensor: None,
        }
    }

    /// The emulator with a 640x360 window, which costs a ninth as much.
    pub(crate) fn small() -> Builder {
        let sensor = json!({"window": {"width": 640, "height": 360}});
        Builder { sensor: Some(sensor), ..Self::builder() }
    }

    fn connect(&mut self) {
        wait_until("the camera to start", || {
            assert!(self.process.try_wait().unwrap().is_none(), "the camera stopped");
            self.log().contains(" is running.")
        });
        let base = self.announced("http").map(|address| format!("http://{address}"));
        self.admin = Client::new(base.unwrap_or_default()).with_login("admin", PASSWORD);
    }

    pub(crate) fn wait_until_healthy(&self) {
        wait_until("frames to flow", || self.get("/healthz").status == 200);
    }

    fn announced(&self, scheme: &str) -> Option<SocketAddr> {
        self.log().split_once(&format!("  {scheme}://"))?.1.split('/').next()?.parse().ok()
    }

    /// Where `http`, `https`, `rtsp` or `rtsps` listens.
    pub(crate) fn address(&self, scheme: &str) -> SocketAddr {
        self.announced(scheme).unwrap_or_else(|| panic!("the camera does not serve {scheme}"))
    }

    /// With the admin's credentials in it. `path` begins with a slash.
    pub(crate) fn url(&self, scheme: &str, path: &str) -> String {
        format!("{scheme}://admin:{PASSWORD}@{}{path}", self.address(scheme))
    }

    pub(crate) fn anonymous(&self) -> Client {
        Client::new(format!("http://{}", self.address("http")))
    }

    /// Adds an account that recorders may use, with the usual [`PASSWORD`].
    pub(crate) fn add_user(&self, name: &str, role: &str) -> Client {
        self.post(
            "/api/v1/users",
            json!({"name": name, "password": PASSWORD, "role": role, "recorder": true}),
        )
        .ok();
        self.with_login(name, PASSWORD)
    }

    pub(crate) fn status(&self) -> Value {
        self.get("/api/v1/status").ok().json()
    }

    pub(crate) fn settings(&self) -> Value {
        self.get("/api/v1/settings").ok().json()
    }

    /// Applies a settings patch that must succeed.
    #[track_caller]
    pub(crate) fn set(&self, patch: Value) {
        self.patch("/api/v1/settings", patch).ok();
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.setup.path(name)
    }

    /// The command that starts this camera.
    pub(crate) fn command(&self) -> Command {
        self.setup.command()
    }

    /// Standard output and standard error since the latest start.
    pub(crate) fn log(&self) -> String {
        String::from_utf8_lossy(&fs::read(self.path("log")).unwrap()).into_owned()
    }

    pub(crate) fn pid(&self) -> u32 {
        self.process.id()
    }

    pub(crate) fn kill(&mut self) {
        let _ = self.process.kill();
        self.process.wait().unwrap();
    }

    pub(crate) fn terminate(&mut self) -> ExitStatus {
        succeeds(Command::new("sh").args(["-c", &format!("kill -TERM {}", self.pid())]));
        wait_for("the camera to stop", || self.process.try_wait().unwrap())
    }

    /// Kills the camera if it still runs, and starts it with the same state on new ports.
    pub(crate) fn restart(&mut self) {
        self.kill();
        self.process = self.setup.spawn();
        self.connect();
    }
}

impl Deref for Camera {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.admin
    }
}

impl Drop for Camera {
    fn drop(&mut self) {
        self.kill();
        let log = self.log();
        if std::thread::panicking() {
            eprintln!("--- camera log ---\n{log}");
        } else {
            assert!(!log.contains("panicked at"), "{log}");
        }
    }
}
