//! A real Mosquitto.

use std::{
    fs::{self, File},
    net::TcpStream,
    process::{Command, Stdio},
};

use serde_json::{Value, json};

use super::{Background, camera_with_a_trusted_peer, free_port, set_night};
use crate::support::{Camera, succeeds, wait_for, wait_until};

const LOGIN: [&str; 2] = ["camera", "broker-password"];

/// Mosquitto, and a client that logs all it carries.
struct Broker {
    port: u16,
    log: std::path::PathBuf,
    _processes: [Background; 2],
}

fn client(program: &str, port: u16) -> Command {
    let mut command = Command::new(program);
    command.args(["-h", "127.0.0.1", "-p", &port.to_string(), "-u", LOGIN[0], "-P", LOGIN[1]]);
    command
}

impl Broker {
    /// `more` is added to its configuration.
    fn start(camera: &Camera, port: u16, more: &str) -> Self {
        let [config, passwords, log] =
            ["broker.conf", "passwords", "heard"].map(|name| camera.path(name));
        succeeds(Command::new("mosquitto_passwd").args(["-c", "-b"]).arg(&passwords).args(LOGIN));
        let text = format!(
            "user root\nlistener {port} 127.0.0.1\npassword_file {}\n",
            passwords.display()
        );
        fs::write(&config, text + more).unwrap();
        let server = Background::start(
            Command::new("/usr/sbin/mosquitto").arg("-c").arg(config).stderr(Stdio::null()),
        );
        wait_until("the broker", || TcpStream::connect(("127.0.0.1", port)).is_ok());
        let listener = Background::start(
            client("mosquitto_sub", port)
                .args(["-v", "-t", "#"])
                .stdout(File::create(&log).unwrap()),
        );
        let broker = Self { port, log, _processes: [listener, server] };
        broker.publish("ready", "yes", &["-r"]);
        broker.wait_for("ready", "yes");
        broker
    }

    fn publish(&self, topic: &str, payload: &str, flags: &[&str]) {
        succeeds(client("mosquitto_pub", self.port).args(["-t", topic, "-m", payload]).args(flags));
    }

    /// The payloads on topics that end so, oldest first.
    fn heard(&self, ending: &str) -> Vec<String> {
        let log = fs::read_to_string(&self.log).unwrap();
        let messages = log.lines().filter_map(|line| line.split_once(' '));
        messages.filter(|(topic, _)| topic.ends_with(ending)).map(|(_, text)| text.into()).collect()
    }

    #[track_caller]
    fn wait_for(&self, ending: &str, part: &str) -> String {
        wait_for(ending, || self.heard(ending).pop().filter(|payload| payload.contains(part)))
    }

    fn entity(&self, name: &str) -> Value {
        self.wait_for(&format!("/{name}/config"), "{").parse().unwrap()
    }
}

fn connect(camera: &Camera, port: u16, password: &str) {
    camera.set(json!({"mqtt": {
        "enabled": true, "host": "127.0.0.1", "port": port, "username": LOGIN[0], "password": password,
    }}));
}

#[test]
fn the_broker_sees_discovery_events_commands_and_the_last_will() {
    let mut camera = Camera::small().start();
    let broker = Broker::start(&camera, free_port(), "");
    connect(&camera, broker.port, LOGIN[1]);
    broker.wait_for("/availability", "online");
    let [motion, privacy, day_night] =
        ["motion", "privacy", "day_night"].map(|name| broker.entity(name));
    let topic = |entity: &Value, key: &str| entity[key].as_str().unwrap().to_owned();
    assert_eq!([&motion["device_class"], &motion["device"]["name"]], ["motion", "Tapetum"]);
    assert_eq!(broker.heard(&topic(&motion, "availability_topic")), ["online"]);

    broker.publish(&topic(&day_night, "command_topic"), "night", &[]);
    broker.wait_for(&topic(&broker.entity("night"), "state_topic"), "ON");
    wait_until("the event", || broker.heard("/event").concat().contains(r#""kind":"night""#));
    broker.publish(&topic(&privacy, "command_topic"), "ON", &[]);
    broker.wait_for(&topic(&privacy, "state_topic"), "ON");

    let settings = topic(&privacy, "command_topic").replace("privacy", "settings");
    broker.publish(&settings, r#"{"device": {"name": "Gate"}}"#, &[]);
    broker.wait_for("/motion/config", "Gate");
    broker.publish(&settings, r#"{"mqtt": {"host": "localhost"}}"#, &[]);
    broker.wait_for("/error", "needs the admin role");

    camera.kill();
    broker.wait_for("/availability", "offline");
    broker.publish(&topic(&privacy, "command_topic"), "OFF", &["-r"]);
    camera.restart();
    broker.wait_for("/availability", "online");
    broker.publish(&settings, "[]", &[]);
    broker.wait_for("/error", "takes a JSON object");
    assert_eq!(broker.heard("/state/privacy").pop().unwrap(), "ON", "a retained command is stale");
    assert!(camera.terminate().success());
    broker.wait_for("/availability", "offline");
}

#[test]
fn entities_go_when_their_prefix_changes_or_discovery_is_turned_off() {
    let camera = Camera::small().start();
    let broker = Broker::start(&camera, free_port(), "");
    let retained = || {
        let mut subscriber = client("mosquitto_sub", broker.port);
        subscriber.args(["-t", "+/+/+/+/config", "-F", "%t", "-W", "1", "--retained-only"]);
        String::from_utf8(subscriber.output().unwrap().stdout).unwrap()
    };
    connect(&camera, broker.port, LOGIN[1]);
    wait_until("the entities", || retained().contains("homeassistant/"));
    broker.wait_for("/availability", "online");
    camera.set(json!({"mqtt": {"discovery_prefix": "other"}}));
    wait_until("them to move", || {
        let topics = retained();
        topics.contains("other/") && !topics.contains("homeassistant/")
    });
    camera.set(json!({"mqtt": {"home_assistant": false}}));
    wait_until("them to go", || retained().is_empty());
}

#[test]
fn a_broker_with_openssls_default_certificate_is_trusted_only_if_named() {
    let builder = Camera::small();
    let [certificate, key] =
        ["cert.pem", "key.pem"].map(|name| builder.path(name).display().to_string());
    let request = "req -x509 -newkey rsa:2048 -nodes -subj /CN=broker";
    succeeds(Command::new("openssl").args(request.split(' ')).args([
        "-out",
        &certificate,
        "-keyout",
        &key,
    ]));
    let (trusting, stranger) =
        (builder.env("SSL_CERT_FILE", &certificate).start(), camera_with_a_trusted_peer());
    let port = free_port();
    let listener = format!("listener {port} 127.0.0.1\ncertfile {certificate}\nkeyfile {key}\n");
    let broker = Broker::start(&trusting, free_port(), &listener);
    for camera in [&trusting, &stranger] {
        camera.set(json!({"mqtt": {"tls": true}}));
        connect(camera, port, LOGIN[1]);
    }
    broker.wait_for("/availability", "online");
    let error = || stranger.status()["outlets"]["mqtt"]["error"].to_string();
    wait_until("the refusal", || error().contains("invalid peer certificate"));
}

#[test]
fn events_wait_for_a_broker_that_is_down_or_refuses_the_login() {
    let (camera, port) = (Camera::small().start(), free_port());
    let error = || camera.status()["outlets"]["mqtt"]["error"].to_string().to_lowercase();
    connect(&camera, port, "not-the-password");
    wait_until("the broker to be missed", || error().contains("connection refused"));
    set_night(&camera, true);
    set_night(&camera, false);

    let broker = Broker::start(&camera, port, "");
    wait_until("the login to be refused", || error().contains("authorized"));
    connect(&camera, port, LOGIN[1]);
    let nights = wait_for("both events", || {
        let events = broker.heard("/event").into_iter().map(|text| text.parse::<Value>().unwrap());
        let nights = events.filter(|event| event["kind"] == "night");
        <[bool; 2]>::try_from(nights.map(|event| event["active"] == true).collect::<Vec<_>>()).ok()
    });
    assert_eq!(nights, [true, false]);
    assert!(!camera.log().contains(LOGIN[1]) && !camera.settings().to_string().contains(LOGIN[1]));
}

#[test]
fn the_broker_is_reached_over_tls() {
    let (camera, secure_port) = (camera_with_a_trusted_peer(), free_port());
    let [certificate, key] =
        ["cert.pem", "key.pem"].map(|name| camera.path(name).display().to_string());
    let listener =
        format!("listener {secure_port} 127.0.0.1\ncertfile {certificate}\nkeyfile {key}\n");
    let broker = Broker::start(&camera, free_port(), &listener);
    camera.set(json!({"mqtt": {"tls": true}}));
    connect(&camera, secure_port, LOGIN[1]);
    broker.wait_for("/availability", "online");
}
