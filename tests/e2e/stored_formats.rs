//! A state directory of each released format opens whole. The fixtures are never edited.

use std::{fs, process::Command, time::SystemTime};

use serde_json::{Value, json};

use crate::support::{Camera, PASSWORD, repository, succeeds, tapetum};

const TOKEN: &str = "tapetum_ae89c1ad75f8558e79299d3659a21135870d171d2ecbd6bb";
const COOKIE: &str = "76259f23029f1a7f8c204d89bd1f5d8778b21cd424746601";

fn fixture(name: &str) -> String {
    fs::read_to_string(repository("tests/fixtures/state-v1").join(name)).unwrap()
}

fn stored(name: &str) -> Value {
    serde_json::from_str(&fixture(name)).unwrap()
}

/// Later releases may add keys. Secrets are shown as placeholders.
#[track_caller]
fn assert_holds(shown: &Value, stored: &Value, path: &str) {
    match stored {
        Value::Object(fields) => fields
            .iter()
            .for_each(|(key, value)| assert_holds(&shown[key], value, &format!("{path}.{key}"))),
        Value::Array(items) => {
            assert_eq!(shown.as_array().map(Vec::len), Some(items.len()), "{path}");
            (0..)
                .zip(items)
                .for_each(|(at, item): (usize, _)| assert_holds(&shown[at], item, path));
        }
        _ if shown.as_str().is_some_and(|text| text.starts_with("(hidden:")) => {}
        _ => assert_eq!(shown, stored, "{path}"),
    }
}

#[test]
fn version_1_opens_whole() {
    let builder = Camera::builder().args(["--https", "127.0.0.1:0"]);
    fs::create_dir(builder.path("state")).unwrap();
    for name in ["accounts.json", "certificate.json", "identity.json", "settings.json"] {
        fs::write(builder.path("state").join(name), fixture(name)).unwrap();
    }
    // A sign-in lasts only a week.
    let now = SystemTime::UNIX_EPOCH.elapsed().unwrap().as_secs().to_string();
    let sessions = fixture("sessions.json").replace("1797803088", &now);
    fs::write(builder.path("state/sessions.json"), sessions).unwrap();
    let camera = builder.start();

    assert_holds(&camera.settings(), &stored("settings.json")["settings"], "settings");
    camera.set(json!({"device": {"location": "Gate"}}));
    let saved = fs::read_to_string(camera.path("state/settings.json")).unwrap();
    assert!(saved.contains("broker-password") && saved.contains("Bearer abc"));

    let cookie = format!("tapetum_session_{}={COOKIE}", camera.address("http").port());
    for (client, role) in [
        (camera.with_login("guard", PASSWORD), "operator"),
        (camera.anonymous().with_header("cookie", &cookie), "operator"),
        (camera.with_header("authorization", &format!("Bearer {TOKEN}")), "viewer"),
    ] {
        assert_eq!(client.get("/api/v1/session").ok().json()["role"], role);
    }
    let stream = format!("rtsp://recorder:{PASSWORD}@{}/sub", camera.address("rtsp"));
    succeeds(tapetum().args(["probe", "--seconds", "2", &stream]));

    let trusted = camera.path("trusted.pem");
    fs::write(&trusted, stored("certificate.json")["certificate_pem"].as_str().unwrap()).unwrap();
    let ask = "<Envelope xmlns='http://www.w3.org/2003/05/soap-envelope'><Body>\
        <GetEndpointReference xmlns='http://www.onvif.org/ver10/device/wsdl'/></Body></Envelope>";
    let mut curl = Command::new("curl");
    curl.args(["--silent", "--data", ask, "--cacert"]).arg(trusted);
    let reply = succeeds(curl.arg(camera.url("https", "/onvif/device_service")));
    assert!(reply.contains(stored("identity.json")["uuid"].as_str().unwrap()), "{reply}");
}
