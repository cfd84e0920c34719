//! Accounts and API tokens while the camera runs: their file, and the logins that rest on them.

use std::{
    collections::HashMap,
    fs::{self, File},
    net::IpAddr,
    os::unix::fs::MetadataExt,
    sync::Arc,
    time::Duration,
};

use parking_lot::Mutex;
use tapetum_base::{
    Role,
    state::{StateDir, StateFile},
};
use tokio_util::sync::CancellationToken;

use super::{
    AccountError, Grant, Token, User,
    records::{Account, Stored, hash_token},
};

#[derive(Default)]
struct Live {
    stored: Stored,
    /// One for each account and token that has logged in, cancelled when it changes.
    leases: HashMap<Holder, CancellationToken>,
}

#[derive(Eq, Hash, PartialEq)]
enum Holder {
    User(String),
    Token(String),
}

pub struct Accounts {
    file: StateFile<Stored>,
    /// The file's inode and time when it was last read. Locked for the whole of a change.
    seen: Mutex<Option<(u64, i64, i64)>>,
    live: Mutex<Live>,
}

impl Accounts {
    pub const FIRST_USER: &str = "admin";

    pub fn open(state: &StateDir) -> anyhow::Result<Self> {
        let file = state.file("accounts.json", 1);
        let stored = file.load()?.unwrap_or_default();
        Ok(Self {
            file,
            seen: Mutex::new(None),
            live: Mutex::new(Live { stored, ..Live::default() }),
        })
    }

    pub fn is_empty(&self) -> bool {
        self.live.lock().stored.users.is_empty()
    }

    pub fn exists(&self, name: &str) -> bool {
        self.live.lock().stored.users.contains_key(name)
    }

    pub fn users(&self) -> Vec<User> {
        let describe = |(name, account): (&String, &Account)| User {
            name: name.clone(),
            role: account.role,
            recorder: account.recorder_secret.is_some(),
            generated_password: account.generated_password,
        };
        self.live.lock().stored.users.iter().map(describe).collect()
    }

    pub fn user(&self, name: &str) -> Option<User> {
        self.users().into_iter().find(|user| user.name == name)
    }

    pub fn tokens(&self) -> Vec<Token> {
        self.live.lock().stored.tokens.iter().map(|stored| stored.token.clone()).collect()
    }

    /// The account, and the grant to hand out if the caller's proof fits it.
    pub(super) fn candidate(&self, name: &str, address: IpAddr) -> Option<(Account, Grant)> {
        let mut live = self.live.lock();
        let account = live.stored.users.get(name)?.clone();
        let lease = live.leases.entry(Holder::User(name.into())).or_default().clone();
        let grant = Grant { user: name.into(), role: account.role, address, lease };
        Some((account, grant))
    }

    pub(super) fn token_grant(&self, secret: &str, address: IpAddr) -> Option<Grant> {
        let (mut live, sha256) = (self.live.lock(), hash_token(secret));
        let token = live.stored.tokens.iter().find(|stored| stored.sha256 == sha256)?.token.clone();
        let lease = live.leases.entry(Holder::Token(token.id)).or_default().clone();
        Some(Grant { user: format!("token:{}", token.name), role: token.role, address, lease })
    }

    /// Picks up what `tapetum passwd` writes while the camera runs.
    pub async fn follow_console_changes(self: Arc<Self>) {
        loop {
            tokio::time::sleep(Duration::from_millis(250)).await;
            if let Some(mut seen) = self.seen.try_lock() {
                self.reload_if_changed(&mut seen);
            }
        }
    }

    fn reload_if_changed(&self, seen: &mut Option<(u64, i64, i64)>) {
        let stamp = fs::metadata(self.file.path())
            .ok()
            .map(|file| (file.ino(), file.mtime(), file.mtime_nsec()));
        if std::mem::replace(seen, stamp) == stamp {
            return;
        }
        match self.file.load() {
            Ok(Some(stored)) if !stored.users.is_empty() => self.live.lock().replace(stored),
            Ok(_) => {}
            Err(error) => tracing::error!("{error:#}"),
        }
    }

    pub(super) fn admit_unsaved(&self, name: &str, account: Account) {
        self.live.lock().stored.users.insert(name.into(), account);
    }

    pub(super) fn change(
        &self,
        edit: impl FnOnce(&mut Stored) -> Result<(), AccountError>,
    ) -> Result<(), AccountError> {
        let mut seen = self.seen.lock();
        let _other_processes_wait = self.lock_file();
        self.reload_if_changed(&mut seen);
        let mut stored = self.live.lock().stored.clone();
        edit(&mut stored)?;
        if !stored.users.values().any(|account| account.role == Role::Admin) {
            return Err(AccountError::Conflict(
                "the last admin must stay; make another one first".into(),
            ));
        }
        self.file.save(&stored)?;
        self.live.lock().replace(stored);
        Ok(())
    }

    /// A disk that refuses the lock will refuse the save too, with the better message.
    fn lock_file(&self) -> Option<File> {
        let path = self.file.sibling("lock");
        let file = File::create(&path).ok()?;
        tapetum_base::state::adopt_directory_owner(&file, &path);
        file.lock().ok().map(|()| file)
    }
}

impl Live {
    fn replace(&mut self, stored: Stored) {
        self.leases.retain(|holder, lease| {
            let unchanged = match holder {
                Holder::User(name) => stored.users.get(name) == self.stored.users.get(name),
                Holder::Token(id) => stored.tokens.iter().any(|kept| kept.token.id == *id),
            };
            if !unchanged {
                lease.cancel();
            }
            unchanged
        });
        self.stored = stored;
    }
}
