//! A client that sends exactly what it is told to.
#![allow(dead_code, reason = "two test programs each use a part of it")]

use std::{
    io::{ErrorKind, Read, Write},
    net::{SocketAddr, TcpStream},
    time::Duration,
};

use rtsp_types::{Message, ParseError};

pub(crate) const PATIENCE: Duration = Duration::from_secs(60);
pub(crate) const TCP: &str = "Transport: RTP/AVP/TCP;unicast;interleaved=0-1";

/// Makes an `Authorization` value from a method and an address.
pub(crate) type Signer = Box<dyn Fn(&str, &str) -> String + Send>;

pub(crate) struct RtspClient {
    pub socket: TcpStream,
    pub base: String,
    pub session: Option<String>,
    pub signer: Option<Signer>,
    sequence: u32,
    input: Vec<u8>,
}

#[derive(Debug)]
pub(crate) struct Reply {
    pub status: u16,
    pub text: String,
    /// Interleaved packets that came between the request and this reply.
    pub packets_before: usize,
}

pub(crate) enum Received {
    Reply(Reply),
    Packet(u8, Vec<u8>),
    Closed,
}

impl Reply {
    #[track_caller]
    pub(crate) fn ok(self) -> Self {
        assert_eq!(self.status, 200, "{}", self.text);
        self
    }

    #[track_caller]
    pub(crate) fn header(&self, name: &str) -> &str {
        let value = self.text.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "));
        value.unwrap_or_else(|| panic!("no {name} in {}", self.text))
    }

    pub(crate) fn body(&self) -> &str {
        self.text.split_once("\r\n\r\n").unwrap().1
    }
}

/// The value of `name=` in a list such as a `Transport` header.
#[track_caller]
pub(crate) fn parameter<'a>(list: &'a str, name: &str) -> &'a str {
    let mut parts = list.split([';', ' ', '\r', '\n']);
    let value = parts.find_map(|part| part.strip_prefix(name)?.strip_prefix('='));
    value.unwrap_or_else(|| panic!("no {name} in {list}"))
}

impl RtspClient {
    pub(crate) fn connect(address: SocketAddr) -> Self {
        Self::over(TcpStream::connect(address).unwrap())
    }

    pub(crate) fn over(socket: TcpStream) -> Self {
        socket.set_read_timeout(Some(PATIENCE)).unwrap();
        socket.set_nodelay(true).unwrap();
        let base = format!("rtsp://{}", socket.peer_addr().unwrap());
        Self { socket, base, session: None, signer: None, sequence: 0, input: Vec::new() }
    }

    pub(crate) fn format(&mut self, method: &str, path: &str, headers: &[&str]) -> String {
        self.sequence += 1;
        let uri = format!("{}{path}", self.base);
        let mut lines =
            vec![format!("{method} {uri} RTSP/1.0"), format!("CSeq: {}", self.sequence)];
        lines.extend(self.session.iter().map(|id| format!("Session: {id}")));
        lines.extend(
            self.signer.iter().map(|sign| format!("Authorization: {}", sign(method, &uri))),
        );
        lines.extend(headers.iter().map(|header| header.to_string()));
        lines.join("\r\n") + "\r\n\r\n"
    }

    pub(crate) fn send(&mut self, bytes: impl AsRef<[u8]>) {
        self.socket.write_all(bytes.as_ref()).unwrap();
    }

    #[track_caller]
    pub(crate) fn request(&mut self, method: &str, path: &str, headers: &[&str]) -> Reply {
        let request = self.format(method, path, headers);
        self.send(request);
        let reply = self.reply();
        assert_eq!(reply.header("CSeq"), self.sequence.to_string());
        reply
    }

    #[track_caller]
    pub(crate) fn reply(&mut self) -> Reply {
        let mut packets_before = 0;
        loop {
            match self.receive() {
                Received::Packet(..) => packets_before += 1,
                Received::Closed => panic!("the server hung up"),
                Received::Reply(reply) => {
                    if reply.text.contains("\r\nSession: ") {
                        self.session = reply.header("Session").split(';').next().map(Into::into);
                    }
                    return Reply { packets_before, ..reply };
                }
            }
        }
    }

    /// SETUP over TCP and PLAY.
    #[track_caller]
    pub(crate) fn play(&mut self, path: &str) -> Reply {
        self.request("SETUP", &format!("{path}/track1"), &[TCP]).ok();
        self.request("PLAY", path, &[]).ok()
    }

    #[track_caller]
    pub(crate) fn packet(&mut self, channel: u8) -> Vec<u8> {
        loop {
            match self.receive() {
                Received::Packet(seen, packet) if seen == channel => return packet,
                Received::Packet(..) => {}
                _ => panic!("the media ended"),
            }
        }
    }

    /// The packets on channel 0 up to a marker.
    #[track_caller]
    pub(crate) fn picture(&mut self) -> Vec<Vec<u8>> {
        let mut packets = vec![self.packet(0)];
        while packets[packets.len() - 1][1] & 0x80 == 0 {
            packets.push(self.packet(0));
        }
        packets
    }

    #[track_caller]
    pub(crate) fn wait_for_close(&mut self) {
        let start = std::time::Instant::now();
        while !matches!(self.receive(), Received::Closed) {
            assert!(start.elapsed() < PATIENCE, "the connection stays open");
        }
    }

    #[track_caller]
    pub(crate) fn receive(&mut self) -> Received {
        loop {
            match Message::<Vec<u8>>::parse(&self.input) {
                Ok((message, length)) => {
                    let bytes: Vec<u8> = self.input.drain(..length).collect();
                    return match message {
                        Message::Data(data) => {
                            Received::Packet(data.channel_id(), data.into_body())
                        }
                        Message::Response(response) => Received::Reply(Reply {
                            status: response.status().into(),
                            text: strict(String::from_utf8(bytes).unwrap()),
                            packets_before: 0,
                        }),
                        Message::Request(request) => panic!("the server sent {request:?}"),
                    };
                }
                Err(ParseError::Incomplete(_)) => {}
                Err(error) => panic!("{error}: {}", String::from_utf8_lossy(&self.input)),
            }
            let mut bytes = [0; 16384];
            match self.socket.read(&mut bytes) {
                Ok(0) => return Received::Closed,
                Ok(count) => self.input.extend(&bytes[..count]),
                Err(error) if error.kind() == ErrorKind::ConnectionReset => {
                    return Received::Closed;
                }
                Err(error) => panic!("nothing came: {error}"),
            }
        }
    }
}

/// Every reply in every test must be fit for a strict parser.
fn strict(reply: String) -> String {
    for line in reply.split("\r\n") {
        assert!(
            !line.ends_with([' ', ';', ',', ':', '='])
                || line.contains("sprop")
                || line.ends_with("::"),
            "{reply}"
        );
        assert!(!line.contains(char::is_control), "{reply:?}");
    }
    reply
}
