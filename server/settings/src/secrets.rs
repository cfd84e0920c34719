//! Keeping passwords inside settings out of replies, exports and logs.

use std::collections::HashMap;

use serde_json::Value;
use tapetum_base::{Invalid, random};

use super::{Capabilities, document};

const PLACEHOLDER_PREFIX: &str = "(hidden:";

/// Names the secret without revealing it, so it survives the reordering of a list.
fn placeholder(path: &str, secret: &str) -> String {
    format!(
        "{PLACEHOLDER_PREFIX}{})",
        &random::keyed_hash(&[&document::pattern(path), secret])[..12]
    )
}

fn for_each_secret(
    settings: &mut Value,
    capabilities: &Capabilities,
    mut visit: impl FnMut(&str, &mut String),
) {
    document::rewrite("", settings, &mut |path, value| match value {
        Value::String(text) if !text.is_empty() && capabilities.is_secret(path) => {
            visit(path, text)
        }
        _ => {}
    });
}

pub(super) fn hide(settings: &mut Value, capabilities: &Capabilities) {
    for_each_secret(settings, capabilities, |path, text| *text = placeholder(path, text));
}

pub(super) fn remove(settings: &mut Value, capabilities: &Capabilities) {
    document::rewrite("", settings, &mut |path, value| {
        if let Value::Object(members) = value {
            members.retain(|key, _| !capabilities.is_secret(&document::join(path, key)));
        }
    });
}

/// Turns placeholders that a client sent back into the secrets of `current`.
pub(super) fn restore(
    settings: &mut Value,
    current: &Value,
    capabilities: &Capabilities,
) -> Result<(), Invalid> {
    let mut known = HashMap::new();
    for_each_secret(&mut current.clone(), capabilities, |path, text| {
        known.insert(placeholder(path, text), text.clone());
    });
    let mut outcome = Ok(());
    for_each_secret(settings, capabilities, |path, text| match known.get(text) {
        Some(secret) => text.clone_from(secret),
        None if text.starts_with(PLACEHOLDER_PREFIX) => {
            let advice =
                "this placeholder is out of date; read the settings again, or send the secret";
            outcome = Err(Invalid::without_value(path, advice));
        }
        None => {}
    });
    outcome
}
