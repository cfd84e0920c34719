//! What a conversation asks of the code that runs it.

use std::{
    net::SocketAddr,
    time::{Duration, Instant},
};

use super::{ending::Cause, message::Request, target::TrackNumber};

/// Names an outlet within its connection. An outlet is a track that has been set up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OutletId(pub u64);

#[derive(Debug)]
pub(crate) enum Output {
    /// Write this. No media may be written between a `Start`, `Stop` or `Close` and the `Reply`
    /// that follows it.
    Reply(String),
    /// Ask who sent this, and hand it back to `handle_access`.
    Authenticate(Request),
    /// Describe a presentation's tracks, to `handle_descriptions`.
    Describe {
        presentation: usize,
        patience: Duration,
    },
    /// Prepare to send a track, and tell `handle_opened`.
    Open(OutletPlan),
    /// Send media until the latest access granted is revoked, and tell `handle_started`.
    Start(Vec<OutletId>),
    Stop(Vec<OutletId>),
    /// Stop these, and free what they hold.
    Close(Vec<OutletId>),
    /// Wait for input. At the deadline, call `handle_timeout`.
    Wait(Option<Instant>),
    /// Close every outlet and the connection.
    End(Cause),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct OutletPlan {
    pub id: OutletId,
    pub presentation: usize,
    pub track: TrackNumber,
    pub destination: Destination,
}

/// Addresses are for RTP and then RTCP.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Destination {
    /// RTP on this channel and RTCP on the next.
    Interleaved(u8),
    Udp([SocketAddr; 2]),
    Multicast {
        group: [SocketAddr; 2],
        ttl: u8,
    },
}

/// The answer to [`Output::Authenticate`].
pub(crate) enum LoginOutcome {
    Granted,
    /// With the value of `WWW-Authenticate`.
    Challenged(String),
    Forbidden(String),
}

/// The answer to [`Output::Open`].
#[derive(Clone, Copy)]
pub(crate) struct OpenedOutlet {
    pub ssrc: u32,
    /// Where RTP over UDP is sent from; RTCP uses the next.
    pub local_port: Option<u16>,
}
