//! The changes that can be made to accounts and tokens, and their rules.

use jiff::Timestamp;
use tapetum_base::{Invalid, Role, random, rfc3339};

use super::{
    AccountError, Accounts, Password, Token,
    records::{Account, StoredToken, hash_token},
};

const MAX_USERS: usize = 64;
const MAX_TOKENS: usize = 64;
const MAX_NAME_CHARACTERS: usize = 64;

impl Accounts {
    /// The account is usable even if saving fails: a read-only disk must not stop video.
    pub fn create_first(&self, password: Password) -> Result<(), AccountError> {
        self.admit_unsaved(Self::FIRST_USER, Account::new(Role::Admin, password, true));
        self.change(|_| Ok(()))
    }

    pub fn create(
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
    pub fn set_password(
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

    pub fn edit(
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

    pub fn remove(&self, name: &str) -> Result<(), AccountError> {
        self.change(|stored| {
            stored.account_mut(name)?;
            stored.users.remove(name);
            Ok(())
        })
    }

    /// Returns the token and its secret, which is not kept.
    pub fn create_token(
        &self,
        name: &str,
        role: Role,
        now: Timestamp,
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
            created: rfc3339::format(now),
        };
        let secret = format!("tapetum_{}", random::token::<24>());
        self.change(|stored| {
            room_for_another(stored.tokens.len(), MAX_TOKENS, "tokens")?;
            stored.tokens.push(StoredToken { token: token.clone(), sha256: hash_token(&secret) });
            Ok(())
        })?;
        Ok((token, secret))
    }

    pub fn revoke_token(&self, id: &str) -> Result<(), AccountError> {
        self.change(|stored| {
            let position = stored.tokens.iter().position(|stored| stored.token.id == id);
            stored
                .tokens
                .remove(position.ok_or_else(|| AccountError::Missing("token", id.into()))?);
            Ok(())
        })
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
