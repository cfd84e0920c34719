//! Commands from the broker. Each is a change of settings, made with an operator's rights.

use rumqttc::Publish;
use serde_json::{Value, json};
use tapetum_base::{Role, audit::Actor};

use super::{controls::CONTROLS, topics::Topics};
use crate::RemoteSettings;

/// The error is for the sender.
pub(super) async fn obey(
    remote: &dyn RemoteSettings,
    topics: &Topics<'_>,
    command: &Publish,
) -> Result<(), String> {
    let topic = String::from_utf8_lossy(&command.topic);
    let name = topic.strip_prefix(&topics.command("")).unwrap_or_default();
    let patch = to_patch(name, String::from_utf8_lossy(&command.payload).trim())?;
    let actor = Actor { role: Role::Operator, ..Actor::service("MQTT") };
    remote.change(&actor, patch).await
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
