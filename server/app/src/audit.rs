//! Who changed what: JSON lines in the state directory, bounded in size.

use std::{
    fmt,
    fs::{self, OpenOptions},
    io::{self, Write},
    net::IpAddr,
    os::unix::fs::OpenOptionsExt,
    path::PathBuf,
};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use crate::{accounts::Role, logging, state::StateDir};

const ROTATE_AT_BYTES: u64 = 512 << 10;

/// Who asks for a change.
#[derive(Clone, Debug)]
pub(crate) struct Actor {
    pub(crate) name: String,
    pub(crate) role: Role,
    pub(crate) address: Option<IpAddr>,
}

impl Actor {
    /// A way in that has no account, such as the console or MQTT.
    pub(crate) fn service(name: &str) -> Self {
        Self { name: format!("({name})"), role: Role::Admin, address: None }
    }
}

impl fmt::Display for Actor {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.address {
            Some(address) => write!(f, "{} at {address}", self.name),
            None => f.write_str(&self.name),
        }
    }
}

#[derive(Deserialize, Serialize, ToSchema)]
pub(crate) struct AuditEntry {
    /// RFC 3339, in UTC.
    time: String,
    user: String,
    address: Option<String>,
    action: String,
}

pub(crate) struct Audit {
    current: PathBuf,
    older: PathBuf,
    writing: Mutex<()>,
}

impl Audit {
    pub(crate) fn new(state: &StateDir) -> Self {
        Self {
            current: state.path().join("audit.jsonl"),
            older: state.path().join("audit.1.jsonl"),
            writing: Mutex::new(()),
        }
    }

    /// `action` continues a sentence that the actor begins, and holds no secret.
    pub(crate) fn record(&self, actor: &Actor, action: String) {
        tracing::info!("{actor} {action}");
        let entry = AuditEntry {
            time: logging::timestamp(),
            user: actor.name.clone(),
            address: actor.address.map(|address| address.to_string()),
            action,
        };
        if let Err(error) = self.append(&entry) {
            tracing::warn!("cannot write {}: {error}", self.current.display());
        }
    }

    fn append(&self, entry: &AuditEntry) -> io::Result<()> {
        let _writing = self.writing.lock();
        if fs::metadata(&self.current).is_ok_and(|file| file.len() > ROTATE_AT_BYTES) {
            fs::rename(&self.current, &self.older)?;
        }
        let mut file =
            OpenOptions::new().append(true).create(true).mode(0o600).open(&self.current)?;
        crate::state::adopt_directory_owner(&file, &self.current);
        file.write_all((serde_json::to_string(entry)? + "\n").as_bytes())
    }

    /// Oldest first. A line that a power cut tore is passed over.
    pub(crate) fn latest(&self, count: usize) -> Vec<AuditEntry> {
        let bytes =
            [&self.older, &self.current].map(|path| fs::read(path).unwrap_or_default()).concat();
        let lines = bytes.rsplit(|&byte| byte == b'\n');
        let mut entries: Vec<_> =
            lines.filter_map(|line| serde_json::from_slice(line).ok()).take(count).collect();
        entries.reverse();
        entries
    }
}
