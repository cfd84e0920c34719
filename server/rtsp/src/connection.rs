//! Runs a [`Conversation`] on a byte stream, and does what it asks.

use std::{future::pending, sync::Arc, time::Instant};

use tapetum_clock::Clock;
use tokio::{
    io::{AsyncRead, AsyncReadExt, AsyncWrite},
    sync::OwnedMutexGuard,
    time::{sleep, timeout},
};

use crate::{
    Attempt, BoxFuture, Link, Verdict,
    admission::Ticket,
    hangup::Hangup,
    outlet::TrackOutlets,
    protocol::{
        conversation::Conversation,
        ending::{Cause, ConnectionEnd},
        message::Request,
        output::{LoginOutcome, OutletId, Output},
    },
    random::random,
    resources::Resources,
    task::Task,
    writer::{SharedWriter, Writer},
};

/// Most requests are shorter.
const READ_BYTES: usize = 512;

pub(crate) async fn serve(
    resources: &Resources,
    reader: impl AsyncRead + Unpin,
    writer: impl AsyncWrite + Send + 'static,
    link: Link,
    ticket: &Ticket,
) -> ConnectionEnd {
    let hangup = Arc::new(Hangup::default());
    let writer = Writer::shared(writer, resources.terms.limits.write_timeout, hangup.clone());
    let mut connection = Connection {
        conversation: Conversation::new(&resources.terms, link, resources.clock.now()),
        outlets: TrackOutlets::new(resources, link.local, writer.clone()),
        nonce: format!("{:032x}", u128::from_ne_bytes(random())),
        hangup: hangup.clone(),
        held_writer: None,
        revocation: None,
        resources,
        link,
        ticket,
        writer,
    };
    let cause = tokio::select! {
        cause = connection.run(reader) => cause,
        cause = hangup.raised() => cause,
    };
    connection.conversation.ending(cause)
}

struct Connection<'a> {
    resources: &'a Resources,
    link: Link,
    ticket: &'a Ticket,
    nonce: String,
    conversation: Conversation<'a>,
    outlets: TrackOutlets<'a>,
    writer: SharedWriter,
    /// Held from a change of what plays until its reply. So no media precedes the reply to PLAY or
    /// follows the reply to TEARDOWN, and no packet is cut short.
    held_writer: Option<OwnedMutexGuard<Writer>>,
    hangup: Arc<Hangup>,
    /// Of the access that the present request was granted.
    revocation: Option<BoxFuture<'static, ()>>,
}

impl Connection<'_> {
    async fn run(&mut self, mut reader: impl AsyncRead + Unpin) -> Cause {
        loop {
            match self.conversation.poll(self.resources.clock.now()) {
                Output::Reply(text) => self.reply(&text).await,
                Output::Authenticate(request) => {
                    let access = self.authenticate(&request).await;
                    self.conversation.handle_access(request, access);
                }
                Output::Describe { presentation, patience } => {
                    let describing = self.resources.catalogue.describe(presentation);
                    let tracks = timeout(patience, describing).await.ok();
                    self.conversation.handle_descriptions(tracks.as_deref());
                }
                Output::Open(plan) => self.conversation.handle_opened(self.outlets.open(plan)),
                Output::Start(outlets) => {
                    self.hold_writer().await;
                    self.start(&outlets);
                }
                Output::Stop(outlets) => {
                    self.hold_writer().await;
                    outlets.into_iter().for_each(|outlet| self.outlets.stop(outlet));
                }
                Output::Close(outlets) => {
                    self.hold_writer().await;
                    outlets.into_iter().for_each(|outlet| self.outlets.close(outlet));
                }
                Output::Wait(deadline) => {
                    if let Err(cause) = self.wait(&mut reader, deadline).await {
                        return cause;
                    }
                }
                Output::End(cause) => return cause,
            }
        }
    }

    async fn wait(
        &mut self,
        reader: &mut (impl AsyncRead + Unpin),
        deadline: Option<Instant>,
    ) -> Result<(), Cause> {
        let (clock, mut bytes) = (&self.resources.clock, [0; READ_BYTES]);
        tokio::select! {
            biased;
            deadline = reach(deadline, clock) => self.conversation.handle_timeout(deadline),
            read = reader.read(&mut bytes) => match read.map_err(Cause::ReadFailed)? {
                0 => return Err(Cause::Closed),
                length => self.conversation.handle_bytes(&bytes[..length], clock.now()),
            },
            () = self.outlets.heard_report() => self.conversation.handle_report(clock.now()),
        }
        Ok(())
    }

    async fn hold_writer(&mut self) -> &mut Writer {
        let writer = match self.held_writer.take() {
            Some(writer) => writer,
            None => self.writer.clone().lock_owned().await,
        };
        self.held_writer.insert(writer)
    }

    async fn reply(&mut self, text: &str) {
        // A failure is noticed through the hangup.
        let _ = self.hold_writer().await.write(text.as_bytes()).await;
        self.held_writer = None;
        self.revocation = None;
    }

    async fn authenticate(&mut self, request: &Request) -> LoginOutcome {
        let attempt = Attempt {
            method: &request.method,
            uri: &request.uri,
            authorization: request.header("Authorization"),
            nonce: &self.nonce,
            link: self.link,
        };
        match self.resources.authenticator.authenticate(attempt).await {
            Verdict::Granted { revoked } => {
                self.ticket.log_in();
                self.revocation = Some(revoked);
                LoginOutcome::Granted
            }
            Verdict::Challenged(challenge) => LoginOutcome::Challenged(challenge),
            Verdict::Forbidden(reason) => LoginOutcome::Forbidden(reason),
        }
    }

    fn start(&mut self, outlets: &[OutletId]) {
        let revocation = self.revocation.take().expect("only a granted request starts media");
        let hangup = self.hangup.clone();
        let watchdog = Arc::new(Task::spawn(async move {
            revocation.await;
            hangup.raise(Cause::Revoked);
        }));
        let positions: Vec<_> =
            outlets.iter().map(|&outlet| self.outlets.start(outlet, watchdog.clone())).collect();
        self.conversation.handle_started(&positions);
    }
}

/// Gives the deadline back when it has come. Without one, this never resolves.
async fn reach(deadline: Option<Instant>, clock: &Clock) -> Instant {
    let Some(deadline) = deadline else { return pending().await };
    // Even a sleep of no length lasts to the timer's next tick, and a busy client would always
    // get in first.
    let remaining = clock.until(deadline);
    if !remaining.is_zero() {
        sleep(remaining).await;
    }
    deadline
}
