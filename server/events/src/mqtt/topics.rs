//! The camera's topics, and the states that it keeps on the broker.

use serde_json::{Value, json};
use tapetum_base::CameraId;

use super::controls::CONTROLS;
use crate::{EventKind, Events, MqttSettings, RemoteSettings};

pub(super) const OFFLINE: &str = "offline";

pub(super) struct Topics<'a> {
    pub(super) settings: &'a MqttSettings,
    id: &'a str,
}

impl<'a> Topics<'a> {
    pub(super) fn new(settings: &'a MqttSettings, identity: &'a CameraId) -> Self {
        Self { settings, id: identity.short_id() }
    }

    /// For the client id, and for the device in Home Assistant.
    pub(super) fn unique_name(&self) -> String {
        format!("tapetum_{}", self.id)
    }

    fn own(&self, path: &str) -> String {
        format!("{}/{}/{path}", self.settings.topic_prefix, self.id)
    }

    pub(super) fn availability(&self) -> String {
        self.own("availability")
    }

    pub(super) fn event(&self) -> String {
        self.own("event")
    }

    pub(super) fn error(&self) -> String {
        self.own("error")
    }

    pub(super) fn state(&self, name: &str) -> String {
        self.own(&format!("state/{name}"))
    }

    pub(super) fn command(&self, name: &str) -> String {
        self.own(&format!("set/{name}"))
    }

    /// Availability comes last, so that nobody takes an old state for a present one.
    pub(super) fn states(
        &self,
        events: &Events,
        remote: &dyn RemoteSettings,
    ) -> Vec<(String, String)> {
        let (active, settings) = (events.active(), remote.document());
        let conditions = EventKind::ALL.iter().map(|kind| {
            (self.state(&payload(&json!(kind))), payload(&json!(active.contains(kind))))
        });
        let controls = CONTROLS.iter().filter_map(|control| {
            Some((self.state(control.name), payload(settings[control.section].get(control.key)?)))
        });
        conditions.chain(controls).chain([(self.availability(), "online".into())]).collect()
    }
}

/// A value as Home Assistant expects it.
pub(super) fn payload(value: &Value) -> String {
    match value {
        Value::Bool(true) => "ON".into(),
        Value::Bool(false) => "OFF".into(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
