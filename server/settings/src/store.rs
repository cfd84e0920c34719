//! The one place where settings are validated, saved and published.

use std::{convert::Infallible, sync::Arc};

use parking_lot::Mutex;
use serde::{Deserialize, Deserializer, Serialize};
use serde_json::Value;
use tapetum_base::{
    Role,
    audit::{Actor, Audit},
    json, random,
    state::{StateDir, StateFile},
};
use tapetum_source::{Abilities, SourceHandle};
use tokio::sync::watch;

use super::{Capabilities, Settings, SettingsError, document, secrets, validation};

/// Version 2 only adds keys and choices, so version 1 reads as it is.
pub const FORMAT_VERSION: u32 = 2;

#[derive(Deserialize, Serialize)]
struct Stored {
    #[serde(deserialize_with = "over_defaults")]
    settings: Settings,
}

/// Keys that came after the file was written take the document's defaults, which are not
/// always their type's: the two streams share one.
fn over_defaults<'de, D: Deserializer<'de>>(stored: D) -> Result<Settings, D::Error> {
    let mut settings = json::of(&Settings::default());
    document::merge(&mut settings, &Value::deserialize(stored)?, &Value::Null);
    Settings::deserialize(settings).map_err(serde::de::Error::custom)
}

type Follower = Box<dyn Fn(&Settings) + Send>;

pub struct SettingsStore {
    /// Locked for the whole of a change, so changes apply one after another.
    file: Mutex<StateFile<Stored>>,
    current: watch::Sender<Arc<Settings>>,
    /// Told of each change, in order.
    followers: Mutex<Vec<Follower>>,
    source: SourceHandle,
    audit: Arc<Audit>,
}

impl SettingsStore {
    /// What a store would open with.
    pub fn saved(state: &StateDir) -> anyhow::Result<Settings> {
        Ok(Self::file(state).load()?.map(|stored| stored.settings).unwrap_or_default())
    }

    fn file(state: &StateDir) -> StateFile<Stored> {
        state.file("settings.json", FORMAT_VERSION)
    }

    pub fn open(state: &StateDir, source: SourceHandle, audit: Arc<Audit>) -> anyhow::Result<Self> {
        Ok(Self {
            file: Mutex::new(Self::file(state)),
            current: watch::Sender::new(Arc::new(Self::saved(state)?)),
            followers: Mutex::default(),
            source,
            audit,
        })
    }

    /// Cheap enough for every frame. Settings saved for another source may be out of this
    /// one's range, so consumers clamp.
    pub fn snapshot(&self) -> Arc<Settings> {
        self.current.borrow().clone()
    }

    pub fn watch(&self) -> watch::Receiver<Arc<Settings>> {
        self.current.subscribe()
    }

    /// One part's share of the settings, sent anew after every change.
    pub fn watch_part<T: Send + Sync + 'static>(
        &self,
        part: fn(&Settings) -> T,
    ) -> watch::Receiver<T> {
        let mut followers = self.followers.lock();
        let (sender, receiver) = watch::channel(part(&self.snapshot()));
        followers.push(Box::new(move |settings| drop(sender.send_replace(part(settings)))));
        receiver
    }

    pub fn abilities(&self) -> Abilities {
        self.source.abilities()
    }

    pub fn capabilities(&self) -> Capabilities {
        self.capabilities_of(&self.snapshot())
    }

    fn capabilities_of(&self, settings: &Settings) -> Capabilities {
        settings.capabilities(&self.abilities())
    }

    /// The document as `role` may see it, and its entity tag.
    pub fn view(&self, settings: &Settings, role: Role) -> (Value, String) {
        let capabilities = self.capabilities_of(settings);
        let mut view = json::of(settings);
        secrets::hide(&mut view, &capabilities);
        // Keyed, or a viewer could test guesses at the sections that are left out.
        let tag = format!("\"{}\"", &random::keyed_hash(&[&view.to_string()])[..16]);
        if let Value::Object(sections) = &mut view {
            sections.retain(|section, _| role >= capabilities.reader(section));
        }
        (view, tag)
    }

    /// The document without its secrets, fit to be a patch for any camera.
    pub fn export(&self) -> Value {
        let settings = self.snapshot();
        let mut exported = json::of(&*settings);
        secrets::remove(&mut exported, &self.capabilities_of(&settings));
        exported
    }

    /// Applies a JSON merge patch, whole or not at all. With `expected_tags`, only if the
    /// settings still have one of them.
    pub async fn patch(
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
            let (capabilities, current) = (store.capabilities_of(before), json::of(before));
            validation::check_readable(&patch, &current, role, &capabilities)?;
            let mut wanted = current.clone();
            document::merge(&mut wanted, &patch, &json::of(&Settings::default()));
            secrets::restore(&mut wanted, &current, &capabilities)?;
            validation::admit(before, &wanted, role, &store.abilities())
        })
        .await
    }

    /// Not validated: every source starts from the defaults, whatever its limits.
    pub async fn reset(self: &Arc<Self>, actor: &Actor) -> Result<Arc<Settings>, SettingsError> {
        self.change(actor, |_, _| Ok(Settings::default())).await
    }

    async fn change(
        self: &Arc<Self>,
        actor: &Actor,
        decide: impl FnOnce(&Self, &Settings) -> Result<Settings, SettingsError> + Send + 'static,
    ) -> Result<Arc<Settings>, SettingsError> {
        let (store, actor) = (self.clone(), actor.clone());
        tapetum_base::blocking::run(move || {
            let file = store.file.lock();
            let before = store.snapshot();
            let stored = Stored { settings: decide(&store, &before)? };
            if stored.settings == *before {
                return Ok(before);
            }
            file.save(&stored)?;
            let after = Arc::new(stored.settings);
            store.current.send_replace(after.clone());
            store.followers.lock().iter().for_each(|follower| follower(&after));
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
