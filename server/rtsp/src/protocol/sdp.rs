//! The description of a presentation (RFC 2326 appendix C).

use std::net::IpAddr;

use tapetum_media::TrackDescription;

use super::target::TrackNumber;

/// The connection address is null (RFC 2326 section C.1.7) even where multicast is on, since VLC
/// would take a group as an order to use it (gortsplib, server_conn.go).
pub(super) fn describe(
    name: &str,
    tracks: &[(TrackNumber, TrackDescription)],
    local: IpAddr,
) -> String {
    let (family, any_address) = if local.is_ipv4() { ("IP4", "0.0.0.0") } else { ("IP6", "::") };
    let mut lines = vec![
        "v=0".into(),
        format!("o=- 0 0 IN {family} {local}"),
        format!("s={name}"),
        format!("c=IN {family} {any_address}"),
        "t=0 0".into(),
        "a=control:*".into(),
        "a=range:npt=now-".into(),
    ];
    for (number, track) in tracks {
        let (codec, payload) = (&track.codec, track.codec.payload_type());
        lines.push(format!("m={} 0 RTP/AVP {payload}", codec.kind().media_type()));
        lines.extend(track.bitrate_kbps.map(|kbps| format!("b=AS:{kbps}")));
        lines.push(format!("a=rtpmap:{payload} {}", codec.rtpmap()));
        lines.extend(codec.fmtp().map(|fmtp| format!("a=fmtp:{payload} {fmtp}")));
        lines.extend(track.fps.map(|fps| format!("a=framerate:{fps}")));
        // Relative to `Content-Base` (RFC 2326 section C.1.1).
        lines.push(format!("a=control:{number}"));
    }
    lines.join("\r\n") + "\r\n"
}
