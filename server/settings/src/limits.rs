//! The range or choices of each setting, stated once for validation and for clients.

use std::{collections::BTreeMap, ops::RangeInclusive};

use serde::Serialize;
use serde_json::Value;
use strum::VariantArray;
use tapetum_base::{Invalid, Role, json};
use utoipa::ToSchema;

use super::document;

#[derive(Clone, Debug, Default, Serialize, ToSchema)]
pub struct Limit {
    #[serde(skip_serializing_if = "Option::is_none")]
    min: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max: Option<f64>,
    /// With a range as well, a value may be either.
    #[serde(skip_serializing_if = "Option::is_none")]
    choices: Option<Vec<Value>>,
    /// In characters.
    #[serde(skip_serializing_if = "Option::is_none")]
    max_length: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    min_items: Option<usize>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_items: Option<usize>,
    /// Why this source cannot change the setting, or anything beneath it.
    #[serde(skip_serializing_if = "Option::is_none")]
    unavailable: Option<String>,
    /// Replies hold a placeholder, which may be sent back to keep the value.
    #[serde(skip_serializing_if = "Option::is_none")]
    secret: Option<bool>,
}

#[derive(Clone, Copy, Debug, Serialize, ToSchema)]
pub(crate) struct SectionAccess {
    read: Role,
    write: Role,
}

#[derive(Debug, Default, Serialize, ToSchema)]
pub struct Capabilities {
    /// By path, such as `sensor.fps`. `[]` stands for each item of a list.
    settings: BTreeMap<String, Limit>,
    /// The least role that may see and change each section.
    sections: BTreeMap<String, SectionAccess>,
}

/// A section's view of [`Capabilities`]. Field names are relative to the section.
pub(crate) struct Limits<'a> {
    section: &'static str,
    capabilities: &'a mut Capabilities,
}

impl Limits<'_> {
    fn field(&mut self, name: &str) -> &mut Limit {
        self.capabilities.settings.entry(document::join(self.section, name)).or_default()
    }

    pub(crate) fn range<T: Serialize>(&mut self, name: &str, range: RangeInclusive<T>) {
        let limit = self.field(name);
        limit.min = json::of(range.start()).as_f64();
        limit.max = json::of(range.end()).as_f64();
    }

    pub(crate) fn choices<T: Serialize>(
        &mut self,
        name: &str,
        choices: impl IntoIterator<Item = T>,
    ) {
        self.field(name).choices =
            Some(choices.into_iter().map(|choice| json::of(&choice)).collect());
    }

    /// Every variant is a choice.
    pub(crate) fn variants<T: Serialize + VariantArray>(&mut self, name: &str) {
        self.choices(name, T::VARIANTS);
    }

    pub(crate) fn switch(&mut self, name: &str) {
        self.choices(name, [false, true]);
    }

    /// One line of text, without control characters.
    pub(crate) fn text(&mut self, name: &str, max_length: usize) {
        self.field(name).max_length = Some(max_length);
    }

    /// Text that no reply, export or log may show.
    pub(crate) fn secret(&mut self, name: &str, max_length: usize) {
        self.text(name, max_length);
        self.field(name).secret = Some(true);
    }

    pub(crate) fn items(&mut self, name: &str, count: RangeInclusive<usize>) {
        let limit = self.field(name);
        (limit.min_items, limit.max_items) = (Some(*count.start()), Some(*count.end()));
    }

    /// An empty name means the whole section.
    pub(crate) fn unavailable(&mut self, name: &str, reason: impl Into<String>) {
        self.field(name).unavailable = Some(reason.into());
    }

    /// Without this, viewers read and operators write.
    pub(crate) fn roles(&mut self, read: Role, write: Role) {
        self.capabilities.sections.insert(self.section.into(), SectionAccess { read, write });
    }
}

impl Capabilities {
    pub(super) fn begin_section(&mut self, section: &'static str) -> Limits<'_> {
        let mut limits = Limits { section, capabilities: self };
        limits.roles(Role::Viewer, Role::Operator);
        limits
    }

    pub fn limit(&self, path: &str) -> Option<&Limit> {
        self.settings.get(&document::pattern(path))
    }

    pub(super) fn is_secret(&self, path: &str) -> bool {
        self.limit(path).is_some_and(|limit| limit.secret.is_some())
    }

    pub(super) fn reader(&self, section: &str) -> Role {
        self.sections.get(section).map_or(Role::Admin, |access| access.read)
    }

    pub(super) fn writer(&self, section: &str) -> Role {
        self.sections.get(section).map_or(Role::Admin, |access| access.write)
    }

    /// Judges one value, and not what lies beneath it.
    pub(super) fn judge(&self, path: &str, value: &Value) -> Result<(), Invalid> {
        match self.limit(path).and_then(|limit| limit.broken_rule(value)) {
            Some(rule) if self.is_secret(path) => Err(Invalid::without_value(path, rule)),
            Some(rule) => Err(Invalid::new(path, value, rule)),
            None => Ok(()),
        }
    }
}

impl Limit {
    pub fn bounds(&self) -> Option<RangeInclusive<f64>> {
        Some(self.min?..=self.max?)
    }

    pub fn choices(&self) -> &[Value] {
        self.choices.as_deref().unwrap_or_default()
    }

    pub fn max_items(&self) -> Option<usize> {
        self.max_items
    }

    pub fn is_available(&self) -> bool {
        self.unavailable.is_none()
    }

    fn broken_rule(&self, value: &Value) -> Option<String> {
        if let Some(reason) = &self.unavailable {
            return Some(format!("cannot be changed: {reason}"));
        }
        match (value, self.max_length, self.min_items.zip(self.max_items)) {
            (Value::Null, ..) => None,
            (Value::String(text), Some(most), _) if text.chars().count() > most => {
                Some(format!("must be at most {most} characters long"))
            }
            (Value::String(text), Some(_), _) => {
                text.contains(char::is_control).then(|| "must not hold control characters".into())
            }
            (Value::Array(items), _, Some((least, most))) => (!(least..=most)
                .contains(&items.len()))
            .then(|| format!("must have from {least} to {most} items")),
            _ => self.broken_range_or_choice(value),
        }
    }

    fn broken_range_or_choice(&self, value: &Value) -> Option<String> {
        let in_range =
            self.bounds().zip(value.as_f64()).is_some_and(|(range, n)| range.contains(&n));
        if in_range || self.choices().iter().any(|choice| document::same(choice, value)) {
            return None;
        }
        let range = self.bounds().map(|range| format!("from {} to {}", range.start(), range.end()));
        let choices = self.choices.as_ref().map(|choices| {
            format!(
                "one of {}",
                choices.iter().map(Value::to_string).collect::<Vec<_>>().join(", ")
            )
        });
        let allowed: Vec<_> = range.into_iter().chain(choices).collect();
        (!allowed.is_empty()).then(|| format!("must be {}", allowed.join(" or ")))
    }
}
