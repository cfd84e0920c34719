//! A change in ONVIF's terms as a patch of the settings.
//!
//! ONVIF says less than the settings do: `smart` is just "not constant", for one. So only what a
//! client really changed is written, and sending back what it read alters nothing.

use serde_json::{Map, Value, json};
use tapetum_onvif::{Configuration, DateOrder, Encoder, H264Profile, Overlay, Preferences, Source};

use super::{
    group::{Group, group},
    imaging,
};

pub(super) fn between(before: &Configuration, after: &Configuration) -> Value {
    let unchanged = groups(before);
    let mut patch = Value::Object(Map::new());
    for (path, keys) in groups(after).into_iter().filter(|group| !unchanged.contains(group)) {
        let object = path.split('.').fold(&mut patch, |object, step| &mut object[step]);
        for (key, value) in keys.as_object().into_iter().flatten() {
            object[key] = value.clone();
        }
    }
    patch
}

fn groups(all: &Configuration) -> Vec<Group> {
    let masks = all.masks.iter().map(|mask| {
        let points: Vec<_> = mask.points.iter().map(|point| [point.x, point.y]).collect();
        json!({"name": mask.token, "enabled": mask.enabled, "points": points})
    });
    let mut groups = vec![
        group("device", json!({"name": all.name})),
        group("device", json!({"location": all.location})),
        group("overlay", json!({"time_zone": all.time_zone})),
        group("picture", json!({"rotation_deg": all.source.rotation_degrees})),
        group("privacy", json!({"masks": masks.collect::<Vec<_>>()})),
    ];
    groups.extend(preferences(&all.preferences));
    groups.extend(all.encoders.iter().flat_map(|each| encoder(each, &all.source)));
    groups.extend(overlay(&all.overlay));
    groups.extend(imaging::groups(&all.imaging));
    groups
}

fn preferences(preferences: &Preferences) -> [Group; 5] {
    let profiles = preferences.profiles.iter().map(|profile| {
        json!({
            "token": profile.token,
            "name": profile.name,
            "source": profile.source,
            "stream": profile.encoder.map(|stream| stream.name()),
            "metadata": profile.metadata,
        })
    });
    let labels =
        preferences.labels.iter().map(|(token, name)| json!({"token": token, "name": name}));
    let topics = &preferences.metadata_topics;
    [
        group("onvif", json!({"discovery": preferences.discoverable})),
        group("onvif", json!({"scopes": preferences.scopes})),
        group("onvif_media", json!({"profiles": profiles.collect::<Vec<_>>()})),
        group("onvif_media", json!({"labels": labels.collect::<Vec<_>>()})),
        group(
            "onvif_media",
            json!({"metadata_events": topics.is_some(), "metadata_topics": topics}),
        ),
    ]
}

fn encoder(encoder: &Encoder, source: &Source) -> [Group; 6] {
    let fps = encoder.fps.value;
    let interval_s = encoder.keyframe_interval_frames.value as f32 / fps.max(1) as f32;
    let profile = match encoder.profile {
        H264Profile::Baseline => "baseline",
        H264Profile::Main => "main",
        H264Profile::High => "high",
    };
    [
        // Every size on offer has the picture's shape, which a width alone keeps after a rotation.
        json!({"width": encoder.size.width, "height": null}),
        json!({"fps": (fps < source.fps).then_some(fps)}),
        json!({"bitrate_kbps": encoder.bitrate_kbps.value}),
        json!({"keyframe_interval_s": interval_s}),
        json!({"rate_control": if encoder.constant_bitrate { "cbr" } else { "vbr" }}),
        json!({"profile": profile}),
    ]
    .map(|keys| group(&format!("streams.{}", encoder.stream.name()), keys))
}

fn overlay(overlay: &Overlay) -> [Group; 3] {
    let date_order = match overlay.date_order {
        DateOrder::YearFirst => "ymd",
        DateOrder::DayFirst => "dmy",
        DateOrder::MonthFirst => "mdy",
    };
    [
        json!({
            "enabled": true,
            "show_name": overlay.shows_name,
            "show_clock": overlay.shows_clock,
            "text": overlay.text,
        }),
        json!({"date_order": date_order, "twelve_hour": overlay.twelve_hour}),
        json!({"x": overlay.position.x, "y": overlay.position.y}),
    ]
    .map(|keys| group("overlay", keys))
}
