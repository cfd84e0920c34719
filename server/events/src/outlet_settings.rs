//! Where events are sent, and how commands from there reach the camera's settings.

use futures_util::future::BoxFuture;
use serde::{Deserialize, Serialize};
use serde_json::Value;
use tapetum_base::audit::Actor;
use utoipa::ToSchema;

use crate::EventKind;

/// Sent anew whenever any setting changes, since MQTT also reports some of the others.
#[derive(Clone, Debug, Default)]
pub struct OutletSettings {
    pub camera_name: String,
    pub mqtt: MqttSettings,
    pub webhooks: WebhookSettings,
}

/// The camera's settings, as a remote control sees them.
pub trait RemoteSettings: Send + Sync {
    fn document(&self) -> Value;

    /// `None` if there is no such setting.
    fn choices(&self, path: &str) -> Option<Choices>;

    /// Applies a JSON merge patch. The error is for the sender.
    fn change<'a>(&'a self, actor: &'a Actor, patch: Value) -> BoxFuture<'a, Result<(), String>>;
}

pub struct Choices {
    pub values: Vec<Value>,
    /// Whether the source can change this setting.
    pub available: bool,
}

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct MqttSettings {
    pub enabled: bool,
    /// The broker's name or address.
    pub host: String,
    pub port: u16,
    /// Connect with TLS, trusting the system's certificate authorities.
    pub tls: bool,
    pub username: String,
    pub password: String,
    /// Topics start with this and the camera's id, so many cameras can share one value.
    pub topic_prefix: String,
    /// Let anyone who may publish on the broker act as an operator.
    pub commands: bool,
    /// Announce the camera's sensors and controls to Home Assistant.
    pub home_assistant: bool,
    /// Home Assistant's discovery prefix.
    pub discovery_prefix: String,
}

impl Default for MqttSettings {
    fn default() -> Self {
        Self {
            enabled: false,
            host: String::new(),
            port: 1883,
            tls: false,
            username: String::new(),
            password: String::new(),
            topic_prefix: "tapetum".into(),
            commands: true,
            home_assistant: true,
            discovery_prefix: "homeassistant".into(),
        }
    }
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct WebhookSettings {
    pub targets: Vec<Webhook>,
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Webhook {
    /// Starts with `http://` or `https://`.
    pub url: String,
    /// The value of the `Authorization` header, such as `Bearer abc`; empty for none.
    pub authorization: String,
    /// The kinds of event to post; empty for all.
    pub kinds: Vec<EventKind>,
}
