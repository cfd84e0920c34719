//! The store as MQTT sees it.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use serde_json::Value;
use tapetum_base::{audit::Actor, json};
use tapetum_events::{Choices, RemoteSettings};

use crate::SettingsStore;

pub struct StoreRemote(pub Arc<SettingsStore>);

impl RemoteSettings for StoreRemote {
    fn document(&self) -> Value {
        json::of(&*self.0.snapshot())
    }

    fn choices(&self, path: &str) -> Option<Choices> {
        let capabilities = self.0.capabilities();
        let limit = capabilities.limit(path)?;
        Some(Choices { values: limit.choices().to_vec(), available: limit.is_available() })
    }

    fn change<'a>(&'a self, actor: &'a Actor, patch: Value) -> BoxFuture<'a, Result<(), String>> {
        Box::pin(async move {
            self.0.patch(actor, patch, None).await.map(drop).map_err(|error| error.to_string())
        })
    }
}
