use std::{
    io::{Read, Write},
    net::{Ipv4Addr, TcpStream, UdpSocket},
    sync::Arc,
    time::{Duration, Instant},
};

use base64::{Engine, prelude::BASE64_STANDARD};
use tapetum_frame::{Picture, Pool};
use tapetum_rtsp::{Link, Multicast};
use tokio::io::{AsyncReadExt, AsyncWriteExt};

use crate::{client::*, rig::*};

/// Gives the client's RTP and RTCP sockets, and the server's RTP port.
pub(crate) fn play_udp(client: &mut RtspClient) -> ([UdpSocket; 2], u16) {
    let sockets = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
    sockets.iter().for_each(|socket| socket.set_read_timeout(Some(PATIENCE)).unwrap());
    let [rtp, rtcp] = sockets.each_ref().map(|socket| socket.local_addr().unwrap().port());
    // Video must go to whoever asked, whatever destination they name.
    let offer =
        format!("Transport: RTP/AVP;unicast;destination=127.0.0.2;client_port={rtp}-{rtcp}");
    let reply = client.request("SETUP", "/main/track1", &[&offer]).ok();
    assert_eq!(parameter(reply.header("Transport"), "client_port"), format!("{rtp}-{rtcp}"));
    let ports = parameter(reply.header("Transport"), "server_port").split('-');
    let ports: Vec<u16> = ports.map(|port| port.parse().unwrap()).collect();
    assert!(ports[0].is_multiple_of(2) && ports[1] == ports[0] + 1);
    client.request("PLAY", "/main", &[]).ok();
    (sockets, ports[0])
}

#[test]
fn udp_comes_from_the_stated_ports_within_the_configured_range() {
    let rig = Rig::with(|options| options.udp_ports = Some(21_001..=21_100));
    let mut client = rig.client();
    let (sockets, port) = play_udp(&mut client);
    assert!((21_002..21_100).contains(&port));
    for (socket, port) in sockets.iter().zip([port, port + 1]) {
        assert_eq!(socket.recv_from(&mut [0; 2000]).unwrap().1.port(), port);
    }
}

#[test]
fn a_large_keyframe_over_udp_arrives_whole() {
    let rig = Rig::without_pictures(|_| {});
    let mut client = rig.client();
    let ([socket, _], _) = play_udp(&mut client);
    socket2::SockRef::from(&socket).set_recv_buffer_size(1 << 20).unwrap();
    let mut picture = Pool::<Picture>::default().take();
    picture.reshape(448, 320);
    fastrand::Rng::with_seed(1).fill(picture.planes_mut()[0]);
    let mut units = rig.stream.subscribe(tapetum_media::Audience::Recording);
    rig.stream.publish(&Arc::new(picture), Instant::now());

    let (mut packet, mut sequences) = ([0; 2000], Vec::new());
    while packet[1] & 0x80 == 0 {
        assert!(socket.recv(&mut packet).unwrap() <= 1372);
        sequences.push(u16::from_be_bytes([packet[2], packet[3]]));
    }
    assert!(sequences.windows(2).all(|pair| pair[1] == pair[0] + 1));
    let unit = rig.runtime.block_on(units.next());
    assert!(sequences.len() > 64 && sequences.len() * 1360 > unit.data.len());
}

#[test]
fn channels_are_consecutive_and_never_shared() {
    let rig = Rig::new();
    for (offers, expected) in [
        ([";interleaved=4-5", ";interleaved=4-5"], ["4-5", "0-1"]),
        (["", ""], ["0-1", "2-3"]),
        ([";interleaved=1", ";interleaved=255"], ["1-2", "4-5"]),
    ] {
        let mut client = rig.client();
        for (track, (offer, expected)) in offers.into_iter().zip(expected).enumerate() {
            let path = format!("/main+metadata/track{}", track + 1);
            let reply = client.request(
                "SETUP",
                &path,
                &[&format!("Transport: RTP/AVP/TCP;unicast{offer}")],
            );
            assert_eq!(parameter(reply.ok().header("Transport"), "interleaved"), expected);
        }
    }
}

#[test]
fn a_disabled_transport_is_refused_so_that_the_client_can_try_another() {
    let rig = Rig::with(|options| options.udp = false);
    let mut client = rig.client();
    let udp = "Transport: RTP/AVP;unicast;client_port=5000-5001";
    for offer in
        [udp, "Transport: RTP/AVP;multicast", "Transport: RTP/AVP/TCP;mode=record", "Accept: */*"]
    {
        assert_eq!(client.request("SETUP", "/main", &[offer]).status, 461);
    }
    let reply = client.request("SETUP", "/main", &[&format!("{udp},RTP/AVP/TCP;unicast")]).ok();
    assert!(reply.header("Transport").starts_with("RTP/AVP/TCP;"));
}

#[test]
fn video_never_leaves_an_encrypted_connection() {
    let rig = Rig::new();
    let (mut client, io) = tokio::io::duplex(4096);
    let (server, link) =
        (rig.server.clone(), Link { peer: rig.address, local: rig.address, secure: true });
    rig.runtime.spawn(async move { server.serve(io, link).await });
    let mut status = [0; 12];
    rig.runtime.block_on(async {
        let request =
            "SETUP /main RTSP/1.0\r\nCSeq: 1\r\nTransport: RTP/AVP;client_port=5000\r\n\r\n";
        client.write_all(request.as_bytes()).await.unwrap();
        client.read_exact(&mut status).await.unwrap();
    });
    assert_eq!(&status, b"RTSP/1.0 461");
}

#[test]
fn the_multicast_group_is_stated_only_in_setup_and_has_one_sender() {
    let group = Ipv4Addr::new(239, 255, 42, 1);
    let socket = UdpSocket::bind((group, 0)).unwrap();
    socket.join_multicast_v4(&group, &Ipv4Addr::LOCALHOST).unwrap();
    socket.set_read_timeout(Some(PATIENCE)).unwrap();
    let port = socket.local_addr().unwrap().port();
    let multicast = Multicast { first_group: group, first_port: port, ttl: 1 };
    let rig = Rig::with(|options| options.multicast = Some(multicast));
    let mut clients = [rig.client(), rig.client()];
    for client in &mut clients {
        assert!(!client.request("DESCRIBE", "/main", &[]).ok().body().contains("239."));
        let reply = client.request("SETUP", "/main", &["Transport: RTP/AVP;multicast"]).ok();
        let expected =
            format!("RTP/AVP;multicast;destination={group};port={port}-{};ttl=1;", port + 1);
        assert!(reply.header("Transport").starts_with(&expected), "{}", reply.text);
        client.request("PLAY", "/main", &[]).ok();
    }
    assert_eq!(rig.stream.status().viewers, 1);
    clients[0].request("TEARDOWN", "/main", &[]).ok();
    let mut packet = [0; 2000];
    (0..500)
        .for_each(|_| assert!(socket.recv(&mut packet).unwrap() > 12 && packet[1] & 0x7F == 96));
    drop(clients);
    rig.wait_for_viewers(0);
}

fn open_post(rig: &Rig, cookie: &str) -> TcpStream {
    let mut post = TcpStream::connect(rig.address).unwrap();
    post.set_nodelay(true).unwrap();
    post.set_read_timeout(Some(PATIENCE)).unwrap();
    write!(post, "POST /main HTTP/1.0\r\nx-sessioncookie: {cookie}\r\nContent-Length: 10\r\n\r\n")
        .unwrap();
    post
}

fn open_get(rig: &Rig, cookie: &str) -> RtspClient {
    let mut client = rig.client();
    client.send(format!("GET /main HTTP/1.1\r\nX-SessionCookie: {cookie}\r\n\r\n"));
    let mut head = Vec::new();
    while !head.ends_with(b"\r\n\r\n") {
        head.push(0);
        client.socket.read_exact(head.last_chunk_mut::<1>().unwrap()).unwrap();
    }
    let head = String::from_utf8(head).unwrap();
    assert!(head.starts_with("HTTP/1.0 200") && head.contains("application/x-rtsp-tunnelled"));
    client
}

#[test]
fn a_tunnel_pairs_by_cookie_decodes_as_bytes_arrive_and_survives_a_new_post() {
    let rig = Rig::new();
    let (_other, mut client) = (open_get(&rig, "other"), open_get(&rig, "mine"));
    let mut post = open_post(&rig, "mine");
    for (method, piece) in [("OPTIONS", 1), ("DESCRIBE", 3), ("SETUP", 7), ("PLAY", 1000)] {
        let encoded = BASE64_STANDARD.encode(client.format(method, "/main", &[TCP])) + "\r\n";
        for bytes in encoded.as_bytes().chunks(piece) {
            post.write_all(bytes).unwrap();
            std::thread::sleep(Duration::from_micros(200));
        }
        client.reply().ok();
    }
    let mut second_post = open_post(&rig, "mine");
    let keepalive = BASE64_STANDARD.encode(client.format("GET_PARAMETER", "/main", &[]));
    second_post.write_all(keepalive.as_bytes()).unwrap();
    client.reply().ok();
    client.picture();

    drop(client);
    rig.wait_for_viewers(0);
    for mut post in [post, second_post] {
        assert_eq!(post.read(&mut [0; 100]).unwrap_or(0), 0, "a POST was answered");
    }
    let mut refusal = String::new();
    open_post(&rig, "mine").read_to_string(&mut refusal).unwrap();
    assert!(refusal.starts_with("HTTP/1.0 400"));
}
