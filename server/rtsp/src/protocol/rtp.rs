//! RTP packets (RFC 3550 section 5.1) and sender reports (section 6.4.1), for any codec.
//!
//! A packet is a few bytes of header and a slice of the sample that all viewers share. So each
//! viewer has unbroken sequence numbers of its own, and no sample is kept for it.

use std::time::{Duration, Instant};

use rtcp_types::{Compound, RtcpPacketWriter, Sdes, SdesChunk, SdesItem, SenderReport};
use tapetum_clock::Timestamp;
use tapetum_media::{MAX_PAYLOAD_HEADER_BYTES, Payload, Sample, ticks};

/// Fits a WireGuard tunnel's MTU of 1420 with IPv6 and UDP headers.
const MAX_PACKET_BYTES: usize = 1372;
const HEADER_BYTES: usize = 12;
const MAX_PAYLOAD_BYTES: usize = MAX_PACKET_BYTES - HEADER_BYTES;
/// The `$`, channel and length that precede a packet on TCP (RFC 2326 section 10.12).
const PREFIX_BYTES: usize = 4;
const VERSION_2: u8 = 0x80;
const MARKER: u8 = 0x80;
const REPORT_INTERVAL: Duration = Duration::from_secs(3);
const NTP_SECONDS_BEFORE_UNIX: u64 = 2_208_988_800;

pub(crate) struct Packet<'a> {
    head: [u8; HEADER_BYTES + MAX_PAYLOAD_HEADER_BYTES],
    head_bytes: usize,
    payload: &'a [u8],
}

impl Packet<'_> {
    pub(crate) fn size(&self) -> usize {
        self.head_bytes + self.payload.len()
    }

    pub(crate) fn datagram(&self) -> [&[u8]; 2] {
        [&self.head[..self.head_bytes], self.payload]
    }
}

/// Lays packets end to end for TCP. The kernel takes one buffer for less than it takes to
/// gather two small ones for each packet.
pub(crate) fn interleave<'a>(
    channel: u8,
    packets: impl ExactSizeIterator<Item = [&'a [u8]; 2]>,
) -> Vec<u8> {
    let mut bytes = Vec::with_capacity(packets.len() * (PREFIX_BYTES + MAX_PACKET_BYTES));
    for [head, payload] in packets {
        let [high, low] = ((head.len() + payload.len()) as u16).to_be_bytes();
        bytes.extend_from_slice(&[b'$', channel, high, low]);
        bytes.extend_from_slice(head);
        bytes.extend_from_slice(payload);
    }
    bytes
}

/// The next sequence number, and a time no later than the next packet's.
#[derive(Clone, Copy, Debug)]
pub(crate) struct RtpPosition {
    pub sequence: u16,
    pub time: u32,
}

/// Numbers and stamps the packets of one track for one destination.
pub(crate) struct Packetiser {
    /// That of the latest sample.
    clock_rate: u32,
    ssrc: u32,
    next_sequence: u16,
    /// The latest RTP time, or the next while the clock is stopped.
    timestamp: u32,
    /// The instant at which the clock started, and its reading then.
    started: Option<(Instant, u32)>,
    last_sent: Option<Instant>,
    last_report: Option<Instant>,
    packets: u32,
    octets: u32,
}

impl Packetiser {
    /// The three numbers should be random.
    pub(crate) fn new(ssrc: u32, sequence: u16, timestamp: u32) -> Self {
        Self {
            clock_rate: 0,
            ssrc,
            next_sequence: sequence,
            timestamp,
            started: None,
            last_sent: None,
            last_report: None,
            packets: 0,
            octets: 0,
        }
    }

    pub(crate) fn ssrc(&self) -> u32 {
        self.ssrc
    }

    pub(crate) fn position(&self) -> RtpPosition {
        RtpPosition { sequence: self.next_sequence, time: self.timestamp }
    }

    /// Fixes the next packet's time in advance, so that PLAY can announce it without waiting
    /// for a sample. Time spent paused is accounted for.
    pub(crate) fn restart(&mut self, now: Instant) {
        if let Some(last_sent) = self.last_sent.take() {
            let paused = ticks(now.saturating_duration_since(last_sent), self.clock_rate).max(1);
            self.timestamp = self.timestamp.wrapping_add(paused as u32);
        }
        (self.started, self.last_report) = (None, None);
    }

    pub(crate) fn packets<'a>(&mut self, sample: &'a dyn Sample) -> Vec<Packet<'a>> {
        let (codec, data) = (sample.codec(), sample.data());
        self.clock_rate = codec.clock_rate();
        self.timestamp = self.clock(sample.captured());
        self.last_sent = Some(sample.captured());

        let payload_type = codec.payload_type();
        let mut packets = Vec::with_capacity(data.len() / MAX_PAYLOAD_BYTES + 4);
        codec.packetise(data, MAX_PAYLOAD_BYTES, &mut |payload| {
            packets.push(self.packet(payload_type, payload));
        });
        if let Some(last) = packets.last_mut().filter(|_| codec.marks_end_of_sample()) {
            last.head[1] |= MARKER;
        }
        packets
    }

    pub(crate) fn is_report_due(&self, now: Instant) -> bool {
        self.last_report.is_none_or(|last| now - last >= REPORT_INTERVAL)
    }

    /// A sender report. `now` and `wall` must be one instant.
    pub(crate) fn report(&mut self, now: Instant, wall: Timestamp) -> Option<Vec<u8>> {
        self.last_report = Some(now);
        let unix =
            Duration::try_from(wall.duration_since(Timestamp::UNIX_EPOCH)).unwrap_or_default();
        let fraction = (u64::from(unix.subsec_nanos()) << 32) / 1_000_000_000;
        let sender = SenderReport::builder(self.ssrc)
            .ntp_timestamp((unix.as_secs() + NTP_SECONDS_BEFORE_UNIX) << 32 | fraction)
            .rtp_timestamp(self.clock(now))
            .packet_count(self.packets)
            .octet_count(self.octets);
        let name = SdesItem::builder(SdesItem::CNAME, "tapetum");
        let source = Sdes::builder().add_chunk(SdesChunk::builder(self.ssrc).add_item(name));
        let compound = Compound::builder().add_packet(sender).add_packet(source);
        let mut bytes = vec![0; compound.calculate_size().ok()?];
        compound.write_into_unchecked(&mut bytes);
        Some(bytes)
    }

    fn clock(&mut self, time: Instant) -> u32 {
        let (start, reading) = *self.started.get_or_insert((time, self.timestamp));
        reading.wrapping_add(ticks(time.saturating_duration_since(start), self.clock_rate) as u32)
    }

    fn packet<'a>(&mut self, payload_type: u8, payload: Payload<'a>) -> Packet<'a> {
        let (payload_header, payload) = (payload.header(), payload.body());
        let mut head = [0; _];
        head[..2].copy_from_slice(&[VERSION_2, payload_type]);
        head[2..4].copy_from_slice(&self.next_sequence.to_be_bytes());
        head[4..8].copy_from_slice(&self.timestamp.to_be_bytes());
        head[8..12].copy_from_slice(&self.ssrc.to_be_bytes());
        head[12..12 + payload_header.len()].copy_from_slice(payload_header);
        self.next_sequence = self.next_sequence.wrapping_add(1);
        self.packets = self.packets.wrapping_add(1);
        self.octets = self.octets.wrapping_add((payload_header.len() + payload.len()) as u32);
        Packet { head, head_bytes: HEADER_BYTES + payload_header.len(), payload }
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use rtp_types::RtpPacket;
    use tapetum_media::{AccessUnit, Parameters};

    use super::*;

    fn unit(nal: &[u8], captured: Instant) -> AccessUnit {
        let parameters = Arc::new(Parameters { sps: vec![], pps: vec![], width: 0, height: 0 });
        let data = [&(nal.len() as u32).to_be_bytes(), nal].concat().into();
        AccessUnit { data, keyframe: false, captured, parameters }
    }

    fn datagrams(packetiser: &mut Packetiser, unit: &AccessUnit) -> Vec<Vec<u8>> {
        packetiser.packets(unit).iter().map(|packet| packet.datagram().concat()).collect()
    }

    #[test]
    fn units_of_every_length_fragment_and_reassemble() {
        let mut packetiser = Packetiser::new(1, 0, 0);
        for length in (1..4).chain(1350..1370).chain(2705..2725).chain([50_000]) {
            let nal: Vec<u8> = [0x65].into_iter().chain((1..length).map(|n| n as u8)).collect();
            let datagrams = datagrams(&mut packetiser, &unit(&nal, Instant::now()));
            let mut rebuilt = Vec::<u8>::new();
            for (index, datagram) in datagrams.iter().enumerate() {
                let packet = RtpPacket::parse(datagram).unwrap();
                let last = index == datagrams.len() - 1;
                assert!(datagram.len() <= 1372 && packet.marker_bit() == last);
                match packet.payload() {
                    [0x7C, header, part @ ..] => {
                        assert!(!part.is_empty() && datagrams.len() > 1);
                        assert_eq!(*header, u8::from(index == 0) << 7 | u8::from(last) << 6 | 5);
                        rebuilt.extend((index == 0).then_some(0x65).iter().chain(part));
                    }
                    whole => rebuilt.extend(whole),
                }
            }
            assert_eq!(rebuilt, nal);
        }
    }

    #[test]
    fn time_runs_through_the_wrap_and_ignores_a_step_of_the_wall_clock() {
        let mut packetiser = Packetiser::new(1, u16::MAX, u32::MAX - 89_999);
        let (start, wall) = (Instant::now(), Timestamp::UNIX_EPOCH + Duration::from_millis(10_500));
        let mut stamp_at = |seconds, wall| {
            let now = start + Duration::from_secs(seconds);
            let datagram = datagrams(&mut packetiser, &unit(&[1], now)).remove(0);
            let packet = RtpPacket::parse(&datagram).unwrap();
            assert!(packetiser.is_report_due(now));
            let report = packetiser.report(now, wall).unwrap();
            let report =
                <SenderReport as rtcp_types::RtcpPacketParser>::parse(&report[..28]).unwrap();
            assert_eq!(report.rtp_timestamp(), packet.timestamp());
            (packet.sequence_number(), packet.timestamp(), report.ntp_timestamp())
        };
        assert_eq!(stamp_at(0, wall), (u16::MAX, u32::MAX - 89_999, 2_208_988_810 << 32 | 1 << 31));
        assert_eq!(stamp_at(4, Timestamp::UNIX_EPOCH), (0, 270_000, 2_208_988_800 << 32));
        let year = 365 * 86_400;
        assert_eq!(stamp_at(year + 1, wall).1, (year * 90_000) as u32);
    }
}
