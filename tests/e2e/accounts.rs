//! Accounts, tokens, sessions and the ways of logging in.

use std::{
    fs,
    io::Write,
    os::unix::fs::PermissionsExt,
    process::{Command, Stdio},
};

use serde_json::json;

use crate::support::{Camera, PASSWORD, fails, succeeds, tapetum, wait_until};

fn curl_status(camera: &Camera, args: &[&str]) -> String {
    let url = format!("http://{}/api/v1/status?cache=1,2", camera.address("http"));
    succeeds(
        Command::new("curl").args(["-s", "-o", "/dev/null", "-w", "%{http_code}", &url]).args(args),
    )
}

#[test]
fn a_generated_password_is_shown_once_and_flagged() {
    let mut camera = Camera::builder().env("TAPETUM_ADMIN_PASSWORD", "").launch();
    let log = camera.log();
    let password = log.split_once("Password  ").unwrap().1.lines().next().unwrap();
    assert_eq!(password.len(), 16);
    camera.restart();
    assert!(!camera.log().contains(password));
    let session = camera.with_login("admin", password).get("/api/v1/session").ok().json();
    assert_eq!(session["generated_password"], true);
    camera.with_login("admin", "").get("/api/v1/status").problem(401);
}

#[test]
fn curl_logs_in_by_basic_digest_and_token() {
    let camera = Camera::builder().launch();
    let login = format!("admin:{PASSWORD}");
    assert_eq!(curl_status(&camera, &[]), "401");
    for scheme in ["--basic", "--digest", "--anyauth"] {
        assert_eq!(curl_status(&camera, &[scheme, "-u", &login]), "200", "{scheme}");
        assert_eq!(curl_status(&camera, &[scheme, "-u", "admin:wrong"]), "401", "{scheme}");
    }

    let made =
        camera.post("/api/v1/tokens", json!({"name": "metrics", "role": "viewer"})).ok().json();
    let token = made["token"].as_str().unwrap();
    assert_eq!(curl_status(&camera, &["--oauth2-bearer", token]), "200");
    assert!(!fs::read_to_string(camera.path("state/accounts.json")).unwrap().contains(token));
    assert!(!camera.get("/api/v1/tokens").ok().text().contains(token));
    camera.delete(&format!("/api/v1/tokens/{}", made["id"].as_str().unwrap())).ok();
    assert_eq!(curl_status(&camera, &["--oauth2-bearer", token]), "401");
}

#[test]
fn only_recorder_accounts_keep_a_recoverable_secret() {
    let camera = Camera::builder().launch();
    let user = json!({"name": "guard", "password": "only-hashed", "role": "viewer"});
    camera.post("/api/v1/users", user).ok();
    assert_eq!(curl_status(&camera, &["--basic", "-u", "guard:only-hashed"]), "200");
    assert_eq!(curl_status(&camera, &["--digest", "-u", "guard:only-hashed"]), "401");
    for name in ["state/accounts.json", "state/accounts.json.spare"] {
        let stored = fs::read_to_string(camera.path(name)).unwrap();
        assert!(stored.contains("$argon2id$") && !stored.contains("only-hashed"));
        assert_eq!(fs::metadata(camera.path(name)).unwrap().permissions().mode() & 0o777, 0o600);
    }

    camera
        .put("/api/v1/users/guard/password", json!({"password": "for-recorders", "recorder": true}))
        .ok();
    assert_eq!(curl_status(&camera, &["--digest", "-u", "guard:for-recorders"]), "200");
    assert_eq!(curl_status(&camera, &["--basic", "-u", "guard:only-hashed"]), "401");
    let shown =
        camera.log() + &camera.get("/api/v1/audit").text() + &camera.get("/api/v1/users").text();
    assert!(shown.contains("set the password of guard"));
    assert!(!shown.contains("for-recorders") && !shown.contains(PASSWORD));
}

#[test]
fn a_session_cookie_is_guarded_and_ends_with_its_password() {
    let camera = Camera::builder().launch();
    camera.add_user("guard", "operator");
    let signed_in = camera
        .anonymous()
        .post("/api/v1/session", json!({"name": "guard", "password": PASSWORD}))
        .ok();
    let cookie = signed_in.header("set-cookie");
    assert!(cookie.contains("HttpOnly") && cookie.contains("SameSite=Strict"));
    let panel = camera.anonymous().with_header("cookie", cookie.split(';').next().unwrap());

    let rename = json!({"device": {"name": "Gate"}});
    panel
        .with_header("origin", "http://localhost:1")
        .patch("/api/v1/settings", rename.clone())
        .problem(403);
    panel
        .with_header("sec-fetch-site", "same-site")
        .patch("/api/v1/settings", rename.clone())
        .problem(403);
    assert_eq!(camera.settings()["device"]["name"], "Tapetum");
    panel
        .with_header("origin", &format!("http://{}", camera.address("http")))
        .patch("/api/v1/settings", rename)
        .ok();

    panel.put("/api/v1/users/admin/password", json!({"password": "taken-over"})).problem(403);
    panel.put("/api/v1/users/guard/password", json!({"password": "another-one"})).ok();
    panel.get("/api/v1/status").problem(401);
}

#[test]
fn bad_account_changes_are_refused_with_the_cause() {
    let camera = Camera::builder().launch();
    let add = |name, password| {
        camera.post("/api/v1/users", json!({"name": name, "password": password, "role": "viewer"}))
    };
    assert_eq!(add("a\"b", PASSWORD).problem(422)["field"], "name");
    assert_eq!(
        add("guard", "short").problem(422)["detail"],
        "password: must be at least 8 characters long"
    );
    add("admin", PASSWORD).problem(409);
    camera.delete("/api/v1/users/admin").problem(409);
    camera.patch("/api/v1/users/admin", json!({"role": "viewer"})).problem(409);
    camera.delete("/api/v1/users/nobody").problem(404);
    assert_eq!(camera.get("/api/v1/users").json().as_array().unwrap().len(), 1);
}

#[test]
fn guessing_does_not_lock_the_owner_out() {
    let camera = Camera::builder().launch();
    for _ in 0..8 {
        camera.with_login("admin", "a guess").get("/api/v1/status").problem(401);
    }
    assert!(camera.get("/metrics").ok().text().contains("tapetum_login_failures_total 8"));
}

#[test]
fn passwd_takes_effect_on_a_running_camera() {
    let camera = Camera::builder().launch();
    let passwd = |user| {
        let mut command = tapetum();
        command.args(["passwd", user, "--state-dir"]).arg(camera.path("state"));
        command
    };
    assert!(fails(&mut passwd("nobody")).contains("there is no account \"nobody\""));
    let mistyped = camera.path("stat");
    let refusal = fails(tapetum().args(["passwd", "admin", "--state-dir"]).arg(&mistyped));
    assert!(refusal.contains("there is no state directory") && !mistyped.exists(), "{refusal}");
    let mut console = passwd("admin")
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(Stdio::null())
        .spawn()
        .unwrap();
    console.stdin.take().unwrap().write_all(b"from the console\r\n").unwrap();
    assert!(console.wait().unwrap().success());
    wait_until("the old password to fail", || camera.get("/api/v1/status").status == 401);
    camera.with_login("admin", "from the console").get("/api/v1/status").ok();
}
