//! A connection's sessions: SETUP, PLAY, PAUSE and TEARDOWN.

use std::{io, sync::Arc};

use tokio::sync::{Notify, OwnedSemaphorePermit};

use crate::{
    BoxFuture, Link,
    delivery::{Content, Delivery, Route, Started, Task},
    message::{Reply, Request, Status},
    multicast::Group,
    server::{Shared, random},
    target::{Target, Track},
    transport::{self, Offer},
    udp::{UdpPair, with_port},
    writer::Writer,
};

const MAX_SESSIONS_PER_CONNECTION: usize = 4;

pub(crate) struct Sessions<'a> {
    server: &'a Shared,
    link: Link,
    writer: Writer,
    heard_rtcp: Arc<Notify>,
    revoked: Arc<Notify>,
    sessions: Vec<Session>,
}

struct Session {
    id: String,
    presentation: usize,
    outlets: Vec<Outlet>,
    /// Empty unless playing.
    playing: Vec<Arc<Task>>,
    _place: OwnedSemaphorePermit,
}

/// A track that has been set up.
struct Outlet {
    url: String,
    delivery: Delivery,
    group: Option<Arc<Group>>,
    _rtcp_listener: Option<Task>,
}

impl Outlet {
    fn channel(&self) -> Option<u8> {
        match self.delivery.route {
            Route::Interleaved(_, channel) => Some(channel),
            Route::Udp(_) => None,
        }
    }

    fn start(&self) -> Started {
        self.group.as_ref().map_or_else(|| self.delivery.start(), |group| group.join())
    }
}

impl<'a> Sessions<'a> {
    /// `heard_rtcp` is told of reports over UDP, and `revoked` of a viewer who must go.
    pub(crate) fn new(
        server: &'a Shared,
        link: Link,
        writer: Writer,
        heard_rtcp: Arc<Notify>,
        revoked: Arc<Notify>,
    ) -> Self {
        Self { server, link, writer, heard_rtcp, revoked, sessions: Vec::new() }
    }

    pub(crate) fn play_interleaved(&self) -> bool {
        let playing = self.sessions.iter().filter(|session| !session.playing.is_empty());
        playing.flat_map(|session| &session.outlets).any(|outlet| outlet.channel().is_some())
    }

    pub(crate) fn keep_alive(&self, request: &Request) -> Result<Reply, Reply> {
        match request.session_id() {
            Some(_) => Ok(self.success(self.find(request)?)),
            None => Ok(Reply::new(Status::OK)),
        }
    }

    pub(crate) fn set_up(&mut self, request: &Request) -> Result<Reply, Reply> {
        let target = Target::parse(&request.uri);
        let (presentation, tracks) = self.server.find(&target)?;
        // Without a track name the first track is meant.
        let content = Track::ALL
            .into_iter()
            .filter(|&track| target.track.is_none_or(|named| named == track))
            .find_map(|track| Content::of(tracks, track))
            .ok_or_else(|| Status::NOT_FOUND.because("this stream has no such track"))?;
        let existing = request.session_id().map(|_| self.find(request)).transpose()?;
        if let Some(session) = existing.map(|index| &self.sessions[index])
            && (session.presentation != presentation || !session.playing.is_empty())
        {
            return Err(
                Status::WRONG_STATE.because("the session is playing, or is for another stream")
            );
        }

        let track = content.track();
        let is_replaced = |outlet: &Outlet| outlet.delivery.content.track() == track;
        let url = target.base(self.link) + track.control();
        let (outlet, transport) =
            self.open_outlet(request, presentation, content, url, existing)?;
        let index = existing.map_or_else(|| self.create(presentation), Ok)?;
        let ssrc = outlet.delivery.packetiser.lock().ssrc();
        self.sessions[index].outlets.retain(|outlet| !is_replaced(outlet));
        self.sessions[index].outlets.push(outlet);
        Ok(self.success(index).header("Transport", format!("{transport};ssrc={ssrc:08X}")))
    }

    pub(crate) fn play(
        &mut self,
        request: &Request,
        revocation: BoxFuture<'static, ()>,
    ) -> Result<Reply, Reply> {
        let index = self.find(request)?;
        let reply = self.success(index).header("Range", "npt=0.000-");
        let session = &mut self.sessions[index];
        if !session.playing.is_empty() {
            return Ok(reply);
        }
        let mut rtp_info = Vec::new();
        for outlet in &session.outlets {
            let Started { task, position: (sequence, time) } = outlet.start();
            rtp_info.push(format!("url={};seq={sequence};rtptime={time}", outlet.url));
            session.playing.push(task);
        }
        let revoked = self.revoked.clone();
        session.playing.push(Arc::new(Task::spawn(async move {
            revocation.await;
            revoked.notify_one();
        })));
        Ok(reply.header("RTP-Info", rtp_info.join(",")))
    }

    pub(crate) fn pause(&mut self, request: &Request) -> Result<Reply, Reply> {
        let index = self.find(request)?;
        self.sessions[index].playing.clear();
        Ok(self.success(index))
    }

    pub(crate) fn tear_down(&mut self, request: &Request) -> Result<Reply, Reply> {
        self.sessions.remove(self.find(request)?);
        Ok(Reply::new(Status::OK))
    }

    fn find(&self, request: &Request) -> Result<usize, Reply> {
        let named = |session: &Session| Some(session.id.as_str()) == request.session_id();
        self.sessions.iter().position(named).ok_or_else(|| {
            Status::SESSION_NOT_FOUND.because("this connection has no such session; use SETUP")
        })
    }

    fn success(&self, index: usize) -> Reply {
        let timeout_s = self.server.options.limits.session_timeout.as_secs().max(1);
        let session = format!("{};timeout={timeout_s}", self.sessions[index].id);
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
        let place = self.server.sessions.clone().try_acquire_owned();
        self.sessions.push(Session {
            id: format!("{:016X}", u64::from_ne_bytes(random())),
            presentation,
            outlets: Vec::new(),
            playing: Vec::new(),
            _place: place.map_err(|_| refuse(self.server.options.limits.sessions, "in all"))?,
        });
        Ok(self.sessions.len() - 1)
    }

    /// Takes the client's first offer that is enabled, and gives the `Transport` to reply with.
    fn open_outlet(
        &self,
        request: &Request,
        presentation: usize,
        content: Content,
        url: String,
        session: Option<usize>,
    ) -> Result<(Outlet, String), Reply> {
        let (options, link) = (&self.server.options, self.link);
        let unavailable = |error: io::Error| Status::UNAVAILABLE.because(error);
        let outlet = |delivery| Outlet { url, delivery, group: None, _rtcp_listener: None };
        for offer in transport::offers(request.header("Transport").unwrap_or_default()) {
            match (offer, options.multicast) {
                (Offer::Interleaved(wanted), _) => {
                    let channel = self.free_channel(wanted, session, content.track());
                    let route = Route::Interleaved(self.writer.clone(), channel);
                    let transport =
                        format!("RTP/AVP/TCP;unicast;interleaved={channel}-{}", channel + 1);
                    return Ok((outlet(Delivery::new(content, route)), transport));
                }
                _ if link.secure => {}
                (Offer::Udp([rtp, rtcp]), _) if options.udp => {
                    let client = [rtp, rtcp].map(|port| with_port(link.peer, port));
                    let sockets = UdpPair::bind(link.local, options.udp_ports.clone(), client);
                    let sockets = Arc::new(sockets.map_err(unavailable)?);
                    let port = sockets.local_port();
                    let transport = format!(
                        "RTP/AVP;unicast;client_port={rtp}-{rtcp};server_port={port}-{}",
                        port + 1
                    );
                    let _rtcp_listener = Some(self.listen_for_rtcp(sockets.clone()));
                    let delivery = Delivery::new(content, Route::Udp(sockets));
                    return Ok((Outlet { _rtcp_listener, ..outlet(delivery) }, transport));
                }
                (Offer::Multicast, Some(multicast)) if link.local.is_ipv4() => {
                    let group =
                        self.server.groups.get(multicast, presentation, content, link.local);
                    let group = group.map_err(unavailable)?;
                    let (address, port, ttl) =
                        (group.address.ip(), group.address.port(), multicast.ttl);
                    let transport = format!(
                        "RTP/AVP;multicast;destination={address};port={port}-{};ttl={ttl}",
                        port + 1
                    );
                    let delivery = group.delivery.clone();
                    return Ok((Outlet { group: Some(group), ..outlet(delivery) }, transport));
                }
                _ => {}
            }
        }
        Err(Status::UNSUPPORTED_TRANSPORT
            .because("no transport offered is enabled; try RTP/AVP/TCP"))
    }

    /// The client's choice if it and the next are free, or else the lowest free pair.
    /// A track that is being set up again does not stand in its own way.
    fn free_channel(&self, wanted: Option<u8>, session: Option<usize>, track: Track) -> u8 {
        let mut used = Vec::new();
        for (index, other) in self.sessions.iter().enumerate() {
            let stays = |o: &&Outlet| Some(index) != session || o.delivery.content.track() != track;
            used.extend(other.outlets.iter().filter(stays).filter_map(Outlet::channel));
        }
        let is_free = |&first: &u8| first < u8::MAX && used.iter().all(|u| u.abs_diff(first) > 1);
        let free = wanted.into_iter().chain((0..u8::MAX).step_by(2)).find(is_free);
        free.expect("a connection has far fewer tracks than channels")
    }

    fn listen_for_rtcp(&self, sockets: Arc<UdpPair>) -> Task {
        let heard = self.heard_rtcp.clone();
        Task::spawn(async move {
            loop {
                sockets.heard_from_client().await;
                heard.notify_one();
            }
        })
    }
}
