//! Each stated limit of the HTTP server gives a clear refusal, and others are still served.

use std::{
    io::{Read, Write},
    net::TcpStream,
};

use crate::support::{Camera, PATIENCE, wait_until};

fn send(camera: &Camera, request: &str) -> TcpStream {
    let mut stream = TcpStream::connect(camera.address("http")).unwrap();
    stream.set_read_timeout(Some(PATIENCE)).unwrap();
    stream.write_all(request.as_bytes()).unwrap();
    stream
}

/// Everything up to the camera's closing of the connection.
fn reply(mut stream: TcpStream) -> String {
    let mut text = String::new();
    stream.read_to_string(&mut text).unwrap();
    text
}

#[test]
fn oversized_requests_are_refused_without_being_read() {
    let camera = Camera::small().launch();
    let announced =
        reply(send(&camera, "POST /api/v1/session HTTP/1.1\r\nContent-Length: 9000000000\r\n\r\n"));
    assert!(
        announced.starts_with("HTTP/1.1 413") && announced.contains("262144 bytes"),
        "{announced}"
    );
    let chunk = "x".repeat(300_000);
    let chunked = format!(
        "POST /api/v1/session HTTP/1.1\r\nTransfer-Encoding: chunked\r\n\r\n{:x}\r\n{chunk}\r\n",
        chunk.len()
    );
    assert!(reply(send(&camera, &chunked)).starts_with("HTTP/1.1 413"));
    let long_header = format!("GET / HTTP/1.1\r\nPadding: {chunk}\r\n\r\n");
    assert!(reply(send(&camera, &long_header)).starts_with("HTTP/1.1 431"));

    let nested = format!("{{\"device\": {}", "[".repeat(100_000));
    let problem = camera.send("PATCH", "/api/v1/settings", nested.as_bytes()).problem(400);
    assert!(problem["detail"].as_str().unwrap().contains("recursion limit"));
    assert!(reply(send(&camera, "\u{16}\u{3}\u{1}")).starts_with("HTTP/1.1 400"));
}

#[test]
fn slow_senders_and_crowds_are_cut_off() {
    let camera = Camera::small().launch();
    let slow_body = send(&camera, "POST /api/v1/session HTTP/1.1\r\nContent-Length: 10\r\n\r\n{");
    let mut slow_heads: Vec<_> =
        (0..255).map(|_| send(&camera, "GET / HTTP/1.1\r\nHost:")).collect();
    let crowded = reply(send(&camera, ""));
    assert!(
        crowded.starts_with("HTTP/1.1 503") && crowded.contains("too many connections"),
        "{crowded}"
    );

    assert!(reply(slow_body).starts_with("HTTP/1.1 408"));
    assert_eq!(reply(slow_heads.pop().unwrap()), "");
    wait_until("room for a client", || {
        camera.open("GET", "/api/v1/status", &[]).is_ok_and(|reply| reply.status() == 200)
    });
}
