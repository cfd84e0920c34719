//! A real nginx, with the manual's recipe and with its own defaults.

use std::{
    fs,
    io::{BufRead, BufReader},
    net::TcpStream,
    process::{Command, Stdio},
};

use serde_json::json;

use super::{Background, camera_with_a_trusted_peer, free_port, messages};
use crate::support::{Camera, PASSWORD, repository, succeeds, wait_until};

/// Ends TLS, and serves the camera under `/cam/` by the recipe and under `/bare/` without one.
fn start_nginx(camera: &Camera) -> (Background, String) {
    let manual = fs::read_to_string(repository("docs/security.md")).unwrap();
    let recipe = manual.split("```nginx").nth(1).unwrap().split("```").next().unwrap();
    let (upstream, port) = (camera.address("http").to_string(), free_port());
    let recipe = recipe.replace("127.0.0.1:8080", &upstream);
    let folders = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"]
        .map(|use_| format!("{use_}_temp_path nginx;"))
        .concat();
    let text = format!(
        "daemon off; master_process off; user root; pid nginx.pid; events {{}}
        http {{ access_log off; {folders} server {{
            listen 127.0.0.1:{port} ssl; ssl_certificate cert.pem; ssl_certificate_key key.pem;
            {recipe}
            location /bare/ {{ proxy_pass http://{upstream}/; }}
        }} }}"
    );
    fs::write(camera.path("nginx.conf"), text).unwrap();
    let mut nginx = Command::new(repository(".cache/bin/nginx"));
    nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(camera.path(""));
    let nginx = Background::start(&mut nginx);
    wait_until("nginx", || TcpStream::connect(("127.0.0.1", port)).is_ok());
    (nginx, format!("https://127.0.0.1:{port}"))
}

/// From an address of its own, to tell it from the proxy.
fn curl(url: &str) -> Command {
    let mut curl = Command::new("curl");
    curl.args([
        "--silent",
        "--fail",
        "--insecure",
        "--max-time",
        "30",
        "--interface",
        "127.0.0.9",
        url,
    ]);
    curl
}

#[test]
fn logins_addresses_and_live_replies_pass_through_nginx() {
    let camera = camera_with_a_trusted_peer();
    let (_nginx, origin) = start_nginx(&camera);
    let admin = format!("admin:{PASSWORD}");
    let recorder = json!({"name": "nvr", "password": PASSWORD, "role": "viewer", "recorder": true});
    camera.post("/api/v1/users", recorder).ok();

    for path in ["cam", "bare"] {
        let home = format!("{origin}/{path}");
        assert!(succeeds(&mut curl(&format!("{home}/"))).contains("\"./assets/index.js\""));
        let mut status = curl(&format!("{home}/api/v1/status?a=1"));
        assert!(
            succeeds(status.args(["--digest", "-u", &format!("nvr:{PASSWORD}")]))
                .contains("uptime_s")
        );

        // Far less than a buffer comes before curl gives up.
        let mut events = curl(&format!("{home}/api/v1/events"));
        let mut events =
            Background::start(events.args(["--no-buffer", "-u", &admin]).stdout(Stdio::piped()));
        let first = BufReader::new(events.0.stdout.take().unwrap()).lines().next();
        assert_eq!(first.expect("the proxy held the events back").unwrap(), "event: state");
    }

    let body = json!({"name": "admin", "password": PASSWORD}).to_string();
    let reply = succeeds(curl(&format!("{origin}/cam/api/v1/session")).args([
        "--include",
        "--data",
        &body,
    ]));
    assert!(reply.contains("; Path=/cam/;") && reply.contains("; Secure"), "{reply}");

    let request = r#"<GetServices xmlns="http://www.onvif.org/ver10/device/wsdl"><IncludeCapability>false</IncludeCapability></GetServices>"#;
    let mut services = curl(&format!("{origin}/cam/onvif/device_service"));
    let services = succeeds(services.args(["--data", &messages::envelope("", request)]));
    assert!(services.contains(&format!(">{origin}/cam/onvif/")), "{services}");

    let mut rename = curl(&format!("{origin}/cam/api/v1/settings"));
    rename.args(["-u", &admin, "-H", &format!("Origin: {origin}"), "-X", "PATCH"]);
    succeeds(rename.args(["--data", r#"{"device": {"name": "Gate"}}"#]));
    assert!(camera.log().contains("admin at 127.0.0.9 set device.name"), "{}", camera.log());
}
