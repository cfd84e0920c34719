//! A pair of UDP sockets that sends one track to one address.

use std::{
    io::{self, IoSlice},
    net::{self, IpAddr, SocketAddr},
    ops::RangeInclusive,
    sync::atomic::{AtomicBool, Ordering::Relaxed},
    time::Duration,
};

use parking_lot::Mutex;
use socket2::{MsgHdr, SockAddr, SockRef};
use tokio::{
    io::Interest,
    net::UdpSocket,
    time::{Instant, sleep_until},
};

use crate::rtp::Packet;

/// Packets leave in bursts, so that small receive buffers survive a large picture, and the run of
/// pictures with which a newcomer catches up.
const BURST_PAUSE: Duration = Duration::from_millis(2);
/// Bursts grow for a picture that would need more of them than this, up to 64 kB.
const BURSTS_PER_PICTURE: usize = 10;
const BURST_PACKETS: RangeInclusive<usize> = 16..=44;
const EPHEMERAL_ATTEMPTS: usize = 64;
const SOL_UDP: i32 = 17;
const UDP_SEGMENT: i32 = 103;

pub(crate) struct UdpPair {
    rtp: UdpSocket,
    rtcp: UdpSocket,
    destination: [SocketAddr; 2],
    /// Whether the kernel takes a run of equal packets in one call.
    segmentation: AtomicBool,
    next_burst: Mutex<Instant>,
}

impl UdpPair {
    /// Binds an even port and the next, on the address that the client reached us at.
    pub(crate) fn bind(
        local: SocketAddr,
        ports: Option<RangeInclusive<u16>>,
        destination: [SocketAddr; 2],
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
        let (segmentation, next_burst) = (AtomicBool::new(true), Mutex::new(Instant::now()));
        Ok(Self {
            rtp: into_async(rtp)?,
            rtcp: into_async(rtcp)?,
            destination,
            segmentation,
            next_burst,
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
            let due = *self.next_burst.lock();
            sleep_until(due).await;
            for run in equal_runs(packets) {
                self.send_run(run).await;
            }
            *self.next_burst.lock() = Instant::now() + BURST_PAUSE;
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
                Err(_) => tokio::time::sleep(Duration::from_secs(1)).await,
            }
        }
    }

    async fn send_run(&self, run: &[Packet<'_>]) {
        if run.len() > 1 && self.segmentation.load(Relaxed) {
            if self.send_message(run, &segment_size_message(run[0].size())).await.is_ok() {
                return;
            }
            self.segmentation.store(false, Relaxed);
        }
        for packet in run.chunks(1) {
            let _ = self.send_message(packet, &[]).await;
        }
    }

    async fn send_message(&self, packets: &[Packet<'_>], control: &[u8]) -> io::Result<usize> {
        let parts: Vec<_> = packets.iter().flat_map(Packet::datagram).map(IoSlice::new).collect();
        let address = SockAddr::from(self.destination[0]);
        let send = || {
            let message =
                MsgHdr::new().with_addr(&address).with_buffers(&parts).with_control(control);
            SockRef::from(&self.rtp).sendmsg(&message, 0)
        };
        self.rtp.async_io(Interest::WRITABLE, send).await
    }
}

pub(crate) fn with_port(mut address: SocketAddr, port: u16) -> SocketAddr {
    address.set_port(port);
    address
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

/// Linux's `cmsghdr` for UDP segmentation offload: length, level, type and the segment size.
fn segment_size_message(segment_bytes: usize) -> Vec<u8> {
    let length = size_of::<usize>() + 2 * size_of::<i32>() + size_of::<u16>();
    let segment = (segment_bytes as u16).to_ne_bytes();
    [&length.to_ne_bytes()[..], &SOL_UDP.to_ne_bytes(), &UDP_SEGMENT.to_ne_bytes(), &segment]
        .concat()
}

#[cfg(test)]
mod tests {
    use std::{pin::pin, task::Poll, time::Instant};

    use super::*;
    use crate::{rtp::Packetiser, target::Track};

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
        let pair = UdpPair::bind(address, None, [address; 2]).unwrap();
        let mut packetiser = Packetiser::new(Track::Metadata, 1, 1, 1);
        let sending = async {
            for packets in pictures {
                let text = "x".repeat(packets * 1360);
                pair.send(&packetiser.document(&text, Instant::now())).await;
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
