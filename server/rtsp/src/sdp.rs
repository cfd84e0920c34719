//! The description of a presentation.

use std::net::IpAddr;

use base64::{Engine, prelude::BASE64_STANDARD};
use tapetum_media::{Parameters, StreamSettings};

use crate::{Presentation, target::Track};

/// No multicast group appears here, since VLC would take that as an order to use it.
pub(crate) fn describe(
    presentation: &Presentation,
    video: Option<(&Parameters, StreamSettings)>,
    local: IpAddr,
) -> String {
    let (family, any_address) = if local.is_ipv4() { ("IP4", "0.0.0.0") } else { ("IP6", "::") };
    let mut lines = vec![
        "v=0".into(),
        format!("o=- 0 0 IN {family} {local}"),
        format!("s={}", presentation.name),
        format!("c=IN {family} {any_address}"),
        "t=0 0".into(),
        "a=control:*".into(),
        "a=range:npt=now-".into(),
    ];
    if let Some((parameters, settings)) = video {
        lines.extend(video_lines(parameters, settings));
    }
    if presentation.metadata.is_some() {
        let payload = Track::Metadata.payload_type();
        lines.extend([
            format!("m=application 0 RTP/AVP {payload}"),
            format!("a=rtpmap:{payload} vnd.onvif.metadata/90000"),
            format!("a=control:{}", Track::Metadata.control()),
        ]);
    }
    lines.join("\r\n") + "\r\n"
}

fn video_lines(parameters: &Parameters, settings: StreamSettings) -> [String; 6] {
    let payload = Track::Video.payload_type();
    [
        format!("m=video 0 RTP/AVP {payload}"),
        format!("b=AS:{}", settings.rate.bitrate_kbps),
        format!("a=rtpmap:{payload} H264/90000"),
        format!(
            "a=fmtp:{payload} packetization-mode=1;profile-level-id={:06X};sprop-parameter-sets={},{}",
            parameters.profile_level_id(),
            BASE64_STANDARD.encode(&parameters.sps),
            BASE64_STANDARD.encode(&parameters.pps),
        ),
        format!("a=framerate:{}", settings.fps()),
        format!("a=control:{}", Track::Video.control()),
    ]
}
