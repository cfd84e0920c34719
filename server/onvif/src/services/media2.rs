//! The Media2 service.

use super::profiles::{self, Transport};
use super::types::checked_name;
use super::{
    Call, Listing, Operation, Reply, Service, anyone, empty_list, encoder, masks, media, operator,
    osd, viewer,
};
use crate::namespaces;
use crate::part::Part;
use crate::xml::{Element, Keyword, element, leaf};
use crate::{Configuration, Fault, Profile};

pub(super) static SERVICE: Service = Service {
    namespace: namespaces::MEDIA2,
    listing: Some(Listing { path: "/onvif/media2_service", capabilities }),
    groups: &[OPERATIONS, media::SHARED_WITH_MEDIA2, osd::OPERATIONS, masks::OPERATIONS],
};

const OPERATIONS: &[Operation] = &[
    anyone("GetServiceCapabilities", |call| Ok(vec![capabilities(call)])),
    viewer("GetProfiles", get_profiles),
    operator("CreateProfile", create_profile),
    operator("DeleteProfile", |call| {
        profiles::delete(call, call.arguments.required_text("Token")?)
    }),
    operator("AddConfiguration", add_configuration),
    operator("RemoveConfiguration", remove_configuration),
    viewer("GetStreamUri", get_stream_uri),
    viewer("GetSnapshotUri", |call| Ok(vec![leaf("Uri", profiles::snapshot_uri(call)?)])),
    viewer("GetVideoSourceConfigurations", |call| list(call, Part::Source)),
    viewer("GetVideoEncoderConfigurations", |call| list(call, Part::Encoder)),
    viewer("GetMetadataConfigurations", |call| list(call, Part::Metadata)),
    viewer("GetAnalyticsConfigurations", empty_list),
    viewer("GetVideoEncoderConfigurationOptions", encoder::get_options_for_media2),
    viewer("GetVideoEncoderInstances", get_encoder_instances),
];

impl Keyword for Transport {
    const WORDS: &[(&'static str, Self)] = &[
        ("RTSP", Self::Unicast),
        ("RtspUnicast", Self::Unicast),
        ("RtspMulticast", Self::Multicast),
        ("RtspOverHttp", Self::HttpTunnel),
    ];
}

fn capabilities(call: &Call) -> Element {
    let profiles = element("tr2:ProfileCapabilities")
        .attribute("MaximumNumberOfProfiles", Profile::MAX_COUNT)
        .attribute("ConfigurationsSupported", Part::words().collect::<Vec<_>>().join(" "));
    let streaming = element("tr2:StreamingCapabilities")
        .attribute("RTPMulticast", call.camera.ports().multicast)
        .flags(&["RTSPStreaming", "RTP_RTSP_TCP"], true);
    element("tr2:Capabilities")
        .flags(&["SnapshotUri", "OSD", "Mask"], true)
        .attribute("Rotation", call.configuration.source.rotation_degrees.is_some())
        .children([profiles, streaming])
}

fn describe(name: &str, part: Part, token: &str, all: &Configuration) -> Result<Element, Fault> {
    match part {
        Part::Encoder => Ok(encoder::describe_for_media2(name, encoder::find(token, all)?, all)),
        Part::Source | Part::Metadata => media::describe(name, part, token, all),
    }
}

fn get_profiles(call: &Call) -> Reply {
    let all = &call.configuration;
    let types: Vec<_> = call.arguments.all("Type").map(|kind| kind.text()).collect();
    let entry = |profile: &Profile| {
        let mut parts = element("Configurations");
        for (name, part) in Part::WORDS {
            if let Some(token) = part.token_in(profile)
                && (types.contains(&"All") || types.contains(name))
            {
                parts = parts.child(describe(name, *part, token, all)?);
            }
        }
        let opening = media::profile_opening("Profiles", profile).leaf("Name", &profile.name);
        Ok(opening.children((!types.is_empty()).then_some(parts)))
    };
    match call.arguments.text_of("Token") {
        Some(token) => Ok(vec![entry(profiles::profile(token, all)?)?]),
        None => all.preferences.profiles.iter().map(entry).collect(),
    }
}

fn create_profile(call: &Call) -> Reply {
    let mut token = String::new();
    call.change(|all| {
        token = profiles::create(call.arguments.required_text("Name")?, None, all)?;
        add_parts(call, &token, all)
    })?;
    Ok(vec![leaf("Token", token)])
}

fn add_configuration(call: &Call) -> Reply {
    let token = call.arguments.required_text("ProfileToken")?;
    call.change(|all| {
        let profile = profiles::profile_mut(token, all)?;
        if let Some(name) = call.arguments.text_of("Name") {
            profile.name = checked_name(name)?;
        }
        add_parts(call, token, all)
    })
}

/// A reference without a token leaves the choice to the camera.
fn add_parts(call: &Call, profile: &str, all: &mut Configuration) -> Result<(), Fault> {
    for reference in call.arguments.all("Configuration") {
        let part = Part::from_word("Type", reference.required_text("Type")?)?;
        let token = reference.text_of("Token").or(part.tokens(all).first().copied());
        part.assign(token, profile, all)?;
    }
    Ok(())
}

/// Removing what a profile does not hold is no error.
fn remove_configuration(call: &Call) -> Reply {
    let profile = call.arguments.required_text("ProfileToken")?;
    call.change(|all| {
        profiles::profile(profile, all)?;
        for reference in call.arguments.all("Configuration") {
            let kind = reference.required_text("Type")?;
            for (_, part) in Part::WORDS.iter().filter(|(name, _)| ["All", *name].contains(&kind)) {
                part.assign(None, profile, all)?;
            }
        }
        Ok(())
    })
}

fn list(call: &Call, part: Part) -> Reply {
    profiles::optional_profile(call)?;
    let all = &call.configuration;
    let tokens = match call.arguments.text_of("ConfigurationToken") {
        Some(token) => vec![token],
        None => part.tokens(all),
    };
    tokens.iter().map(|token| describe("Configurations", part, token, all)).collect()
}

fn get_encoder_instances(call: &Call) -> Reply {
    Part::Source.meant_by(call)?;
    Ok(vec![element("Info").leaf("Total", call.configuration.encoders.len())])
}

fn get_stream_uri(call: &Call) -> Reply {
    let transport = call.arguments.keyword("Protocol");
    let transport =
        transport.map_err(|why| Fault::invalid("ter:InvalidStreamSetup", why.to_string()));
    Ok(vec![leaf("Uri", profiles::stream_uri(call, transport?.unwrap_or(Transport::Unicast))?)])
}
