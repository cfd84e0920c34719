use std::{
    sync::atomic::Ordering::Relaxed,
    time::{Duration, Instant, SystemTime, UNIX_EPOCH},
};

use rtcp_types::{Compound, Packet};
use rtp_types::RtpPacket;
use tapetum_media::{Audience, ticks_90khz};

use crate::{client::*, rig::*};

fn rtp(packet: &[u8]) -> RtpPacket<'_> {
    RtpPacket::parse(packet).unwrap()
}

/// The type of each NAL unit that starts in these packets.
fn nal_types(picture: &[Vec<u8>]) -> Vec<u8> {
    let starting = |packet: &Vec<u8>| match *rtp(packet).payload() {
        [first, header, ..] if first & 31 == 28 => (header & 0x80 != 0).then_some(header & 31),
        [first, ..] => Some(first & 31),
        [] => panic!("an empty packet"),
    };
    picture.iter().filter_map(starting).collect()
}

#[test]
fn play_announces_the_first_packet_truly_and_again_after_a_pause() {
    let rig = Rig::new();
    let mut client = rig.client();
    let setup = client.request("SETUP", "/main", &[TCP]).ok();
    let mut previous_time = 0;
    for _ in 0..3 {
        let play = client.request("PLAY", "/main", &["Range: npt=0.000-"]).ok();
        assert_eq!((play.packets_before, play.header("Range")), (0, "npt=0.000-"));
        let picture = client.picture();
        let (first, info) = (rtp(&picture[0]), play.header("RTP-Info"));
        assert_eq!(parameter(info, "seq"), first.sequence_number().to_string());
        assert_eq!(parameter(info, "rtptime"), first.timestamp().to_string());
        assert_eq!(parameter(setup.header("Transport"), "ssrc"), format!("{:08X}", first.ssrc()));
        assert_eq!(nal_types(&picture), [7, 8, 5]);
        assert!(first.timestamp() > previous_time);
        previous_time = first.timestamp();
        client.request("PLAY", "/main", &[]).ok();
        client.request("PAUSE", "/main", &[]).ok();
        client.request("PAUSE", "/main", &[]).ok();
        rig.wait_for_viewers(0);
    }
}

#[test]
fn pictures_carry_their_capture_time_when_the_rate_sags() {
    let rig = Rig::without_pictures(|_| {});
    let mut units = rig.stream.subscribe(Audience::Recording);
    let mut client = rig.client();
    client.play("/main");
    rig.start_pictures();
    let mut origin = None;
    for period_ms in [5, 5, 120, 40, 200, 5, 5] {
        rig.period_ms.store(period_ms, Relaxed);
        let captured = rig.runtime.block_on(units.next()).captured;
        let time = rtp(&client.picture()[0]).timestamp();
        let (first_capture, first_time) = *origin.get_or_insert((captured, time));
        assert_eq!(u64::from(time - first_time), ticks_90khz(captured - first_capture));
    }
}

#[test]
fn each_picture_has_one_time_one_marker_and_small_consecutive_packets() {
    let rig = Rig::new();
    let mut client = rig.client();
    client.play("/main");
    let (mut sequence, mut time, mut keyframes) = (None::<u16>, 0, 0);
    while keyframes < 2 {
        let picture = client.picture();
        assert!(rtp(&picture[0]).timestamp() > time);
        time = rtp(&picture[0]).timestamp();
        for packet in &picture {
            assert!(packet.len() <= 1372 && rtp(packet).timestamp() == time);
            let previous = sequence.replace(rtp(packet).sequence_number());
            assert!(previous.is_none_or(|previous| Some(previous.wrapping_add(1)) == sequence));
        }
        let types = nal_types(&picture);
        assert!(types == [7, 8, 5] || (types == [1] && keyframes > 0), "{types:?}");
        keyframes += usize::from(types.len() == 3);
    }
}

#[test]
fn sender_reports_come_at_once_and_again_and_give_the_capture_time() {
    let rig = Rig::without_pictures(|_| {});
    let mut units = rig.stream.subscribe(Audience::Recording);
    let mut client = rig.client();
    client.play("/main");
    rig.start_pictures();
    let picture = client.picture();
    let captured = rig.runtime.block_on(units.next()).captured;
    let captured_s = (SystemTime::now() - captured.elapsed()).duration_since(UNIX_EPOCH).unwrap();
    let Received::Packet(1, first_report) = client.receive() else { panic!("no report came") };
    for bytes in [first_report, client.packet(1)] {
        let packets: Vec<_> = Compound::parse(&bytes).unwrap().map(Result::unwrap).collect();
        let [Packet::Sr(report), Packet::Sdes(_)] = &packets[..] else { panic!("{packets:?}") };
        assert_eq!(report.ssrc(), rtp(&picture[0]).ssrc());
        let report_s = report.ntp_timestamp() as f64 / 2f64.powi(32) - 2_208_988_800.0;
        let age_s = f64::from(report.rtp_timestamp() - rtp(&picture[0]).timestamp()) / 90_000.0;
        assert!((report_s - age_s - captured_s.as_secs_f64()).abs() < 0.05);
    }
}

#[test]
fn a_viewer_that_stalls_loses_whole_pictures_and_resumes_at_a_keyframe() {
    let rig = Rig::new();
    rig.period_ms.store(2, Relaxed);
    let mut settings = rig.stream.settings();
    (settings.rate.bitrate_kbps, settings.keyframe_interval) = (50_000, Duration::from_millis(300));
    rig.stream.configure(settings);
    let (mut stalled, mut healthy) = (rig.client(), rig.client());
    stalled.play("/main");
    healthy.play("/main");
    let start = Instant::now();
    // More than the socket's buffers and the backlog together.
    for _ in 0..400 {
        healthy.picture();
    }
    let stall_ticks = ticks_90khz(start.elapsed()) as u32;

    let mut previous = stalled.picture();
    loop {
        let picture = stalled.picture();
        let last = rtp(previous.last().unwrap());
        assert_eq!(rtp(&picture[0]).sequence_number(), last.sequence_number().wrapping_add(1));
        if rtp(&picture[0]).timestamp() - last.timestamp() > stall_ticks / 2 {
            break assert_eq!(nal_types(&picture), [7, 8, 5]);
        }
        assert!(start.elapsed() < PATIENCE, "nothing was skipped");
        previous = picture;
    }
}

#[test]
fn metadata_documents_arrive_whole_on_their_own_track() {
    let rig = Rig::new();
    let mut client = rig.client();
    let description = client.request("DESCRIBE", "/main+metadata", &[]).ok();
    assert!(
        description.body().contains("a=rtpmap:107 vnd.onvif.metadata/90000\r\na=control:track2")
    );
    client.request("SETUP", "/main+metadata/track2", &[TCP]).ok();
    client.request("SETUP", "/main+metadata/track1", &[TCP]).ok();
    assert_eq!(
        client.request("PLAY", "/main+metadata", &[]).ok().header("RTP-Info").split(',').count(),
        2
    );
    let parts: Vec<_> =
        client.picture().iter().map(|packet| rtp(packet).payload().to_vec()).collect();
    assert_eq!((parts.len(), parts.concat()), (2, document().into_bytes()));
    assert_eq!(rtp(&client.packet(2)).payload_type(), 96);
}
