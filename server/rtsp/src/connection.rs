//! One client's conversation. Its sessions end with it, so a client that vanishes leaves nothing.

use std::{future::pending, sync::Arc, time::Duration};

use bytes::{Buf, BytesMut};
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite},
    sync::Notify,
    time::{Instant, sleep_until, timeout},
};

use crate::{
    Attempt, BoxFuture, Link, Verdict,
    admission::Ticket,
    message::{self, Incoming, Reply, Request, Status},
    sdp,
    server::{Shared, random},
    session::Sessions,
    target::Target,
    writer::Writer,
};

const METHODS: &str =
    "OPTIONS, DESCRIBE, SETUP, PLAY, PAUSE, TEARDOWN, GET_PARAMETER, SET_PARAMETER";
const FIRST_PICTURE_TIMEOUT: Duration = Duration::from_secs(10);

pub(crate) async fn serve(
    server: &Shared,
    reader: impl AsyncRead + Unpin,
    writer: impl AsyncWrite + Send + 'static,
    link: Link,
    ticket: &Ticket,
) {
    let writer = Writer::new(writer, server.options.limits.write_timeout);
    let (heard_rtcp, revoked) = (Arc::new(Notify::new()), Arc::new(Notify::new()));
    let mut connection = Connection {
        sessions: Sessions::new(server, link, writer.clone(), heard_rtcp.clone(), revoked.clone()),
        nonce: format!("{:032x}", u128::from_ne_bytes(random())),
        writer: writer.clone(),
        opened: Instant::now(),
        server,
        link,
        ticket,
        heard_rtcp,
    };
    let reason = tokio::select! {
        reason = connection.converse(reader) => reason,
        () = writer.broken() => "it stopped reading",
        () = revoked.notified() => "its account changed",
    };
    tracing::debug!("RTSP connection from {} ended: {reason}", link.peer);
}

struct Connection<'a> {
    server: &'a Shared,
    link: Link,
    ticket: &'a Ticket,
    writer: Writer,
    nonce: String,
    opened: Instant,
    heard_rtcp: Arc<Notify>,
    sessions: Sessions<'a>,
}

impl Connection<'_> {
    /// Answers requests, and gives the reason for stopping.
    async fn converse(&mut self, mut reader: impl AsyncRead + Unpin) -> &'static str {
        let mut input = BytesMut::new();
        let mut message_began = Instant::now();
        loop {
            match message::parse(&input) {
                Ok(Some((incoming, length))) => {
                    input.advance(length);
                    if let Incoming::Request(request) = incoming {
                        self.answer(&request).await;
                    }
                    message_began = Instant::now();
                    continue;
                }
                Ok(None) => {}
                Err(refusal) => return self.refuse(&refusal, "it sent a faulty request").await,
            }
            let unfinished = (!input.is_empty()).then_some(message_began);
            input.reserve(512);
            tokio::select! {
                biased;
                () = wait_until(self.deadline(unfinished)) => {
                    if unfinished.is_none() {
                        return "it was silent for too long";
                    }
                    let refusal = Status::REQUEST_TIMEOUT.because("the request came too slowly");
                    return self.refuse(&refusal, "it sent too slowly").await;
                }
                read = reader.read_buf(&mut input) => match read {
                    Ok(1..) => message_began = unfinished.unwrap_or_else(Instant::now),
                    _ => return "the client closed it",
                },
                () = self.heard_rtcp.notified() => {}
            }
        }
    }

    /// When to give up if nothing more is heard.
    fn deadline(&self, unfinished_message: Option<Instant>) -> Option<Instant> {
        let limits = self.server.options.limits;
        if !self.ticket.is_logged_in() {
            return Some(self.opened + limits.request_timeout);
        }
        // A client that takes video over TCP proves by that alone that it is there.
        let silence = (!self.sessions.play_interleaved()).then(|| limits.session_timeout * 5 / 4);
        let for_message = unfinished_message.map(|began| began + limits.request_timeout);
        for_message.or(silence.map(|silence| Instant::now() + silence))
    }

    async fn refuse(&mut self, refusal: &Reply, reason: &'static str) -> &'static str {
        let _ = self.writer.lock().await.write(refusal.encode(None).as_bytes()).await;
        reason
    }

    async fn answer(&mut self, request: &Request) {
        // What may take a while comes first, as media must keep flowing meanwhile.
        let action = self.prepare(request).await;
        // Media starts and stops only under this lock, so none precedes the reply to PLAY or
        // follows the reply to TEARDOWN, and no packet is cut short.
        let mut output = self.writer.lock().await;
        let (Ok(reply) | Err(reply)) = action.and_then(|action| match action {
            Action::Reply(reply) => Ok(reply),
            Action::SetUp => self.sessions.set_up(request),
            Action::Play(revoked) => self.sessions.play(request, revoked),
            Action::Pause => self.sessions.pause(request),
            Action::TearDown => self.sessions.tear_down(request),
        });
        // A failure is noticed through `Writer::broken`.
        let _ = output.write(reply.encode(request.sequence()).as_bytes()).await;
    }

    async fn prepare(&mut self, request: &Request) -> Result<Action, Reply> {
        check(request)?;
        match request.method.as_str() {
            "OPTIONS" => {
                Ok(Action::Reply(self.sessions.keep_alive(request)?.header("Public", METHODS)))
            }
            "DESCRIBE" => {
                drop(self.authenticate(request).await?);
                self.describe(request).await.map(Action::Reply)
            }
            "SETUP" => self.authenticate(request).await.map(|_| Action::SetUp),
            "PLAY" => self.authenticate(request).await.map(Action::Play),
            "PAUSE" => Ok(Action::Pause),
            "TEARDOWN" => Ok(Action::TearDown),
            "SET_PARAMETER" if !request.body.trim_ascii().is_empty() => {
                Err(Status::UNKNOWN_PARAMETER.because("there are no parameters to set"))
            }
            "GET_PARAMETER" | "SET_PARAMETER" => {
                self.sessions.keep_alive(request).map(Action::Reply)
            }
            _ => Err(Reply::new(Status::NOT_IMPLEMENTED).header("Public", METHODS)),
        }
    }

    async fn authenticate(&mut self, request: &Request) -> Result<BoxFuture<'static, ()>, Reply> {
        let attempt = Attempt {
            method: &request.method,
            uri: &request.uri,
            authorization: request.header("Authorization"),
            nonce: &self.nonce,
            link: self.link,
        };
        match self.server.authenticator.authenticate(attempt).await {
            Verdict::Granted { revoked } => {
                self.ticket.log_in();
                Ok(revoked)
            }
            Verdict::Challenged(challenge) => {
                Err(Reply::new(Status::UNAUTHORIZED).header("WWW-Authenticate", challenge))
            }
            Verdict::Forbidden(reason) => Err(Status::FORBIDDEN.because(reason)),
        }
    }

    async fn describe(&mut self, request: &Request) -> Result<Reply, Reply> {
        let target = Target::parse(&request.uri);
        let (_, presentation) = self.server.find(&target)?;
        let video = match &presentation.video {
            Some(stream) => {
                let parameters = timeout(FIRST_PICTURE_TIMEOUT, stream.parameters()).await;
                let no_video =
                    |_| Status::UNAVAILABLE.because("no video yet; see the camera's status");
                Some((parameters.map_err(no_video)?, stream.settings()))
            }
            None => None,
        };
        let video = video.as_ref().map(|(parameters, settings)| (&**parameters, *settings));
        Ok(Reply::new(Status::OK)
            .header("Content-Base", target.base(self.link))
            .body("application/sdp", sdp::describe(presentation, video, self.link.local.ip())))
    }
}

/// What a request comes to, once it is allowed.
enum Action {
    Reply(Reply),
    SetUp,
    Play(BoxFuture<'static, ()>),
    Pause,
    TearDown,
}

fn check(request: &Request) -> Result<(), Reply> {
    if request.version != "RTSP/1.0" {
        return Err(Status::UNSUPPORTED_VERSION.because("use RTSP/1.0"));
    }
    if request.sequence().is_none() {
        return Err(Status::BAD_REQUEST.because("CSeq is missing or is not a number"));
    }
    // No extension is supported. The one often asked for is ONVIF's audio backchannel.
    match request.header("Require").filter(|options| !options.is_empty()) {
        Some(options) => Err(Reply::new(Status::UNSUPPORTED_OPTION).header("Unsupported", options)),
        None => Ok(()),
    }
}

async fn wait_until(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => sleep_until(deadline).await,
        None => pending().await,
    }
}
