//! One client's conversation, as a state machine. Its sessions end with it, so a client that
//! vanishes leaves nothing.
//!
//! `handle_*` takes input, and [`Conversation::poll`] gives what to do about it. An output that
//! asks a question must be answered before the next poll.

use std::{
    collections::VecDeque,
    io,
    time::{Duration, Instant},
};

use bytes::{Buf, BytesMut};
use tapetum_media::TrackDescription;

use super::{
    ending::{Cause, ConnectionEnd, RequestLabel},
    message::{self, Incoming, Reply, Request, Status},
    output::{LoginOutcome, OpenedOutlet, Output},
    rtp::RtpPosition,
    sdp,
    session::{SessionTable, SetUp},
    target::{Target, TrackNumber},
    terms::Terms,
};
use crate::Link;

const METHODS: &str =
    "OPTIONS, DESCRIBE, SETUP, PLAY, PAUSE, TEARDOWN, GET_PARAMETER, SET_PARAMETER";
const FIRST_SAMPLE_TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) struct Conversation<'a> {
    terms: &'a Terms,
    link: Link,
    sessions: SessionTable<'a>,
    input: BytesMut,
    outputs: VecDeque<Output>,
    /// The request that waits for the answer to an output.
    pending: Option<(Request, AwaitedAnswer)>,
    last_request: Option<RequestLabel>,
    logged_in: bool,
    opened: Instant,
    /// When the unfinished message began, or else when the client was last heard. It is unset
    /// while a message is dealt with, since that time is not the client's.
    waiting_since: Option<Instant>,
}

enum AwaitedAnswer {
    Descriptions { presentation: usize },
    Opening(SetUp),
    Starting { session: usize },
}

impl<'a> Conversation<'a> {
    pub(crate) fn new(terms: &'a Terms, link: Link, now: Instant) -> Self {
        Self {
            terms,
            link,
            sessions: SessionTable::new(terms, link),
            input: BytesMut::new(),
            outputs: VecDeque::new(),
            pending: None,
            last_request: None,
            logged_in: false,
            opened: now,
            waiting_since: None,
        }
    }

    pub(crate) fn poll(&mut self, now: Instant) -> Output {
        debug_assert!(self.pending.is_none() || !self.outputs.is_empty(), "an answer is owed");
        loop {
            if let Some(output) = self.outputs.pop_front() {
                return output;
            }
            match message::parse(&self.input) {
                Ok(Some((incoming, length))) => {
                    self.input.advance(length);
                    self.waiting_since = None;
                    if let Incoming::Request(request) = incoming {
                        self.begin(request);
                    }
                }
                Ok(None) => {
                    self.waiting_since.get_or_insert(now);
                    return Output::Wait(self.deadline().map(|(deadline, _)| deadline));
                }
                Err(fault) => self.refuse_and_end(&fault.reply(), Cause::Faulty(fault)),
            }
        }
    }

    /// Requests and interleaved reports, cut anywhere.
    pub(crate) fn handle_bytes(&mut self, bytes: &[u8], now: Instant) {
        self.note_heard(now);
        self.input.extend_from_slice(bytes);
    }

    /// RTCP came over UDP, which is the only keepalive of some clients.
    pub(crate) fn handle_report(&mut self, now: Instant) {
        self.note_heard(now);
    }

    pub(crate) fn handle_timeout(&mut self, now: Instant) {
        let Some((_, cause)) = self.deadline().filter(|(deadline, _)| now >= *deadline) else {
            return;
        };
        if self.input.is_empty() {
            self.outputs.push_back(Output::End(cause));
        } else {
            let refusal = Status::REQUEST_TIMEOUT.because("the request came too slowly");
            self.refuse_and_end(&refusal, cause);
        }
    }

    pub(crate) fn handle_access(&mut self, request: Request, access: LoginOutcome) {
        let refusal = match access {
            LoginOutcome::Granted => {
                self.logged_in = true;
                return self.carry_out(request);
            }
            LoginOutcome::Challenged(challenge) => {
                Reply::new(Status::UNAUTHORIZED).header("WWW-Authenticate", challenge)
            }
            LoginOutcome::Forbidden(reason) => Status::FORBIDDEN.because(reason),
        };
        self.reply(&request, &refusal);
    }

    /// Takes nothing if they did not come in time.
    pub(crate) fn handle_descriptions(
        &mut self,
        tracks: Option<&[(TrackNumber, TrackDescription)]>,
    ) {
        let Some((request, AwaitedAnswer::Descriptions { presentation })) = self.pending.take()
        else {
            unreachable!("nothing was to be described");
        };
        let name = &self.terms.listing(presentation).name;
        let reply = match tracks {
            Some(tracks) => Reply::new(Status::OK)
                .header("Content-Base", Target::parse(&request.uri).base(self.link))
                .body("application/sdp", sdp::describe(name, tracks, self.link.local.ip())),
            None => Status::UNAVAILABLE.because("no video yet; see the camera's status"),
        };
        self.reply(&request, &reply);
    }

    pub(crate) fn handle_opened(&mut self, opened: io::Result<OpenedOutlet>) {
        let Some((request, AwaitedAnswer::Opening(set_up))) = self.pending.take() else {
            unreachable!("nothing was to be opened");
        };
        let reply = match opened {
            Ok(opened) => {
                let (reply, unused) = self.sessions.finish_set_up(set_up, opened);
                self.outputs.extend(unused.map(|outlet| Output::Close(vec![outlet])));
                reply
            }
            Err(error) => Status::UNAVAILABLE.because(error),
        };
        self.reply(&request, &reply);
    }

    /// Takes a position for each outlet, in the order in which they were named.
    pub(crate) fn handle_started(&mut self, positions: &[RtpPosition]) {
        let Some((request, AwaitedAnswer::Starting { session })) = self.pending.take() else {
            unreachable!("nothing was to be started");
        };
        let reply = self.sessions.finish_play(session, positions);
        self.reply(&request, &reply);
    }

    pub(crate) fn ending(&self, cause: Cause) -> ConnectionEnd {
        let about_input = matches!(cause, Cause::Faulty(_) | Cause::SlowMessage { .. });
        // A message that was faulty or unfinished may still have whole headers.
        let last_request = match message::parse_head(&self.input) {
            Ok(Some((request, _))) if about_input => Some(RequestLabel::of(&request)),
            _ => self.last_request.clone(),
        };
        ConnectionEnd { peer: self.link.peer, logged_in: self.logged_in, last_request, cause }
    }

    fn begin(&mut self, request: Request) {
        self.last_request = Some(RequestLabel::of(&request));
        if let Err(refusal) = check(&request) {
            self.reply(&request, &refusal);
        } else if matches!(request.method.as_str(), "DESCRIBE" | "SETUP" | "PLAY") {
            self.outputs.push_back(Output::Authenticate(request));
        } else {
            self.carry_out(request);
        }
    }

    fn carry_out(&mut self, request: Request) {
        match self.decide(&request) {
            Ok(NextMove::Answer(reply)) | Err(reply) => self.reply(&request, &reply),
            Ok(NextMove::Ask(question, pending)) => {
                self.outputs.push_back(question);
                self.pending = Some((request, pending));
            }
        }
    }

    fn decide(&mut self, request: &Request) -> Result<NextMove, Reply> {
        Ok(match request.method.as_str() {
            "OPTIONS" => {
                NextMove::Answer(self.sessions.keep_alive(request)?.header("Public", METHODS))
            }
            "DESCRIBE" => {
                let presentation = self.terms.find(&Target::parse(&request.uri))?;
                let question = Output::Describe { presentation, patience: FIRST_SAMPLE_TIMEOUT };
                NextMove::Ask(question, AwaitedAnswer::Descriptions { presentation })
            }
            "SETUP" => {
                let set_up = self.sessions.begin_set_up(request)?;
                NextMove::Ask(Output::Open(set_up.plan), AwaitedAnswer::Opening(set_up))
            }
            "PLAY" => {
                let session = self.sessions.find(request)?;
                if self.sessions.is_playing(session) {
                    NextMove::Answer(self.sessions.play_reply(session))
                } else {
                    let question = Output::Start(self.sessions.outlets(session));
                    NextMove::Ask(question, AwaitedAnswer::Starting { session })
                }
            }
            "PAUSE" => {
                let session = self.sessions.find(request)?;
                self.outputs.push_back(Output::Stop(self.sessions.outlets(session)));
                NextMove::Answer(self.sessions.pause(session))
            }
            "TEARDOWN" => {
                let session = self.sessions.find(request)?;
                self.outputs.push_back(Output::Close(self.sessions.outlets(session)));
                NextMove::Answer(self.sessions.tear_down(session))
            }
            "SET_PARAMETER" if !request.body.trim_ascii().is_empty() => {
                return Err(Status::UNKNOWN_PARAMETER.because("there are no parameters to set"));
            }
            // The first is the ping of RFC 2326 section 10.8. retina keeps a session alive with
            // either (src/client/mod.rs).
            "GET_PARAMETER" | "SET_PARAMETER" => {
                NextMove::Answer(self.sessions.keep_alive(request)?)
            }
            _ => return Err(Reply::new(Status::NOT_IMPLEMENTED).header("Public", METHODS)),
        })
    }

    fn reply(&mut self, request: &Request, reply: &Reply) {
        self.outputs.push_back(Output::Reply(reply.encode(request.sequence())));
    }

    fn refuse_and_end(&mut self, refusal: &Reply, cause: Cause) {
        self.outputs.extend([Output::Reply(refusal.encode(None)), Output::End(cause)]);
    }

    /// Nothing gives more time to a message that has begun.
    fn note_heard(&mut self, now: Instant) {
        if self.input.is_empty() {
            self.waiting_since = Some(now);
        }
    }

    /// When to give up if nothing more is heard, and why.
    fn deadline(&self) -> Option<(Instant, Cause)> {
        let (limits, since) = (self.terms.limits, self.waiting_since?);
        if !self.logged_in {
            let limit = limits.request_timeout;
            Some((self.opened + limit, Cause::NoLogin { limit }))
        } else if !self.input.is_empty() {
            let limit = limits.request_timeout;
            Some((since + limit, Cause::SlowMessage { limit, received: self.input.len() }))
        } else if self.sessions.plays_interleaved() {
            // A client that takes media over TCP proves by that alone that it is there.
            None
        } else {
            // go2rtc sends its keepalive only 5 s before the advertised time (pkg/rtsp/conn.go).
            let limit = limits.session_timeout * 5 / 4;
            Some((since + limit, Cause::Silent { limit }))
        }
    }
}

/// What an allowed request comes to.
enum NextMove {
    Answer(Reply),
    Ask(Output, AwaitedAnswer),
}

fn check(request: &Request) -> Result<(), Reply> {
    if request.version != "RTSP/1.0" {
        return Err(Status::UNSUPPORTED_VERSION.because("use RTSP/1.0"));
    }
    // RFC 2326 section 12.17.
    if request.sequence().is_none() {
        return Err(Status::BAD_REQUEST.because("CSeq is missing or is not a number"));
    }
    // No extension is supported, which must be said (RFC 2326 section 12.32). go2rtc requires
    // ONVIF's audio backchannel at first, and when refused asks without (internal/rtsp/rtsp.go).
    match request.header("Require").filter(|options| !options.is_empty()) {
        Some(options) => Err(Reply::new(Status::UNSUPPORTED_OPTION).header("Unsupported", options)),
        None => Ok(()),
    }
}
