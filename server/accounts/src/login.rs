//! Checking credentials, the same way for HTTP, RTSP and ONVIF.

use std::{
    collections::HashMap,
    net::IpAddr,
    sync::Arc,
    time::{Duration, Instant},
};

use base64::{Engine, prelude::BASE64_STANDARD};
use parking_lot::Mutex;
use prometheus_client::{metrics::counter::Counter, registry::Registry};
use tapetum_base::{blocking, random};
use tapetum_clock::Clock;
use tokio::sync::Semaphore;

use super::{
    Accounts, Grant,
    digest::{self, Algorithm, Credentials},
    nonces::Nonces,
    password,
    throttle::Throttle,
};

const MAX_WAIT_FOR_HASHER: Duration = Duration::from_secs(10);

#[derive(Debug, PartialEq, thiserror::Error)]
pub enum Refusal {
    /// No credentials, or none of a known kind. It is how every Digest exchange begins.
    #[error("this needs a login")]
    Anonymous,
    #[error("wrong user name, password or token")]
    Wrong,
    /// The password was right; challenge again with `stale`.
    #[error("the Digest nonce has expired or was used before")]
    Stale,
    #[error("too many logins at once; try again in {} s", .0.as_secs())]
    Busy(Duration),
}

pub struct Login {
    accounts: Arc<Accounts>,
    throttle: Mutex<Throttle>,
    nonces: Mutex<Nonces>,
    /// For each user, a keyed hash of the password last found right, which spares a
    /// polling client the cost of Argon2.
    verified: Mutex<HashMap<String, String>>,
    /// One hash at a time, since each takes 19 MiB.
    hasher: Arc<Semaphore>,
    clock: Clock,
    started: Instant,
    failures: Counter,
}

impl Login {
    pub fn new(accounts: Arc<Accounts>, clock: Clock, metrics: &mut Registry) -> Self {
        let failures = Counter::default();
        metrics.register("login_failures", "Wrong passwords and tokens", failures.clone());
        Self {
            accounts,
            throttle: Mutex::default(),
            nonces: Mutex::default(),
            verified: Mutex::default(),
            hasher: Arc::new(Semaphore::new(1)),
            started: clock.now(),
            clock,
            failures,
        }
    }

    /// Basic, Digest or a bearer token. `target` is the request's path and query.
    pub async fn http(
        &self,
        address: IpAddr,
        method: &str,
        target: &str,
        authorization: &str,
    ) -> Result<Grant, Refusal> {
        let Some(credentials) = Credentials::parse(authorization) else {
            return self.basic_or_bearer(address, authorization).await;
        };
        let grant = self.digest(address, method, &credentials).await?;
        if !names_target(&credentials.uri, target) {
            return Err(Refusal::Wrong);
        }
        let fresh = self.nonces.lock().spend(
            &credentials.nonce,
            &credentials.response,
            self.clock.since(self.started),
        );
        if fresh { Ok(grant) } else { Err(Refusal::Stale) }
    }

    /// The `WWW-Authenticate` values that go with [`Self::http`], best first.
    pub fn http_challenges(&self, refusal: &Refusal) -> [String; 2] {
        let nonce = Nonces::issue(self.clock.since(self.started));
        [
            digest::challenge(&nonce, *refusal == Refusal::Stale, Algorithm::Md5),
            format!("Basic realm=\"{}\", charset=\"UTF-8\"", digest::REALM),
        ]
    }

    pub async fn basic_or_bearer(
        &self,
        address: IpAddr,
        authorization: &str,
    ) -> Result<Grant, Refusal> {
        let (scheme, value) = authorization.trim().split_once(' ').ok_or(Refusal::Anonymous)?;
        if scheme.eq_ignore_ascii_case("Bearer") {
            // Too long to guess, so not slowed.
            let grant = self.accounts.token_grant(value.trim(), address);
            if grant.is_none() {
                self.failures.inc();
            }
            return grant.ok_or(Refusal::Wrong);
        }
        if !scheme.eq_ignore_ascii_case("Basic") {
            return Err(Refusal::Anonymous);
        }
        let decoded = BASE64_STANDARD.decode(value.trim()).map_err(|_| Refusal::Anonymous)?;
        // Older clients send Latin-1.
        let text = String::from_utf8(decoded)
            .unwrap_or_else(|error| error.as_bytes().iter().copied().map(char::from).collect());
        let (user, password) = text.split_once(':').ok_or(Refusal::Anonymous)?;
        self.password(address, user, password).await
    }

    pub async fn password(
        &self,
        address: IpAddr,
        user: &str,
        password: &str,
    ) -> Result<Grant, Refusal> {
        self.wait_for_turn(address, user).await?;
        let (account, grant) = self.accounts.candidate(user, address).unzip();
        let hash = account.as_ref().map(|account| account.password_hash.clone());
        let fingerprint = |text| random::keyed_hash(&[hash.as_deref().unwrap_or_default(), text]);
        let offered = fingerprint(password);
        let secret = account.as_ref().and_then(|account| account.recorder_secret.as_deref());
        let known = secret.map(fingerprint).or_else(|| self.verified.lock().get(user).cloned());
        let mut right = known.as_ref() == Some(&offered);
        if !right && password.chars().count() <= password::MAX_CHARACTERS {
            // Counted before the slow check: a guesser could hang up on seeing no quick answer.
            self.throttle.lock().failed(address, user, self.clock.now());
            let password = password.to_owned();
            right = self.hash(move || password::verify(&password, hash.as_deref())).await?;
            self.throttle.lock().withdraw_failure(address);
            if right {
                self.verified.lock().insert(user.to_owned(), offered);
            }
        }
        self.conclude(address, user, grant.filter(|_| right))
    }

    /// Checks only the password. The nonce and the URI are the caller's to judge.
    pub async fn digest(
        &self,
        address: IpAddr,
        method: &str,
        credentials: &Credentials,
    ) -> Result<Grant, Refusal> {
        self.with_secret(address, &credentials.username, |secret| {
            credentials.proves(method, secret)
        })
        .await
    }

    /// For schemes that need the password itself, which only recorder accounts keep.
    pub async fn with_secret(
        &self,
        address: IpAddr,
        user: &str,
        proves: impl FnOnce(&str) -> bool,
    ) -> Result<Grant, Refusal> {
        self.wait_for_turn(address, user).await?;
        let grant = self.accounts.candidate(user, address).and_then(|(account, grant)| {
            if account.recorder_secret.is_none() {
                tracing::warn!(
                    "{user} is not enabled for recorders, so cannot use Digest or UsernameToken"
                );
            }
            proves(&account.recorder_secret?).then_some(grant)
        });
        self.conclude(address, user, grant)
    }

    /// Runs work that involves Argon2.
    pub async fn hash<T: Send + 'static>(
        &self,
        work: impl FnOnce() -> T + Send + 'static,
    ) -> Result<T, Refusal> {
        let permit =
            tokio::time::timeout(MAX_WAIT_FOR_HASHER, self.hasher.clone().acquire_owned()).await;
        let permit = permit.map_err(|_| Refusal::Busy(MAX_WAIT_FOR_HASHER))?;
        let hashing = move || {
            // The work goes on if its caller hangs up, and must keep its place meanwhile.
            let _place = permit;
            work()
        };
        Ok(blocking::run(hashing).await)
    }

    async fn wait_for_turn(&self, address: IpAddr, user: &str) -> Result<(), Refusal> {
        let wait =
            self.throttle.lock().turn(address, user, self.clock.now()).map_err(Refusal::Busy)?;
        if !wait.is_zero() {
            tokio::time::sleep(wait).await;
        }
        Ok(())
    }

    fn conclude(
        &self,
        address: IpAddr,
        user: &str,
        grant: Option<Grant>,
    ) -> Result<Grant, Refusal> {
        if let Some(grant) = grant.filter(|grant| !grant.is_revoked()) {
            self.throttle.lock().succeeded(address, user);
            return Ok(grant);
        }
        self.throttle.lock().failed(address, user, self.clock.now());
        self.failures.inc();
        // An unknown name is often a password typed in the wrong field.
        let shown = if self.accounts.exists(user) { user } else { "an unknown user" };
        tracing::warn!("failed login for {shown} from {address}");
        Err(Refusal::Wrong)
    }
}

/// Clients sign the target as sent, the whole URL, or the path without its query.
fn names_target(signed: &str, target: &str) -> bool {
    let after_host = signed.split_once("://").filter(|_| !signed.starts_with('/'));
    let signed =
        after_host.and_then(|(_, rest)| rest.find('/').map(|at| &rest[at..])).unwrap_or(signed);
    // A reverse proxy may have taken its own path off the front.
    let names =
        |target: &str| signed.strip_suffix(target).is_some_and(|front| !front.contains('?'));
    names(target) || target.split_once('?').is_some_and(|(path, _)| names(path))
}
