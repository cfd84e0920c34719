//! Conversations with no socket, on time that the tests make up.

use std::{
    io,
    net::{Ipv4Addr, SocketAddr},
    time::{Duration, Instant},
};

use tracing::Level;

use super::{
    conversation::Conversation,
    ending::{Cause, ConnectionEnd},
    output::{Destination, LoginOutcome, OpenedOutlet, OutletId, Output},
    rtp::RtpPosition,
    target::TrackNumber,
    terms::{Terms, TrackListing},
};
use crate::{Link, Multicast, Options};

const TCP: &str = "Transport: RTP/AVP/TCP";
const UDP: &str = "Transport: RTP/AVP;client_port=5000-5001";
const PEER: &str = "192.0.2.7:40000";

/// `/main` and `/sub`, each with three tracks.
fn terms(adjust: impl FnOnce(&mut Options)) -> Terms {
    let mut options = Options::new(Vec::new());
    adjust(&mut options);
    let tracks = || {
        [TrackNumber::VIDEO, TrackNumber::METADATA].into_iter().chain(TrackNumber::others().take(1))
    };
    let listings =
        ["main", "sub"].map(|name| TrackListing { name: name.into(), tracks: tracks().collect() });
    Terms::new(&options, listings.into())
}

fn seconds(count: u64) -> Duration {
    Duration::from_secs(count)
}

/// Stands in for both the client and the sockets, and notes what it is asked to do.
struct Script<'a> {
    conversation: Conversation<'a>,
    now: Instant,
    deadline: Option<Instant>,
    sequence: u32,
    session: Option<String>,
    is_stranger: bool,
    has_free_ports: bool,
    /// How long a description keeps the conversation waiting before it fails to come.
    describing: Duration,
    /// Since the last request.
    actions: Vec<String>,
    reply: String,
    destination: Option<Destination>,
    ending: Option<ConnectionEnd>,
}

impl<'a> Script<'a> {
    fn new(terms: &'a Terms) -> Self {
        let (peer, local) = (PEER.parse().unwrap(), "192.0.2.1:554".parse().unwrap());
        let now = Instant::now();
        let mut script = Self {
            conversation: Conversation::new(terms, Link { peer, local, secure: false }, now),
            now,
            deadline: None,
            sequence: 0,
            session: None,
            is_stranger: false,
            has_free_ports: true,
            describing: Duration::ZERO,
            actions: Vec::new(),
            reply: String::new(),
            destination: None,
            ending: None,
        };
        script.run();
        script
    }

    fn playing(terms: &'a Terms, transport: &str) -> Self {
        let mut script = Self::new(terms);
        assert_eq!(script.request("SETUP /main", transport), "authenticate, open 1, 200");
        assert_eq!(script.request("PLAY /main", ""), "authenticate, start 1, 200");
        script
    }

    /// Gives the actions that follow, with a reply as its status.
    fn request(&mut self, line: &str, header: &str) -> String {
        self.sequence += 1;
        let mut lines = vec![format!("{line} RTSP/1.0"), format!("CSeq: {}", self.sequence)];
        lines.extend(self.session.iter().map(|id| format!("Session: {id}")));
        lines.extend(header.lines().map(String::from));
        self.send(&(lines.join("\r\n") + "\r\n\r\n"))
    }

    fn send(&mut self, text: &str) -> String {
        assert!(self.ending.is_none(), "{:?}", self.ending);
        self.actions.clear();
        self.conversation.handle_bytes(text.as_bytes(), self.now);
        self.run();
        self.actions.join(", ")
    }

    fn report(&mut self) {
        self.conversation.handle_report(self.now);
        self.run();
    }

    /// Gives whether the conversation outlasts this time.
    fn pass(&mut self, time: Duration) -> bool {
        self.now += time;
        if self.ending.is_none() {
            // A timeout that comes early must do no harm.
            self.conversation.handle_timeout(self.now);
            let is_due = self.deadline.is_some_and(|deadline| deadline <= self.now);
            self.run();
            assert_eq!(self.ending.is_some(), is_due);
        }
        self.ending.is_none()
    }

    #[track_caller]
    fn assert_ends_after(&mut self, time: Duration) {
        let instant = Duration::from_nanos(1);
        assert!(self.pass(time - instant) && !self.pass(instant));
    }

    #[track_caller]
    fn assert_logged(&self, level: Level, reason: &str) {
        let ending = self.ending.as_ref().expect("the conversation goes on");
        assert_eq!(ending.to_string(), format!("RTSP connection from {PEER} ended: {reason}"));
        assert_eq!(ending.level(), level);
    }

    fn run(&mut self) {
        let names = |outlets: &[OutletId]| {
            outlets.iter().map(|id| format!(" {}", id.0)).collect::<String>()
        };
        loop {
            let action = match self.conversation.poll(self.now) {
                Output::Reply(text) => self.take_reply(text),
                Output::Authenticate(request) => {
                    let access = if self.is_stranger {
                        LoginOutcome::Challenged("Digest".into())
                    } else {
                        LoginOutcome::Granted
                    };
                    self.conversation.handle_access(request, access);
                    "authenticate".into()
                }
                Output::Describe { presentation, patience } => {
                    self.now += self.describing;
                    self.conversation.handle_descriptions(None);
                    format!("describe {presentation} within {patience:?}")
                }
                Output::Open(plan) => {
                    self.destination = Some(plan.destination);
                    let opened =
                        self.has_free_ports.then_some(OpenedOutlet { ssrc: 1, local_port: None });
                    self.conversation.handle_opened(opened.ok_or(io::Error::other("no port")));
                    format!("open {}", plan.id.0)
                }
                Output::Start(outlets) => {
                    let position = |id: &OutletId| RtpPosition { sequence: id.0 as u16, time: 90 };
                    self.conversation
                        .handle_started(&outlets.iter().map(position).collect::<Vec<_>>());
                    format!("start{}", names(&outlets))
                }
                Output::Stop(outlets) => format!("stop{}", names(&outlets)),
                Output::Close(outlets) => format!("close{}", names(&outlets)),
                Output::Wait(deadline) => {
                    self.deadline = deadline;
                    return;
                }
                Output::End(cause) => {
                    self.ending = Some(self.conversation.ending(cause));
                    return;
                }
            };
            self.actions.push(action);
        }
    }

    fn take_reply(&mut self, text: String) -> String {
        let (message, _) = rtsp_types::Message::<Vec<u8>>::parse(&text).unwrap();
        let rtsp_types::Message::Response(response) = message else { panic!("{text}") };
        if let Some(session) = response.header(&rtsp_types::headers::SESSION) {
            self.session = session.as_str().split(';').next().map(String::from);
        }
        self.reply = text;
        u16::from(response.status()).to_string()
    }
}

#[test]
fn media_starts_and_stops_before_the_reply_that_says_so() {
    let terms = terms(|_| {});
    let mut script = Script::new(&terms);
    for (request, header, actions) in [
        ("SETUP /main/track1", TCP, "authenticate, open 1, 200"),
        ("SETUP /main/track3", TCP, "authenticate, open 2, 200"),
        ("SETUP /main/track1", UDP, "authenticate, open 3, close 1, 200"),
        ("SETUP /main/track4", TCP, "authenticate, 404"),
        ("SETUP /sub/track1", TCP, "authenticate, 455"),
        ("PLAY /main", "", "authenticate, start 2 3, 200"),
        ("PLAY /main", "", "authenticate, 200"),
        ("SETUP /main/track2", TCP, "authenticate, 455"),
        ("PAUSE /main", "", "stop 2 3, 200"),
        ("PLAY /main", "", "authenticate, start 2 3, 200"),
    ] {
        assert_eq!(script.request(request, header), actions, "{request}");
    }
    let url = "url=rtsp://192.0.2.1:554/main";
    let rtp_info =
        format!("RTP-Info: {url}/track3;seq=2;rtptime=90,{url}/track1;seq=3;rtptime=90\r\n");
    assert!(script.reply.contains(&rtp_info), "{}", script.reply);
    assert_eq!(script.request("TEARDOWN /main", ""), "close 2 3, 200");
    assert_eq!(script.request("PLAY /main", ""), "authenticate, 454");
}

#[test]
fn requests_that_come_together_are_answered_in_turn() {
    let terms = terms(|_| {});
    let requests =
        "DESCRIBE /sub RTSP/1.0\nCSeq: 1\n\n$\x01\0\x02abOPTIONS * RTSP/1.0\nCSeq: 2\n\n";
    assert_eq!(Script::new(&terms).send(requests), "authenticate, describe 1 within 10s, 503, 200");
}

#[test]
fn a_refused_setup_leaves_nothing_open_and_takes_no_place() {
    let terms = terms(|options| options.limits.sessions = 1);
    let (mut first, mut second) = (Script::new(&terms), Script::new(&terms));
    first.has_free_ports = false;
    assert_eq!(first.request("SETUP /main", UDP), "authenticate, open 1, 503");
    assert_eq!(second.request("SETUP /main", UDP), "authenticate, open 1, 200");
    assert_eq!(first.request("SETUP /main", "Transport: RAW/RAW/UDP"), "authenticate, 461");
    first.has_free_ports = true;
    assert_eq!(first.request("SETUP /main", TCP), "authenticate, open 2, close 2, 453");
    drop(second);
    assert_eq!(first.request("SETUP /main", TCP), "authenticate, open 3, 200");
}

#[test]
fn every_track_has_multicast_ports_of_its_own() {
    let first_group = Ipv4Addr::new(239, 0, 0, 1);
    let terms = terms(|options| {
        options.multicast = Some(Multicast { first_group, first_port: 5000, ttl: 1 })
    });
    for (path, rtp) in [
        ("/main/track1", "239.0.0.1:5000"),
        ("/main/track2", "239.0.0.1:5002"),
        ("/sub/track1", "239.0.0.2:5004"),
        ("/sub/track2", "239.0.0.2:5006"),
        ("/main/track3", "239.0.0.1:5008"),
        ("/sub/track3", "239.0.0.2:5010"),
    ] {
        let mut script = Script::new(&terms);
        script.request(&format!("SETUP {path}"), "Transport: RTP/AVP;multicast");
        let rtp: SocketAddr = rtp.parse().unwrap();
        let group = [rtp, (rtp.ip(), rtp.port() + 1).into()];
        assert_eq!(script.destination, Some(Destination::Multicast { group, ttl: 1 }));
    }
}

#[test]
fn a_udp_viewer_lasts_a_quarter_longer_than_advertised_after_any_sign_of_life() {
    let terms = terms(|_| {});
    let signs: [fn(&mut Script); 5] = [
        |script| assert_eq!(script.request("OPTIONS /main", ""), "200"),
        |script| assert_eq!(script.request("GET_PARAMETER /main", ""), "200"),
        |script| assert_eq!(script.request("SET_PARAMETER /main", ""), "200"),
        |script| assert_eq!(script.send("$\x01\0\0"), ""),
        |script| script.report(),
    ];
    for sign in signs {
        let mut script = Script::playing(&terms, UDP);
        assert!(script.reply.contains(";timeout=60\r\n"));
        for _ in 0..100 {
            assert!(script.pass(seconds(74)));
            sign(&mut script);
        }
        script.assert_ends_after(seconds(75));
    }
}

#[test]
fn a_tcp_viewer_needs_no_keepalive_until_it_pauses() {
    let terms = terms(|_| {});
    let mut script = Script::playing(&terms, TCP);
    assert!(script.pass(seconds(365 * 86_400)));
    script.request("PAUSE /main", "");
    script.assert_ends_after(seconds(75));
    script.assert_logged(
        Level::INFO,
        "no request or report came for 75s (last request: PAUSE /main, CSeq 3)",
    );
}

#[test]
fn nothing_that_a_stranger_says_gains_it_time() {
    let terms = terms(|_| {});
    let mut script = Script::new(&terms);
    script.is_stranger = true;
    for _ in 0..19 {
        assert!(script.pass(seconds(1)));
        assert_eq!(script.request("OPTIONS /main", ""), "200");
        assert_eq!(script.request("SETUP /main/track1", TCP), "authenticate, 401");
    }
    script.assert_ends_after(seconds(1));
    script.assert_logged(
        Level::DEBUG,
        "it did not log in within 20s (last request: SETUP /main/track1, CSeq 38)",
    );
}

#[test]
fn a_request_is_timed_from_its_first_byte_whatever_else_is_heard() {
    let terms = terms(|_| {});
    let mut script = Script::playing(&terms, UDP);
    assert!(script.pass(seconds(70)));
    script.send("SET_PARAMETER /main RTSP/1.0\r\nCSeq: 9\r\nContent-Length: 99\r\n\r\n");
    for _ in 0..19 {
        assert!(script.pass(seconds(1)));
        script.send("x");
        script.report();
    }
    script.assert_ends_after(seconds(1));
    assert_eq!(script.actions, ["408"]);
    script.assert_logged(
        Level::WARN,
        "a message was unfinished after 20s and 80 bytes (last request: SET_PARAMETER /main, CSeq 9)",
    );
}

#[test]
fn the_time_that_an_answer_takes_is_not_counted_against_the_client() {
    let terms = terms(|_| {});
    let mut script = Script::new(&terms);
    script.describing = seconds(10);
    script.send("DESCRIBE /main RTSP/1.0\r\nCSeq: 1\r\n\r\nOPTI");
    script.assert_ends_after(seconds(20));
}

#[test]
fn a_fault_is_logged_with_its_request_and_value() {
    let terms = terms(|_| {});
    let head = "SET_PARAMETER /sub RTSP/1.0\r\nCSeq: 7\r\n";
    let (this, earlier) = ("SET_PARAMETER /sub, CSeq 7", "PLAY /main, CSeq 2");
    for (input, status, reason, request) in [
        (
            format!("{head}Content-Length: 9000\r\n\r\n"),
            "413",
            "a body of 9000 bytes exceeds 8192",
            this,
        ),
        (
            format!("{head}Content-Length: -1\r\n\r\n"),
            "400",
            "Content-Length \"-1\" is not a number",
            this,
        ),
        (
            format!("{head}{}\r\n", "X: x\r\n".repeat(70)),
            "413",
            "71 headers are more than 64",
            earlier,
        ),
        ("\x16\x03\n".into(), "400", r#"a line that begins "\x16\x03\n" is not RTSP"#, earlier),
    ] {
        let mut script = Script::playing(&terms, TCP);
        assert_eq!(script.send(&input), status);
        script.assert_logged(Level::WARN, &format!("{reason} (last request: {request})"));

        let mut stranger = Script::new(&terms);
        stranger.send(&input);
        assert_eq!(stranger.ending.unwrap().level(), Level::DEBUG);
    }
}

#[test]
fn the_log_gets_no_secret_no_control_character_and_no_long_text() {
    let terms = terms(|_| {});
    for line in [
        "DESCRIBE rtsp://user:secret@host/main?token=secret".into(),
        "DESCRIBE rtsp://user:a/secret@host/main".into(),
        "GET rtsp://u:secret@host/two words".into(),
        "DE\x1b[2JSCRIBE /\x07\u{85}".into(),
        format!("{0} /{0}", "x".repeat(3000)),
    ] {
        let mut script = Script::new(&terms);
        script.request(&line, "");
        let ending = script.ending.unwrap_or_else(|| script.conversation.ending(Cause::Closed));
        let text = ending.to_string();
        assert!(!text.contains("secret") && !text.contains(char::is_control), "{text}");
        assert!(text.len() < 250, "{text}");
    }
}
