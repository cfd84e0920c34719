//! A pair of UDP sockets that sends one track to one address.

use std::{
    io::{self, IoSlice},
    net::{self, IpAddr, SocketAddr},
    ops::RangeInclusive,
    os::fd::AsRawFd,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::{Duration, Instant},
};

use nix::sys::socket::{ControlMessage, MsgFlags, SockaddrStorage, sendmsg};
use parking_lot::Mutex;
use socket2::SockRef;
use tapetum_clock::Clock;
use tokio::{io::Interest, net::UdpSocket, time::sleep};

use crate::protocol::{rtp::Packet, transport::with_port};

/// Packets leave in bursts, so that small receive buffers survive a large picture, and the run of
/// pictures with which a newcomer catches up.
const BURST_PAUSE: Duration = Duration::from_millis(2);
/// Bursts grow for a picture that would need more of them than this, up to 64 kB.
const BURSTS_PER_PICTURE: usize = 10;
const BURST_PACKETS: RangeInclusive<usize> = 16..=44;
const EPHEMERAL_ATTEMPTS: usize = 64;

pub(crate) struct UdpPair {
    rtp: UdpSocket,
    rtcp: UdpSocket,
    destination: [SocketAddr; 2],
    /// Whether the kernel takes a run of equal packets in one call.
    segmentation: AtomicBool,
    next_burst: Mutex<Instant>,
    clock: Clock,
}

impl UdpPair {
    /// Binds an even port and the next (RFC 3550 section 11), on the address that the client
    /// reached us at.
    pub(crate) fn bind(
        local: SocketAddr,
        ports: Option<RangeInclusive<u16>>,
        destination: [SocketAddr; 2],
        clock: Clock,
    ) -> io::Result<Self> {
        let candidates: Vec<u16> = match ports {
            Some(ports) => (*ports.start()..*ports.end()).filter(|port| port % 2 == 0).collect(),
            None => vec![0; EPHEMERAL_ATTEMPTS],
        };
        let mut attempts = candidates.into_iter().map(|port| bind_adjacent(with_port(local, port)));
        let taken = |error: &io::Error| error.kind() == io::ErrorKind::AddrInUse;
        let [rtp, rtcp] = attempts
            .find(|attempt| !attempt.as_ref().is_err_and(taken))
            .unwrap_or_else(|| Err(io::Error::other("no pair of UDP ports is free")))?;
        Ok(Self {
            rtp: into_async(rtp)?,
            rtcp: into_async(rtcp)?,
            destination,
            segmentation: AtomicBool::new(true),
            next_burst: Mutex::new(clock.now()),
            clock,
        })
    }

    /// Keeps packets to the interface of the address that the sockets are bound to.
    pub(crate) fn enable_multicast(&self, ttl: u8) -> io::Result<()> {
        for socket in [&self.rtp, &self.rtcp] {
            if let IpAddr::V4(interface) = socket.local_addr()?.ip() {
                SockRef::from(socket).set_multicast_if_v4(&interface)?;
            }
            socket.set_multicast_ttl_v4(ttl.into())?;
        }
        Ok(())
    }

    pub(crate) fn local_port(&self) -> u16 {
        self.rtp.local_addr().map_or(0, |address| address.port())
    }

    /// Errors are packet loss like any other: the session's timeout decides when to give up.
    pub(crate) async fn send(&self, packets: &[Packet<'_>]) {
        let burst = packets.len().div_ceil(BURSTS_PER_PICTURE);
        let burst = burst.clamp(*BURST_PACKETS.start(), *BURST_PACKETS.end());
        for packets in packets.chunks(burst) {
            let pause = self.clock.until(*self.next_burst.lock());
            if !pause.is_zero() {
                sleep(pause).await;
            }
            for run in equal_runs(packets) {
                self.send_run(run).await;
            }
            *self.next_burst.lock() = self.clock.now() + BURST_PAUSE;
        }
    }

    pub(crate) async fn send_report(&self, report: &[u8]) {
        let _ = self.rtcp.send_to(report, self.destination[1]).await;
    }

    /// Resolves when the client sends RTCP. Its port is not checked, as NAT may change it.
    pub(crate) async fn heard_from_client(&self) {
        loop {
            match self.rtcp.recv_from(&mut [0; 8]).await {
                Ok((_, from)) if from.ip() == self.destination[1].ip() => return,
                Ok(_) => {}
                Err(_) => sleep(Duration::from_secs(1)).await,
            }
        }
    }

    async fn send_run(&self, run: &[Packet<'_>]) {
        if run.len() > 1 && self.segmentation.load(Relaxed) {
            let size = run[0].size() as u16;
            if self.send_message(run, &[ControlMessage::UdpGsoSegments(&size)]).await.is_ok() {
                return;
            }
            self.segmentation.store(false, Relaxed);
        }
        for packet in run.chunks(1) {
            let _ = self.send_message(packet, &[]).await;
        }
    }

    async fn send_message(
        &self,
        packets: &[Packet<'_>],
        control: &[ControlMessage<'_>],
    ) -> io::Result<usize> {
        let parts: Vec<_> = packets.iter().flat_map(Packet::datagram).map(IoSlice::new).collect();
        let (socket, address) = (self.rtp.as_raw_fd(), SockaddrStorage::from(self.destination[0]));
        let send = || Ok(sendmsg(socket, &parts, control, MsgFlags::empty(), Some(&address))?);
        self.rtp.async_io(Interest::WRITABLE, send).await
    }
}

/// Binds `address` and the other port of its even and odd pair, even first.
fn bind_adjacent(address: SocketAddr) -> io::Result<[net::UdpSocket; 2]> {
    let first = net::UdpSocket::bind(address)?;
    let port = first.local_addr()?.port();
    let second = net::UdpSocket::bind(with_port(address, port ^ 1))?;
    Ok(if port % 2 == 0 { [first, second] } else { [second, first] })
}

fn into_async(socket: net::UdpSocket) -> io::Result<UdpSocket> {
    socket.set_nonblocking(true)?;
    UdpSocket::from_std(socket)
}

/// Splits into runs of one size, each of which may end in a shorter packet.
fn equal_runs<'a, 'b>(mut packets: &'a [Packet<'b>]) -> impl Iterator<Item = &'a [Packet<'b>]> {
    std::iter::from_fn(move || {
        let size = packets.first()?.size();
        let equal = packets.iter().take_while(|packet| packet.size() == size).count();
        let shorter = packets.get(equal).is_some_and(|packet| packet.size() < size);
        packets.split_off(..equal + usize::from(shorter))
    })
}

#[cfg(test)]
mod tests {
    use std::{pin::pin, sync::Arc, task::Poll};

    use tapetum_clock::{Simulation, Timestamp};
    use tapetum_media::{OnvifMetadata, PlainSample};

    use super::*;
    use crate::protocol::rtp::Packetiser;

    #[tokio::test]
    async fn a_large_picture_leaves_in_bursts() {
        assert_eq!(bursts_of(&[100]).await, [16, 16, 16, 16, 16, 16, 4]);
    }

    #[tokio::test]
    async fn pictures_that_are_ready_together_do_not_leave_together() {
        assert_eq!(bursts_of(&[20, 12, 12]).await, [16, 4, 12, 12]);
    }

    /// Takes and gives numbers of packets.
    async fn bursts_of(pictures: &[usize]) -> Vec<usize> {
        let receiver = net::UdpSocket::bind("127.0.0.1:0").unwrap();
        receiver.set_nonblocking(true).unwrap();
        let address = receiver.local_addr().unwrap();
        // It stands still, so no delay on this host can stand in for a pause.
        let clock = Simulation::starting_at(Timestamp::UNIX_EPOCH).clock();
        let pair = UdpPair::bind(address, None, [address; 2], clock.clone()).unwrap();
        let mut packetiser = Packetiser::new(1, 1, 1);
        let sending = async {
            for packets in pictures {
                let text = "x".repeat(packets * 1360);
                let codec = Arc::new(OnvifMetadata::default());
                let document = PlainSample::keyframe(codec, text, clock.now());
                pair.send(&packetiser.packets(&document)).await;
            }
        };

        // Whatever is sent between two waits is one burst.
        let (mut sending, mut bursts) = (pin!(sending), Vec::new());
        std::future::poll_fn(|context| -> Poll<()> {
            let progress = sending.as_mut().poll(context);
            bursts.push(std::iter::from_fn(|| receiver.recv(&mut [0; 2000]).ok()).count());
            progress
        })
        .await;
        bursts.retain(|&packets| packets > 0);
        assert!(pair.segmentation.load(Relaxed));
        bursts
    }
}
