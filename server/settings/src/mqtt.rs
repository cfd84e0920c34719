//! `mqtt`: the broker that hears of events and gives commands.

use tapetum_base::{Invalid, Role};
use tapetum_events::MqttSettings;

use super::{Context, Limits, Section};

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
