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
use tapetum_clock::Clock;
use utoipa::ToSchema;

use crate::{Role, rfc3339, state::StateDir};

const ROTATE_AT_BYTES: u64 = 512 << 10;

/// Who asks for a change.
#[derive(Clone, Debug)]
pub struct Actor {
    pub name: String,
    pub role: Role,
    pub address: Option<IpAddr>,
}

impl Actor {
    /// A way in that has no account, such as the console or MQTT.
    pub fn service(name: &str) -> Self {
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
pub struct AuditEntry {
    /// RFC 3339, in UTC.
    time: String,
    user: String,
    address: Option<String>,
    action: String,
}

pub struct Audit {
    current: PathBuf,
    older: PathBuf,
    writing: Mutex<()>,
    clock: Clock,
}

impl Audit {
    pub fn new(state: &StateDir, clock: Clock) -> Self {
        Self {
            current: state.path().join("audit.jsonl"),
            older: state.path().join("audit.1.jsonl"),
            writing: Mutex::new(()),
            clock,
        }
    }

    /// `action` continues a sentence that the actor begins, and holds no secret.
    pub fn record(&self, actor: &Actor, action: String) {
        tracing::info!("{actor} {action}");
        let entry = AuditEntry {
            time: rfc3339::format(self.clock.wall()),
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
    pub fn latest(&self, count: usize) -> Vec<AuditEntry> {
        let bytes =
            [&self.older, &self.current].map(|path| fs::read(path).unwrap_or_default()).concat();
        let lines = bytes.rsplit(|&byte| byte == b'\n');
        let mut entries: Vec<_> =
            lines.filter_map(|line| serde_json::from_slice(line).ok()).take(count).collect();
        entries.reverse();
        entries
    }
}
