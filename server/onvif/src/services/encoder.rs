//! Video encoder configurations, in the forms of Media and of Media2.

use super::types::{entity, no_multicast, range, rename, resolution, session_timeout};
use super::{Call, Reply};
use crate::part::{Part, no_configuration};
use crate::xml::{Element, Field, Keyword, element};
use crate::{Configuration, Encoder, Fault, H264Profile, Size};

/// The bitrate alone decides quality. ONVIF requires a figure, so its range has one value.
const QUALITY: u32 = 5;

impl Keyword for H264Profile {
    const WORDS: &[(&'static str, Self)] =
        &[("Baseline", Self::Baseline), ("Main", Self::Main), ("High", Self::High)];
}

pub(super) fn find<'a>(token: &str, all: &'a Configuration) -> Result<&'a Encoder, Fault> {
    all.encoders.iter().find(|encoder| encoder.stream.name() == token).ok_or_else(no_configuration)
}

fn opening(name: &str, encoder: &Encoder, all: &Configuration) -> Element {
    let token = encoder.stream.name();
    entity(name, token, Part::Encoder.uses(token, all), all)
        .leaf("tt:Encoding", "H264")
        .child(resolution("tt:Resolution", encoder.size))
}

pub(super) fn describe(name: &str, encoder: &Encoder, all: &Configuration) -> Element {
    let rate_control = element("tt:RateControl")
        .leaf("tt:FrameRateLimit", encoder.fps.value)
        .leaf("tt:EncodingInterval", 1)
        .leaf("tt:BitrateLimit", encoder.bitrate_kbps.value);
    let h264 = element("tt:H264")
        .leaf("tt:GovLength", encoder.keyframe_interval_frames.value)
        .leaf("tt:H264Profile", encoder.profile.word());
    opening(name, encoder, all).leaf("tt:Quality", QUALITY).children([
        rate_control,
        h264,
        no_multicast(),
        session_timeout(),
    ])
}

pub(super) fn describe_for_media2(name: &str, encoder: &Encoder, all: &Configuration) -> Element {
    let rate_control = element("tt:RateControl")
        .attribute("ConstantBitRate", encoder.constant_bitrate)
        .leaf("tt:FrameRateLimit", encoder.fps.value)
        .leaf("tt:BitrateLimit", encoder.bitrate_kbps.value);
    opening(name, encoder, all)
        .attribute("GovLength", encoder.keyframe_interval_frames.value)
        .attribute("Profile", encoder.profile.word())
        .children([rate_control, no_multicast()])
        .leaf("tt:Quality", QUALITY)
}

fn sizes(encoder: &Encoder) -> impl Iterator<Item = Element> {
    encoder.sizes.iter().map(|size| resolution("tt:ResolutionsAvailable", *size))
}

pub(super) fn get_options(call: &Call) -> Reply {
    let encoder = find(Part::Encoder.meant_by(call)?, &call.configuration)?;
    let h264 = element("tt:H264")
        .children(sizes(encoder))
        .child(range("tt:GovLengthRange", &encoder.keyframe_interval_frames.range))
        .child(range("tt:FrameRateRange", &encoder.fps.range))
        .child(range("tt:EncodingIntervalRange", &(1..=1)))
        .leaves("tt:H264ProfilesSupported", H264Profile::words());
    let with_bitrate = h264.clone().child(range("tt:BitrateRange", &encoder.bitrate_kbps.range));
    Ok(vec![element("Options").children([
        range("tt:QualityRange", &(QUALITY..=QUALITY)),
        h264,
        element("tt:Extension").child(with_bitrate),
    ])])
}

pub(super) fn get_options_for_media2(call: &Call) -> Reply {
    let encoder = find(Part::Encoder.meant_by(call)?, &call.configuration)?;
    let interval = &encoder.keyframe_interval_frames.range;
    let rates: Vec<_> = encoder.fps.range.clone().rev().map(|fps| fps.to_string()).collect();
    Ok(vec![
        element("Options")
            .attribute("GovLengthRange", format!("{} {}", interval.start(), interval.end()))
            .attribute("FrameRatesSupported", rates.join(" "))
            .attribute("ProfilesSupported", H264Profile::words().collect::<Vec<_>>().join(" "))
            .attribute("ConstantBitRateSupported", true)
            .leaf("tt:Encoding", "H264")
            .child(range("tt:QualityRange", &(QUALITY..=QUALITY)))
            .children(sizes(encoder))
            .child(range("tt:BitrateRange", &encoder.bitrate_kbps.range)),
    ])
}

/// Takes either form; what a client leaves out stays as it is.
pub(super) fn set(call: &Call) -> Reply {
    let wanted = call.arguments.require("Configuration")?;
    call.change(|all| {
        let mut encoders = all.encoders.iter_mut();
        let encoder = encoders.find(|encoder| encoder.stream.name() == wanted.token());
        let encoder = encoder.ok_or_else(no_configuration)?;
        if wanted.text_of("Encoding").is_some_and(|encoding| encoding != "H264") {
            return Err(Fault::refused("Encoding must be H264"));
        }
        wanted.get("Resolution").map(|size| set_size(encoder, size)).transpose()?;
        wanted.get("RateControl").map(|rates| set_rates(encoder, rates)).transpose()?;
        let (interval, profile) = match wanted.get("H264") {
            Some(h264) => (h264.number("GovLength")?, h264.keyword("H264Profile")?),
            None => (wanted.number_attribute("GovLength")?, wanted.keyword_attribute("Profile")?),
        };
        encoder.keyframe_interval_frames.set("GovLength", interval)?;
        encoder.profile = profile.unwrap_or(encoder.profile);
        rename(wanted, all)
    })
}

fn set_size(encoder: &mut Encoder, wanted: Field) -> Result<(), Fault> {
    let size = Size {
        width: wanted.number("Width")?.unwrap_or(encoder.size.width),
        height: wanted.number("Height")?.unwrap_or(encoder.size.height),
    };
    if size != encoder.size && !encoder.sizes.contains(&size) {
        let offered: Vec<_> =
            encoder.sizes.iter().map(|size| format!("{}x{}", size.width, size.height)).collect();
        return Err(Fault::refused(format!("Resolution must be one of {}", offered.join(", "))));
    }
    encoder.size = size;
    Ok(())
}

fn set_rates(encoder: &mut Encoder, wanted: Field) -> Result<(), Fault> {
    // Zero is how several clients say "no interval".
    if wanted.number::<u32>("EncodingInterval")?.is_some_and(|interval| interval > 1) {
        return Err(Fault::refused("EncodingInterval must be 1; lower FrameRateLimit instead"));
    }
    let fps = wanted.number::<f64>("FrameRateLimit")?.map(|fps| fps.round() as u32);
    encoder.fps.set("FrameRateLimit", fps)?;
    encoder.bitrate_kbps.set("BitrateLimit", wanted.number("BitrateLimit")?)?;
    let constant = wanted.keyword_attribute("ConstantBitRate")?;
    encoder.constant_bitrate = constant.unwrap_or(encoder.constant_bitrate);
    Ok(())
}
