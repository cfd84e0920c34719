//! The one place where settings are validated, saved and published.

use std::{convert::Infallible, sync::Arc};

use parking_lot::{Mutex, RwLock};
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use sha2::{Digest, Sha256};
use tokio::sync::watch;

use super::{Capabilities, Context, Invalid, Settings, document, secrets, validation};
use crate::{
    accounts::Role,
    audit::{Actor, Audit},
    source::Abilities,
    state::{SaveError, StateDir, StateFile},
};

/// Version 2 only adds keys and choices, so version 1 reads as it is.
pub(crate) const FORMAT_VERSION: u32 = 2;

#[derive(Debug, thiserror::Error)]
pub(crate) enum SettingsError {
    #[error(transparent)]
    Invalid(#[from] Invalid),
    #[error("changing {section} needs the {needed} role")]
    Forbidden { section: String, needed: Role },
    #[error("the settings have changed since they were read; read them again")]
    Outdated,
    #[error("{0}; nothing was changed")]
    Save(#[from] SaveError),
}

#[derive(Deserialize, Serialize)]
struct Stored {
    #[serde(deserialize_with = "over_defaults")]
    settings: Settings,
}

/// Keys that came after the file was written take the document's defaults, which are not
/// always their type's: the two streams share one.
fn over_defaults<'de, D: Deserializer<'de>>(stored: D) -> Result<Settings, D::Error> {
    let mut settings = document::of(&Settings::default());
    document::merge(&mut settings, &Value::deserialize(stored)?, &Value::Null);
    Settings::deserialize(settings).map_err(serde::de::Error::custom)
}

pub(crate) struct SettingsStore {
    /// Locked for the whole of a change, so changes apply one after another.
    file: Mutex<StateFile<Stored>>,
    current: watch::Sender<Arc<Settings>>,
    source: RwLock<Abilities>,
    audit: Arc<Audit>,
}

impl SettingsStore {
    pub(crate) fn open(state: &StateDir, audit: Arc<Audit>) -> anyhow::Result<Self> {
        let file = state.file::<Stored>("settings.json", FORMAT_VERSION);
        let settings = file.load()?.map(|stored| stored.settings).unwrap_or_default();
        Ok(Self {
            file: Mutex::new(file),
            current: watch::Sender::new(Arc::new(settings)),
            source: RwLock::default(),
            audit,
        })
    }

    /// Cheap enough for every frame. Settings saved for another source may be out of this
    /// one's range, so consumers clamp.
    pub(crate) fn snapshot(&self) -> Arc<Settings> {
        self.current.borrow().clone()
    }

    pub(crate) fn watch(&self) -> watch::Receiver<Arc<Settings>> {
        self.current.subscribe()
    }

    pub(crate) fn set_abilities(&self, abilities: Abilities) {
        *self.source.write() = abilities;
    }

    pub(crate) fn abilities(&self) -> Abilities {
        self.source.read().clone()
    }

    pub(crate) fn capabilities(&self) -> Capabilities {
        self.capabilities_of(&self.snapshot())
    }

    fn capabilities_of(&self, settings: &Settings) -> Capabilities {
        Capabilities::of(&Context { settings, source: &self.abilities() })
    }

    /// The document as `role` may see it, and its entity tag.
    pub(crate) fn view(&self, settings: &Settings, role: Role) -> (Value, String) {
        let capabilities = self.capabilities_of(settings);
        let mut view = document::of(settings);
        secrets::hide(&mut view, &capabilities);
        let tag = format!("\"{}\"", hex::encode(&Sha256::digest(view.to_string())[..8]));
        if let Value::Object(sections) = &mut view {
            sections.retain(|section, _| role >= capabilities.reader(section));
        }
        (view, tag)
    }

    /// The document without its secrets, fit to be a patch for any camera.
    pub(crate) fn export(&self) -> Value {
        let settings = self.snapshot();
        let mut exported = document::of(&*settings);
        secrets::remove(&mut exported, &self.capabilities_of(&settings));
        exported
    }

    /// Applies a JSON merge patch, whole or not at all. With `expected_tags`, only if the
    /// settings still have one of them.
    pub(crate) async fn patch(
        self: &Arc<Self>,
        actor: &Actor,
        patch: Value,
        expected_tags: Option<Vec<String>>,
    ) -> Result<Arc<Settings>, SettingsError> {
        let role = actor.role;
        self.change(actor, move |store, before| {
            if expected_tags.is_some_and(|tags| !tags.contains(&store.view(before, role).1)) {
                return Err(SettingsError::Outdated);
            }
            let (capabilities, current) = (store.capabilities_of(before), document::of(before));
            validation::check_readable(&patch, &current, role, &capabilities)?;
            let mut wanted = current.clone();
            document::merge(&mut wanted, &patch, &document::of(&Settings::default()));
            secrets::restore(&mut wanted, &current, &capabilities)?;
            validation::admit(before, &wanted, role, &store.abilities())
        })
        .await
    }

    /// Not validated: every source starts from the defaults, whatever its limits.
    pub(crate) async fn reset(
        self: &Arc<Self>,
        actor: &Actor,
    ) -> Result<Arc<Settings>, SettingsError> {
        self.change(actor, |_, _| Ok(Settings::default())).await
    }

    async fn change(
        self: &Arc<Self>,
        actor: &Actor,
        decide: impl FnOnce(&Self, &Settings) -> Result<Settings, SettingsError> + Send + 'static,
    ) -> Result<Arc<Settings>, SettingsError> {
        let (store, actor) = (self.clone(), actor.clone());
        crate::blocking::run(move || {
            let file = store.file.lock();
            let before = store.snapshot();
            let stored = Stored { settings: decide(&store, &before)? };
            if stored.settings == *before {
                return Ok(before);
            }
            file.save(&stored)?;
            let after = Arc::new(stored.settings);
            store.current.send_replace(after.clone());
            store.audit.record(&actor, format!("set {}", store.describe_change(&before, &after)));
            Ok(after)
        })
        .await
    }

    fn describe_change(&self, before: &Settings, after: &Settings) -> String {
        let [before, after] = [before, after].map(|settings| self.view(settings, Role::Admin).0);
        let mut changes = Vec::new();
        let Ok(()) =
            document::visit_changes::<Infallible>("", &before, &after, &mut |path, _, value| {
                match value {
                    _ if path.contains('[') => {}
                    Value::Object(_) => {}
                    Value::Array(items) => {
                        changes.push(format!("{path} (a list of {})", items.len()))
                    }
                    value => changes.push(format!("{path} = {value}")),
                }
                Ok(())
            });
        changes.join(", ")
    }
}
