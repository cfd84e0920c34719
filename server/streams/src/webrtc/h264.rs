//! How H.264 is agreed with a browser. The rest of WebRTC knows no codec.

use str0m::format::{CodecConfig, FormatParams, PayloadParams};
use tapetum_media::Codec;

/// High, Constrained High, Main, Baseline and Constrained Baseline.
const PROFILES: [u32; 5] = [0x64_001F, 0x64_0C1F, 0x4D_001F, 0x42_001F, 0x42_E01F];

pub(super) fn enable(codecs: &mut CodecConfig) {
    for (index, profile) in PROFILES.into_iter().enumerate() {
        let payload_type = 96 + 2 * index as u8;
        codecs.add_h264(payload_type.into(), Some((payload_type + 1).into()), true, profile);
    }
}

/// Takes a media section of the answer.
pub(super) fn is_agreed(section: &str) -> bool {
    section.contains("H264/90000")
}

/// Browsers decode more profiles than they offer, so the nearest will do.
pub(super) fn choose<'a>(
    agreed: impl Iterator<Item = &'a PayloadParams>,
    codec: &dyn Codec,
) -> Option<&'a PayloadParams> {
    let profile = |format: FormatParams| format.profile_level_id.unwrap_or(0) >> 16;
    let ours = profile(FormatParams::parse_line(&codec.fmtp()?));
    agreed.min_by_key(|payload| profile(payload.spec().format).abs_diff(ours))
}

#[cfg(test)]
mod tests {
    use tapetum_media::Parameters;

    use super::*;

    #[test]
    fn each_profile_goes_out_under_its_own_name() {
        let mut codecs = CodecConfig::empty();
        enable(&mut codecs);
        for profile in [0x42, 0x4D, 0x64] {
            let sps = vec![0x67, profile, 0, 40, 1];
            let codec = Parameters { sps, pps: vec![0x68], width: 2, height: 2 };
            let chosen = choose(codecs.params().iter(), &codec).unwrap().spec().format;
            assert_eq!(chosen.profile_level_id.unwrap() >> 16, u32::from(profile));
        }
    }
}
