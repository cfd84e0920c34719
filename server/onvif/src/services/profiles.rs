//! Media profiles, which Media and Media2 show in different forms.

use super::types::{checked_name, unused_token};
use super::{Call, Reply};
use crate::part::{Part, no_configuration};
use crate::{Configuration, Fault, Profile};

impl Part {
    /// The configuration that a request for options is about: the one named, else the named
    /// profile's, else the first.
    pub(super) fn meant_by(self, call: &Call) -> Result<&'static str, Fault> {
        let profile = optional_profile(call)?;
        match call.arguments.text_of("ConfigurationToken") {
            Some(token) => self.check(token, &call.configuration),
            None => profile
                .and_then(|profile| self.token_in(profile))
                .or_else(|| self.tokens(&call.configuration).first().copied())
                .ok_or_else(no_configuration),
        }
    }

    /// Puts a configuration into a profile, or with `None` takes it out.
    pub(super) fn assign(
        self,
        token: Option<&str>,
        profile_token: &str,
        configuration: &mut Configuration,
    ) -> Result<(), Fault> {
        token.map(|token| self.check(token, configuration)).transpose()?;
        let mut streams = configuration.encoders.iter().map(|encoder| encoder.stream);
        let stream = streams.find(|stream| Some(stream.name()) == token);
        let profile = profile_mut(profile_token, configuration)?;
        match self {
            Self::Source => profile.source = token.is_some(),
            Self::Encoder => profile.encoder = stream,
            Self::Metadata => profile.metadata = token.is_some(),
        }
        Ok(())
    }
}

fn no_profile() -> Fault {
    Fault::invalid("ter:NoProfile", "there is no such profile")
}

pub(super) fn profile<'a>(token: &str, all: &'a Configuration) -> Result<&'a Profile, Fault> {
    all.preferences.profiles.iter().find(|profile| profile.token == token).ok_or_else(no_profile)
}

pub(super) fn profile_mut<'a>(
    token: &str,
    all: &'a mut Configuration,
) -> Result<&'a mut Profile, Fault> {
    let mut profiles = all.preferences.profiles.iter_mut();
    profiles.find(|profile| profile.token == token).ok_or_else(no_profile)
}

pub(super) fn named_profile<'a>(call: &'a Call) -> Result<&'a Profile, Fault> {
    profile(call.arguments.required_text("ProfileToken")?, &call.configuration)
}

pub(super) fn optional_profile<'a>(call: &'a Call) -> Result<Option<&'a Profile>, Fault> {
    let token = call.arguments.text_of("ProfileToken");
    token.map(|token| profile(token, &call.configuration)).transpose()
}

pub(super) fn empty_profile(token: String, name: String) -> Profile {
    Profile { token, name, source: false, encoder: None, metadata: false }
}

/// Adds an empty profile and returns its token.
pub(super) fn create(
    name: &str,
    token: Option<&str>,
    configuration: &mut Configuration,
) -> Result<String, Fault> {
    let in_use = |token: &str| profile(token, configuration).is_ok();
    let token = token.map_or_else(|| Ok(unused_token("profile", in_use)), checked_name)?;
    if in_use(&token) {
        return Err(Fault::invalid("ter:ProfileExists", "a profile has that token already"));
    }
    let profiles = &mut configuration.preferences.profiles;
    if profiles.len() >= Profile::MAX_COUNT {
        let reason = format!("there are {} profiles already; delete one", Profile::MAX_COUNT);
        return Err(Fault::impossible("ter:MaxNVTProfiles", reason));
    }
    profiles.push(empty_profile(token.clone(), checked_name(name)?));
    Ok(token)
}

pub(super) fn delete(call: &Call, token: &str) -> Reply {
    call.change(|configuration| {
        if profile(token, configuration)?.is_fixed() {
            let subcodes = ["ter:Action", "ter:DeletionOfFixedProfile"];
            return Err(Fault::sender(&subcodes, "a stream's own profile cannot be deleted"));
        }
        configuration.preferences.profiles.retain(|profile| profile.token != token);
        Ok(())
    })
}

/// How a client wants a stream delivered.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Transport {
    Unicast,
    Multicast,
    HttpTunnel,
}

pub(super) fn stream_uri(call: &Call, transport: Transport) -> Result<String, Fault> {
    let profile = named_profile(call)?;
    if profile.encoder.is_none() && !profile.metadata {
        return Err(incomplete());
    }
    let path = call.camera.stream_path(profile.encoder, profile.metadata);
    match transport {
        Transport::Multicast if !call.camera.ports().multicast => {
            Err(Fault::invalid("ter:InvalidStreamSetup", "multicast is off in the configuration"))
        }
        Transport::HttpTunnel => Ok(call.http_url(&path)),
        _ => Ok(call.rtsp_url(&path)),
    }
}

pub(super) fn snapshot_uri(call: &Call) -> Result<String, Fault> {
    let stream = named_profile(call)?.encoder.ok_or_else(incomplete)?;
    Ok(call.http_url(&call.camera.snapshot_path(stream)))
}

fn incomplete() -> Fault {
    Fault::impossible("ter:IncompleteConfiguration", "add a video encoder to the profile first")
}

pub(super) fn synchronise(call: &Call) -> Reply {
    let profile = named_profile(call)?;
    if let Some(stream) = profile.encoder {
        call.camera.request_keyframe(stream);
    }
    if profile.metadata {
        call.hub.synchronise_metadata();
    }
    Ok(Vec::new())
}
