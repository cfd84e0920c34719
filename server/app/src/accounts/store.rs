//! Accounts and API tokens, and their file.

use std::{
    collections::{BTreeMap, HashMap},
    fs::{self, File},
    net::IpAddr,
    os::unix::fs::MetadataExt,
    sync::Arc,
    time::Duration,
};

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tokio_util::sync::CancellationToken;
use utoipa::ToSchema;

use super::{Grant, Password, Role};
use crate::{
    logging, random,
    settings::Invalid,
    state::{SaveError, StateDir, StateFile},
};

const MAX_USERS: usize = 64;
const MAX_TOKENS: usize = 64;
const MAX_NAME_CHARACTERS: usize = 64;

#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub(super) struct Account {
    role: Role,
    pub(super) password_hash: String,
    /// The password itself, which Digest and UsernameToken cannot do without.
    pub(super) recorder_secret: Option<String>,
    generated_password: bool,
}

#[derive(Clone, Deserialize, PartialEq, Serialize)]
struct StoredToken {
    #[serde(flatten)]
    token: Token,
    /// A fast hash is enough for 192 random bits.
    sha256: String,
}

#[derive(Clone, Default, Deserialize, Serialize)]
struct Stored {
    users: BTreeMap<String, Account>,
    tokens: Vec<StoredToken>,
}

#[derive(Serialize, ToSchema)]
pub(crate) struct User {
    pub(crate) name: String,
    pub(crate) role: Role,
    /// May log in by Digest and UsernameToken, as RTSP and ONVIF clients do.
    pub(crate) recorder: bool,
    /// Still has the password that was shown at the first start.
    pub(crate) generated_password: bool,
}

#[derive(Clone, Deserialize, PartialEq, Serialize, ToSchema)]
pub(crate) struct Token {
    pub(crate) id: String,
    pub(crate) name: String,
    role: Role,
    /// RFC 3339, in UTC.
    created: String,
}

#[derive(Debug, thiserror::Error)]
pub(crate) enum AccountError {
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("there is no {0} {1:?}")]
    Missing(&'static str, String),
    #[error("{0}")]
    Conflict(String),
    #[error(transparent)]
    Save(#[from] SaveError),
}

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

pub(crate) struct Accounts {
    file: StateFile<Stored>,
    /// The file's inode and time when it was last read. Locked for the whole of a change.
    seen: Mutex<Option<(u64, i64, i64)>>,
    live: Mutex<Live>,
}

impl Accounts {
    pub(crate) const FIRST_USER: &str = "admin";

    pub(crate) fn open(state: &StateDir) -> anyhow::Result<Self> {
        let file = state.file("accounts.json", 1);
        let stored = file.load()?.unwrap_or_default();
        Ok(Self {
            file,
            seen: Mutex::new(None),
            live: Mutex::new(Live { stored, ..Live::default() }),
        })
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.live.lock().stored.users.is_empty()
    }

    pub(crate) fn exists(&self, name: &str) -> bool {
        self.live.lock().stored.users.contains_key(name)
    }

    pub(crate) fn users(&self) -> Vec<User> {
        let describe = |(name, account): (&String, &Account)| User {
            name: name.clone(),
            role: account.role,
            recorder: account.recorder_secret.is_some(),
            generated_password: account.generated_password,
        };
        self.live.lock().stored.users.iter().map(describe).collect()
    }

    pub(crate) fn user(&self, name: &str) -> Option<User> {
        self.users().into_iter().find(|user| user.name == name)
    }

    pub(crate) fn tokens(&self) -> Vec<Token> {
        self.live.lock().stored.tokens.iter().map(|stored| stored.token.clone()).collect()
    }

    /// The account is usable even if saving fails: a read-only disk must not stop video.
    pub(crate) fn create_first(&self, password: Password) -> Result<(), AccountError> {
        let account = Account::new(Role::Admin, password, true);
        self.live.lock().stored.users.insert(Self::FIRST_USER.into(), account);
        self.change(|_| Ok(()))
    }

    pub(crate) fn create(
        &self,
        name: &str,
        role: Role,
        password: Password,
        recorder: bool,
    ) -> Result<(), AccountError> {
        // These need no quoting in a URL, a Digest header or a log.
        let plain =
            |character: char| character.is_ascii_alphanumeric() || "._-".contains(character);
        if !name.starts_with(|first: char| first.is_ascii_alphanumeric())
            || !name.chars().all(plain)
            || name.len() > MAX_NAME_CHARACTERS
        {
            let rule = format!(
                "must be 1 to {MAX_NAME_CHARACTERS} ASCII letters, digits, dots, dashes or underscores, starting with a letter or digit"
            );
            return Err(Invalid::new("name", &name, rule).into());
        }
        self.change(|stored| {
            if stored.users.contains_key(name) {
                return Err(AccountError::Conflict(format!(
                    "there is already an account {name:?}"
                )));
            }
            room_for_another(stored.users.len(), MAX_USERS, "accounts")?;
            stored.users.insert(name.into(), Account::new(role, password, recorder));
            Ok(())
        })
    }

    /// Without `recorder`, the account stays as it is in that respect.
    pub(crate) fn set_password(
        &self,
        name: &str,
        password: Password,
        recorder: Option<bool>,
    ) -> Result<(), AccountError> {
        self.change(|stored| {
            let account = stored.account_mut(name)?;
            let recorder = recorder.unwrap_or(account.recorder_secret.is_some());
            *account = Account::new(account.role, password, recorder);
            Ok(())
        })
    }

    pub(crate) fn edit(
        &self,
        name: &str,
        role: Option<Role>,
        recorder: Option<bool>,
    ) -> Result<(), AccountError> {
        self.change(|stored| {
            let account = stored.account_mut(name)?;
            account.role = role.unwrap_or(account.role);
            match recorder {
                Some(false) => account.recorder_secret = None,
                Some(true) if account.recorder_secret.is_none() => {
                    let rule = "can be turned on only together with a new password";
                    return Err(Invalid::new("recorder", &true, rule).into());
                }
                _ => {}
            }
            Ok(())
        })
    }

    pub(crate) fn remove(&self, name: &str) -> Result<(), AccountError> {
        self.change(|stored| {
            stored.account_mut(name)?;
            stored.users.remove(name);
            Ok(())
        })
    }

    /// Returns the token and its secret, which is not kept.
    pub(crate) fn create_token(
        &self,
        name: &str,
        role: Role,
    ) -> Result<(Token, String), AccountError> {
        if name.trim().is_empty()
            || name.chars().count() > MAX_NAME_CHARACTERS
            || name.contains(char::is_control)
        {
            let rule = format!("must be one line of 1 to {MAX_NAME_CHARACTERS} characters");
            return Err(Invalid::new("name", &name, rule).into());
        }
        let token = Token {
            id: random::token::<6>(),
            name: name.into(),
            role,
            created: logging::timestamp(),
        };
        let secret = format!("tapetum_{}", random::token::<24>());
        self.change(|stored| {
            room_for_another(stored.tokens.len(), MAX_TOKENS, "tokens")?;
            stored.tokens.push(StoredToken { token: token.clone(), sha256: hash_token(&secret) });
            Ok(())
        })?;
        Ok((token, secret))
    }

    pub(crate) fn revoke_token(&self, id: &str) -> Result<(), AccountError> {
        self.change(|stored| {
            let position = stored.tokens.iter().position(|stored| stored.token.id == id);
            stored
                .tokens
                .remove(position.ok_or_else(|| AccountError::Missing("token", id.into()))?);
            Ok(())
        })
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
    pub(crate) async fn follow_console_changes(self: Arc<Self>) {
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

    fn change(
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
        crate::state::adopt_directory_owner(&file, &path);
        file.lock().ok().map(|()| file)
    }
}

impl Account {
    fn new(role: Role, password: Password, recorder: bool) -> Self {
        Self {
            role,
            password_hash: password.hash,
            recorder_secret: recorder.then_some(password.text),
            generated_password: password.generated,
        }
    }
}

impl Stored {
    fn account_mut(&mut self, name: &str) -> Result<&mut Account, AccountError> {
        self.users.get_mut(name).ok_or_else(|| AccountError::Missing("account", name.into()))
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

fn room_for_another(count: usize, most: usize, things: &str) -> Result<(), AccountError> {
    if count >= most {
        return Err(AccountError::Conflict(format!(
            "the limit is {most} {things}; remove one first"
        )));
    }
    Ok(())
}

pub(super) fn hash_token(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}
