//! The settings in ONVIF's terms. [`super::patch`] is the way back.

use std::ops::RangeInclusive;

use sha2::{Digest, Sha256};
use tapetum_media::SizeRequest;
use tapetum_onvif::{
    Adjustable, Configuration, DateOrder, Encoder, H264Profile, Mask, MaskLimits, Overlay,
    Position, Preferences, Profile, Size, Source, Stream,
};
use tapetum_pipeline::OverlaySettings;
use tapetum_recording::StreamName;
use tapetum_settings::{
    Capabilities, Settings, SettingsStore,
    privacy::PrivacyMask,
    streams::{self, RateControl, StreamSettings},
};

use super::{imaging, time_zone};

/// Offered, in the picture's own shape, where the picture is wider.
const COMMON_WIDTHS: [u32; 6] = [1920, 1280, 960, 640, 480, 320];

/// For a recorder that asks before the source has given a picture.
const USUAL_SIZE: (usize, usize) = (1920, 1080);

pub(super) fn configuration(
    store: &SettingsStore,
    picture_size: Option<(usize, usize)>,
) -> Configuration {
    let (settings, capabilities) = (store.snapshot(), store.capabilities());
    let (width, height) = picture_size.unwrap_or(USUAL_SIZE);
    let rotates =
        capabilities.limit("picture.rotation_deg").is_some_and(|limit| limit.is_available());
    let source = Source {
        size: Size { width: width as u32, height: height as u32 },
        fps: settings.sensor.fps_in_use(),
        rotation_degrees: rotates.then_some(settings.picture.rotation_deg),
    };
    let most = |path| capabilities.limit(path).and_then(|limit| limit.max_items()).unwrap_or(0);
    Configuration {
        name: settings.device.name.clone(),
        location: settings.device.location.clone(),
        time_zone: time_zone::posix_rule(&settings.overlay),
        preferences: preferences(&settings),
        encoders: [Stream::Main, Stream::Sub]
            .map(|stream| encoder(stream, &settings, &capabilities, &source))
            .into(),
        source,
        imaging: imaging::view(&settings, &capabilities),
        overlay: overlay(&settings.overlay),
        masks: masks(&settings.privacy.masks),
        mask_limits: MaskLimits {
            masks: most("privacy.masks"),
            points: most("privacy.masks[].points"),
        },
    }
}

fn preferences(settings: &Settings) -> Preferences {
    let (onvif, media) = (&settings.onvif, &settings.onvif_media);
    let profiles = media.profiles.iter().map(|profile| Profile {
        token: profile.token.clone(),
        name: profile.name.clone(),
        source: profile.source,
        encoder: profile.stream.map(|stream| match stream {
            StreamName::Main => Stream::Main,
            StreamName::Sub => Stream::Sub,
        }),
        metadata: profile.metadata,
    });
    Preferences {
        discoverable: onvif.discovery,
        scopes: onvif.scopes.clone(),
        clock_window_s: onvif.clock_window_s,
        placeholder_profiles: onvif.placeholder_profiles,
        profiles: profiles.collect(),
        labels: media
            .labels
            .iter()
            .map(|label| (label.token.clone(), label.name.clone()))
            .collect(),
        metadata_topics: media.metadata_events.then(|| media.metadata_topics.clone()),
    }
}

pub(super) fn stream_settings(settings: &Settings, stream: Stream) -> &StreamSettings {
    match stream {
        Stream::Main => &settings.streams.main,
        Stream::Sub => &settings.streams.sub,
    }
}

fn encoder(
    stream: Stream,
    all: &Settings,
    capabilities: &Capabilities,
    source: &Source,
) -> Encoder {
    let settings = stream_settings(all, stream);
    let resolve = |width, height| {
        let (width, height) = SizeRequest { width, height }
            .resolve(source.size.width as usize, source.size.height as usize);
        Size { width: width as u32, height: height as u32 }
    };
    let size = resolve(settings.width, settings.height);
    let mut sizes: Vec<_> = COMMON_WIDTHS.map(|width| resolve(Some(width), None)).into();
    sizes.extend([size, resolve(None, None)]);
    sizes.sort_by_key(|size| std::cmp::Reverse((size.width, size.height)));
    sizes.dedup();

    let fps = settings.fps.unwrap_or(source.fps).min(source.fps);
    let range = |field: &str, scale: u32| -> RangeInclusive<u32> {
        let limit = capabilities.limit(&format!("streams.{}.{field}", stream.name()));
        let (low, high) = limit.and_then(|limit| limit.bounds()).unwrap_or(1.0..=1.0).into_inner();
        (low * f64::from(scale)).ceil() as u32..=(high * f64::from(scale)) as u32
    };
    Encoder {
        stream,
        size,
        sizes,
        fps: Adjustable { value: fps, range: 1..=source.fps },
        bitrate_kbps: Adjustable { value: settings.bitrate_kbps, range: range("bitrate_kbps", 1) },
        keyframe_interval_frames: Adjustable {
            value: ((settings.keyframe_interval_s * fps as f32).round() as u32).max(1),
            range: range("keyframe_interval_s", fps),
        },
        constant_bitrate: settings.rate_control == RateControl::Cbr,
        profile: match settings.profile {
            streams::H264Profile::Baseline => H264Profile::Baseline,
            streams::H264Profile::Main => H264Profile::Main,
            streams::H264Profile::High => H264Profile::High,
        },
    }
}

fn overlay(settings: &OverlaySettings) -> Overlay {
    Overlay {
        shows_name: settings.enabled && settings.show_name,
        shows_clock: settings.enabled && settings.show_clock,
        text: if settings.enabled { settings.text.clone() } else { String::new() },
        date_order: match settings.date_order {
            tapetum_pipeline::DateOrder::Ymd => DateOrder::YearFirst,
            tapetum_pipeline::DateOrder::Dmy => DateOrder::DayFirst,
            tapetum_pipeline::DateOrder::Mdy => DateOrder::MonthFirst,
        },
        twelve_hour: settings.twelve_hour,
        position: Position { x: settings.x, y: settings.y },
    }
}

/// A mask's name is its token. One without a name of its own is known by its shape, never by its
/// place in the list: that would make a client that deletes two masks remove the wrong one.
fn masks(settings: &[PrivacyMask]) -> Vec<Mask> {
    let mut masks = Vec::<Mask>::new();
    for (index, mask) in settings.iter().enumerate() {
        let taken =
            |token: &String| token.is_empty() || masks.iter().any(|mask| mask.token == *token);
        let shape = hex::encode(&Sha256::digest(format!("{:?}", mask.points))[..4]);
        let tokens = [mask.name.clone(), format!("mask-{shape}"), format!("mask-{shape}-{index}")];
        masks.push(Mask {
            token: tokens.into_iter().find(|token| !taken(token)).unwrap_or_default(),
            points: mask.points.iter().map(|&[x, y]| Position { x, y }).collect(),
            enabled: mask.enabled,
        });
    }
    masks
}
