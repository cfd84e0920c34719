//! Who may do what: accounts, tokens, panel sessions and the ways of logging in.
#![doc(hidden)]
#![cfg_attr(test, allow(clippy::disallowed_methods, reason = "tests may read the real time"))]

mod changes;
pub mod digest;
mod grant;
mod login;
mod nonces;
mod password;
mod records;
mod sign_ins;
mod store;
mod throttle;

pub use self::{
    grant::Grant,
    login::{Login, Refusal},
    password::Password,
    records::{AccountError, Token, User},
    sign_ins::SignIns,
    store::Accounts,
};
