//! The state directory: versioned files that survive a kill or damage.

use std::{
    fs::{self, DirBuilder, File, OpenOptions, TryLockError},
    io::{self, Write},
    marker::PhantomData,
    os::unix::fs::{DirBuilderExt, MetadataExt, OpenOptionsExt},
    path::{Path, PathBuf},
};

use anyhow::{Context, bail};
use serde::{Deserialize, Serialize, de::DeserializeOwned};

use crate::random;

#[derive(Clone, Debug)]
pub struct StateDir(PathBuf);

impl StateDir {
    pub fn open(path: &Path) -> anyhow::Result<Self> {
        DirBuilder::new().recursive(true).mode(0o700).create(path).with_context(|| {
            format!(
                "cannot create the state directory {} (--state-dir chooses another)",
                path.display()
            )
        })?;
        Ok(Self(path.to_owned()))
    }

    pub fn path(&self) -> &Path {
        &self.0
    }

    /// Keeps other cameras out for as long as the result lives.
    pub fn claim(&self) -> anyhow::Result<File> {
        let directory =
            File::open(&self.0).with_context(|| format!("cannot open {}", self.0.display()))?;
        if let Err(TryLockError::WouldBlock) = directory.try_lock() {
            bail!(
                "another camera is using the state directory {}; stop it, or give this one its \
                 own with --state-dir",
                self.0.display()
            );
        }
        Ok(directory)
    }

    /// `T` is stored as a JSON object beside `format_version`.
    pub fn file<T>(&self, name: &str, format_version: u32) -> StateFile<T> {
        StateFile { path: self.0.join(name), format_version, content: PhantomData }
    }
}

#[derive(Debug, thiserror::Error)]
#[error("cannot save {}: {cause}", .path.display())]
pub struct SaveError {
    path: PathBuf,
    cause: io::Error,
}

/// An owner-only file, with a spare copy to fall back on.
pub struct StateFile<T> {
    path: PathBuf,
    format_version: u32,
    content: PhantomData<fn() -> T>,
}

#[derive(Deserialize, Serialize)]
struct Versioned<T> {
    format_version: u32,
    #[serde(flatten)]
    content: T,
}

enum Reading<T> {
    Good(T),
    Missing,
    Damaged(serde_json::Error),
}

impl<T: Serialize + DeserializeOwned> StateFile<T> {
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// `None` if nothing was ever saved. Defaults never stand in for damaged state: they
    /// would drop the accounts and privacy masks.
    pub fn load(&self) -> anyhow::Result<Option<T>> {
        let damage = match self.read(&self.path)? {
            Reading::Good(content) => return Ok(Some(content)),
            Reading::Missing => return Ok(None),
            Reading::Damaged(damage) => damage,
        };
        let name = self.path.display();
        let Reading::Good(content) = self.read(&self.sibling("spare"))? else {
            bail!(
                "{name} is damaged ({damage}) and has no good spare copy; restore it from a \
                 backup, or move it away to start afresh"
            );
        };
        let aside = self.sibling(&format!("damaged-{}", random::token::<4>()));
        tracing::error!(
            "{name} is damaged ({damage}); using its spare copy, and keeping the damaged file as {}",
            aside.display()
        );
        // Copied rather than moved: a kill in between must not leave the state missing.
        if let Err(error) = fs::copy(&self.path, &aside).and_then(|_| self.write(&content)) {
            tracing::error!("cannot mend {name}: {error}");
        }
        Ok(Some(content))
    }

    /// Returns only when the content is on the disk. After an error the old content stands.
    pub fn save(&self, content: &T) -> Result<(), SaveError> {
        self.write(content).map_err(|cause| SaveError { path: self.path.clone(), cause })
    }

    fn read(&self, path: &Path) -> anyhow::Result<Reading<T>> {
        #[derive(Deserialize)]
        struct Header {
            format_version: u64,
        }

        let bytes = match fs::read(path) {
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Reading::Missing),
            read => read.with_context(|| format!("cannot read {}", path.display()))?,
        };
        if let Ok(Header { format_version }) = serde_json::from_slice(&bytes)
            && format_version > u64::from(self.format_version)
        {
            bail!(
                "{} has format version {format_version}, newer than the {} that this Tapetum \
                 knows; it was left untouched. Install the newer Tapetum again",
                path.display(),
                self.format_version
            );
        }
        Ok(match serde_json::from_slice::<Versioned<T>>(&bytes) {
            Ok(stored) => Reading::Good(stored.content),
            Err(damage) => Reading::Damaged(damage),
        })
    }

    /// Both copies are written before either is renamed, so a full disk changes neither.
    fn write(&self, content: &T) -> io::Result<()> {
        let bytes =
            serde_json::to_vec_pretty(&Versioned { format_version: self.format_version, content })?;
        let drafts = [self.sibling("new"), self.sibling("spare.new")];
        let outcome = drafts
            .iter()
            .try_for_each(|draft| write_synced(draft, &bytes))
            .and_then(|()| fs::rename(&drafts[1], self.sibling("spare")))
            .and_then(|()| fs::rename(&drafts[0], &self.path));
        if outcome.is_err() {
            drafts.iter().for_each(|draft| drop(fs::remove_file(draft)));
        }
        outcome?;
        self.path.parent().map_or(Ok(()), |directory| File::open(directory)?.sync_all())
    }

    pub fn sibling(&self, suffix: &str) -> PathBuf {
        self.path.with_added_extension(suffix)
    }
}

fn write_synced(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file =
        OpenOptions::new().write(true).create(true).truncate(true).mode(0o600).open(path)?;
    adopt_directory_owner(&file, path);
    file.write_all(bytes)?;
    file.sync_all()
}

/// After `sudo tapetum passwd`, the service must still be able to read its files.
pub fn adopt_directory_owner(file: &File, path: &Path) {
    if let Some(Ok(directory)) = path.parent().map(fs::metadata) {
        // Only root may do this, and only root needs to.
        let _ = std::os::unix::fs::fchown(file, Some(directory.uid()), Some(directory.gid()));
    }
}
