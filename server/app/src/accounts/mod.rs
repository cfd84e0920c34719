//! Who may do what: accounts, tokens, panel sessions and the ways of logging in.

pub(crate) mod digest;
mod grant;
mod login;
mod nonces;
mod password;
mod sessions;
mod store;
mod throttle;

pub(crate) use self::{
    grant::{Grant, Role},
    login::{Login, Refusal},
    password::Password,
    sessions::Sessions,
    store::{AccountError, Accounts, Token, User},
};
