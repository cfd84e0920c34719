//! Device nodes, and errors that say what to do about them.

use std::{
    fs::{self, File},
    io,
    os::unix::fs::{FileTypeExt, OpenOptionsExt},
    path::{Path, PathBuf},
};

use crate::kernel::{
    abi::Request,
    calls::{self, SelfContained},
};

#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct Error {
    path: PathBuf,
    problem: String,
}

impl Error {
    pub(crate) fn new(path: &Path, problem: impl Into<String>) -> Self {
        Self { path: path.to_owned(), problem: problem.into() }
    }

    pub(crate) fn from_io(path: &Path, action: &str, cause: &io::Error) -> Self {
        let advice = match cause.raw_os_error() {
            Some(libc::ENOENT) => {
                "check that it is connected and its driver is loaded; `tapetum doctor` lists devices"
            }
            Some(libc::EACCES) => "add this user to the group that owns it (video, i2c or gpio)",
            Some(libc::EPERM) => {
                "its driver forbids this, or the service or container is not allowed this device"
            }
            Some(libc::EBUSY) => "stop the other program that uses it",
            Some(libc::ENODEV | libc::ENXIO) => "it was unplugged, or its driver was removed",
            Some(libc::ENOTTY) => "it is not that kind of device; `tapetum doctor` lists devices",
            Some(libc::EPIPE | libc::ENOLINK) => {
                "links or pad formats in its media graph disagree; compare them with `media-ctl -p`"
            }
            Some(libc::ENOMEM) => {
                "give the kernel more contiguous memory (cma=) or use a smaller window"
            }
            _ => "the kernel's log (dmesg) may say why",
        };
        Self::new(path, format!("{action} failed: {cause}; {advice}"))
    }
}

#[derive(Debug)]
pub(crate) struct Device {
    pub file: File,
    pub path: PathBuf,
}

impl Device {
    pub(crate) fn open(path: &Path) -> Result<Self, Error> {
        let failed = |cause| Error::from_io(path, "opening", &cause);
        if !fs::metadata(path).map_err(failed)?.file_type().is_char_device() {
            return Err(Error::new(path, "this is not a device; `tapetum doctor` lists devices"));
        }
        let mut options = File::options();
        options.read(true).write(true).custom_flags(libc::O_NONBLOCK | libc::O_NOCTTY);
        Ok(Self { file: options.open(path).map_err(failed)?, path: path.to_owned() })
    }

    pub(crate) fn call<T: SelfContained>(
        &self,
        request: &Request<T>,
        argument: T,
    ) -> Result<T, Error> {
        calls::call(&self.file, request, argument)
            .map_err(|cause| self.failed(request.name, &cause))
    }

    pub(crate) fn failed(&self, action: &str, cause: &io::Error) -> Error {
        Error::from_io(&self.path, action, cause)
    }
}

/// The nodes in `/dev` whose names are this prefix and a number, in order of number.
pub fn nodes(prefix: &str) -> Vec<PathBuf> {
    let number = |entry: fs::DirEntry| {
        let number: u32 = entry.file_name().to_str()?.strip_prefix(prefix)?.parse().ok()?;
        Some((number, entry.path()))
    };
    let mut found: Vec<_> =
        fs::read_dir("/dev").into_iter().flatten().flatten().filter_map(number).collect();
    found.sort();
    found.into_iter().map(|(_, path)| path).collect()
}

/// The name that the kernel gives a node in a class under `/sys/class`.
pub(crate) fn kernel_name(class: &str, node: &Path) -> Option<String> {
    let node = node.canonicalize().ok()?;
    let file = Path::new("/sys/class").join(class).join(node.file_name()?).join("name");
    Some(fs::read_to_string(file).ok()?.trim().to_owned())
}

pub(crate) fn text_of(bytes: &[u8]) -> String {
    String::from_utf8_lossy(bytes.split(|&byte| byte == 0).next().unwrap_or_default()).into_owned()
}
