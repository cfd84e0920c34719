//! The OpenAPI document is true, and every route in it needs the right role.

use std::fs;

use serde_json::{Value, json};

use crate::support::{Camera, repository};

const ROLES: [&str; 3] = ["viewer", "operator", "admin"];

/// Written out here, so that loosening a route in the code fails a test. All else needs `admin`.
const BELOW_ADMIN: &[(&str, &str)] = &[
    ("GET /healthz", "nobody"),
    ("POST /api/v1/session", "nobody"),
    ("GET /api/v1/session", "viewer"),
    ("DELETE /api/v1/session", "viewer"),
    ("PUT /api/v1/users/{name}/password", "viewer"),
    ("GET /metrics", "viewer"),
    ("GET /api/v1/status", "viewer"),
    ("GET /api/v1/capabilities", "viewer"),
    ("GET /api/v1/settings", "viewer"),
    ("GET /api/v1/emulator", "viewer"),
    ("GET /api/v1/events", "viewer"),
    ("GET /api/v1/events/history", "viewer"),
    ("GET /api/v1/recordings", "viewer"),
    ("GET /api/v1/recordings/export", "viewer"),
    ("GET /api/v1/recordings/{id}", "viewer"),
    ("GET /api/v1/snapshot.dng", "viewer"),
    ("GET /api/v1/snapshot.jpg", "viewer"),
    ("GET /api/v1/streams/{name}/mjpeg", "viewer"),
    ("GET /api/v1/streams/{name}/mp4", "viewer"),
    ("POST /api/v1/streams/{name}/whep", "viewer"),
    ("DELETE /api/v1/streams/{name}/whep/{session}", "viewer"),
    ("PATCH /api/v1/settings", "operator"),
    ("PATCH /api/v1/emulator", "operator"),
    ("POST /api/v1/sensor/trigger", "operator"),
    ("DELETE /api/v1/recordings/{id}", "operator"),
];

fn description(camera: &Camera) -> Value {
    camera.anonymous().get("/api/v1/openapi.json").ok().json()
}

#[test]
fn the_committed_description_is_the_one_served() {
    let camera = Camera::small().launch();
    let (path, served) = (repository("docs/openapi.json"), format!("{:#}\n", description(&camera)));
    if std::env::var_os("TAPETUM_UPDATE_OPENAPI").is_some() {
        fs::write(&path, &served).unwrap();
    }
    assert!(
        fs::read_to_string(path).unwrap() == served,
        "docs/openapi.json is out of date; run `make panel`"
    );
    assert!(camera.anonymous().get("/api/docs/").ok().text().contains("swagger"));
}

#[test]
fn every_route_needs_its_role() {
    let camera = Camera::small().start();
    let clients = ROLES.map(|role| camera.add_user(&format!("the-{role}"), role));
    let description = description(&camera);
    let mut seen = Vec::new();
    for (path, operations) in description["paths"].as_object().unwrap() {
        for (method, operation) in operations.as_object().unwrap() {
            let method = method.to_uppercase();
            let route = format!("{method} {path}");
            let needed = BELOW_ADMIN
                .iter()
                .find(|(listed, _)| *listed == route)
                .map_or("admin", |&(_, role)| role);
            assert_eq!(
                operation["security"][0]["basic"][0].as_str().unwrap_or("nobody"),
                needed,
                "{route}"
            );

            let target = path.replace("streams/{name}", "streams/sub").replace(['{', '}'], "");
            let status = |client: &crate::support::Client| {
                client.open(&method, &target, b"").unwrap().status().as_u16()
            };
            assert_eq!(
                status(&camera.anonymous()) == 401,
                needed != "nobody",
                "{route} without a login"
            );
            let least = ROLES.iter().position(|&role| role == needed).unwrap_or(0);
            for (rank, client) in clients.iter().enumerate() {
                let status = status(client);
                assert!(status != 401 && status != 500, "{route} gave {status}");
                assert_eq!(status == 403, rank < least, "{route} as {}", ROLES[rank]);
            }
            seen.push(route);
        }
    }
    assert!(BELOW_ADMIN.iter().all(|(route, _)| seen.iter().any(|seen| seen == route)));
}

#[test]
fn the_routers_own_refusals_are_problem_documents() {
    let camera = Camera::small().launch();
    camera.get("/api/v1/nothing").problem(404);
    camera.put("/api/v1/status", json!({})).problem(405);
    camera.get("/api/v1/snapshot.jpg?width=wide").problem(400);
    let page = camera.anonymous().get("/").ok();
    assert!(page.header("content-security-policy").contains("default-src 'self'"));
}

#[test]
fn the_alert_rules_use_metrics_that_exist() {
    let camera = Camera::small().start();
    let rules = fs::read_to_string(repository("deploy/prometheus/alerts.yml")).unwrap();
    let words = rules.split(|character: char| !character.is_alphanumeric() && character != '_');
    let names: Vec<_> = words.filter(|word| word.starts_with("tapetum_")).collect();
    assert!(!names.is_empty());
    let metrics = camera.get("/metrics").ok().text();
    for name in names {
        assert!(
            metrics.contains(&format!("# TYPE {} ", name.trim_end_matches("_total"))),
            "{name}"
        );
    }
}
