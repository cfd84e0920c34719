//! Commands from the broker. Each is a change of settings, made with an operator's rights.

use rumqttc::Publish;
use serde_json::{Value, json};

use super::topics::Topics;
use crate::{accounts::Role, app::App, audit::Actor};

/// A setting that has topics of its own.
pub(super) struct Control {
    pub(super) name: &'static str,
    pub(super) label: &'static str,
    pub(super) section: &'static str,
    pub(super) key: &'static str,
}

pub(super) const CONTROLS: [Control; 5] = [
    Control { name: "privacy", label: "Privacy", section: "privacy", key: "blank" },
    Control {
        name: "motion_detection",
        label: "Motion detection",
        section: "motion",
        key: "enabled",
    },
    Control { name: "day_night", label: "Day and night", section: "day_night", key: "mode" },
    Control { name: "sensor_mode", label: "Sensor mode", section: "sensor", key: "mode" },
    Control { name: "recording", label: "Recording", section: "recording", key: "mode" },
];

/// The error is for the sender.
pub(super) async fn obey(app: &App, topics: &Topics<'_>, command: &Publish) -> Result<(), String> {
    let topic = String::from_utf8_lossy(&command.topic);
    let name = topic.strip_prefix(&topics.command("")).unwrap_or_default();
    let patch = to_patch(name, String::from_utf8_lossy(&command.payload).trim())?;
    let actor = Actor { role: Role::Operator, ..Actor::service("MQTT") };
    app.settings.patch(&actor, patch, None).await.map(drop).map_err(|error| error.to_string())
}

fn to_patch(name: &str, payload: &str) -> Result<Value, String> {
    if name == "settings" {
        let patch = serde_json::from_str(payload).ok().filter(Value::is_object);
        return patch.ok_or_else(|| "set/settings takes a JSON object".into());
    }
    let control = CONTROLS.iter().find(|control| control.name == name).ok_or_else(|| {
        let names = CONTROLS.map(|control| control.name).join(", ");
        format!("there is no such command; use settings, {names}")
    })?;
    let value = match payload {
        "ON" | "true" => json!(true),
        "OFF" | "false" => json!(false),
        word => json!(word),
    };
    Ok(json!({control.section: {control.key: value}}))
}
