//! Home Assistant's MQTT discovery.

use serde_json::{Value, json};

use super::{
    commands::CONTROLS,
    topics::{Topics, payload},
};
use crate::{app::App, events::Kind};

/// Retained messages, so they also reach a Home Assistant that starts later.
pub(super) fn announcements(app: &App, topics: &Topics) -> Vec<(String, String)> {
    if !topics.settings.home_assistant {
        return Vec::new();
    }
    let device = topics.unique_name();
    let version = env!("CARGO_PKG_VERSION");
    let common = json!({
        "availability_topic": topics.availability(),
        "device": {
            "identifiers": [device],
            "name": app.settings.snapshot().device.name,
            "model": "Tapetum",
            "sw_version": version,
        },
        "origin": {"name": "Tapetum", "sw_version": version},
    });
    let announce = |component: &str, name: &str, own: Option<Value>| {
        let topic =
            format!("{}/{component}/{device}/{name}/config", topics.settings.discovery_prefix);
        // An empty message removes the entity.
        let Some(Value::Object(own)) = own else { return (topic, String::new()) };
        let mut entity = common.clone();
        entity["unique_id"] = json!(format!("{device}_{name}"));
        entity["state_topic"] = json!(topics.state(name));
        own.into_iter().for_each(|(key, value)| entity[key] = value);
        (topic, entity.to_string())
    };

    let mut messages: Vec<_> = Kind::ALL
        .map(|kind| announce("binary_sensor", &payload(&json!(kind)), Some(sensor(kind))))
        .into();
    let capabilities = app.settings.capabilities();
    for control in CONTROLS {
        let path = format!("{}.{}", control.section, control.key);
        let Some(limit) = capabilities.limit(&path) else { continue };
        let mut entity =
            json!({"name": control.label, "command_topic": topics.command(control.name)});
        let is_switch = limit.choices().iter().any(Value::is_boolean);
        if !is_switch {
            entity["options"] = json!(limit.choices());
        }
        let usable = topics.settings.commands && limit.is_available() && limit.choices().len() > 1;
        let component = if is_switch { "switch" } else { "select" };
        messages.push(announce(component, control.name, usable.then_some(entity)));
    }
    messages
}

fn sensor(kind: Kind) -> Value {
    let (name, class) = match kind {
        Kind::Motion => ("Motion", "motion"),
        Kind::TamperCovered => ("Covered", "tamper"),
        Kind::TamperDefocused => ("Defocused", "tamper"),
        Kind::TamperMoved => ("Turned away", "tamper"),
        Kind::SourceFault => ("Source fault", "problem"),
        Kind::StorageFault => ("Storage fault", "problem"),
        Kind::Night => return json!({"name": "Night"}),
    };
    json!({"name": name, "device_class": class})
}
