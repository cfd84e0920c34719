//! Starting cameras, talking to them and waiting for them.

mod camera;
mod client;

use std::{
    path::{Path, PathBuf},
    process::{Command, Output},
    time::{Duration, Instant},
};

pub(crate) use self::{
    camera::{Camera, PASSWORD},
    client::Client,
};

/// Generous, because tests must pass on a loaded machine.
pub(crate) const PATIENCE: Duration = Duration::from_secs(60);

/// Polls until `probe` gives a value.
#[track_caller]
pub(crate) fn wait_for<T>(what: &str, mut probe: impl FnMut() -> Option<T>) -> T {
    let start = Instant::now();
    loop {
        if let Some(value) = probe() {
            return value;
        }
        assert!(start.elapsed() < PATIENCE, "gave up waiting for {what}");
        std::thread::sleep(Duration::from_millis(50));
    }
}

#[track_caller]
pub(crate) fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    wait_for(what, || holds().then_some(()));
}

pub(crate) fn tapetum() -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_tapetum"));
    command.env_remove("TAPETUM_CONFIG").env_remove("TAPETUM_ADMIN_PASSWORD");
    command
}

/// A path in the repository.
pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

/// For tests marked `#[ignore = "needs TAPETUM_TEST_DATA"]`.
pub(crate) fn test_data(path: &str) -> PathBuf {
    Path::new(&std::env::var_os("TAPETUM_TEST_DATA").expect("TAPETUM_TEST_DATA is set")).join(path)
}

fn output_of(command: &mut Command) -> Output {
    command
        .output()
        .unwrap_or_else(|error| panic!("cannot run {command:?} ({error}); use `make test`"))
}

/// Runs a command that must succeed, and gives its standard output.
#[track_caller]
pub(crate) fn succeeds(command: &mut Command) -> String {
    let output = output_of(command);
    let [stdout, stderr] =
        [&output.stdout, &output.stderr].map(|bytes| String::from_utf8_lossy(bytes));
    assert!(output.status.success(), "{command:?}: {}\n{stdout}\n{stderr}", output.status);
    stdout.into_owned()
}

/// Runs a command that must refuse without panicking, and gives its standard error.
#[track_caller]
pub(crate) fn fails(command: &mut Command) -> String {
    let output = output_of(command);
    let stderr = String::from_utf8_lossy(&output.stderr).into_owned();
    assert!(
        matches!(output.status.code(), Some(1 | 2)),
        "{command:?}: {}\n{stderr}",
        output.status
    );
    stderr
}
