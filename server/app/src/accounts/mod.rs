//! Who may do what: accounts, tokens, panel sessions and the ways of logging in.

mod changes;
pub(crate) mod digest;
mod grant;
mod login;
mod nonces;
mod password;
mod records;
mod sessions;
mod store;
mod throttle;

pub(crate) use self::{
    grant::{Grant, Role},
    login::{Login, Refusal},
    password::Password,
    records::{AccountError, Token, User},
    sessions::Sessions,
    store::Accounts,
};
