//! HTTPS, checked by curl and OpenSSL.

use std::{fs, path::Path, process::Command};

use serde_json::json;

use crate::support::{Camera, PASSWORD, succeeds};

fn curl_trusts(camera: &Camera, certificate: &Path) -> bool {
    let mut curl = Command::new("curl");
    curl.args(["--fail", "--silent", "--cacert"])
        .arg(certificate)
        .arg(camera.url("https", "/api/v1/status"));
    curl.output().unwrap().status.success()
}

#[test]
fn the_certificate_is_generated_then_replaced_while_running() {
    let mut camera = Camera::small().args(["--https", "127.0.0.1:0"]).launch();
    let [generated, own, key] =
        ["generated.pem", "own.pem", "key.pem"].map(|name| camera.path(name));
    let first = camera.get("/api/v1/certificate").ok().json();
    fs::write(&generated, first["certificate_pem"].as_str().unwrap()).unwrap();
    assert!(curl_trusts(&camera, &generated));

    let request =
        "req -x509 -newkey rsa:2048 -nodes -subj /CN=gate -addext subjectAltName=IP:127.0.0.1";
    succeeds(
        Command::new("openssl")
            .args(request.split(' '))
            .arg("-out")
            .arg(&own)
            .arg("-keyout")
            .arg(&key),
    );
    let [own_pem, key_pem] = [&own, &key].map(|path| fs::read_to_string(path).unwrap());
    let mismatched =
        json!({"certificate_pem": first["certificate_pem"], "private_key_pem": key_pem});
    assert_eq!(
        camera.put("/api/v1/certificate", mismatched).problem(422)["field"],
        "private_key_pem"
    );
    assert!(curl_trusts(&camera, &generated));

    let joined = format!("{}{own_pem}", first["certificate_pem"].as_str().unwrap().trim_end());
    let reply = camera
        .put("/api/v1/certificate", json!({"certificate_pem": joined, "private_key_pem": key_pem}))
        .ok()
        .json();
    let served = reply["certificate_pem"].as_str().unwrap();
    assert!(served.starts_with(&own_pem) && served.matches("BEGIN").count() == 2, "{served}");
    let binary = json!({"certificate_pem": "0\u{82}\u{3}", "private_key_pem": key_pem});
    assert!(
        camera.put("/api/v1/certificate", binary).problem(422).to_string().contains("-inform der")
    );

    let combined = format!("\u{feff}{own_pem}{key_pem}").replace('\n', "\r\n");
    let reply = camera
        .put(
            "/api/v1/certificate",
            json!({"certificate_pem": combined, "private_key_pem": combined}),
        )
        .ok();
    assert!(!reply.text().contains("PRIVATE"));
    assert!(curl_trusts(&camera, &own) && !curl_trusts(&camera, &generated));
    camera.restart();
    assert!(curl_trusts(&camera, &own));
}

#[test]
fn plain_text_can_be_refused() {
    let plain =
        std::net::TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap().to_string();
    let camera = Camera::small()
        .args(["--http", &plain, "--https", "127.0.0.1:0"])
        .config("security.refuse_plain_text = true")
        .launch();
    let client =
        crate::support::Client::new(format!("http://{plain}")).with_login("admin", PASSWORD);
    for (path, kind) in [
        ("/", "problem+json"),
        ("/api/v1/status", "problem+json"),
        ("/onvif/device_service", "soap"),
    ] {
        let reply = client.get(path);
        assert_eq!(reply.status, 403);
        assert!(reply.header("content-type").contains(kind));
        assert!(reply.text().contains("use https://127.0.0.1:"), "{}", reply.text());
    }
    crate::support::wait_until("health to show without TLS", || {
        client.get("/healthz").status == 200
    });

    let body = json!({"name": "admin", "password": PASSWORD}).to_string();
    let sign_in = format!("https://{}/api/v1/session", camera.address("https"));
    let reply = succeeds(Command::new("curl").args([
        "--silent",
        "--insecure",
        "--include",
        "--data",
        &body,
        &sign_in,
    ]));
    assert!(reply.contains("; Secure"), "{reply}");
}
