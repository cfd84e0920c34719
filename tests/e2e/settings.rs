//! The settings document: patches, refusals, roles, export and import.

use serde_json::{Value, json};

use crate::support::{Camera, PASSWORD};

const SETTINGS: &str = "/api/v1/settings";

fn leaves(path: &str, value: &Value) -> Vec<String> {
    match value {
        Value::Object(members) => members
            .iter()
            .flat_map(|(key, member)| leaves(&format!("{path}.{key}"), member))
            .collect(),
        _ => vec![path[1..].to_owned()],
    }
}

fn patch_for(path: &str, value: Value) -> Value {
    path.rsplit('.').fold(value, |inner, key| json!({key: inner}))
}

#[test]
fn a_refused_patch_names_field_value_and_limit_and_alters_nothing() {
    let camera = Camera::small().start();
    let before = camera.settings();
    for (field, value, limit) in [
        ("sensor.fps", json!(500), "must be from 1 to"),
        ("sensor.fps", json!(-1), "must be from 1 to"),
        ("sensor.mode", json!("bright"), "must be one of"),
        ("sensor.hdr_ratio", json!(5), "must be one of"),
        ("exposure.gain", json!(1e300), "must be from"),
        ("exposure.ev", json!("high"), "must be from"),
        ("device.location", json!("two\nlines"), "control characters"),
        ("device.name", json!(" "), "must not be empty"),
    ] {
        let mut patch = patch_for(field, value.clone());
        patch["overlay"] = json!({"text": "valid"});
        let problem = camera.patch(SETTINGS, patch).problem(422);
        assert_eq!((&problem["field"], &problem["value"]), (&json!(field), &value));
        assert!(problem["limit"].as_str().unwrap().contains(limit), "{problem}");
    }
    for value in [json!(true), Value::Null] {
        let problem = camera.patch(SETTINGS, json!({"sensor": {"mirorr": value}})).problem(422);
        assert_eq!(
            problem["detail"],
            "sensor.mirorr: unknown field `mirorr`; did you mean `mirror`?"
        );
    }
    camera.patch(SETTINGS, json!({"device": ["Gate"]})).problem(422);
    camera.patch(SETTINGS, json!([])).problem(400);
    assert!(
        camera.send("PATCH", SETTINGS, b"{\n,").problem(400)["detail"]
            .as_str()
            .unwrap()
            .contains("line 2")
    );
    assert_eq!(camera.settings(), before);
}

#[test]
fn every_setting_has_a_stated_limit_that_is_enforced() {
    let camera = Camera::small().start();
    let limits = &camera.get("/api/v1/capabilities").ok().json()["settings"];
    let unstated: Vec<_> =
        leaves("", &camera.settings())
            .into_iter()
            .filter(|path| {
                !limits.as_object().unwrap().keys().any(|stated| {
                    stated.starts_with(path) || path.starts_with(&format!("{stated}."))
                })
            })
            .collect();
    assert_eq!(unstated, [""; 0]);
    for (path, limit) in limits.as_object().unwrap().iter().filter(|(path, _)| !path.contains('['))
    {
        if let Some(max) = limit["max"].as_f64() {
            camera.patch(SETTINGS, patch_for(path, json!(max as i64 + 2))).problem(422);
        }
    }
}

#[test]
fn entity_tags_guard_against_lost_updates_and_null_restores_a_default() {
    let camera = Camera::small().launch();
    let tag = camera.get(SETTINGS).header("etag").to_owned();
    assert_eq!(camera.with_header("if-none-match", &tag).get(SETTINGS).status, 304);
    let careful = camera.with_header("if-match", &tag);
    assert_ne!(
        careful.patch(SETTINGS, json!({"device": {"name": "Gate"}})).ok().header("etag"),
        tag
    );
    careful.patch(SETTINGS, json!({"device": {"name": "Yard"}})).problem(412);
    assert_eq!(camera.settings()["device"]["name"], "Gate");
    camera.set(json!({"device": null}));
    assert_eq!(camera.settings()["device"]["name"], "Tapetum");
}

#[test]
fn secrets_and_admin_sections_stay_hidden() {
    let camera = Camera::small().launch();
    camera.set(json!({"mqtt": {"password": "broker-secret"}}));
    let read_back = camera.settings();
    camera.set(read_back.clone());
    assert!(
        std::fs::read_to_string(camera.path("state/settings.json"))
            .unwrap()
            .contains("broker-secret")
    );
    let misspelt =
        camera.patch(SETTINGS, json!({"mqtt": {"pasword": "broker-secret"}})).problem(422);
    let shown = ["/api/v1/settings/export", "/api/v1/audit", "/api/v1/log", "/api/v1/status"]
        .map(|path| camera.get(path).ok().text());
    let shown = format!("{read_back}{misspelt}{}{}", shown.concat(), camera.log());
    assert!(!shown.contains("broker-secret") && !shown.contains(PASSWORD));

    let operator = camera.add_user("guard", "operator");
    assert!(operator.get(SETTINGS).ok().json().get("mqtt").is_none());
    // Even the right value: otherwise the reply would confirm a guess.
    operator.patch(SETTINGS, json!({"mqtt": {"password": "broker-secret"}})).problem(403);
}

#[test]
fn one_camera_is_the_template_for_another() {
    let (template, copy) = (Camera::small().start(), Camera::small().start());
    template.set(
        json!({"overlay": {"text": "Двор é"}, "exposure": {"ev": 0.7}, "sensor": {"mirror": true}}),
    );
    template.set(json!({"privacy": {"masks": [{"points": [[0.1, 0.1], [0.4, 0.1], [0.4, 0.5]]}]}}));
    let exported = template.get("/api/v1/settings/export").ok().text();

    let as_notepad_saves = format!("\u{feff}{}", exported.replace('\n', "\r\n"));
    let bytes: Vec<u8> = as_notepad_saves.encode_utf16().flat_map(u16::to_le_bytes).collect();
    copy.send("POST", "/api/v1/settings/import", &bytes).ok();
    assert_eq!(copy.settings(), template.settings());

    let as_version = |version: u32| {
        exported.replace("\"format_version\": 2", &format!("\"format_version\": {version}"))
    };
    copy.send("POST", "/api/v1/settings/import", as_version(1).as_bytes()).ok();
    let newer = as_version(3);
    assert_eq!(
        copy.send("POST", "/api/v1/settings/import", newer.as_bytes()).problem(422)["field"],
        "format_version"
    );
    assert_eq!(copy.post("/api/v1/settings/reset", json!({})).ok().json()["overlay"]["text"], "");
}
