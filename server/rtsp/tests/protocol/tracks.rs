//! A further track, of a codec that neither the server nor the media crate knows.

use std::{
    future::ready,
    sync::Arc,
    time::{Duration, Instant},
};

use rtcp_types::{RtcpPacketParser, SenderReport};
use rtp_types::RtpPacket;
use tapetum_clock::{Simulation, Timestamp};
use tapetum_media::*;
use tapetum_rtsp::BoxFuture;

use crate::{client::*, rig::*};

/// Each payload starts with its number within the sample.
#[derive(Debug)]
struct Hum;

impl Codec for Hum {
    fn kind(&self) -> TrackKind {
        TrackKind::Audio
    }

    fn name(&self) -> &str {
        "x-hum"
    }

    fn clock_rate(&self) -> u32 {
        8000
    }

    fn fmtp(&self) -> Option<String> {
        Some("pitch=50".into())
    }

    fn packetise<'a>(&self, data: &'a [u8], max_bytes: usize, emit: &mut dyn FnMut(Payload<'a>)) {
        for (number, part) in (0_u32..).zip(data.chunks(max_bytes - 4)) {
            emit(Payload::new(number.to_be_bytes(), part));
        }
    }

    fn marks_end_of_sample(&self) -> bool {
        false
    }
}

/// Two samples of 2000 bytes, a quarter of a second apart.
struct Hummer {
    start: Instant,
}

impl Track for Hummer {
    fn kind(&self) -> TrackKind {
        TrackKind::Audio
    }

    fn describe(&self) -> BoxFuture<'_, TrackDescription> {
        Box::pin(ready(TrackDescription::new(Arc::new(Hum))))
    }

    fn samples(&self, _: Audience) -> Samples {
        let samples = [0, 1].map(|index| -> Arc<dyn Sample> {
            let captured = self.start + Duration::from_millis(250) * index.into();
            Arc::new(PlainSample::keyframe(Arc::new(Hum), vec![index; 2000], captured))
        });
        Box::pin(futures_util::stream::iter(samples))
    }
}

#[test]
fn a_further_track_is_described_and_played_beside_the_others() {
    let hummer = Arc::new(Hummer { start: Instant::now() });
    let rig = Rig::build(|_| {}, |server| server.with_track("main+metadata", hummer));
    rig.start_pictures();
    let mut client = rig.client();
    let description = client.request("DESCRIBE", "/main+metadata", &[]).ok();
    let sdp = sdp_types::Session::parse(description.body().as_bytes()).unwrap();
    let kinds: Vec<_> = sdp.medias.iter().map(|media| media.media.as_str()).collect();
    assert_eq!(kinds, ["video", "application", "audio"]);
    assert!(description.body().ends_with(
        "m=audio 0 RTP/AVP 97\r\na=rtpmap:97 x-hum/8000\r\na=fmtp:97 pitch=50\r\na=control:track3\r\n"
    ));
    assert!(!client.request("DESCRIBE", "/main", &[]).ok().body().contains("m=audio"));

    client.request("SETUP", "/main+metadata/track1", &[TCP]).ok();
    client.request("SETUP", "/main+metadata/track3", &[TCP]).ok();
    client.request("PLAY", "/main+metadata", &[]).ok();
    assert_eq!(RtpPacket::parse(&client.packet(2)).unwrap().payload_type(), 97);
    assert_eq!(RtpPacket::parse(&client.packet(0)).unwrap().payload_type(), 96);
}

#[test]
fn packets_follow_the_codec_and_reports_the_given_clock() {
    let time = Simulation::starting_at(Timestamp::UNIX_EPOCH);
    let hummer = Arc::new(Hummer { start: time.clock().now() });
    time.advance(Duration::from_secs(2));
    let rig =
        Rig::build(|_| {}, |server| server.with_clock(time.clock()).with_track("hum", hummer));
    let mut client = rig.client();
    client.request("SETUP", "/hum", &[TCP]).ok();
    let play = client.request("PLAY", "/hum", &[]).ok();
    let start: u32 = parameter(play.header("RTP-Info"), "rtptime").parse().unwrap();

    for index in [0, 1] {
        for (number, bytes) in [(0, 1356), (1, 644)] {
            let packet = client.packet(0);
            let packet = RtpPacket::parse(&packet).unwrap();
            assert_eq!(packet.payload(), [vec![0, 0, 0, number], vec![index; bytes]].concat());
            assert_eq!(packet.timestamp() - start, 2000 * u32::from(index));
            assert!(!packet.marker_bit());
        }
        if index == 0 {
            let report = client.packet(1);
            let report = SenderReport::parse(&report[..28]).unwrap();
            assert_eq!(report.rtp_timestamp() - start, 16_000);
            assert_eq!(report.ntp_timestamp(), 2_208_988_802 << 32);
        }
    }
}
