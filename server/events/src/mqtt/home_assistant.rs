//! Home Assistant's MQTT discovery.

use serde_json::{Value, json};

use super::{
    controls::CONTROLS,
    topics::{Topics, payload},
};
use crate::{EventKind, RemoteSettings};

/// Retained messages, so they also reach a Home Assistant that starts later.
pub(super) fn announcements(
    camera_name: &str,
    remote: &dyn RemoteSettings,
    topics: &Topics,
) -> Vec<(String, String)> {
    if !topics.settings.home_assistant {
        return Vec::new();
    }
    let device = topics.unique_name();
    let version = env!("CARGO_PKG_VERSION");
    let common = json!({
        "availability_topic": topics.availability(),
        "device": {
            "identifiers": [device],
            "name": camera_name,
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

    let mut messages: Vec<_> = EventKind::ALL
        .iter()
        .map(|&kind| announce("binary_sensor", &payload(&json!(kind)), Some(sensor(kind))))
        .collect();
    for control in CONTROLS {
        let path = format!("{}.{}", control.section, control.key);
        let Some(choices) = remote.choices(&path) else { continue };
        let mut entity =
            json!({"name": control.label, "command_topic": topics.command(control.name)});
        let is_switch = choices.values.iter().any(Value::is_boolean);
        if !is_switch {
            entity["options"] = json!(choices.values);
        }
        let usable = topics.settings.commands && choices.available && choices.values.len() > 1;
        let component = if is_switch { "switch" } else { "select" };
        messages.push(announce(component, control.name, usable.then_some(entity)));
    }
    messages
}

fn sensor(kind: EventKind) -> Value {
    match kind.class() {
        Some(class) => json!({"name": kind.label(), "device_class": class}),
        None => json!({"name": kind.label()}),
    }
}
