//! Server-sent events, the history and webhooks.

use std::{
    io::{BufRead, BufReader, Read, Write},
    net::{TcpListener, TcpStream},
};

use rustls::pki_types::{CertificateDer, PrivateKeyDer, pem::PemObject};
use serde_json::{Value, json};

use super::{camera_with_a_trusted_peer, free_port, set_night};
use crate::support::{Camera, Client, wait_for, wait_until};

/// Each message's name and data.
fn follow(client: &Client) -> impl Iterator<Item = (String, Value)> + use<> {
    let body = client.open("GET", "/api/v1/events", &[]).unwrap().into_body().into_reader();
    let mut name = String::new();
    BufReader::new(body).lines().map_while(Result::ok).filter_map(move |line| {
        match line.split_once(": ")? {
            ("event", named) => name = named.into(),
            ("data", data) => return Some((std::mem::take(&mut name), data.parse().unwrap())),
            _ => {}
        }
        None
    })
}

fn next_night(messages: &mut impl Iterator<Item = (String, Value)>) -> Value {
    messages.find(|(name, data)| name.is_empty() && data["kind"] == "night").unwrap().1
}

#[test]
fn the_stream_gives_the_state_then_changes_and_resumes_after_an_id() {
    let camera = Camera::small().start();
    let mut live = follow(&camera.add_user("guest", "viewer"));
    assert_eq!(live.next().unwrap().0, "state");
    set_night(&camera, true);
    let dusk = next_night(&mut live);
    assert_eq!(dusk["active"], true);
    assert!(
        follow(&camera).next().unwrap().1["active"].as_array().unwrap().contains(&json!("night"))
    );

    set_night(&camera, false);
    let (_, change) = live.find(|(name, _)| name == "settings").unwrap();
    assert_eq!(change["etag"], camera.get("/api/v1/settings").header("etag"));
    let mut resumed = follow(&camera.with_header("last-event-id", &dusk["id"].to_string()));
    assert_eq!(next_night(&mut resumed)["active"], false);

    camera.delete("/api/v1/users/guest").ok();
    assert!(live.all(|(name, _)| name != "ping"), "the stream ends with its account");
}

#[test]
fn the_history_outlasts_a_restart_and_can_be_searched() {
    let mut camera = Camera::small().start();
    for night in [true, false, true] {
        set_night(&camera, night);
    }
    assert!(camera.terminate().success());
    camera.restart();
    let search = |query: &str| camera.get(&format!("/api/v1/events/history?kind=night&{query}"));
    let events = search("").ok().json();
    assert_eq!(
        [0, 1, 2, 3].map(|index| events[index]["active"] == true),
        [true, false, true, false]
    );

    let [from, to] = [1, 2].map(|index| events[index]["time"].as_str().unwrap());
    assert_eq!(search(&format!("from={from}&to={to}")).json(), json!([events[1]]));
    assert_eq!(search(&format!("to={to}&limit=1")).json(), json!([events[1]]));
    let refusal = search("from=yesterday").problem(400);
    assert!(refusal["detail"].as_str().unwrap().contains("2026-03-01T08:00:00Z"), "{refusal}");
}

fn accept(server: &TcpListener) -> TcpStream {
    server.set_nonblocking(true).unwrap();
    wait_for("a post", || server.accept().ok()).0
}

/// Takes one POST and answers it with `status`. Gives the head and the body.
fn receive(socket: impl Read + Write, status: u16) -> (String, Value) {
    let mut socket = BufReader::new(socket);
    let mut head = String::new();
    while socket.read_line(&mut head).unwrap() > 2 {}
    let length = head.lines().find_map(|line| line.strip_prefix("Content-Length: ")).unwrap();
    let mut body = vec![0; length.parse().unwrap()];
    socket.read_exact(&mut body).unwrap();
    write!(socket.get_mut(), "HTTP/1.1 {status} X\r\nContent-Length: 0\r\n\r\n").unwrap();
    (head, serde_json::from_slice(&body).unwrap())
}

#[test]
fn a_webhook_that_was_down_gets_its_events_in_order_while_video_flows() {
    let (camera, port) = (Camera::small().start(), free_port());
    let url = format!("http://127.0.0.1:{port}/hook/s3cret-path?a=1");
    let target = json!({"url": url, "authorization": "Bearer s3cret", "kinds": ["night"]});
    camera.set(json!({"webhooks": {"targets": [target]}}));
    let outlet = || camera.status()["outlets"]["webhooks"][0].clone();
    for night in [true, false, true] {
        set_night(&camera, night);
    }
    wait_until("the failure to show", || outlet()["error"].is_string());
    assert!(!outlet().to_string().contains("s3cret"));
    let for_viewers =
        camera.add_user("guest", "viewer").get("/api/v1/status").json()["outlets"].clone();
    assert!(for_viewers["webhooks"][0]["error"].is_string());
    assert!(!for_viewers.to_string().contains("127.0.0.1"), "{for_viewers}");

    let server = TcpListener::bind(("127.0.0.1", port)).unwrap();
    let posts = [503, 200, 400, 204].map(|status| receive(accept(&server), status));
    assert_eq!(
        posts.each_ref().map(|(_, event)| event["active"] == true),
        [true, true, false, true]
    );
    assert!(posts[0].0.starts_with("POST /hook/s3cret-path?a=1 HTTP/1.1\r\n"));
    assert!(posts[0].0.contains("Authorization: Bearer s3cret\r\n"));
    assert_eq!(posts[0].1["camera"]["name"], "Tapetum");
    wait_until("the recovery to show", || outlet()["working"] == true);
    assert!(!camera.log().contains("s3cret"));
    assert!(!camera.settings().to_string().contains("Bearer"));
}

#[test]
fn two_webhooks_with_one_address_each_keep_their_own_kinds_and_login() {
    let (camera, server) = (Camera::small().start(), TcpListener::bind("127.0.0.1:0").unwrap());
    let url = format!("http://{}/", server.local_addr().unwrap());
    let target = |kind, login| json!({"url": url, "authorization": login, "kinds": [kind]});
    let targets = [target("storage_fault", "Bearer first"), target("night", "Bearer second")];
    camera.set(json!({"webhooks": {"targets": targets}}));
    set_night(&camera, true);
    let (head, event) = receive(accept(&server), 200);
    assert!(head.contains("Authorization: Bearer second\r\n") && event["kind"] == "night");
}

#[test]
fn a_webhook_is_posted_over_tls_only_to_the_name_in_its_certificate() {
    let camera = camera_with_a_trusted_peer();
    let certificate = CertificateDer::from_pem_file(camera.path("cert.pem")).unwrap();
    let key = PrivateKeyDer::from_pem_file(camera.path("key.pem")).unwrap();
    let provider = rustls::crypto::aws_lc_rs::default_provider();
    let config = rustls::ServerConfig::builder_with_provider(provider.into())
        .with_safe_default_protocol_versions()
        .unwrap()
        .with_no_client_auth()
        .with_single_cert(vec![certificate], key);
    let config = std::sync::Arc::new(config.unwrap());
    let servers = ["127.0.0.1:0", "127.0.0.2:0"].map(|address| TcpListener::bind(address).unwrap());
    let targets = servers.each_ref().map(|server| {
        json!({"url": format!("https://{}/", server.local_addr().unwrap()), "kinds": ["night"]})
    });
    camera.set(json!({"webhooks": {"targets": targets}}));
    set_night(&camera, true);

    let [named, mut other] = servers.each_ref().map(|server| {
        rustls::StreamOwned::new(
            rustls::ServerConnection::new(config.clone()).unwrap(),
            accept(server),
        )
    });
    assert_eq!(receive(named, 200).1["kind"], "night");
    assert!(other.read(&mut [0]).is_err());
    wait_until("the reason to be logged", || camera.log().contains("invalid peer certificate"));
}
