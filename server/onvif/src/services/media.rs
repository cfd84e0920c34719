//! The Media service.

use super::profiles::{self, Transport, named_profile};
use super::{
    Call, Listing, Operation, Reply, Service, anyone, empty_list, encoder, metadata, operator, osd,
    source, viewer,
};
use crate::namespaces;
use crate::part::Part;
use crate::xml::{Element, Field, element, leaf};
use crate::{Camera, Configuration, Fault, Profile};

pub(super) const PATH: &str = "/onvif/media_service";
const PLACEHOLDER_TOKEN: &str = "placeholder";

pub(super) static SERVICE: Service = Service {
    namespace: namespaces::MEDIA,
    listing: Some(Listing { path: PATH, capabilities }),
    groups: &[OPERATIONS, SHARED_WITH_MEDIA2, osd::OPERATIONS],
};

const OPERATIONS: &[Operation] = &[
    anyone("GetServiceCapabilities", |call| Ok(vec![capabilities(call)])),
    viewer("GetProfiles", get_profiles),
    viewer("GetProfile", |call| {
        Ok(vec![profile("Profile", named_profile(call)?, &call.configuration)?])
    }),
    operator("CreateProfile", create_profile),
    operator("DeleteProfile", |call| {
        profiles::delete(call, call.arguments.required_text("ProfileToken")?)
    }),
    viewer("GetStreamUri", get_stream_uri),
    viewer("GetSnapshotUri", |call| Ok(vec![media_uri(profiles::snapshot_uri(call)?)])),
    viewer("GetVideoSources", source::get_sources),
    viewer("GetVideoSourceConfigurations", |call| list(call, Part::Source)),
    viewer("GetCompatibleVideoSourceConfigurations", |call| list(call, Part::Source)),
    viewer("GetVideoSourceConfiguration", |call| single(call, Part::Source)),
    operator("AddVideoSourceConfiguration", |call| add(call, Part::Source)),
    operator("RemoveVideoSourceConfiguration", |call| assign(call, Part::Source, None)),
    viewer("GetVideoEncoderConfigurations", |call| list(call, Part::Encoder)),
    viewer("GetCompatibleVideoEncoderConfigurations", |call| list(call, Part::Encoder)),
    viewer("GetVideoEncoderConfiguration", |call| single(call, Part::Encoder)),
    viewer("GetVideoEncoderConfigurationOptions", encoder::get_options),
    viewer("GetGuaranteedNumberOfVideoEncoderInstances", get_encoder_instances),
    operator("AddVideoEncoderConfiguration", |call| add(call, Part::Encoder)),
    operator("RemoveVideoEncoderConfiguration", |call| assign(call, Part::Encoder, None)),
    viewer("GetMetadataConfigurations", |call| list(call, Part::Metadata)),
    viewer("GetCompatibleMetadataConfigurations", |call| list(call, Part::Metadata)),
    viewer("GetMetadataConfiguration", |call| single(call, Part::Metadata)),
    operator("AddMetadataConfiguration", |call| add(call, Part::Metadata)),
    operator("RemoveMetadataConfiguration", |call| assign(call, Part::Metadata, None)),
    viewer("GetOSD", osd::get_one),
    viewer("GetAudioSources", empty_list),
    viewer("GetAudioOutputs", empty_list),
    viewer("GetCompatibleAudioSourceConfigurations", empty_list),
    viewer("GetCompatibleAudioEncoderConfigurations", empty_list),
    viewer("GetCompatibleAudioOutputConfigurations", empty_list),
    viewer("GetCompatibleAudioDecoderConfigurations", empty_list),
    viewer("GetVideoAnalyticsConfigurations", empty_list),
    viewer("GetCompatibleVideoAnalyticsConfigurations", empty_list),
];

pub(super) const SHARED_WITH_MEDIA2: &[Operation] = &[
    viewer("SetSynchronizationPoint", profiles::synchronise),
    viewer("GetVideoSourceConfigurationOptions", source::get_options),
    viewer("GetMetadataConfigurationOptions", metadata::get_options),
    operator("SetVideoSourceConfiguration", source::set),
    operator("SetVideoEncoderConfiguration", encoder::set),
    operator("SetMetadataConfiguration", metadata::set),
    viewer("GetAudioSourceConfigurations", empty_list),
    viewer("GetAudioEncoderConfigurations", empty_list),
    viewer("GetAudioOutputConfigurations", empty_list),
    viewer("GetAudioDecoderConfigurations", empty_list),
];

fn capabilities(call: &Call) -> Element {
    let profiles =
        element("trt:ProfileCapabilities").attribute("MaximumNumberOfProfiles", Profile::MAX_COUNT);
    let streaming = element("trt:StreamingCapabilities")
        .attribute("RTPMulticast", call.camera.ports().multicast)
        .flags(&["RTP_TCP", "RTP_RTSP_TCP"], true);
    element("trt:Capabilities")
        .flags(&["SnapshotUri", "OSD"], true)
        .attribute("Rotation", call.configuration.source.rotation_degrees.is_some())
        .children([profiles, streaming])
}

pub(super) fn describe(
    name: &str,
    part: Part,
    token: &str,
    all: &Configuration,
) -> Result<Element, Fault> {
    part.check(token, all)?;
    Ok(match part {
        Part::Source => source::describe(name, all),
        Part::Encoder => encoder::describe(name, encoder::find(token, all)?, all),
        Part::Metadata => metadata::describe(name, all),
    })
}

pub(super) fn profile_opening(name: &str, profile: &Profile) -> Element {
    element(name).attribute("token", &profile.token).attribute("fixed", profile.is_fixed())
}

fn profile(name: &str, profile: &Profile, all: &Configuration) -> Result<Element, Fault> {
    let mut described = profile_opening(name, profile).leaf("tt:Name", &profile.name);
    for (part, name) in [
        (Part::Source, "tt:VideoSourceConfiguration"),
        (Part::Encoder, "tt:VideoEncoderConfiguration"),
        (Part::Metadata, "tt:MetadataConfiguration"),
    ] {
        if let Some(token) = part.token_in(profile) {
            described = described.child(describe(name, part, token, all)?);
        }
    }
    Ok(described)
}

fn get_profiles(call: &Call) -> Reply {
    let all = &call.configuration;
    all.preferences.profiles.iter().map(|each| profile("Profiles", each, all)).collect()
}

fn create_profile(call: &Call) -> Reply {
    let name = call.arguments.required_text("Name")?;
    let mut token = String::new();
    call.change(|all| {
        token = profiles::create(name, call.arguments.text_of("Token"), all)?;
        Ok(())
    })?;
    let created = profiles::empty_profile(token, name.to_owned());
    Ok(vec![profile("Profile", &created, &call.configuration)?])
}

/// Synology creates and deletes a profile during set-up, at times without logging in, and gives
/// up on a refusal. If the owner allows it, such calls get a made-up success that changes nothing.
pub(crate) fn placeholder_reply(arguments: Field, camera: &dyn Camera) -> Option<Vec<Element>> {
    let all = &camera.configuration();
    if !all.preferences.placeholder_profiles || arguments.namespace() != SERVICE.namespace.uri {
        return None;
    }
    match arguments.name() {
        "CreateProfile" => {
            let made_up = profiles::empty_profile(PLACEHOLDER_TOKEN.into(), "Placeholder".into());
            Some(vec![profile("Profile", &made_up, all).ok()?])
        }
        "DeleteProfile" if arguments.text_of("ProfileToken")? == PLACEHOLDER_TOKEN => Some(vec![]),
        _ => None,
    }
}

/// Every configuration fits every profile, so the compatible ones are all of them.
fn list(call: &Call, part: Part) -> Reply {
    profiles::optional_profile(call)?;
    let all = &call.configuration;
    part.tokens(all).iter().map(|token| describe("Configurations", part, token, all)).collect()
}

fn single(call: &Call, part: Part) -> Reply {
    let token = call.arguments.required_text("ConfigurationToken")?;
    Ok(vec![describe("Configuration", part, token, &call.configuration)?])
}

fn add(call: &Call, part: Part) -> Reply {
    assign(call, part, Some(call.arguments.required_text("ConfigurationToken")?))
}

fn assign(call: &Call, part: Part, token: Option<&str>) -> Reply {
    let profile = call.arguments.required_text("ProfileToken")?;
    call.change(|all| part.assign(token, profile, all))
}

fn get_encoder_instances(call: &Call) -> Reply {
    Part::Source.meant_by(call)?;
    let count = call.configuration.encoders.len();
    Ok(vec![leaf("TotalNumber", count), leaf("H264", count)])
}

fn get_stream_uri(call: &Call) -> Reply {
    let setup = call.arguments.get("StreamSetup");
    let kind = setup.and_then(|setup| setup.text_of("Stream"));
    let protocol = setup.and_then(|setup| setup.get("Transport")?.text_of("Protocol"));
    let transport = match (kind, protocol) {
        (Some("RTP-Multicast"), _) => Transport::Multicast,
        (_, Some("HTTP")) => Transport::HttpTunnel,
        _ => Transport::Unicast,
    };
    Ok(vec![media_uri(profiles::stream_uri(call, transport)?)])
}

fn media_uri(uri: String) -> Element {
    element("MediaUri")
        .leaf("tt:Uri", uri)
        .leaf("tt:InvalidAfterConnect", false)
        .leaf("tt:InvalidAfterReboot", false)
        .leaf("tt:Timeout", "PT0S")
}
