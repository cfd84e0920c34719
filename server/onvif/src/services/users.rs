//! Accounts. A request that names several is checked whole before any is changed.

use super::{Call, Operation, Reply, admin};
use crate::xml::{Keyword, element};
use crate::{Change, Fault, Role, User};

pub(super) const OPERATIONS: &[Operation] = &[
    admin("GetUsers", get_users),
    admin("CreateUsers", create_users),
    admin("SetUser", set_users),
    admin("DeleteUsers", delete_users),
];

impl Keyword for Role {
    const WORDS: &[(&'static str, Self)] =
        &[("Administrator", Self::Admin), ("Operator", Self::Operator), ("User", Self::Viewer)];
}

fn get_users(call: &Call) -> Reply {
    let entry = |user: User| {
        element("User").leaf("tt:Username", user.name).leaf("tt:UserLevel", user.role.word())
    };
    Ok(call.camera.users().into_iter().map(entry).collect())
}

fn read_users(call: &Call) -> Result<Vec<(User, Option<String>)>, Fault> {
    let users = call.arguments.all("User").map(|user| {
        let role = Role::from_word("UserLevel", user.required_text("UserLevel")?)?;
        let name = user.required_text("Username")?.to_owned();
        Ok((
            User { name, role },
            user.get("Password").map(|password| password.verbatim().to_owned()),
        ))
    });
    users.collect()
}

fn create_users(call: &Call) -> Reply {
    let users = read_users(call)?;
    let mut taken: Vec<_> = call.camera.users().into_iter().map(|user| user.name).collect();
    for (user, password) in &users {
        if taken.contains(&user.name) {
            return Err(prohibited("ter:UsernameClash", "that user exists"));
        }
        if password.is_none() {
            return Err(prohibited("ter:Password", "a new user needs a password"));
        }
        taken.push(user.name.clone());
    }
    call.ask(Change::PutUsers(users))
}

fn set_users(call: &Call) -> Reply {
    let users = read_users(call)?;
    check_changes(call, users.iter().map(|(user, _)| (user.name.as_str(), Some(user.role))))?;
    call.ask(Change::PutUsers(users))
}

fn delete_users(call: &Call) -> Reply {
    let names: Vec<_> = call.arguments.all("Username").map(|name| name.text()).collect();
    check_changes(call, names.iter().map(|name| (*name, None)))?;
    call.ask(Change::DeleteUsers(names.into_iter().map(String::from).collect()))
}

/// Tries out new roles, where `None` deletes the user.
fn check_changes<'a>(
    call: &Call,
    changes: impl Iterator<Item = (&'a str, Option<Role>)>,
) -> Result<(), Fault> {
    let mut users = call.camera.users();
    for (name, role) in changes {
        let index = users.iter().position(|user| user.name == name);
        let index = index.ok_or_else(|| Fault::invalid("ter:UsernameMissing", "no such user"))?;
        match role {
            Some(role) => users[index].role = role,
            None => {
                users.remove(index);
            }
        }
    }
    if !users.iter().any(|user| user.role == Role::Admin) {
        return Err(Fault::invalid("ter:FixedUser", "one administrator must remain"));
    }
    Ok(())
}

fn prohibited(subcode: &'static str, reason: &str) -> Fault {
    Fault::sender(&["ter:OperationProhibited", subcode], reason)
}
