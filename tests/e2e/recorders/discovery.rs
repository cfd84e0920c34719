//! A recorder in another network namespace finds the camera.

use std::{fs, process::Command};

use serde_json::{Value, json};

use super::{python, script};
use crate::support::{Camera, PASSWORD, succeeds, wait_for};

const MAC: &str = "02:00:00:00:00:07";
const SERVICE: &str = "http://192.0.2.7:8080/onvif/device_service";

/// The camera is 192.0.2.7, on a link of its own with the namespace `recorder`.
fn networked_camera(http: &str) -> Camera {
    let network = format!(
        "mount -t sysfs none /sys && mount -t tmpfs none /run
         ip netns add recorder && ip link set lo up
         ip link add eth0 address {MAC} type veth peer name eth0 netns recorder
         ip address add 192.0.2.7/24 dev eth0 && ip link set eth0 up
         ip -n recorder address add 192.0.2.9/24 dev eth0 && ip -n recorder link set eth0 up
         ip -n recorder link set lo up && ip -n recorder route add default dev eth0
         exec \"$@\""
    );
    Camera::small()
        .wrapper(["unshare", "--map-root-user", "--net", "--mount", "sh", "-ec", &network, "sh"])
        .args(["--http", http, "--rtsp", "0.0.0.0:8554"])
        .launch()
}

fn recorder(camera: &Camera) -> Command {
    let mut command = Command::new("nsenter");
    command.args(["--target", &camera.pid().to_string(), "--preserve-credentials"]);
    command.args(["--user", "--mount", "nsenter", "--net=/run/netns/recorder"]);
    command
}

fn probe(camera: &Camera) -> Vec<Value> {
    serde_json::from_str(&succeeds(recorder(camera).args(["node", &script("probe.mjs")]))).unwrap()
}

fn curl(camera: &Camera, method: &str, path: &str, body: Value) -> Value {
    let reply = succeeds(
        recorder(camera)
            .args(["curl", "-sSf", "--noproxy", "*", "-u", &format!("admin:{PASSWORD}")])
            .args(["-X", method, "-d", &body.to_string(), &format!("http://192.0.2.7:8080{path}")]),
    );
    serde_json::from_str(&reply).unwrap()
}

#[test]
fn a_probe_finds_the_same_camera_after_a_restart_and_none_when_discovery_is_off() {
    let mut camera = networked_camera("0.0.0.0:8080");
    let found = wait_for("a reply", || probe(&camera).pop());
    assert_eq!(found["XAddrs"], SERVICE);
    let scopes = found["scopes"].as_str().unwrap();
    for scope in ["/Profile/Streaming", "/name/Tapetum", "/hardware/", &format!("/MAC/{MAC}")] {
        assert!(scopes.contains(scope), "{scope} in {scopes}");
    }

    camera.restart();
    let again = wait_for("a reply", || probe(&camera).pop());
    assert_eq!(again["endpointReference"], found["endpointReference"]);

    curl(&camera, "PATCH", "/api/v1/settings", json!({"onvif": {"discovery": false}}));
    assert!(probe(&camera).is_empty());
}

#[test]
fn a_camera_on_loopback_is_not_found_from_outside() {
    assert!(probe(&networked_camera("127.0.0.1:8080")).is_empty());
}

#[test]
fn mdns_announces_the_panel() {
    let camera = networked_camera("0.0.0.0:8080");
    let found = succeeds(recorder(&camera).args([python(), script("browse_mdns.py")]));
    let (name, host, addresses, port): (String, String, Vec<String>, u16) =
        serde_json::from_str(&found).unwrap();
    assert!(name.starts_with("Tapetum (") && host.starts_with("tapetum-"), "{found}");
    assert_eq!((addresses, port), (vec!["192.0.2.7".to_owned()], 8080));
}

#[test]
fn onvif_util_finds_the_camera_and_changes_its_bitrate() {
    let camera = networked_camera("0.0.0.0:8080");
    wait_for("a reply", || probe(&camera).pop());
    fs::write(camera.path("commands"), "get rtsp\nset bitrate 2345\nquit\n").unwrap();
    let session = succeeds(
        recorder(&camera)
            .args(["timeout", "60", "onvif-util", "-u", "admin", "-p", PASSWORD, "192.0.2.7"])
            .stdin(fs::File::open(camera.path("commands")).unwrap()),
    );
    assert!(session.contains("rtsp://192.0.2.7:8554/main"), "{session}");
    let settings = curl(&camera, "GET", "/api/v1/settings", Value::Null);
    assert_eq!(settings["streams"]["main"]["bitrate_kbps"], 2345, "{session}");
}
