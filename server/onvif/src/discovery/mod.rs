//! WS-Discovery over IPv4: one responder for each address that the camera listens on.

mod messages;

use std::collections::HashMap;
use std::io;
use std::net::{Ipv4Addr, SocketAddr, SocketAddrV4};
use std::sync::Arc;
use std::time::{Duration, Instant};

use socket2::{Domain, Socket, Type};
use tapetum_clock::Clock;
use tokio::net::UdpSocket;
use tokio::sync::oneshot;
use tokio::task::JoinSet;

pub use self::messages::{Announcement, Announcer};
use crate::Camera;
use crate::services::{DEVICE_PATH, all_scopes};

const GROUP: SocketAddrV4 = SocketAddrV4::new(Ipv4Addr::new(239, 255, 255, 250), 3702);
const MAX_DATAGRAM_BYTES: usize = 8192;
const MAX_DATAGRAMS_PER_SECOND: u32 = 100;

/// How soon a new address, name or discovery mode is announced.
const REFRESH: Duration = Duration::from_secs(5);

/// An address on which the web server can be reached.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    pub address: Ipv4Addr,
    pub netmask: Ipv4Addr,
    /// Such as `http://192.0.2.7:8080`.
    pub origin: String,
}

impl Link {
    /// A reply is larger than its probe. Ignoring the Internet keeps an exposed camera from being
    /// used to flood a forged sender.
    fn may_answer(&self, peer: SocketAddr) -> bool {
        let SocketAddr::V4(peer) = peer else { return false };
        let on_link = *peer.ip() & self.netmask == self.address & self.netmask;
        let nearby = peer.ip().is_private() || peer.ip().is_link_local();
        on_link || (nearby && !self.address.is_loopback())
    }
}

/// Announces the camera and answers probes on each of `links`, which is asked again as addresses
/// come and go. When `stop` completes it says goodbye and returns.
pub async fn run_discovery(
    camera: Arc<dyn Camera>,
    links: impl Fn() -> Vec<Link>,
    stop: impl Future<Output = ()>,
) {
    run_discovery_with_clock(camera, Clock::system(), links, stop).await;
}

/// As [`run_discovery`], which runs on the system's clock.
pub async fn run_discovery_with_clock(
    camera: Arc<dyn Camera>,
    clock: Clock,
    links: impl Fn() -> Vec<Link>,
    stop: impl Future<Output = ()>,
) {
    let mut stop = std::pin::pin!(stop);
    let mut responders = JoinSet::new();
    // Dropping a sender stops its responder.
    let mut running = HashMap::<Link, oneshot::Sender<()>>::new();
    loop {
        let links = links();
        running.retain(|link, _| links.contains(link));
        for link in links {
            running.entry(link.clone()).or_insert_with(|| {
                let (sender, stopped) = oneshot::channel();
                match Responder::open(&link, camera.clone(), clock.clone()) {
                    Ok(responder) => {
                        responders.spawn(responder.run(stopped));
                    }
                    Err(error) => tracing::warn!(
                        "ONVIF discovery is off on {}: {error}; free UDP port {} or give the \
                         recorder the camera's address",
                        link.address,
                        GROUP.port()
                    ),
                }
                sender
            });
        }
        while responders.try_join_next().is_some() {}
        if tokio::time::timeout(REFRESH, &mut stop).await.is_ok() {
            break;
        }
    }
    running.clear();
    responders.join_all().await;
}

struct Responder {
    link: Link,
    camera: Arc<dyn Camera>,
    clock: Clock,
    /// Hears the group on this link alone.
    multicast: UdpSocket,
    /// Hears direct probes, and sends everything.
    unicast: UdpSocket,
    announcer: Announcer,
    announced: Option<Announcement>,
    second_began: Instant,
    heard_this_second: u32,
}

impl Responder {
    fn open(link: &Link, camera: Arc<dyn Camera>, clock: Clock) -> io::Result<Self> {
        let multicast = bind(GROUP)?;
        multicast.set_multicast_all_v4(false)?;
        multicast.join_multicast_v4(GROUP.ip(), &link.address)?;
        let unicast = bind(SocketAddrV4::new(link.address, GROUP.port()))?;
        unicast.set_multicast_if_v4(&link.address)?;
        Ok(Self {
            link: link.clone(),
            camera,
            multicast: UdpSocket::from_std(multicast.into())?,
            unicast: UdpSocket::from_std(unicast.into())?,
            announcer: Announcer::new(clock.wall().as_second() as u32),
            announced: None,
            second_began: clock.now(),
            heard_this_second: 0,
            clock,
        })
    }

    async fn run(mut self, mut stopped: oneshot::Receiver<()>) {
        let mut refresh = tokio::time::interval(REFRESH);
        let (mut to_group, mut to_us) = (vec![0; MAX_DATAGRAM_BYTES], vec![0; MAX_DATAGRAM_BYTES]);
        loop {
            tokio::select! {
                _ = &mut stopped => return self.announce(None).await,
                _ = refresh.tick() => self.announce(self.announcement()).await,
                heard = self.multicast.recv_from(&mut to_group) => self.hear(heard, &to_group).await,
                heard = self.unicast.recv_from(&mut to_us) => self.hear(heard, &to_us).await,
            }
        }
    }

    /// `None` while the camera is not to be discovered.
    fn announcement(&self) -> Option<Announcement> {
        let configuration = self.camera.configuration();
        configuration.preferences.discoverable.then(|| Announcement {
            endpoint: format!("urn:uuid:{}", self.camera.identity().uuid),
            scopes: all_scopes(&*self.camera, &configuration),
            service_url: format!("{}{DEVICE_PATH}", self.link.origin),
        })
    }

    async fn announce(&mut self, current: Option<Announcement>) {
        let message = match (&self.announced, &current) {
            (was, Some(is)) if was.as_ref() != Some(is) => self.announcer.hello(is),
            (Some(was), None) => self.announcer.bye(was),
            _ => return,
        };
        self.announced = current;
        self.send(&message, GROUP.into()).await;
    }

    async fn hear(&mut self, heard: io::Result<(usize, SocketAddr)>, buffer: &[u8]) {
        if let Ok((length, peer)) = heard
            && self.link.may_answer(peer)
            && self.within_rate(self.clock.now())
            && let Some(camera) = self.announcement()
            && let Some(reply) = self.announcer.answer(&buffer[..length], &camera)
        {
            self.send(&reply, peer).await;
        }
    }

    fn within_rate(&mut self, now: Instant) -> bool {
        if now.duration_since(self.second_began) >= Duration::from_secs(1) {
            self.second_began = now;
            self.heard_this_second = 0;
        }
        self.heard_this_second += 1;
        self.heard_this_second <= MAX_DATAGRAMS_PER_SECOND
    }

    async fn send(&self, message: &str, to: SocketAddr) {
        if let Err(error) = self.unicast.send_to(message.as_bytes(), to).await {
            tracing::debug!("cannot send a discovery message to {to}: {error}");
        }
    }
}

/// Other programs on the host may take part in discovery too, so the port is shared.
fn bind(address: SocketAddrV4) -> io::Result<Socket> {
    let socket = Socket::new(Domain::IPV4, Type::DGRAM, None)?;
    socket.set_reuse_address(true)?;
    socket.set_nonblocking(true)?;
    socket.bind(&address.into())?;
    Ok(socket)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_neighbours_are_answered_and_nothing_leaves_loopback() {
        let answers = |address: [u8; 4], peer: [u8; 4]| {
            let netmask = [255, 255, 255, 0].into();
            let link = Link { address: address.into(), netmask, origin: String::new() };
            link.may_answer((peer, 3702).into())
        };
        assert!(answers([192, 0, 2, 7], [192, 0, 2, 9]));
        assert!(answers([192, 0, 2, 7], [10, 1, 2, 3]));
        assert!(!answers([192, 0, 2, 7], [198, 51, 100, 1]));
        assert!(!answers([127, 0, 0, 1], [10, 1, 2, 3]));
    }
}
