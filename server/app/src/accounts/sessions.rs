//! The panel's sign-ins. They live in memory, so a restart signs everyone out.

use std::{
    collections::HashMap,
    net::IpAddr,
    time::{Duration, Instant},
};

use parking_lot::Mutex;

use super::Grant;
use crate::random;

const IDLE_LIMIT: Duration = Duration::from_secs(12 * 3600);
const MAX_PER_USER: usize = 32;

struct Session {
    grant: Grant,
    last_used: Instant,
}

/// Keyed by a hash of the cookie, so a look-up's timing says nothing about it.
#[derive(Default)]
pub(crate) struct Sessions(Mutex<HashMap<String, Session>>);

impl Sessions {
    /// Returns the cookie's value. A user at the limit loses the session unused for longest.
    pub(crate) fn open(&self, grant: &Grant, now: Instant) -> String {
        let mut sessions = self.0.lock();
        sessions.retain(|_, session| session.is_live(now));
        let own: Vec<_> =
            sessions.iter().filter(|(_, session)| session.grant.user == grant.user).collect();
        let idlest =
            own.iter().min_by_key(|(_, session)| session.last_used).map(|(key, _)| (*key).clone());
        if own.len() >= MAX_PER_USER
            && let Some(session) = idlest.and_then(|key| sessions.remove(&key))
        {
            session.grant.lease.cancel();
        }
        let cookie = random::token::<24>();
        let grant = Grant { lease: grant.lease.child_token(), ..grant.clone() };
        sessions.insert(key_of(&cookie), Session { grant, last_used: now });
        cookie
    }

    pub(crate) fn resume(&self, cookie: &str, address: IpAddr, now: Instant) -> Option<Grant> {
        let mut sessions = self.0.lock();
        let session = sessions.get_mut(&key_of(cookie)).filter(|session| session.is_live(now))?;
        session.last_used = now;
        Some(Grant { address, ..session.grant.clone() })
    }

    pub(crate) fn close(&self, cookie: &str) {
        if let Some(session) = self.0.lock().remove(&key_of(cookie)) {
            session.grant.lease.cancel();
        }
    }
}

impl Session {
    fn is_live(&self, now: Instant) -> bool {
        !self.grant.is_revoked() && now.saturating_duration_since(self.last_used) < IDLE_LIMIT
    }
}

fn key_of(cookie: &str) -> String {
    random::keyed_hash(&["session", cookie])
}
