//! Accounts and API tokens as they are stored and shown.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};
use tapetum_base::{Invalid, Role, state::SaveError};
use utoipa::ToSchema;

use super::Password;

#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub(super) struct Account {
    pub(super) role: Role,
    pub(super) password_hash: String,
    /// The password itself, which Digest and UsernameToken cannot do without.
    pub(super) recorder_secret: Option<String>,
    pub(super) generated_password: bool,
}

#[derive(Clone, Deserialize, PartialEq, Serialize)]
pub(super) struct StoredToken {
    #[serde(flatten)]
    pub(super) token: Token,
    /// A fast hash is enough for 192 random bits.
    pub(super) sha256: String,
}

#[derive(Clone, Default, Deserialize, Serialize)]
pub(super) struct Stored {
    pub(super) users: BTreeMap<String, Account>,
    pub(super) tokens: Vec<StoredToken>,
}

#[derive(Serialize, ToSchema)]
pub struct User {
    pub name: String,
    pub role: Role,
    /// May log in by Digest and UsernameToken, as RTSP and ONVIF clients do.
    pub recorder: bool,
    /// Still has the password that was shown at the first start.
    pub generated_password: bool,
}

#[derive(Clone, Deserialize, PartialEq, Serialize, ToSchema)]
pub struct Token {
    pub id: String,
    pub name: String,
    pub(super) role: Role,
    /// RFC 3339, in UTC.
    pub(super) created: String,
}

#[derive(Debug, thiserror::Error)]
pub enum AccountError {
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("there is no {0} {1:?}")]
    Missing(&'static str, String),
    #[error("{0}")]
    Conflict(String),
    #[error(transparent)]
    Save(#[from] SaveError),
}

impl Account {
    pub(super) fn new(role: Role, password: Password, recorder: bool) -> Self {
        Self {
            role,
            password_hash: password.hash,
            recorder_secret: recorder.then_some(password.text),
            generated_password: password.generated,
        }
    }
}

impl Stored {
    pub(super) fn account_mut(&mut self, name: &str) -> Result<&mut Account, AccountError> {
        self.users.get_mut(name).ok_or_else(|| AccountError::Missing("account", name.into()))
    }
}

pub(super) fn hash_token(secret: &str) -> String {
    hex::encode(Sha256::digest(secret))
}
