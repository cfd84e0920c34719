//! `mqtt`: the broker that hears of events and gives commands.

use serde::{Deserialize, Serialize};
use utoipa::ToSchema;

use super::{Context, Invalid, Limits, Section};
use crate::accounts::Role;

#[derive(Clone, Debug, Deserialize, PartialEq, Serialize, ToSchema)]
#[serde(default, deny_unknown_fields)]
pub(crate) struct MqttSettings {
    pub(crate) enabled: bool,
    /// The broker's name or address.
    pub(crate) host: String,
    pub(crate) port: u16,
    /// Connect with TLS, trusting the system's certificate authorities.
    pub(crate) tls: bool,
    pub(crate) username: String,
    pub(crate) password: String,
    /// Topics start with this and the camera's id, so many cameras can share one value.
    pub(crate) topic_prefix: String,
    /// Let anyone who may publish on the broker act as an operator.
    pub(crate) commands: bool,
    /// Announce the camera's sensors and controls to Home Assistant.
    pub(crate) home_assistant: bool,
    /// Home Assistant's discovery prefix.
    pub(crate) discovery_prefix: String,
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

impl Section for MqttSettings {
    fn describe(&self, _: &Context<'_>, limits: &mut Limits<'_>) {
        limits.roles(Role::Admin, Role::Admin);
        for name in ["enabled", "tls", "commands", "home_assistant"] {
            limits.switch(name);
        }
        for name in ["host", "username", "topic_prefix", "discovery_prefix"] {
            limits.text(name, 253);
        }
        limits.range("port", 1..=u16::MAX);
        limits.secret("password", 256);
    }

    fn check(&self, _: &Context<'_>) -> Result<(), Invalid> {
        let is_address = self.host.parse::<std::net::IpAddr>().is_ok();
        if (self.enabled || !self.host.is_empty())
            && !is_address
            && url::Host::parse(&self.host).is_err()
        {
            // Not repeated, since a pasted URL may hold a password.
            let rule = "must be the broker's name or address alone, without a scheme or port";
            return Err(Invalid::without_value("mqtt.host", rule));
        }
        for (field, prefix) in [
            ("mqtt.topic_prefix", &self.topic_prefix),
            ("mqtt.discovery_prefix", &self.discovery_prefix),
        ] {
            if prefix.split('/').any(str::is_empty) || prefix.contains(['+', '#', '$']) {
                let rule = "must be a topic without empty levels, +, # or $";
                return Err(Invalid::new(field, prefix, rule));
            }
        }
        Ok(())
    }
}
