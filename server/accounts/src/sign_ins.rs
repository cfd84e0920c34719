//! The panel's sign-ins. They outlast a restart, so an open panel heals by itself.

use std::{collections::BTreeMap, net::IpAddr, sync::Arc};

use jiff::Timestamp;
use parking_lot::Mutex;
use serde::{Deserialize, Serialize};
use tapetum_base::{
    random,
    state::{StateDir, StateFile},
};
use tokio_util::sync::CancellationToken;

use super::{Accounts, Grant, records::hash_token};

const LIFETIME_S: u64 = 7 * 86_400;
const MAX_PER_USER: usize = 32;

#[derive(Clone, Deserialize, Serialize)]
struct SignIn {
    user: String,
    /// A hash of the account's password hash, so a new password ends the session.
    password_stamp: String,
    opened_unix_s: i64,
    #[serde(skip)]
    lease: Option<CancellationToken>,
}

#[derive(Clone, Default, Deserialize, Serialize)]
struct Stored {
    /// By the SHA-256 of the cookie.
    sessions: BTreeMap<String, SignIn>,
}

pub struct SignIns {
    accounts: Arc<Accounts>,
    file: Mutex<StateFile<Stored>>,
    live: Mutex<Stored>,
}

impl SignIns {
    pub fn load(state: &StateDir, accounts: Arc<Accounts>) -> anyhow::Result<Self> {
        let file = state.file("sessions.json", 1);
        Ok(Self {
            accounts,
            live: Mutex::new(file.load()?.unwrap_or_default()),
            file: Mutex::new(file),
        })
    }

    /// Returns the cookie's value. A user at the limit loses their oldest session.
    pub fn open(&self, grant: &Grant, now: Timestamp) -> Option<String> {
        let (account, _) = self.accounts.candidate(&grant.user, grant.address)?;
        if grant.is_revoked() {
            return None;
        }
        let cookie = random::token::<24>();
        self.change(|sessions| {
            sessions.retain(|_, session| {
                session.is_current(now) && self.accounts.exists(&session.user)
            });
            let own = || sessions.iter().filter(|(_, session)| session.user == grant.user);
            let oldest =
                own().min_by_key(|(_, session)| session.opened_unix_s).map(|(key, _)| key.clone());
            if let Some(key) = oldest.filter(|_| own().count() >= MAX_PER_USER) {
                end(sessions, &key);
            }
            let session = SignIn {
                user: grant.user.clone(),
                password_stamp: hash_token(&account.password_hash),
                opened_unix_s: now.as_second(),
                lease: None,
            };
            sessions.insert(hash_token(&cookie), session);
        });
        Some(cookie)
    }

    pub fn resume(&self, cookie: &str, address: IpAddr, now: Timestamp) -> Option<Grant> {
        let mut live = self.live.lock();
        let session = live.sessions.get_mut(&hash_token(cookie))?;
        let (account, grant) = self.accounts.candidate(&session.user, address)?;
        if !session.is_current(now) || session.password_stamp != hash_token(&account.password_hash)
        {
            return None;
        }
        // A change of role ends the account's streams, but not its sign-ins.
        session.lease.take_if(|lease| lease.is_cancelled());
        let lease = session.lease.get_or_insert_with(|| grant.lease.child_token()).clone();
        Some(Grant { lease, ..grant })
    }

    pub fn close(&self, cookie: &str) {
        self.change(|sessions| end(sessions, &hash_token(cookie)));
    }

    /// Takes effect even if it cannot be saved: a full disk is when the panel is needed most.
    fn change(&self, edit: impl FnOnce(&mut BTreeMap<String, SignIn>)) {
        let file = self.file.lock();
        edit(&mut self.live.lock().sessions);
        let stored = self.live.lock().clone();
        if let Err(error) = file.save(&stored) {
            tracing::warn!("{error}");
        }
    }
}

impl SignIn {
    /// A clock that is stepped back must not make a session last for ever.
    fn is_current(&self, now: Timestamp) -> bool {
        now.as_second().abs_diff(self.opened_unix_s) < LIFETIME_S
    }
}

fn end(sessions: &mut BTreeMap<String, SignIn>, key: &str) {
    if let Some(lease) = sessions.remove(key).and_then(|session| session.lease) {
        lease.cancel();
    }
}
