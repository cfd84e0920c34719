//! The encoder's trial, in a form that can be asked for and answered across a pipe.

use std::{
    collections::BTreeSet,
    fs::{self, File},
    io,
    os::unix::fs::{FileTypeExt, OpenOptionsExt},
    path::{Path, PathBuf},
    thread,
    time::Duration,
};

use anyhow::Context;
use serde::{Deserialize, Serialize};
use tapetum_settings::Settings;
use tapetum_source::Abilities;

use super::probe::Size;
use crate::config::Config;

/// An encoder holds its devices for the whole trial, which is far longer than this.
const WATCH_INTERVAL: Duration = Duration::from_millis(2);

#[derive(Deserialize, Serialize)]
pub(super) struct Trial {
    pub(super) config: Config,
    pub(super) settings: Settings,
    pub(super) picture: Size,
    /// To be opened and closed, and no more.
    pub(super) devices: BTreeSet<PathBuf>,
}

#[derive(Default, Deserialize, Serialize)]
pub(super) struct Outcome {
    pub(super) encoder: String,
    pub(super) fallback_reason: Option<String>,
    /// What the owner should know, though the encoder works.
    pub(super) warnings: Vec<String>,
    pub(super) refusals: Vec<(PathBuf, Refusal)>,
}

#[derive(Clone, Copy, Deserialize, Serialize)]
pub(super) enum Refusal {
    /// The unit's `DeviceAllow` does not cover it.
    Sandbox,
    /// Its owner and mode keep the user out.
    Permissions,
}

impl Trial {
    pub(super) fn run(&self) -> Outcome {
        let [main, _] = self.settings.for_streams(&Abilities::default());
        let backend =
            main.try_backend(&self.config.encoder.backend(), self.picture.0, self.picture.1);
        let refusal = |device: &PathBuf| Some((device.clone(), refusal_of(device)?));
        Outcome {
            encoder: backend.name().to_owned(),
            fallback_reason: backend.fallback_reason().map(str::to_owned),
            warnings: backend
                .concession()
                .into_iter()
                .chain(backend.warning())
                .map(str::to_owned)
                .collect(),
            refusals: self.devices.iter().filter_map(refusal).collect(),
        }
    }

    /// Also gives the devices that the encoder opened.
    pub(super) fn run_watched(&self) -> anyhow::Result<(Outcome, BTreeSet<PathBuf>)> {
        let (inherited, mut opened) = (open_devices(), BTreeSet::new());
        let outcome = thread::scope(|scope| {
            let trial = scope.spawn(|| self.run());
            while !trial.is_finished() {
                opened.extend(open_devices());
                thread::sleep(WATCH_INTERVAL);
            }
            trial.join().ok().context("the encoder's trial broke down")
        });
        Ok((outcome?, &opened - &inherited))
    }
}

/// `tapetum service-trial`: a [`Trial`] on standard input, and its [`Outcome`] as the last line
/// of standard output, where vendors' libraries also write.
pub(crate) fn answer_trial() -> anyhow::Result<()> {
    let trial: Trial = serde_json::from_reader(io::stdin())
        .context("this command is for `tapetum doctor` of the same version")?;
    println!("\n{}", serde_json::to_string(&trial.run())?);
    Ok(())
}

fn open_devices() -> BTreeSet<PathBuf> {
    let descriptors = fs::read_dir("/proc/self/fd").into_iter().flatten().flatten();
    descriptors
        .filter_map(|descriptor| fs::read_link(descriptor.path()).ok())
        .filter(|path| is_device(path))
        .collect()
}

fn is_device(path: &Path) -> bool {
    fs::metadata(path).is_ok_and(|file| file.file_type().is_char_device())
}

fn refusal_of(device: &Path) -> Option<Refusal> {
    let mut options = File::options();
    options.read(true).write(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY);
    match options.open(device).err()?.raw_os_error()? {
        libc::EPERM => Some(Refusal::Sandbox),
        libc::EACCES => Some(Refusal::Permissions),
        _ => None,
    }
}
