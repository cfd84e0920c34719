//! A connection's sessions: SETUP, PLAY, PAUSE and TEARDOWN.

use tokio::sync::OwnedSemaphorePermit;

use super::{
    message::{Reply, Request, Status},
    output::{Destination, OpenedOutlet, OutletId, OutletPlan},
    rtp::RtpPosition,
    target::{Target, TrackNumber},
    terms::Terms,
    transport::{self, Offer, with_port},
};
use crate::{Link, random::random};

const MAX_SESSIONS_PER_CONNECTION: usize = 4;

/// Sessions are named by their place in the table, which holds until the next request.
pub(super) struct SessionTable<'a> {
    terms: &'a Terms,
    link: Link,
    sessions: Vec<Session>,
    outlets_planned: u64,
}

struct Session {
    id: String,
    presentation: usize,
    tracks: Vec<SessionTrack>,
    playing: bool,
    _place: OwnedSemaphorePermit,
}

struct SessionTrack {
    number: TrackNumber,
    outlet: OutletId,
    url: String,
    channel: Option<u8>,
}

/// A SETUP whose outlet has yet to be opened.
pub(super) struct SetUp {
    pub plan: OutletPlan,
    session: Option<usize>,
    url: String,
}

impl<'a> SessionTable<'a> {
    pub(super) fn new(terms: &'a Terms, link: Link) -> Self {
        Self { terms, link, sessions: Vec::new(), outlets_planned: 0 }
    }

    pub(super) fn find(&self, request: &Request) -> Result<usize, Reply> {
        let named = |session: &Session| Some(session.id.as_str()) == request.session_id();
        self.sessions.iter().position(named).ok_or_else(|| {
            Status::SESSION_NOT_FOUND.because("this connection has no such session; use SETUP")
        })
    }

    pub(super) fn is_playing(&self, session: usize) -> bool {
        self.sessions[session].playing
    }

    pub(super) fn plays_interleaved(&self) -> bool {
        let playing = self.sessions.iter().filter(|session| session.playing);
        playing.flat_map(|session| &session.tracks).any(|track| track.channel.is_some())
    }

    pub(super) fn outlets(&self, session: usize) -> Vec<OutletId> {
        self.sessions[session].tracks.iter().map(|track| track.outlet).collect()
    }

    pub(super) fn keep_alive(&self, request: &Request) -> Result<Reply, Reply> {
        match request.session_id() {
            Some(_) => Ok(self.success(self.find(request)?)),
            None => Ok(Reply::new(Status::OK)),
        }
    }

    pub(super) fn begin_set_up(&mut self, request: &Request) -> Result<SetUp, Reply> {
        let target = Target::parse(&request.uri);
        let presentation = self.terms.find(&target)?;
        // Without a track name the first track is meant.
        let mut tracks = self.terms.listing(presentation).tracks.iter().copied();
        let track = tracks
            .find(|&track| target.track.is_none_or(|named| named == track))
            .ok_or_else(|| Status::NOT_FOUND.because("this stream has no such track"))?;
        let session = request.session_id().map(|_| self.find(request)).transpose()?;
        // RFC 2326 section 10.4 lets a server refuse to change what is playing.
        if let Some(session) = session.map(|index| &self.sessions[index])
            && (session.presentation != presentation || session.playing)
        {
            return Err(
                Status::WRONG_STATE.because("the session is playing, or is for another stream")
            );
        }
        let destination = self.choose_destination(request, presentation, track, session)?;
        self.outlets_planned += 1;
        let id = OutletId(self.outlets_planned);
        let url = format!("{}{track}", target.base(self.link));
        Ok(SetUp { plan: OutletPlan { id, presentation, track, destination }, session, url })
    }

    /// Also gives any outlet that is now of no use: the one replaced, or the new one if refused.
    pub(super) fn finish_set_up(
        &mut self,
        set_up: SetUp,
        opened: OpenedOutlet,
    ) -> (Reply, Option<OutletId>) {
        let SetUp { plan, session, url } = set_up;
        let session = match session.map_or_else(|| self.create(plan.presentation), Ok) {
            Ok(session) => session,
            Err(refusal) => return (refusal, Some(plan.id)),
        };
        let tracks = &mut self.sessions[session].tracks;
        let earlier = tracks.iter().position(|track| track.number == plan.track);
        let replaced = earlier.map(|index| tracks.remove(index).outlet);
        let channel = match plan.destination {
            Destination::Interleaved(channel) => Some(channel),
            Destination::Udp(_) | Destination::Multicast { .. } => None,
        };
        tracks.push(SessionTrack { number: plan.track, outlet: plan.id, url, channel });
        let transport = transport::describe(plan.destination, opened);
        (self.success(session).header("Transport", transport), replaced)
    }

    pub(super) fn play_reply(&self, session: usize) -> Reply {
        self.success(session).header("Range", "npt=0.000-")
    }

    /// `RTP-Info` gives each track's first sequence number and time (RFC 2326 section 12.33).
    pub(super) fn finish_play(&mut self, session: usize, positions: &[RtpPosition]) -> Reply {
        self.sessions[session].playing = true;
        let tracks = self.sessions[session].tracks.iter().zip(positions);
        let rtp_info: Vec<_> = tracks
            .map(|(track, at)| format!("url={};seq={};rtptime={}", track.url, at.sequence, at.time))
            .collect();
        self.play_reply(session).header("RTP-Info", rtp_info.join(","))
    }

    pub(super) fn pause(&mut self, session: usize) -> Reply {
        self.sessions[session].playing = false;
        self.success(session)
    }

    pub(super) fn tear_down(&mut self, session: usize) -> Reply {
        self.sessions.remove(session);
        Reply::new(Status::OK)
    }

    /// retina refuses a timeout of zero, and any other parameter (src/client/parse.rs).
    fn success(&self, session: usize) -> Reply {
        let timeout_s = self.terms.limits.session_timeout.as_secs().max(1);
        let session = format!("{};timeout={timeout_s}", self.sessions[session].id);
        Reply::new(Status::OK).header("Session", session)
    }

    fn create(&mut self, presentation: usize) -> Result<usize, Reply> {
        let refuse = |limit, scope| {
            Status::TOO_MANY_VIEWERS
                .because(format!("the limit of {limit} sessions {scope} is reached"))
        };
        if self.sessions.len() >= MAX_SESSIONS_PER_CONNECTION {
            return Err(refuse(MAX_SESSIONS_PER_CONNECTION, "on one connection"));
        }
        let place = self.terms.take_session_place();
        self.sessions.push(Session {
            // Random, and at least eight octets long (RFC 2326 section 3.4).
            id: format!("{:016X}", u64::from_ne_bytes(random())),
            presentation,
            tracks: Vec::new(),
            playing: false,
            _place: place.ok_or_else(|| refuse(self.terms.limits.sessions, "in all"))?,
        });
        Ok(self.sessions.len() - 1)
    }

    /// Takes the client's first offer that is enabled.
    fn choose_destination(
        &self,
        request: &Request,
        presentation: usize,
        track: TrackNumber,
        session: Option<usize>,
    ) -> Result<Destination, Reply> {
        for offer in transport::offers(request.header("Transport").unwrap_or_default()) {
            match (offer, self.terms.multicast) {
                (Offer::Interleaved(wanted), _) => {
                    if let Some(channel) = self.free_channel(wanted, session, track) {
                        return Ok(Destination::Interleaved(channel));
                    }
                }
                _ if self.link.secure => {}
                (Offer::Udp(ports), _) if self.terms.udp => {
                    return Ok(Destination::Udp(ports.map(|port| with_port(self.link.peer, port))));
                }
                (Offer::Multicast, Some(multicast)) if self.link.local.is_ipv4() => {
                    let group = self.terms.group(multicast, presentation, track)?;
                    return Ok(Destination::Multicast { group, ttl: multicast.ttl });
                }
                _ => {}
            }
        }
        Err(Status::UNSUPPORTED_TRANSPORT
            .because("no transport offered is enabled; try RTP/AVP/TCP"))
    }

    /// The client's choice if it and the next are free, or else the lowest free pair.
    /// A track that is being set up again does not stand in its own way.
    fn free_channel(
        &self,
        wanted: Option<u8>,
        session: Option<usize>,
        track: TrackNumber,
    ) -> Option<u8> {
        let mut used = Vec::new();
        for (index, other) in self.sessions.iter().enumerate() {
            let stays = |other: &&SessionTrack| Some(index) != session || other.number != track;
            used.extend(other.tracks.iter().filter(stays).filter_map(|other| other.channel));
        }
        let is_free = |&first: &u8| first < u8::MAX && used.iter().all(|u| u.abs_diff(first) > 1);
        wanted.into_iter().chain((0..u8::MAX).step_by(2)).find(is_free)
    }
}
