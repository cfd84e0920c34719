//! Deciding whether a wanted document may replace the present settings.

use serde_json::Value;
use tapetum_base::{Invalid, Role, json, spelling, state::SaveError};
use tapetum_source::Abilities;

use super::{Capabilities, Settings, document};

#[derive(Debug, thiserror::Error)]
pub enum SettingsError {
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("changing {section} needs the {needed} role")]
    Forbidden { section: String, needed: Role },
    #[error("the settings have changed since they were read; read them again")]
    Outdated,
    #[error("{0}; nothing was changed")]
    Save(#[from] SaveError),
}

/// Only what changes is judged. A value saved for another source must not block every
/// other change.
pub(super) fn admit(
    before: &Settings,
    wanted: &Value,
    role: Role,
    source: &Abilities,
) -> Result<Settings, SettingsError> {
    let old = before.context(source);
    let (old_document, old_capabilities) = (json::of(before), before.capabilities(source));
    check_role(&old_document, wanted, role, &old_capabilities)?;
    let asked = parse(wanted, &old_document, &old_capabilities)?;

    let capabilities = asked.capabilities(source);
    document::visit_changes("", &old_document, wanted, &mut |path, _, value| {
        capabilities.judge(path, value)
    })?;

    let (new, mut after) = (asked.context(source), asked);
    if new.view != old.view {
        after.follow_view(before, &old.view, &new.view);
    }
    for ((_, section), (_, old_section)) in after.sections().into_iter().zip(before.sections()) {
        let verdict = section.check(&new);
        if verdict != old_section.check(&old) {
            verdict?;
        }
    }
    Ok(after)
}

/// Naming a hidden section is refused even if nothing would change, or the reply would
/// confirm a guess at its content.
pub(super) fn check_readable(
    patch: &Value,
    current: &Value,
    role: Role,
    capabilities: &Capabilities,
) -> Result<(), SettingsError> {
    for (section, ..) in document::children("", current) {
        if patch.get(&section).is_some() && role < capabilities.reader(&section) {
            return Err(SettingsError::Forbidden {
                needed: capabilities.writer(&section),
                section,
            });
        }
    }
    Ok(())
}

fn check_role(
    before: &Value,
    wanted: &Value,
    role: Role,
    capabilities: &Capabilities,
) -> Result<(), SettingsError> {
    for (section, _, old) in document::children("", before) {
        let needed = capabilities.writer(&section);
        if role < needed && !document::same(old, &wanted[&section]) {
            return Err(SettingsError::Forbidden { section, needed });
        }
    }
    Ok(())
}

fn parse(wanted: &Value, before: &Value, capabilities: &Capabilities) -> Result<Settings, Invalid> {
    // serde would read a list as a struct, field by field.
    document::visit_changes("", before, wanted, &mut |path, old, new| {
        if old.is_object() && !new.is_object() && !new.is_null() {
            let field = if path.is_empty() { "settings" } else { path };
            return Err(Invalid::without_value(field, "must be an object"));
        }
        Ok(())
    })?;
    let error = match serde_path_to_error::deserialize::<_, Settings>(wanted) {
        Ok(settings) if serde_json::from_value::<Settings>(json::of(&settings)).is_ok() => {
            return Ok(settings);
        }
        // A number too large for its type became infinite, which could not be stored.
        Ok(_) => {
            document::visit_changes("", before, wanted, &mut |path, _, value| {
                capabilities.judge(path, value)
            })?;
            return Err(Invalid::without_value("settings", "a number is too large"));
        }
        Err(error) => error,
    };
    let field = error.path().to_string();
    let pointer = format!("/{}", field.replace(['.', '['], "/").replace(']', ""));
    let value = wanted.pointer(&pointer).unwrap_or(&Value::Null);
    capabilities.judge(&field, value)?;
    let cause = error.inner().to_string();
    Err(if capabilities.is_secret(&field) {
        Invalid::without_value(&field, "must be text")
    } else if cause.starts_with("unknown field") || value.is_object() || value.is_array() {
        // It may be, or hold, a misspelt secret.
        Invalid::without_value(&field, spelling::with_suggestion(&cause))
    } else {
        Invalid::new(&field, value, spelling::with_suggestion(&cause))
    })
}
