//! Accounts as ONVIF sees and changes them. Those that it gives a password are for recorders.

use std::sync::Arc;

use tapetum_accounts::{AccountError, Accounts, Grant, Login, Password};
use tapetum_base::{
    Role,
    audit::{Actor, Audit},
    blocking,
};
use tapetum_onvif as onvif;
use tapetum_onvif::{Caller, Fault, User};

#[derive(Clone)]
pub(crate) struct OnvifAccounts {
    pub(crate) accounts: Arc<Accounts>,
    pub(crate) login: Arc<Login>,
    pub(crate) audit: Arc<Audit>,
}

fn user(name: String, role: Role) -> User {
    let role = match role {
        Role::Viewer => onvif::Role::Viewer,
        Role::Operator => onvif::Role::Operator,
        Role::Admin => onvif::Role::Admin,
    };
    User { name, role }
}

fn role_of(user: &User) -> Role {
    match user.role {
        onvif::Role::Viewer => Role::Viewer,
        onvif::Role::Operator => Role::Operator,
        onvif::Role::Admin => Role::Admin,
    }
}

pub(crate) fn caller(grant: Grant) -> Caller {
    Caller {
        user: user(grant.user.clone(), grant.role),
        peer: grant.address,
        is_revoked: Arc::new(move || grant.is_revoked()),
    }
}

pub(super) fn actor(caller: &Caller) -> Actor {
    Actor {
        name: caller.user.name.clone(),
        role: role_of(&caller.user),
        address: Some(caller.peer),
    }
}

pub(super) fn list(accounts: &Accounts) -> Vec<User> {
    accounts.users().into_iter().map(|account| user(account.name, account.role)).collect()
}

/// Every password is checked first, and new accounts are taken back if a later one is refused.
pub(super) async fn put(
    handles: OnvifAccounts,
    actor: Actor,
    wanted: Vec<(User, Option<String>)>,
) -> Result<(), Fault> {
    let mut hashed = Vec::new();
    for (user, password) in wanted {
        let password = handles.login.hash(|| password.map(Password::chosen).transpose()).await;
        let password = password.map_err(|busy| Fault::failed(busy.to_string()))?;
        hashed.push((role_of(&user), user.name, password.map_err(to_fault)?));
    }
    // Administrators first, so that there is one at every step.
    hashed.sort_by_key(|(role, ..)| std::cmp::Reverse(*role));
    blocking::run(move || {
        let before = handles.accounts.users();
        let new: Vec<_> = hashed
            .iter()
            .map(|(_, name, _)| name.clone())
            .filter(|name| before.iter().all(|old| old.name != *name))
            .collect();
        let outcome = hashed.into_iter().try_for_each(|(role, name, password)| {
            put_one(&handles, &name, role, password)?;
            handles.audit.record(&actor, format!("set up the {role} account {name}"));
            Ok(())
        });
        if outcome.is_err() {
            new.iter().for_each(|name| drop(remove(&handles, &actor, name)));
        }
        outcome.map_err(to_fault::<AccountError>)
    })
    .await
}

fn put_one(
    handles: &OnvifAccounts,
    name: &str,
    role: Role,
    password: Option<Password>,
) -> Result<(), AccountError> {
    match (handles.accounts.user(name), password) {
        (None, Some(password)) => handles.accounts.create(name, role, password, true),
        (_, password) => {
            handles.accounts.edit(name, Some(role), None)?;
            password.map_or(Ok(()), |password| {
                handles.accounts.set_password(name, password, Some(true))
            })
        }
    }
}

pub(super) async fn delete(
    handles: OnvifAccounts,
    actor: Actor,
    names: Vec<String>,
) -> Result<(), Fault> {
    let remove_all = move || names.iter().try_for_each(|name| remove(&handles, &actor, name));
    blocking::run(remove_all).await.map_err(to_fault)
}

fn remove(handles: &OnvifAccounts, actor: &Actor, name: &str) -> Result<(), AccountError> {
    handles.accounts.remove(name)?;
    handles.audit.record(actor, format!("removed the account {name}"));
    Ok(())
}

fn to_fault<E: Into<AccountError>>(error: E) -> Fault {
    match error.into() {
        error @ AccountError::Save(_) => Fault::failed(error.to_string()),
        error => Fault::refused(error.to_string()),
    }
}
